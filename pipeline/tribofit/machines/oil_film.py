"""The oil film of a plain bearing that is flooded, aligned and under a steady load.

Everything is in SI. `viscosity` is dynamic, `speed` is that of rotation, and `eccentricity` is the
shaft's offset from the centre as a share of the radial clearance.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

_BLEND = 2 / 3


@dataclass(frozen=True)
class Journal:
    radius: float
    length: float
    clearance: float
    viscosity: float

    def short_capacity(self, eccentricity: float) -> float:
        """The load carried for each rad/s, by Ocvirk: as if all the oil escaped sideways."""
        room = 1 - eccentricity**2
        shape = eccentricity * math.sqrt(16 * eccentricity**2 + math.pi**2 * room) / room**2
        return self.viscosity * self.radius * self.length**3 / (4 * self.clearance**2) * shape

    def long_capacity(self, eccentricity: float) -> float:
        """The same by Sommerfeld, with no suction in the film: as if none escaped."""
        room = 1 - eccentricity**2
        shape = eccentricity * math.sqrt(4 * eccentricity**2 + math.pi**2 * room)
        shape /= (2 + eccentricity**2) * room
        return 6 * self.viscosity * self.radius**3 * self.length / self.clearance**2 * shape

    def capacity(self, eccentricity: float) -> float:
        """The same with both ways of escape open.

        Near lift-off Ocvirk's alone is several times too high, even in a bearing that is shorter
        than its diameter. The power of the blend is chosen to match Reynolds' equation, solved by
        finite differences: within 10 % from an eccentricity of 0.8, and up to 21 % low below that.
        """
        limits = self.short_capacity(eccentricity), self.long_capacity(eccentricity)
        return float(sum(limit**-_BLEND for limit in limits) ** (-1 / _BLEND))

    def short_eccentricity(self, load: float, speed: float) -> float:
        """
        >>> round(Journal(0.025, 0.04, 50e-6, 0.03).short_eccentricity(2000, 10 * math.pi), 5)
        0.74104
        """
        return _carrying(self.short_capacity, load / speed)

    def eccentricity(self, load: float, speed: float) -> float:
        return _carrying(self.capacity, load / speed)

    def lift_off_speed(self, load: float, film: float) -> float:
        """The speed from which the thinnest film is `film`; infinite if it never is."""
        if self.viscosity <= 0 or film >= self.clearance:
            return math.inf
        return load / self.capacity(1 - film / self.clearance)

    def friction_torque(self, load: float, speed: float) -> float:
        """On a shaft that floats: the shear of a full film, and the moment of its pressure."""
        eccentricity = self.eccentricity(load, speed)
        root = math.sqrt(1 - eccentricity**2)
        shear = math.tau * self.viscosity * speed * self.radius**3 * self.length / self.clearance
        attitude = math.atan2(math.pi * root, 4 * eccentricity)
        return shear / root + eccentricity * self.clearance * load * math.sin(attitude) / 2


def start_stop_distance(radius: float, lift_off: float, speed: float, ramps: float) -> float:
    """The sliding below `lift_off`, as the shaft runs evenly up to `speed` and down again.

    `ramps` is the time of both together.
    """
    return radius * ramps * min(lift_off, speed) ** 2 / (2 * speed)


def _carrying(capacity: Callable[[float], float], needed: float) -> float:
    low, high = 0.0, 1.0
    for _ in range(48):
        middle = (low + high) / 2
        low, high = (middle, high) if capacity(middle) < needed else (low, middle)
    return (low + high) / 2
