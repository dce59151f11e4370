"""The keys that both slider-crank forecasts take."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from tribofit.errors import StudyError
from tribofit.forecasts.fits.friction import check_friction_model
from tribofit.forecasts.spec import ForecastSpec, LawInput
from tribofit.machines.crank_forces import GRAVITY
from tribofit.machines.pump import Pump, piston_forces
from tribofit.machines.slider_crank import Link, SliderCrank, uniform_bar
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

MOST_CYLINDERS = 12

LengthOrZero = Annotated[float, si("m"), NOT_NEGATIVE]
InertiaOrZero = Annotated[float, si("kg*m^2"), NOT_NEGATIVE]


class LinkSpec(Section):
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


class SealSpec(Section):
    """A `force` of friction on both strokes, and more while the pressure presses the seal on."""

    force: Annotated[float, si("N"), NOT_NEGATIVE] = 0.0
    friction: Annotated[float, Field(ge=0, le=1)] | None = None
    width: Length | None = None

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if (self.friction is None) != (self.width is None) or not self.model_fields_set:
            raise StudyError("Give the seal's force, or its friction and its width, or all three.")
        return self

    def drag(self, diameter: float, pressure: float) -> float:
        area = math.pi * diameter * (self.width or 0.0)
        return self.force + (self.friction or 0.0) * pressure * area


class OverhangSpec(Section):
    """A part that the crosshead carries, with its `centre` of mass that far from the wrist pin."""

    mass: Mass
    centre: Length


class CrankSpec(ForecastSpec):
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
    piston_seal: SealSpec | None = None
    rod_seal: SealSpec | None = None

    crank: LinkSpec | None = None
    rod: LinkSpec | None = None
    slider_mass: Annotated[float, si("kg"), NOT_NEGATIVE] = 0.0
    piston_rod: OverhangSpec | None = None
    piston: OverhangSpec | None = None
    gravity: Annotated[float, si("m/s^2"), NOT_NEGATIVE] = GRAVITY

    @model_validator(mode="after")
    def _can_run(self) -> Self:
        if (self.piston_diameter is None) != (self.pressure is None):
            raise StudyError("piston_diameter and pressure go together.")
        if self.piston_diameter is not None and self.piston_rod_diameter >= self.piston_diameter:
            raise StudyError("piston_rod_diameter must be less than piston_diameter.")
        if self.piston_seal and self.piston_seal.width and self.pressure is None:
            raise StudyError("The friction of piston_seal needs piston_diameter and pressure.")
        sealing = self.pressure and self.double_acting and self.piston_rod_diameter
        if self.rod_seal and self.rod_seal.width and not sealing:
            raise StudyError(
                "The friction of rod_seal needs the piston_rod_diameter and the pressure of a "
                "double-acting pump. Otherwise give its force; a plunger's packing is piston_seal."
            )
        self.pump()
        return self

    def check_model(self, key: str, model: str) -> None:
        if key == "friction":
            check_friction_model(model, ["speed", *self.conditions()])

    def conditions(self) -> dict[str, float]:
        return {} if self.temperature is None else {"temperature": self.temperature}

    def overhung(self) -> list[OverhangSpec]:
        return [part for part in (self.piston_rod, self.piston) if part]

    def seal_friction(self) -> tuple[float, float]:
        """Forward and reverse. The rod's side of the piston is under pressure in reverse alone."""
        forward = self.pressure or 0.0
        reverse = forward * self.double_acting
        drag = [0.0, 0.0]
        for seal, diameter, pressures in (
            (self.piston_seal, self.piston_diameter or 0.0, (forward, reverse)),
            (self.rod_seal, self.piston_rod_diameter, (0.0, reverse)),
        ):
            for stroke, pressure in enumerate(pressures):
                drag[stroke] += seal.drag(diameter, pressure) if seal else 0.0
        return drag[0], drag[1]

    def pump(self) -> Pump:
        radius = self.stroke / 2
        machine = SliderCrank(
            radius,
            self.rod_length,
            self.guide_wear,
            self.crank.link(radius) if self.crank else Link(),
            self.rod.link(self.rod_length) if self.rod else Link(),
            self.slider_mass + sum(part.mass for part in self.overhung()),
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
            seal_friction=self.seal_friction(),
        )
