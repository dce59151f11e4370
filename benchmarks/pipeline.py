"""Whole studies against a hand-written loop: speed, scaling, updates and Prefect's overhead.

python -m benchmarks.pipeline [LOGS]
"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import psutil

from tribofit.example import example_study, simulate_log
from tribofit_flows.server import own_server

Row = tuple[str, float, float]  # what, the ratio to its baseline, and the most that is allowed


def rows(logs: int = 1000, repeats: int = 3) -> list[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        small, large = Path(scratch, "small"), Path(scratch, "large")
        write_lab(small, logs)
        with own_server(None, embedded=False) as server:
            if server is not None:
                server.wait_until_ready()
            flow = _typical(repeats, "flow", small)[0]
        loop = _typical(repeats, "loop", small)[0]
        first, first_memory = _typical(repeats, "direct", small)
        updates = []
        for number in range(logs, logs + repeats):
            _write_log(small, number)
            updates.append(_measure("direct", small)[0])
        write_lab(large, 10 * logs)
        many, many_memory = _measure("direct", large)
    again = statistics.median(updates)
    print(
        f"loop {loop:.1f} s, direct {first:.1f} s and {first_memory / 1e6:.0f} MB, again "
        f"{again:.1f} s, Prefect {flow:.1f} s, ten times the logs {many:.0f} s and "
        f"{many_memory / 1e6:.0f} MB",
        file=sys.stderr,
    )
    return [
        (f"{logs:,} logs to a report / a loop of read_csv and lmfit", first / loop, 2),
        (f"{10 * logs:,} logs / {logs:,}, time", many / first, 11),
        (f"{10 * logs:,} logs / {logs:,}, memory", many_memory / first_memory, 2),
        ("Again with one file added / the first run", again / first, 0.25),
        ("Through Prefect / --direct", flow / first, 1.3),
        ("tribofit --help / import pandas", _help_ratio(), 0.5),
    ]


def write_lab(folder: Path, logs: int) -> None:
    (folder / "logs").mkdir(parents=True)
    (folder / "study.toml").write_text(example_study("logs"), encoding="utf-8")
    for number in range(logs):
        _write_log(folder, number)


def _write_log(folder: Path, number: int) -> None:
    text = simulate_log(number, k_w=2e-15 * (1 + number % 7 / 10), rows=3600)
    (folder / f"logs/M{number % 4}_{number}.csv").write_text(text, encoding="utf-8")


def _typical(repeats: int, work: str, folder: Path) -> tuple[float, float]:
    """The run of median time, each starting from an empty store."""
    runs = []
    for _ in range(repeats):
        shutil.rmtree(folder / "results", ignore_errors=True)
        runs.append(_measure(work, folder))
    return sorted(runs)[repeats // 2]


def _measure(work: str, folder: Path) -> tuple[float, float]:
    """Seconds after the imports, and peak bytes of the process and its workers together."""
    arguments = [sys.executable, "-m", __spec__.name, "--time", work, str(folder)]
    with psutil.Popen(arguments, stdout=subprocess.PIPE) as run:
        peak = 0
        while run.poll() is None:
            with suppress(psutil.NoSuchProcess):
                family = [run, *run.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.2)
        return float(run.stdout.read()), peak


def prepare(work: str, folder: Path) -> Callable[[], object]:
    """Does the imports, and returns the work."""
    import lmfit.models
    import pandas as pd

    def loop() -> None:
        for path in (folder / "logs").iterdir():
            table = pd.read_csv(path, comment="#")
            x, y = (table.filter(like=name).iloc[:, 0].to_numpy() for name in ("istance", "Wear"))
            line = lmfit.models.LinearModel()
            line.fit(y, line.guess(y, x=x), x=x)

    if work == "loop":
        return loop
    import pandera.pandas  # noqa: F401
    import pint  # noqa: F401

    import tribofit.forecasts.bearing_life
    import tribofit.report

    if work == "flow":
        import fastapi.encoders  # noqa: F401 - Prefect would import it during its first flow

        from tribofit_flows.flows import study_flow as run
    else:
        run = tribofit.run_study

    def study() -> None:
        if run(str(folder / "study.toml")).exit_code != 0:
            raise SystemExit("The study rejected a file, so its time would mean nothing.")

    return study


def _help_ratio() -> float:
    def quickest(*arguments: str) -> float:
        times = []
        for _ in range(9):
            started = time.perf_counter()
            subprocess.run(arguments, check=True, stdout=subprocess.DEVNULL)
            times.append(time.perf_counter() - started)
        return min(times)

    script = shutil.which("tribofit", path=Path(sys.executable).parent) or "tribofit"
    return quickest(script, "--help") / quickest(sys.executable, "-c", "import pandas")


if __name__ == "__main__":
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command line does
    if sys.argv[1:2] == ["--time"]:
        timed = prepare(sys.argv[2], Path(sys.argv[3]))
        start = time.perf_counter()
        timed()
        print(time.perf_counter() - start)
    else:
        for what, ratio, target in rows(*map(int, sys.argv[1:])):
            print(f"{what}: {ratio:.2f} (at most {target})")
