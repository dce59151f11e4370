"""Several units with their repeated readings, against the study's limit."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import polynomial
from scipy import special

from tribofit.digits import format_number
from tribofit.errors import ForecastError, nearest
from tribofit.fitting.random_effects.parts import Log, Part, Readings, are_dates
from tribofit.fitting.random_effects.path import PathForm
from tribofit.forecasts.fits.draws import estimates
from tribofit.forecasts.fits.extrapolation import tested_unit
from tribofit.forecasts.life.distribution import Lives
from tribofit.forecasts.life.scale import in_unit
from tribofit.forecasts.wear_out.covariates import Covariate, covariate_cautions, service_row
from tribofit.forecasts.wear_out.population import (
    Curve,
    Path,
    Population,
    age_scale,
    column_axis,
    curve_of,
)
from tribofit.forecasts.wear_out.regression import LifeRegression
from tribofit.forecasts.wear_out.spec import WearOutSpec
from tribofit.laws import LAWS
from tribofit.laws.law import Floats, Straight
from tribofit.notes import Note, caution
from tribofit.results import Fit

# The work grows with the cube of a unit's readings, and evenly spread ones tell most of its life.
_READINGS_A_UNIT, _READINGS_IN_ALL = (8, 30), 1500
ENDLESS = 100.0  # a logarithm of life that no real path has
_TELLING_BEND = 0.4
_RELATIONS = {
    "power": "a power of",
    "exponential": "exponential in",
    "arrhenius": "following Arrhenius' law in",
}


def _straight(fit: Fit) -> Straight | None:
    return LAWS[fit.model].straight if fit.model in LAWS else None


def fleet_of(spec: WearOutSpec, fit: Fit) -> "Fleet | None":
    """None if the fit kept no readings of a unit that was used."""
    if not fit.x:
        return None
    sources = []
    units: dict[str, Readings] = {}
    for number, unit in enumerate(fit.specimens or [fit], start=1):
        ages, values = (unit.readings.get(name, np.empty(0)) for name in (fit.x[0], fit.y))
        if (usable := np.isfinite(ages) & np.isfinite(values)).any():
            name = unit.name if unit.name not in ("", *units) else f"{unit.name} {number}".strip()
            units[name] = Readings(ages[usable], values[usable])
            sources.append(unit)
    if not units:
        return None
    x_unit, y_unit = tested_unit(fit, fit.x[0]), tested_unit(fit, fit.y)
    dated = are_dates(Readings.pooled(units.values()).ages, x_unit)
    replaced = _replacements(spec, units, x_unit)
    new = None if spec.new is None else in_unit("new", spec.new, y_unit)
    limit = in_unit("limit", spec.limit or 0, y_unit)
    log = Log(units, spec.ages or ("counter" if dated else None), replaced, new, limit)
    if min(part.readings.ages[0] for part in log.parts) < 0:
        raise ForecastError(f"'{fit.x[0]}' must count from new, and cannot be negative.")
    fleet = Fleet(spec, fit, log, limit, sources, dated)
    return fleet if fleet.parts else None


def _replacements(
    spec: WearOutSpec, units: Mapping[str, Readings], x_unit: str | None
) -> dict[str, list[float]] | bool | None:
    if not isinstance(spec.replaced, dict):
        return spec.replaced
    found = {}
    for stated, ages in spec.replaced.items():
        # A study puts the file's name before a unit's own.
        ending = re.compile(rf"(.*\W)?{re.escape(stated)}")
        names = [stated] if stated in units else list(filter(ending.fullmatch, units))
        if len(names) != 1:
            raise ForecastError(
                f"replaced: no single unit is called '{stated}'. {nearest(stated, units)}"
            )
        found[names[0]] = [in_unit("replaced", age, x_unit) for age in ages]
    return found


@dataclass(frozen=True)
class Fleet:
    """`sources` are the own fits of the log's units. `dated` says that its x holds dates."""

    spec: WearOutSpec
    fit: Fit
    log: Log
    limit: float
    sources: Sequence[Fit]
    dated: bool

    @cached_property
    def parts(self) -> list[Part]:
        """Those that were read after some use."""
        return [part for part in self.log.parts if part.used]

    @cached_property
    def units(self) -> list[Fit]:
        """The own fit of the unit that each of `parts` ran in."""
        return [self.sources[part.unit or 0] for part in self.parts]

    @property
    def as_fitted(self) -> bool:
        """Whether each part is a whole unit at its written ages, so that its own fit holds."""
        whole = len(self.log.parts) == len(self.sources)
        return whole and not any(part.origin for part in self.log.parts)

    @cached_property
    def readings(self) -> list[Readings]:
        return [self.for_curve(part) for part in self.parts]

    def for_curve(self, part: Part) -> Readings:
        """Few enough of a part's readings, and none that the curve's axes have no place for."""
        ages, axes = part.readings.ages, _straight(self.fit)
        kept = np.flatnonzero(ages) if axes and axes.log_x else np.arange(len(ages))
        most = int(np.clip(_READINGS_IN_ALL // len(self.sources), *_READINGS_A_UNIT))
        if len(kept) > most:
            kept = kept[np.linspace(0, len(kept) - 1, most).round().astype(int)]
        return part.readings.at(kept)

    def row(self, covariates: Sequence[Covariate], part: Part) -> Floats:
        """Of the design: a part of the log stays under its own conditions."""
        own = {} if part.unit is None else self.sources[part.unit].conditions
        numbers = {name: value for name, value in own.items() if not isinstance(value, str)}
        changed = {each.name: numbers.get(each.name, each.service) for each in covariates}
        return service_row(covariates, **changed)

    @cached_property
    def longest(self) -> float:
        return max(float(unit.ages[-1]) for unit in self.readings)

    def is_fixed(self, name: str) -> bool:
        free = {n for f in (self.fit, *self.units) if f.uncertainty for n in f.uncertainty.names}
        return bool(free) and name not in free

    @property
    def has_form(self) -> bool:
        """Whether the curve is straight on some axes, with its rate left free."""
        axes, offset = _straight(self.fit), estimates(self.fit).get("offset", 0.0)
        return axes is not None and offset == 0 and not self.is_fixed(axes.rate)

    @property
    def straightens(self) -> bool:
        """Whether each unit's own curve is a free straight line on those axes."""
        return self.has_form and not self.is_fixed(self.axes.steepness)

    @property
    def axes(self) -> Straight:
        """Those axes, for a fleet that `has_form`."""
        axes = _straight(self.fit)
        assert axes is not None
        return axes

    def typical_line(self, form: PathForm) -> Floats:
        """The median of the units' own lines; one line through all, if most have none."""
        lines = np.array([form.straight_line(*unit) for unit in self.readings])
        if np.isfinite(lines[:, 0]).mean() > 0.5:
            return np.nanmedian(lines, axis=0)
        ages, values = Readings.pooled(self.readings)
        if self.is_fixed(self.axes.steepness):
            ages = self.longest * np.array([0.5, 1.0])
            values = curve_of(self.fit, estimates(self.fit))(ages)
        elif len(np.unique(ages)) == 1:
            raise ForecastError(
                "Every unit was read at the same age, so no change with age can be seen. "
                f"Add readings, or fix `{self.axes.steepness}` in the fit."
            )
        return form.straight_line(ages, values)

    @cached_property
    def form(self) -> PathForm:
        slope = self.typical_line(PathForm(self.axes, self.limit))[1]
        return PathForm(self.axes, self.limit, 1.0 if slope > 0 else -1.0)

    @property
    def bends(self) -> bool:
        """Whether the paths clearly leave a curve that should be straight on its axes."""
        return self.has_form and abs(self.bend) > _TELLING_BEND

    @cached_property
    def bend(self) -> float:
        """How much steeper the straightened paths end than they begin.

        A share of their mean slope, and 0 unless the units agree on it. One curve through all
        the readings cannot show this, as the scatter between units hides it.
        """
        bends = []
        for x, y in (self.form.straightened(*unit) for unit in self.readings):
            if len(np.unique(x)) > 2:
                _, slope, curvature = polynomial.polyfit((x - x.min()) / np.ptp(x) - 0.5, y, 2)
                bends.append((slope, 2 * curvature))
        if len(bends) < 3:
            return 0.0
        slopes, changes = np.transpose(bends)
        stderr = changes.std(ddof=1) / np.sqrt(len(changes))
        clear = abs(changes.mean()) > special.stdtrit(len(changes) - 1, 0.995) * stderr
        return float(changes.mean() / slopes.mean()) if clear and slopes.mean() else 0.0

    @cached_property
    def own_effects(self) -> Floats:
        return np.array([self.form.effects_of(self.form.straight_line(*u)) for u in self.readings])


def population_of(
    fleet: Fleet, lives: Lives, regression: LifeRegression | None, curve: Curve
) -> Population:
    """The population whose median part follows `curve`. A single part has no `regression`."""
    fit = fleet.fit
    scale = age_scale(column_axis(fit, fit.x[0]))
    population = Population(lives, scale, Path(column_axis(fit, fit.y), fleet.limit, curve))
    population.notes += covariate_cautions(fleet.spec, fit, fleet.units)
    if regression is not None:
        population.dof, population.results = regression.dof, regression.results()
        population.notes += _notes(fleet, regression)
        places = range(len(regression.covariates))
        population.charts = [regression.chart(place, scale) for place in places]
    return population


def _notes(fleet: Fleet, regression: LifeRegression) -> Iterator[Note]:
    for covariate in regression.covariates:
        yield Note(
            "life-relation",
            f"Life is taken as {_RELATIONS[covariate.relation]} {covariate.name}.",
            "" if covariate.name in fleet.spec.relation else "State `relation` to choose another.",
        )
    if fleet.bends:
        way = "speeds up" if fleet.bend > 0 else "slows down"
        yield caution(
            "paths-bend",
            f"The units' wear {way} more than the fitted {fleet.fit.model} allows. A curve that "
            "fits the readings better need not hold beyond them.",
            'Fit `model = "wear_path"`, which needs no choice of curve.',
            numbers={"bend": fleet.bend},
        )
    if regression.blur > 2 * regression.variance:
        yield caution(
            "scatter-hidden",
            "The readings are too few, noisy or early to show the scatter between units well.",
            "Plan on the lower bound of B10, not on its estimate.",
        )
    doubt = special.stdtrit(regression.dof, 0.975) * np.sqrt(regression.covariance[0, 0])
    if doubt > np.log(3):
        factor = np.exp(min(doubt, 99))
        yield caution(
            "vague-life",
            "The readings determine the median life only to a factor of "
            f"{format_number(factor, 2)}.",
            "Take more readings, or test for longer.",
            numbers={"factor": factor},
        )
