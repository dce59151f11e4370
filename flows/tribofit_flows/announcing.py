"""What a run shows in Prefect: its state, its summary and its alerts."""

import hashlib
import re
from pathlib import Path
from typing import Any

from prefect import get_run_logger
from prefect.artifacts import create_markdown_artifact
from prefect.events import emit_event
from prefect.states import Completed, State

from tribofit.report import summary_markdown
from tribofit.results import Alert
from tribofit.study.names import escaped
from tribofit.study.run import Outcome, Run
from tribofit_flows.connection import deliver_events


def unique_name(study: Path, out: Path) -> str:
    """The results folder's hash keeps two labs' study.toml apart on a shared server."""
    return f"{_slug(study.stem)}-{hashlib.sha256(bytes(out)).hexdigest()[:6]}"


def _slug(text: str) -> str:
    """`text` in the few characters that Prefect allows in a key."""
    return re.sub("[^a-z0-9]+", "-", text.lower()).strip("-") or "study"


def announce(run: Run, outcome: Outcome, out: Path) -> None:
    study = run.study.path
    name = unique_name(study, out)
    create_markdown_artifact(summary_markdown(outcome.results), key=f"tribofit-{name}")
    for warning in outcome.warnings:
        get_run_logger().warning(warning)
    with run.announcing(outcome.results.alerts) as alerts:
        for alert in alerts:
            _emit(alert, _slug(study.stem), name, outcome)
        if alerts:
            deliver_events()  # or they would count as told, and never be sent again


def _emit(alert: Alert, stem: str, name: str, outcome: Outcome) -> None:
    # Automations match the stem's id, so the study's own resource goes beside it. A second
    # event would fire those with a wildcard twice.
    title = {"prefect.resource.name": outcome.results.name}
    own = {"prefect.resource.id": f"tribofit.study.{name}", "prefect.resource.role": "study"}
    emit_event(
        event=f"tribofit.{alert.kind.replace('_', '-')}",
        resource={"prefect.resource.id": f"tribofit.study.{stem}", "tribofit.study": name} | title,
        related=[own | title],
        payload=alert.model_dump() | {"results": escaped(str(outcome.folder))},
    )


def final_state(outcome: Outcome, data: Outcome | None = None) -> State[Any]:
    """Its type is always Completed, since Prefect raises in place of any other's result."""
    results = outcome.results
    counts = {
        "Rejected files": sum(file.status == "rejected" for file in results.files),
        "Failed fits": sum(fit.verdict == "failed" for fit in results.fits),
        "Failed forecasts": sum(forecast.verdict == "failed" for forecast in results.forecasts),
    }
    problems = [f"{what}: {count}." for what, count in counts.items() if count] + outcome.warnings
    news = "New results." if outcome.changed else "Nothing new."
    if produced_nothing(outcome):
        name, news = "NothingProduced", "Nothing could be produced. The run's artifact says why."
    else:
        name = "NeedsAttention" if problems else "Completed"
    return Completed(name=name, message=" ".join([news, *problems]), data=data)


def produced_nothing(outcome: Outcome) -> bool:
    """Files that are still being written are no failure."""
    waiting = any(file.status == "waiting" for file in outcome.results.files)
    return outcome.exit_code == 1 and not waiting
