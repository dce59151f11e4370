"""Whether the tests of one fit differ by a label or by their names, which are no known causes."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tribofit.calibration.batches import batches_of
from tribofit.calibration.parts import SETTINGS
from tribofit.calibration.spec import FitSpec
from tribofit.calibration.variance import Left, cautions_on, differs
from tribofit.channels import CHANNELS
from tribofit.laws import Law
from tribofit.notes import Note, as_toml, caution
from tribofit.results import Fit, Specimen
from tribofit.units import without_unit
from tribofit.validation.kinds import kind_of_each

SUBSTANCES = ("material", "lubricant")

_OTHER_SETTINGS = ("speed", "humidity", "frequency", "stroke", "ball_diameter", "distance")
_NAME = "name"  # stands for the kinds of the tests' names
_FAR_APART = {"wear": math.log(2), "friction": 0.3}  # for tests whose names differ in words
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


@dataclass
class Labels:
    """False if nothing tells the tests apart."""

    law: Law
    spec: FitSpec
    specimens: Sequence[Specimen]

    def __bool__(self) -> bool:
        return bool(self._values) or self._are_titled

    def cautions(self, fit: Fit, left: list[Left]) -> Iterator[Note]:
        """Each label is judged alone, so a later caution may only repeat the first."""
        for key, values in self._values.items():
            tests = [{key: value} for value in values]
            for note in cautions_on(fit, self.law, [key], tests, left, len(self._values)):
                if key == _NAME:
                    yield note.but(code="names-differ", remedy=_NAME_THEM)
                elif key in CHANNELS:
                    yield note
                else:
                    label = as_toml([key])
                    yield note.but(remedy=f"If they are only batches, state `batch = {label}`.")
        if self._are_titled:
            yield from self._on_titles(left)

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
        return [" ".join(words) for words in kind_of_each(self._names)]

    @property
    def _are_titled(self) -> bool:
        return self.law.topic in _FAR_APART and len(set(self._kinds)) > 1

    @cached_property
    def _values(self) -> dict[str, list[float | str]]:
        """Each test's value of the other settings, and of whatever makes sets of repeats."""
        specimens = self.specimens
        taken = named_in(self.spec, specimens[0]) | set(map(str.casefold, self._batches))
        if "speed" in self.law.inputs and not self.law.constant:
            taken.add("speed")
        each = {
            key: [one.conditions[key] for one in specimens]
            for key in specimens[0].conditions
            if key.casefold() not in taken and all(key in one.conditions for one in specimens)
        }
        if self._kinds and all(self._kinds) and min(Counter(self._kinds).values()) > 1:
            each.setdefault(_NAME, list(self._kinds))

        def parts_tests(key: str) -> bool:
            if key in CHANNELS:
                return key in _OTHER_SETTINGS and differs(key, specimens)
            return 1 < len(set(each[key])) <= (len(specimens) + 1) // 2

        return {key: each[key] for key in filter(parts_tests, each)}

    def _on_titles(self, left: list[Left]) -> Iterator[Note]:
        """Unlike names are evidence enough, where too few repeats allow no test of significance."""
        shares = [np.nanmean(one.residuals) / np.nanmean(one.sizes) for one in left]
        kind = np.unique(self._kinds, return_inverse=True)[1]
        means = (np.bincount(kind, shares) / np.bincount(kind))[kind]
        if np.ptp(means) > _FAR_APART[self.law.topic]:
            least, most = self._names[int(means.argmin())], self._names[int(means.argmax())]
            finding = (
                f"The fit pools tests with unlike names, such as {least} and {most}, and their "
                f"{self.law.topic} differs widely. One fit to all may hold for none."
            )
            yield caution("names-differ", finding, _NAME_THEM)
