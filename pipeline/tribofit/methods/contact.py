"""Hertz contacts of a ball and of a cylinder on a flat, and the oil film under a ball, in SI."""

import numpy as np
from numpy.typing import NDArray

from tribofit.machines.elasticity import contact_modulus
from tribofit.methods.method import Result

Numbers = float | NDArray[np.float64]

ELASTIC = ("{0}_modulus", "{0}_poisson", "{1}_modulus", "{1}_poisson")
FILM_EXPONENT = 0.67  # of the rolling speed


def hertz_radius(load: float, radius: float, modulus: float) -> float:
    """a = (3FR/4E*)^(1/3).

    >>> round(hertz_radius(5, 0.003, contact_modulus(210e9, 0.3, 210e9, 0.3)) * 1e6, 3)
    46.026
    """
    return float(np.cbrt(3 * load * radius / (4 * modulus)))


def hertz_pressure(load: float, radius: float, modulus: float) -> float:
    """The greatest pressure under a ball, p₀ = 3F/(2πa²)."""
    return float(np.cbrt(6 * load * modulus**2 / radius**2) / np.pi)


def line_pressure(load: float, radius: float, length: float, modulus: float) -> float:
    """The greatest pressure under a cylinder, p₀ = √(F E*/(π L R))."""
    return float(np.sqrt(load * modulus / (np.pi * length * radius)))


def central_film(
    rolling_speed: Numbers,
    load: Numbers,
    radius: float,
    modulus: float,
    viscosity: Numbers,
    pressure_viscosity: Numbers,
) -> Numbers:
    """Hamrock and Dowson's h = 2.69 R U^0.67 G^0.53 W^−0.067 (1 − 0.61 e^−0.73), under a ball.

    `modulus` is E*, and the viscosity is the dynamic one. The contact is taken as fully flooded,
    and as warm as the oil.
    """
    reduced = 2 * modulus
    speed_number = viscosity * np.abs(rolling_speed) / (reduced * radius)
    material_number = pressure_viscosity * reduced
    load_number = load / (reduced * radius**2)
    film: Numbers = speed_number**FILM_EXPONENT * material_number**0.53 / load_number**0.067
    return 2.69 * radius * film * (1 - 0.61 * float(np.exp(-0.73)))


BALL_ON_FLAT = Result(
    "hertz_pressure",
    "Hertz pressure",
    "Pa",
    ("load", "ball_diameter", *ELASTIC),
    lambda load, ball, *elastic: hertz_pressure(load, ball / 2, contact_modulus(*elastic)),
    given=("ball_diameter",),
)
