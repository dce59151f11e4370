"""A fitted wear law as a machine needs it: the depth worn per distance under given conditions."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from tribofit.errors import ForecastError, StudyError
from tribofit.laws import LAWS
from tribofit.laws.law import Floats
from tribofit.results import Fit


def check_wear_model(model: str) -> None:
    """Raise StudyError unless `model` is a physical law of wear."""
    valid = [name for name, law in LAWS.items() if law.topic == "wear"]
    if model not in valid:
        raise StudyError(
            f"This forecast needs a law of wear ({', '.join(valid)}), which '{model}' is not. "
            'For readings that run towards a limit, use kind = "wear_out".'
        )


def check_wears(fit: Fit) -> None:
    """Raise ForecastError if the fit found no wear, or none that a machine can use as a depth."""
    coefficient = fit.parameters.get(str(LAWS[fit.model].scale))
    if coefficient is None or coefficient.value is None or coefficient.value <= 0:
        raise ForecastError(
            "The tests show no wear, so no life follows from them. "
            "Test for longer or at a higher load."
        )
    if "u_0" in fit.parameters and fit.parameters["u_0"].unit == "m^3":
        raise ForecastError(
            "The running-in was fitted as a volume, and a forecast needs it as a depth. "
            "State the tests' contact_area, or fit archard."
        )


def wear_rate(fit: Fit, parameters: Mapping[str, ArrayLike], **duty: ArrayLike) -> Floats:
    """The steady dU/dS for `parameters` under `duty`, by channel and in SI. Everything broadcasts.

    Running-in is left out: see `running_in_depth`. Raises ForecastError if the law needs a
    channel that `duty` lacks.
    """
    law = LAWS[fit.model]
    given = {**duty, "distance": 1.0}
    if missing := [channel for channel in law.inputs if channel not in given]:
        raise ForecastError(f"The wear law {fit.model} needs the {missing[0]} in service.")
    steady = {**parameters, "u_0": 0.0}
    values = {parameter.name: np.asarray(steady[parameter.name]) for parameter in law.parameters}
    with np.errstate(all="ignore"):
        rate = law.function(*(np.asarray(given[channel]) for channel in law.inputs), **values)
    # A wide calibration has draws that do not wear at all, or wear beyond any float.
    return np.clip(np.nan_to_num(rate, nan=np.inf), 1e-200, 1e100)


def running_in_depth(parameters: Mapping[str, ArrayLike]) -> Floats:
    """The extra depth that running-in takes; zero for a law of steady wear."""
    return np.maximum(parameters.get("u_0", 0.0), 0.0)
