"""The bearing's pressure, PV and frictional heat, held against what its materials bear."""

import math
from collections.abc import Iterator

import numpy as np

from tribofit.digits import format_number
from tribofit.forecasts.bearing_life.film import film_torque, floats
from tribofit.forecasts.bearing_life.model import Bearing
from tribofit.forecasts.bearing_life.spec import BearingLifeSpec
from tribofit.forecasts.fits.draws import quantity
from tribofit.forecasts.fits.extrapolation import tested_range
from tribofit.forecasts.limits import FIRST_YIELD, PV_UNIT, Ceiling, bearing_ceilings, limit_notes
from tribofit.forecasts.wording import celsius, shown
from tribofit.laws.law import Floats
from tribofit.notes import Note
from tribofit.results import Quantity

_FRICTION_BOUND = 0.5  # few pairs that serve as bearings pass it, even dry
# Textbook values for a plain housing in still air, and a steel shaft.
_TRANSFER, _HOUSING_AREAS, _CONDUCTIVITY = 20.0, 20.0, 45.0  # W/(m²·K), of D·L, W/(m·K)


class Loading:
    """Each figure is the highest over the steps of the duty."""

    def __init__(self, model: Bearing) -> None:
        self.model, self.spec = model, model.spec
        self.running = self.spec.loaded_steps()
        self.afloat = [step for step in self.running if floats(self.spec, step)]
        self.touching = [step for step in self.running if step not in self.afloat]
        self.tested_friction = tested_range(model.wear.fit, "friction_coefficient")
        self.is_bound = bool(self.touching) and not (model.friction or self.tested_friction)

    @property
    def pressure(self) -> float:
        """On the projected area."""
        line_load = max(step.line_load for step in self.running + self.model.steps)
        return line_load / self.spec.shaft_diameter

    @property
    def coefficient(self) -> float:
        """Of friction, where no law gives it."""
        return self.tested_friction[1] if self.tested_friction else _FRICTION_BOUND

    @property
    def heat(self) -> Floats:
        """f P v, for each calibration of the friction law."""
        heats = [film_torque(self.spec, step) * step.speed for step in self.afloat]
        heat = np.array([max(heats, default=0.0)])
        for step in self.touching:
            friction = self.model.coefficient(step) if self.model.friction else self.coefficient
            heat = np.maximum(heat, friction * step.line_load * self.spec.length * step.sliding)
        return heat

    @property
    def cooling(self) -> float | None:
        """None where the section asks for no running temperature."""
        spec = self.spec
        asked = spec.limit_temperature or spec.ambient_temperature
        return spec.cooling or (_still_air_cooling(spec) if asked else None)

    def results(self) -> dict[str, Quantity]:
        pv = max(step.line_load * step.sliding for step in self.running) / self.spec.shaft_diameter
        bound = "_upper_bound" * self.is_bound
        results = {
            "mean_pressure": quantity(self.pressure, "Pa"),
            "sliding_speed": quantity(max(step.sliding for step in self.running), "m/s"),
            "pv": quantity(pv, PV_UNIT),
            f"friction_heat{bound}": quantity(self.heat, "W"),
        }
        if self.cooling:
            temperature = self.spec.ambient + self.heat / self.cooling
            results[f"running_temperature{bound}"] = quantity(temperature, "K")
        return results

    def limit_notes(self) -> Iterator[Note]:
        spec, best = self.spec, self.model.best
        ceilings = bearing_ceilings(min(spec.bushing.modulus, spec.shaft.modulus))
        yield from limit_notes("pressure", "The mean pressure", self.pressure, spec.limit_pressure)
        ends = best.start_clearance, spec.limit_radial_clearance
        peak = max(self.pressure, *(best.peak_pressure(end).item() for end in ends))
        # A maker's limit is on the mean pressure, which says little of a narrow contact.
        rated = Ceiling(
            FIRST_YIELD * (spec.limit_pressure or 0.0),
            f"at which a line contact yields ({FIRST_YIELD} times limit_pressure)",
        )
        ceiling = max(ceilings["pressure"], rated)
        yield from limit_notes("pressure", "The peak pressure", peak, None, ceiling)

        # A limit on PV is one for surfaces that touch.
        touching = self.touching + [step for step in best.steps if step.is_start]
        pv = max((s.line_load * s.sliding for s in touching), default=0.0) / spec.shaft_diameter
        what = "The PV in contact" if self.afloat else "The PV"
        yield from spec.limit_notes(ceilings, pv=(what, pv))

        temperatures = {"The stated temperature": max(s.temperature or 0.0 for s in spec.steps())}
        if self.cooling:
            what = "The upper bound on the" if self.is_bound else "The estimated"
            rise = float(self.heat[0]) / self.cooling
            temperatures[f"{what} running temperature"] = spec.ambient + rise
        hottest = max(temperatures.items(), key=lambda item: item[1])
        yield from spec.limit_notes(ceilings, temperature=hottest)

    def heat_notes(self) -> Iterator[Note]:
        heat, stated = shown(float(self.heat[0]), "W"), format_number(self.coefficient, 2)
        finding, remedy = f"Friction makes {heat} of heat, by the friction law", ""
        if not self.touching:
            finding = f"The shear of the oil film makes {heat} of heat"
        elif self.is_bound:
            finding = (
                f"The friction is unknown, so the heat of {heat} is only an upper bound, for a "
                f"coefficient of {stated}"
            )
            remedy = "State `friction` for a true figure."
        elif self.model.friction is None:
            finding = (
                f"Friction makes {heat} of heat, at the highest steady coefficient of the wear "
                f"tests ({stated})"
            )
        if self.touching and self.afloat:
            finding += ", with the shear of the oil in the steps that float"
        yield Note("friction-heat", f"{finding}.", remedy, numbers={"heat": self.heat[0]})
        if self.cooling and self.spec.cooling is None:
            yield Note(
                "cooling-assumed",
                "The running temperature is a rough estimate, for a plain housing in still air at "
                f"{celsius(self.spec.ambient)} that sheds "
                f"{shown(self.cooling, 'W/K')} with its shaft.",
                "State `cooling` if you know it.",
                numbers={"cooling": self.cooling},
            )


def _still_air_cooling(spec: BearingLifeSpec) -> float:
    """Through the housing, and along the shaft as a long fin on each side."""
    diameter = spec.shaft_diameter
    fin = math.pi / 2 * math.sqrt(_TRANSFER * _CONDUCTIVITY * diameter**3)
    return _TRANSFER * _HOUSING_AREAS * diameter * spec.length + 2 * fin
