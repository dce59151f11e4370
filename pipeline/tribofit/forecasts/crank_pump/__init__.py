"""The reactions, driving torque and friction loss of a piston pump with worn crosshead guides."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from tribofit.charts import Chart
from tribofit.forecasts.crank_keys import COARSE, FINE, free_turn, remark_on_guide
from tribofit.forecasts.crank_pump.charts import mechanism_chart, turn_charts, wear_effect_chart
from tribofit.forecasts.crank_pump.guide import shoe_duty, shoe_life
from tribofit.forecasts.crank_pump.keys import PumpKeys
from tribofit.forecasts.losses import (
    Figures,
    Friction,
    best_row,
    parameter_rows,
    quantities,
    quantity,
)
from tribofit.forecasts.sentences import Remarks, figure
from tribofit.laws.law import Floats
from tribofit.machines.crank_forces import friction_angle, reaction_shift, self_locking_margin
from tribofit.machines.pump import Pump, Turn
from tribofit.machines.slider_crank import motion_range
from tribofit.results import Fit, Forecast, Quantity

__all__ = ["CrankPump"]


_CHARTED_CHANGES = {
    "max_guide_reaction_forward": "Guide reaction, forward",
    "max_guide_reaction_reverse": "Guide reaction, reverse",
    "max_torque": "Peak torque",
    "guide_power_loss": "Friction power",
}


class CrankPump(PumpKeys):
    def compute(self, fits: Mapping[str, Fit]) -> Forecast:
        fit, pump = fits["friction"], self.pump()
        rows = parameter_rows(fit, self.seed)
        drawn, best = self.guide_friction(fit, rows), self.guide_friction(fit, best_row(rows))
        turn, rough = free_turn(pump, best, FINE), free_turn(pump, drawn, COARSE)
        precise, figures = _figures(turn), _figures(rough)
        unworn = None
        if self.guide_wear:
            unworn = free_turn(pump.worn(0), drawn, COARSE)
            precise |= _changes(precise, _figures(free_turn(pump.worn(0), best, FINE)))
            figures |= _changes(figures, _figures(unworn))
        results = quantities(figures, precise)

        remarks = Remarks(notes=["The loss is that of the guides, without bearings and seals."])
        results |= self._locking(pump, fit, drawn, remarks) | self._shoe(turn, rough, remarks)
        duty = {name: value for name, value in shoe_duty(self, turn).items() if name != "speed"}
        remark_on_guide(remarks, fit, turn, best, duty)

        forecast = Forecast()
        if self.limit_guide_wear is not None and self.shoe_area is not None:
            forecast = shoe_life(self, fits, rows, self.limit_guide_wear, self.shoe_area)
        forecast.results = results | forecast.results
        forecast.headline += ["guide_power_loss", "efficiency", "max_guide_reaction"]
        charts = [mechanism_chart(pump), *turn_charts(rough, unworn)]
        forecast.charts[:0] = charts + self._wear_effect(pump, best)
        return remarks.add_to(forecast)

    def _locking(
        self, pump: Pump, fit: Fit, friction: Friction, remarks: Remarks
    ) -> dict[str, Quantity]:
        """Whether the pump can start, by the friction at rest."""
        at_rest = friction(np.array([1e-12]))
        if static := fit.derived.get("static_friction"):
            at_rest = np.array(static.value)
        margin = np.ravel(self_locking_margin(pump.machine, at_rest))
        if margin[0] <= 0:
            remarks.cautions.append(
                f"At rest the slider can lock: the rod's steepest push lies "
                f"{figure(-math.degrees(margin[0]), 2)}° inside the friction cone."
            )
        return {
            "friction_angle": quantity(friction_angle(at_rest), "rad"),
            "max_rod_angle": quantity(pump.machine.steepest_rod_angle, "rad"),
            "self_locking_margin": quantity(margin, "rad"),
        }

    def _shoe(self, turn: Turn, rough: Turn, remarks: Remarks) -> dict[str, Quantity]:
        results = {}
        if self.shoe_area is not None:
            rows, precise = (_peak(each.forces.guide) / self.shoe_area for each in (rough, turn))
            results["max_guide_pressure"] = quantity(rows, "Pa", precise)
        if self.shoe_height is not None:
            rows, precise = (
                _peak(reaction_shift(each.forces, self.shoe_height)) for each in (rough, turn)
            )
            results["max_reaction_shift"] = quantity(rows, "m", precise)
            # Beyond the middle third, a linear pressure would have to pull at one end.
            if self.shoe_length is not None and precise[0] > self.shoe_length / 6:
                effect = "tips" if precise[0] > self.shoe_length / 2 else "lifts at one end"
                remarks.cautions.append(
                    f"Friction shifts the guide's reaction by {figure(precise[0] * 1e3)} mm, more "
                    f"than a sixth of the shoe's length: the shoe {effect}, and wears unevenly."
                )
        return results

    def _wear_effect(self, pump: Pump, friction: Friction) -> list[Chart]:
        offsets = np.linspace(0, self.limit_guide_wear or self.guide_wear, 6)
        if not offsets.any():
            return []
        states = [_figures(free_turn(pump.worn(offset), friction, 1440)) for offset in offsets]
        changes = [_changes(state, states[0]) for state in states]
        curves = {
            label: np.ravel([change[f"{name}_change"][0] for change in changes])
            for name, label in _CHARTED_CHANGES.items()
        }
        return [wear_effect_chart(offsets, curves)]


def _figures(turn: Turn) -> Figures:
    """Reactions and motion are one cylinder's; torque and power are the whole pump's."""
    pump, forces, forward = turn.pump, turn.forces, turn.motion.velocity > 0
    speeds, accelerations = (
        np.array(motion_range(pump.machine, pump.sense * pump.speed, name))
        for name in ("velocity", "acceleration")
    )
    loss, useful = turn.unless_locked(turn.mean(turn.friction_power)), turn.mean(turn.useful_power)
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
        "efficiency": (useful / (useful + loss), "1"),
        "useful_power": (useful, "W"),
        "driving_power": (useful + loss, "W"),
        "mean_torque": ((useful + loss) / pump.speed, "N*m"),
        "max_torque": (turn.unless_locked(turn.torque.max(axis=-1)), "N*m"),
        **{name: (turn.unless_locked(_peak(force)), "N") for name, force in reactions.items()},
        "max_speed_forward": (speeds[1], "m/s"),
        "max_speed_reverse": (-speeds[0], "m/s"),
        "max_acceleration_outer": (-accelerations[0], "m/s^2"),
        "max_acceleration_inner": (accelerations[1], "m/s^2"),
    }


def _changes(worn: Figures, new: Figures) -> Figures:
    """Each result over its value with new guides, less one. Power in and out say nothing more."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return {
            f"{name}_change": (worn[name][0] / values - 1, "1")
            for name, (values, _) in new.items()
            if name not in ("useful_power", "driving_power")
        }


def _peak(values: NDArray[np.inexact]) -> Floats:
    return np.abs(values[:, 0]).max(axis=-1)
