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
    """The oil's viscosity in service: kinematic ("50 cSt") or dynamic ("43 mPa*s")."""
    viscosity_40: KinematicViscosity | None = None
    """The kinematic viscosity at 40 °C. With `viscosity_100` and `temperature`, it replaces
    `viscosity`."""
    viscosity_100: KinematicViscosity | None = None
    """The kinematic viscosity at 100 °C."""
    oil_density: Annotated[float, si("kg/m^3"), POSITIVE] | None = None
    """The density in service, which converts between the two viscosities. Without it, 860 kg/m³."""
    temperature: Temperature | None = None
    """The temperature of the contact and its oil in service."""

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
