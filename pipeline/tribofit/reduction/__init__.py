"""From a validated table to specimens: steady friction, wear rate and the events of a test."""

from tribofit.reduction.direction import decide_direction, orient
from tribofit.reduction.keys import keys_used
from tribofit.reduction.measures import measures_of
from tribofit.reduction.options import ReduceOptions
from tribofit.reduction.specimens import reduce, unreduced
from tribofit.reduction.traces import trace
from tribofit.settings import Window

__all__ = [
    "ReduceOptions",
    "Window",
    "decide_direction",
    "keys_used",
    "measures_of",
    "orient",
    "reduce",
    "trace",
    "unreduced",
]
