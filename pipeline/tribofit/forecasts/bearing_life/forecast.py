"""The `bearing_life` forecast, and the checks on whether its method holds."""

from dataclasses import replace

import numpy as np

from tribofit.errors import ForecastError
from tribofit.forecasts.bearing_life.design import add_sweep, add_targets, changed
from tribofit.forecasts.bearing_life.history import history_charts, state_results
from tribofit.forecasts.bearing_life.inspections import bearing_outlook, reading_error
from tribofit.forecasts.bearing_life.model import EXPONENT_RANGE, Bearing
from tribofit.forecasts.bearing_life.spec import BearingLife
from tribofit.forecasts.extrapolation import extrapolation_notes
from tribofit.forecasts.life_answers import life_forecast, stated_law_notes
from tribofit.forecasts.losses import remark_on_coefficient
from tribofit.forecasts.pace import assumed_error
from tribofit.forecasts.reliability import calibrations, interval_known
from tribofit.forecasts.sentences import Remarks, add_cautions, figure
from tribofit.forecasts.wear_rate import check_wears, running_in_depth
from tribofit.laws import LAWS
from tribofit.laws.law import Floats
from tribofit.machines import bearing
from tribofit.results import Fit, Forecast

# Half angles, in degrees, past which Hertz's narrow contact is strained, and no longer holds.
_HERTZ_STRAINED, _HERTZ_BROKEN = 20.0, 45.0


def bearing_forecast(spec: BearingLife, wear: Fit, friction: Fit | None) -> Forecast:
    check_wears(wear)
    model = Bearing(
        spec,
        wear,
        calibrations(wear, spec.seed, drawn=interval_known(wear)),
        friction,
        calibrations(friction, spec.seed + 1) if friction else {},
    )
    _check_solvable(model.best)
    lives = model.lives()
    outlook = bearing_outlook(model) if spec.inspections else None
    forecast = life_forecast(lives, spec, model.scale, outlook, model.tolerance_variances())
    forecast.results |= state_results(model)
    forecast.charts[1:1] = history_charts(model, lives, outlook)
    if friction is not None:
        forecast.headline.append("limit_power_loss")
    forecast.notes += _assumptions(model.best)
    _friction_remarks(model.best).add_to(forecast)
    _add_hertz_note(forecast, model.best)
    add_cautions(forecast, _method_cautions(model.best) + _extrapolations(model.best))
    if spec.target_life is not None:
        add_targets(forecast, model, spec.target_life)
    for name, values in spec.sweep.items():
        add_sweep(forecast, model, name, values)
    forecast.notes += _design_extrapolations(forecast, model.best)
    return forecast


def _check_solvable(best: Bearing) -> None:
    exponent = best.wear_rows.get("m", np.ones(1)).item()
    if not EXPONENT_RANGE[0] <= exponent <= EXPONENT_RANGE[1]:
        raise ForecastError(
            f"The wear law's exponent of pressure is m = {figure(exponent)}, and the contact is "
            f"solved only for m from {EXPONENT_RANGE[0]:g} to {EXPONENT_RANGE[1]:g}. "
            "Test a wider range of pressures, or fix m."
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
        if running_in_depth(best.wear_rows) > 0:
            cause = f"running-in, with {cause},"
        broken = _hertz_degrees(best) > _HERTZ_BROKEN
        strained = " Hertz's theory no longer holds for it." if broken else ""
        raise ForecastError(
            f"The bearing is at its limit from the start: {cause} opens the radial clearance to "
            f"{figure(start * 1e6)} µm, and limit_radial_clearance is {figure(limit * 1e6)} µm."
            f"{strained} Raise the limit, lower the load, or choose a stiffer bushing."
        )


def _coefficients(best: Bearing) -> Floats:
    return np.ravel([best.coefficient(step) for step in best.steps])


def _friction_remarks(best: Bearing) -> Remarks:
    remarks = Remarks()
    if best.friction is not None:
        weight = np.array([step.share * step.line_load * step.speed for step in best.steps])
        remark_on_coefficient(remarks, best.friction, _coefficients(best), weight)
    return remarks


def _hertz_degrees(best: Bearing) -> float:
    angle = bearing.hertz_angle(best.highest_line_load, best.modulus, best.new_clearance)
    return float(np.degrees(angle))


def _add_hertz_note(forecast: Forecast, best: Bearing) -> None:
    degrees, limit = _hertz_degrees(best), best.spec.limit_radial_clearance
    if degrees <= _HERTZ_STRAINED:
        return
    ratio = float(bearing.hertz_ratio(best.highest_line_load, best.modulus, best.new_clearance))
    stiff = best.spec.bushing.model_copy(update={"modulus": 1e20})
    rigid = replace(best, spec=best.spec.model_copy(update={"shaft": stiff, "bushing": stiff}))
    gain = (rigid.time_to(limit) / best.time_to(limit)).item() - 1
    state = "no longer holds" if degrees > _HERTZ_BROKEN else "is strained"
    taken = "held at" if ratio > bearing.HERTZ_CEILING else "taken as"
    note = (
        f"Hertz's theory of a narrow contact {state} in so soft or tight a bearing: sin² of the "
        f"half angle at the start comes to {figure(ratio, 2)}, and the angle is {taken} "
        f"{degrees:.0f}°. Between rigid parts the life would differ by {figure(100 * gain, 2)} %."
    )
    if degrees > _HERTZ_BROKEN or abs(gain) > 0.1:
        add_cautions(forecast, [note])
    else:
        forecast.notes.append(note)


def _assumptions(best: Bearing) -> list[str]:
    spec, notes = best.spec, stated_law_notes(best.wear)
    if best.wear.statistics.n and "pressure" not in best.wear.tested:
        notes.append(
            "The tests' contact pressure is unknown, so the duty's was not held against it."
        )
    if best.friction is not None and best.friction.uncertainty is None:
        notes.append("The friction law has no known uncertainty, so the losses have no interval.")
    if (depth := running_in_depth(best.wear_rows).item()) > 0:
        notes.append(f"Running-in is taken to wear {figure(depth * 1e6)} µm at once, as tested.")
    if spec.inspections and spec.inspection_error is None:
        notes.append(assumed_error(reading_error(spec), "m"))
    return notes


def _method_cautions(best: Bearing) -> list[str]:
    if best.spec.method != "published":
        return []
    exact = replace(best, spec=best.spec.model_copy(update={"method": "exact"}))
    limit = best.spec.limit_radial_clearance
    ratio = (best.time_to(limit) / exact.time_to(limit)).item()
    return [
        f"The published approximation gives {figure(ratio)} times the life of the exact solution. "
        'Plan on method = "exact".'
    ]


def _extrapolations(best: Bearing) -> list[str]:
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
    notes = extrapolation_notes(best.wear, duty | {"distance": times[-1] * best.mean_speed})
    if best.friction is not None:
        of_friction = extrapolation_notes(best.friction, duty)
        notes += [f"Friction law. {note}" for note in of_friction if note not in notes]
    return notes


def _design_extrapolations(forecast: Forecast, best: Bearing) -> list[str]:
    """A design answer can leave the tested range where the bearing as stated does not."""
    trials = [
        (f"At an end of the sweep of {name}", name, value)
        for name, values in best.spec.sweep.items()
        for value in (min(values), max(values))
    ]
    if (answer := forecast.results.get("load_for_target")) and answer.value:
        trials.append(("At load_for_target", "load", answer.value))
    notes = []
    for place, name, value in trials:
        trial = changed(best, name, value)
        if np.any(trial.start_clearance >= trial.spec.limit_radial_clearance):
            notes.append(f"{place}, the bearing is at its limit from the start.")
        else:
            new = [note for note in _extrapolations(trial) if note not in forecast.notes]
            notes += [f"{place}. {note}" for note in new if "longest test" not in note]
    return notes
