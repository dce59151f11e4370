"""The targets for speed and memory, each as a ratio to a baseline from the same run.

python -m benchmarks [NAME ...]

`commands` stands for thousand, ten, embedded, added and server. With no name, all are measured.
"""

import os
import sys
from collections.abc import Callable, Sequence

os.environ.setdefault(
    "OPENBLAS_NUM_THREADS", "1"
)  # as the command line does, and for the baselines

from benchmarks import fitting, life, pipeline, reading

_COMMANDS = ("thousand", "ten", "embedded", "added", "server")

with pipeline.commands() as commands:
    measures: dict[str, Callable[[], Sequence[tuple[str, float, float]]]] = {
        **{name: getattr(commands, name) for name in (*_COMMANDS, "help", "scaling")},
        "reading": reading.rows,
        "fitting": fitting.speed_rows,
        "life": life.rows,
    }
    asked = [one for name in sys.argv[1:] for one in (_COMMANDS if name == "commands" else [name])]
    if unknown := set(asked) - set(measures):
        sys.exit(f"There is no '{unknown.pop()}'. Choose from: commands, {', '.join(measures)}.")
    for name in asked or measures:
        for work, ratio, most in measures[name]():
            verdict = "met" if ratio <= most else "MISSED"
            print(f"{name:<9}{work:<76} {ratio:8.3g}   at most {most:<5g} {verdict}", flush=True)
