"""Whole commands by the clock, each in a fresh process and with all its imports.

Before the timing, each side runs once on two logs. So both find their bytecode compiled and their
libraries in the system's cache, and Prefect finds its database made, as on any run but the first
after installing.
"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from unittest.mock import patch

import psutil

from benchmarks.row import Row
from tribofit.example import example_study, simulate_log
from tribofit_flows.server import own_server

SCRIPT = """
import sys
from pathlib import Path

import lmfit.models
import pandas as pd

for path in Path(sys.argv[1]).iterdir():
    table = pd.read_csv(path, comment="#")
    x, y = (table.filter(like=name).iloc[:, 0].to_numpy() for name in ("istance", "Wear"))
    line = lmfit.models.LinearModel()
    line.fit(y, line.guess(y, x=x), x=x)
"""
_FEW, _MANY, _MOST = 10, 1000, 10_000
_TRIBOFIT = shutil.which("tribofit", path=Path(sys.executable).parent) or "tribofit"


def write_lab(folder: Path, logs: int) -> None:
    (folder / "logs").mkdir(parents=True)
    (folder / "study.toml").write_text(example_study("logs"), encoding="utf-8")
    for number in range(logs):
        _write_log(folder, number)


def _write_log(folder: Path, number: int) -> Path:
    text = simulate_log(number, k_w=2e-15 * (1 + number % 7 / 10), rows=3600)
    (path := folder / f"logs/M{number % 4}_{number}.csv").write_text(text, encoding="utf-8")
    return path


def _seconds(*command: object) -> float:
    """Any exit code but 0 is an error: with a file rejected, the time would mean nothing."""
    started = time.perf_counter()
    subprocess.run(list(map(str, command)), check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - started


def _run(lab: Path, *flags: str, anew: bool = True) -> float:
    if anew:
        shutil.rmtree(lab / "results", ignore_errors=True)
    return _seconds(_TRIBOFIT, "run", lab / "study.toml", *flags)


def _script(lab: Path) -> float:
    return _seconds(sys.executable, "-c", SCRIPT, lab / "logs")


def _seconds_and_bytes(lab: Path) -> tuple[float, float]:
    """Of a first run, with the peak of the process and its workers together."""
    shutil.rmtree(lab / "results", ignore_errors=True)
    started, peak = time.perf_counter(), 0
    command = [_TRIBOFIT, "run", str(lab / "study.toml"), "--direct"]
    with psutil.Popen(command, stdout=subprocess.DEVNULL) as run:
        while run.poll() is None:
            with suppress(psutil.NoSuchProcess):
                family = [run, *run.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.1)
        if run.returncode:
            raise subprocess.CalledProcessError(run.returncode, command)
    return time.perf_counter() - started, peak


def _row(work: str, seconds: float, baseline: float, target: float) -> Row:
    return Row(f"{work} ({seconds:.2f} s / {baseline:.2f} s)", seconds / baseline, target)


def _medians(rounds: Iterable[Sequence[float]]) -> list[float]:
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


class Commands:
    """Each public method gives rows. Work and baseline take turns, as a machine's speed drifts."""

    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch

    def thousand(self) -> list[Row]:
        _run(self._lab(2), "--direct"), _script(self._lab(2))
        rounds = [(_run(self._lab(_MANY), "--direct"), _script(self._lab(_MANY))) for _ in range(3)]
        work = "1,000 logs, --direct / a script of read_csv and lmfit"
        return [_row(work, *_medians(rounds), 1.5)]

    def ten(self) -> list[Row]:
        imports = sys.executable, "-c", "import pandas, lmfit"
        _run(self._lab(2), "--direct"), _seconds(*imports)
        rounds = [(_run(self._lab(_FEW), "--direct"), _seconds(*imports)) for _ in range(5)]
        return [_row("10 logs, --direct / import pandas, lmfit", *_medians(rounds), 2)]

    def embedded(self) -> list[Row]:
        _run(self._lab(2))
        lab = self._lab(_FEW)
        rounds = [(_run(lab, "--direct"), _run(lab), _run(lab, anew=False)) for _ in range(3)]
        direct, first, again = _medians(rounds)
        return [
            _row("10 logs through embedded Prefect / --direct", first, direct, 3),
            _row("The same again with nothing new / --direct", again, direct, 1),
        ]

    def added(self) -> list[Row]:
        _run(self._lab(2), "--direct")
        lab, rounds = self._lab(_MANY), []
        for _ in range(3):
            first = _run(lab, "--direct")
            path = _write_log(lab, _MANY)
            rounds.append((_run(lab, "--direct", anew=False), first))
            path.unlink()
        return [_row("1,000 logs and one added / the first run", *_medians(rounds), 0.25)]

    def server(self) -> list[Row]:
        lab = self._lab(_MANY)
        with patch.dict(os.environ), own_server(None, embedded=False) as server:
            assert server is not None
            server.wait_until_ready()
            _run(self._lab(2))
            rounds = [(_run(lab), _run(lab, "--direct")) for _ in range(3)]
        return [_row("1,000 logs through a running server / --direct", *_medians(rounds), 1.3)]

    def scaling(self) -> list[Row]:
        _run(self._lab(2), "--direct")
        (seconds, memory), (longer, more) = (
            _seconds_and_bytes(self._lab(n)) for n in (_MANY, _MOST)
        )
        sizes = f"{more / 1e6:.0f} MB / {memory / 1e6:.0f} MB"
        return [
            _row("10,000 logs / 1,000, time", longer, seconds, 11),
            Row(f"10,000 logs / 1,000, memory ({sizes})", more / memory, 2),
        ]

    def help(self) -> list[Row]:
        commands = (_TRIBOFIT, "--help"), (sys.executable, "-c", "import pandas")
        rounds = [[_seconds(*command) for command in commands] for _ in range(10)][1:]
        ours, theirs = _medians(rounds)
        return [_row("tribofit --help / import pandas", ours, theirs, 0.5)]

    def _lab(self, logs: int) -> Path:
        if not (folder := self._scratch / str(logs)).exists():
            write_lab(folder, logs)
        return folder


@contextmanager
def commands() -> Iterator[Commands]:
    """With a Prefect database of their own, and with bytecode written for both sides."""
    with tempfile.TemporaryDirectory() as scratch, patch.dict(os.environ):
        for name in ("PYTHONDONTWRITEBYTECODE", "PREFECT_API_URL"):
            os.environ.pop(name, None)
        os.environ["PREFECT_HOME"] = str(Path(scratch, "prefect"))
        yield Commands(Path(scratch))
