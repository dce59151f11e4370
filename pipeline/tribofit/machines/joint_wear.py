"""A shaft and its bushing that wear together, each in proportion to the pressure.

The shaft loses w of its radius all round, and sinks by e, the largest radial clearance. The bushing
is then worn by u = e cos φ − Δ₀ − w. Two balances hold at all times, for the rates a of the bushing
and b of the shaft at the pressure Q/R:

    the load       ∫ u cos φ dφ grows at the rate a
    the volumes    w grows by β = b / 2πa for each unit of ∫ u dφ

So the wear has a closed form. The arc widens towards tan φ − φ = 1/2β, where the pressure at its
edge is zero. Everything is in SI and broadcasts, as in `bearing`.
"""

from typing import NamedTuple

import numpy as np

from tribofit.machines.bearing import Values, worn_angle
from tribofit.machines.units import Floats

_LARGEST_RATIO = 1e9  # of β: beyond it the bushing's wear is lost in rounding


class JointWear(NamedTuple):
    time: Floats
    angle: Floats  # half the arc of contact
    shaft_depth: Floats  # lost from its radius since the start
    ratio: Floats  # β

    @property
    def peak_pressure(self) -> Floats:
        """In units of Q/R. The pressure falls as cos φ − dw/de."""
        return (1 - self._shaft_share) / self._carried

    @property
    def normal_force_ratio(self) -> Floats:
        """The pressure, summed round the arc, over the load."""
        return 2 * (np.sin(self.angle) - self._shaft_share * self.angle) / self._carried

    @property
    def _shaft_share(self) -> Floats:
        return 2 * self.ratio * np.sin(self.angle) / (1 + 2 * self.ratio * self.angle)

    @property
    def _carried(self) -> Floats:
        return self.angle + np.sin(self.angle) * (np.cos(self.angle) - 2 * self._shaft_share)


def joint_wear(
    new_clearance: Values, start: Values, end: Values, bushing_rate: Values, shaft_rate: Values
) -> JointWear:
    """The state when the largest radial clearance has grown from `start` to `end`.

    With a shaft that does not wear, it is that of `bearing.bushing_distance`:

    >>> round(float(joint_wear(50e-6, 50e-6, 100e-6, 1e-17 * 5e4 / 0.025, 1e-30).time))
    3070924
    """
    bushing_rate = np.maximum(bushing_rate, shaft_rate / (2 * np.pi * _LARGEST_RATIO))
    ratio = shaft_rate / (2 * np.pi * bushing_rate)
    end = np.maximum(end, start)
    widest = _angle_where(0.0, ratio, np.minimum(np.pi / 2, np.cbrt(1.5 / (ratio + 1e-9))))
    first = np.minimum(worn_angle(new_clearance, start), widest)
    last = _angle_where(_unworn(first, ratio) * start / end, ratio, widest)
    return JointWear(
        time=np.maximum(end * _load_area(last) - start * _load_area(first), 0) / bushing_rate,
        angle=last,
        shaft_depth=ratio * (end * _area(last) - start * _area(first)),
        ratio=ratio,
    )


def _area(angle: Floats) -> Floats:
    """∫ u dφ / e."""
    return 2 * (np.sin(angle) - angle * np.cos(angle))


def _load_area(angle: Floats) -> Floats:
    """∫ u cos φ dφ / e."""
    return angle - np.sin(angle) * np.cos(angle)


def _unworn(angle: Floats, ratio: Floats) -> Floats:
    """(Δ₀ + w − β ∫ u dφ) / e, whose numerator never changes."""
    return np.cos(angle) - ratio * _area(angle)


def _angle_where(unworn: Values, ratio: Floats, above: Floats) -> Floats:
    """Newton's method, which cannot overshoot from `above`: the function falls and is concave."""
    angle = above
    for _ in range(60):
        slope = np.sin(angle) * (1 + 2 * ratio * angle)
        step = np.maximum(unworn - _unworn(angle, ratio), 0) / slope
        angle = np.maximum(angle - step, angle / 4)
        if np.all(step < 1e-7 * angle):
            break
    return angle
