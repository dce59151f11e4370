"""How far a life leans on the form of the scatter, on one specimen, or on short tests."""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from tribofit.digits import format_number
from tribofit.forecasts.fits.draws import Rows, scatter_of
from tribofit.forecasts.fits.extrapolation import BEYOND_TEST_LENGTH, FAR_RATIO, tested_range
from tribofit.forecasts.fits.wear import WearLaw
from tribofit.forecasts.life.calibrated import add_continued_life
from tribofit.forecasts.life.distribution import Lives, exp_life
from tribofit.forecasts.life.scale import LifeScale
from tribofit.forecasts.life.spec import LifeSpec
from tribofit.forecasts.wording import shown
from tribofit.laws import LAWS, STEADY_WEAR
from tribofit.laws.law import Floats
from tribofit.notes import Note, as_note
from tribofit.results import Fit, Forecast, Quantity, Uncertainty

_BEYOND = 1.5  # from here on, running-in that was counted as steady wear shortens the life
# The notes of a test whose readings are too few to show that its wear had become steady.
_STEADY_UNSEEN = ("one-reading", "two-readings")


def add_robustness(
    forecast: Forecast,
    lives: Lives,
    spec: LifeSpec,
    scale: LifeScale,
    law: WearLaw,
    b10_of: Callable[[WearLaw], Floats],
) -> None:
    """B10 by Weibull's distribution, and without the specimen that moves it most.

    `b10_of` need only be in proportion to that life.
    """
    if not (b10 := lives.life(0.1).value):
        return
    _add_weibull(forecast, lives, spec, scale, b10)
    if (without_each := _without_each(law.best)) is None:
        return
    with np.errstate(all="ignore"):
        found = b10_of(without_each)
        ratios = found[1:] / found[0]
        place = int(np.nan_to_num(np.abs(np.log(ratios))).argmax())
    name, without = law.fit.specimens[place].name or f"number {place + 1}", b10 * ratios[place]
    key = f"b10{scale.ending}_without_most_influential_specimen"
    forecast.results[key] = Quantity(value=without, unit=scale.unit)
    finding = (
        f"The most influential specimen is {name}. Without it, the B10 life is "
        f"{_moved(without, b10, scale)}."
    )
    numbers = {"ratio": ratios[place]}
    forecast.add(Note("influential-specimen", finding, numbers=numbers, tests=[name]))


def _add_weibull(
    forecast: Forecast, lives: Lives, spec: LifeSpec, scale: LifeScale, b10: float
) -> None:
    """The B-lives if lives were Weibull, with the same median and deviation of ln life."""
    if (spread := lives.log_scatter() * math.sqrt(6) / math.pi) <= 0:
        return
    found = {
        percent: lives.median() * (-math.log2(1 - percent / 100)) ** spread
        for percent in [10.0, *spec.b_lives]
    }
    for percent, life in found.items():
        name = f"b{percent:g}{scale.ending}_if_weibull".replace(".", "_")
        forecast.results[name] = Quantity(value=life, unit=scale.unit)
    finding = (
        "The scatter of wear is taken as lognormal. If the lives scatter as much by Weibull's "
        f"distribution, the B10 life is {_moved(found[10.0], b10, scale)}."
    )
    forecast.add(Note("b10-if-weibull", finding, numbers={"ratio": found[10.0] / b10}))


def lognormal_b10(medians: Floats, scatters: Floats, other_variance: float = 0.0) -> Floats:
    return medians * exp_life(special.ndtri(0.1) * np.sqrt(scatters**2 + other_variance))


def _moved(life: float, before: float, scale: LifeScale) -> str:
    change = 100 * (life / before - 1)
    way = "longer" if change > 0 else "shorter"
    return f"{scale.show(life)}, {format_number(abs(change), 2)} % {way}"


def _without_each(best: WearLaw) -> WearLaw | None:
    """The best parameters and scatter, followed by those without each specimen in turn.

    They follow from the specimens' own fits by the deletion formulae of least squares, which are
    exact for a mean and for a power law. None where a specimen has no clear wear of its own, ran
    under several conditions, or cannot be spared.
    """
    fit, scatter, law = best.fit, scatter_of(best.fit), LAWS[best.model]
    if not scatter or (known := fit.uncertainty) is None or len(fit.specimens) < 3:
        return None
    linear = _as_means(fit, known) if law.pooling == "by_specimen" else _as_regression(best, known)
    if linear is None or not all(np.isfinite(part).all() for part in linear):
        return None
    (design, observed), names = linear, known.names
    inverse = np.linalg.pinv(design)
    residuals, spare = observed - design @ (inverse @ observed), 1 - np.diag(design @ inverse)
    dof = len(design) - design.shape[1]
    if dof < 2:
        return None
    # A specimen that alone sets an exponent cannot be left out, and stays in.
    deleted = np.divide(residuals.T, spare, out=np.zeros_like(residuals.T), where=spare > 1e-6)
    shifts = -inverse * deleted
    of_rate = names.index(str(law.scale)) if law.pooling == "by_specimen" else 0
    squares = np.sum(residuals[:, of_rate] ** 2)
    left = np.maximum(squares - residuals[:, of_rate] * deleted[of_rate], 0) / squares
    shrunk = np.where(spare > 1e-6, np.sqrt(left * dof / (dof - 1)), 1.0)
    moves = {name: np.append(0.0, shift) for name, shift in zip(names, shifts, strict=True)}
    return _shifted(best, known, moves).but({"scatter": scatter * np.append(1.0, shrunk)})


def _shifted(best: WearLaw, known: Uncertainty, moves: Rows) -> WearLaw:
    """Each of the `moves` is on the scale on which that parameter's uncertainty is stated."""
    rows = best.rows
    moved = {
        name: rows[name] * np.exp(move) if name in known.logarithmic else rows[name] + move
        for name, move in moves.items()
    }
    return best.but(moved)


def _as_means(fit: Fit, known: Uncertainty) -> tuple[Floats, Floats] | None:
    """A column of ones, and the specimens' own values of each free parameter."""
    if LAWS[fit.model].scale not in known.names:
        return None
    values = np.array([[_own(one, name) for name in known.names] for one in fit.specimens])
    with np.errstate(all="ignore"):
        observed = np.where(np.isin(known.names, known.logarithmic), np.log(values), values)
    return np.ones((len(values), 1)), observed


def _as_regression(best: WearLaw, known: Uncertainty) -> tuple[Floats, Floats] | None:
    """How ln wear rate moves with each free parameter, and the specimens' distance from the law."""
    fit, duty = best.fit, {}
    for channel in LAWS[fit.model].inputs[1:]:
        spans = [tested_range(one, channel) for one in fit.specimens]
        if any(span is None or span[1] > 1.1 * span[0] for span in spans):
            return None
        duty[channel] = np.array(spans).mean(axis=1)

    def log_rate(moves: Rows) -> Floats:
        return np.log(_shifted(best, known, moves).rate(**duty))

    steps, fitted = 1e-4 * np.sqrt(np.diag(known.covariance)), log_rate({})
    k_w = np.array([_own(one, str(STEADY_WEAR.scale)) for one in fit.specimens])
    with np.errstate(all="ignore"):
        pairs = zip(known.names, steps, strict=True)
        slopes = [(log_rate({name: step}) - fitted) / step for name, step in pairs]
        return np.column_stack(slopes), (np.log(k_w * duty["pressure"]) - fitted)[:, None]


def _own(specimen: Fit, name: str) -> float:
    value = specimen.parameters.get(name, Quantity()).value
    return math.nan if value is None else value


def length_note(fit: Fit, distance: float) -> Note | None:
    """How many times the longest test the life's sliding `distance` is.

    Nearly every life is many test lengths. That is a caution only where the tests give cause to
    doubt that their rate of wear lasts.
    """
    tested = tested_range(fit, "distance")
    if tested is None or tested[1] <= 0:
        return None
    factor = distance / tested[1]
    finding = (
        f"Over the median life the part slides {shown(distance, 'm')}, {format_number(factor)} "
        f"times the longest test ({shown(tested[1], 'm')})."
    )
    numbers = {"service": distance, "tested": tested[1], "factor": factor}
    note = Note(BEYOND_TEST_LENGTH, finding, numbers=numbers)
    unseen = _steady_unseen(fit)
    if factor <= (_BEYOND if unseen else FAR_RATIO):
        return note
    finding += " The forecast assumes that the rate of wear holds for that long"
    if not unseen:
        return note.but(finding=f"{finding}.")
    return note.but(
        finding=f"{finding}, but most tests have too few readings to show that it was steady.",
        remedy="Measure the wear at three or more points of a test. If the specimens were run in "
        'beforehand, state `running_in = "0 m"`.',
        severity="caution",
    )


def _steady_unseen(fit: Fit) -> bool:
    tests = fit.specimens or [fit]
    unseen = sum(any(as_note(n).code in _STEADY_UNSEEN for n in one.notes) for one in tests)
    return unseen > len(tests) / 2


def add_test_length(forecast: Forecast, fit: Fit, distance: float) -> None:
    """Add that factor as a result, beside the lives in the headline."""
    if (note := length_note(fit, distance)) is None:
        return
    name = "life_over_test_length"
    forecast.results[name] = Quantity(value=note.numbers.get("factor"), unit="1")
    forecast.headline.append(name)
    forecast.add(note)
    add_continued_life(forecast, fit, distance)
