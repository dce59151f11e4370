"""Recognising one test that was saved twice."""

import hashlib
from array import array
from typing import Generic, TypeVar

import numpy as np
import pandas as pd

from tribofit.channels import COUNTERS, READINGS
from tribofit.measurement import Floats, Measurement
from tribofit.records import Record
from tribofit.validation.rows import spread

_VALUES_THAT_IDENTIFY_A_TEST = 12
_FEWEST_DIGITS = 6  # in all the different readings of a table
_MOST_ROWS_HASHED = 1_000
_SAMPLED_ROWS = 32
_LEVELS_OF_A_SAMPLE = 6  # a sample that was rounded to fewer could match another test's
_PLACES = 10.0 ** np.arange(10)[:, None]
Test = TypeVar("Test")


class Fingerprint(Record):
    """`digest` knows a test again exactly, and a sample of its readings after rounding too."""

    digest: str = ""
    layout: str = ""  # the number of rows and the channels of the sample
    sample: list[float] = []  # in SI, one channel after the other
    last_digits: list[float] = []  # the size of each channel's last decimal, in SI
    is_short: bool = False  # its readings are so few that the conditions went into the digest

    @property
    def remedy(self) -> str:
        """For the note on a copy."""
        remedy = "Remove the copy, or list it under `exclude`."
        if self.is_short:
            remedy += (
                " So few readings can also be equal by chance. If these are two tests, tell them "
                'apart by their files\' names: state `name_pattern = "{run}"`, or put '
                "{run} into your own pattern."
            )
        return remedy


class Originals(Generic[Test]):
    """The tests seen so far."""

    def __init__(self) -> None:
        self._by_digest: dict[str, Test] = {}
        # By layout, then by last digits. Only tests that differ in those need to be compared.
        self._samples: dict[str, dict[tuple[float, ...], tuple[array[float], list[Test]]]] = {}

    def original_of(self, test: Test, mark: Fingerprint) -> Test:
        """The earlier test of which this one is a copy, or else the test itself."""
        if not mark.digest:
            return test
        first = self._by_digest.setdefault(mark.digest, test)
        if first is not test or not mark.sample:
            return first
        alike = self._samples.setdefault(mark.layout, {})
        for digits, (samples, tests) in alike.items():
            if list(digits) != mark.last_digits and (found := _matches(mark, samples, digits)):
                self._by_digest[mark.digest] = tests[found[0]]
                return tests[found[0]]
        samples, tests = alike.setdefault(tuple(mark.last_digits), (array("d"), []))
        samples.extend(mark.sample)
        tests.append(test)
        return test


def _matches(mark: Fingerprint, samples: "array[float]", digits: tuple[float, ...]) -> list[int]:
    """Which of the samples differ from this one by no more than the coarser was rounded."""
    own = np.array(mark.sample)
    others = np.frombuffer(samples).reshape(-1, len(own))
    slack = 0.501 * np.repeat(np.maximum(digits, mark.last_digits), _SAMPLED_ROWS)
    slack += 1e-6 * np.abs(own)
    close = np.flatnonzero(np.abs(others[:, -1] - own[-1]) <= slack[-1])
    return [int(index) for index in close[(np.abs(others[close] - own) <= slack).all(axis=1)]]


def fingerprint(measurement: Measurement) -> Fingerprint:
    """What a test keeps whatever its file's name, format, encoding, headers or units.

    Many readings cannot match by chance, so they decide alone, and a copy is found even if
    its name states another material. A few can, so then the whole table and the conditions
    must match too. Very few, such as one loss of 0.3 mg, can be equal in two tests even so:
    such a table has no fingerprint, unless it names its specimen.
    """
    rows = len(measurement.table)
    logged = [name for name, column in measurement.columns.items() if not column.derived]
    readings = {name: measurement.channel(name) for name in sorted(logged) if name in READINGS}
    is_named = "specimen" in logged or "specimen" in measurement.conditions
    is_short = not any(map(_is_distinctive, readings.values()))
    if not is_short:
        counters = [measurement.channel(name) for name in COUNTERS if name in logged]
        stride = 1 + rows // _MOST_ROWS_HASHED
        parts = [_number_bytes(values[::stride]) for values in (*readings.values(), *counters)]
    elif readings and not is_named and _digits(measurement, readings) < _FEWEST_DIGITS:
        return Fingerprint()
    else:
        parts = sorted(_cell_bytes(measurement.table[name]) for name in logged)
        parts.append(repr(sorted(measurement.conditions.items())).encode())
    digest = hashlib.sha256(b"".join([b"%d" % rows, *parts])).hexdigest()
    mark = Fingerprint(digest=digest, is_short=is_short)
    if rows >= _SAMPLED_ROWS:
        _add_sample(mark, measurement, readings)
    return mark


def _add_sample(mark: Fingerprint, measurement: Measurement, readings: dict[str, Floats]) -> None:
    stride = len(measurement.table) // _SAMPLED_ROWS
    samples = [np.nan_to_num(values[::-stride][:_SAMPLED_ROWS]) for values in readings.values()]
    if all(len(set(sample.tolist())) < _LEVELS_OF_A_SAMPLE for sample in samples):
        return
    mark.layout = " ".join([str(len(measurement.table)), *readings])
    mark.sample = np.concatenate(samples).tolist()
    for name, sample in zip(readings, samples, strict=True):
        unit = abs(measurement.columns[name].scale)
        shifted = sample / unit * _PLACES
        is_whole = (np.abs(shifted - shifted.round()) < 1e-4).all(axis=1)
        decimals = int(is_whole.argmax()) if is_whole.any() else len(_PLACES)
        mark.last_digits.append(unit / 10.0**decimals)


def _digits(measurement: Measurement, readings: dict[str, Floats]) -> int:
    """How many digits chance would have to repeat. Each reading's first is much as expected."""
    if len(measurement.table) >= _SAMPLED_ROWS:
        return _FEWEST_DIGITS
    values = {f"{abs(value):.6e}" for column in readings.values() for value in column}
    return sum(len(value.partition("e")[0][2:].rstrip("0")) for value in values if "e" in value)


def _is_distinctive(values: Floats) -> bool:
    return len(np.unique(values[spread(len(values))])) >= _VALUES_THAT_IDENTIFY_A_TEST


def _number_bytes(values: Floats) -> bytes:
    # Single precision hides the last-digit differences that parsers and unit changes make.
    # Adding zero turns -0 into 0, and a gap has more than one bit pattern.
    with np.errstate(over="ignore"):
        single = values.astype("<f4") + np.float32(0)
    single[np.isnan(single)] = np.nan
    return single.tobytes()


def _cell_bytes(cells: pd.Series) -> bytes:
    if pd.api.types.is_numeric_dtype(cells):
        return _number_bytes(cells.to_numpy(dtype=float))
    return "\n".join(map(str, cells)).encode(errors="replace")
