"""A fitted wear law as a machine needs it: the depth worn per distance under given conditions."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from tribofit.errors import ForecastError, StudyError
from tribofit.forecasts.fits.draws import LIFE_DRAWS, Drawn, interval_known
from tribofit.forecasts.wording import shown
from tribofit.laws import LAWS
from tribofit.laws.law import Floats
from tribofit.notes import Note
from tribofit.results import Fit


class WearLaw(Drawn):
    @classmethod
    def checked(cls, fit: Fit, seed: int) -> Self:
        """With draws, if they can tell the uncertainty of a life."""
        _check_wears(fit)
        return cls.of(fit, seed, LIFE_DRAWS if interval_known(fit) else 0)

    def rate(self, **duty: ArrayLike) -> Floats:
        """The steady dU/dS under `duty`, by channel and in SI. Everything broadcasts.

        Raises ForecastError if the law needs a channel that `duty` lacks.
        """
        law, given = LAWS[self.model], {**duty, "distance": 1.0}
        if missing := [channel for channel in law.inputs if channel not in given]:
            raise ForecastError(f"The wear law {self.model} needs the {missing[0]} in service.")
        steady = {name: 0.0 if name == law.running_in else self.rows[name] for name in law.names}
        with np.errstate(all="ignore"):
            rate = law.function(*(np.asarray(given[channel]) for channel in law.inputs), **steady)
        # A wide calibration has draws that do not wear at all, or wear beyond any float.
        return np.clip(np.nan_to_num(rate, nan=np.inf), 1e-200, 1e100)

    @property
    def running_in(self) -> Floats:
        """The extra depth that running-in takes; zero for a law of steady wear."""
        return np.maximum(self.rows.get(str(LAWS[self.model].running_in), np.zeros(1)), 0.0)

    @property
    def exponent(self) -> Floats | float:
        """Of pressure: one, for a law whose wear is proportional to it."""
        name = exponent_name(self.model)
        return self.rows[name] if name else 1.0

    def running_in_notes(self) -> list[Note]:
        if (depth := self.running_in[0]) <= 0:
            return []
        finding = (
            f"The life assumes that running-in wears a new part by {shown(depth, 'm')}, as tested."
        )
        return [Note("running-in-counted", finding, numbers={"depth": depth})]


def check_wear_model(model: str) -> None:
    """Raise StudyError unless `model` is a physical law of wear."""
    valid = [name for name, law in LAWS.items() if law.topic == "wear"]
    if model not in valid:
        raise StudyError(
            f"This forecast needs a law of wear ({', '.join(valid)}), which '{model}' is not. "
            'For readings that run towards a limit, use kind = "wear_out".'
        )


def check_wear_law(model: str, temperature: float | None) -> None:
    check_wear_model(model)
    if "temperature" in LAWS[model].inputs and temperature is None:
        raise StudyError(f"{model} needs the temperature in service.")


def exponent_name(model: str) -> str | None:
    """The parameter of the wear law `model` that is its exponent of pressure, if it has one."""
    parameters = LAWS[model].parameters
    return next((p.name for p in parameters if p.factor and p.factor[0] == "pressure"), None)


def _check_wears(fit: Fit) -> None:
    """Raise ForecastError if the fit found no wear, or none that a machine can use as a depth."""
    coefficient = fit.parameters.get(str(LAWS[fit.model].scale))
    if coefficient is None or coefficient.value is None or coefficient.value <= 0:
        raise ForecastError(
            "The tests show no wear, so no life follows from them. "
            "Test for longer or at a higher load."
        )
    by_load = LAWS[fit.model].by_load
    if by_load and fit.y == by_load.output:
        raise ForecastError(
            f"{fit.model} was fitted to the load, and a forecast needs it for the pressure. "
            "State the tests' contact_area or pin_diameter, or fit archard."
        )
    running_in = fit.parameters.get(str(LAWS[fit.model].running_in))
    if running_in is not None and running_in.unit == "m^3":
        raise ForecastError(
            "The running-in was fitted as a volume, and a forecast needs it as a depth. "
            "State the tests' contact_area, or fit archard."
        )
