"""What the fitting engine and the forecasts need to know of a law."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Trials = Mapping[str, Floats | float]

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


@dataclass(frozen=True)
class Law:
    """`function(*inputs, **parameters)` broadcasts over inputs and parameters alike.

    A physical law's `inputs` and `output` are channels, in SI; a curve's are "x" and "y".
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
    dynamic: bool = False  # has a memory: its inputs are whole logs, in order of time
    needs_sliding: bool = False  # says nothing about rows at zero speed
    rugged: bool = False  # has many local minima, so the search goes on beyond its trials
    tidy: Callable[[dict[str, float]], dict[str, float]] | None = None  # the usual of equal forms
    order: int | None = None  # of a family of laws, whose other members `of_order` builds
    of_order: "Callable[[int], Law] | None" = None
    orders: range = range(0)  # those that the family has
    finds_order: bool = False  # the data choose the order, unless the user does

    @property
    def names(self) -> list[str]:
        return [parameter.name for parameter in self.parameters]
