"""How well a fleet's path forecasts its own parts, where their later readings are hidden."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from tribofit.errors import ForecastError
from tribofit.fitting.random_effects.parts import Part, Readings
from tribofit.fitting.random_effects.stretches import stretches_of, up_to
from tribofit.fitting.random_effects.wear_path import WearPath, fit_wear_path

_FOLDS = 4
_SURPRISE = 0.05


class Check(NamedTuple):
    """`widening` is 1, unless the errors were significantly greater than the intervals said."""

    units: int = 0
    inside: int = 0
    error: float = 0.0  # the median, as a share of the true remaining life
    widening: float = 1.0


def check_within(model: WearPath, parts: Sequence[Part], limit: float, new: float | None) -> Check:
    """Forecast when each part shows its last reading, from the first half of its readings."""
    direction = float(np.sign(model.stretches.way))
    whole = [up_to(part.readings, direction, limit) for part in parts]
    halves = {
        place: Readings(ages[:half], values[:half])
        for place, (ages, values) in enumerate(whole)
        if 0 < (half := (len(ages) + 1) // 2) < len(ages)
        if ages[-1] > ages[half - 1] and direction * (values[-1] - values[half - 1]) > 0
    }
    errors, scores = [], []
    for fold in range(min(_FOLDS, len(halves)) if len(halves) > 2 else 0):
        hidden = list(halves)[fold::_FOLDS]
        shown = [replace(p, readings=halves[i]) if i in hidden else p for i, p in enumerate(parts)]
        try:
            path = fit_wear_path(stretches_of(shown, direction, limit, new), model.design)
        except ForecastError:
            continue
        for place in hidden:
            level = path.stretches.level_of(whole[place].values[-1])
            left = path.remaining(place, level, path.onward(path.design[place], level))
            took = whole[place].ages[-1] - halves[place].ages[-1]
            errors.append(abs(float(left.at(0.0)) / took - 1))
            # The tail under the score, as a normal score: one wild part must not outweigh all.
            tail = special.stdtr(path.dof_of_one, -abs(left.score_of(took)))
            scores.append(-special.ndtri(max(tail, 1e-4)))
    if not scores:
        return Check()
    squares, count = float(np.sum(np.square(scores))), len(scores)
    widening = np.sqrt(squares / count) if special.chdtrc(count, squares) < _SURPRISE else 1.0
    inside = int(np.sum(np.array(scores) < special.ndtri(0.975)))
    return Check(count, inside, float(np.median(errors)), float(widening))
