"""What the fitting engine and the forecasts need to know of a law."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Parameter:
    """`unit` is SI, in which "{y}" and "{x}" stand for the units of what is fitted."""

    name: str
    unit: str
    meaning: str
    positive: bool = False  # fitted as its logarithm
    default: float | None = None  # held at this value unless it is freed


@dataclass(frozen=True)
class Law:
    """`function(*inputs, **parameters)` broadcasts over inputs and parameters alike.

    A physical law's `inputs` and `output` are channels, in SI; a curve's are "x" and "y".
    """

    name: str
    topic: Literal["wear", "friction", "curve"]
    equation: str
    source: str
    inputs: tuple[str, ...]
    output: str
    parameters: tuple[Parameter, ...]
    function: Callable[..., Floats]
    start: Callable[..., Mapping[str, float]] | None = None  # (*inputs, y) -> starting values
    validity: str = ""  # the valid range, in words
    valid: Mapping[str, tuple[float, float]] = field(default_factory=dict)  # the same, by channel
    scale: str | None = None  # the parameter that multiplies the law, and scatters by specimen
