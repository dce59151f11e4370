"""The life of a crosshead guide: wear lowers the crosshead, and so changes its own load."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cache

import numpy as np

from tribofit.forecasts.crank_keys import COARSE, free_turn
from tribofit.forecasts.crank_pump.keys import PumpKeys
from tribofit.forecasts.draws import Rows
from tribofit.forecasts.life_questions import LifeScale
from tribofit.forecasts.losses import MINOR_SHARE, best_row
from tribofit.forecasts.sentences import add_cautions, per_cent
from tribofit.forecasts.wear_life import flag_extrapolation, wear_life, wear_rows
from tribofit.forecasts.wear_rate import running_in_depth, wear_rate
from tribofit.laws.law import Floats
from tribofit.machines.pump import Turn, guide_life
from tribofit.results import Fit, Forecast


def shoe_life(
    keys: PumpKeys, fits: Mapping[str, Fit], friction_rows: Rows, limit: float, area: float
) -> Forecast:
    """The life that is left, from `guide_wear` to the `limit`."""
    fit, rows = fits["wear"], wear_rows(fits["wear"], keys.seed + 1)
    pump = replace(keys.pump(), crank_angles=(0.0,))
    turns_per_second = keys.speed / math.tau
    frictions = {
        drawn: keys.guide_friction(
            fits["friction"], friction_rows if drawn else best_row(friction_rows)
        )
        for drawn in (False, True)
    }

    @cache
    def turn_at(offset: float, drawn: bool) -> Turn:
        return free_turn(pump.worn(offset), frictions[drawn], COARSE)

    def time_to_limit(rows: Rows, drawn: bool) -> Floats:
        shaped = {name: values[:, None] for name, values in rows.items()}

        def wear_per_turn(offset: float) -> Floats:
            turn = turn_at(offset, drawn)
            pressure, speed = turn.forces.guide[:, 0] / area, np.abs(turn.motion.velocity[0])
            rate = wear_rate(
                fit,
                shaped,
                pressure=np.maximum(pressure, 0),
                speed=speed,
                friction_coefficient=frictions[drawn](speed)[:, 0],
                **keys.conditions(),
            )
            return turn.mean(np.where(pressure > 0, rate * speed, 0)) / turns_per_second

        # Running-in takes what wear has not taken yet; the rest goes at the mean pace.
        left = limit - np.clip(running_in_depth(rows), keys.guide_wear, limit)
        turns = guide_life(wear_per_turn, keys.guide_wear, limit)
        return turns / turns_per_second * left / (limit - keys.guide_wear)

    now = turn_at(keys.guide_wear, False)
    lower, upper = (float(now.guide_load_path(side)[0]) for side in (False, True))
    share = per_cent(upper / (upper + lower))
    on_top = f"The crosshead does {share} of its loaded sliding on the upper guide"
    if upper > lower:
        forecast = Forecast()
        reason = f"{on_top}. Only the wear of the lower one is modelled, so no life is given."
        add_cautions(forecast, [f"{reason} Check the rotation."])
        return forecast

    scale = LifeScale.of_machine(2 * keys.stroke * turns_per_second, turns_per_second)
    forecast = wear_life(keys, fit, rows, time_to_limit, scale)
    if upper > MINOR_SHARE * (upper + lower):
        forecast.notes.append(f"{on_top}, whose wear is not counted.")
    if keys.guide_wear:
        forecast.notes.append("The life counts from the present guide_wear, not from new.")
    distance = forecast.results["life_distance"].value or 0.0
    flag_extrapolation(forecast, fit, shoe_duty(keys, now) | {"distance": distance})
    return forecast


def shoe_duty(keys: PumpKeys, turn: Turn) -> dict[str, float]:
    """The shoe's conditions by channel, at their means over its loaded sliding."""
    load, speed = np.abs(turn.forces.guide[0, 0]), np.abs(turn.motion.velocity[0])
    means = {"speed": speed} | ({"pressure": load / keys.shoe_area} if keys.shoe_area else {})
    weight = turn.mean(load * speed)
    duty = {
        name: float(turn.mean(load * speed * values) / weight) for name, values in means.items()
    }
    return duty | keys.conditions()
