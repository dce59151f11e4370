"""A block on a turning ring (ASTM G77). The block has a scar, and the ring is weighed."""

import math

import numpy as np
from numpy.typing import ArrayLike

from tribofit.machines.elasticity import contact_modulus
from tribofit.methods.contact import ELASTIC, line_pressure
from tribofit.methods.method import Method, Result, Rule, Standard, Volume
from tribofit.methods.sliding import Floats


def block_scar_volume(scar_width: ArrayLike, ring: ArrayLike, block_width: ArrayLike) -> Floats:
    """V = D²t (θ − sin θ)/8 with θ = 2 asin(b/D), for a ring of diameter D.

    >>> round(float(block_scar_volume(1, 34.99, 6.35)), 6)
    0.030254
    """
    angle = 2 * np.arcsin(np.divide(scar_width, ring))
    return np.asarray(np.square(ring) * np.asarray(block_width) * (angle - np.sin(angle)) / 8)


def _pressure(load: float, ring: float, width: float, *elastic: float) -> float:
    return line_pressure(load, ring / 2, width, contact_modulus(*elastic))


BLOCK_SCAR = Volume("scar_width", ("ring_diameter", "block_width"), block_scar_volume)
_SCARS = ("scar_width", "track_width", "scar_diameter")  # a header may call it any of these

# fmt: off
_GEOMETRY = (
    Rule("speed", ("rotational_speed", "ring_diameter"), lambda w, ring: w * ring / 2,
         "rotational speed × ring radius"),
    Rule("distance", ("ring_diameter",), lambda ring: math.pi * ring, "π ring diameter × cycles",
         "cycles"),
    Rule("friction_force", ("friction_torque", "ring_diameter"), lambda t, ring: 2 * t / ring,
         "friction torque / ring radius"),
)
# fmt: on

BLOCK_ON_RING = Method(
    name="block_on_ring",
    title="Block on ring",
    bodies=("block", "ring"),
    signs=(frozenset({"ring_diameter"}), frozenset({"block_width"})),
    called=r"block.on.ring",
    standards=(Standard("ASTM G77", r"\bG.?77\b"),),
    calculated_as="ASTM G77",
    geometry=_GEOMETRY,
    volumes=tuple(BLOCK_SCAR._replace(measure=scar) for scar in _SCARS),
    worn_body=dict.fromkeys(_SCARS, "block"),
    formulas=(
        Result(
            "hertz_pressure",
            "Hertz pressure",
            "Pa",
            ("load", "ring_diameter", "block_width", *ELASTIC),
            _pressure,
        ),
    ),
)
