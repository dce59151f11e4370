"""Friction with a memory: the Dahl and LuGre laws, integrated along a log."""

import numpy as np

from tribofit.laws.friction import stribeck_level
from tribofit.laws.law import TEXTBOOK, Floats, Law, Parameter, Trials
from tribofit.laws.trials import span

_STIFFNESS = Parameter("sigma_0", "{y}/m", "stiffness of the contact", positive=True)
_F_C = Parameter("f_c", "{y}", "Coulomb friction", positive=True)


def _relax(first: float, decay: Floats, gain: Floats) -> Floats:
    """The series w[0] = first, w[i + 1] = decay[i] w[i] + gain[i], along the last axis.

    Steps are merged in pairs, then fours and so on, which takes log n array operations.
    """
    kind = np.result_type(decay, gain)
    decay, gain = (array.astype(kind) for array in np.broadcast_arrays(decay, gain))
    reach = 1
    while reach < gain.shape[-1]:
        gain[..., reach:] += decay[..., reach:] * gain[..., :-reach]
        decay[..., reach:] *= decay[..., :-reach]
        reach *= 2
    later = decay * first + gain
    return np.concatenate([np.broadcast_to(first, (*later.shape[:-1], 1)), later], axis=-1)


def _sliding_level(y: Floats) -> float:
    return float(np.quantile(np.abs(y), 0.7)) or 1.0


def dahl(position: Floats, sigma_0: float, f_c: float, f_0: float = 0.0) -> Floats:
    """dF/dx = sigma_0 (1 − (F/f_c) sgn v), solved exactly from sample to sample."""
    travel = np.diff(position)
    approach = -np.expm1(-sigma_0 * np.abs(travel) / f_c)
    return _relax(f_0, 1 - approach, approach * f_c * np.sign(travel))


def _without_jitter(position: Floats) -> Floats:
    """Smoothed as little as its noise allows: Dahl's law takes each false reversal as real."""
    from scipy.signal import savgol_filter

    known = np.isfinite(position)
    readings, smooth = position[known], position.copy()
    if len(readings) < 50:
        return position
    noise = np.median(np.abs(np.diff(readings, 4))) / 5.6  # its standard deviation, if white
    jitter = np.sqrt(2) * noise  # of the move from one row to the next
    for window in (5, 9, 17, 33, 65, 129):
        if jitter <= 0.05 * np.abs(np.diff(smooth[known])).mean() or window > len(readings) / 20:
            break
        smooth[known], jitter = savgol_filter(readings, window, 2), 2 * noise / window
    return smooth


def _dahl_start(position: Floats, y: Floats) -> Trials:
    f_c = _sliding_level(y) * np.array([[1.0], [3.0]])
    return {"f_c": f_c, "sigma_0": f_c / (span(position) * np.geomspace(1e-4, 3, 14))}


DAHL = Law(
    name="dahl",
    topic="friction",
    equation="dF/dx = sigma_0 (1 − (F/f_c) sgn v)",
    source=f"Dahl's model ({TEXTBOOK})",
    inputs=("position",),
    output="friction_force",
    parameters=(
        _STIFFNESS,
        _F_C,
        Parameter("f_0", "{y}", "friction at the first sample", linear=True),
    ),
    function=dahl,
    start=_dahl_start,
    filters={"position": _without_jitter},
    validity="A log with reversals, sampled several times within the distance f_c/sigma_0",
    rows="reversals",
    pooling="by_specimen",
)


def lugre(
    time: Floats,
    speed: Floats,
    sigma_0: float,
    sigma_1: float,
    sigma_2: float,
    f_c: float,
    f_s: float,
    v_s: float,
    f_0: float = 0.0,
    delta: float = 2.0,
) -> Floats:
    """dz/dt = v − sigma_0 |v| z/g(v) and F = sigma_0 z + sigma_1 dz/dt + sigma_2 v.

    The bristle force sigma_0 z relaxes towards ±g(v). Each step is solved exactly for a target
    that changes linearly, so the scheme is stable however stiff the contact is.
    """
    level = stribeck_level(speed, f_c, f_s, v_s, delta)
    rate = sigma_0 * np.abs(speed) / level
    # Both are one in size, but for a step in which the motion reverses.
    net = (speed[1:] + speed[:-1]) / (np.abs(speed[1:]) + np.abs(speed[:-1]) + 1e-300)
    travelled = (1 + net**2) / 2
    direction = net / travelled
    exponent = (rate[..., 1:] + rate[..., :-1]) * (travelled * np.diff(time) / 2) + 1e-30
    before, after = direction * level[..., :-1], direction * level[..., 1:]
    approach = -np.expm1(-exponent)
    gain = before * approach + (after - before) * (1 - approach / exponent)
    bristle_force = _relax(f_0, 1 - approach, gain)
    bristle_speed = speed - np.abs(speed) * bristle_force / level
    return bristle_force + sigma_1 * bristle_speed + sigma_2 * speed


def _lugre_start(time: Floats, speed: Floats, y: Floats) -> Trials:
    level = _sliding_level(y)
    f_c = level * np.array([0.5, 0.9])[:, None, None]
    stroke = span(np.cumsum(speed[1:] * np.diff(time)))
    return {
        "f_c": f_c,
        "f_s": 1.5 * f_c,
        "v_s": np.abs(speed).max() * np.geomspace(0.01, 0.5, 5)[:, None],
        "sigma_0": level / (stroke * np.geomspace(1e-4, 0.3, 8)),
        "f_0": float(y[0]),
    }


LUGRE = Law(
    name="lugre",
    topic="friction",
    equation="dz/dt = v − sigma_0 |v| z/g(v), F = sigma_0 z + sigma_1 dz/dt + sigma_2 v",
    source=f"LuGre model, with the Stribeck curve as g ({TEXTBOOK})",
    inputs=("time", "speed"),
    output="friction_force",
    parameters=(
        _STIFFNESS,
        Parameter("sigma_1", "{y}*s/m", "damping of the contact", linear=True),
        Parameter("sigma_2", "{y}*s/m", "viscous friction", linear=True),
        _F_C,
        Parameter("f_s", "{y}", "static friction", positive=True),
        Parameter("v_s", "m/s", "Stribeck speed", positive=True),
        Parameter("f_0", "{y}", "bristle force at the first sample"),
        Parameter("delta", "1", "shape of the Stribeck dip", positive=True, default=2.0),
    ),
    function=lugre,
    start=_lugre_start,
    validity="A log of signed speed, with reversals that the sampling resolves",
    rows="reversals",
    pooling="by_specimen",
)
