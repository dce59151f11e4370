"""From a distribution of life to the results, notes, alerts and charts of a forecast."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy import special

from tribofit.charts import Axis, Chart, Mark, Series
from tribofit.digits import format_number
from tribofit.fitting.sampling import INTERVAL_LEVELS, with_interval
from tribofit.forecasts.fits.draws import scatter_of
from tribofit.forecasts.life.calibrated import TrendingLives
from tribofit.forecasts.life.distribution import Lives
from tribofit.forecasts.life.scale import LifeScale
from tribofit.forecasts.life.spec import LifeSpec
from tribofit.notes import Note, caution
from tribofit.results import Alert, Fit, Forecast, Quantity

_SOURCES = {
    "scatter": "scatter of wear between parts",
    "clearance": "tolerance on clearance",
    "load": "scatter of load",
    "calibration": "uncertainty of the calibration",
}
_COUNTS = np.arange(2, 2001)
# Half the 95 % interval of a mean of that many tests, in standard deviations.
_REACHES = special.stdtrit(_COUNTS - 1, 0.975) / np.sqrt(_COUNTS)


@dataclass
class Outlook:
    """One part in service. `remaining(p)` is the life left that it misses with probability p."""

    age: float
    remaining: Callable[[float], float]
    notes: list[Note]
    series: list[Series]  # its readings, and where they are heading


def life_forecast(
    lives: Lives,
    spec: LifeSpec,
    scale: LifeScale,
    outlook: Outlook | None = None,
    tolerances: Mapping[str, float] | None = None,
) -> Forecast:
    """All that was asked about `lives`, and about the part in service if there is one.

    `tolerances` holds the variance of ln life that "clearance" and "load" cause.
    """
    forecast = Forecast(
        results=_lives(lives, spec, scale) | _survivals(lives, spec, scale),
        headline=[f"life{scale.ending}"],
    )
    if lives.scatter_known:
        forecast.headline.append(f"b10{scale.ending}")
        forecast.charts.append(_survival_chart(lives, spec, scale))
        of_wear = max(lives.log_scatter() ** 2 - sum((tolerances or {}).values()), 0.0)
        _add_dominance(forecast, lives, {"scatter": of_wear, **(tolerances or {})})
        _add_more_tests(forecast, lives, of_wear**0.5, spec.median_within)
    else:
        forecast.add(_UNKNOWN_SCATTER)
    if outlook is not None:
        _add_remaining(forecast, outlook, scale)
    if spec.risk is not None:
        interval = _inspection_interval(lives, spec.risk, outlook)
        forecast.results["inspection_interval"] = Quantity(value=interval, unit=scale.unit)
    if spec.required_life is not None:
        _judge(forecast, lives, spec, scale, outlook)
    return forecast


_UNKNOWN_SCATTER = caution(
    "unknown-scatter",
    "The scatter between parts is unknown, so there is no B10 life and no probability of survival. "
    "A part may last far less than this life.",
    "Test three specimens or more, or state the law with a `scatter`.",
)


def stated_law_notes(fit: Fit) -> list[Note]:
    """Why the lives from `fit` have no interval, if its missing uncertainty is the reason."""
    if fit.uncertainty is not None or (fit.statistics.n and scatter_of(fit) is None):
        return []
    why = "uncertainty of the fit is unknown" if fit.statistics.n else "law is stated, not fitted"
    return [Note("no-interval", f"The {why}, so the lives have no confidence interval.")]


def judged_share(lives: Lives, spec: LifeSpec) -> float:
    """The share of failed parts whose life is held against a required or target life."""
    return round(1 - spec.reliability, 12) if lives.scatter_known else 0.5


def life_title(share: float) -> str:
    return "median life" if share == 0.5 else f"B{100 * share:g} life"


def _lives(lives: Lives, spec: LifeSpec, scale: LifeScale) -> dict[str, Quantity]:
    results = scale.results("life{}", lives.life(0.5))
    for percent in dict.fromkeys([10.0, *spec.b_lives]):
        name, share = f"b{percent:g}".replace(".", "_"), percent / 100
        results |= scale.results(name + "{}", lives.life(share))
        lower = Quantity(value=lives.lower_bound(share), unit=scale.unit)
        results[f"{name}{scale.ending}_lower"] = lower
    return results


def _survivals(lives: Lives, spec: LifeSpec, scale: LifeScale) -> dict[str, Quantity]:
    ages = {
        f"survival_{number}": scale.read("survival_at", age)
        for number, age in enumerate(spec.survival_at, start=1)
    }
    if spec.required_life is not None:
        ages["survival_at_required_life"] = scale.read("required_life", spec.required_life)
    if not (ages and lives.scatter_known):
        return {name: Quantity(unit="1") for name in ages}
    rows = np.transpose(lives.survival(list(ages.values()))).tolist()
    return {
        name: Quantity(**dict(zip(("value", "low", "high"), row, strict=False)), unit="1")
        for name, row in zip(ages, rows, strict=True)
    }


def _inspection_interval(lives: Lives, risk: float, outlook: Outlook | None) -> float | None:
    if outlook is not None:
        return outlook.remaining(risk)
    return lives.predicted(risk) if lives.scatter_known else None


def _add_remaining(forecast: Forecast, outlook: Outlook, scale: LifeScale) -> None:
    left = outlook.remaining
    remaining = with_interval(left(0.5), [left(level) for level in INTERVAL_LEVELS])
    forecast.results |= scale.results("remaining_life{}", remaining)
    forecast.results |= scale.results("remaining_b10{}", Quantity(value=left(0.1)))
    forecast.headline[:0] = [f"remaining_life{scale.ending}", f"remaining_b10{scale.ending}"]
    finding = (
        f"The remaining life counts from the last inspection, at {scale.show(outlook.age)}. "
        "Its interval is a prediction for that one part."
    )
    forecast.add(Note("remaining-life", finding, numbers={"age": outlook.age}), *outlook.notes)


def _judge(
    forecast: Forecast,
    lives: Lives,
    spec: LifeSpec,
    scale: LifeScale,
    outlook: Outlook | None,
) -> None:
    """Raise an alert if the forecast falls under the required life."""
    required = scale.read("required_life", spec.required_life or 0)
    if outlook is None:
        share = judged_share(lives, spec)
        title, life, lower = life_title(share), lives.life(share).value, lives.lower_bound(share)
    else:
        title = f"inspected part's total {life_title(round(1 - spec.reliability, 12))}"
        life, lower = outlook.age + outlook.remaining(1 - spec.reliability), None
    if life is None:
        return
    stated, demand = f"The {title}, {scale.show(life)},", f"the required {scale.show(required)}"
    numbers = {"life": life, "required": required}
    if life < required:
        forecast.alerts.append(Alert(kind="required_life", message=f"{stated} is under {demand}."))
    elif lower is not None and lower < required:
        doubt = f"its lower 95 % confidence bound, {scale.show(lower)}, does not"
        finding = f"{stated} meets {demand}, but {doubt}."
        forecast.add(caution("required-life-in-doubt", finding, numbers=numbers | {"lower": lower}))
    else:
        forecast.add(Note("required-life-met", f"{stated} meets {demand}.", numbers=numbers))


def _survival_chart(lives: Lives, spec: LifeSpec, scale: LifeScale) -> Chart:
    median, b10 = lives.life(0.5).value or 1.0, lives.life(0.1).value or 0.0
    end = min(1.25 * (lives.life(0.99).value or np.inf), 5 * median)
    ages = np.linspace(0, end, 161)
    best, *bounds = lives.survival(ages)
    series = [Series(label="Parts within the limit", style="curve", x=ages, y=best)]
    if bounds:
        low, high = bounds
        series.append(
            Series(label="95 % confidence", style="confidence", x=ages, low=low, high=high)
        )
    marks = [Mark(label="B10", axis="x", start=b10), Mark(label="Median", axis="x", start=median)]
    if spec.required_life is not None:
        required = scale.read("required_life", spec.required_life)
        marks.append(Mark(label="Required", axis="x", start=required))
    return Chart(
        key="survival",
        title="Probability of survival",
        x=Axis(label=scale.label, unit=scale.unit),
        y=Axis(label="Probability of survival", unit="1"),
        series=series,
        marks=marks,
        caption="The curve falls gradually because parts scatter."
        + " The shaded band is the 95 % confidence interval." * bool(bounds),
    )


def _add_dominance(forecast: Forecast, lives: Lives, variances: dict[str, float]) -> None:
    """Split the variance of ln life by its source, to show whether more tests would help."""
    # At B10, where the doubt about the scatter counts as well as that about the median.
    bounds = lives.log_bounds(float(special.ndtri(0.1)), np.array([0.025, 0.975]))
    if bounds is not None:
        variances["calibration"] = float(np.ptp(bounds) / 2 / special.ndtri(0.975)) ** 2
    total = sum(variances.values())
    if len(variances) < 2 or total < 1e-12:
        return
    shares = {source: variance / total for source, variance in variances.items()}
    forecast.results |= {
        f"share_{source}": Quantity(value=share, unit="1") for source, share in shares.items()
    }
    forecast.add(_dominance_note(shares))
    bars = Series(label="Share", style="bars", x=np.arange(len(shares)), y=list(shares.values()))
    forecast.charts.append(
        Chart(
            key="dominance",
            title="Sources of the uncertainty in the B10 life",
            x=Axis(label="Source"),
            y=Axis(label="Share of variance", unit="1"),
            series=[bars],
            categories=[_SOURCES[source].capitalize() for source in shares],
        )
    )


def _dominance_note(shares: Mapping[str, float]) -> Note:
    largest = max(shares, key=shares.__getitem__)
    finding = (
        f"The {_SOURCES[largest]} dominates the spread of the life, with "
        f"{100 * shares[largest]:.0f} % of the variance."
    )
    if "calibration" in shares and largest != "calibration":
        finding += f" The calibration accounts for {100 * shares['calibration']:.0f} %."
    return Note("variance-shares", finding, numbers=shares)


def specimens_needed(scatter: float, factor: float) -> int:
    """The least n with t(0.975, n − 1) s/√n ≤ ln g.

    >>> specimens_needed(0.3, 1.25)
    10
    """
    allowed = math.log(factor) / scatter
    if allowed < _REACHES[-1]:
        return math.ceil((special.ndtri(0.975) / allowed) ** 2) + 2
    return int(_COUNTS[np.argmax(allowed >= _REACHES)])


def _add_more_tests(forecast: Forecast, lives: Lives, scatter: float, factor: float) -> None:
    """`scatter` is that of ln life between specimens, which have no tolerances."""
    if isinstance(lives, TrendingLives):
        return  # it takes longer tests, and not more of them
    bounds = lives.log_bounds(0.0, np.array([0.025, 0.975]))
    if bounds is None or not 1e-6 < scatter < 10 or not 0 < np.ptp(bounds) < 100:
        return
    reach, needed = float(np.ptp(bounds)) / 2, specimens_needed(scatter, factor)
    # The tests so far count as the number at the conditions of service that would tell as much.
    worth = int(_COUNTS[np.abs(np.log(_REACHES * scatter / reach)).argmin()])
    more = 0 if reach <= math.log(factor) else max(needed - worth, 1)
    forecast.results["tests_needed"] = Quantity(value=needed, unit="1")
    forecast.results["more_tests"] = Quantity(value=more, unit="1")
    finding = f"The median life is known within a factor of {format_number(math.exp(reach))}."
    remedy = f"No more tests are needed to know it within {factor:g}."
    if more:
        remedy = (
            f"To know it within {factor:g}, run about {more} more test{'s' * (more > 1)} at the "
            "conditions of service."
        )
    numbers = {"factor": math.exp(reach), "wanted": factor, "more_tests": more}
    forecast.add(Note("more-tests", finding, remedy, numbers=numbers))
