"""Tests that share a batch or a pin share its error, and do not count as independent."""

import math
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from tribofit.calibration.grouping import shared_conditions, spelling
from tribofit.calibration.spec import FitSpec
from tribofit.errors import UnsuitableFileError, nearest
from tribofit.fitting.correlated import student
from tribofit.notes import Note
from tribofit.results import Conditions, Fit, Specimen

_NUMBERED = r"[\W_]*(no|nr|number|id|name|code)?\W*"
_BATCH = re.compile(
    rf"((\w+[ _])?(batch|lot)|lote|heat|melt|charge|партія|партия|плавка|partia|批次){_NUMBERED}",
    re.I,
)
_PIN = re.compile(rf"(pin|stift|specimen|sample){_NUMBERED}", re.I)


class Batches(NamedTuple):
    label: str
    members: list[str]  # each test's batch


def batches_of(spec: FitSpec, tests: Sequence[Conditions]) -> list[Batches]:
    """Each label that puts several tests together. Raises InputError for a stated one unknown."""
    keys = list(dict.fromkeys(key for one in tests for key in one))
    if spec.batch is None:
        labels = [key for key in keys if _BATCH.fullmatch(key) or _names_pins(key, tests)]
    else:
        labels = [_spelt(name, keys) for name in spec.batch]
    found = []
    for label in labels:
        values = [one.get(label, f"\0{n}") for n, one in enumerate(tests)]
        members = [spelling(value).removesuffix(".0") for value in values]
        if len(set(members)) < len(members):
            found.append(Batches(label, members))
    return found


def _names_pins(key: str, tests: Sequence[Conditions]) -> bool:
    """A specimen's number that comes again under other conditions only counts the repeats."""
    if not (match := _PIN.fullmatch(key)):
        return False
    if len({one.get(key) for one in tests}) == 1:
        return False  # it names the kind of pin
    if match[1].casefold() not in ("specimen", "sample"):
        return True
    shared = shared_conditions([Specimen(conditions=one) for one in tests])
    settings = ("load", "speed", "temperature")
    return all(name in shared for name in settings if name in tests[0])


def _spelt(name: str, keys: Sequence[str]) -> str:
    if found := next((key for key in keys if key.casefold() == name.casefold()), None):
        return found
    raise UnsuitableFileError(
        f"`batch` names '{name}', but no test has a single value of it.",
        f"State it with `conditions`, `name_pattern` or `specimen_sheet`. {nearest(name, keys)}",
    )


def by_batches(pool: Callable[[list[str] | None], Fit], batches: Sequence[Batches]) -> Fit:
    """`pool` fits with each test's batch as the unit of replication, or with None the test.

    Batches that happen to agree cannot make a result surer, so the widest intervals stand.
    """
    fit, notes = pool(None), []
    for label, members in batches if fit.uncertainty else ():
        count = len(set(members))
        if count == 1:
            finding = f"All the tests have one {label}, so the result holds for that one alone."
            notes.append(Note("one-batch", finding, "Test others too."))
        elif (widening := _widening(other := pool(members), fit)) > 1:
            fit, notes = other, [_on_batches(label, count, len(members), widening)]
    fit.add(*notes)
    return fit


def _widening(fit: Fit, before: Fit) -> float:
    """The greatest ratio of a parameter's two intervals."""
    new, old = fit.uncertainty, before.uncertainty
    if fit.verdict == "failed" or new is None or old is None or new.names != old.names:
        return 0.0
    with np.errstate(all="ignore"):
        variances = np.nan_to_num(np.diag(new.covariance) / np.diag(old.covariance), posinf=0)
    return float(math.sqrt(variances.max()) * student(new.dof) / student(old.dof))


def _on_batches(label: str, count: int, tests: int, widening: float) -> Note:
    finding = (
        f"The {tests} tests have only {count} values of {label}. Tests that share one count "
        f"together, which makes the interval {widening:.2g} times as wide."
    )
    remedy = (
        f"To narrow it, test more values of {label}. If they do not differ, state `batch = []` in "
        "the fit."
    )
    numbers = {"batches": count, "widening": widening}
    return Note("batches", finding, remedy, numbers=numbers)
