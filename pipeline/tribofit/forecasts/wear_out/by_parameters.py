"""Populations that follow from a fit's parameters alone, with no readings of single units."""

from collections.abc import Mapping

import numpy as np
from scipy import special

from tribofit.channels import CHANNELS
from tribofit.charts import Axis
from tribofit.digits import format_number
from tribofit.errors import ForecastError, StudyError, nearest
from tribofit.fitting.lives import sample_of
from tribofit.forecasts.fits.draws import LIFE_DRAWS, Drawn, estimates, scatter_of
from tribofit.forecasts.fits.extrapolation import BEYOND_TEST_LENGTH, extrapolation_notes
from tribofit.forecasts.fits.wear import WearLaw
from tribofit.forecasts.life.answers import stated_law_notes
from tribofit.forecasts.life.calibrated import calibrated_lives
from tribofit.forecasts.life.distribution import DrawnLives, Lives, log_life
from tribofit.forecasts.life.scale import in_unit
from tribofit.forecasts.wear_out.population import (
    ONE_PART,
    Path,
    Population,
    age_scale,
    column_axis,
    crossing,
    curve_of,
    never_reached,
)
from tribofit.forecasts.wear_out.spec import WearOutSpec
from tribofit.laws import LAWS
from tribofit.laws.law import Floats
from tribofit.notes import caution
from tribofit.results import Fit
from tribofit.units import UnitError, to_si

_EXAMPLES = {
    "pressure": '"1 MPa"',
    "speed": '"1 m/s"',
    "temperature": '"40 degC"',
    "friction_coefficient": "0.1",
}


def observed_population(fit: Fit) -> Population:
    """From a Weibull or lognormal fit to lives."""
    if "life" not in fit.readings:
        raise ForecastError(
            f"The {fit.model} fit does not hold the lives that it was fitted to. Fit them again."
        )
    sample = sample_of(fit)
    lives = DrawnLives(lambda score: sample.log_lives(special.ndtr(score)))
    population = Population(lives, age_scale(column_axis(fit, "life")))
    if (median := lives.median()) > 1.5 * sample.lives.max():
        longest = sample.lives.max()
        note = caution(
            BEYOND_TEST_LENGTH,
            f"Extrapolation: the median life is {format_number(median / longest)} times the "
            "longest test, so it rests on the shape of the distribution.",
            numbers={"service": median, "tested": longest},
        )
        population.notes.append(note)
    return population


def wear_law_population(spec: WearOutSpec, fit: Fit) -> Population:
    """From a physical law at a constant pressure, as on a pad. Life is a sliding distance."""
    law = WearLaw.checked(fit, spec.seed)
    try:
        limit = to_si(spec.limit, "m")
    except UnitError as error:
        raise StudyError(f"limit: with {fit.model} it is a depth of wear. {error}") from error
    duty = _duty(spec, fit)
    rate, running_in = law.rate(**duty), law.running_in
    if limit <= running_in[0]:
        raise never_reached(limit)
    medians = (limit - running_in) / rate
    depth = Axis(label="Wear depth", unit="m")
    return Population(
        lives=calibrated_lives(law, medians, 1.0),
        scale=age_scale(Axis(label="Distance", unit="m")),
        path=Path(depth, limit, lambda distance: running_in[0] + rate[0] * distance),
        dof=fit.uncertainty.dof if fit.uncertainty else None,
        notes=stated_law_notes(fit) + extrapolation_notes(fit, duty | {"distance": medians[0]}),
    )


def _duty(spec: WearOutSpec, fit: Fit) -> dict[str, float]:
    needed = [channel for channel in LAWS[fit.model].inputs if channel != "distance"]
    valid = {*needed, "speed", "temperature"}
    if unknown := sorted(spec.at.keys() - valid):
        name = unknown[0]
        raise StudyError(f"at.{name}: {fit.model} does not depend on it. {nearest(name, valid)}")
    if not spec.at.keys() >= set(needed):
        example = ", ".join(f"{name} = {_EXAMPLES.get(name, '...')}" for name in needed)
        raise StudyError(f"{fit.model} needs the duty, as in `at = {{ {example} }}`.")
    return {name: to_si(value, CHANNELS[name].unit or "1") for name, value in spec.at.items()}


def curve_population(spec: WearOutSpec, fit: Fit) -> Population:
    """From one curve: that of a single unit, or one that the study states."""
    if spec.at:
        raise ForecastError("`at` needs readings of several units, tested at several levels.")
    column = fit.x[0] if fit.x else "x"
    axis, span = column_axis(fit, fit.y or "y"), fit.tested.get(column)
    limit, longest = in_unit("limit", spec.limit or 0, axis.unit), (span and span.high) or 1.0
    curve = curve_of(fit, estimates(fit))
    early, late = curve(longest * np.array([1e-6, 1.0]))
    direction = 1.0 if late > early else -1.0
    if not 0 < crossing(curve, limit, direction, longest).item() < np.inf:
        raise never_reached(limit)

    def log_lives(parameters: Mapping[str, Floats | float]) -> Floats:
        return log_life(crossing(curve_of(fit, parameters), limit, direction, longest))

    rows, notes = Drawn.of(fit, spec.seed, LIFE_DRAWS).rows, stated_law_notes(fit)
    if scatter := scatter_of(fit):
        coefficient = LAWS[fit.model].scale if fit.model in LAWS else None
        if coefficient is None:
            raise ForecastError(f"{fit.model} has no single coefficient for `scatter` to act on.")
        factors = np.exp([-0.01, 0.01])
        shorter, longer = log_lives(estimates(fit) | {coefficient: rows[coefficient][0] * factors})
        scatter *= 1 if longer >= shorter else -1
        lives: Lives = DrawnLives(
            lambda score: log_lives(
                {**rows, coefficient: rows[coefficient] * np.exp(score * scatter)}
            )
        )
    else:
        logs = log_lives(rows)
        lives = DrawnLives(lambda _: logs, scatter_known=scatter is not None)
        if len(logs) > 1:
            notes.append(ONE_PART)
    scale = age_scale(column_axis(fit, column))
    return Population(lives, scale, Path(axis, limit, curve), notes=notes)
