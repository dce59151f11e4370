"""Whether any column, label or kind of name that a fit does not use explains its scatter."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from tribofit.calibration.batches import batches_of
from tribofit.calibration.parts import SETTINGS
from tribofit.calibration.spec import FitSpec
from tribofit.calibration.variance import Left, cautions_on, differs
from tribofit.channels import CHANNELS, RATES, READINGS, kind_of
from tribofit.laws import Law
from tribofit.notes import Note, as_toml, caution
from tribofit.results import Fit, Specimen
from tribofit.units import without_unit
from tribofit.validation.kinds import kind_of_each

SUBSTANCES = ("material", "lubricant")

_FEWEST_FOR_A_TREND = 5  # tests, along an unknown column: it may only number them
_RESTATES = 0.999  # correlation with a result: only rounding parts them
_NUMBER = re.compile(r"(-?\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)\s*(\D*)", re.I)  # and its unit
_LETTER_AND_NUMBER = re.compile(r"(?<![^\W_])([^\W\d_])(\d+)$")
_NAME = "name"  # stands for the kinds of the tests' names
# Where no repeats can show a cause: for unlike names, and for unknown numbers that seldom repeat.
_FAR_APART = {"wear": math.log(2), "friction": 0.3}
_NAME_THEM = (
    "Say what each test is of, in a column or with `name_pattern` or `specimen_pattern`, and name "
    'that in `by`; `by = ["specimen"]` fits each alone. If all are repeats, state their one '
    'material, as in `conditions = { material = "steel" }`.'
)


def named_in(spec: FitSpec, specimen: Specimen) -> set[str]:
    """The conditions that `by`, `x` and `y` name, by their key or their header, in lower case."""
    named = {name.casefold() for name in (*spec.by, *spec.x, spec.y or "")}
    headers = {key: key for key in specimen.conditions} | specimen.headers
    return named | {
        key.casefold()
        for key, header in headers.items()
        if {header.casefold(), without_unit(header).casefold()} & named
    }


def _column(cells: list[float | str | None]) -> list[float | str]:
    """All numbers or all words. A sheet of specimens keeps the numbers it does not know as text."""
    words = {cell: _NUMBER.fullmatch(cell) for cell in cells if isinstance(cell, str)}
    if not all(words.values()) or len({match[2] for match in words.values() if match}) > 1:
        return ["blank" if cell is None else str(cell) for cell in cells]
    numbers = {cell: match[1].replace(",", ".") for cell, match in words.items() if match}
    return [float(numbers.get(str(cell), math.nan if cell is None else cell)) for cell in cells]


def _is_result(key: str) -> bool:
    return kind_of(key) in (*READINGS, *RATES)


def _is_open(key: str, values: list[float | str]) -> bool:
    """Unknown numbers that seldom repeat, which may be a cause or a result."""
    is_unknown = key not in CHANNELS and not isinstance(values[0], str)
    return is_unknown and len(set(values)) > (len(values) + 1) // 2


@dataclass
class Labels:
    """False if nothing tells the tests apart."""

    law: Law
    spec: FitSpec
    specimens: Sequence[Specimen]
    taken: set[str]  # what the fit or another check takes account of
    can_batch: bool  # rows of one specimen cannot

    def __bool__(self) -> bool:
        return bool(self._values) or self._are_titled

    def cautions(self, fit: Fit, left: list[Left]) -> list[Note]:
        """On the clearest label. Each is judged alone, so the others may only repeat it."""
        # Of those that are about as clear, the user's own column is named, and no derived one.
        derived, found = CHANNELS.keys() - {*self.specimens[0].headers, "speed"}, []
        for key, values in self._values.items():
            tests = [{key: value} for value in values]
            for note in cautions_on(fit, self.law, [key], tests, left, len(self._values)):
                size = note.numbers.get("share") or math.log(note.numbers["factor"])
                if _is_open(key, values) and size < _FAR_APART[self.law.topic]:
                    continue  # such as a rank, or the roughness after the test
                found.append((note.numbers["chance"] * (100 if key in derived else 1), key, note))
        if not found:
            return self._on_titles(left) if self._are_titled else []
        _, key, note = min(found, key=lambda one: one[0])
        if key == _NAME:
            return [note.but(code="names-differ", remedy=_NAME_THEM)]
        remedy = f"If it is only a batch, or no cause, state `batch = {as_toml([key])}`."
        return [note.but(remedy=remedy) if self.can_batch and key not in CHANNELS else note]

    @cached_property
    def _names(self) -> list[str]:
        """The tests' names, if nothing else says what they are of."""
        known = self.specimens[0].conditions.keys() & SUBSTANCES
        is_said = {*self.spec.by, *self._batches, *known} - set(SETTINGS)
        return [] if is_said else [one.label or one.name for one in self.specimens]

    @cached_property
    def _batches(self) -> list[str]:
        tests = [one.conditions for one in self.specimens]
        return [batches.label for batches in batches_of(self.spec, tests)]

    @cached_property
    def _kinds(self) -> list[str]:
        kinds = kind_of_each(self._names)
        if len(set(kinds)) == 1:  # A1, A2, B1 and B2 may be two series, as A-1 and B-1 are
            kinds = kind_of_each(_LETTER_AND_NUMBER.sub(r"\1 \2", name) for name in self._names)
        return [" ".join(words) for words in kinds]

    @property
    def _are_titled(self) -> bool:
        return self.law.topic in _FAR_APART and len(set(self._kinds)) > 1

    @cached_property
    def _values(self) -> dict[str, list[float | str]]:
        """Each test's value of all that differs between the tests, and is no result of theirs."""
        tests = [one.conditions for one in self.specimens]
        taken = self.taken | set(map(str.casefold, [*self._batches, *(self.spec.batch or ())]))
        each: dict[str, list[float | str]] = {}
        for key in dict.fromkeys(key for one in tests for key in one):
            if key.casefold() not in taken and key != "specimen" and not _is_result(key):
                each[key] = _column([one.get(key) for one in tests])
        if self._kinds and all(self._kinds) and min(Counter(self._kinds).values()) > 1:
            shown: dict[str, str] = {}  # each kind by its first name
            names = (re.sub(r" line \d+$", "", name) for name in self._names)
            each.setdefault(_NAME, list(map(shown.setdefault, self._kinds, names)))
        return {key: values for key, values in each.items() if self._may_explain(key, values)}

    def _may_explain(self, key: str, values: list[float | str]) -> bool:
        count, tests = len(set(values)), len(values)
        if isinstance(values[0], str):
            return 1 < count <= max(tests - 2, (tests + 1) // 2)
        if count == 1 or not differs(key, values):
            return False
        if not _is_open(key, values):
            return True
        if self._batches and (np.diff(np.array(values)) == 1).all():
            return False  # it numbers the tests, batch after batch
        may_cause = self.law.topic in _FAR_APART  # beside a curve, it is as a rule made from y
        return may_cause and tests >= _FEWEST_FOR_A_TREND and not self._restates(values)

    def _restates(self, values: list[float | str]) -> bool:
        """As a wear rate in another unit does, a wear resistance or a signal-to-noise ratio."""
        results = pd.DataFrame(
            {name: quantity.value for name, quantity in one.results.items()}
            | {name: value for name, value in one.conditions.items() if _is_result(name)}
            for one in self.specimens
        )
        with np.errstate(all="ignore"):
            table, own = results.to_numpy(float).T, np.array(values, dtype=float)
            forms = [own, np.log(np.abs(own)), *table, *np.log(np.abs(table))]
            return bool((np.abs(np.corrcoef(forms)[:2, 2:]) > _RESTATES).any())

    def _on_titles(self, left: list[Left]) -> list[Note]:
        """Unlike names are evidence enough, where too few repeats allow no test of significance."""
        shares = [pd.Series(one.residuals).mean() / np.nanmean(one.sizes) for one in left]
        kind = np.unique(self._kinds, return_inverse=True)[1]
        means = (np.bincount(kind, shares) / np.bincount(kind))[kind]
        if not np.ptp(means) > _FAR_APART[self.law.topic]:
            return []
        least, most = self._names[int(means.argmin())], self._names[int(means.argmax())]
        finding = (
            f"The fit pools tests with unlike names, such as {least} and {most}, and their "
            f"{self.law.topic} differs widely. One fit to all may hold for none."
        )
        return [caution("names-differ", finding, _NAME_THEM)]
