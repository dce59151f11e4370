"""The `bearing_life` forecast, and the checks on whether its method holds."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from tribofit.digits import format_number
from tribofit.errors import ForecastError
from tribofit.forecasts.bearing_life.ageing import history_charts, state_results
from tribofit.forecasts.bearing_life.design import add_sweep, add_targets, changed
from tribofit.forecasts.bearing_life.film import film_notes, film_results
from tribofit.forecasts.bearing_life.inspections import bearing_outlook, reading_error
from tribofit.forecasts.bearing_life.lives import lives_of, wear_scatter
from tribofit.forecasts.bearing_life.loading import Loading
from tribofit.forecasts.bearing_life.model import EXPONENT_RANGE, Bearing
from tribofit.forecasts.bearing_life.spec import BearingLifeSpec
from tribofit.forecasts.fits.draws import LIFE_DRAWS, Rows, parameter_rows
from tribofit.forecasts.fits.extrapolation import (
    extrapolation_notes,
    unchecked_duty,
)
from tribofit.forecasts.fits.wear import (
    check_wears,
    exponent_name,
    pressure_exponent,
    running_in_depth,
    running_in_notes,
)
from tribofit.forecasts.life.answers import life_forecast, stated_law_notes
from tribofit.forecasts.life.distribution import Lives, interval_known
from tribofit.forecasts.life.evidence import (
    add_influence,
    add_test_length,
    add_weibull,
    length_note,
    lognormal_b10,
)
from tribofit.forecasts.life.pace import assumed_error
from tribofit.forecasts.life.scale import scaled
from tribofit.forecasts.loss.notes import coefficient_notes
from tribofit.forecasts.wording import about, shown
from tribofit.laws import LAWS
from tribofit.laws.law import Floats
from tribofit.machines import bearing
from tribofit.notes import Note, caution
from tribofit.results import Fit, Forecast

# Half angles, in degrees, past which Hertz's narrow contact is approximate, and no longer holds.
_HERTZ_STRAINED, _HERTZ_BROKEN = 20.0, 45.0


def compute(spec: BearingLifeSpec, fits: Mapping[str, Fit]) -> Forecast:
    wear, friction, shaft_wear = fits["wear"], fits.get("friction"), fits.get("shaft_wear")
    model = Bearing(
        spec,
        wear,
        _wear_rows(wear, spec.seed),
        friction,
        parameter_rows(friction, spec.seed + 1, LIFE_DRAWS) if friction else {},
        shaft_wear,
        _wear_rows(shaft_wear, spec.seed + 2) if shaft_wear else {},
    )
    _check_solvable(model.best)
    lives = lives_of(model)
    outlook = bearing_outlook(model) if spec.inspections else None
    forecast = life_forecast(lives, spec, model.scale, outlook, model.tolerance_variances)
    _add_evidence(forecast, model.best, lives)
    loading = Loading(model)
    forecast.results |= loading.results() | film_results(spec) | state_results(model)
    if spec.starts is not None:
        for name in ("life", "b10"):
            life = forecast.results[f"{name}_time"]
            forecast.results[f"{name}_starts"] = scaled(life, spec.starts.per_second, "1")
    forecast.charts[1:1] = history_charts(model, lives, outlook)
    if friction is not None:
        forecast.headline.append("limit_power_loss")
    for check in (_assumptions, _friction_notes, _hertz_notes, _extrapolations, _method_notes):
        forecast.add(*check(model.best))
    forecast.add(*loading.limit_notes(), *film_notes(spec), *loading.heat_notes())
    if spec.target_life is not None:
        add_targets(forecast, model, spec.target_life)
    for name, values in spec.sweep.items():
        add_sweep(forecast, model, name, values)
    forecast.add(*_design_extrapolations(forecast, model.best))
    return forecast


def _wear_rows(fit: Fit, seed: int) -> Rows:
    check_wears(fit)
    return parameter_rows(fit, seed, LIFE_DRAWS if interval_known(fit) else 0)


def _add_evidence(forecast: Forecast, best: Bearing, lives: Lives) -> None:
    def b10_of(rows: Rows) -> Floats:
        scatters = rows["scatter"]
        if best.shaft_wear is not None:
            scatters = wear_scatter(best, scatters, best.shaft_rows["scatter"])
        medians = replace(best, wear_rows=rows).time_to(best.spec.limit_radial_clearance)
        return lognormal_b10(medians, scatters, best.tolerance_variance)

    distance = lives.median() * sum(step.share * step.speed for step in best.steps)
    add_test_length(forecast, best.wear, distance)
    if best.shaft_wear is not None and (note := length_note(best.shaft_wear, distance)):
        forecast.add(about("Shaft wear law", note))
    add_weibull(forecast, lives, best.spec, best.scale)
    add_influence(forecast, lives, best.wear, b10_of, best.scale)


def _check_solvable(best: Bearing) -> None:
    exponent = np.asarray(pressure_exponent(best.wear, best.wear_rows)).item()
    if not EXPONENT_RANGE[0] <= exponent <= EXPONENT_RANGE[1]:
        name = exponent_name(best.wear.model)
        raise ForecastError(
            f"The wear law's exponent of pressure is {name} = {format_number(exponent)}, and the "
            f"contact is solved only from {EXPONENT_RANGE[0]:g} to {EXPONENT_RANGE[1]:g}. "
            f"Test a wider range of pressures, or fix {name}."
        )
    if not np.isfinite(_coefficients(best)).all():
        raise ForecastError("The friction law has no value at this bearing's duty.")
    if "friction_coefficient" in LAWS[best.wear.model].inputs and not _coefficients(best).any():
        raise ForecastError(
            f"The friction law gives zero or less at this bearing's duty, so {best.wear.model} "
            "would wear nothing. Test the friction at this duty."
        )
    start, limit = np.asarray(best.start_clearance).item(), best.spec.limit_radial_clearance
    if start >= limit:
        cause = "the elastic contact under load"
        if running_in_depth(best.wear, best.wear_rows) > 0:
            cause = f"running-in, with {cause},"
        broken = _hertz_degrees(best) > _HERTZ_BROKEN
        strained = " Hertz's theory no longer holds for it." if broken else ""
        raise ForecastError(
            f"The bearing is at its limit from the start: {cause} opens the radial clearance to "
            f"{shown(start, 'm')}, and limit_radial_clearance is {shown(limit, 'm')}."
            f"{strained} Raise the limit, lower the load, or choose a stiffer bushing."
        )


def _coefficients(best: Bearing) -> Floats:
    return np.ravel([best.coefficient(step) for step in best.steps])


def _friction_notes(best: Bearing) -> Iterator[Note]:
    if best.friction is not None:
        weight = np.array([step.share * step.line_load * step.speed for step in best.steps])
        yield from coefficient_notes(best.friction, _coefficients(best), weight)


def _hertz_degrees(best: Bearing) -> float:
    angle = bearing.hertz_angle(best.highest_line_load, best.modulus, best.new_clearance)
    return float(np.degrees(angle).item())


def _hertz_notes(best: Bearing) -> Iterator[Note]:
    degrees, limit = _hertz_degrees(best), best.spec.limit_radial_clearance
    if degrees <= _HERTZ_STRAINED:
        return
    ratio = bearing.hertz_ratio(best.highest_line_load, best.modulus, best.new_clearance).item()
    stiff = best.spec.bushing.model_copy(update={"modulus": 1e20})
    rigid = replace(best, spec=best.spec.model_copy(update={"shaft": stiff, "bushing": stiff}))
    gain = (rigid.time_to(limit) / best.time_to(limit)).item() - 1
    state = "no longer holds" if degrees > _HERTZ_BROKEN else "is only approximate"
    taken = "held at" if ratio > bearing.HERTZ_CEILING else "taken as"
    yield Note(
        "wide-contact",
        f"Hertz's theory of a narrow contact {state} in so soft or tight a bearing: sin² of the "
        f"half angle at the start comes to {format_number(ratio, 2)}, and the angle is {taken} "
        f"{degrees:.0f}°. Between rigid parts the life would differ by "
        f"{format_number(100 * gain, 2)} %.",
        severity="caution" if degrees > _HERTZ_BROKEN or abs(gain) > 0.1 else "ok",
        numbers={"half_angle": np.radians(degrees), "effect": gain},
    )


def _assumptions(best: Bearing) -> Iterator[Note]:
    laws = [fit for fit in (best.wear, best.shaft_wear) if fit is not None]
    if len(unsure := [note for fit in laws for note in stated_law_notes(fit)]) == len(laws):
        yield from unsure
    elif unsure:
        yield Note("no-interval", "The intervals allow for only one of the two wear laws.")
    if best.wear.statistics.n and "pressure" not in best.wear.tested:
        yield unchecked_duty("wear", ["pressure"])
    if best.friction is not None and best.friction.uncertainty is None:
        finding = "The friction law has no known uncertainty, so the losses have no interval."
        yield Note("no-interval", finding)
    yield from running_in_notes(best.wear, best.wear_rows)
    if (shaft := best.shaft_wear) is not None:
        notes = running_in_notes(shaft, best.shaft_rows)
        if shaft.statistics.n and "pressure" not in shaft.tested:
            notes.append(unchecked_duty("wear", ["pressure"]))
        yield from (about("Shaft wear law", note) for note in notes)
    if best.spec.inspections and best.spec.inspection_error is None:
        yield assumed_error(reading_error(best.spec), "m")


def _method_notes(best: Bearing) -> Iterator[Note]:
    if best.spec.method != "published":
        return
    exact = replace(best, spec=best.spec.model_copy(update={"method": "exact"}))
    limit = best.spec.limit_radial_clearance
    ratio = (best.time_to(limit) / exact.time_to(limit)).item()
    yield caution(
        "published-approximation",
        f"The published approximation gives {format_number(ratio)} times the life of the exact "
        "solution.",
        'Plan on method = "exact".',
        numbers={"ratio": ratio},
    )


def _extrapolations(best: Bearing) -> Iterator[Note]:
    """The duty against the tests. The brief, high pressures of bedding-in are left out."""
    clearances = best.clearances(best.spec.limit_radial_clearance, 40).ravel()
    times = best.time_to(clearances)
    bedded = np.array([np.interp(times[-1] / 10, times, clearances), clearances[-1]])
    pressures = [
        step.line_load / (2 * best.radius * np.sin(best.angle(bedded, step.line_load)))
        for step in best.steps
    ]
    duty = {"pressure": np.ravel(pressures), "speed": np.array([s.speed for s in best.steps])}
    if temperatures := [step.temperature for step in best.steps if step.temperature]:
        duty["temperature"] = np.array(temperatures)
    notes = extrapolation_notes(best.wear, duty)
    yield from notes
    for source, fit in (("Shaft wear law", best.shaft_wear), ("Friction law", best.friction)):
        if fit is not None:
            own = extrapolation_notes(fit, duty)
            yield from (about(source, note) for note in own if note not in notes)


def _design_extrapolations(forecast: Forecast, best: Bearing) -> Iterator[Note]:
    """A design answer can leave the tests, or pass a limit, where the stated bearing does not."""
    trials = [
        (f"At an end of the sweep of {name}", name, value)
        for name, values in best.spec.sweep.items()
        for value in (min(values), max(values))
    ]
    if (answer := forecast.results.get("load_for_target")) and answer.value:
        trials.append(("At load_for_target", "load", answer.value))
    for place, name, value in trials:
        trial = changed(best, name, value)
        if np.any(trial.start_clearance >= trial.spec.limit_radial_clearance):
            yield Note("worn-from-start", f"{place}, the bearing is at its limit from the start.")
            continue
        for note in (*_extrapolations(trial), *Loading(trial).limit_notes()):
            if note.severity != "ok" and note not in forecast.notes:
                yield about(place, note).but(severity="ok")
