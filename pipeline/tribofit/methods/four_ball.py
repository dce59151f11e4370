"""One ball that turns on three (ASTM D4172). The wear is that of one lower ball."""

import math

from tribofit.machines.elasticity import contact_modulus
from tribofit.methods.contact import hertz_pressure
from tribofit.methods.method import Method, Result, Rule, Standard
from tribofit.methods.sliding import SCAR

_LOAD_SHARE = 1 / math.sqrt(6)  # normal to each lower ball
_TRACK = 1 / (2 * math.sqrt(3))  # the radius of the upper ball's track, in ball diameters


def _pressure(load: float, ball: float, modulus: float, poisson: float) -> float:
    """Two equal balls touch as one of half the radius touches a flat."""
    return hertz_pressure(load * _LOAD_SHARE, ball / 4, contact_modulus(*[modulus, poisson] * 2))


# fmt: off
_GEOMETRY = (
    Rule("ball_diameter", (), lambda: 12.7e-3, "the four-ball machine's usual 12.7 mm"),
    Rule("speed", ("rotational_speed", "ball_diameter"), lambda w, ball: w * ball * _TRACK,
         "rotational speed × ball radius / √3"),
    Rule("distance", ("ball_diameter",), lambda ball: math.tau * ball * _TRACK,
         "2π ball radius / √3 × cycles", "cycles"),
    Rule("friction_coefficient", ("friction_torque", "load", "ball_diameter"),
         lambda torque, load, ball: abs(torque) / (3 * load * _LOAD_SHARE * ball * _TRACK),
         "√2 friction torque / (load × ball radius)"),
)
# fmt: on

FOUR_BALL = Method(
    name="four_ball",
    title="Four-ball",
    bodies=("ball", "ball"),
    called=r"(four|\b4).?ball|vier.?kugel|\bVKA\b|четыр[её]хшарик|чотирикульк",
    standards=(
        Standard("ASTM D4172", r"\bD.?4172", repeatability=0.12e-3),
        Standard("ASTM D2266", r"\bD.?2266"),
        Standard("ASTM D2783", r"\bD.?2783"),
        Standard("ASTM D2596", r"\bD.?2596"),
    ),
    calculated_as="ASTM D4172",
    displays={"scar_diameter": "mm"},
    geometry=_GEOMETRY,
    volumes=(SCAR,),
    worn_body={"scar_diameter": "ball"},
    load_share=_LOAD_SHARE,
    formulas=(
        Result(
            "hertz_pressure",
            "Hertz pressure",
            "Pa",
            ("load", "ball_diameter", "ball_modulus", "ball_poisson"),
            _pressure,
        ),
    ),
    headline=("scar_diameter",),
)
