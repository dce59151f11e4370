"""Trial values for the laws' starts. They scale with the data, so units do not matter."""

import numpy as np

from tribofit.laws.law import Floats

# Exponents of power laws: close together where wear and friction laws have theirs.
EXPONENTS = np.sinh(np.linspace(-3, 3, 40))

_FINE = 4  # grid points to a sampling step
_PADDING = 4  # trial frequencies to the width of a peak
_LARGEST_GRID = 2**22


def scales(x: Floats, count: int = 24) -> Floats:
    """Lengths on the axis of `x`, from its smallest magnitude to beyond its largest."""
    sizes = np.abs(x[x != 0])
    if not sizes.size:
        return np.ones(1)
    smallest = min(max(sizes.min(), sizes.max() * 1e-7), sizes.max() / 30)
    return np.exp(np.linspace(np.log(smallest / 2), np.log(sizes.max() * 2), count))


def span(x: Floats) -> float:
    """The range of `x`, or a stand-in of its size where it does not vary."""
    return float(np.ptp(x)) or abs(float(x[0])) or 1.0


def gaps_in(x: Floats) -> Floats:
    """Between the distinct values of `x`."""
    gaps = np.diff(np.sort(x))
    return gaps[gaps > 0]


def strongest_waves(x: Floats, y: Floats, least_share: float) -> tuple[Floats, Floats]:
    """Periods and phases of the peaks of a least-squares periodogram, the strongest first.

    Peaks under `least_share` of the strongest are left out. So are periods under two sampling
    steps, which on a regular grid are aliases of longer ones.
    """
    gaps = gaps_in(x)
    if not gaps.size:
        return np.array([span(x)]), np.zeros(1)
    step = max(float(np.median(gaps)), float(gaps.mean()) / 2)
    cell = max(step / _FINE, span(x) * _PADDING / _LARGEST_GRID)
    cells = np.rint((x - x.min()) / cell).astype(int)
    size = 1 << int(_PADDING * cells.max()).bit_length()
    lines = np.arange(1, size // (2 * _FINE))

    # Sums over the data of exp(iωx), exp(2iωx) and y exp(iωx), for all ω at once.
    window, signal = np.fft.rfft([np.bincount(cells), np.bincount(cells, y - y.mean())], size)
    once, twice = (window[at].conj() * (1 / len(x)) for at in (lines, 2 * lines))
    signal = signal[lines].conj()
    cos_cos = (1 + twice.real) / 2 - once.real**2 + 1e-9
    sin_sin = (1 - twice.real) / 2 - once.imag**2 + 1e-9
    cos_sin = twice.imag / 2 - once.real * once.imag
    determinant = cos_cos * sin_sin - cos_sin**2
    cosine = (sin_sin * signal.real - cos_sin * signal.imag) / determinant
    sine = (cos_cos * signal.imag - cos_sin * signal.real) / determinant
    power = cosine * signal.real + sine * signal.imag

    padded = np.concatenate([[-np.inf], power, [-np.inf]])
    is_peak = (power >= padded[:-2]) & (power >= padded[2:])
    peaks = np.flatnonzero(is_peak & (power >= least_share * power.max()))
    peaks = peaks[np.argsort(-power[peaks], kind="stable")[:4]]
    periods = size * cell / lines[peaks]
    return periods, np.arctan2(cosine[peaks], sine[peaks]) - 2 * np.pi * x.min() / periods
