"""Design questions: the inputs that reach a target life, and life over a sweep of one input."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np
from scipy import special

from tribofit.charts import Axis, Chart, Series
from tribofit.forecasts.bearing_life.lives import lives_of
from tribofit.forecasts.bearing_life.model import Bearing
from tribofit.forecasts.bearing_life.spec import SWEPT, BearingStep
from tribofit.forecasts.life.answers import judged_share, life_title
from tribofit.forecasts.life.distribution import log_life
from tribofit.forecasts.life.scale import scaled
from tribofit.laws import LAWS
from tribofit.laws.law import Floats
from tribofit.notes import Note
from tribofit.results import Forecast, Quantity


def changed(model: Bearing, name: str, value: float) -> Bearing:
    """The bearing with one input changed. A duty's loads or speeds scale with their highest."""
    if name == LAWS[model.wear.model].scale:
        row = model.wear.rows[name]
        return replace(model, wear=model.wear.but({name: row * value / row[0]}))
    steps, starts = [step._asdict() for step in model.spec.steps()], model.spec.starts
    if name in ("load", "speed"):
        factor = value / max(step[name] for step in steps)
        steps = [step | {name: factor * step[name]} for step in steps]
        if name == "load" and starts and starts.load:
            starts = starts.model_copy(update={name: factor * starts.load})
    elif name == "temperature":
        steps = [step | {name: value} for step in steps]
    duty = [BearingStep.model_construct(**step) for step in steps]
    keys = {name: value, "duty": duty, "starts": starts}
    return replace(model, spec=model.spec.model_copy(update=keys))


def add_targets(forecast: Forecast, model: Bearing, target_life: float | str) -> None:
    """Add the value of each input that, changed alone, just reaches the target life."""
    spec, lives = model.spec, lives_of(model)
    target, share = model.scale.read("target_life", target_life), judged_share(lives, spec)
    coefficient = str(LAWS[model.wear.model].scale)
    fitted = model.wear.fit.parameters[coefficient]
    allowed = (fitted.value or 0.0) * (lives.life(share).value or 0.0) / target
    answer = Quantity(value=allowed, unit=fitted.unit)
    if model.shaft_wear is not None:  # the life is then not in inverse proportion to it
        trials = (fitted.value or 0.0) * np.geomspace(1e6, 1e-6, 7)
        answer = _solve(model, coefficient, trials, share, target, fitted.unit)
    forecast.results[f"{coefficient}_for_target"] = answer

    goal = f"{life_title(share)} of {model.scale.show(target)}"
    finding = f"Each result `for_target` gives a {goal} if that input alone changes."
    forecast.add(Note("target-life", finding, numbers={"target": target}))
    for name, trials in _trials(model).items():
        answer = _solve(model, name, trials, share, target, SWEPT[name])
        forecast.results[f"{name}_for_target"] = answer
        if answer.value is None:
            forecast.add(Note("target-out-of-reach", f"No {name} alone gives a {goal}."))


def _trials(model: Bearing) -> dict[str, Floats]:
    """Values of each input, from the hardest on the bearing to the kindest."""
    spec = model.spec
    load = max(step.load for step in spec.loaded_steps())
    new, limit = spec.radial_clearance, spec.limit_radial_clearance
    return {
        "load": load * np.geomspace(1e4, 1e-6, 11),
        "radial_clearance": spec.clearance_tolerance
        + (limit - 2 * spec.clearance_tolerance) * np.geomspace(1, 0.01, 13),
        "limit_radial_clearance": np.geomspace(new, spec.shaft_diameter / 4, 8),
    }


def _solve(
    model: Bearing, name: str, trials: Floats, share: float, target: float, unit: str | None
) -> Quantity:
    """Where the life reaches `target`; the interval is where its confidence bounds do."""
    score, goal = float(special.ndtri(share)), float(log_life(target))

    @cache
    def margins(log_value: float) -> Floats:
        lives = lives_of(changed(model, name, np.exp(log_value)))
        bounds = lives.log_bounds(score, np.array([0.025, 0.975]))
        logs = np.append(lives.log_estimate(score), [] if bounds is None else bounds)
        return np.tanh((logs - goal) / 4)  # bounded, or a life of zero would stall the search

    logs = np.log(trials).tolist()
    value = _first_root(lambda x: margins(x)[0], logs, 1e-9)
    if value is None or len(margins(logs[0])) == 1:
        return Quantity(value=value, unit=unit)
    safe = _first_root(lambda x: margins(x)[1], logs, 1e-4)
    bold = _first_root(lambda x: margins(x)[2], logs, 1e-4)
    low, high = (safe, bold) if trials[0] > trials[-1] else (bold, safe)
    return Quantity(value=value, low=low, high=high, unit=unit)


def _first_root(margin: Callable[[float], float], logs: list[float], within: float) -> float | None:
    from scipy import optimize

    reached = next((place for place, log in enumerate(logs) if margin(log) >= 0), 0)
    if reached == 0:
        return None
    return float(np.exp(optimize.brentq(margin, logs[reached - 1], logs[reached], xtol=within)))


def add_sweep(forecast: Forecast, model: Bearing, name: str, values: list[float]) -> None:
    """Add the median and B10 life at each of the values, and their chart."""
    lives = [lives_of(changed(model, name, value)) for value in values]
    for number, value in enumerate(values, start=1):
        forecast.results[f"sweep_{number}_{name}"] = Quantity(value=value, unit=SWEPT[name])
    order = np.argsort(values)
    x, series = np.array(values)[order], []
    for stem, share in (("life", 0.5), ("b10", 0.1)):
        found = [each.life(share) for each in lives]
        for number, life in enumerate(found, start=1):
            forecast.results[f"sweep_{number}_{stem}_time"] = scaled(life, 1.0, "s")
        numbers = [[life.value, life.low, life.high] for life in found]
        y, low, high = np.array(numbers, dtype=float)[order].T
        label = "Median" if share == 0.5 else "B10"
        if np.isfinite(y).any():
            series.append(Series(label=label, style="curve", x=x, y=y))
        if np.isfinite(low).any():
            band = f"{label}, 95 % confidence"
            series.append(Series(label=band, style="confidence", x=x, low=low, high=high))
    label = "wear coefficient" if name == "k_w" else name.replace("_", " ")
    forecast.charts.append(
        Chart(
            key="sweep",
            title=f"Life over {label}",
            x=Axis(label=label.capitalize(), unit=SWEPT[name]),
            y=Axis(label="Life", unit="s", log=True),
            series=series,
        )
    )
