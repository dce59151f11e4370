"""The charts of a crankshaft's motion. Arrays have the axes (row, angle)."""

import numpy as np

from tribofit.charts import Axis, Chart, Mark, Series
from tribofit.forecasts.crank.turn import TURN_AXIS
from tribofit.forecasts.loss.results import curve_with_band
from tribofit.laws.law import Floats
from tribofit.machines.pump import Turn
from tribofit.machines.slider_crank import reduced_mass
from tribofit.results import Fit


def mass_chart(turn: Turn, inertia: Floats, curve: Fit | None) -> Chart:
    """A fitted `curve` is drawn beside the links' own, if they have masses."""
    machine = turn.pump.machine
    label = "From the links" if curve is None else f"Fitted {curve.model}"
    series = curve_with_band(label, turn.angle, inertia / machine.crank_radius**2)
    exact = reduced_mass(machine, turn.crank_angle).sum(axis=0)
    if curve is not None and exact.any():
        series.append(Series(label="From the links", style="guide", x=turn.angle, y=exact))
    return Chart(
        key="reduced_mass",
        title="Reduced mass over a turn",
        x=TURN_AXIS,
        y=Axis(label="Mass at the crank pin", unit="kg"),
        series=series,
        caption="The links of all cylinders, without the flywheel and the drive.",
    )


def torque_chart(turn: Turn) -> Chart:
    mean = np.full(2, turn.mean(turn.resisting_torque[0]))
    driving = Series(label="Driving", style="guide", x=turn.angle[[0, -1]], y=mean)
    return Chart(
        key="torque",
        title="Driving and resisting torque",
        x=TURN_AXIS,
        y=Axis(label="Torque", unit="N*m"),
        series=[*curve_with_band("Resisting", turn.angle, turn.resisting_torque), driving],
        caption="The areas between the two are the energy stored and given back.",
    )


def speed_chart(turn: Turn, speed: Floats, limit: float | None) -> Chart:
    marks = []
    if limit is not None:
        lowest, highest = (turn.pump.speed * (1 + way * limit / 2) for way in (-1, 1))
        marks.append(Mark(label="Allowed", axis="y", start=lowest, end=highest))
    return Chart(
        key="shaft_speed",
        title="Speed over a turn",
        x=TURN_AXIS,
        y=Axis(label="Speed of the crankshaft", unit="rad/s"),
        series=curve_with_band("Speed", turn.angle, speed),
        marks=marks,
    )
