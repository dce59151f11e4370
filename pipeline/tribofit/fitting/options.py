"""What a user can say about a fit, and what that means for one law's parameters."""

import math
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import AllowInfNan

from tribofit.errors import StudyError, nearest
from tribofit.laws import Law, Parameter
from tribofit.settings import Names, Section
from tribofit.units import split_quantity, to_si

Loss = Literal["linear", "huber", "soft_l1", "cauchy"]
_Bound = Annotated[float, AllowInfNan(True)] | str | None


class FitOptions(Section):
    """A plain number is in the parameter's own unit; a physical law's may be given with a unit."""

    start: dict[str, float | str] = {}
    """Starting values, by parameter. The search for the lowest minimum still runs."""
    fixed: dict[str, float | str] = {}
    """Values of parameters that are not fitted."""
    bounds: dict[str, tuple[_Bound, _Bound]] = {}
    """Lower and upper limits, by parameter. `inf` and `-inf` leave a side open."""
    free: Names = []
    """Parameters to fit that the law would hold at a default. A start or bounds also free them."""
    order: int | None = None
    """The degree of `polynomial`, the harmonics of `fourier`, or the steps of `transitions`."""
    loss: Loss = "linear"
    """Least squares ("linear"), or a robust loss that gives outliers less weight."""
    shared: Names | None = None
    """The parameters that all tests have in common. Without this key, all are shared."""

    def named_parameters(self) -> set[str]:
        return {*self.start, *self.fixed, *self.bounds, *self.free, *(self.shared or ())}


@dataclass(frozen=True)
class Constraints:
    """The options for one law, as numbers."""

    fixed: dict[str, float]
    start: dict[str, float]
    bounds: dict[str, tuple[float, float]]  # for every parameter
    separate: frozenset[str]  # each test has its own


def constraints_of(law: Law, options: FitOptions) -> Constraints:
    """Raises StudyError for options that do not suit the law, or contradict each other."""
    for name in sorted(options.named_parameters()):
        if name not in law.names:
            raise StudyError(
                f"'{name}' is not a parameter of {law.name}. {nearest(name, law.names)}"
            )

    fixed, start, bounds = {}, {}, {}
    for parameter in law.parameters:
        name = parameter.name
        low, high = bounds[name] = _bounds(law, parameter, options)
        if name in options.fixed and (name in options.free or name in options.start):
            raise StudyError(f"'{name}' is fixed, so it cannot be freed or given a start.")
        if name in options.fixed:
            fixed[name] = _number(law, parameter, options.fixed[name])
        elif name in options.start:
            start[name] = _number(law, parameter, options.start[name])
        elif parameter.default is not None and not is_freed(name, options):
            fixed[name] = parameter.default
        stated = fixed.get(name, start.get(name))
        if stated is not None and not low <= stated <= high:
            raise StudyError(f"'{name}' = {stated:g} lies outside its bounds, {low:g} to {high:g}.")
        if stated == 0 and parameter.positive and not parameter.linear:
            raise StudyError(f"'{name}' must be above zero.")
    shared = law.names if options.shared is None else options.shared
    return Constraints(fixed, start, bounds, frozenset(law.names).difference(shared))


def is_freed(name: str, options: FitOptions) -> bool:
    """A start or bounds would mean nothing for a held parameter, so they free it too."""
    return name in options.free or name in options.start or name in options.bounds


def _bounds(law: Law, parameter: Parameter, options: FitOptions) -> tuple[float, float]:
    lower, upper = options.bounds.get(parameter.name, (None, None))
    low = -math.inf if lower is None else _number(law, parameter, lower)
    high = math.inf if upper is None else _number(law, parameter, upper)
    if parameter.positive:
        low = max(low, 0.0)
    if not low < high:
        raise StudyError(
            f"The bounds of '{parameter.name}' allow no value ({low:g} to {high:g}). "
            "Give the lower one first, or fix the parameter."
        )
    return low, high


def _number(law: Law, parameter: Parameter, value: float | str) -> float:
    if not isinstance(value, str):
        return value
    if value.strip().lstrip("+-") == "inf":
        return float(value)
    try:
        number, unit = split_quantity(value)
        if unit and (law.topic == "curve" or "{" in parameter.unit):
            raise StudyError("Give a plain number, in the units of what is fitted.")
        return to_si(value, parameter.unit) if unit else number
    except StudyError as error:
        raise StudyError(f"'{parameter.name}': {error}") from error
