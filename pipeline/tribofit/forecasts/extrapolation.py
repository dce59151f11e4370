"""Sentences that say how far a machine's duty lies outside the tests behind its law."""

from collections.abc import Mapping

from tribofit.results import Fit

# A rig holds its settings to a few per cent, so a duty this close counts as tested.
_CLOSE_RATIO = 1.1
_CLOSE_KELVIN = 10.0
# Every service life is longer than its test; only this many times longer is worth a note.
_FAR_RATIO = 10.0
_ACCUMULATING = ("distance", "time", "cycles")
_DISPLAY = {"Pa": (1e-6, "MPa"), "m^2/s": (1e6, "cSt"), "1": (1.0, "")}


def extrapolation_notes(fit: Fit, duty: Mapping[str, tuple[float, float]]) -> list[str]:
    """One note for each way in which `duty`, a range in SI by channel, leaves `fit.tested`.

    A channel that the tests did not record is passed over.
    """
    notes = []
    for channel, (low, high) in duty.items():
        span = fit.tested.get(channel)
        if span is None or span.low is None or span.high is None:
            continue
        name, tested = channel.replace("_", " "), (span.low, span.high)
        if channel == "temperature":
            notes += _temperature_notes((low, high), tested)
        elif channel in _ACCUMULATING:
            notes += duration_notes(name, high, span.high, span.unit)
        else:
            notes += range_notes(name, _magnitudes(low, high), _magnitudes(*tested), span.unit)
    return notes


def range_notes(
    name: str, duty: tuple[float, float], tested: tuple[float, float], unit: str | None
) -> list[str]:
    """Notes on a quantity that is not negative, where its `duty` leaves the `tested` range."""
    (low, high), (lowest, highest) = duty, tested
    notes = []
    if high > highest * _CLOSE_RATIO:
        how = f"{figure(high / highest)} times" if highest > 0 else "above"
        notes.append(
            f"Extrapolation: the {name} reaches {shown(high, unit)}, "
            f"{how} the highest tested ({shown(highest, unit)})."
        )
    if low < lowest / _CLOSE_RATIO:
        how = f"{figure(100 * low / lowest, 2)} % of" if low > 0 else "below"
        notes.append(
            f"Extrapolation: the {name} is as low as {shown(low, unit)}, "
            f"{how} the lowest tested ({shown(lowest, unit)})."
        )
    return notes


def duration_notes(
    name: str, reached: float, longest: float, unit: str | None, far: float = _FAR_RATIO
) -> list[str]:
    """A note if a life is more than `far` times the `longest` test."""
    if longest <= 0 or reached <= far * longest:
        return []
    return [
        f"Extrapolation: the {name} reaches {shown(reached, unit)}, {figure(reached / longest)} "
        f"times the longest test ({shown(longest, unit)}). The law must hold that long."
    ]


def figure(value: float, digits: int = 3) -> str:
    """A number for a sentence, with an exponent only where it is very large or small.

    >>> figure(3067.5), figure(0.012345), figure(3.204e6)
    ('3070', '0.0123', '3 200 000')
    """
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:,.0f}".replace(",", " ") if 1e4 <= abs(rounded) < 1e12 else f"{rounded:g}"


def _temperature_notes(duty: tuple[float, float], tested: tuple[float, float]) -> list[str]:
    ends = [
        (duty[1], tested[1], duty[1] - tested[1], "above the highest"),
        (duty[0], tested[0], tested[0] - duty[0], "below the lowest"),
    ]
    return [
        f"Extrapolation: the temperature of {value - 273.15:.0f} °C is {excess:.0f} K "
        f"{side} tested ({edge - 273.15:.0f} °C)."
        for value, edge, excess, side in ends
        if excess > _CLOSE_KELVIN
    ]


def _magnitudes(low: float, high: float) -> tuple[float, float]:
    """A reversing test has signed speeds, but a law does not care for the direction."""
    smallest = 0.0 if low < 0 < high else min(abs(low), abs(high))
    return smallest, max(abs(low), abs(high))


def shown(value: float, unit: str | None) -> str:
    """An amount for a sentence."""
    if unit == "m" and value >= 1e4:
        return f"{figure(value / 1e3)} km"
    if unit == "m" and 0 < abs(value) < 1e-3:
        return f"{figure(value * 1e6)} µm"
    scale, symbol = _DISPLAY.get(unit or "1", (1.0, unit or ""))
    return f"{figure(value * scale)} {symbol}".rstrip()
