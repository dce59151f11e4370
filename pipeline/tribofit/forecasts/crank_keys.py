"""The keys and the guide friction that both slider-crank forecasts share."""

import math
from collections.abc import Mapping
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from tribofit.charts import Axis, Mark
from tribofit.errors import ForecastError, StudyError
from tribofit.forecasts.draws import Rows
from tribofit.forecasts.friction import check_friction_model, friction_coefficient
from tribofit.forecasts.losses import (
    Friction,
    bounded_at_rest,
    remark_on_friction,
)
from tribofit.forecasts.sentences import Remarks
from tribofit.forecasts.spec import ForecastSpec, LawInput
from tribofit.machines.crank_forces import GRAVITY
from tribofit.machines.pump import Pump, Turn, piston_forces, run_turn
from tribofit.machines.slider_crank import Link, SliderCrank, uniform_bar
from tribofit.results import Fit
from tribofit.settings import (
    NOT_NEGATIVE,
    ONE_OR_MORE,
    Angle,
    Length,
    Mass,
    Pressure,
    RotationalSpeed,
    Section,
    Temperature,
    si,
)

# Angles to a turn: for the best values, and for their thousand draws.
FINE, COARSE = 21_600, 180
MOST_CYLINDERS = 12

LengthOrZero = Annotated[float, si("m"), NOT_NEGATIVE]
InertiaOrZero = Annotated[float, si("kg*m^2"), NOT_NEGATIVE]

TURN_AXIS = Axis(label="Crank angle from the outer dead centre", unit="rad")
FORWARD_STROKE = Mark(label="Forward stroke", axis="x", start=math.pi, end=math.tau)


class LinkKeys(Section):
    """What is left out is that of a uniform bar."""

    mass: Mass
    centre: Annotated[float, si("m")] | None = None
    inertia: InertiaOrZero | None = None

    def link(self, length: float) -> Link:
        bar = uniform_bar(self.mass, length)
        return Link(
            self.mass,
            bar.centre if self.centre is None else self.centre,
            bar.inertia if self.inertia is None else self.inertia,
        )


class CrankKeys(ForecastSpec):
    friction: LawInput | None = None
    temperature: Temperature | None = None

    stroke: Length
    rod_length: Length
    speed: RotationalSpeed
    crank_angles: Annotated[
        list[Angle], Field(min_length=1, max_length=MOST_CYLINDERS), ONE_OR_MORE
    ] = [0.0]
    rotation: Literal["over", "under"] = "over"
    guide_wear: LengthOrZero = 0.0

    piston_diameter: Length | None = None
    pressure: Pressure | None = None
    piston_rod_diameter: LengthOrZero = 0.0
    double_acting: bool = True

    crank: LinkKeys | None = None
    rod: LinkKeys | None = None
    slider_mass: Annotated[float, si("kg"), NOT_NEGATIVE] = 0.0
    gravity: Annotated[float, si("m/s^2"), NOT_NEGATIVE] = GRAVITY

    @model_validator(mode="after")
    def _can_run(self) -> Self:
        if (self.piston_diameter is None) != (self.pressure is None):
            raise StudyError("piston_diameter and pressure go together.")
        if self.piston_diameter is not None and self.piston_rod_diameter >= self.piston_diameter:
            raise StudyError("piston_rod_diameter must be less than piston_diameter.")
        self.pump()
        return self

    def check_model(self, key: str, model: str) -> None:
        if key == "friction":
            check_friction_model(model, ["speed", *self.conditions()])

    def conditions(self) -> dict[str, float]:
        return {} if self.temperature is None else {"temperature": self.temperature}

    def pump(self) -> Pump:
        radius = self.stroke / 2
        machine = SliderCrank(
            radius,
            self.rod_length,
            self.guide_wear,
            self.crank.link(radius) if self.crank else Link(),
            self.rod.link(self.rod_length) if self.rod else Link(),
            self.slider_mass,
        )
        forward, reverse = piston_forces(
            self.pressure or 0.0, self.piston_diameter or 0.0, self.piston_rod_diameter
        )
        return Pump(
            machine,
            self.speed,
            forward,
            reverse if self.double_acting else 0.0,
            tuple(self.crank_angles),
            over_the_top=self.rotation == "over",
            gravity=self.gravity,
        )

    def guide_friction(self, fit: Fit | None, rows: Rows) -> Friction:
        """The coefficient at sliding speeds, with a leading axis for the `rows` of parameters."""
        if fit is None:
            return lambda speed: np.zeros((1, 1, 1))
        shaped = {name: values[:, None, None] for name, values in rows.items()}
        return bounded_at_rest(
            lambda speed: friction_coefficient(fit, shaped, speed=speed, **self.conditions()),
            top=self.speed * self.stroke / 2,
        )


def free_turn(pump: Pump, friction: Friction, count: int) -> Turn:
    """A turn; raises ForecastError if friction, at its best values, locks the slider."""
    turn = run_turn(pump, friction, count)
    if turn.forces.locked[0].any():
        angle = turn.angle[turn.forces.locked[0].any(axis=0)][0]
        raise ForecastError(
            f"The slider locks {math.degrees(angle):.0f} deg after the outer dead centre: the rod "
            "pushes within the guide's friction cone. Check the friction law and the rod_length."
        )
    return turn


def remark_on_guide(
    remarks: Remarks,
    fit: Fit,
    turn: Turn,
    friction: Friction,
    duty: Mapping[str, float],
) -> None:
    """For a `turn` at the best values. `duty` holds the guide's conditions other than speed."""
    sliding = np.abs(turn.motion.velocity[0])
    weight = np.abs(turn.forces.guide[0, 0]) * sliding * np.gradient(turn.angle)
    remark_on_friction(remarks, fit, sliding, friction(sliding)[0, 0], weight, duty)
