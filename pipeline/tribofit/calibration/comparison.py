"""Groups ranked on wear and friction, with a test of each difference."""

import math
from collections.abc import Mapping, Sequence
from itertools import combinations
from statistics import fmean, geometric_mean
from typing import NamedTuple

import numpy as np
from scipy import special

from tribofit import temperatures
from tribofit.calibration.coefficient import logarithm_of
from tribofit.calibration.spec import FitSpec
from tribofit.channels import CHANNELS, is_number
from tribofit.fitting.correlated import Estimate, with_interval
from tribofit.laws import LAWS
from tribofit.notes import Note, listed
from tribofit.results import (
    HIGHER_IS_BETTER,
    Comparison,
    Conditions,
    Contender,
    Difference,
    Fit,
    Quantity,
    Specimen,
)
from tribofit.validation.wording import show

_MOST_IN_FULL = 40  # more groups than this are each compared with the best alone
_RISK = 0.05  # of any false finding among all the pairs of one ranking
# How far two groups' usual settings may lie apart: by 10 %, or 25 % where their ranges overlap.
_SAME_RATIO, _SAME_RATIO_OVERLAPPING = 1.1, 1.25


# The result that is a lower bound on another, for a specimen that never failed.
_SURVIVED = {
    "critical_load": "highest_load",
    "seizure_load": "highest_load",
    "scuffing_time": "sliding_time",
}


class _Entry(NamedTuple):
    contender: Contender
    estimate: Estimate  # on the scale of the test; its error counts specimens
    at_least: bool = False  # some specimens survived, so the true value is higher
    settings: Mapping[str, list[float]] = {}  # of its tests


def compare(
    spec: FitSpec, fits: Sequence[Fit], specimens: Sequence[Sequence[Specimen]]
) -> list[Comparison]:
    """A ranking of the groups for each quantity that two or more of them have."""
    if not spec.by or len(fits) < 2:
        return []
    groups = [fit.group for fit in fits]
    comparisons = []
    # A law that is fitted by load has a coefficient in another unit than one fitted by pressure.
    for name, unit in sorted({_coefficient(fit) for fit in fits} - {("", "")}):
        entries = [_wear_entry(fit, name, unit) for fit in fits]
        comparisons.append(_rank(name, groups, specimens, entries, higher_is_better=False))
    for name, higher in HIGHER_IS_BETTER.items():
        if any(name in specimen.results for members in specimens for specimen in members):
            comparisons.append(rank_result(name, groups, specimens, higher))
    return [comparison for comparison in comparisons if len(comparison.ranking) > 1]


def rank_result(
    name: str, groups: list[Conditions], specimens: Sequence[Sequence[Specimen]], higher: bool
) -> Comparison:
    """The groups by their mean of one of the specimens' results."""
    entries = [_result_entry(*pair, name) for pair in zip(groups, specimens, strict=True)]
    return _rank(name, groups, specimens, entries, higher)


def _coefficient(fit: Fit) -> tuple[str, str]:
    """The name and the unit of the parameter that ranks it, if there is one."""
    law = LAWS.get(fit.model)
    found = fit.parameters.get(str(law.scale)) if law and law.ranks_groups else None
    return (str(law.scale), str(found.unit)) if law and found else ("", "")


def _wear_entry(fit: Fit, name: str, unit: str) -> _Entry | None:
    quantity = fit.parameters.get(name)
    if fit.verdict == "failed" or not (quantity and quantity.value) or str(quantity.unit) != unit:
        return None
    has_scatter = fit.uncertainty and fit.uncertainty.scatter_of == name
    if not (has_scatter and (estimate := logarithm_of(fit, name))):
        # The interval of one specimen says nothing about its material.
        estimate = Estimate(math.log(quantity.value), math.nan, 0.0)
        quantity = Quantity(value=quantity.value, unit=quantity.unit)
    count = len(fit.specimens) or fit.statistics.n or 1  # a table of rates has no own fits
    return _Entry(Contender(group=fit.group, value=quantity, specimens=count), estimate)


def _result_entry(group: Conditions, specimens: Sequence[Specimen], name: str) -> _Entry | None:
    survived = _SURVIVED.get(name)
    found = [specimen.results[name] for specimen in specimens if name in specimen.results]
    bounds = [
        specimen.results[survived]
        for specimen in specimens
        if survived in specimen.results and name not in specimen.results
    ]
    values = np.array([one.value for one in found + bounds if one.value is not None])
    if not len(values):
        return None
    stderr = values.std(ddof=1) / math.sqrt(len(values)) if len(values) > 1 else math.nan
    estimate = Estimate(float(values.mean()), float(stderr), len(values) - 1)
    quantity = with_interval(estimate, (found + bounds)[0].unit)
    if values.min() >= 0:
        quantity.low = quantity.low and max(quantity.low, 0.0)
    if bounds:
        quantity.high = None
    contender = Contender(group=group, value=quantity, specimens=len(values))
    return _Entry(contender, estimate, at_least=bool(bounds))


def _rank(
    name: str,
    groups: list[Conditions],
    specimens: Sequence[Sequence[Specimen]],
    found: list[_Entry | None],
    higher_is_better: bool,
) -> Comparison:
    entries = sorted(
        (e._replace(settings=_settings(own)) for e, own in zip(found, specimens, strict=True) if e),
        key=lambda entry: entry.estimate.value,
        reverse=higher_is_better,
    )
    pairs = list(combinations(range(len(entries)), 2))
    tested = pairs if len(entries) <= _MOST_IN_FULL else pairs[: len(entries) - 1]
    unlike = {(a, b): _unlike_settings(entries[a], entries[b]) for a, b in tested}
    p_values = _holm(
        [math.nan if unlike[a, b] else _p_value(entries[a], entries[b]) for a, b in tested],
        len(pairs) - len(tested),
    )
    differences = [
        Difference(
            first=first, second=second, p_value=p, significant=None if math.isnan(p) else p < _RISK
        )
        for (first, second), p in zip(tested, p_values, strict=True)
    ]
    absent = [group for group, entry in zip(groups, found, strict=True) if entry is None]
    return Comparison(
        quantity=name,
        ranking=[entry.contender for entry in entries],
        differences=differences,
        notes=_notes(entries, differences, absent) + _on_unlike(entries, unlike),
    )


def _settings(specimens: Sequence[Specimen]) -> dict[str, list[float]]:
    """Those that every test of the group held."""
    held = {
        key: [abs(v) for one in specimens if isinstance(v := one.conditions.get(key), float) and v]
        for key in ("pressure", "load", "speed", "temperature")
    }
    return {key: values for key, values in held.items() if values and len(values) == len(specimens)}


def _unlike_settings(one: _Entry, other: _Entry) -> list[str]:
    """The settings that could have caused a difference between two materials or lubricants."""
    if _differ_by_setting_alone(one, other):
        return []  # their effect is what was asked for
    keys = [key for key in one.settings if key in other.settings]
    if "pressure" in keys and "load" in keys:
        keys.remove("load")
    return [key for key in keys if _are_apart(key, one.settings[key], other.settings[key])]


def _differ_by_setting_alone(one: _Entry, other: _Entry) -> bool:
    ours, theirs = one.contender.group, other.contender.group
    return all(key in CHANNELS and is_number(key) for key in ours if ours[key] != theirs.get(key))


def _are_apart(key: str, ours: list[float], theirs: list[float]) -> bool:
    if key == "temperature":
        return abs(fmean(ours) - fmean(theirs)) > temperatures.COMPARABLE
    overlap = min(max(ours), max(theirs)) * _SAME_RATIO >= max(min(ours), min(theirs))
    ratio = geometric_mean(ours) / geometric_mean(theirs)
    return max(ratio, 1 / ratio) > (_SAME_RATIO_OVERLAPPING if overlap else _SAME_RATIO)


def _on_unlike(entries: list[_Entry], unlike: Mapping[tuple[int, int], list[str]]) -> list[Note]:
    if not (keys := list(dict.fromkeys(key for own in unlike.values() for key in own))):
        return []
    first, second = (entries[n].contender.group for n in next(p for p in unlike if unlike[p]))
    finding = (
        f"Groups that were tested at another {' or '.join(keys)}, such as {group_name(first)} and "
        f"{group_name(second)}, are not called different: the conditions may be the cause."
    )
    remedy = "Test them under the same conditions, and name those that vary in `by`."
    if first.keys() >= set(keys):
        remedy = f"Compare the groups that have the same {' and '.join(keys)}."
    return [Note("tested-unlike", finding, remedy)]


def _p_value(better: _Entry, worse: _Entry) -> float:
    """Welch's test, which does not take the groups to scatter alike; NaN if there is none."""
    one, other = better.estimate, worse.estimate
    variance = one.stderr**2 + other.stderr**2
    if worse.at_least or not variance > 0:
        return math.nan
    dof = variance**2 / (one.stderr**4 / one.dof + other.stderr**4 / other.dof)
    return 2 * float(special.stdtr(dof, -abs(one.value - other.value) / math.sqrt(variance)))


def _holm(p_values: list[float], unlisted: int) -> list[float]:
    """Adjusted for the number of tests, those of `unlisted` pairs included."""
    adjusted = np.array(p_values)
    order = np.argsort(adjusted)[: np.isfinite(adjusted).sum()]
    steps = adjusted[order] * (np.arange(len(order), 0, -1) + unlisted)
    adjusted[order] = np.minimum(np.maximum.accumulate(steps), 1.0)
    return adjusted.tolist()


def _notes(
    entries: list[_Entry], differences: list[Difference], absent: list[Conditions]
) -> list[Note]:
    def names(groups: list[Conditions]) -> str:
        return listed([group_name(group) for group in groups])

    groups = [entry.contender.group for entry in entries]
    notes = {}
    rivals = [difference for difference in differences if difference.first == 0]
    clear = [entries[rival.second] for rival in rivals if rival.significant]
    if moved := [e.contender.group for e in clear if _differ_by_setting_alone(entries[0], e)]:
        notes["depends-on-conditions"] = (
            f"The conditions matter: the result is significantly better at {group_name(groups[0])} "
            f"than at {names(moved)}."
        )
    if beaten := [e.contender.group for e in clear if e.contender.group not in moved]:
        notes["better"] = f"{group_name(groups[0])} is significantly better than {names(beaten)}."
    if close := [groups[rival.second] for rival in rivals if rival.significant is False]:
        notes["not-told-apart"] = (
            f"These tests cannot tell {group_name(groups[0])} from {names(close)}."
        )
    if lone := [entry.contender.group for entry in entries if not entry.estimate.dof]:
        notes["no-repeats"] = (
            f"No difference can be tested for {names(lone)}: that needs repeat tests."
        )
    if bounded := [entry.contender.group for entry in entries if entry.at_least]:
        notes["lower-bound"] = (
            f"The value for {names(bounded)} is a lower bound: specimens that did not fail "
            "count with the highest load or longest time that they survived."
        )
    if absent:
        notes["not-ranked"] = f"Not ranked, for lack of this value: {names(absent)}."
    return [Note(code, finding) for code, finding in notes.items()]


def group_name(group: Conditions) -> str:
    """
    >>> group_name({"material": "POM", "temperature": 313.15, "SiC (wt%)": 5.0})
    'POM / 40 °C / SiC (wt%) 5'
    """
    return " / ".join(_level_name(key, value) for key, value in group.items())


def _level_name(key: str, value: float | str) -> str:
    if isinstance(value, str):
        return value
    shown = show(key, value)
    return shown if " " in shown else f"{key} {shown}"
