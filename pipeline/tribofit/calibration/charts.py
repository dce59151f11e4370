"""A group's charts, which keep three things apart: confidence, prediction and scatter."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from tribofit.calibration.coefficient import coefficient_of, logarithm_of
from tribofit.calibration.friction import LEVEL
from tribofit.calibration.pooling import NORMAL_95, Coefficients, Regression
from tribofit.calibration.wear import WearTrace
from tribofit.channels import CHANNELS
from tribofit.charts import Axis, Chart, Series, envelope
from tribofit.fitting import predict
from tribofit.fitting.correlated import half_width, mean_with_error, student
from tribofit.laws import Law
from tribofit.laws.law import Floats
from tribofit.results import Fit, Quantity

_MOST_POINTS = 400
_MOST_NAMES = 30
_Band = Literal["prediction", "scatter", "confidence"]
_BANDS: dict[_Band, str] = {
    "prediction": "95 % prediction of one specimen",
    "scatter": "Scatter of specimens",
    "confidence": "95 % confidence in the typical specimen",
}
_BANDS_CAPTION = (
    "The confidence band is for the typical specimen and narrows with more tests. The scatter "
    "band holds 95 % of specimens and does not narrow. The prediction band, for the next specimen, "
    "includes both."
)


def specimens_chart(fit: Fit, name: str, measured: Coefficients, names: Sequence[str]) -> Chart:
    """Each specimen's coefficient beside the group's."""
    pooled, logarithm = fit.parameters[name], logarithm_of(fit, name)
    assert logarithm is not None
    ends, variance = np.array([-0.5, len(names) - 0.5]), np.full(2, logarithm.stderr**2)
    series = [
        *_bands(fit, ends, np.full(2, pooled.value), variance),
        *_points(np.arange(len(names), dtype=float), measured, np.ones(len(names))),
    ]
    return _by_specimen(name, Axis(label=name, unit=pooled.unit, log=True), series, names)


def friction_chart(fit: Fit, own: Sequence[Fit]) -> Chart:
    """Each specimen's steady friction beside the mean of them."""
    pooled, count = fit.parameters[LEVEL], len(own)
    levels = [one.parameters.get(LEVEL, Quantity()) for one in own]
    value, low, high = np.array([(q.value, q.low, q.high) for q in levels], dtype=float).T
    ends, mean = np.array([-0.5, count - 0.5]), np.full(2, pooled.value)
    scatter = float(np.nanstd(value, ddof=1))
    reach = half_width(scatter / count**0.5, count - 1)
    halves = (reach * (count + 1) ** 0.5, NORMAL_95 * scatter, reach)
    shown = envelope(value, _MOST_POINTS)
    value, low, high = value[shown], low[shown], high[shown]
    series = [
        *(
            Series(label=label, style=style, x=ends, low=mean - half, high=mean + half)
            for (style, label), half in zip(_BANDS.items(), halves, strict=True)
        ),
        Series(label="Typical specimen", style="curve", x=ends, y=mean),
        Series(label="Specimens", style="points", x=shown, y=value, low=low, high=high),
    ]
    y = Axis(label=fit.y.replace("_", " ").capitalize(), unit=pooled.unit)
    return _by_specimen("Steady friction", y, series, [one.name for one in own])


def _by_specimen(what: str, y: Axis, series: list[Series], names: Sequence[str]) -> Chart:
    return Chart(
        key="specimens",
        title=f"{what} of each specimen",
        x=Axis(label="Specimen", unit="1"),
        y=y,
        series=series,
        categories=list(names) if len(names) <= _MOST_NAMES else [],
        caption=_BANDS_CAPTION,
    )


def factor_charts(law: Law, regression: Regression) -> list[Chart]:
    """The wear rate against each condition that varies, with the others at their middle."""
    fit, inputs = regression.fit, regression.inputs
    middle = {name: np.median(values, keepdims=True) for name, values in inputs.items()}
    charts, caption = [], f"Points are adjusted to the middle of other conditions. {_BANDS_CAPTION}"
    for name, values in inputs.items():
        if np.ptp(values) <= 0.02 * values.mean():
            continue
        grid = np.geomspace(values.min(), values.max(), 60)
        along = middle | {name: grid}
        to_rate = (
            inputs[law.inputs[1]] * predict(fit, middle | {name: values}) / predict(fit, inputs)
        )
        by_load = name != "pressure" and law.by_volume
        per = middle["pressure"] if by_load else 1.0
        x = Axis(label=name.capitalize(), unit=CHANNELS[name].unit, log=name != "temperature")
        y = Axis(label="Wear rate", unit=f"{CHANNELS[law.output].unit}/m", log=True)
        if by_load:
            y = Axis(label="k_w", unit="1/Pa", log=True)
        series = [
            *_bands(fit, grid, predict(fit, along) / per, _log_variance(fit, along)),
            *_points(values, regression.measured, to_rate / per),
        ]
        key, title = f"wear_by_{name}", f"Wear against {name}"
        charts.append(Chart(key=key, title=title, x=x, y=y, series=series, caption=caption))
    return charts


def _log_variance(fit: Fit, x: dict[str, Floats]) -> Floats | None:
    """The variance of the logarithm of the fitted law, by the delta method."""
    if (known := fit.uncertainty) is None:
        return None
    step, slopes, fitted = 1e-6, [], predict(fit, x)
    for name in known.names:
        value = fit.parameters[name].value or 0.0
        moved = value * np.exp(step) if name in known.logarithmic else value + step
        nearby = fit.model_copy(
            update={"parameters": fit.parameters | {name: Quantity(value=moved)}}
        )
        slopes.append(np.log(predict(nearby, x) / fitted) / step)
    return np.maximum(np.sum(slopes * (np.array(known.covariance) @ slopes), axis=0), 0)


def _bands(fit: Fit, x: Floats, centre: Floats, variance: Floats | None) -> list[Series]:
    def band(style: _Band, half: Floats) -> Series:
        factor = np.exp(np.minimum(half, 20))
        return Series(
            label=_BANDS[style], style=style, x=x, low=centre / factor, high=centre * factor
        )

    series = []
    if variance is not None and fit.uncertainty is not None:
        reach = student(fit.uncertainty.dof)
        if (scatter := fit.parameters["scatter"].value) is not None:
            anew = reach * np.sqrt(variance + scatter**2)
            series.append(band("prediction", anew))
            series.append(band("scatter", np.array(NORMAL_95 * scatter)))
        series.append(band("confidence", reach * variance**0.5))
    return [*series, Series(label="Typical specimen", style="curve", x=x, y=centre)]


def _points(x: Floats, measured: Coefficients, factors: Floats) -> list[Series]:
    values, reach = measured.values * factors, measured.reach * factors
    clear = np.flatnonzero(~measured.quiet)
    clear = clear[envelope(values[clear], _MOST_POINTS)]
    series = [Series(label="Specimens", style="points", x=x[clear], y=values[clear])]
    if np.isfinite(reach[clear]).all():
        series[0].low, series[0].high = (values - reach)[clear], (values + reach)[clear]
    bounds = np.maximum(values, 0) + reach
    if len(quiet := np.flatnonzero(measured.quiet & (bounds > 0))[:_MOST_POINTS]):
        label = "Within the noise: upper bound"
        series.append(Series(label=label, style="outliers", x=x[quiet], y=bounds[quiet]))
    return series


def add_band_and_residuals(fit: Fit, trace: WearTrace) -> None:
    """Completes the chart of one test's steady line. Too much to keep for every test of a study."""
    chart, slope = fit.charts[0], coefficient_of(fit)
    line = chart.series[-1]
    assert line.y is not None
    steady, drawn = trace.steady, np.isfinite(line.x)
    distance = trace.distance[steady]
    residuals = trace.wear[steady] - np.interp(distance, line.x[drawn], line.y[drawn])
    if len(line.x) == 2 and slope.value and slope.high is not None:
        level = mean_with_error(residuals)
        x = np.linspace(line.x[0], line.x[1], 40)
        y = np.interp(x, line.x, line.y)
        tilt = (slope.high / slope.value - 1) * (y - np.interp(distance.mean(), x, y))
        half = np.hypot(tilt, half_width(level.stderr, level.dof))
        label = "95 % confidence in the line"
        chart.series.insert(
            0, Series(label=label, style="confidence", x=x, low=y - half, high=y + half)
        )
    shown = envelope(residuals, _MOST_POINTS)
    points = Series(
        label="Measured less fitted", style="points", x=distance[shown], y=residuals[shown]
    )
    y_axis = chart.y.model_copy(update={"label": f"Residual of {chart.y.label.lower()}"})
    fit.charts.append(
        Chart(key="residuals", title="Residuals", x=chart.x, y=y_axis, series=[points])
    )


def add_scatter_band(fit: Fit) -> None:
    """Adds to the chart of a joint fit how far the specimens' own curves lie apart."""
    own = [one for one in fit.specimens if one.model == fit.model and one.uncertainty]
    series = fit.charts[0].series if fit.charts and len(fit.x) == 1 else []
    curve = next((line for line in series if line.style == "curve"), None)
    if curve is None or curve.y is None or len(own) < max(3, len(fit.specimens) / 2):
        return
    curves = np.array([predict(one, curve.x) for one in own[:_MOST_POINTS]])
    with np.errstate(all="ignore"):
        half = NORMAL_95 * curves.std(axis=0, ddof=1)
    half[~np.isfinite(half)] = np.nan
    low, high = curve.y - half, curve.y + half
    series.insert(
        0, Series(label=_BANDS["scatter"], style="scatter", x=curve.x, low=low, high=high)
    )
