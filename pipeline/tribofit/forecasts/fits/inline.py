"""A law whose parameters are stated in the study file, not fitted."""

from collections.abc import Mapping
from typing import Any

from tribofit.errors import StudyError, nearest
from tribofit.laws import get_law
from tribofit.results import Fit, Quantity
from tribofit.units import to_si


def inline_fit(stated: Mapping[str, Any]) -> Fit:
    """A Fit from `{model, parameters..., scatter}`. Stated values carry no uncertainty."""
    values = dict(stated)
    model = values.pop("model", None)
    if not isinstance(model, str):
        raise StudyError('Name the law, as in model = "archard".')
    law = get_law(model)
    valid = [parameter.name for parameter in law.parameters] + ["scatter"]
    for key in values:
        if key not in valid:
            raise StudyError(f"'{key}' is not a parameter of {model}. {nearest(key, valid)}")

    parameters = {}
    for parameter in law.parameters:
        # A stated friction law gives a coefficient; a stated curve has no units at all.
        unit = "1" if law.topic == "curve" else parameter.unit.replace("{y}", "1")
        if parameter.name in values:
            value = _stated_value(parameter.name, values[parameter.name], unit)
        elif parameter.published is not None:
            value = parameter.published
        elif parameter.default is not None:
            value = parameter.default
        else:
            raise StudyError(f"{model} needs '{parameter.name}' ({parameter.meaning}, in {unit}).")
        if parameter.positive and (value < 0 or (value == 0 and law.topic == "wear")):
            raise StudyError(f"'{parameter.name}' must be positive.")
        parameters[parameter.name] = Quantity(value=value, unit=unit)
    if "scatter" in values:
        scatter = _stated_value("scatter", values["scatter"], "1")
        if scatter < 0:
            raise StudyError("'scatter' is a standard deviation, and cannot be negative.")
        parameters["scatter"] = Quantity(value=scatter, unit="1")
    return Fit(model=model, parameters=parameters)


def _stated_value(name: str, value: object, unit: str) -> float:
    try:
        return to_si(value, unit)
    except StudyError as error:
        raise StudyError(f"'{name}': {error}") from error
