"""Several units with their repeated readings, against the study's limit."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import polynomial
from scipy import special

from tribofit.digits import format_number
from tribofit.errors import ForecastError
from tribofit.fitting.random_effects.model import Readings
from tribofit.fitting.random_effects.path import PathForm
from tribofit.forecasts.fits.draws import estimates
from tribofit.forecasts.fits.extrapolation import tested_unit
from tribofit.forecasts.life.scale import in_unit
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


def unit_readings(fit: Fit, unit: Fit) -> Readings:
    """A unit's readings in order of age; none if the fit did not keep them."""
    ages, values = (unit.readings.get(name, np.empty(0)) for name in (fit.x[0], fit.y))
    usable = np.isfinite(ages) & np.isfinite(values)
    if (axes := _straight(fit)) and axes.log_x:
        usable &= ages != 0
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
    spec: WearOutSpec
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
        axes, offset = _straight(self.fit), estimates(self.fit).get("offset", 0.0)
        return axes is not None and offset == 0 and not self.is_fixed(axes.rate)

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
        ages, values = (np.concatenate(column) for column in zip(*self.readings, strict=True))
        if self.is_fixed(self.axes.steepness):
            ages = self.longest * np.array([0.5, 1.0])
            values = curve_of(self.fit, estimates(self.fit))(ages)
        elif len(np.unique(ages)) == 1:
            raise ForecastError(
                "Every unit was read at one and the same age, which shows no path. "
                f"Add readings, or fix `{self.axes.steepness}` in the fit."
            )
        return form.straight_line(ages, values)

    @cached_property
    def form(self) -> PathForm:
        slope = self.typical_line(PathForm(self.axes, self.limit))[1]
        return PathForm(self.axes, self.limit, 1.0 if slope > 0 else -1.0)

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
    return Population(
        lives=regression.lives(),
        scale=scale,
        path=Path(column_axis(fit, fit.y), fleet.limit, curve),
        dof=regression.dof,
        results=regression.results(),
        notes=[*covariate_cautions(fleet.spec, fit, fleet.units), *_notes(fleet, regression)],
        charts=[regression.chart(place, scale) for place in range(len(regression.covariates))],
    )


def _notes(fleet: Fleet, regression: LifeRegression) -> Iterator[Note]:
    for covariate in regression.covariates:
        yield Note(
            "life-relation",
            f"Life is taken as {_RELATIONS[covariate.relation]} {covariate.name}.",
            "" if covariate.name in fleet.spec.relation else "State `relation` to choose another.",
        )
    if fleet.has_form and abs(bend := fleet.bend()) > _TELLING_BEND:
        way, error = ("speeds up", "long") if bend > 0 else ("slows down", "short")
        yield caution(
            "paths-bend",
            f"The units' wear {way} more than the fitted {fleet.fit.model} allows, so a life "
            f"beyond the readings is too {error}.",
            "Fit another curve.",
            numbers={"bend": bend},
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
