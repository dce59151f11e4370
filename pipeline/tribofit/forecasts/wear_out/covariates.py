"""Conditions such as load and temperature, on which the logarithm of life depends linearly."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from tribofit.channels import CHANNELS
from tribofit.digits import format_number
from tribofit.errors import ForecastError, nearest
from tribofit.forecasts.fits.extrapolation import extrapolation_notes, tested_unit
from tribofit.forecasts.life.scale import in_unit
from tribofit.forecasts.wear_out.spec import Relation, WearOutSpec
from tribofit.laws.law import Floats
from tribofit.notes import Note, caution
from tribofit.results import Fit, Span
from tribofit.temperatures import SAME_SETTING

_TRANSFORMS: dict[str, Callable[..., Floats]] = {
    "power": np.log,
    "exponential": np.asarray,
    "arrhenius": np.reciprocal,
}
# Levels closer than this share of their size are one setting of the rig.
_SAME_LEVEL = 0.05


@dataclass(frozen=True)
class Covariate:
    name: str
    unit: str | None
    tested: Floats  # for each unit
    service: float
    relation: Relation

    def column(self, values: Floats | float) -> Floats:
        """Its column of the design, centred on the tests and of unit spread."""
        transform = _TRANSFORMS[self.relation]
        return (transform(values) - transform(self.tested).mean()) / self.spread

    @property
    def spread(self) -> float:
        return float(_TRANSFORMS[self.relation](self.tested).std())


def design_of(covariates: Sequence[Covariate], count: int) -> Floats:
    design = np.column_stack([np.ones(count), *(each.column(each.tested) for each in covariates)])
    if count <= design.shape[1] or np.linalg.cond(design) > 100:
        names = " and ".join(each.name for each in covariates)
        raise ForecastError(
            f"{count} units cannot tell the effect of {names} from the scatter between them, or "
            "from each other. Test more units, changing one condition at a time."
        )
    return design


def service_row(covariates: Sequence[Covariate], **changed: float) -> Floats:
    return np.array([1.0, *(c.column(changed.get(c.name, c.service)) for c in covariates)])


def candidates(spec: WearOutSpec, fit: Fit, units: Sequence[Fit]) -> list[list[Covariate]]:
    """The covariates of `at` that the tests varied, once for each choice of their relations."""
    choices = []
    for name in spec.at:
        unit, tested, service = _values(spec, fit, units, name)
        if (levels := _levels(name, tested)) > 1:
            relations = _relations(spec, name, levels, positive=min(*tested, service) > 0)
            choices.append([Covariate(name, unit, tested, service, each) for each in relations])
    return [list(choice) for choice in product(*choices)]


def covariate_cautions(spec: WearOutSpec, fit: Fit, units: Sequence[Fit]) -> Iterator[Note]:
    for name in spec.at:
        unit, tested, service = _values(spec, fit, units, name)
        span = Span(low=tested.min(), high=tested.max(), unit=unit)
        outside = extrapolation_notes(Fit(model="", tested={name: span}), {name: service})
        yield from outside
        if outside and _levels(name, tested) == 1:
            yield caution(
                "effect-untested",
                f"Every unit ran at one {name}, so its effect is unknown: these lives are for the "
                f"tested {name}, not for the one in service.",
            )
    for name, tested in _shared_numbers(units).items():
        levels = _levels(name, tested)
        set_by_rig = name in ("load", "pressure", "speed", "temperature")
        is_factor = set_by_rig or (name not in CHANNELS and levels <= len(units) / 2)
        if name not in (*spec.at, *fit.x, fit.y) and levels > 1 and is_factor:
            low, high = tested.min(), tested.max()
            yield caution(
                "mixed-conditions",
                f"The units differ in {name} ({format_number(low)} to {format_number(high)}), and "
                "that is counted as scatter.",
                "State the value in service under `at`, or group the fit with `by`.",
                numbers={"low": low, "high": high},
            )


def _shared_numbers(units: Sequence[Fit]) -> Mapping[str, Floats]:
    """The numeric conditions that every unit has."""
    table = {name: [unit.conditions.get(name) for unit in units] for name in units[0].conditions}
    return {
        name: np.array(values, dtype=float)
        for name, values in table.items()
        if all(isinstance(value, int | float) for value in values)
    }


def _values(
    spec: WearOutSpec, fit: Fit, units: Sequence[Fit], name: str
) -> tuple[str | None, Floats, float]:
    """The unit of a covariate, its value for each tested unit, and its value in service."""
    known = _shared_numbers(units)
    if name not in known:
        raise ForecastError(
            f"at.{name}: not every unit has a constant, numeric '{name}'. {nearest(name, known)}"
        )
    unit = CHANNELS[name].unit if name in CHANNELS else tested_unit(fit, name)
    return unit, known[name], in_unit(f"at.{name}", spec.at[name], unit)


def _levels(name: str, tested: Floats) -> int:
    ordered = np.sort(tested)
    levels, last = 1, ordered[0]
    for value in ordered:
        if value - last > (SAME_SETTING if name == "temperature" else _SAME_LEVEL * abs(value)):
            levels, last = levels + 1, value
    return levels


def _relations(spec: WearOutSpec, name: str, levels: int, positive: bool) -> list[Relation]:
    if stated := spec.relation.get(name):
        if stated != "exponential" and not positive:
            raise ForecastError(f'relation.{name}: "{stated}" needs every {name} to be above 0.')
        return [stated]
    if not positive:
        return ["exponential"]
    if name == "temperature":
        return ["arrhenius"]
    return ["power", "exponential"] if levels > 2 else ["power"]
