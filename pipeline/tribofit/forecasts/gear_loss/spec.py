"""The `gear_loss` section of the study file."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import Field, PlainValidator, SerializeAsAny, StrictInt, model_validator

from tribofit.errors import StudyError, nearest
from tribofit.forecasts.fits.friction import check_friction_model
from tribofit.forecasts.fits.stated import inline_fit
from tribofit.forecasts.fits.wear import check_wear_law, exponent_name
from tribofit.forecasts.life.spec import LifeSpec
from tribofit.forecasts.limits import LimitSpec
from tribofit.forecasts.oil import OilSpec
from tribofit.forecasts.spec import DutyStep, LawInput, Material, filled_duty
from tribofit.laws import LAWS
from tribofit.machines.gear_pair import GearPair, gear_pair
from tribofit.results import Fit
from tribofit.settings import (
    NOT_NEGATIVE,
    POSITIVE,
    Angle,
    Duration,
    Length,
    RotationalSpeed,
    Section,
    Torque,
    parse_section,
    si,
)

Coefficient = Annotated[float, Field(ge=0)]


class SingleDouble(Section):
    model: Literal["single_double"]
    """One coefficient for a single tooth pair, and another where pairs share the load."""
    f_single: Coefficient
    """The friction coefficient of a single pair."""
    f_double: Coefficient
    """The friction coefficient where pairs share the load."""


class Schlenk(Section):
    model: Literal["schlenk"]
    """Schlenk's mean coefficient of the mesh. It needs the oil's viscosity."""
    roughness: Length
    """The flanks' mean roughness Ra."""
    lubricant_factor: Annotated[float, POSITIVE] = 1.0
    """The oil's factor X_L."""


class BenedictKelley(Section):
    model: Literal["benedict_kelley"]
    """Benedict and Kelley's local coefficient. It needs the oil's viscosity."""


# Laws of a gear mesh as a whole, which no tribometer calibrates.
MeshLaw = SingleDouble | Schlenk | BenedictKelley
_MESH_LAWS: dict[str, type[MeshLaw]] = {
    "single_double": SingleDouble,
    "schlenk": Schlenk,
    "benedict_kelley": BenedictKelley,
}


def _friction_input(value: Any) -> str | Fit | MeshLaw:
    if isinstance(value, str | Fit | MeshLaw):
        return value
    model = value.get("model") if isinstance(value, Mapping) else None
    if not isinstance(model, str):
        raise StudyError(
            'Give the name of a fit, or a law such as { model = "coulomb", f_c = ... }.'
        )
    if model in _MESH_LAWS:
        return parse_section(_MESH_LAWS[model], value)
    if model not in LAWS:
        raise StudyError(f"There is no law '{model}'. {nearest(model, [*_MESH_LAWS, *LAWS])}")
    return inline_fit(value)


class GearStep(DutyStep):
    torque: Annotated[float, si("N*m"), NOT_NEGATIVE] | None = None
    """The driver's torque in this step."""


class Step(NamedTuple):
    torque: float
    speed: float
    share: float


class GearLossSpec(LifeSpec, OilSpec, LimitSpec):
    """Pairs of values are (driver, driven); torque and speed are the driver's."""

    kind: Literal["gear_loss"] = "gear_loss"
    friction: SerializeAsAny[Annotated[str | Fit | MeshLaw, PlainValidator(_friction_input)]]
    """The friction law. It may also be a law of the whole mesh."""
    hold_to_range: bool = True
    """Whether Misharin's law is held within its valid range."""

    teeth: tuple[StrictInt, StrictInt]
    """The numbers of teeth: driver, driven."""
    module: Length
    """The normal module."""
    face_width: Length
    """The width that both gears share."""
    profile_shift: tuple[float, float] = (0.0, 0.0)
    """The profile shifts in normal modules: driver, driven."""
    centre_distance: Length | None = None
    """Without this key, the distance at which there is no backlash."""
    pressure_angle: Angle = math.radians(20)
    """The normal pressure angle."""
    helix_angle: Angle = 0.0
    """The helix angle at the reference circle."""
    tip_diameter: tuple[Length, Length] | None = None
    """Driver, driven; without this key, m(z/cos β + 2 + 2x). State it for shortened or chamfered
    tips, which can change the loss by a third."""
    driver: Material | None = None
    """The driver's material. Without it, steel."""
    driven: Material | None = None
    """The driven gear's material. Without it, steel."""

    torque: Torque | None = None
    """The driver's torque."""
    speed: RotationalSpeed | None = None
    """The driver's speed of rotation."""
    duty: list[GearStep] = []
    """Steps of the duty cycle. A step takes what it leaves out from the forecast's own keys."""
    duration: Duration | None = None
    """The time over which `energy_loss` is summed."""

    wear: LawInput | None = None
    """The wear law of the flanks."""
    limit_flank_wear: Length | None = None
    """The depth at which a flank is worn out. It must be less than a tooth's thickness."""
    wearing: Literal["both", "driver", "driven"] = "both"
    """The gear to which the wear law applies."""

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if not self.loaded_steps():
            raise StudyError("No step of the duty has both torque and speed, so nothing is lost.")
        self.check_optional_life("limit_flank_wear")
        has_oil = self.kinematic_viscosity() is not None
        if isinstance(self.friction, Schlenk | BenedictKelley) and not has_oil:
            raise _no_viscosity(self.friction.model)
        if self.limit_temperature and not self.temperature:
            raise StudyError("limit_temperature needs the oil's temperature. State `temperature`.")
        self.pair()
        if (self.limit_flank_wear or 0) >= math.pi / 2 * self.module:
            raise StudyError("limit_flank_wear is more than a tooth is thick. Check its unit.")
        return self

    def check_model(self, key: str, model: str) -> None:
        if key == "wear":
            check_wear_law(model, self.temperature)
            if exponent_name(model) and not (self.driver and self.driven):
                raise StudyError(f"{model} needs the materials under driver and driven.")
            return
        needs_oil = model in LAWS and "viscosity" in LAWS[model].inputs
        if needs_oil and self.kinematic_viscosity() is None:
            raise _no_viscosity(model)
        speeds = ["speed", "rolling_speed", "slide_roll_ratio", "pressure"]
        check_friction_model(model, [*speeds, *self.conditions()])

    def pair(self) -> GearPair:
        return gear_pair(
            self.teeth,
            self.module,
            profile_shift=self.profile_shift,
            centre_distance=self.centre_distance,
            pressure_angle=self.pressure_angle,
            helix_angle=self.helix_angle,
            tip_diameter=self.tip_diameter,
            face_width=self.face_width,
        )

    def steps(self) -> list[Step]:
        """The duty; a single step if there is none."""
        duty = self.duty or [GearStep(share=1.0)]
        return [Step(**keys) for keys in filled_duty(self, duty, "torque")]

    def loaded_steps(self) -> list[Step]:
        return [step for step in self.steps() if step.torque and step.speed]

    def conditions(self) -> dict[str, float]:
        """What is known of the oil, by channel."""
        stated = {"viscosity": self.kinematic_viscosity(), "temperature": self.temperature}
        return {channel: value for channel, value in stated.items() if value is not None}

    def service_temperature(self) -> float | None:
        return self.temperature

    def materials(self) -> tuple[Material, Material]:
        """A gear that is not described is of steel."""
        steel = Material.model_construct(modulus=210e9, poisson=0.3)
        return self.driver or steel, self.driven or steel

    def contact_modulus(self) -> float:
        """E* of the two gears."""
        driver, driven = self.materials()
        return driver.contact_modulus(driven)


def _no_viscosity(model: str) -> StudyError:
    return StudyError(
        f"The friction law {model} needs the oil: give viscosity, or viscosity_40, "
        "viscosity_100 and temperature."
    )
