"""The reduced mass of a slider-crank machine, its speed over a turn, its flywheel and its drive."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from tribofit.charts import Chart
from tribofit.forecasts.crank_dynamics.charts import mass_chart, speed_chart, torque_chart
from tribofit.forecasts.crank_dynamics.curve import check_curve, fitted_mass
from tribofit.forecasts.crank_dynamics.keys import DynamicsKeys
from tribofit.forecasts.crank_dynamics.resonance import resonances
from tribofit.forecasts.crank_keys import COARSE, FINE, free_turn, remark_on_guide
from tribofit.forecasts.draws import Rows
from tribofit.forecasts.losses import (
    Figures,
    best_row,
    parameter_rows,
    quantities,
    uncertainty_notes,
)
from tribofit.forecasts.sentences import Remarks, per_cent
from tribofit.laws.law import Floats
from tribofit.machines import drive
from tribofit.machines.pump import Turn
from tribofit.machines.slider_crank import reduced_inertia
from tribofit.results import Fit, Forecast

__all__ = ["CrankDynamics"]

# Above this fluctuation, friction and mean speed are no longer those of a steady shaft.
_UNSTEADY = 0.3
_HIGHEST_ORDER = 24


class Shaft(NamedTuple):
    """Over the axes (row, angle). `links` is the reduced inertia of all cylinders."""

    turn: Turn
    links: Floats
    inertia: Floats  # with the flywheel and the drive
    work: Floats


class CrankDynamics(DynamicsKeys):
    def compute(self, fits: Mapping[str, Fit]) -> Forecast:
        rows = {
            key: parameter_rows(fit, self.seed + n) for n, (key, fit) in enumerate(fits.items())
        }
        best = {key: best_row(values) for key, values in rows.items()}
        remarks = Remarks()
        if (curve := fits.get("reduced_mass")) is not None:
            remarks.cautions += check_curve(curve, best["reduced_mass"], self.unit_mass)
            remarks.notes += uncertainty_notes(curve, "reduced_mass")
        shaft, rough = self._shaft(fits, best, FINE), self._shaft(fits, rows, COARSE)
        precise, figures = self._figures(shaft), self._figures(rough)
        forecast = Forecast(
            results=quantities(figures, precise),
            charts=self._charts(rough, curve),
        )
        if self.drive:
            crankshaft = self._crankshaft(shaft, rough)
            found, chart = resonances(self, crankshaft, self._pulses(shaft), remarks)
            forecast.results |= found
            forecast.charts.append(chart)
        wanted = ["speed_fluctuation", "required_flywheel_inertia", "natural_frequency_1"]
        forecast.headline = [name for name in wanted if name in forecast.results]

        self._remark_on_fluctuation(remarks, float(precise["speed_fluctuation"][0][0]))
        if (fit := fits.get("friction")) is not None:
            friction = self.guide_friction(fit, best["friction"])
            remark_on_guide(remarks, fit, shaft.turn, friction, self.conditions())
        if self.pressure is None:
            remarks.notes.append("No pressure on a piston was given: the machine runs idle.")
        return remarks.add_to(forecast)

    def _shaft(self, fits: Mapping[str, Fit], rows: Mapping[str, Rows], count: int) -> Shaft:
        pump = self.pump()
        friction = self.guide_friction(fits.get("friction"), rows.get("friction", {}))
        turn = free_turn(pump, friction, count)
        if (curve := fits.get("reduced_mass")) is None:
            links = reduced_inertia(pump.machine, turn.crank_angle)[None]
        else:
            turned = pump.sense * turn.crank_angle
            mass = fitted_mass(curve, rows["reduced_mass"], self.unit_mass, turned)
            # A draw may dip below zero where the best curve does not.
            links = np.where(mass > 0, mass, 1e-9) * pump.machine.crank_radius**2
        links = links.sum(axis=1)
        steady = self.flywheel_inertia + sum(part.at_crankshaft()[0] for part in self.drive)
        return Shaft(
            turn, links, links + steady, drive.excess_work(turn.angle, turn.resisting_torque)
        )

    def _figures(self, shaft: Shaft) -> Figures:
        turn, links, inertia, work = shaft
        fluctuation = drive.speed_fluctuation(inertia, work, self.speed)
        fluctuation = turn.unless_locked(np.where(fluctuation < drive.STALLED, fluctuation, np.inf))
        power = turn.unless_locked(turn.mean(turn.friction_power + turn.useful_power))
        figures = {
            "speed_fluctuation": (fluctuation, "1"),
            "min_speed": (self.speed * (1 - fluctuation / 2), "rad/s"),
            "max_speed": (self.speed * (1 + fluctuation / 2), "rad/s"),
            "mean_torque": (power / self.speed, "N*m"),
            "energy_swing": (turn.unless_locked(np.ptp(work, axis=-1)), "J"),
        }
        if (limit := self.limit_speed_fluctuation) is not None:
            more = drive.flywheel_inertia(inertia, work, self.speed, limit)
            needed = np.maximum(self.flywheel_inertia + more, 0)
            figures["required_flywheel_inertia"] = (turn.unless_locked(needed), "kg*m^2")
        for name, values in zip(("min", "mean", "max"), _extremes(turn, links), strict=True):
            figures[f"{name}_reduced_mass"] = (values / (self.stroke / 2) ** 2, "kg")
            figures[f"{name}_reduced_inertia"] = (values, "kg*m^2")
        return figures

    def _crankshaft(self, shaft: Shaft, rough: Shaft) -> Floats:
        """Rows of the least, mean and greatest inertia on the crankshaft itself."""
        precise, rows = _extremes(shaft.turn, shaft.links), _extremes(rough.turn, rough.links)
        relative = np.divide(rows, rows[:, :1], out=np.ones_like(rows), where=rows[:, :1] > 0)
        return precise * relative + self.flywheel_inertia

    def _pulses(self, shaft: Shaft) -> Floats:
        """By order, the amplitudes of the torque that would keep the speed steady."""
        energy = self.speed**2 * shaft.links[0] / 2 - shaft.work[0]
        amplitudes = drive.harmonics(shaft.turn.angle, energy, _HIGHEST_ORDER)
        # The torque is that energy's derivative, which multiplies each harmonic by its order.
        return np.arange(1, _HIGHEST_ORDER + 1) * amplitudes

    def _remark_on_fluctuation(self, remarks: Remarks, fluctuation: float) -> None:
        limit = self.limit_speed_fluctuation
        if np.isinf(fluctuation):
            remarks.cautions.insert(
                0,
                "Under a steady driving torque the shaft cannot get round at this speed: it has "
                "too little inertia. Add the flywheel and the drive.",
            )
            return
        if limit is not None and fluctuation > limit * (1 + 1e-6):
            remarks.cautions.insert(
                0,
                f"The speed fluctuates by {per_cent(fluctuation)}, "
                f"over the limit of {per_cent(limit)}.",
            )
        if fluctuation > _UNSTEADY:
            remarks.cautions.append(
                f"With a fluctuation of {per_cent(fluctuation)}, a real motor's torque would not "
                "stay steady, and the mean over time lies under the stated speed."
            )

    def _charts(self, shaft: Shaft, curve: Fit | None) -> list[Chart]:
        turn, links, inertia, work = shaft
        charts = [mass_chart(turn, links, curve)]
        if drive.speed_fluctuation(inertia[0], work[0], self.speed) < drive.STALLED:
            speed = drive.shaft_speed(inertia, work, self.speed)
            charts.append(speed_chart(turn, speed, self.limit_speed_fluctuation))
        if self.pressure is not None:
            charts.append(torque_chart(turn))
        return charts


def _extremes(turn: Turn, values: Floats) -> Floats:
    return np.array([values.min(axis=-1), turn.mean(values), values.max(axis=-1)])
