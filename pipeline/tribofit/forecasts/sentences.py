"""The notes and cautions of a forecast, and how numbers are written in them."""

from dataclasses import dataclass, field

from tribofit.results import Forecast

_DISPLAY = {"Pa": (1e-6, "MPa"), "m^2/s": (1e6, "cSt"), "1": (1.0, "")}


def figure(value: float, digits: int = 3) -> str:
    """A number for a sentence, with an exponent only where it is very large or small.

    >>> figure(3067.5), figure(0.012345), figure(3.204e6)
    ('3070', '0.0123', '3 200 000')
    """
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:,.0f}".replace(",", " ") if 1e4 <= abs(rounded) < 1e12 else f"{rounded:g}"


def shown(value: float, unit: str | None) -> str:
    """An amount for a sentence."""
    if unit == "m" and value >= 1e4:
        return f"{figure(value / 1e3)} km"
    if unit == "m" and 0 < abs(value) < 1e-3:
        return f"{figure(value * 1e6)} µm"
    scale, symbol = _DISPLAY.get(unit or "1", (1.0, unit or ""))
    return f"{figure(value * scale)} {symbol}".rstrip()


def per_cent(share: float) -> str:
    return f"{figure(100 * share, 2)} %" if share >= 0.001 else "under 0.1 %"


def add_cautions(forecast: Forecast, cautions: list[str]) -> None:
    """Add notes that lower the verdict. They go first, as they are the reason for it."""
    if cautions:
        forecast.verdict = "caution"
        forecast.notes[:0] = cautions


@dataclass
class Remarks:
    """The sentences of a forecast. Cautions decide its verdict, and are read first."""

    cautions: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def add(self, sentence: str, *, caution: bool) -> None:
        (self.cautions if caution else self.notes).append(sentence)

    def add_to(self, forecast: Forecast) -> Forecast:
        forecast.notes += self.notes
        add_cautions(forecast, self.cautions)
        return forecast
