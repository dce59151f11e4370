"""Cautions that say how far a machine's duty lies outside the tests behind its law."""

from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import ArrayLike

from tribofit.channels import CHANNELS
from tribofit.digits import format_number
from tribofit.forecasts.wording import celsius, per_cent, shown
from tribofit.notes import Note, caution
from tribofit.results import Fit
from tribofit.temperatures import SAME_CONDITIONS
from tribofit.units import conversion

# A rig holds its settings to a few per cent, so a duty this close counts as tested.
_CLOSE_RATIO = 1.1
# Every service life is longer than its test; only this many times longer is worth a note.
FAR_RATIO = 10.0
BEYOND_TEST_LENGTH = "beyond-test-length"
_ACCUMULATING = ("distance", "time", "cycles")


def tested_unit(fit: Fit, column: str) -> str | None:
    return fit.tested[column].unit if column in fit.tested else None


def tested_range(fit: Fit, channel: str) -> tuple[float, float] | None:
    """In SI, although a curve is fitted in its columns' own units; None if it is unknown."""
    span = fit.tested.get(channel)
    if span is None or span.low is None or span.high is None:
        return None
    unit = _si_unit(fit, channel)
    if span.unit is None or unit is None or span.unit == unit:
        return span.low, span.high
    scale, offset = conversion(span.unit, unit)
    return scale * span.low + offset, scale * span.high + offset


def _si_unit(fit: Fit, channel: str) -> str | None:
    return CHANNELS[channel].unit if channel in CHANNELS else tested_unit(fit, channel)


def extrapolation_notes(fit: Fit, duty: Mapping[str, ArrayLike]) -> list[Note]:
    """A caution for each way in which `duty`, values in SI by channel, leaves the tests.

    A channel that the tests did not record is passed over.
    """
    notes: list[Note] = []
    for channel, values in duty.items():
        if (tested := tested_range(fit, channel)) is None:
            continue
        name, unit = channel.replace("_", " "), _si_unit(fit, channel)
        low, high = float(np.min(values)), float(np.max(values))
        if channel == "temperature":
            notes += _temperature_notes((low, high), tested)
        elif channel in _ACCUMULATING:
            notes += duration_notes(name, high, tested[1], unit)
        else:
            notes += _range_notes(name, magnitudes(low, high), magnitudes(*tested), unit)
    return notes


def unchecked_duty(key: str, channels: list[str]) -> Note:
    """For the tests behind the law under `key`, which did not record `channels`."""
    finding = (
        f"The {key} tests record no {' and no '.join(channels)}, so the duty could not be compared "
        "with them."
    )
    if key != "wear" or "pressure" not in channels:
        return Note("duty-not-checked", finding)
    return caution(
        "duty-not-checked",
        f"{finding} Wear often grows faster than the pressure.",
        "State the tests' contact_area, pin_diameter or pressure. If you know that the coefficient "
        "holds at this pressure, state the law in the forecast.",
    )


def _range_notes(
    name: str, duty: tuple[float, float], tested: tuple[float, float], unit: str | None
) -> Iterator[Note]:
    """Notes on a quantity that is not negative, where its `duty` leaves the `tested` range."""
    (low, high), (lowest, highest) = duty, tested
    if high > highest * _CLOSE_RATIO:
        how = f"{format_number(high / highest)} times" if highest > 0 else "above"
        finding = f"reaches {shown(high, unit)}, {how} the highest tested ({shown(highest, unit)})"
        yield _outside("above", name, finding, high, highest)
    if low < lowest / _CLOSE_RATIO:
        how = f"{per_cent(low / lowest)} of" if low > 0 else "below"
        finding = (
            f"is as low as {shown(low, unit)}, {how} the lowest tested ({shown(lowest, unit)})"
        )
        yield _outside("below", name, finding, low, lowest)


def _outside(side: str, name: str, finding: str, service: float, tested: float) -> Note:
    return caution(
        f"{side}-tested-range",
        f"Extrapolation: the {name} {finding}.",
        f"Test at the {name} of service.",
        numbers={"service": service, "tested": tested},
    )


def duration_notes(
    name: str, reached: float, longest: float, unit: str | None, far: float = FAR_RATIO
) -> list[Note]:
    """A caution if a life is more than `far` times the `longest` test."""
    if longest <= 0 or reached <= far * longest:
        return []
    finding = (
        f"Extrapolation: the {name} reaches {shown(reached, unit)}, "
        f"{format_number(reached / longest)} times the longest test ({shown(longest, unit)}). "
        "The forecast assumes that the law holds for that long."
    )
    return [caution(BEYOND_TEST_LENGTH, finding, numbers={"service": reached, "tested": longest})]


def _temperature_notes(duty: tuple[float, float], tested: tuple[float, float]) -> Iterator[Note]:
    for side, end, place, sign in (("above", "highest", 1, 1), ("below", "lowest", 0, -1)):
        value, edge = duty[place], tested[place]
        if (excess := sign * (value - edge)) > SAME_CONDITIONS:
            how = f"{excess:.0f} K {side} the {end} tested ({celsius(edge)})"
            yield _outside(side, "temperature", f"of {celsius(value)} is {how}", value, edge)


def magnitudes(low: float, high: float) -> tuple[float, float]:
    """A reversing test has signed speeds, but a law does not care for the direction."""
    smallest = 0.0 if low < 0 < high else min(abs(low), abs(high))
    return smallest, max(abs(low), abs(high))
