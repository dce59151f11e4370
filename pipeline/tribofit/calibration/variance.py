"""Whether what a law leaves of the readings differs with a condition: an analysis of variance."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from tribofit import temperatures
from tribofit.calibration.parts import is_held, level_numbers
from tribofit.channels import CHANNELS, words
from tribofit.laws import LAWS, Law
from tribofit.laws.law import Floats
from tribofit.notes import CHANGES_WITH, Note, caution, listed
from tribofit.results import Conditions, Fit
from tribofit.validation.wording import show

_FALSE_ALARM = 0.01  # for one fit
_PRIOR_DOF = 4  # the usual scatter counts as this many repeats, so few tests can still be judged
_WIDER_FOR_LABELS = 2.5  # a label may mean nothing, so the assumed scatter is on the high side
_MOST_LEVELS = 12  # more are judged by their trend alone
_STRETCHES = 3  # of a curve, judged apart: curves that cross agree on average
_SAME_SHARE = 0.1  # a smaller range is the rig's, and no setting


class _Usual(NamedTuple):
    """Shares of the readings. The scatters are on the low side, and yield to that of repeats."""

    between_tests: float
    within_a_test: float
    telling: float  # a smaller difference changes no decision


_USUAL = {
    "friction": _Usual(0.04, 0.015, 0.05),
    "curve": _Usual(0.12, 0.03, 0.1),
    "wear": _Usual(0.15, 0.07, math.log(1.25)),
}


class Left(NamedTuple):
    """What the law leaves of one specimen's readings."""

    residuals: Floats
    sizes: Floats  # of the readings
    inputs: list[Floats]
    conditions: dict[str, Floats]  # those that change from row to row
    noise: float = 0.0  # the variance of a residual, where the rows do not show it


@dataclass(frozen=True)
class _Condition:
    name: str
    levels: Floats  # of each row, numbered
    values: Floats | None  # None for words
    shown: str
    drifts: bool = False  # through its range, and is not held at levels


def differs(name: str, values: Sequence[float | str | None]) -> bool:
    known = [value for value in values if value is not None]
    return bool(known) and _condition(name, [np.array(known)]) is not None


def _condition(name: str, each: Sequence[np.ndarray]) -> _Condition | None:
    """From each specimen's values. None unless they differ."""
    if any(values.dtype.kind == "U" for values in each):
        spelt = pd.Series(np.concatenate([values.astype(str) for values in each]))
        spelt = spelt.replace("nan", "blank")
        levels, kinds = pd.factorize(spelt.str.casefold().str.replace(" ", ""))
        shown = listed(sorted(spelt.groupby(levels).first()), 4)
        return _Condition(name, levels.astype(float), None, shown) if len(kinds) > 1 else None
    values = np.concatenate(each).astype(float)
    if not np.isfinite(values).any():
        return None
    low, high = np.nanquantile(values, [0.02, 0.98], method="nearest")
    shown = f"{show(name, low)} to {show(name, high)}"
    if name not in CHANNELS:  # no rig holds it, so 2023 and 2024 differ as much as any numbers
        levels = np.where(np.isnan(values), np.nan, pd.factorize(values)[0])
        return _Condition(name, levels, values - low, shown) if high > low else None
    if high - low <= (
        temperatures.NOT_VARIED if name == "temperature" else _SAME_SHARE * abs(high)
    ):
        return None
    levels = level_numbers(name, values)
    commonest = levels == np.argmax(np.bincount(levels[np.isfinite(levels)].astype(int)))
    if drifts := not is_held(name, values[commonest], margins=2):
        levels = np.floor(np.clip((values - low) / (high - low), 0, 0.99) * 4)
    return _Condition(name, levels, values, shown, drifts)


def cautions_on(
    fit: Fit,
    law: Law,
    names: list[str],
    tests: Sequence[Conditions],
    left: list[Left],
    labels: int = 0,
) -> Iterator[Note]:
    """`labels` counts those that are tried in turn, if `names` is no known cause but a label."""
    inputs = list(map(np.concatenate, zip(*(one.inputs for one in left), strict=True)))
    conditions = []
    for name in names:
        each = [
            np.full(len(own.residuals), held.get(name, np.nan))
            if name in held or name not in own.conditions
            else own.conditions[name]
            for held, own in zip(tests, left, strict=True)
        ]
        one = _condition(name, each)
        if not one or (one.drifts and law.topic == "curve" and any(o.conditions for o in left)):
            continue  # a curve takes the rows as written, with the flicker of every sensor
        if law.constant or not any(_follows(one, x) for x in inputs):
            conditions.append(one)
    # One that a test lacks is judged alone, so that the others need not do without that test.
    lacking = [one for one in conditions if np.isnan(one.levels).any()]
    whole = [one for one in conditions if not np.isnan(one.levels).any()]
    risk = _FALSE_ALARM / (labels or len(conditions) or 1)
    for some in filter(None, [whole, *([one] for one in lacking)]):
        for condition, effect, chance in _telling(law, some, left, inputs, risk, bool(labels)):
            yield _note(fit, law, condition, effect, chance)


def _telling(
    law: Law,
    conditions: list[_Condition],
    left: list[Left],
    inputs: list[Floats],
    risk: float,
    is_label: bool,
) -> Iterator[tuple[_Condition, float, float]]:
    """Those that clearly move the residuals, each with how far, and its chance."""
    rows = pd.DataFrame(
        {
            "specimen": np.repeat(np.arange(len(left)), [len(one.residuals) for one in left]),
            "residual": np.concatenate([one.residuals for one in left]),
            "size": np.concatenate([one.sizes for one in left]),
            "along": next((x for x in inputs if np.ptp(x[np.isfinite(x)]) > 0), 0.0),
            **{f"level {n}": one.levels for n, one in enumerate(conditions)},
            **{
                f"value {n}": one.levels if one.values is None else one.values
                for n, one in enumerate(conditions)
            },
        }
    ).dropna()
    if rows.empty:
        return
    stretches = list(_cells(rows, len(conditions), law, max(one.noise for one in left)))
    usual, risk = _USUAL[law.topic], risk / len(stretches)
    for number, condition in enumerate(conditions):
        effects = (_effects(cells, conditions, number, usual, is_label) for cells in stretches)
        found = [(size, chance) for own in effects for size, chance in own if chance < risk]
        if found and max(found)[0] > usual.telling:
            yield condition, max(found)[0], min(chance for _, chance in found)


def _follows(condition: _Condition, x: Floats) -> bool:
    """Whether each level has a range of the input to itself: misfit would then pass for it."""
    ends = pd.Series(np.abs(x)).groupby(condition.levels).agg(["min", "max"]).sort_values("min")
    lows, highs = ends.to_numpy().T
    shared = np.minimum(np.maximum.accumulate(highs)[:-1], highs[1:]) - lows[1:]
    narrower = np.minimum((highs - lows)[:-1], (highs - lows)[1:])
    at_one_setting = (narrower <= 0.05 * highs[1:]) & (shared >= -0.02 * highs[1:])
    return not (at_one_setting | (shared > narrower / 2)).any()


def _cells(rows: pd.DataFrame, count: int, law: Law, noise: float) -> Iterator[pd.DataFrame]:
    """For each stretch of the curve: the mean residual of each specimen at each set of levels."""
    keys = ["specimen", *(f"level {n}" for n in range(count))]
    is_curve = not law.constant and rows.groupby(keys).size().median() >= 2 * _STRETCHES
    ranks = rows["along"].rank(pct=True, method="min")
    # Beside a large offset, as of a diameter, a difference is one against the whole change.
    most = np.ptp(rows["size"]) or np.inf if law.topic == "curve" else np.inf
    for _, part in rows.groupby(np.ceil(ranks * (_STRETCHES if is_curve else 1))):
        if size := min(part["size"].mean(), most):
            grouped = part.assign(residual=part["residual"] / size).groupby(keys)
            cells = grouped.mean().reset_index()
            errors = grouped["residual"].sem().fillna(0.0).to_numpy()
            yield cells.assign(noise=errors**2 + noise)


def _effects(
    cells: pd.DataFrame, conditions: list[_Condition], number: int, usual: _Usual, is_label: bool
) -> Iterator[tuple[float, float]]:
    """How far the condition moves the residuals, and the chance that repeats differ as much.

    An analysis of variance, once by level and once as a trend. A condition that the tests step
    through is judged within them.
    """
    specimens = cells["specimen"]
    within = bool(cells.groupby(specimens)[f"level {number}"].nunique().median() > 1)
    blocks = specimens if within else np.zeros(len(cells))

    def centred(columns: pd.DataFrame) -> Floats:
        return np.asarray(columns - columns.groupby(blocks).transform("mean"), dtype=float)

    def terms(place: int, by_level: bool) -> Floats:
        levels, is_word = cells[f"level {place}"], conditions[place].values is None
        if is_word or (by_level and levels.nunique() <= _MOST_LEVELS):
            return centred(pd.get_dummies(levels, dtype=float))
        values = cells[[f"value {place}"]]
        return centred(values / (values.abs().max() + 1e-300))

    y = centred(cells[["residual"]])[:, 0]
    wider = _WIDER_FOR_LABELS if is_label or conditions[number].name == "speed" else 1
    scatter = usual.within_a_test if within else wider * usual.between_tests
    prior = scatter**2 + cells["noise"].mean()
    ways = (True, False) if cells[f"level {number}"].nunique() > 2 else (True,)
    for by_level in ways:
        explained, rank = _projected(terms(number, by_level), y)
        design = np.hstack([terms(place, by_level) for place in range(len(conditions))])
        by_all, used = _projected(design, y)
        spare = len(y) - len(np.unique(blocks)) - used
        if is_label and rank > 1 and spare < 2:
            continue  # with a level for nearly every test, any label would explain their scatter
        squares, size = np.sum((y - by_all) ** 2), float(np.ptp(explained))
        gain = explained @ explained / max(rank, 1)
        # One test's steps differ by little but their noise, which its rows show.
        worth = max(2 * _PRIOR_DOF - spare, _PRIOR_DOF) if within else _PRIOR_DOF
        variance = (squares + worth * prior) / (spare + worth)
        yield size, len(ways) * special.fdtrc(rank, spare + worth, gain / variance)
        # Repeats that agree better than usual speak for themselves, unless they agree exactly.
        if not within and spare > 1 and squares > 1e-12:
            yield size, min(rank, len(ways)) * special.fdtrc(rank, spare, gain / squares * spare)


def _projected(design: Floats, y: Floats) -> tuple[Floats, int]:
    shapes, strengths, _ = np.linalg.svd(design, full_matrices=False)
    basis = shapes[:, strengths > 1e-9]
    return basis @ (y @ basis), basis.shape[1]


def _note(fit: Fit, law: Law, condition: _Condition, effect: float, chance: float) -> Note:
    name = words(condition.name) if condition.name.islower() else condition.name
    if law.topic == "wear":
        change, numbers = f"a factor of {math.exp(effect):.2g}", {"factor": math.exp(effect)}
    else:
        change, numbers = f"up to {100 * effect:.0f} %", {"share": effect}
    what = fit.y if law.topic == "curve" else f"the {law.topic}"
    finding = (
        f"The fit pools tests or steps that differ in {name} ({condition.shown}), and {what} "
        f"differs with it, by {change}. One fit to all holds for none."
    )
    others = _laws_of(condition.name) if law.topic == "wear" else []
    remedy = f"Or fit {others[0]}." if others else ""
    return caution(
        CHANGES_WITH + condition.name, finding, remedy, numbers=numbers | {"chance": chance}
    )


def _laws_of(condition: str) -> list[str]:
    """The wear laws that find from several tests how the rate depends on a condition."""
    channel = "pressure" if condition == "load" else condition
    joint = (law for law in LAWS.values() if law.of_steady_wear and law.pooling != "by_specimen")
    return [law.name for law in joint if channel in law.inputs[1:]]
