"""One design of bearing under its duty: the mechanics joined to the calibrated laws."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from tribofit.fitting.sampling import lattice
from tribofit.forecasts.bearing_life.film import film_torque, floats, start_and_stop
from tribofit.forecasts.bearing_life.spec import BearingLifeSpec, Step
from tribofit.forecasts.fits.draws import Drawn
from tribofit.forecasts.fits.friction import friction_coefficient
from tribofit.forecasts.fits.wear import WearLaw, exponent_name
from tribofit.forecasts.life.distribution import log_life
from tribofit.forecasts.life.scale import LifeScale
from tribofit.laws.law import Floats
from tribofit.machines import bearing
from tribofit.machines.bearing import Values
from tribofit.machines.joint_wear import JointWear, joint_wear

# The contact has no solution for m ≤ 0, and a wide calibration draws absurdly large ones.
EXPONENT_RANGE = (0.05, 10.0)


@dataclass(frozen=True)
class Bearing:
    """`shaft_wear` is the second law, where both bodies wear.

    `clearance_shift`, `load_factor` and `shaft_pace` make it real parts instead of the nominal one.
    """

    spec: BearingLifeSpec
    wear: WearLaw
    friction: Drawn | None
    shaft_wear: WearLaw | None
    clearance_shift: Values = 0.0
    load_factor: Values = 1.0
    shaft_pace: Values = 1.0

    def calibrated_as(self, rows: slice) -> "Bearing":
        laws = {"wear": self.wear, "friction": self.friction, "shaft_wear": self.shaft_wear}
        picked: dict[str, Any] = {key: law.picked(rows) for key, law in laws.items() if law}
        return replace(self, **picked)

    @cached_property
    def best(self) -> "Bearing":
        return self.calibrated_as(slice(1))

    def as_made(self, clearance_share: Values, load_share: Values) -> "Bearing":
        """The parts at these quantiles of the tolerance on clearance and the scatter of load."""
        # A tolerance is three standard deviations, and parts outside it are not fitted.
        inside = special.ndtr(-3) + clearance_share * (1 - 2 * special.ndtr(-3))
        return replace(
            self,
            clearance_shift=self.spec.clearance_tolerance * special.ndtri(inside) / 3,
            load_factor=np.exp(self.spec.load_scatter * special.ndtri(load_share)),
        )

    @property
    def new_clearance(self) -> Values:
        """Where both bodies wear, after the shaft has run in."""
        run_in = self.shaft_wear.running_in if self.shaft_wear else 0.0
        return self.spec.radial_clearance + self.clearance_shift + run_in

    @property
    def modulus(self) -> float:
        return self.spec.shaft.contact_modulus(self.spec.bushing)

    @property
    def exponent(self) -> Values:
        return np.clip(self.wear.exponent, *EXPONENT_RANGE)

    @cached_property
    def steps(self) -> list[Step]:
        """The steps in which something wears. Without its starts, no shaft is taken to float."""
        steps = self.spec.loaded_steps()
        if (start := start_and_stop(self.spec)) is None:
            return steps
        return [*(step for step in steps if not floats(self.spec, step)), start[0]]

    @property
    def scale(self) -> LifeScale:
        sliding = self.spec.radius * sum(step.share * step.speed for step in self.spec.steps())
        return LifeScale.of_machine(sliding, sliding / (math.tau * self.spec.radius))

    @property
    def highest_line_load(self) -> Values:
        return self.load_factor * max(step.line_load for step in self.steps)

    @property
    def start_clearance(self) -> Values:
        """Where steady wear begins: after the elastic contact has formed, and after running-in."""
        start = self.new_clearance
        if self.spec.wearing != "shaft":
            start = start / np.cos(bearing.hertz_angle(self.highest_line_load, self.modulus, start))
        return start + self.wear.running_in

    def conditions(self, step: Step) -> dict[str, Values]:
        """What a law may depend on in `step`. The pressure is on the projected area."""
        pressure = self.load_factor * step.line_load / (2 * self.spec.radius)
        known = {"speed": step.sliding, "pressure": pressure, "temperature": step.temperature}
        return {channel: value for channel, value in known.items() if value is not None}

    def coefficient(self, step: Step) -> Values:
        """The coefficient of friction in `step`; zero without a friction law."""
        if self.friction is None:
            return 0.0
        return friction_coefficient(self.friction, **self.conditions(step))

    def _rate(self, step: Step, law: WearLaw) -> Floats:
        """The step's part of the depth worn per second, at the pressure Q/R."""
        duty = self.conditions(step)
        duty |= {"pressure": 2 * duty["pressure"], "friction_coefficient": self.coefficient(step)}
        if name := exponent_name(law.model):
            law = law.but({name: np.asarray(self.exponent)})
        # The lift-off speed goes with the load, and the sliding below it with its square.
        share = step.share * (self.load_factor**2 if step.is_start else 1.0)
        return share * step.sliding * law.rate(**duty)

    def _total_rate(self, law: WearLaw) -> Values:
        return sum(self._rate(step, law) for step in self.steps)

    def joint(self, clearance: Values) -> JointWear | None:
        """The state at `clearance`, if both bodies wear."""
        if self.shaft_wear is None:
            return None
        bushing = self._total_rate(self.wear)
        shaft = self.shaft_pace * self._total_rate(self.shaft_wear)
        return joint_wear(self.new_clearance, self.start_clearance, clearance, bushing, shaft)

    def time_to(self, clearance: Values) -> Floats:
        """The time in service until the largest radial clearance is `clearance`."""
        if (joint := self.joint(clearance)) is not None:
            return joint.time
        # With rates per second in place of per metre, the distances come out as times.
        start, new = self.start_clearance, self.new_clearance
        if self.spec.wearing == "shaft":
            duty = [
                (self.load_factor * step.line_load, self._rate(step, self.wear))
                for step in self.steps
            ]
            return bearing.shaft_distance(start, clearance, self.modulus, duty, self.exponent)
        rate = self._total_rate(self.wear)
        angles = bearing.worn_angle(new, start), bearing.worn_angle(new, clearance)
        if self.spec.method == "published":
            return bearing.published_distance(new, *angles, rate)
        return bearing.bushing_distance(new, *angles, rate, self.exponent)

    def clearances(self, end: float, count: int) -> Floats:
        """A column of clearances from the start to `end`, closest early, where wear is fastest."""
        start = np.minimum(self.start_clearance, end)
        return start + (end - start) * np.linspace(0, 1, count)[:, None] ** 2

    @cached_property
    def tolerance_variances(self) -> dict[str, float]:
        """The variance of ln life from each tolerance that is stated."""
        shares, _ = lattice(233)
        variances = {}
        if self.spec.clearance_tolerance:
            variances["clearance"] = float(np.var(self.tolerance_offsets(shares, 0.5)))
        if self.spec.load_scatter:
            variances["load"] = float(np.var(self.tolerance_offsets(0.5, shares)))
        return variances

    @property
    def tolerance_variance(self) -> float:
        return sum(self.tolerance_variances.values())

    @property
    def life(self) -> Floats:
        """The time to the limit, for each calibration or part."""
        return self.time_to(self.spec.limit_radial_clearance)

    def tolerance_offsets(self, clearance_share: Values, load_share: Values) -> Floats:
        """ln life of real parts, less that of the nominal one."""
        parts = self.best.as_made(clearance_share, load_share)
        # The floor keeps a part that is at its limit when new from swamping every variance.
        return np.maximum(log_life(parts.life) - log_life(self.best.life), -7)

    def angle(self, clearance: Values, line_load: Values) -> Floats:
        """The half angle of contact."""
        if self.spec.wearing == "shaft":
            return bearing.hertz_angle(line_load, self.modulus, clearance)
        if (joint := self.joint(clearance)) is not None:
            # Beside a shaft that wears far faster, the worn arc is narrower than the elastic one.
            elastic = bearing.hertz_angle(line_load, self.modulus, clearance)
            return np.maximum(joint.angle, elastic)
        return bearing.worn_angle(self.new_clearance, clearance)

    def peak_pressure(self, clearance: Values) -> Floats:
        """The peak pressure under the highest load."""
        load, radius = self.highest_line_load, self.spec.radius
        angle = self.angle(clearance, load)
        if self.spec.wearing == "shaft":
            return bearing.hertz_pressure(load, radius, angle)
        if (joint := self.joint(clearance)) is not None:
            elastic = bearing.hertz_pressure(load, radius, angle)
            return np.where(angle > joint.angle, elastic, joint.peak_pressure * load / radius)
        return bearing.worn_pressure(load, radius, angle, self.exponent)

    def diametral_gap(self, clearance: Values) -> Values:
        """What a feeler gauge reads: a bushing wears on one side, a shaft all round."""
        if (joint := self.joint(clearance)) is not None:
            return clearance + self.new_clearance + joint.shaft_depth
        return clearance + (clearance if self.spec.wearing == "shaft" else self.new_clearance)

    def friction_losses(self, clearance: Values) -> tuple[Floats, Floats]:
        """The mean friction torque while the bearing runs loaded, and the mean power lost."""
        spec, steps = self.spec, self.spec.loaded_steps()
        torque = power = np.zeros(1)
        for step in steps:
            if floats(spec, step):
                force = np.full(np.shape(clearance), film_torque(spec, step) / spec.radius)
            else:
                wedging = self.best._normal_force_ratio(clearance, step.line_load)
                force = self.coefficient(step) * wedging * step.line_load * spec.length
            torque = torque + step.share * force * spec.radius
            power = power + step.share * force * step.sliding
        return torque / sum(step.share for step in steps), power

    def _normal_force_ratio(self, clearance: Values, line_load: float) -> Floats:
        if (joint := self.joint(clearance)) is not None:
            return joint.normal_force_ratio
        angle = self.angle(clearance, line_load)
        if self.spec.wearing == "shaft":
            return bearing.hertz_normal_force_ratio(angle)
        return bearing.worn_normal_force_ratio(angle, self.exponent)
