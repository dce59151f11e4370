"""Sections and calibrations that the tests of the loss forecasts share."""

import numpy as np

from tribofit.results import Fit, Quantity, Span, Statistics, Uncertainty

GEAR = {
    "friction": {"model": "coulomb", "f_c": 0.05},
    "teeth": [16, 24],
    "module": "4.5 mm",
    "profile_shift": [0.1817, 0.1715],
    "centre_distance": "91.5 mm",
    "face_width": "14 mm",
    "torque": "200 N*m",
    "speed": "1500 rpm",
}
PUMP = {
    "friction": {"model": "coulomb", "f_c": 0.09},
    "stroke": "0.4 m",
    "rod_length": "1.2 m",
    "piston_diameter": "130 mm",
    "pressure": "25 MPa",
    "speed": "65 rpm",
}
T_975 = 2.776445  # Student's t for the 4 degrees of freedom of `fitted`


def fitted(model, values, *, stderr=None, tested=None, **fields):
    """A fit of five specimens. `stderr` is by parameter, and of the logarithm for k_w."""
    uncertainty = stderr and Uncertainty(
        names=list(stderr),
        covariance=np.diag(np.square(list(stderr.values()))).tolist(),
        dof=4,
        logarithmic=[name for name in stderr if name == "k_w"],
    )
    return Fit(
        model=model,
        parameters={name: Quantity(value=value) for name, value in values.items()},
        uncertainty=uncertainty,
        statistics=Statistics(n=5),
        tested={
            name: Span(low=low, high=high, unit=unit)
            for name, (low, high, unit) in (tested or {}).items()
        },
        **fields,
    )


def values(forecast):
    return {name: quantity.value for name, quantity in forecast.results.items()}


def chart(forecast, key):
    return next(each for each in forecast.charts if each.key == key)
