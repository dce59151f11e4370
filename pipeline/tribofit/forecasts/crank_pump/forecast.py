"""The `crank_pump` forecast."""

import math
from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from tribofit.charts import Chart
from tribofit.digits import format_number
from tribofit.forecasts.crank.turn import COARSE, FINE, free_turn, guide_friction, guide_notes
from tribofit.forecasts.crank_pump.charts import mechanism_chart, turn_charts, wear_effect_chart
from tribofit.forecasts.crank_pump.shoe import shoe_duty, shoe_life, shoe_notes, shoe_results
from tribofit.forecasts.crank_pump.spec import CrankPumpSpec
from tribofit.forecasts.fits.draws import LOSS_DRAWS, Drawn, quantity
from tribofit.forecasts.loss import Friction, ResultRows, quantities
from tribofit.laws.law import Floats
from tribofit.machines.crank_forces import friction_angle, self_locking_margin
from tribofit.machines.pump import Pump, Turn
from tribofit.machines.slider_crank import motion_range
from tribofit.notes import Note, caution
from tribofit.results import Fit, Forecast, Quantity

_CHARTED_CHANGES = {
    "max_guide_reaction_forward": "Guide reaction, forward",
    "max_guide_reaction_reverse": "Guide reaction, reverse",
    "max_torque": "Peak torque",
    "guide_power_loss": "Friction power",
}


def compute(spec: CrankPumpSpec, fits: Mapping[str, Fit]) -> Forecast:
    fit, pump = fits["friction"], spec.pump()
    law = Drawn.of(fit, spec.seed, LOSS_DRAWS)
    drawn, best = guide_friction(spec, law), guide_friction(spec, law.best)
    turn, rough = free_turn(pump, best, FINE), free_turn(pump, drawn, COARSE)
    precise, drawn_results = _results(turn), _results(rough)
    unworn = None
    if spec.guide_wear:
        unworn = free_turn(pump.worn(0), drawn, COARSE)
        precise |= _changes(precise, _results(free_turn(pump.worn(0), best, FINE)))
        drawn_results |= _changes(drawn_results, _results(unworn))
    results = quantities(drawn_results, precise)
    for found in (_main_bearings, shoe_results):
        results |= quantities(found(spec, rough), found(spec, turn))
    results |= _locking(pump, fit, drawn)
    duty = {name: value for name, value in shoe_duty(spec, turn).items() if name != "speed"}

    forecast = Forecast()
    if spec.limit_guide_wear is not None and spec.shoe_area is not None:
        forecast = shoe_life(spec, fits["wear"], law, spec.limit_guide_wear, spec.shoe_area)
    forecast.results = results | forecast.results
    forecast.headline += ["guide_power_loss", "efficiency", "max_guide_reaction"]
    charts = [mechanism_chart(pump), *turn_charts(rough, unworn)]
    forecast.charts[:0] = charts + _wear_effect(spec, pump, best)
    forecast.add(*_notes(spec, results), *guide_notes(fit, turn, best, duty))
    forecast.add(*shoe_notes(spec, turn, results))
    return forecast


def _locking(pump: Pump, fit: Fit, friction: Friction) -> dict[str, Quantity]:
    """Whether the pump can start, by the friction at rest."""
    at_rest = friction(np.array([1e-12]))
    if static := fit.derived.get("static_friction"):
        at_rest = np.array(static.value)
    margin = np.ravel(self_locking_margin(pump.machine, at_rest))
    return {
        "friction_angle": quantity(friction_angle(at_rest), "rad"),
        "max_rod_angle": quantity(pump.machine.steepest_rod_angle, "rad"),
        "self_locking_margin": quantity(margin, "rad"),
    }


def _main_bearings(spec: CrankPumpSpec, turn: Turn) -> ResultRows:
    """Under all cranks: together, and each of two by the lever rule."""
    shares: dict[str, Floats] = {"total_main_bearing": np.ones(1)}
    if spec.main_bearing_span is not None:
        along = np.array(spec.crank_positions) / spec.main_bearing_span
        shares |= {"first_main_bearing": 1 - along, "second_main_bearing": along}
    peaks = {name: np.abs(turn.main_bearing_load(s)).max(axis=-1) for name, s in shares.items()}
    return {f"max_{name}_reaction": (turn.unless_locked(peak), "N") for name, peak in peaks.items()}


def _notes(spec: CrankPumpSpec, results: Mapping[str, Quantity]) -> Iterator[Note]:
    scope = "guides, without bearings and seals"
    if spec.piston_seal or spec.rod_seal:
        scope = "guides and the stated seals, without bearings"
    yield Note("loss-scope", f"The loss is that of the {scope}.")
    if (margin := results["self_locking_margin"].value) is not None and margin <= 0:
        yield caution(
            "self-locking",
            "At rest the slider can lock: the rod's steepest push lies "
            f"{format_number(-math.degrees(margin), 2)}° inside the friction cone.",
            numbers={"margin": margin},
        )


def _wear_effect(spec: CrankPumpSpec, pump: Pump, friction: Friction) -> list[Chart]:
    offsets = np.linspace(0, spec.limit_guide_wear or spec.guide_wear, 6)
    if not offsets.any():
        return []
    states = [_results(free_turn(pump.worn(offset), friction, 1440)) for offset in offsets]
    changes = [_changes(state, states[0]) for state in states]
    curves = {
        label: np.ravel([change[f"{name}_change"][0] for change in changes])
        for name, label in _CHARTED_CHANGES.items()
    }
    return [wear_effect_chart(offsets, curves)]


def _results(turn: Turn) -> ResultRows:
    """Reactions and motion are one cylinder's; torque and power are the whole pump's."""
    pump, forces, forward = turn.pump, turn.forces, turn.motion.velocity > 0
    speeds, accelerations = (
        np.array(motion_range(pump.machine, pump.sense * pump.speed, name))
        for name in ("velocity", "acceleration")
    )
    loss, useful = turn.unless_locked(turn.mean(turn.friction_power)), turn.mean(turn.useful_power)
    driving = turn.unless_locked(turn.driving_power)
    seals = (
        {"seal_power_loss": (turn.mean(turn.seal_power), "W")} if any(pump.seal_friction) else {}
    )
    reactions = {
        "max_guide_reaction": forces.guide,
        "max_guide_reaction_forward": forces.guide * forward,
        "max_guide_reaction_reverse": forces.guide * ~forward,
        "max_wrist_pin_reaction": forces.wrist_pin,
        "max_crank_pin_reaction": forces.crank_pin,
        "max_main_bearing_reaction": forces.main_bearing,
    }
    return {
        "guide_power_loss": (loss, "W"),
        **seals,
        "efficiency": (useful / driving, "1"),
        "useful_power": (useful, "W"),
        "driving_power": (driving, "W"),
        "mean_torque": (driving / pump.speed, "N*m"),
        "max_torque": (turn.unless_locked(turn.torque.max(axis=-1)), "N*m"),
        **{name: (turn.unless_locked(_peak(force)), "N") for name, force in reactions.items()},
        "max_speed_forward": (speeds[1], "m/s"),
        "max_speed_reverse": (-speeds[0], "m/s"),
        "max_acceleration_outer": (-accelerations[0], "m/s^2"),
        "max_acceleration_inner": (accelerations[1], "m/s^2"),
    }


def _changes(worn: ResultRows, new: ResultRows) -> ResultRows:
    """Each result over its value with new guides, less one. Power in and out say nothing more."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return {
            f"{name}_change": (worn[name][0] / values - 1, "1")
            for name, (values, _) in new.items()
            if name not in ("useful_power", "driving_power")
        }


def _peak(values: NDArray[np.inexact]) -> Floats:
    return np.abs(values[:, 0]).max(axis=-1)
