"""The path of wear that a fleet's own readings give, as a curve through its milestones."""

from itertools import pairwise

import numpy as np

from tribofit.laws.law import Floats, Law, Parameter

MILESTONES = range(10, 101, 10)  # per cent of the way from `start` to `end`


def wear_path(x: Floats, start: float, end: float, **ages: float) -> Floats:
    """Straight from each milestone to the next, and on at the last rate.

    >>> ages = {f"age_{share}": share / 10 for share in MILESTONES}
    >>> float(wear_path(4.0, start=12.0, end=2.0, **ages))
    8.0
    """
    done = 0 * x
    milestones = [(0, 0.0), *((share, ages[f"age_{share}"]) for share in MILESTONES)]
    for (low, begins), (high, ends) in pairwise(milestones):
        part = np.maximum((x - begins) / (ends - begins), 0)
        done = done + (high - low) * (part if high == 100 else np.minimum(part, 1))
    return start + (end - start) * done / 100


WEAR_PATH = Law(
    name="wear_path",
    topic="curve",
    equation="dy/dx = pace of the unit · rate(y), with rate(y) learned from all the units",
    source="Gaussian process over the level of wear, with a pace and a wander for each unit",
    inputs=("x",),
    output="y",
    parameters=(
        Parameter("start", "{y}", "reading of a new part"),
        Parameter("end", "{y}", "most worn reading"),
        *(
            Parameter(f"age_{share}", "{x}", f"age of the median part at {share} % of that way")
            for share in MILESTONES
        ),
    ),
    function=wear_path,
    validity="Wear that only grows, up to the most worn reading",
    pooling="by_fleet",
)
