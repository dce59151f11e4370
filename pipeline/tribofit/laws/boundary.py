"""Friction under boundary lubrication, over time and over temperature."""

from itertools import combinations

import numpy as np

from tribofit.laws.law import TEXTBOOK, Floats, Law, Parameter, Trials
from tribofit.laws.trials import scales, span

_REVIEW = (
    'Zakharchenko, "The friction coefficient in tribocouplings as the main parameter of the '
    f'process", describes the effect ({TEXTBOOK})'
)


def settling(time: Floats, f_inf: float, f_0: float, tau: float) -> Floats:
    return f_inf + (f_0 - f_inf) * np.exp(-time / tau)


SETTLING = Law(
    name="settling",
    topic="friction",
    equation="f = f_inf + (f_0 − f_inf) exp(−t/tau)",
    source=_REVIEW,
    inputs=("time",),
    output="friction_coefficient",
    parameters=(
        Parameter("f_inf", "{y}", "settled friction", linear=True),
        Parameter("f_0", "{y}", "friction at time zero", linear=True),
        Parameter("tau", "s", "time constant", positive=True),
    ),
    function=settling,
    start=lambda time, y: {"tau": scales(time - time.min())},
    validity="Constant conditions, in a test that lasts several times tau",
    rows="whole_trace",
    pooling="by_specimen",
)


def transitions(temperature: Floats, f_0: float, **steps: float) -> Floats:
    """A level plus logistic steps: `step_1` high, centred on `t_1`, `width_1` wide, and so on."""
    friction = f_0 + 0 * temperature
    for i in range(1, len(steps) // 3 + 1):
        reduced = (temperature - steps[f"t_{i}"]) / steps[f"width_{i}"]
        friction = friction + steps[f"step_{i}"] * (1 + np.tanh(reduced / 2)) / 2
    return friction


def _in_rising_order(values: dict[str, float]) -> dict[str, float]:
    numbers = sorted(range(1, len(values) // 3 + 1), key=lambda i: values[f"t_{i}"])
    return values | {
        f"{name}_{new}": values[f"{name}_{old}"]
        for new, old in enumerate(numbers, 1)
        for name in ("step", "t", "width")
    }


def transitions_law(order: int) -> Law:
    """The law with `order` transitions."""

    def start(temperature: Floats, y: Floats) -> Trials:
        places = np.quantile(temperature, np.linspace(0.04, 0.96, 14))
        centres = np.array(list(combinations(places, order))).T
        widths = span(temperature) * np.array([[0.01], [0.04]])
        trials = {f"t_{i}": centre for i, centre in enumerate(centres, 1)}
        return trials | {f"width_{i}": widths for i in range(1, order + 1)}

    parameters = [Parameter("f_0", "{y}", "friction below the first transition", linear=True)]
    for i in range(1, order + 1):
        parameters += [
            Parameter(f"step_{i}", "{y}", f"change of friction at transition {i}", linear=True),
            Parameter(f"t_{i}", "K", f"temperature of transition {i}"),
            Parameter(f"width_{i}", "K", f"width of transition {i}", positive=True),
        ]
    return Law(
        name="transitions",
        topic="friction",
        equation="f = f_0 + Σ step_i / (1 + exp(−(T − t_i)/width_i))",
        source=_REVIEW,
        inputs=("temperature",),
        output="friction_coefficient",
        parameters=tuple(parameters),
        function=transitions,
        start=start,
        validity="Rising temperature at one load and speed; up to four transitions",
        tidy=_in_rising_order,
        order=order,
        of_order=transitions_law,
        orders=range(5),
        finds_order=True,
    )
