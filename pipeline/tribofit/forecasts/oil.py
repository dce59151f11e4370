"""The keys that describe a machine's oil."""

from typing import Annotated, Any, NamedTuple

from pydantic import PlainValidator, SerializeAsAny

from tribofit.errors import StudyError
from tribofit.machines.oil import walther_viscosity
from tribofit.settings import POSITIVE, Section, Temperature, si
from tribofit.units import UnitError, to_si

USUAL_OIL_DENSITY = 860.0  # kg/m³, of a warm mineral oil

KinematicViscosity = Annotated[float, si("m^2/s"), POSITIVE]


class Viscosity(NamedTuple):
    value: float
    dynamic: bool


def _viscosity(text: Any) -> Viscosity:
    for unit in ("m^2/s", "Pa*s"):
        try:
            value = to_si(text, unit)
        except UnitError:
            continue
        if value > 0:
            return Viscosity(value, dynamic=unit == "Pa*s")
    raise StudyError(f'Expected a viscosity such as "50 cSt" or "43 mPa*s", not {text!r}.')


class OilSpec(Section):
    viscosity: SerializeAsAny[Annotated[Viscosity, PlainValidator(_viscosity)]] | None = None
    viscosity_40: KinematicViscosity | None = None
    viscosity_100: KinematicViscosity | None = None
    oil_density: Annotated[float, si("kg/m^3"), POSITIVE] | None = None
    temperature: Temperature | None = None

    @property
    def density(self) -> float:
        return self.oil_density or USUAL_OIL_DENSITY

    def kinematic_viscosity(self, temperature: float | None = None) -> float | None:
        """At `temperature`, or else at the section's own. None if no oil is stated."""
        if self.viscosity_40 is None and self.viscosity_100 is None:
            if self.viscosity is None:
                return None
            return self.viscosity.value / (self.density if self.viscosity.dynamic else 1)
        temperature = temperature or self.temperature
        if self.viscosity or not (self.viscosity_40 and self.viscosity_100 and temperature):
            raise StudyError(
                "Give either viscosity, or all of viscosity_40, viscosity_100 and temperature."
            )
        return float(walther_viscosity(self.viscosity_40, self.viscosity_100, temperature))

    def dynamic_viscosity(self, temperature: float | None = None) -> float | None:
        kinematic = self.kinematic_viscosity(temperature)
        return kinematic and kinematic * self.density
