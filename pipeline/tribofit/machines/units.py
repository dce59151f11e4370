"""Inside the mechanics, every number is a float in SI."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

CENTISTOKES = 1e-6  # m²/s
SEIZED = 1e6  # stands for an infinite coefficient of friction, which would overflow
