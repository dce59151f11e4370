"""What a law declares of itself, so that no other stage needs to know its name."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]
Trials = Mapping[str, Floats | float]

Rows = Literal[
    "steady",  # after running-in: a rate of wear or a level of friction, for each test or step
    "whole_trace",  # all the sliding, running-in included
    "reversals",  # the log as it was written, with its signs and its rests, in order of time
]
Pooling = Literal[
    "joint",  # one fit to the points of all the specimens
    "equal_weight",  # the same, but each specimen weighs the same however many points it has
    "by_specimen",  # each specimen determines the law alone, and the group takes the mean
    "by_fleet",  # its shape is learned from the repeated readings of all the specimens
]

TEXTBOOK = "textbook form, not checked against the original"


@dataclass(frozen=True)
class Parameter:
    """`unit` is SI, in which "{y}" and "{x}" stand for the units of what is fitted."""

    name: str
    unit: str
    meaning: str
    positive: bool = False  # never fitted below zero
    default: float | None = None  # held at this value unless it is freed
    linear: bool = False  # the law is linear in all such parameters together: no start needed
    factor: tuple[str, float] | None = None  # an input that must vary, and the value if it does not
    published: float | None = None  # stands in where a study states the law without it
    times_hardness: str | None = None  # the name of the pure number that this product gives
    fluidity: bool = False  # goes roughly as 1/viscosity, which joins temperatures


class Straight(NamedTuple):
    """The axes on which a curve, without its offset, is a straight line."""

    log_x: bool
    log_y: bool
    rate: str  # the parameter that sets the pace
    steepness: str  # the other one


@dataclass(frozen=True)
class Law:
    """`function(*inputs, **parameters)` broadcasts over inputs and parameters alike.

    A physical law's `inputs` and `output` are channels, in SI; a curve's are "x" and "y".
    A wear law gives the depth over "distance" under constant conditions, and has a `scale`.
    Derivatives are taken with complex parameters, so no parameter may pass through `abs`.
    `start(*inputs, y)` gives trial values of the parameters that are not linear, as arrays that
    broadcast against each other.
    """

    name: str
    topic: Literal["wear", "friction", "curve"]
    equation: str
    source: str
    inputs: tuple[str, ...]
    output: str
    parameters: tuple[Parameter, ...]
    function: Callable[..., Floats]
    start: Callable[..., Trials] | None = None
    validity: str = ""  # the valid range, in words
    valid: Mapping[str, tuple[float, float]] = field(default_factory=dict)  # the same, by channel
    scale: str | None = None  # the parameter that multiplies the law, and scatters by specimen
    rows: Rows = "steady"  # a curve takes all rows as they are written, whatever this says
    # By input: what each test's logged values pass through before this law is fitted to them.
    filters: Mapping[str, Callable[[Floats], Floats]] = field(default_factory=dict)
    pooling: Pooling = "joint"
    ranks_groups: bool = False  # the material or lubricant with the lower `scale` is the better
    by_volume: bool = False  # wear is proportional to pressure, so volume and load serve as well
    by_load: "Law | None" = None  # its form in volume and load, for tests with no contact area
    constant: bool = False  # friction has one level, which a test at any one speed determines
    holds: str | None = None  # the channel that its tests keep at one level, which picks the steps
    running_in: str | None = None  # the parameter that is the extra depth of running-in
    straight: Straight | None = None
    needs_sliding: bool = False  # says nothing about rows at zero speed
    rugged: bool = False  # has many local minima, so the search goes on beyond its trials
    tidy: Callable[[dict[str, float]], dict[str, float]] | None = None  # the usual of equal forms
    order: int | None = None  # of a family of laws, whose other members `of_order` builds
    of_order: "Callable[[int], Law] | None" = None
    orders: range = range(0)  # those that the family has
    finds_order: bool = False  # the data choose the order, unless the user does

    @property
    def dynamic(self) -> bool:
        """Whether it has a memory, so that no row may be left out or moved."""
        return self.rows == "reversals"

    @property
    def of_steady_wear(self) -> bool:
        return self.topic == "wear" and self.rows == "steady"

    @property
    def names(self) -> list[str]:
        return [parameter.name for parameter in self.parameters]
