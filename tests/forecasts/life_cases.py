"""Bearings, calibrations and fleets of known truth for the tests of life."""

import numpy as np

from tribofit.fitting import FitOptions, fit_arrays
from tribofit.forecasts import forecast
from tribofit.results import Fit, Quantity, Span, Statistics, Uncertainty

BRONZE = {
    "wear": {"model": "archard", "k_w": "1e-17 1/Pa", "scatter": 0.3},
    "shaft_diameter": "50 mm",
    "length": "40 mm",
    "radial_clearance": "50 um",
    "limit_radial_clearance": "100 um",
    "load": "2 kN",
    "speed": "300 rpm",
    "shaft": {"modulus": "210 GPa", "poisson": 0.3},
    "bushing": {"modulus": "110 GPa", "poisson": 0.34},
}
BRONZE_DISTANCE = 3_067_586.5  # m
BRONZE_SPEED = np.pi * 0.05 * 5  # m/s
BRONZE_TIME = BRONZE_DISTANCE / BRONZE_SPEED


def bronze(**changes):
    keys = {key: value for key, value in (BRONZE | changes).items() if value is not None}
    return forecast("bearing_life", **keys)


def value(result, name):
    return result.results[name].value


def says(result, words):
    return any(words in note for note in result.notes)


def pooled_archard(count, k_w=1e-17, scatter=0.3, **tested):
    """The calibration that `count` specimens with this mean and deviation of ln k_w give."""
    tested = {"pressure": (0, 1e10, "Pa")} | tested
    return Fit(
        model="archard",
        parameters={
            "k_w": Quantity(value=k_w, unit="1/Pa"),
            "scatter": Quantity(value=scatter if count > 1 else None, unit="1"),
        },
        statistics=Statistics(n=count),
        uncertainty=Uncertainty(
            names=["k_w"],
            covariance=[[scatter**2 / count]],
            dof=count - 1 or 500,
            logarithmic=["k_w"],
            scatter_of="k_w",
        ),
        tested={name: Span(low=a, high=b, unit=unit) for name, (a, b, unit) in tested.items()},
    )


def fleet(model, units, conditions=None, y_unit=None, own_fits=False, **options):
    """A curve through `units`, each a pair of ages and readings, with the units nested in it."""
    ages, readings = (np.concatenate(column) for column in zip(*units, strict=True))
    pooled = fit_arrays(model, ages, readings, FitOptions(**options))
    nested = []
    for number, (x, y) in enumerate(units):
        own = fit_arrays(model, x, y, FitOptions(**options)) if own_fits else Fit(model=model)
        own.name, own.readings = f"unit {number + 1}", {"x": np.asarray(x), "y": np.asarray(y)}
        own.conditions = {name: levels[number] for name, levels in (conditions or {}).items()}
        nested.append(own)
    pooled.tested["y"].unit = y_unit
    return pooled.model_copy(update={"specimens": nested, "verdict": "ok", "notes": []})


def note(result, code):
    """The result's note of that code, or None."""
    return next((each for each in result.notes if each.code == code), None)
