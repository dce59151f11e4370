"""A gear pair with its friction law, at any torque and speed."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from tribofit.fitting import law_of
from tribofit.forecasts.fits.draws import Drawn
from tribofit.forecasts.fits.friction import friction_coefficient
from tribofit.forecasts.gear_loss.spec import GearLossSpec, MeshLaw, Schlenk, SingleDouble
from tribofit.forecasts.loss import Friction, bounded_at_rest
from tribofit.laws.law import Floats
from tribofit.machines import gear_friction, gear_mesh
from tribofit.machines.gear_pair import GearPair
from tribofit.results import Fit


@dataclass(frozen=True)
class Mesh:
    """Its friction functions give one row for each row of parameters."""

    spec: GearLossSpec
    pair: GearPair
    law: Drawn | MeshLaw

    @property
    def fit(self) -> Fit | None:
        return self.law.fit if isinstance(self.law, Drawn) else None

    def best(self) -> "Mesh":
        return replace(self, law=self.law.best) if isinstance(self.law, Drawn) else self

    def contact(self, position: Floats, torque: ArrayLike, speed: ArrayLike) -> dict[str, Floats]:
        """The conditions between the flanks, by channel. The pressure is Hertz's mean."""
        sliding = self.pair.sliding_speed(position, speed)
        rolling = self.pair.sum_speed(position, speed) / 2
        peak = gear_mesh.hertz_pressure(self.pair, position, torque, self.spec.contact_modulus())
        return {
            "speed": sliding,
            "rolling_speed": rolling,
            "slide_roll_ratio": sliding / rolling,
            "pressure": math.pi / 4 * peak,
            **{channel: np.array(value) for channel, value in self.spec.conditions().items()},
        }

    def valid_range(self) -> tuple[float, float] | None:
        """The law's range of the coefficient, widened to what a lab's own tests covered."""
        fit = self.fit
        if fit is None or (valid := law_of(fit).valid.get("friction_coefficient")) is None:
            return None
        low, high = valid
        span = fit.tested.get(fit.y)
        if span is not None and span.low is not None and span.high is not None:
            return min(low, span.low), max(high, span.high)
        return low, high

    def free_friction(self, position: Floats, torque: ArrayLike, speed: ArrayLike) -> Floats:
        """The law as it stands, whatever its valid range."""
        law, pair = self.law, self.pair
        if isinstance(law, Drawn):
            return friction_coefficient(law.over(1), **self.contact(position, torque, speed))
        if isinstance(law, SingleDouble):
            friction = np.where(pair.pairs_in_mesh(position) > 1, law.f_double, law.f_single)
        else:
            viscosity = self.spec.conditions()["viscosity"] * self.spec.density
            if isinstance(law, Schlenk):
                friction = gear_friction.schlenk(
                    pair, torque, speed, viscosity, law.roughness, law.lubricant_factor
                )
            else:
                friction = gear_friction.benedict_kelley(pair, position, torque, speed, viscosity)
        return np.maximum(friction, np.zeros((1, len(position))))

    def friction(self, torque: ArrayLike, speed: ArrayLike) -> Friction:
        """The law that the loss is computed with."""
        limits = self.valid_range() if self.spec.hold_to_range else None
        low, high = limits or (0.0, np.inf)
        return lambda position: np.clip(self.free_friction(position, torque, speed), low, high)

    def finite_friction(self, torque: float, speed: float) -> Friction:
        """The same for forces, which unlike the loss cannot take an infinite coefficient."""
        start, end = self.pair.path
        friction = self.friction(torque, speed)
        if not start < 0 < end:
            return friction
        return bounded_at_rest(lambda y: friction(np.clip(y, start, end)), max(-start, end))

    def step_losses(self, count: int) -> Floats:
        """The power that each loaded step loses, by step and row. None loses more than it gets."""
        losses = [
            np.minimum(gear_mesh.loss_ratio(self.pair, self.friction(torque, speed), count), 1)
            * (torque * speed)
            for torque, speed, _ in self.spec.loaded_steps()
        ]
        return np.array(np.broadcast_arrays(*losses))

    def power_loss(self, count: int) -> Floats:
        """The mean over the duty, for each row."""
        return np.array([step.share for step in self.spec.loaded_steps()]) @ self.step_losses(count)

    def samples(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Positions, the steps' torques and speeds, and the loss of each for a coefficient of 1."""
        position, width = gear_mesh.path_quadrature(self.pair)
        torque, speed, share = np.array(self.spec.loaded_steps()).T[..., None]
        weight = share * torque * speed * width * gear_mesh.local_loss(self.pair, position, 1.0)
        return position, torque, speed, weight

    def share_without_friction(self) -> float:
        """Of the loaded sliding, where the best values of the law give zero or less."""
        position, torque, speed, weight = self.samples()
        friction = self.best().friction(torque, speed)(position)
        return float(np.sum(weight * (friction == 0)) / weight.sum())
