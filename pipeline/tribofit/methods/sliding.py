"""A pin or a ball that slides round a disc (ASTM G99), or to and fro on a flat (ASTM G133)."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from tribofit.laws.law import Floats
from tribofit.methods.contact import BALL_ON_FLAT
from tribofit.methods.method import Method, Rule, Standard, Volume


def ball_scar_volume(scar_diameter: ArrayLike, ball_radius: ArrayLike) -> Floats:
    """The cap that a flat scar has taken off a ball, where the disc does not wear.

    >>> round(float(ball_scar_volume(2.11, 5.0)), 5)
    0.19756
    """
    half_squared, radius = np.square(scar_diameter) / 4, np.asarray(ball_radius)
    height = half_squared / (radius + np.sqrt(radius**2 - half_squared))
    return np.asarray(np.pi * height * (3 * half_squared + height**2) / 6)


def track_section(track_width: ArrayLike, ball_radius: ArrayLike) -> Floats:
    """The cross-section of the groove that an unworn ball has cut.

    >>> round(float(2 * np.pi * 16 * track_section(0.64, 5.0)), 6)
    0.439767
    """
    width, radius = np.asarray(track_width), np.asarray(ball_radius)
    sector = radius**2 * np.arcsin(width / (2 * radius))
    return np.asarray(sector - width / 4 * np.sqrt(4 * radius**2 - width**2))


def _volumes_of_track(path: str, length: float) -> tuple[Volume, ...]:
    """By each measure of a track that is `length` times as long as the condition `path`."""

    def by_section(section: Floats, size: Floats) -> Floats:
        return section * length * size

    def by_width(width: Floats, ball: Floats, size: Floats) -> Floats:
        return by_section(track_section(width, ball / 2), size)

    return (
        Volume("profile_z", (path,), by_section),
        Volume("groove_area", (path,), by_section),
        Volume("track_width", ("ball_diameter", path), by_width),
    )


SCAR = Volume("scar_diameter", ("ball_diameter",), lambda d, ball: ball_scar_volume(d, ball / 2))
ROUND_TRACK = _volumes_of_track("track_radius", math.tau)
STRAIGHT_TRACK = _volumes_of_track("stroke", 1.0)

# fmt: off
RADIUS = Rule("track_radius", ("track_diameter",), lambda d: d / 2, "track diameter / 2")
TURNING = (
    Rule("speed", ("rotational_speed", "track_radius"), np.multiply,
         "rotational speed × track radius"),
    Rule("distance", ("track_radius",), lambda r: math.tau * r, "2π track radius × cycles",
         "cycles"),
)
STROKING = (
    Rule("speed", ("stroke", "frequency"), lambda s, f: 2 * s * f, "2 stroke × frequency"),
    Rule("speed", ("stroke", "rotational_speed"), lambda s, w: s * abs(w) / math.pi,
         "2 stroke × turns of the crank a second"),
    Rule("distance", ("stroke",), lambda s: 2 * s, "2 stroke × cycles", "cycles"),
)
# fmt: on

TRACK = ("profile_z", "groove_area", "track_width")  # the measures of the body that is slid on
DIRECT = ("wear_depth", "wear_volume", "mass", "mass_loss")  # those that may be of any body

PIN_ON_DISC = Method(
    name="pin_on_disc",
    title="Pin on disc",
    bodies=("pin", "disc"),
    signs=(frozenset({"pin_diameter", "track_radius"}),),
    called=r"pin.on.dis[ck]|stift.scheibe|\bG.?99\b",
    calculated_as="ASTM G99",
    geometry=(RADIUS, *TURNING),
    volumes=(SCAR, *ROUND_TRACK),
    worn_body=dict.fromkeys((*DIRECT, "scar_diameter"), "pin") | dict.fromkeys(TRACK, "disc"),
    formulas=(BALL_ON_FLAT,),
)
# A weighing or a volume may be of either body here, and a depth sensor sees both.
BALL_ON_DISC = replace(
    PIN_ON_DISC,
    name="ball_on_disc",
    title="Ball on disc",
    bodies=("ball", "disc"),
    signs=(frozenset({"ball_diameter", "track_radius"}),),
    called=r"ball.on.dis[ck]|kugel.scheibe",
    worn_body={"scar_diameter": "ball"} | dict.fromkeys(TRACK, "disc"),
    formulas=(BALL_ON_FLAT._replace(given=()),),
)
HFRR = Standard(
    "ASTM D6079", r"\bD.?6079|\bHFRR", repeatability=0.080e-3, temperature=333.15, of_fuels=True
)
RECIPROCATING = Method(
    name="reciprocating",
    title="Reciprocating sliding",
    bodies=("ball", "flat"),
    signs=(frozenset({"stroke"}), frozenset({"frequency"})),
    called=r"reciprocating|\bSRV\b",
    standards=(
        Standard("ISO 12156", r"\bISO.?12156", of_fuels=True),
        HFRR,
        Standard("ASTM G133", r"\bG.?133\b"),
    ),
    calculated_as="ASTM G133",
    geometry=STROKING,
    volumes=(SCAR, *STRAIGHT_TRACK, *ROUND_TRACK),
    worn_body={"scar_diameter": "ball"} | dict.fromkeys(TRACK, "flat"),
    formulas=(BALL_ON_FLAT,),
)
