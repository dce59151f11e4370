"""Finds the temperatures at which friction passes from one plateau to the next."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from tribofit.fitting.correlated import Estimate, slow_noise
from tribofit.reduction.series import Floats, block_means, quantity, row_noise
from tribofit.results import Quantity

_MOST = 4  # Zakharchenko reports up to four
_PENALTY = 25.0  # a step must explain this many times the variance of the slow noise
_LEAST_STEP = 0.1  # of the lower of the two plateaus
_WIDEST = 0.06  # logistic width, as a share of the range; anything broader is a trend
_MOST_POINTS = 120

Transition = tuple[Quantity, float]  # its temperature, and the change of friction


class _Staircase(NamedTuple):
    """A level and logistic steps, over temperature scaled from 0 to 1."""

    parameters: Floats  # the level, then each step's height, centre and logarithm of width
    residuals: Floats
    jacobian: Floats

    @property
    def squares(self) -> float:
        return float(self.residuals @ self.residuals)


def find_transitions(temperature: Floats, friction: Floats) -> tuple[list[Transition], Floats]:
    """The transitions in rising order, and the fitted curve as rows of temperature and friction."""
    known = np.isfinite(temperature)
    order = np.argsort(temperature[known], kind="stable")
    kelvin, friction = (block_means(v[known][order], _MOST_POINTS) for v in (temperature, friction))
    most = min(_MOST, (len(kelvin) - 2) // 3)
    none: tuple[list[Transition], Floats] = ([], np.empty((2, 0)))
    if most < 1 or np.ptp(friction) <= _LEAST_STEP * friction.min() or not np.ptp(kelvin):
        return none
    span, scale = np.ptp(kelvin), friction.mean()
    x, y = (kelvin - kelvin[0]) / span, friction / scale

    fits = [_Staircase(np.ones(1), y - 1, np.ones((len(x), 1)))]
    for _ in range(most):
        fits.append(_add_step(x, y, fits[-1]))
    noise = max(_noise(fits[-1]), row_noise(y) / 2, 0.002)
    costs = [fit.squares / noise**2 + _PENALTY * steps for steps, fit in enumerate(fits)]
    best = fits[int(np.argmin(costs))]
    smooth = y - np.vander(x, 3) @ np.linalg.lstsq(np.vander(x, 3), y)[0]
    if smooth @ smooth / noise**2 + _PENALTY / 2 <= min(costs):
        return none

    noise = max(_noise(best), 0.002)
    covariance = np.linalg.pinv(best.jacobian.T @ best.jacobian) * noise**2
    found = []
    for index in range(1, len(best.parameters), 3):
        height, centre, log_width = best.parameters[index : index + 3]
        if _is_transition(x, best, height, centre, math.exp(log_width), noise):
            stderr = math.sqrt(covariance[index + 1, index + 1])
            dof = len(x) - len(best.parameters)
            place = Estimate(kelvin[0] + centre * span, stderr * span, dof)
            found.append((_placed(kelvin, place, math.exp(log_width) * span), height * scale))
    dense = np.linspace(0, 1, 200)
    curve = np.array([kelvin[0] + dense * span, _curve(dense, best.parameters) * scale])
    return sorted(found, key=lambda each: each[0].value or 0.0), curve


def _noise(fit: _Staircase) -> float:
    if len(fit.residuals) < 20:
        # So few points are separate steps; allow for how little they say of their own scatter.
        dof = len(fit.residuals) - len(fit.parameters)
        return math.sqrt(fit.squares / dof * (1 + 4 / dof))
    return slow_noise(fit.residuals, len(fit.parameters))


def _curve(x: Floats, parameters: Floats) -> Floats:
    heights, centres, log_widths = parameters[1:].reshape(-1, 3).T
    return np.asarray(parameters[0] + expit((x[:, None] - centres) / np.exp(log_widths)) @ heights)


def _jacobian(x: Floats, parameters: Floats) -> Floats:
    heights, centres, log_widths = parameters[1:].reshape(-1, 3).T
    reduced = (x[:, None] - centres) / np.exp(log_widths)
    shape = expit(reduced)
    slope = -heights * shape * (1 - shape)
    columns = np.stack([shape, slope / np.exp(log_widths), slope * reduced], axis=2)
    return np.column_stack([np.ones(len(x)), columns.reshape(len(x), -1)])


def _add_step(x: Floats, y: Floats, fit: _Staircase) -> _Staircase:
    """Starts one more step where it explains most, then refits them all."""
    from scipy.optimize import least_squares

    steps = fit.parameters[1:].reshape(-1, 3).copy()
    steps[:, 2] = np.minimum(steps[:, 2], math.log(_WIDEST / 2))  # a broad one may span two
    held = _jacobian(x, np.append(1.0, steps))[:, [0, *range(1, steps.size, 3)]]
    narrowest = math.log(1 / len(x) / 8)
    width = max(0.015, math.exp(narrowest) * 2)
    centres = (x[1:] + x[:-1]) / 2
    shapes = expit((x[:, None] - centres) / width)
    rest = shapes - held @ np.linalg.lstsq(held, shapes)[0]
    best = int(((y @ rest) ** 2 / ((rest**2).sum(axis=0) + 1e-9)).argmax())
    level, *heights = np.linalg.lstsq(np.column_stack([held, shapes[:, best]]), y)[0]
    steps = np.vstack([steps, [0.0, centres[best], math.log(width)]])
    steps[:, 0] = heights

    low = np.append(-np.inf, np.tile([-np.inf, 0.0, narrowest], len(steps)))
    high = np.append(np.inf, np.tile([np.inf, 1.0, 0.0], len(steps)))
    start = np.clip(np.append(level, steps), low, high)
    solved = least_squares(
        lambda p: _curve(x, p) - y, start, lambda p: _jacobian(x, p), (low, high), max_nfev=30
    )
    return _Staircase(solved.x, solved.fun, solved.jac)


def _is_transition(
    x: Floats, fit: _Staircase, height: float, centre: float, width: float, noise: float
) -> bool:
    """A real step is sharp and large, and has a plateau before it, unlike running-in."""
    sides = _curve(np.array([centre - 3 * width, centre + 3 * width]), fit.parameters)
    change = (sides[1] - sides[0]) * np.sign(height)
    sharp = width <= max(_WIDEST, 0.5 / len(x))
    plateau = centre - 2 * width > 0.05 and centre + width < 1
    return bool(sharp and plateau and change > max(_LEAST_STEP * sides.min(), 2 * noise))


def _placed(kelvin: Floats, centre: Estimate, width: float) -> Quantity:
    """A step sharper than the points are spaced is only known to lie between two of them."""
    after = min(max(int(np.searchsorted(kelvin, centre.value)), 1), len(kelvin) - 1)
    low, high = kelvin[after - 1 : after + 1]
    if high - low < 4 * width:
        return quantity(centre, "K")
    margin = min(2 * width, (high - low) / 4)
    low, high = min(low, centre.value - margin), max(high, centre.value + margin)
    return Quantity(value=centre.value, stderr=(high - low) / 4, low=low, high=high, unit="K")
