"""A fitted law as a machine needs it: the friction coefficient under the machine's conditions."""

from collections.abc import Collection, Iterator

import numpy as np
from numpy.typing import ArrayLike

from tribofit.channels import CHANNELS
from tribofit.digits import format_number
from tribofit.errors import ForecastError, StudyError
from tribofit.fitting import law_of
from tribofit.forecasts.fits.draws import Drawn
from tribofit.forecasts.fits.extrapolation import tested_unit
from tribofit.forecasts.wording import per_cent
from tribofit.laws import LAWS
from tribofit.laws.law import Floats, Law
from tribofit.machines.units import SEIZED
from tribofit.notes import Note, caution
from tribofit.results import Fit
from tribofit.units import UnitError, conversion

_COEFFICIENT = "friction_coefficient"


def check_friction_model(model: str, supplied: Collection[str] = ("speed",)) -> None:
    """Raise StudyError if the law `model` is no friction law of the `supplied` channels.

    What a curve or a formula stands for shows only once it is fitted.
    """
    law = LAWS.get(model)
    if law is None or law.topic == "curve":
        return
    if law.topic != "friction":
        raise StudyError(f"{model} is a law of {law.topic}, not of friction.")
    if missing := [channel for channel in law.inputs if channel not in supplied]:
        raise StudyError(_unsupplied(model, missing[0], supplied))


def friction_coefficient(drawn: Drawn, **duty: ArrayLike) -> Floats:
    """The coefficient under `duty`, by channel and in SI.

    Everything broadcasts, so draws shaped (n, 1) and m speeds give (n, m). The direction of
    sliding does not count. Where the law falls below zero the result is zero, and where it has
    no value, infinite. Raises ForecastError if the fit is not of a coefficient, or needs a
    channel that `duty` lacks.
    """
    fit, law = drawn.fit, law_of(drawn.fit)
    scale = _coefficient_scale(fit, law)
    inputs = []
    for channel in _input_channels(fit, law):
        if channel not in duty:
            raise ForecastError(_unsupplied(fit.model, channel, duty))
        inputs.append(_in_fitted_unit(fit, law, channel, np.abs(duty[channel])))
    values = {name: drawn.rows[name] for name in law.names}
    with np.errstate(all="ignore"):
        friction = scale * law.function(*inputs, **values)
    shape = np.broadcast_shapes(*map(np.shape, [*values.values(), *duty.values()]))
    return np.broadcast_to(np.where(friction < SEIZED, np.maximum(friction, 0.0), np.inf), shape)


def coefficient_notes(fit: Fit, coefficient: Floats, weight: Floats) -> Iterator[Note]:
    """Where the law gives a coefficient that no machine has."""
    if (loss := np.sum(coefficient * weight)) > weight.sum():
        mean = loss / weight.sum()
        yield caution(
            "seizing-friction",
            f"The friction coefficient averages {format_number(mean)}, at which a machine would "
            "seize.",
            "Check whether the friction was given in per cent, or as a force.",
            numbers={"friction_coefficient": mean},
        )
    if not law_of(fit).constant:  # by a constant zero, a study leaves friction out on purpose
        yield from negative_friction_notes(coefficient, weight)


def negative_friction_notes(coefficient: Floats, weight: Floats) -> Iterator[Note]:
    share = weight[coefficient == 0].sum() / weight.sum() if weight.any() else 0.0
    if share > 0:
        yield caution(
            "negative-friction",
            f"The friction law gives zero or less over {per_cent(share)} of the loaded sliding. "
            "No contact slides free of loss, so the loss is too low.",
            "Test at the speeds of service, or use a law that stays above zero.",
            numbers={"share": share},
        )


def _input_channels(fit: Fit, law: Law) -> list[str]:
    if law.topic != "curve":
        return list(law.inputs)
    # A curve that is stated inline, or fitted to bare arrays, is one of sliding speed.
    return ["speed"] if fit.x in ([], ["x"]) else fit.x


def _in_fitted_unit(fit: Fit, law: Law, channel: str, values: Floats) -> Floats:
    span = fit.tested.get("x" if fit.x == ["x"] else channel)
    if law.topic != "curve" or span is None or span.unit is None:
        return values
    try:
        scale, offset = conversion(CHANNELS[channel].unit or "1", span.unit)
    except UnitError:
        raise ForecastError(
            f"The friction curve was fitted over {span.unit}, which is not a unit of {channel}. "
            f'Fit it with x = "{channel}".'
        ) from None
    return scale * values + offset


def _coefficient_scale(fit: Fit, law: Law) -> float:
    """What turns the fit's y into a coefficient: 0.01 for per cent. Nothing does for a force."""
    unit = tested_unit(fit, fit.y)
    # A column of another name may well be a force whose unit was never written down.
    if law.topic != "wear" and fit.y in ("", "y", _COEFFICIENT):
        try:
            return conversion(unit or "1", "1")[0]
        except UnitError:
            pass
    fitted = f"'{fit.y or law.output}'" + (f" in {unit}" if unit not in (None, "1") else "")
    raise ForecastError(
        f"The friction law was fitted to {fitted}, and a machine needs the coefficient. Name its "
        f'columns by channel, as in x = "speed" and y = "{_COEFFICIENT}".'
    )


def _unsupplied(model: str, channel: str, supplied: Collection[str]) -> str:
    return (
        f"The friction law {model} depends on '{channel}', which this forecast cannot give it. "
        f"Use a law of: {', '.join(supplied)}."
    )
