"""Every target for speed and memory, each as a ratio to a baseline from the same run.

python -m benchmarks
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command line does, before numpy loads

from benchmarks import fitting, life, pipeline, reading


def _fitting_rows() -> list[pipeline.Row]:
    return [(f"{row.work} / lmfit", row.ratio, row.target) for row in fitting.speed_rows()]


for measure in (reading.rows, _fitting_rows, life.rows, pipeline.rows):
    for what, ratio, most in measure():
        verdict = "met" if ratio <= most else "MISSED"
        print(f"{what:<66} {ratio:8.3g}   at most {most:<5g} {verdict}", flush=True)
