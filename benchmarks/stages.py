"""Where a study's time goes: CPU time for each log, stage by stage, on one core and
without the imports.

python -m benchmarks.stages [LOGS]
"""

import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path
from typing import Any
from unittest.mock import patch

from benchmarks.pipeline import SCRIPT, write_lab
from tribofit import calibration, ingest, processes, reduction
from tribofit.study import jobs, publishing
from tribofit.study.run import open_run
from tribofit_flows.tuning import tune_process

_STAGES = {
    "detect, read, validate, cross-check": [(ingest, "load_all"), (ingest, "fingerprint")],
    "reduce": [(reduction, "reduce")],
    "write and read Parquet": [(jobs, "pack"), (jobs, "write_rows"), (jobs, "read_reduced")],
    "fit the specimen": [(calibration, "fit_specimen")],
    "report, workbook, JSON": [(publishing, "publish"), (publishing, "charted_specimens")],
}


def _run_here(folder: Path) -> None:
    """With no fork, whose time would not be counted."""
    with (
        patch.object(processes, "can_fork", lambda: False),
        open_run(folder / "study.toml", None) as run,
    ):
        run.finish(lambda batches: (batch.run() for batch in batches))


def seconds_by_stage(folder: Path) -> dict[str, float]:
    spent: dict[str, float] = dict.fromkeys(_STAGES, 0.0)

    def timed(stage: str, function: Any) -> Any:
        def call(*arguments: Any) -> Any:
            started = time.process_time()
            result = function(*arguments)
            spent[stage] += time.process_time() - started
            return result

        return call

    write_lab(folder / "imports", 2)
    _run_here(folder / "imports")
    with ExitStack() as patches:
        for stage, places in _STAGES.items():
            for module, name in places:
                patches.enter_context(
                    patch.object(module, name, timed(stage, getattr(module, name)))
                )
        started = time.process_time()
        _run_here(folder)
        spent["hash, catalogue, pool, forecast"] = (
            time.process_time() - started - sum(spent.values())
        )
    started = time.process_time()
    with patch("sys.argv", ["script", str(folder / "logs")]):
        exec(SCRIPT, {})
    return spent | {"the baseline's loop": time.process_time() - started}


if __name__ == "__main__":
    tune_process()
    logs = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
    with tempfile.TemporaryDirectory() as scratch:
        write_lab(Path(scratch), logs)
        for what, seconds in seconds_by_stage(Path(scratch)).items():
            print(f"{what:<40} {1000 * seconds / logs:5.1f} ms")
