"""Several units with their repeated readings, against the study's limit."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import polynomial
from scipy import special

from tribofit.errors import ForecastError
from tribofit.fitting.random_effects import Readings
from tribofit.fitting.random_effects_path import STEEPNESS, PathForm
from tribofit.forecasts.draws import estimates
from tribofit.forecasts.extrapolation import tested_unit
from tribofit.forecasts.life_questions import in_unit
from tribofit.forecasts.sentences import figure
from tribofit.forecasts.wear_out.covariates import covariate_cautions
from tribofit.forecasts.wear_out.population import (
    Curve,
    Path,
    Population,
    age_scale,
    column_axis,
    curve_of,
)
from tribofit.forecasts.wear_out.regression import LifeRegression
from tribofit.forecasts.wear_out.spec import WearOut
from tribofit.laws.law import Floats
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


def unit_readings(fit: Fit, unit: Fit) -> Readings:
    """A unit's readings in order of age; none if the fit did not keep them."""
    ages, values = (unit.readings.get(name, np.empty(0)) for name in (fit.x[0], fit.y))
    usable = np.isfinite(ages) & np.isfinite(values) & ((ages != 0) | (fit.model != "power"))
    order = np.flatnonzero(usable)[np.argsort(ages[usable], kind="stable")]
    most = int(np.clip(_READINGS_IN_ALL // len(fit.specimens), *_READINGS_A_UNIT))
    if len(order) > most:
        order = order[np.linspace(0, len(order) - 1, most).round().astype(int)]
    return Readings(ages[order], values[order])


def read_units(fit: Fit) -> list[Fit]:
    """The nested fits of the units that were read after some use."""
    return [unit for unit in fit.specimens if np.any(unit_readings(fit, unit).ages > 0)]


@dataclass(frozen=True)
class Fleet:
    spec: WearOut
    fit: Fit
    units: Sequence[Fit]

    @cached_property
    def readings(self) -> list[Readings]:
        return [unit_readings(self.fit, unit) for unit in self.units]

    @cached_property
    def limit(self) -> float:
        return in_unit("limit", self.spec.limit or 0, tested_unit(self.fit, self.fit.y))

    @cached_property
    def longest(self) -> float:
        return max(float(unit.ages[-1]) for unit in self.readings)

    def is_fixed(self, name: str) -> bool:
        free = {n for f in (self.fit, *self.units) if f.uncertainty for n in f.uncertainty.names}
        return bool(free) and name not in free

    @property
    def has_form(self) -> bool:
        """Whether the curve is straight on some axes, with its rate left free."""
        offset = estimates(self.fit).get("offset", 0.0)
        return self.fit.model in STEEPNESS and offset == 0 and not self._rate_is_fixed

    @property
    def _rate_is_fixed(self) -> bool:
        return self.is_fixed({"line": "slope", "exponential": "b", "power": "a"}[self.fit.model])

    def typical_line(self, form: PathForm) -> Floats:
        """The median of the units' own lines; one line through all, if most have none."""
        lines = np.array([form.straight_line(*unit) for unit in self.readings])
        if np.isfinite(lines[:, 0]).mean() > 0.5:
            return np.nanmedian(lines, axis=0)
        ages, values = (np.concatenate(column) for column in zip(*self.readings, strict=True))
        if self.is_fixed(STEEPNESS[form.model]):
            ages = self.longest * np.array([0.5, 1.0])
            values = curve_of(self.fit, estimates(self.fit))(ages)
        elif len(np.unique(ages)) == 1:
            raise ForecastError(
                "Every unit was read at one and the same age, which shows no path. "
                f"Add readings, or fix `{STEEPNESS[form.model]}` in the fit."
            )
        return form.straight_line(ages, values)

    @cached_property
    def form(self) -> PathForm:
        slope = self.typical_line(PathForm(self.fit.model, self.limit))[1]
        return PathForm(self.fit.model, self.limit, 1.0 if slope > 0 else -1.0)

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


def population_of(fleet: Fleet, regression: LifeRegression, curve: Curve) -> Population:
    """The population that a regression describes, whose median part follows `curve`."""
    fit = fleet.fit
    scale = age_scale(column_axis(fit, fit.x[0]))
    population = Population(
        lives=regression.lives(),
        scale=scale,
        path=Path(column_axis(fit, fit.y), fleet.limit, curve),
        dof=regression.dof,
        results=regression.results(),
        cautions=covariate_cautions(fleet.spec, fit, fleet.units),
        charts=[regression.chart(place, scale) for place in range(len(regression.covariates))],
    )
    for covariate in regression.covariates:
        how = "" if covariate.name in fleet.spec.relation else " `relation` chooses otherwise."
        population.notes.append(
            f"Life is taken as {_RELATIONS[covariate.relation]} {covariate.name}.{how}"
        )
    if fleet.has_form and abs(bend := fleet.bend()) > _TELLING_BEND:
        way, error = ("speeds up", "long") if bend > 0 else ("slows down", "short")
        population.cautions.append(
            f"The units' wear {way} more than the fitted {fit.model} allows, so a life beyond "
            f"the readings is too {error}. Fit another curve."
        )
    if regression.blur > 2 * regression.variance:
        population.cautions.append(
            "The readings are too few, noisy or early to show the scatter between units well. "
            "Plan on the lower bound of B10, not on its estimate."
        )
    doubt = special.stdtrit(regression.dof, 0.975) * np.sqrt(regression.covariance[0, 0])
    if doubt > np.log(3):
        factor = figure(np.exp(min(doubt, 99)), 2)
        population.cautions.append(
            f"The readings fix the median life only to a factor of {factor}."
        )
    return population
