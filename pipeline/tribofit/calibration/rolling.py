"""What a fit of friction should say of tests that roll as they slide."""

from collections.abc import Sequence

import numpy as np

from tribofit.calibration.parts import is_held, suited
from tribofit.calibration.spec import FitSpec
from tribofit.channels import CHANNELS
from tribofit.charts import Axis, Chart, Series
from tribofit.fitting import predict
from tribofit.laws import LAWS, Law
from tribofit.laws.law import Floats
from tribofit.methods.contact import FILM_EXPONENT
from tribofit.methods.rolling_sliding import contact_of
from tribofit.notes import caution
from tribofit.results import Fit, Quantity, Span, Specimen

_ROLLING = "rolling_speed"
_MOST_POINTS = 600


def describe_rolling(fit: Fit, spec: FitSpec, specimens: Sequence[Specimen]) -> None:
    law = LAWS.get(fit.model)
    if law is None or law.topic != "friction":
        return
    if not law.holds:
        _check_speed(fit, law, specimens)
    elif fit.verdict != "failed":
        tests = [suited(spec, one) for one in specimens]
        contacts = [contact_of(one) for one in tests]
        _add_tested(fit, law.holds, [_values(one, law.holds) for one in tests])
        _add_tested(fit, "pressure", [one.get("pressure") for one in contacts])
        if all("film_thickness" in one for one in contacts):
            _add_film(fit, law, tests, contacts)


def _values(specimen: Specimen, channel: str) -> Floats | None:
    held = specimen.conditions.get(channel)
    return np.array([held]) if isinstance(held, float) else specimen.points.get(channel)


def _check_speed(fit: Fit, law: Law, specimens: Sequence[Specimen]) -> None:
    if law.constant or law.inputs != ("speed",):
        return
    speeds = [values for one in specimens if (values := _values(one, _ROLLING)) is not None]
    if speeds and not is_held(_ROLLING, np.concatenate(speeds)):
        suits = next(one.name for one in LAWS.values() if one.inputs == (_ROLLING,))
        finding = (
            f"These tests vary the rolling speed, which builds the oil film. {law.name} takes the "
            "sliding speed, so it does not hold at another slide-roll ratio, as in a gear."
        )
        fit.add(caution("rolls-and-slides", finding, f'Fit `model = "{suits}"`.'))


def _add_tested(fit: Fit, channel: str, each: Sequence[Floats | None]) -> None:
    known = [np.abs(values) for values in each if values is not None]
    if len(known) == len(each) and np.isfinite(values := np.concatenate(known)).any():
        low, high = np.nanmin(values), np.nanmax(values)
        fit.tested[channel] = Span(low=low, high=high, unit=CHANNELS[channel].unit)


def _add_film(
    fit: Fit, law: Law, tests: Sequence[Specimen], contacts: Sequence[dict[str, Floats]]
) -> None:
    """The film's range. Where the law sweeps it, also its value halfway, and the curve over λ."""
    speed = np.concatenate([one[_ROLLING] for one in contacts])
    moving = np.abs(speed) > 0
    speed = np.abs(speed[moving])
    for name, unit in (("film_thickness", "m"), ("lambda_ratio", "1")):
        if not moving.any() or not all(name in one for one in contacts):
            continue
        values = np.concatenate([one[name] for one in contacts])[moving]
        if law.holds == _ROLLING:
            fit.derived[name] = Quantity(value=np.nanmedian(values), unit=unit)
            continue
        fit.derived[f"lowest_{name}"] = Quantity(value=np.nanmin(values), unit=unit)
        fit.derived[f"highest_{name}"] = Quantity(value=np.nanmax(values), unit=unit)
        at_unit_speed = values / speed**FILM_EXPONENT
        if not is_held(name, at_unit_speed):
            continue  # the fit pools several oils or temperatures
        scale = float(np.nanmedian(at_unit_speed))
        for parameter in (p.name for p in law.parameters if p.fluidity):
            ends = fit.parameters[parameter].model_dump(include={"value", "low", "high"})
            film = {key: end and scale * end**FILM_EXPONENT for key, end in ends.items()}
            fit.derived[f"{name}_at_{parameter}"] = Quantity(**film, unit=unit)
        if name == "lambda_ratio" and all(fit.y in test.points for test in tests):
            friction = np.concatenate([test.points[fit.y] for test in tests])[moving]
            grid = np.geomspace(speed.min(), speed.max(), 120)
            curve = scale * grid**FILM_EXPONENT, predict(fit, grid)
            fit.charts.insert(1, _chart(law, (values, friction), curve))


def _chart(law: Law, measured: tuple[Floats, Floats], curve: tuple[Floats, Floats]) -> Chart:
    x, y = (values[:: len(values) // _MOST_POINTS + 1] for values in measured)
    return Chart(
        key="fit_by_lambda_ratio",
        title=f"Fit of {law.name} against the lambda ratio",
        x=Axis(label="λ, film thickness over roughness", unit="1", log=True),
        y=Axis(label="Friction coefficient", unit="1"),
        series=[
            Series(label="Measured", style="points", x=x, y=y),
            Series(label="Fit", style="curve", x=curve[0], y=curve[1]),
        ],
        caption="The film is Hamrock and Dowson's central one, for a fully flooded contact.",
    )
