"""Steady friction as a function of speed. Each law fits a coefficient, a force or a torque."""

from functools import partial

import numpy as np

from tribofit.laws.law import TEXTBOOK, Floats, Law, Parameter
from tribofit.laws.trials import EXPONENTS, scales

CENTISTOKES = 1e-6  # m²/s

_F_C = Parameter("f_c", "{y}", "Coulomb friction", positive=True, linear=True)
_VISCOUS = Parameter("b", "{y}*s/m", "viscous friction", linear=True)

_law_of_speed = partial(
    Law, topic="friction", inputs=("speed",), output="friction_coefficient", needs_sliding=True
)


def _direction(speed: Floats) -> Floats:
    return np.where(speed < 0, -1.0, 1.0)


def coulomb(speed: Floats, f_c: float) -> Floats:
    return f_c * np.sign(speed)


COULOMB = _law_of_speed(
    name="coulomb",
    equation="f = f_c sgn v",
    source=f"Coulomb friction ({TEXTBOOK})",
    parameters=(_F_C,),
    function=coulomb,
    validity="Dry or boundary sliding, where speed has no effect",
    scale="f_c",
    pooling="equal_weight",  # a sweep's many points must not outvote the other specimens
    constant=True,
)


def coulomb_viscous(speed: Floats, f_c: float, b: float, offset: float = 0.0) -> Floats:
    return f_c * np.sign(speed) + b * speed + offset


COULOMB_VISCOUS = _law_of_speed(
    name="coulomb_viscous",
    equation="f = f_c sgn v + b v + offset",
    source=f"Coulomb and viscous friction ({TEXTBOOK})",
    parameters=(
        _F_C,
        _VISCOUS,
        Parameter("offset", "{y}", "offset of the sensor", default=0.0, linear=True),
    ),
    function=coulomb_viscous,
    validity="Speeds above the Stribeck dip; a free offset needs both directions",
)


def stribeck_level(speed: Floats, f_c: float, f_s: float, v_s: float, delta: float) -> Floats:
    """The magnitude of friction without its viscous part: f_s at rest, f_c at speed."""
    return f_c + (f_s - f_c) * np.exp(-((np.abs(speed) / v_s) ** delta))


def stribeck(
    speed: Floats, f_c: float, f_s: float, v_s: float, b: float, delta: float = 2.0
) -> Floats:
    """f = (f_c + (f_s − f_c) exp(−|v/v_s|^delta)) sgn v + b v.

    >>> round(float(stribeck(-0.01, f_c=0.1, f_s=0.2, v_s=0.01, b=0.0)), 4)
    -0.1368
    """
    return stribeck_level(speed, f_c, f_s, v_s, delta) * np.sign(speed) + b * speed


STRIBECK = _law_of_speed(
    name="stribeck",
    equation="f = (f_c + (f_s − f_c) exp(−|v/v_s|^delta)) sgn v + b v",
    source=f"Stribeck curve ({TEXTBOOK})",
    parameters=(
        _F_C,
        Parameter("f_s", "{y}", "static friction", positive=True, linear=True),
        Parameter("v_s", "m/s", "Stribeck speed", positive=True),
        _VISCOUS,
        Parameter("delta", "1", "shape of the dip", positive=True, default=2.0),
    ),
    function=stribeck,
    start=lambda speed, y: {"delta": np.array([[0.5], [1.0], [2.0]]), "v_s": scales(speed)},
    validity="Steady sliding, at speeds on both sides of v_s",
)


def kragelsky(speed: Floats, a: float, b: float, c: float, d: float) -> Floats:
    """f = (a + b v) exp(−c v) + d, mirrored for negative speeds."""
    magnitude = np.abs(speed)
    return ((a + b * magnitude) * np.exp(-c * magnitude) + d) * _direction(speed)


KRAGELSKY = _law_of_speed(
    name="kragelsky",
    equation="f = (a + b v) exp(−c v) + d",
    source=f"Kragelsky's law of speed ({TEXTBOOK})",
    parameters=(
        Parameter("a", "{y}", "friction at rest, less d", linear=True),
        Parameter("b", "{y}*s/m", "rise with speed", linear=True),
        Parameter("c", "s/m", "decay with speed", positive=True),
        Parameter("d", "{y}", "friction at high speed", linear=True),
    ),
    function=kragelsky,
    start=lambda speed, y: {"c": 1 / scales(speed, 120)},  # its two minima can lie close together
    validity="Dry sliding at one load, within the tested speeds",
)


def power_speed(speed: Floats, a: float, n: float) -> Floats:
    """f = a (v/1 m/s)^n, mirrored for negative speeds."""
    return a * np.abs(speed) ** n * _direction(speed)


POWER_SPEED = _law_of_speed(
    name="power_speed",
    equation="f = a (v/1 m/s)^n",
    source=f"Power law of speed ({TEXTBOOK})",
    parameters=(
        Parameter("a", "{y}", "friction at 1 m/s", positive=True, linear=True),
        Parameter("n", "1", "exponent of speed"),
    ),
    function=power_speed,
    start=lambda speed, y: {"n": EXPONENTS},
    validity="Within the tested speeds; not at rest",
    scale="a",
)


def log_speed(speed: Floats, a: float, b: float) -> Floats:
    """f = a + b ln(v/1 m/s), mirrored for negative speeds."""
    return (a + b * np.log(np.abs(speed))) * _direction(speed)


LOG_SPEED = _law_of_speed(
    name="log_speed",
    equation="f = a + b ln(v/1 m/s)",
    source=f"Logarithmic law of speed ({TEXTBOOK})",
    parameters=(
        Parameter("a", "{y}", "friction at 1 m/s", linear=True),
        Parameter("b", "{y}", "change for each factor of e in speed", linear=True),
    ),
    function=log_speed,
    validity="Within the tested speeds; not at rest",
)


def misharin(speed: Floats, rolling_speed: Floats, viscosity: Floats, c: float, n: float) -> Floats:
    """f = c (V_s V_r ν)^−n, with V_r twice the rolling speed and ν in cSt. Not held to its range.

    >>> round(float(misharin(1.0, 2.0, 64e-6, c=0.325, n=0.25)), 5)
    0.08125
    """
    return c * (np.abs(speed * 2 * rolling_speed) * viscosity / CENTISTOKES) ** -n


MISHARIN = Law(
    name="misharin",
    topic="friction",
    equation="f = c (V_s V_r ν)^−n",
    source=(
        "Misharin's law, as given by Nosko, Bashta, Boyko and Bashta, "
        '"Determination of sliding friction losses in a gear pair"'
    ),
    inputs=("speed", "rolling_speed", "viscosity"),
    output="friction_coefficient",
    parameters=(
        Parameter(
            "c",
            "{y}",
            "coefficient; 0.325 as published",
            positive=True,
            linear=True,
            published=0.325,
        ),
        Parameter("n", "1", "exponent; 0.25 as published", published=0.25),
    ),
    function=misharin,
    start=lambda *_: {"n": np.linspace(-1, 2, 13)},
    validity="Lubricated rolling with sliding, for 0.02 < f < 0.08",
    valid={"friction_coefficient": (0.02, 0.08)},
    scale="c",
    needs_sliding=True,
)
