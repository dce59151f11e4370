"""What every source of a `wear_out` forecast comes to, and the outlook of a part on its path."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy import special

from tribofit.charts import Axis, Chart, Series
from tribofit.digits import format_number
from tribofit.errors import ForecastError
from tribofit.fitting import law_of
from tribofit.fitting.random_effects.parts import Part, Readings
from tribofit.fitting.sampling import deviation_ratio, stratified
from tribofit.forecasts.fits.extrapolation import tested_unit
from tribofit.forecasts.life.answers import Outlook
from tribofit.forecasts.life.distribution import Lives
from tribofit.forecasts.life.pace import (
    CANDIDATES,
    DEFAULT_ERROR,
    Paths,
    assumed_error,
    part_series,
    update_pace,
)
from tribofit.forecasts.life.scale import LifeScale
from tribofit.laws.law import Floats
from tribofit.notes import Note
from tribofit.results import Fit, Quantity

Curve = Callable[[Floats], Floats]
OutlookOf = Callable[[Part, float | None], Outlook]  # the number is the stated error of a reading
ONE_PART = Note("interval-of-one-part", "The life's interval holds for the tested part alone.")


@dataclass
class Path:
    """How the median part's reading runs to the limit."""

    axis: Axis
    limit: float
    curve: Curve


@dataclass
class Population:
    """`dof` is that of the scatter."""

    lives: Lives
    scale: LifeScale
    path: Path | None = None
    dof: float | None = None
    outlook: OutlookOf | None = None
    results: dict[str, Quantity] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)
    measured: list[Series] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)


def column_axis(fit: Fit, column: str) -> Axis:
    """A fitted column, shown in its own unit."""
    return Axis(label=column.replace("_", " ").capitalize(), unit=tested_unit(fit, column))


def age_scale(axis: Axis) -> LifeScale:
    return LifeScale(axis.label, {"": (axis.unit, 1.0)})


def curve_of(fit: Fit, parameters: Mapping[str, Floats | float]) -> Curve:
    """The fit's curve for `parameters`, which broadcast against its ages."""
    law = law_of(fit)
    values = {name: parameters[name] for name in law.names}

    def curve(ages: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return law.function(ages, **values)

    return curve


def crossing(curve: Curve, limit: float, direction: float, longest: float) -> Floats:
    """The first age at which each of the curve's rows reaches the limit: 0 at once, or infinite.

    `longest` is an age of the size that was tested.
    """
    factors = np.concatenate([np.geomspace(1e-9, 0.1, 33), np.geomspace(0.105, 10, 95)])
    ages = longest * np.concatenate([factors, np.geomspace(12, 1e15, 84)])
    past = direction * (curve(ages[:, None]) - limit) >= 0
    first = past.argmax(axis=0)
    low, high = ages[first - 1], ages[first]
    for _ in range(45):
        middle = (low + high) / 2
        reached = direction * (curve(middle) - limit) >= 0
        low, high = np.where(reached, low, middle), np.where(reached, middle, high)
    return np.where(past.any(axis=0), np.where(first > 0, high, 0.0), np.inf)


def never_reached(limit: float) -> ForecastError:
    return ForecastError(
        f"The readings do not run towards the limit of {format_number(limit)}: they start beyond "
        "it, move away from it, or level off short of it. Check the limit and its unit."
    )


def pace_outlook(
    population: Population, path: Path, readings: Readings, error: float | None, seed: int
) -> Outlook:
    """For any other curve: the part follows the median path, at a pace of its own."""
    median = population.lives.median()
    ages = median * 4 * np.linspace(1e-4, 1, 200) ** 2
    levels = path.curve(ages)
    direction = 1.0 if path.limit > levels[0] else -1.0
    if error is None:
        error = DEFAULT_ERROR * abs(path.limit - path.curve(np.array([median / 1000])).item())
        population.notes.append(assumed_error(error, path.axis.unit))
    shape = (CANDIDATES, len(ages))
    paths = Paths(
        ages=np.broadcast_to(ages, shape),
        levels=np.broadcast_to(np.fmax.accumulate(direction * levels), shape),
        lives=np.full(CANDIDATES, median),
        limit=direction * path.limit,
        scatters=_spreads(population, seed),
    )
    outlook = update_pace(paths, readings.ages, direction * readings.values, error)
    x, middle = outlook.series[0].x, direction * np.asarray(outlook.series[0].y)
    low, high = np.sort(direction * np.array([outlook.series[1].low, outlook.series[1].high]), 0)
    outlook.series = part_series(x, low, middle, high)
    return outlook


def _spreads(population: Population, seed: int) -> Floats | None:
    """Deviations of ln life for one more part, which mix to Student's t."""
    lives = population.lives
    if not lives.scatter_known:
        return None
    scatter = lives.log_scatter()
    if population.dof is None:
        return np.full(CANDIDATES, scatter)
    shares = stratified(CANDIDATES, np.random.default_rng(seed))
    bounds = lives.log_bounds(0.0, special.stdtr(population.dof, [-1.0, 1.0]))
    stderr = 0.0 if bounds is None else np.ptp(bounds) / 2
    return np.hypot(scatter, stderr) * deviation_ratio(population.dof, shares)
