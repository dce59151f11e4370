"""What the route from a file to a validated test costs, and how the sensor checks fare.

python -m benchmarks.validation
"""

import io
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from tribofit.example import simulate_log
from tribofit.ingest import IngestOptions, Stated, load, load_all
from tribofit.validation.schema import find_faults

_OPTIONS = IngestOptions()
_STATED = Stated(conditions={"pin_diameter": 5e-3})
_FRICTION, _DEPTH = "Friction coefficient [-]", "Wear depth [um]"
_SEEDS = range(1000, 1200)
# The noise is 0.006 in the coefficient and 0.4 um in the depth.
_DECIMALS = {"fine": {_FRICTION: 3, _DEPTH: 1}, "coarse": {_FRICTION: 2, _DEPTH: 0}}


def _cpu_seconds(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats + 1):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return float(np.median(times[1:]))  # the first one pays for imports


def cost(path: Path, rows: int, files: int) -> None:
    path.write_text(simulate_log(0, rows=rows), encoding="utf-8")
    batch = [([path], _STATED)] * files
    tests = [load([path], _OPTIONS, _STATED)] * files
    baseline = _cpu_seconds(lambda: [pd.read_csv(path, skiprows=1) for _ in batch], 5)
    whole = _cpu_seconds(lambda: load_all(batch, _OPTIONS), 5)
    schema = _cpu_seconds(lambda: find_faults(tests), 5)
    print(
        f"{files:>2} x {rows:>9,} rows: the whole route {whole / baseline:.2f} x read_csv "
        f"({1e3 * whole / files:.1f} ms a file), of which pandera {schema / baseline:.2f} x"
    )


def _sound_log(seed: int, resolution: str) -> pd.DataFrame:
    correlation = (0, 0.8, 0.95, 0.99)[seed % 4]
    text = simulate_log(seed, rows=1800, correlation=correlation)
    table = pd.read_csv(io.StringIO(text), skiprows=1).drop(columns="Friction force [N]")
    return table.round(_DECIMALS[resolution])


def _freeze(column: str) -> Callable[[pd.DataFrame], pd.DataFrame]:
    return lambda table: table.assign(**{column: table[column].mask(table.index > 1400).ffill()})


def _clip(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(**{_FRICTION: table[_FRICTION].clip(upper=table[_FRICTION].quantile(0.7))})


def alarms(path: Path, resolution: str) -> None:
    faults = {
        "sound": lambda table: table,
        "friction frozen for the last 22 %": _freeze(_FRICTION),
        "depth frozen for the last 22 %": _freeze(_DEPTH),
        "friction clipped on 30 % of rows": _clip,
    }
    raised = dict.fromkeys(faults, 0)
    for seed in _SEEDS:
        table = _sound_log(seed, resolution)
        for name, damage in faults.items():
            damage(table).to_csv(path, index=False)
            raised[name] += bool(load([path], _OPTIONS, _STATED).notes)
    for name, count in raised.items():
        print(f"{resolution} sensors, {name}: an alarm on {count} of {len(_SEEDS)} logs")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "log.csv")
        cost(path, 3600, files=1)
        cost(path, 3600, files=50)
        cost(path, 1_000_000, files=1)
        for resolution in _DECIMALS:
            alarms(path, resolution)


if __name__ == "__main__":
    main()
