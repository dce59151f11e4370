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
from tribofit.forecasts.fits.draws import LIFE_DRAWS, Drawn
from tribofit.forecasts.fits.extrapolation import extrapolation_notes, unchecked_duty
from tribofit.forecasts.fits.friction import coefficient_notes
from tribofit.forecasts.fits.wear import WearLaw, exponent_name
from tribofit.forecasts.life.answers import life_forecast, stated_law_notes
from tribofit.forecasts.life.distribution import Lives
from tribofit.forecasts.life.evidence import (
    add_robustness,
    add_test_length,
    length_note,
    lognormal_b10,
)
from tribofit.forecasts.life.pace import assumed_error
from tribofit.forecasts.life.scale import scaled
from tribofit.forecasts.wording import about, shown
from tribofit.laws import LAWS
from tribofit.laws.law import Floats
from tribofit.machines import bearing
from tribofit.notes import Note, caution
from tribofit.results import Fit, Forecast

# Half angles, in degrees, past which Hertz's narrow contact is approximate, and no longer holds.
_HERTZ_STRAINED, _HERTZ_BROKEN = 20.0, 45.0


def compute(spec: BearingLifeSpec, fits: Mapping[str, Fit]) -> Forecast:
    friction, shaft_wear = fits.get("friction"), fits.get("shaft_wear")
    model = Bearing(
        spec,
        WearLaw.checked(fits["wear"], spec.seed),
        Drawn.of(friction, spec.seed + 1, LIFE_DRAWS) if friction else None,
        WearLaw.checked(shaft_wear, spec.seed + 2) if shaft_wear else None,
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


def _add_evidence(forecast: Forecast, best: Bearing, lives: Lives) -> None:
    def b10_of(law: WearLaw) -> Floats:
        other = replace(best, wear=law)
        scatters = np.asarray(wear_scatter(best, other))
        return lognormal_b10(other.life, scatters, best.tolerance_variance)

    distance = lives.median() * sum(step.share * step.sliding for step in best.steps)
    add_test_length(forecast, best.wear.fit, distance)
    if best.shaft_wear is not None and (note := length_note(best.shaft_wear.fit, distance)):
        forecast.add(about("Shaft wear law", note))
    add_robustness(forecast, lives, best.spec, best.scale, best.wear, b10_of)


def _check_solvable(best: Bearing) -> None:
    exponent = np.asarray(best.wear.exponent).item()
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
        if best.wear.running_in > 0:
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
        weight = np.array([step.share * step.line_load * step.sliding for step in best.steps])
        yield from coefficient_notes(best.friction.fit, _coefficients(best), weight)


def _hertz_degrees(best: Bearing) -> float:
    angle = bearing.hertz_angle(best.highest_line_load, best.modulus, best.new_clearance)
    return float(np.degrees(angle).item())


def _hertz_notes(best: Bearing) -> Iterator[Note]:
    if (degrees := _hertz_degrees(best)) <= _HERTZ_STRAINED:
        return
    ratio = bearing.hertz_ratio(best.highest_line_load, best.modulus, best.new_clearance).item()
    stiff = best.spec.bushing.model_copy(update={"modulus": 1e20})
    rigid = replace(best, spec=best.spec.model_copy(update={"shaft": stiff, "bushing": stiff}))
    gain = (rigid.life / best.life).item() - 1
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
    def unknown_pressure(fit: Fit) -> list[Note]:
        is_unknown = fit.statistics.n and "pressure" not in fit.tested
        return [unchecked_duty("wear", ["pressure"])] if is_unknown else []

    fits = [law.fit for law in (best.wear, best.shaft_wear) if law is not None]
    if len(unsure := [note for fit in fits for note in stated_law_notes(fit)]) == len(fits):
        yield from unsure
    elif unsure:
        yield Note("no-interval", "The intervals allow for only one of the two wear laws.")
    yield from unknown_pressure(best.wear.fit)
    if best.friction is not None and best.friction.fit.uncertainty is None:
        finding = "The friction law has no known uncertainty, so the losses have no interval."
        yield Note("no-interval", finding)
    yield from best.wear.running_in_notes()
    if (shaft := best.shaft_wear) is not None:
        for note in shaft.running_in_notes() + unknown_pressure(shaft.fit):
            yield about("Shaft wear law", note)
    if best.spec.inspections and best.spec.inspection_error is None:
        yield assumed_error(reading_error(best.spec), "m")


def _method_notes(best: Bearing) -> Iterator[Note]:
    if best.spec.method != "published":
        return
    exact = replace(best, spec=best.spec.model_copy(update={"method": "exact"}))
    ratio = (best.life / exact.life).item()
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
        step.line_load / (2 * best.spec.radius * np.sin(best.angle(bedded, step.line_load)))
        for step in best.steps
    ]
    duty = {"pressure": np.ravel(pressures), "speed": np.array([s.sliding for s in best.steps])}
    if temperatures := [step.temperature for step in best.steps if step.temperature]:
        duty["temperature"] = np.array(temperatures)
    notes = extrapolation_notes(best.wear.fit, duty)
    yield from notes
    for source, law in (("Shaft wear law", best.shaft_wear), ("Friction law", best.friction)):
        if law is not None:
            own = extrapolation_notes(law.fit, duty)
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
