"""Finds the period with which steady friction swings as surface films form and break."""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft

from tribofit.reduction.log import Log, has_number
from tribofit.reduction.series import Floats, about_line, block_means, fill_gaps, typical
from tribofit.results import Quantity, Specimen

_FEWEST_PERIODS = 5
_FEWEST_ROWS_A_PERIOD = 5
_MOST_SAMPLES = 1 << 15
_LEAST_AMPLITUDE = 0.01  # of the friction level
_LEAST_SHARE = 0.15  # of the variance of friction
_FALSE_ALARM = 1e-5  # for one frequency


class Swing(NamedTuple):
    period: float
    stderr: float
    amplitude: float


def find_swing(log: Log) -> Swing | None:
    """The period of friction over all the rows of `log`, if one stands out from the noise."""
    if "time" not in log.channels or len(log) < 2 * _FEWEST_PERIODS * _FEWEST_ROWS_A_PERIOD:
        return None
    time, friction = log.channels["time"], log.channels["friction_coefficient"]
    if time[-1] <= time[0] or not has_number(friction):
        return None
    friction = fill_gaps(friction)
    if len(time) > _MOST_SAMPLES:
        time, friction = block_means(time, _MOST_SAMPLES), block_means(friction, _MOST_SAMPLES)
    count = fft.prev_fast_len(len(time), real=True)
    interval = (time[-1] - time[0]) / (count - 1)
    even = np.arange(float(count)) * interval + time[0]
    swing = _strongest_wave(np.interp(even, time, friction), interval)
    return None if swing is None or _is_run_out(log, swing.period) else swing


def _strongest_wave(friction: Floats, interval: float) -> Swing | None:
    count, level = len(friction), friction.mean()
    rest = about_line(np.arange(float(count)), friction)[1]
    power = np.abs(np.fft.rfft(rest)) ** 2
    peak = _FEWEST_PERIODS + int(power[_FEWEST_PERIODS : count // _FEWEST_ROWS_A_PERIOD].argmax())
    reach = max(peak // 8, 1)  # a natural rhythm is not exact
    band = power[peak - reach : peak + reach + 1]
    amplitude = 2 * math.sqrt(band.sum()) / count
    if amplitude <= _LEAST_AMPLITUDE * level or band.sum() < _LEAST_SHARE * power.sum():
        return None

    # Correlated noise is stronger in slower waves, so a peak must stand out on that side too.
    slower = power[max(peak // 3, 1) : peak - reach]
    faster = power[peak + reach + 1 : peak + reach + 1 + max(peak * 2 // 3, 6)]
    background = max(slower.mean(), faster.mean())
    neighbours = len(slower) + len(faster)
    if power[peak] <= background * neighbours * (_FALSE_ALARM ** (-1 / neighbours) - 1):
        return None
    waves, stderr = _refine(rest, peak, band, background)
    period = count * interval / waves
    return Swing(period, period * stderr / waves, amplitude)


def _refine(rest: Floats, peak: int, band: Floats, background: float) -> tuple[float, float]:
    """The number of periods in the window, and its error from noise and from an uneven rhythm."""
    fine, reach = 16, len(band) // 2
    tapered = np.abs(fft.rfft(rest * np.hanning(len(rest)), fine * len(rest))) ** 2
    places = np.arange((peak - reach - 1) * fine, (peak + reach + 1) * fine + 1)
    # The taper keeps 3/8 of the power of noise, and spreads a pure wave with a variance of 1/3.
    weights = np.maximum(tapered[places] - 2 * background * 3 / 8, 1e-6 * background + 1e-300)
    waves = np.average(places / fine, weights=weights)
    variance = np.average((places / fine - waves) ** 2, weights=weights)
    uneven = max(variance - 1 / 3, 0.0)
    from_noise = 2 * variance * background / band.sum()
    return waves, math.sqrt(from_noise + 1.5 * uneven / (1 + math.sqrt(uneven)))


def _is_run_out(log: Log, period: float) -> bool:
    """Whether the wave is the rig's own turning or stroke, as it is or folded by the sampling."""
    if log.has("frequency"):
        turns = typical(log.get("frequency"))
    elif log.has("rotational_speed"):
        turns = typical(np.abs(log.get("rotational_speed"))) / math.tau
    elif log.has("speed") and log.has("track_radius"):
        turns = typical(np.abs(log.get("speed")) / log.get("track_radius")) / math.tau
    else:
        return False
    time = log.channels["time"]
    sampling = (len(time) - 1) / (time[-1] - time[0])
    harmonics = turns * np.arange(1, 4)
    seen = np.abs(harmonics - sampling * np.round(harmonics / sampling))
    return bool((np.abs(seen * period - 1) < 0.15).any())


def report_swing(specimen: Specimen, log: Log) -> None:
    """Reports the period in the steady rows `log`, and the wear in each, once the rate is known."""
    swing = find_swing(log)
    if swing is None:
        return
    period, reach = swing.period, 2 * swing.stderr
    specimen.results |= {
        "oscillation_period": Quantity(
            value=period, stderr=swing.stderr, low=period - reach, high=period + reach, unit="s"
        ),
        "oscillation_amplitude": Quantity(value=swing.amplitude, unit="1"),
    }
    time = log.channels["time"]
    progress = (log.x[-1] - log.x[0]) / (time[-1] - time[0]) * period
    rate = specimen.results.get("wear_rate") or specimen.results.get("wear_per_time")
    if rate and rate.value and rate.stderr is not None and rate.high is not None:
        timing = rate.value * swing.stderr / period
        reach = progress * math.hypot(rate.high - rate.value, 2 * timing)
        wear = rate.value * progress
        specimen.results["wear_per_period"] = Quantity(
            value=wear,
            stderr=progress * math.hypot(rate.stderr, timing),
            low=wear - reach,
            high=wear + reach,
            unit="m",
        )


def report_critical_load(specimen: Specimen, steps: list[Log]) -> None:
    """Reports the load step from which friction, periodic until then, no longer is."""
    periodic = [find_swing(step) is not None for step in steps]
    lost = len(periodic) - periodic[::-1].index(True) if sum(periodic) >= 2 else len(steps)
    # A step that was cut short could not have shown a period.
    if lost == len(steps) or not periodic[lost - 2] or len(steps[lost]) < len(steps[lost - 1]) / 2:
        return
    low, high = (typical(step.channels["load"]) for step in steps[lost - 1 : lost + 1])
    if high > low:
        specimen.results["critical_load"] = Quantity(value=high, low=low, high=high, unit="N")
