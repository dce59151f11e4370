"""The life of a crosshead guide: wear lowers the crosshead, and so changes its own load."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cache

import numpy as np

from tribofit.forecasts.crank.turn import COARSE, free_turn, guide_friction
from tribofit.forecasts.crank_pump.spec import CrankPumpSpec
from tribofit.forecasts.fits.draws import Rows, best_row
from tribofit.forecasts.fits.wear import running_in_depth, wear_rate
from tribofit.forecasts.life.scale import LifeScale
from tribofit.forecasts.life.to_limit import add_wear_duty, wear_life, wear_rows
from tribofit.forecasts.loss.notes import MINOR_SHARE
from tribofit.forecasts.wording import per_cent
from tribofit.laws.law import Floats
from tribofit.machines.pump import Turn, guide_life
from tribofit.notes import Note, caution
from tribofit.results import Fit, Forecast


def shoe_life(
    spec: CrankPumpSpec, fits: Mapping[str, Fit], friction_rows: Rows, limit: float, area: float
) -> Forecast:
    """The life that is left, from `guide_wear` to the `limit`."""
    fit, rows = fits["wear"], wear_rows(fits["wear"], spec.seed + 1)
    pump = replace(spec.pump(), crank_angles=(0.0,))
    turns_per_second = spec.speed / math.tau
    frictions = {
        drawn: guide_friction(
            spec, fits["friction"], friction_rows if drawn else best_row(friction_rows)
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
                **spec.conditions(),
            )
            return turn.mean(np.where(pressure > 0, rate * speed, 0)) / turns_per_second

        # Running-in takes what wear has not taken yet; the rest goes at the mean pace.
        left = limit - np.clip(running_in_depth(fit, rows), spec.guide_wear, limit)
        turns = guide_life(wear_per_turn, spec.guide_wear, limit)
        return turns / turns_per_second * left / (limit - spec.guide_wear)

    now = turn_at(spec.guide_wear, False)
    lower, upper = (float(now.guide_load_path(side)[0]) for side in (False, True))
    share = upper / (upper + lower)
    on_top = f"The crosshead does {per_cent(share)} of its loaded sliding on the upper guide"
    numbers = {"share": share}
    if upper > lower:
        forecast = Forecast()
        finding = f"{on_top}. Only the wear of the lower one is modelled, so no life is given."
        forecast.add(caution("upper-guide", finding, "Check the rotation.", numbers=numbers))
        return forecast

    scale = LifeScale.of_machine(2 * spec.stroke * turns_per_second, turns_per_second)
    forecast = wear_life(spec, fit, rows, time_to_limit, scale)
    if share > MINOR_SHARE:
        forecast.add(Note("upper-guide", f"{on_top}, whose wear is not counted.", numbers=numbers))
    if spec.guide_wear:
        finding = "The life counts from the present guide_wear, not from new."
        forecast.add(Note("remaining-life", finding, numbers={"guide_wear": spec.guide_wear}))
    distance = forecast.results["life_distance"].value or 0.0
    add_wear_duty(forecast, fit, shoe_duty(spec, now) | {"distance": distance})
    return forecast


def shoe_duty(spec: CrankPumpSpec, turn: Turn) -> dict[str, float]:
    """The shoe's conditions by channel, at their means over its loaded sliding."""
    load, speed = np.abs(turn.forces.guide[0, 0]), np.abs(turn.motion.velocity[0])
    means = {"speed": speed} | ({"pressure": load / spec.shoe_area} if spec.shoe_area else {})
    weight = turn.mean(load * speed)
    duty = {
        name: float(turn.mean(load * speed * values) / weight) for name, values in means.items()
    }
    return duty | spec.conditions()
