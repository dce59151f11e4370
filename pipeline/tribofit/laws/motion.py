"""Mass and friction of a driven axis, from its logged position and force."""

import numpy as np

from tribofit.laws.law import Floats, Law, Parameter

# Cut-off frequencies to try, as shares of the sampling rate.
_CUTOFFS = 0.1 / np.sqrt(2) ** np.arange(14)
# Noise in the acceleration lowers the fitted mass by its share of the variance.
_NOISE_SHARE = 5e-4
_FILTER_ORDER = 6
_FEWEST_SAMPLES = 30


def _continued(position: Floats, count: int) -> Floats:
    """`count` samples to put before `position`: a mirror image that keeps its acceleration."""
    steps = np.arange(count + 1)
    near = max(count // 4, 8)
    first, _, curvature, *_ = np.polynomial.polynomial.polyfit(steps[:near], position[:near], 4)
    return (2 * first - position[: count + 1] + 2 * curvature * steps**2)[:0:-1]


def _low_passed_rates(position: Floats, cutoff: float) -> tuple[Floats, Floats]:
    """First and second derivatives by sample number, filtered both ways so that neither lags."""
    from scipy import signal

    margin = min(round(6 / cutoff), len(position) - 1)
    before, after = _continued(position, margin), _continued(position[::-1], margin)[::-1]
    padded = np.concatenate([before, position, after])
    low_pass = signal.butter(_FILTER_ORDER, cutoff, fs=1, output="sos")
    rates = np.stack([(padded[2:] - padded[:-2]) / 2, np.diff(padded, 2)])
    first, second = signal.sosfiltfilt(low_pass, rates, padlen=0)[:, margin - 1 : 1 - margin]
    return first, second


def speed_and_acceleration(time: Floats, position: Floats) -> tuple[Floats, Floats]:
    """Both from a logged position, low-passed as little as its noise allows.

    A speed that is within its noise of zero is returned as zero.
    """
    from scipy.interpolate import CubicSpline

    instants, rows = np.unique(time, return_index=True)
    if len(instants) < _FEWEST_SAMPLES:
        return np.full(len(time), np.nan), np.full(len(time), np.nan)
    even, step = np.linspace(instants[0], instants[-1], len(instants), retstep=True)
    samples = CubicSpline(instants, position[rows] - position[0])(even)
    noise = np.mean(np.diff(samples, 4) ** 2) / 70  # the variance, if it is white
    for cutoff in _CUTOFFS:
        first, second = _low_passed_rates(samples, cutoff)
        band = 2 * np.pi * cutoff
        if noise * band**5 / (5 * np.pi) <= _NOISE_SHARE * second.var():
            break
    first[first**2 < 9 * noise * band**3 / (3 * np.pi)] = 0
    return np.interp(time, even, first) / step, np.interp(time, even, second) / step**2


def motion(
    time: Floats, position: Floats, mass: float, b: float, f_c: float, offset: float
) -> Floats:
    """F = mass a + b v + f_c sgn v + offset."""
    speed, acceleration = speed_and_acceleration(time, position)
    return mass * acceleration + b * speed + f_c * np.sign(speed) + offset


MOTION = Law(
    name="motion",
    topic="friction",
    equation="F = mass a + b v + f_c sgn v + offset",
    source="Janot, Gautier and Brunot's model of the EMPS positioning rig",
    inputs=("time", "position"),
    output="drive_force",
    parameters=(
        Parameter("mass", "kg", "moving mass", positive=True, linear=True),
        Parameter("b", "{y}*s/m", "viscous friction", linear=True),
        Parameter("f_c", "{y}", "Coulomb friction", positive=True, linear=True),
        Parameter("offset", "{y}", "constant force, or offset of the sensor", linear=True),
    ),
    function=motion,
    validity="30 samples or more of a rigid axis that moves both ways and seldom sticks",
    rows="reversals",
    pooling="by_specimen",
)
