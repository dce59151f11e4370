"""The `bearing_life` section of the study file."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import Field, field_validator, model_validator

from tribofit.errors import StudyError
from tribofit.forecasts.fits.friction import check_friction_model
from tribofit.forecasts.fits.wear import check_wear_model, exponent_name
from tribofit.forecasts.life.spec import Age, LifeSpec
from tribofit.forecasts.limits import CoolingSpec, LimitSpec
from tribofit.forecasts.oil import OilSpec
from tribofit.forecasts.spec import DutyStep, LawInput, Material, filled_duty
from tribofit.laws import LAWS
from tribofit.settings import (
    NOT_NEGATIVE,
    POSITIVE,
    Duration,
    Force,
    Length,
    RotationalSpeed,
    Section,
    Temperature,
    si,
)
from tribofit.units import to_si

_DAY = 86_400.0  # s

# The inputs that a sweep can vary, with their SI units.
SWEPT = {
    "load": "N",
    "speed": "rad/s",
    "temperature": "K",
    "shaft_diameter": "m",
    "length": "m",
    "radial_clearance": "m",
    "limit_radial_clearance": "m",
    "k_w": "1/Pa",
}


class BearingStep(DutyStep):
    load: Annotated[float, si("N"), NOT_NEGATIVE] | None = None
    """The radial load in this step."""
    temperature: Temperature | None = None
    """The temperature in this step."""


class Step(NamedTuple):
    """A step of the duty with nothing left open."""

    share: float  # of the time
    load: float
    speed: float  # of rotation
    temperature: float | None
    line_load: float
    sliding: float  # the speed of sliding
    is_start: bool = False  # stands for the starts and stops of a shaft that floats


class Inspection(Section):
    age: Age
    """The bearing's age at the inspection."""
    radial_clearance: Length | None = None
    """The largest radial clearance that was measured."""
    diametral_gap: Length | None = None
    """Or the gap that a feeler gauge reads."""

    @model_validator(mode="after")
    def _one_reading(self) -> Self:
        if (self.radial_clearance is None) == (self.diametral_gap is None):
            raise StudyError("Give either radial_clearance or diametral_gap.")
        return self


class Starts(Section):
    per_day: Annotated[float, POSITIVE]
    """The starts in each 24 h of the life, rest included."""
    run_up: Duration
    """The time from rest to the duty's highest speed."""
    run_down: Duration
    """The time from that speed to rest."""
    load: Force | None = None
    """The load while starting. Without it, the duty's highest."""

    @property
    def per_second(self) -> float:
        return self.per_day / _DAY

    @property
    def ramps(self) -> float:
        return self.run_up + self.run_down

    @model_validator(mode="after")
    def _fit_in_a_day(self) -> Self:
        if self.per_second * self.ramps > 1:
            raise StudyError("So many starts and stops take more than the whole day.")
        return self


class BearingLifeSpec(LifeSpec, OilSpec, LimitSpec, CoolingSpec):
    kind: Literal["bearing_life"] = "bearing_life"
    wear: LawInput
    """The wear law: `archard`, `power_wear`, `running_in`, `energy_wear` or `rowe`."""
    friction: LawInput | None = None
    """The friction law, for torque, power loss and heat. `energy_wear` needs it."""
    wearing: Literal["bushing", "shaft", "both"] = "bushing"
    """The part that wears."""
    shaft_wear: LawInput | None = None
    """The shaft's wear law where both parts wear. `wear` is then the bushing's."""
    method: Literal["exact", "published"] = "exact"
    """With "published", it gives the figure of the source paper's approximation, with a caution."""

    shaft_diameter: Length
    """The diameter of the new shaft."""
    length: Length
    """The length of the bearing."""
    radial_clearance: Length
    """The clearance when new: half the difference of the diameters."""
    limit_radial_clearance: Length
    """The largest radial clearance of a worn-out bearing."""
    shaft: Material
    """The shaft's material."""
    bushing: Material
    """The bushing's material."""

    load: Force | None = None
    """The radial load."""
    speed: RotationalSpeed | None = None
    """The shaft's speed of rotation."""
    duty: list[BearingStep] = []
    """Steps of the duty cycle. A step takes what it leaves out from the forecast's own keys."""
    starts: Starts | None = None
    """Starts and stops, which wear a bearing that otherwise floats on its oil."""
    lift_off_film: Length = 3e-6
    """The oil film that separates the surfaces: about three times their combined roughness Rq."""

    clearance_tolerance: Annotated[float, si("m"), NOT_NEGATIVE] = 0.0
    """The ± on `radial_clearance`. It is taken as three standard deviations, with no part outside
    it."""
    load_scatter: Annotated[float, si("1"), Field(ge=0, le=1)] = 0.0
    """The standard deviation of ln load between bearings; 0.1 is about 10 %."""

    inspections: list[Inspection] = []
    """Readings of one bearing in service, for its remaining life."""
    inspection_error: Length | None = None
    """The standard deviation of a measured radial clearance. Without it, 5 % of the allowed
    wear."""
    target_life: Age | None = None
    """An age. The forecast finds the load, clearance and wear coefficient that reach it."""
    sweep: dict[str, list[float]] = {}
    """One input with 2 to 50 values to try: `load`, `speed`, `temperature`, `shaft_diameter`,
    `length`, `radial_clearance`, `limit_radial_clearance` or `k_w`."""

    @field_validator("sweep", mode="before")
    @classmethod
    def _sweep_in_si(cls, sweep: Any) -> Any:
        example = 'as in { load = ["1 kN", "2 kN", "4 kN"] }'
        if not isinstance(sweep, Mapping) or len(sweep) != 1:
            raise StudyError(f"Name one input and its values, {example}.")
        ((name, values),) = sweep.items()
        if name not in SWEPT:
            raise StudyError(f"'{name}' cannot be swept. Choose from: {', '.join(SWEPT)}.")
        if not isinstance(values, list | tuple) or not 2 <= len(values) <= 50:
            raise StudyError(f"List from 2 to 50 values, {example}.")
        numbers = [to_si(value, SWEPT[name]) for value in values]
        if min(numbers) <= 0:
            raise StudyError(f"Every {name} must be greater than 0.")
        return {name: numbers}

    @model_validator(mode="after")
    def _possible(self) -> Self:
        self._check_geometry()
        if not self.loaded_steps():
            raise StudyError("No step of the duty has both load and speed, so nothing wears.")
        if self.method == "published" and self.wearing != "bushing":
            raise StudyError('method = "published" is for a wearing bushing only.')
        if (self.wearing == "both") != (self.shaft_wear is not None):
            raise StudyError(
                'State wearing = "both" and shaft_wear together; wear is then the bushing\'s law.'
            )
        self._check_oil()
        inspected = [inspection.age for inspection in self.inspections]
        self.check_machine_ages(target_life=[self.target_life], inspections=inspected)
        return self

    def _check_geometry(self) -> None:
        if self.limit_radial_clearance <= self.radial_clearance:
            raise StudyError(
                "limit_radial_clearance must be greater than radial_clearance: it is the "
                "clearance of the worn bearing, not the depth of wear."
            )
        if self.limit_radial_clearance >= self.shaft_diameter / 4:
            raise StudyError(
                "limit_radial_clearance must be far smaller than the shaft's radius. "
                "Check its unit and that of shaft_diameter."
            )
        tightest = min([self.radial_clearance, *self.sweep.get("radial_clearance", [])])
        if self.clearance_tolerance >= min(tightest, self.allowed_wear):
            raise StudyError(
                "clearance_tolerance is so wide that a new bearing could have no clearance, "
                "or be at its limit. It is the ± on radial_clearance."
            )

    def _check_oil(self) -> None:
        for step in self.loaded_steps():
            self.dynamic_viscosity(step.temperature)
        of_oil = {"starts", "lift_off_film", "oil_density"} & self.model_fields_set
        if not self.has_oil and (stated := [key for key in sorted(of_oil) if getattr(self, key)]):
            raise StudyError(
                f"{stated[0]} is for a bearing in oil, and needs its viscosity. For a dry bearing, "
                "give the time at rest as a step of the duty."
            )
        if self.has_oil and self.lift_off_film >= self.radial_clearance:
            raise StudyError("lift_off_film must be less than radial_clearance.")

    @property
    def radius(self) -> float:
        return self.shaft_diameter / 2

    @property
    def allowed_wear(self) -> float:
        return self.limit_radial_clearance - self.radial_clearance

    @property
    def has_oil(self) -> bool:
        return bool(self.viscosity or self.viscosity_40)

    def step(self, share: float, load: float, speed: float, temperature: float | None) -> Step:
        return Step(share, load, speed, temperature, load / self.length, speed * self.radius)

    def steps(self) -> list[Step]:
        """The duty; a single step if there is none."""
        duty = self.duty or [BearingStep(share=1.0)]
        return [self.step(**keys) for keys in filled_duty(self, duty, "load")]

    def loaded_steps(self) -> list[Step]:
        return [step for step in self.steps() if step.load and step.speed]

    def check_model(self, key: str, model: str) -> None:
        if key == "friction":
            check_friction_model(model, ("speed", "pressure", "temperature"))
            return
        check_wear_model(model)
        law = LAWS[model]
        if "friction_coefficient" in law.inputs and self.friction is None:
            raise StudyError(f"{model} wears by friction work, so it needs `friction` as well.")
        if "temperature" in law.inputs and not all(s.temperature for s in self.loaded_steps()):
            raise StudyError(f"{model} needs the bearing's `temperature`.")
        if self.method == "published" and exponent_name(model):
            raise StudyError(f'method = "published" has no form for {model}. Use "exact".')
        if self.wearing == "both" and exponent_name(model):
            raise StudyError(
                f'wearing = "both" needs wear in proportion to the pressure, which {model} is not. '
                "Fit archard to tests near the pressure of service."
            )
        if key == "wear" and "k_w" in self.sweep and law.scale != "k_w":
            raise StudyError(f"sweep: {model} has no k_w.")
