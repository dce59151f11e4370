"""What a run shows in Prefect: its state, its summary and its alerts."""

import hashlib
import re
from collections import Counter
from pathlib import Path
from typing import Any

from prefect import get_run_logger
from prefect.artifacts import create_markdown_artifact
from prefect.events import emit_event
from prefect.runtime import flow_run
from prefect.states import Completed, Failed, State

from tribofit.report import summary_markdown
from tribofit.report.summary import concerns
from tribofit.results import Alert, Results
from tribofit.study.names import escaped
from tribofit.study.outcome import Outcome
from tribofit.study.run import Run, Step
from tribofit_flows.connection import deliver_events
from tribofit_flows.owed import announced_as

_MOST_LOGGED = 20


def unique_name(study: Path, out: Path) -> str:
    """The results folder's hash keeps two labs' study.toml apart on a shared server."""
    return f"{_slug(study.stem)}-{hashlib.sha256(bytes(out)).hexdigest()[:6]}"


def _slug(text: str) -> str:
    """`text` in the few characters that Prefect allows in a key."""
    return re.sub("[^a-z0-9]+", "-", text.lower()).strip("-") or "study"


def describe_step(step: Step, results: Results, computed: int) -> str:
    """One line on what the step found. It is logged, with what was rejected or failed."""
    by_step: dict[Step, tuple[str, list[str]]] = {
        "ingest": ("Files", [file.status for file in results.files]),
        "calibrate": ("Fits", [fit.verdict for fit in results.fits]),
        "forecast": ("Forecasts", [forecast.verdict for forecast in results.forecasts]),
    }
    what, states = by_step[step]
    counts = ", ".join(f"{count} {state}" for state, count in sorted(Counter(states).items()))
    summary = f"{what}: {counts or 'none'}. Results worked out anew: {computed}."
    logger = get_run_logger()
    logger.info(summary)
    failures = [one for one in concerns(results) if one.level in ("rejected", "failed")]
    for failure in failures[:_MOST_LOGGED]:
        logger.warning("%s: %s", failure.subject, " ".join(failure.notes))
    return summary


def announce(run: Run, outcome: Outcome) -> Outcome:
    study, catalogue = run.study.path, run.store.catalogue
    name = unique_name(study, run.store.folder)
    create_markdown_artifact(summary_markdown(outcome.results), key=f"tribofit-{name}")
    for warning in outcome.warnings:
        get_run_logger().warning(warning)
    alerts, told = announced_as(outcome.results.alerts), catalogue.announced()
    if untold := [alert for text, alert in alerts.items() if text not in told]:
        for alert in untold:
            _emit(alert, _slug(study.stem), name, outcome)
        deliver_events()  # or they would count as told, and never be sent again
    if told != alerts.keys():
        catalogue.set_announced(alerts)
    return outcome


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


def final_state(
    outcome: Outcome, data: Outcome | None = None, may_fail: bool = False
) -> State[Any]:
    """Its type is Completed unless it `may_fail`: Prefect raises in place of any other's result."""
    results = outcome.results
    counts = {
        "Rejected files": sum(file.status == "rejected" for file in results.files),
        "Failed fits": sum(fit.verdict == "failed" for fit in results.fits),
        "Failed forecasts": sum(forecast.verdict == "failed" for forecast in results.forecasts),
    }
    problems = [f"{what}: {count}." for what, count in counts.items() if count] + outcome.warnings
    news = "New results." if outcome.changed else "Nothing new."
    name = "NeedsAttention" if problems else "Completed"
    if nothing := _produced_nothing(outcome):
        name, news = "NothingProduced", "Nothing could be produced. The run's artifact says why."
    message = " ".join([news, *problems])
    if nothing and may_fail:
        return Failed(message=message)
    state: State[Any] = Completed(name=name, message=message, data=data)
    if name != "Completed":
        _emit_completed(state)
    return state


def _emit_completed(state: State[Any]) -> None:
    """Prefect names its event after the state, and automations wait for this name."""
    resource = {
        "prefect.resource.id": f"prefect.flow-run.{flow_run.id}",
        "prefect.resource.name": flow_run.name,
        "prefect.state-name": state.name,
        "prefect.state-type": state.type.value,
        "prefect.state-message": state.message,
        "prefect.state-timestamp": state.timestamp.isoformat(),
    }
    emit_event("prefect.flow-run.Completed", {key: str(text) for key, text in resource.items()})


def _produced_nothing(outcome: Outcome) -> bool:
    """Files that are still being written are no failure."""
    waiting = any(file.status == "waiting" for file in outcome.results.files)
    return outcome.exit_code == 1 and not waiting
