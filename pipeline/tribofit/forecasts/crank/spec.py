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
    """The link's mass."""
    centre: Annotated[float, si("m")] | None = None
    """The distance of its centre of mass from the shaft, or from the crank pin. Without it, that of
    a uniform bar."""
    inertia: InertiaOrZero | None = None
    """Its moment of inertia about that centre. Without it, that of a uniform bar."""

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
    """The drag on both strokes."""
    friction: Annotated[float, Field(ge=0, le=1)] | None = None
    """A coefficient. Under pressure, the drag grows by friction × pressure × π × diameter ×
    width."""
    width: Length | None = None
    """The seal's width."""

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
    """The part's mass."""
    centre: Length
    """The distance of its centre of mass from the wrist pin."""


class CrankSpec(ForecastSpec):
    friction: LawInput | None = None
    """The friction law of the guide."""
    temperature: Temperature | None = None
    """The guide's temperature, for laws that need it and to compare with the tests."""

    stroke: Length
    """Twice the crank's radius."""
    rod_length: Length
    """The distance from crank pin to wrist pin."""
    speed: RotationalSpeed
    """The crankshaft's speed of rotation."""
    crank_angles: Annotated[
        list[Angle], Field(min_length=1, max_length=MOST_CYLINDERS), ONE_OR_MORE
    ] = [0.0]
    """For each of up to 12 cylinders, the angle by which its crank leads."""
    rotation: Literal["over", "under"] = "over"
    """With "over", the crank pin passes over the top on the forward stroke, so that the rod presses
    the crosshead down on both strokes."""
    guide_wear: LengthOrZero = 0.0
    """How far wear has lowered the crosshead."""

    piston_diameter: Length | None = None
    """The diameter of the piston or plunger. Without it, the machine runs idle."""
    pressure: Pressure | None = None
    """Delivery pressure less suction pressure."""
    piston_rod_diameter: LengthOrZero = 0.0
    """The piston rod's diameter, which takes area from the reverse stroke."""
    double_acting: bool = True
    """If false, only the forward stroke pumps."""
    piston_seal: SealSpec | None = None
    """The friction of the piston's seal, or of a plunger's packing."""
    rod_seal: SealSpec | None = None
    """The friction of the rod's seal, which is under pressure on the reverse stroke."""

    crank: LinkSpec | None = None
    """The crank's mass; without this key it has none."""
    rod: LinkSpec | None = None
    """The connecting rod's mass; without this key it has none."""
    slider_mass: Annotated[float, si("kg"), NOT_NEGATIVE] = 0.0
    """The crosshead's mass, with piston rod and piston unless they are stated apart."""
    piston_rod: OverhangSpec | None = None
    """The piston rod, which moves with the crosshead. Its weight tends to tip the crosshead."""
    piston: OverhangSpec | None = None
    """The piston, likewise."""
    gravity: Annotated[float, si("m/s^2"), NOT_NEGATIVE] = GRAVITY
    """The acceleration of gravity. "0 m/s^2" leaves the weights out."""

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
