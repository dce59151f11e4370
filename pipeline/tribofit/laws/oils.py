"""Friction of an oil between surfaces that roll and slide, as a mini traction machine shows it."""

import numpy as np

from tribofit.laws.law import TEXTBOOK, Floats, Law, Parameter
from tribofit.laws.trials import scales


def mixed_lubrication(
    rolling_speed: Floats, f_b: float, f_f: float, u_0: float, m: float
) -> Floats:
    """f = f_f + (f_b − f_f)/(1 + (u/u_0)^m).

    >>> round(float(mixed_lubrication(0.2, f_b=0.12, f_f=0.04, u_0=0.2, m=1.1)), 6)
    0.08
    """
    return f_f + (f_b - f_f) / (1 + (np.abs(rolling_speed) / u_0) ** m)


MIXED_LUBRICATION = Law(
    name="mixed_lubrication",
    topic="friction",
    equation="f = f_f + (f_b − f_f)/(1 + (u/u_0)^m)",
    source=f"Stribeck curve over the rolling speed ({TEXTBOOK})",
    inputs=("rolling_speed",),
    output="friction_coefficient",
    parameters=(
        Parameter("f_b", "{y}", "boundary friction", positive=True, linear=True),
        Parameter("f_f", "{y}", "full-film friction", positive=True, linear=True),
        Parameter("u_0", "m/s", "rolling speed halfway between them", positive=True, fluidity=True),
        Parameter("m", "1", "steepness of the fall", positive=True),
    ),
    function=mixed_lubrication,
    start=lambda speed, y: {"m": np.array([[0.5], [1.0], [2.0]]), "u_0": scales(speed)},
    validity="One oil, temperature, load and slide-roll ratio; speeds on both sides of u_0",
    holds="slide_roll_ratio",
)


def traction(slide_roll_ratio: Floats, f_max: float, s_0: float, n: float) -> Floats:
    """f = f_max s/(s_0^n + s^n)^(1/n).

    >>> round(float(traction(0.03, f_max=0.1, s_0=0.04, n=2)), 6)
    0.06
    """
    slip = np.abs(slide_roll_ratio) / s_0
    top = np.maximum(np.real(slip), 1.0)  # cancels out, and keeps a sharp knee from overflowing
    return f_max * (slip / top) / (top**-n + (slip / top) ** n) ** (1 / n)


TRACTION = Law(
    name="traction",
    topic="friction",
    equation="f = f_max s/(s_0^n + s^n)^(1/n)",
    source=f"Traction curve with a limiting shear stress ({TEXTBOOK})",
    inputs=("slide_roll_ratio",),
    output="friction_coefficient",
    parameters=(
        Parameter("f_max", "{y}", "limiting traction", positive=True, linear=True),
        Parameter("s_0", "1", "slide-roll ratio at the knee", positive=True),
        Parameter("n", "1", "sharpness of the knee", positive=True),
    ),
    function=traction,
    start=lambda slip, y: {"n": np.array([[0.5], [1.0], [2.0], [4.0]]), "s_0": scales(slip)},
    validity="One oil, temperature, load and rolling speed; not where heat makes traction fall",
    holds="rolling_speed",
)
