"""Plain curves, fitted in their columns' own units."""

import math
from functools import partial

import numpy as np

from tribofit.laws.law import Floats, Law, Parameter, Straight, Trials
from tribofit.laws.trials import EXPONENTS, span, strongest_waves

_OFFSET = Parameter("offset", "{y}", "mean level", linear=True)
_PERIOD = Parameter("period", "{x}", "period", positive=True)
_TESTED_RANGE = "Within the tested range of x"

_curve = partial(
    Law, topic="curve", inputs=("x",), output="y", source="Empirical curve", validity=_TESTED_RANGE
)


def line(x: Floats, intercept: float, slope: float) -> Floats:
    return intercept + slope * x


LINE = _curve(
    name="line",
    equation="y = intercept + slope x",
    parameters=(
        Parameter("intercept", "{y}", "value at x = 0", linear=True),
        Parameter("slope", "{y}/{x}", "slope", linear=True),
    ),
    function=line,
    scale="slope",
    straight=Straight(log_x=False, log_y=False, rate="slope", steepness="intercept"),
)


def polynomial(x: Floats, **coefficients: float) -> Floats:
    y = 0 * x
    for degree in reversed(range(len(coefficients))):
        y = y * x + coefficients[f"c{degree}"]
    return y


def polynomial_law(order: int) -> Law:
    """The polynomial of degree `order`."""
    return _curve(
        name="polynomial",
        equation="y = c0 + c1 x + c2 x² + ...",
        parameters=tuple(
            Parameter(f"c{i}", f"{{y}}/{{x}}^{i}", f"coefficient of x^{i}", linear=True)
            for i in range(order + 1)
        ),
        function=polynomial,
        order=order,
        of_order=polynomial_law,
        orders=range(13),
    )


def power(x: Floats, a: float, b: float) -> Floats:
    return a * x**b


POWER = _curve(
    name="power",
    equation="y = a x^b",
    parameters=(
        Parameter("a", "{y}", "value at x = 1", linear=True),
        Parameter("b", "1", "exponent"),
    ),
    function=power,
    start=lambda x, y: {"b": EXPONENTS},
    validity=f"{_TESTED_RANGE}, which must not be negative",
    scale="a",
    straight=Straight(log_x=True, log_y=True, rate="a", steepness="b"),
)


def exponential(x: Floats, a: float, b: float, offset: float = 0.0) -> Floats:
    return a * np.exp(b * x) + offset


EXPONENTIAL = _curve(
    name="exponential",
    equation="y = a exp(b x) + offset",
    parameters=(
        Parameter("a", "{y}", "value at x = 0, less the offset", linear=True),
        Parameter("b", "1/{x}", "rate of growth; negative for decay"),
        Parameter("offset", "{y}", "asymptote", default=0.0, linear=True),
    ),
    function=exponential,
    start=lambda x, y: {"b": np.sinh(np.linspace(-6, 6, 40)) / span(x)},
    scale="a",
    straight=Straight(log_x=False, log_y=True, rate="b", steepness="a"),
)


def sinusoid(x: Floats, offset: float, amplitude: float, period: float, phase: float) -> Floats:
    """y = offset + amplitude sin(2πx/period + phase).

    >>> float(sinusoid(90.0, offset=1.0, amplitude=2.0, period=360.0, phase=0.0))
    3.0
    """
    return offset + amplitude * np.sin(x * (2 * np.pi / period) + phase)


def _sinusoid_start(x: Floats, y: Floats) -> Trials:
    periods, phases = strongest_waves(x, y, least_share=0.5)
    return {"period": periods, "phase": phases}


def _with_positive_amplitude(values: dict[str, float]) -> dict[str, float]:
    phase = values["phase"] + (math.pi if values["amplitude"] < 0 else 0)
    phase += math.tau * ((math.pi - phase) // math.tau)
    return values | {"amplitude": abs(values["amplitude"]), "phase": phase}


SINUSOID = _curve(
    name="sinusoid",
    equation="y = offset + amplitude sin(2πx/period + phase)",
    source=(
        'Omelchenko, Akimov, Shtanko and Shaleva, "Research of the change in the consolidated '
        'mass in flat multi-link mechanisms"'
    ),
    parameters=(
        _OFFSET,
        Parameter("amplitude", "{y}", "amplitude", linear=True),
        _PERIOD,
        Parameter("phase", "rad", "phase at x = 0, in (−π, π]"),
    ),
    function=sinusoid,
    start=_sinusoid_start,
    validity="Periods of more than two sampling steps",
    tidy=_with_positive_amplitude,
)


def fourier(x: Floats, offset: float, period: float, **harmonics: float) -> Floats:
    """y = offset + Σ a_k cos(2πkx/period) + b_k sin(2πkx/period), given `a1`, `b1`, ..."""
    angle = 2 * np.pi * x / period
    y = offset + 0 * angle
    for k in range(1, len(harmonics) // 2 + 1):
        y = y + harmonics[f"a{k}"] * np.cos(k * angle) + harmonics[f"b{k}"] * np.sin(k * angle)
    return y


def fourier_law(order: int) -> Law:
    """The Fourier series with `order` harmonics."""

    def start(x: Floats, y: Floats) -> Trials:
        # Any strong wave may be any of the harmonics, and the others pull its peak aside.
        periods, _ = strongest_waves(x, y, least_share=0.2)
        frequencies = 1 / periods[:, None, None] + np.linspace(-0.3, 0.3, 13) / span(x)
        return {"period": np.arange(1, order + 1)[:, None] / np.abs(frequencies)}

    harmonics = [
        Parameter(f"{letter}{k}", "{y}", f"{wave} of harmonic {k}", linear=True)
        for k in range(1, order + 1)
        for letter, wave in (("a", "cosine"), ("b", "sine"))
    ]
    return _curve(
        name="fourier",
        equation="y = offset + Σ ak cos(2πkx/period) + bk sin(2πkx/period)",
        parameters=(_OFFSET, _PERIOD, *harmonics),
        function=fourier,
        start=start,
        validity="Data over a whole period or more; fix the period where it is known",
        order=order,
        of_order=fourier_law,
        orders=range(1, 21),
    )
