"""Published friction laws of an oiled gear mesh. Arguments are in SI; arrays broadcast."""

import numpy as np
from numpy.typing import ArrayLike

from tribofit.machines.gear_pair import GearPair
from tribofit.machines.units import CENTISTOKES, Floats

MISHARIN_C, MISHARIN_N = 0.325, 0.25
MISHARIN_RANGE = (0.02, 0.08)
# The usual limits of Schlenk's formula (textbook): N/m, and m/s at the pitch line.
SCHLENK_LOWEST_LOAD, SCHLENK_HIGHEST_SPEED = 150e3, 50.0


def misharin(pair: GearPair, position: ArrayLike, speed: ArrayLike, viscosity: float) -> Floats:
    """f = 0.325 (V_s V_r ν)^−0.25 with ν in cSt; valid within `MISHARIN_RANGE`, and not held to it.

    `viscosity` is kinematic. The law is infinite at the pitch point.
    """
    speeds = np.abs(pair.sliding_speed(position, speed) * pair.sum_speed(position, speed))
    with np.errstate(divide="ignore"):
        return MISHARIN_C * (speeds * viscosity / CENTISTOKES) ** -MISHARIN_N


def schlenk(
    pair: GearPair,
    torque: ArrayLike,
    speed: ArrayLike,
    dynamic_viscosity: float,
    roughness: float,
    lubricant_factor: float = 1.0,
) -> Floats:
    """The mean over the mesh, f = 0.048 (w/(V_r ρ))^0.2 η^−0.05 Ra^0.25 X_L.

    The formula takes w in N/mm, ρ in mm, η in mPa·s and Ra in µm; V_r and ρ are at the pitch point.
    """
    load = pair.line_load(torque) / 1e3
    radius = pair.reduced_radius(0.0) * 1e3
    duty = (load / (pair.sum_speed(0.0, speed) * radius)) ** 0.2
    return (
        0.048 * duty * (dynamic_viscosity * 1e3) ** -0.05 * (roughness * 1e6) ** 0.25
    ) * lubricant_factor


def benedict_kelley(
    pair: GearPair,
    position: ArrayLike,
    torque: ArrayLike,
    speed: ArrayLike,
    dynamic_viscosity: float,
) -> Floats:
    """f = 0.0127 log₁₀(0.02966 w / (η V_s V_r²)), w being one pair's load per width (textbook).

    The law is infinite at the pitch point, and turns negative at high speed and light load.
    """
    load = pair.load_share(position) * pair.line_load(torque)
    speeds = pair.sliding_speed(position, speed) * pair.sum_speed(position, speed) ** 2
    with np.errstate(divide="ignore"):
        return 0.0127 * np.log10(0.02966 * load / (dynamic_viscosity * speeds))
