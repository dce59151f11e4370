"""A small simulated lab on disk, and ways to run tribofit on it."""

import json
import math
import subprocess
import sys
import time

from tribofit.example import example_study, simulate_log

TRIBOFIT = [sys.executable, "-m", "tribofit_flows"]


class Lab:
    def __init__(self, folder, logs=3, rows=200):
        self.folder = folder
        self.rows = rows
        self.logs = folder / "logs"
        self.logs.mkdir(parents=True)
        self.study = folder / "study.toml"
        self.study.write_text(example_study("logs"), encoding="utf-8")
        self.out = folder / "results" / "study"
        for seed in range(logs):
            self.add(f"POM_{seed}.csv", seed)

    def add(self, name, seed, k_w=4e-15):
        """Specimens lie within 15 % of `k_w`."""
        text = simulate_log(seed, k_w=k_w * (1 + 0.15 * math.sin(2 * seed)), rows=self.rows)
        (self.logs / name).write_text(text, encoding="utf-8")
        return self.logs / name

    def edit(self, old, new):
        text = self.study.read_text(encoding="utf-8")
        assert old in text
        self.study.write_text(text.replace(old, new), encoding="utf-8")

    def latest(self, out=None):
        return read_results(out or self.out)


def read_results(out):
    def refuse(constant):
        raise AssertionError(f"{constant} is not strict JSON")

    return json.loads((out / "latest" / "results.json").read_bytes(), parse_constant=refuse)


def figures(results):
    """All of a results.json that does not depend on the runs before it."""
    return {key: value for key, value in results.items() if key not in ("provenance", "alerts")}


def command(*arguments, **options):
    return subprocess.run(
        [*TRIBOFIT, *map(str, arguments)],
        capture_output=True,
        encoding="utf-8",
        timeout=400,
        **options,
    )


def wait_for(condition, what, seconds=240):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.1)
    return found
