"""What a channel may hold, and what a fault in it costs the test."""

import math
from typing import NamedTuple

from tribofit.channels import COUNTERS, DRIVE, FRICTION, READINGS, WEAR
from tribofit.measurement import Mask


class Range(NamedTuple):
    low: float
    high: float


class Faults(NamedTuple):
    """The cells of one column that are empty, or that fail each check of the schema."""

    missing: Mask
    impossible: Mask
    out_of_order: Mask


_TINY = 1e-15  # the least value of what must be above zero

# In SI, and wide on purpose: they catch overflow marks, wrong units and wrong columns, and
# pass any real rig. A reading that a sensor gives around zero may be negative.
RANGES: dict[str, Range] = {
    "time": Range(-1e10, 1e11),
    "distance": Range(-1, 1e11),
    "cycles": Range(0, 1e13),
    "speed": Range(-1e3, 1e3),
    "rotational_speed": Range(-1e5, 1e5),
    "rolling_speed": Range(-1e3, 1e3),
    "frequency": Range(0, 1e5),
    "position": Range(-1e3, 1e3),
    "stroke": Range(0, 10),
    "load": Range(0, 1e8),
    "pressure": Range(0, 1e11),
    "friction_force": Range(-1e8, 1e8),
    "friction_torque": Range(-1e8, 1e8),
    "friction_coefficient": Range(0, 10),
    "wear_depth": Range(-1, 1),
    "wear_volume": Range(-1, 1),
    "mass": Range(_TINY, 1e5),
    "mass_loss": Range(-1e3, 1e3),
    "scar_diameter": Range(0, 0.1),
    "track_width": Range(0, 0.1),
    "scar_width": Range(0, 0.1),
    "groove_area": Range(0, 1e-2),
    "temperature": Range(1, 2500),
    "humidity": Range(0, 1.05),
    "viscosity": Range(_TINY, 1e3),
    "contact_area": Range(_TINY, 10),
    "pin_diameter": Range(_TINY, 1),
    "ball_diameter": Range(_TINY, 1),
    "track_radius": Range(0, 5),
    "track_diameter": Range(0, 10),
    "base_radius": Range(_TINY, 20),
    "density": Range(10, 3e4),
    "hardness": Range(_TINY, 2e11),
    "yield_stress": Range(_TINY, 1e11),
}
_ANY_FINITE = Range(-1e30, 1e30)  # short of the 9.9e37 that instruments log on overflow

# A bad cell in one of these costs its row. Every other channel is minor: only the cell is lost.
MAIN = frozenset((*COUNTERS, *READINGS, *DRIVE))

# A test can do without a broken main channel if it has a sound one of these instead.
STAND_INS: dict[str, tuple[str, ...]] = {
    **dict.fromkeys((*WEAR, "position"), FRICTION),
    "friction_force": ("friction_coefficient",),
    "friction_torque": ("friction_coefficient", "friction_force"),
    "rotational_speed": ("speed",),
    "time": ("distance", "cycles"),
    "distance": ("time", "cycles"),
    "cycles": ("time", "distance"),
}

IDLE_SHARE = 0.02  # of its running level: below this, a load or a speed is off


def valid_range(channel: str) -> Range:
    return RANGES.get(channel, _ANY_FINITE)


def few(rows: int) -> int:
    """How many bad rows a table may lose: one in twenty, and one at least if three are left.

    >>> few(3), few(6), few(3600)
    (0, 1, 180)
    """
    return math.ceil(rows / 20) if rows > 3 else 0
