"""The viscosity of an oil at its working temperature."""

import numpy as np
from numpy.typing import ArrayLike

from tribofit.errors import ForecastError
from tribofit.machines.units import CENTISTOKES, Floats

_KELVIN_40, _KELVIN_100 = 313.15, 373.15
WALTHER_LOWEST_VISCOSITY = 2 * CENTISTOKES


def walther_viscosity(viscosity_40: float, viscosity_100: float, temperature: ArrayLike) -> Floats:
    """Kinematic viscosity in m²/s at `temperature` in K, from the values at 40 and 100 °C.

    Walther's equation, ln ln(ν + 0.7) = A − B ln T with ν in cSt (textbook). It holds for
    mineral and most synthetic oils above 2 cSt, and well above their pour point.

    >>> round(float(walther_viscosity(100e-6, 11e-6, 313.15)) * 1e6, 6)
    100.0
    """
    if not viscosity_40 > viscosity_100 > 0.3 * CENTISTOKES:
        raise ForecastError(
            "An oil must be thicker at 40 °C than at 100 °C, and there thicker than 0.3 cSt."
        )
    at_40, at_100 = np.log(np.log(np.array([viscosity_40, viscosity_100]) / CENTISTOKES + 0.7))
    way = np.log(np.asarray(temperature) / _KELVIN_40) / np.log(_KELVIN_100 / _KELVIN_40)
    with np.errstate(over="ignore"):
        viscosity = np.exp(np.exp(at_40 + way * (at_100 - at_40))) - 0.7
    if not np.isfinite(viscosity).all():
        raise ForecastError("At this temperature the oil is solid. Is it meant in degC, not K?")
    return viscosity * CENTISTOKES
