"""Kills runs at random moments, and checks what each leaves behind.

python -m benchmarks.kills [KILLS]
"""

import json
import multiprocessing
import os
import random
import shutil
import sqlite3
import sys
import tempfile
import time
import zipfile
from contextlib import closing
from importlib import import_module
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import Any

import tribofit
from tribofit.example import simulate_log

# Where there is a fork server, it does the imports once for all runs.
_HEAVY = ["lmfit", "tribofit.study.run", "tribofit.validation.schema", "tribofit.report"]
_PROCESSES: Any = multiprocessing.get_context("spawn" if os.name == "nt" else "forkserver")


def kill_and_resume(folder: Path, kills: int, seed: int) -> list[str]:
    """What went wrong. Every other kill hits a store's first run, the rest an update of it."""
    study = tribofit.write_example(folder / "lab")
    earlier, whole, out = folder / "earlier", folder / "whole", folder / "out"
    tribofit.run_study(study, earlier)
    for number in range(10):
        log = simulate_log(100 + number, k_w=4e-15, rows=2000)
        (study.parent / f"logs/POM_more{number}.csv").write_text(log, encoding="utf-8")
    duration = _run(study, whole, kill_after=None) or 0.0
    good = [_figures(earlier), _figures(whole)]

    chance, faults, done = random.Random(seed), [], 0
    while done < kills:
        shutil.rmtree(out, ignore_errors=True)
        updating = done % 2 == 1
        if updating:
            shutil.copytree(earlier, out)
        moment = chance.uniform(0, duration)
        if _run(study, out, kill_after=moment) is not None:
            continue  # it finished first, which proves nothing
        done += 1
        found = _damage(out, good, updating) + _resume(study, out, good[1], updating)
        faults += [f"Kill {done}, after {moment:.3f} s: {fault}" for fault in found]
    return faults


def _run_study(study: Path, out: Path, tell: Connection) -> None:
    """Says when the imports are over, so that every kill falls within the work itself."""
    for module in _HEAVY:
        import_module(module)
    tell.send("started")
    tribofit.run_study(study, out)
    tell.send("finished")


def _run(study: Path, out: Path, kill_after: float | None) -> float | None:
    """The run's duration, or None if the kill came first."""
    _PROCESSES.set_forkserver_preload(_HEAVY)
    hear, tell = _PROCESSES.Pipe(duplex=False)
    run = _PROCESSES.Process(target=_run_study, args=(study, out, tell))
    with hear, tell:
        run.start()
        wait([hear, run.sentinel])
        started = time.perf_counter()
        run.join(kill_after)
        run.kill()
        run.join()
        said = [hear.recv() for _ in range(2) if hear.poll()]
    if run.exitcode == 1:
        raise RuntimeError("The run failed by itself.")
    return time.perf_counter() - started if "finished" in said else None


def _figures(out: Path) -> list[Any]:
    results = json.loads((out / "latest/results.json").read_bytes())
    return [results[key] for key in ("files", "specimens", "fits", "forecasts")]


def _damage(out: Path, good: list[Any], updating: bool) -> list[str]:
    checks = {
        "results.json": lambda path: _figures(out) in good,
        "report.html": lambda path: path.read_bytes().rstrip().endswith(b"</html>"),
        "results.xlsx": zipfile.is_zipfile,
    }
    return [
        f"{name} is not whole."
        for name, is_whole in checks.items()
        if (not is_whole(path) if (path := out / "latest" / name).exists() else updating)
    ]


def _resume(study: Path, out: Path, expected: list[Any], updating: bool) -> list[str]:
    tribofit.run_study(study, out)
    with closing(sqlite3.connect(out / "store.sqlite")) as database:
        (integrity,) = database.execute("PRAGMA integrity_check").fetchone()
    runs = [entry.run for entry in tribofit.history(out)]
    checks = {
        "the next run gave other figures.": _figures(out) == expected,
        "the catalogue is corrupt.": integrity == "ok",
        f"the history has the runs {runs}.": runs == ([1, 1, 2] if updating else [1, 1]),
        "the run cannot be recomputed.": not tribofit.recompute(out).differences,
    }
    return [fault for fault, passed in checks.items() if not passed]


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 60
    with tempfile.TemporaryDirectory() as scratch:
        failures = kill_and_resume(Path(scratch), count, seed=0)
    print("\n".join([*failures, f"{count} kills, {len(failures)} faults."]))
    sys.exit(bool(failures))
