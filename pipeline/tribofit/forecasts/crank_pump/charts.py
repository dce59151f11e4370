"""The charts of a piston pump."""

import math

import numpy as np

from tribofit.charts import Axis, Chart, Mark, Series
from tribofit.forecasts.crank.turn import TURN_AXIS
from tribofit.forecasts.loss import curve_with_band
from tribofit.laws.law import Floats
from tribofit.machines.pump import Pump, Turn
from tribofit.machines.slider_crank import kinematics


def turn_charts(turn: Turn, unworn: Turn | None) -> list[Chart]:
    """`unworn` is the same pump with new guides, for comparison."""
    angle, forces = turn.angle, turn.forces
    guide = curve_with_band("Guide", angle, forces.guide[:, 0])
    speed = [_line("Slider", angle, turn.motion.velocity[0])]
    if unworn is not None:
        guide.append(_dashed("With new guides", unworn.angle, unworn.forces.guide[0, 0]))
    joints = {
        "Main bearing": forces.main_bearing,
        "Crank pin": forces.crank_pin,
        "Wrist pin": forces.wrist_pin,
    }
    torque = curve_with_band("Driving torque", angle, turn.torque)
    torque.append(_dashed("Mean", angle[[0, -1]], np.full(2, turn.mean(turn.torque[0]))))
    if len(turn.pump.crank_angles) > 1:
        torque.append(_line("First cylinder", angle, forces.torque[0, 0]))
    power = curve_with_band("All guides", angle, turn.friction_power)
    reactions = [_line(name, angle, np.abs(force[0, 0])) for name, force in joints.items()]
    return [
        _over_turn("guide_reaction", "Guide reaction", "N", guide, "Positive on the lower guide."),
        _over_turn("torque", "Driving torque", "N*m", torque, "At a steady speed."),
        _over_turn("joint_reactions", "Joint reaction", "N", reactions, "Of the first cylinder."),
        _over_turn("friction_power", "Friction power", "W", power, ""),
        _over_turn("slider_speed", "Slider speed", "m/s", speed, "Positive away from the crank."),
    ]


def wear_effect_chart(offsets: Floats, changes: dict[str, Floats]) -> Chart:
    return Chart(
        key="wear_effect",
        title="Effect of guide wear",
        x=Axis(label="Wear of the guide", unit="m"),
        y=Axis(label="Change from new", unit="1"),
        series=[_line(label, offsets, change) for label, change in changes.items()],
    )


def mechanism_chart(pump: Pump) -> Chart:
    """The first cylinder to scale, with its crank on the forward stroke."""
    machine = pump.machine
    radius = machine.crank_radius
    motion = kinematics(machine, pump.sense * math.radians(300))
    wrist = motion.position - 1j * machine.offset
    box = radius * np.array([-0.4 - 0.2j, 0.4 - 0.2j, 0.4 + 0.2j, -0.4 + 0.2j, -0.4 - 0.2j])
    reach = machine.rod_length + radius * np.array([-1.5, 1.5])
    guide = reach + 1j * ((wrist + box[0]).imag - 0.05 * radius)
    gap = [complex(np.nan, np.nan)]
    links = np.concatenate([[0, motion.pin, wrist], gap, wrist + box, gap, guide])
    circle = radius * np.exp(1j * np.linspace(0, math.tau, 73))
    joints = np.array([0, motion.pin, wrist])
    way = "clockwise" if pump.over_the_top else "anticlockwise"
    return Chart(
        key="mechanism",
        title="The mechanism",
        x=Axis(label="Along the cylinder", unit="m", display="mm"),
        y=Axis(label="Height", unit="m", display="mm"),
        series=[
            _line("Crank, rod and crosshead on its guide", links.real, links.imag),
            _dashed("Path of the crank pin", circle.real, circle.imag),
            Series(label="Joints", style="points", x=joints.real, y=joints.imag),
        ],
        equal_scales=True,
        caption=f"On the forward stroke, turning {way}. The links are to scale.",
    )


def _over_turn(key: str, name: str, unit: str, series: list[Series], caption: str) -> Chart:
    return Chart(
        key=key,
        title=f"{name} over a turn",
        x=TURN_AXIS,
        y=Axis(label=name, unit=unit),
        series=series,
        marks=[Mark(label="Forward stroke", axis="x", start=math.pi, end=math.tau)],
        caption=caption,
    )


def _line(label: str, x: Floats, y: Floats) -> Series:
    return Series(label=label, style="curve", x=x, y=y)


def _dashed(label: str, x: Floats, y: Floats) -> Series:
    return Series(label=label, style="guide", x=x, y=y)
