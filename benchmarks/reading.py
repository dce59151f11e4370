"""Detecting, reading and validating one long log, against pandas.read_csv told the dialect.

Run as `python -m benchmarks.reading [ROWS]`. The logs are simulated. Each measurement has a
process of its own, and leaves out imports and a first read of a small file.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil
import pyarrow as pa
import pyarrow.csv

Row = tuple[str, float, float]  # what, the ratio to its baseline, and the most that is allowed

HEADER = (
    "Time [s];Distance [m];Speed [m/s];Load [N];Friction force [N];COF;Wear [µm];Temperature [°C]"
)
_ROWS_AT_ONCE = 250_000


class Cost(NamedTuple):
    seconds: float  # of the CPU, over all threads
    elapsed: float  # by the clock, which needs an idle machine
    memory: float  # bytes at the peak, above those held before
    kernel: float  # those of the CPU's seconds that the system took, mostly to hand out memory


def rows(length: int = 1_000_000, repeats: int = 5) -> list[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        small, log, long = (Path(scratch, f"{name}.csv") for name in ("small", "log", "long"))
        for path, count in ((small, 1000), (log, length), (long, 10 * length)):
            write_log(path, count)
        runs = [[_measure(r, small, log) for r in ("pandas", "tribofit")] for _ in range(repeats)]
        baseline, own = (_median(costs) for costs in zip(*runs, strict=True))
        tenfold = _measure("tribofit", small, long)
        size = log.stat().st_size
    print(
        f"CPU time, {size / 1e6:.0f} MB: pandas {baseline.seconds:.2f} s, "
        f"tribofit {own.seconds:.2f} s and {own.memory / 1e6:.0f} MB; "
        f"ten times the rows {tenfold.seconds:.1f} s and {tenfold.memory / 1e6:.0f} MB. "
        f"Of tribofit's time, the kernel took {own.kernel:.2f} s and {tenfold.kernel:.1f} s.",
        file=sys.stderr,
    )
    return [
        (f"Read and validate {length:,} rows / read_csv", own.elapsed / baseline.elapsed, 1),
        ("Its peak memory / the file", own.memory / size, 4),
        (f"{10 * length:,} rows / {length:,}, CPU time", tenfold.seconds / own.seconds, 11),
        (f"{10 * length:,} rows / {length:,}, memory", tenfold.memory / own.memory, 11),
    ]


def write_log(path: Path, length: int) -> None:
    """A log as a German PC saves it: semicolons, decimal commas, CRLF and cp1252."""
    noise = np.random.default_rng(0).standard_normal
    style = pyarrow.csv.WriteOptions(include_header=False, delimiter=";")
    with path.open("wb") as file:
        file.write(f"{HEADER}\r\n".encode("cp1252"))
        for start in range(0, length, _ROWS_AT_ONCE):
            seconds = 0.01 * np.arange(start + 1, min(start + _ROWS_AT_ONCE, length) + 1)
            count = len(seconds)
            load, friction = 50 + 0.2 * noise(count), 0.3 + 0.01 * noise(count)
            columns = [
                *(
                    seconds.round(2),
                    (0.5 * seconds).round(3),
                    (0.5 + 0.002 * noise(count)).round(4),
                ),
                *(load.round(3), (load * friction).round(3), friction.round(5)),
                *((0.002 * seconds + 0.3 * noise(count)).round(2), (25 + noise(count)).round(1)),
            ]
            text = pa.BufferOutputStream()
            pyarrow.csv.write_csv(pa.table(columns, names=list("abcdefgh")), text, style)
            file.write(text.getvalue().to_pybytes().replace(b".", b",").replace(b"\n", b"\r\n"))


def _median(costs: tuple[Cost, ...]) -> Cost:
    return Cost(*(statistics.median(values) for values in zip(*costs, strict=True)))


def _measure(reader: str, small: Path, path: Path) -> Cost:
    command = [sys.executable, "-m", "benchmarks.reading", reader, str(small), str(path)]
    return Cost(*json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout))


def _reader(name: str) -> Callable[[Path], object]:
    if name == "pandas":
        import pandas as pd

        return lambda path: pd.read_csv(path, sep=";", decimal=",", encoding="cp1252")
    from tribofit.ingest import IngestOptions, Stated, load

    return lambda path: load([path], IngestOptions(), Stated())


def _peak_memory() -> int:
    if sys.platform == "win32":
        return int(psutil.Process().memory_info().peak_wset)
    if sys.platform == "linux":  # ru_maxrss would include the parent's peak
        status = Path("/proc/self/status").read_text(encoding="ascii")
        return 1024 * int(status.partition("VmHWM:")[2].split()[0])
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def _run(name: str, small: Path, path: Path) -> Cost:
    read = _reader(name)
    read(small)
    held = psutil.Process().memory_info().rss
    cpu, clock, kernel = time.process_time(), time.perf_counter(), os.times().system
    read(path)
    cpu, clock = time.process_time() - cpu, time.perf_counter() - clock
    return Cost(cpu, clock, _peak_memory() - held, os.times().system - kernel)


if __name__ == "__main__":
    if len(sys.argv) == 4:
        print(json.dumps(_run(sys.argv[1], Path(sys.argv[2]), Path(sys.argv[3]))))
    else:
        for what, ratio, most in rows(*map(int, sys.argv[1:])):
            print(f"{what:<52}{ratio:6.2f}   at most {most}")
