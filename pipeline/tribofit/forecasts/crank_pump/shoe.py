"""One crosshead shoe: its pressure, PV and heat, the moment that would tip it, and its life."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache

import numpy as np

from tribofit.digits import format_number
from tribofit.forecasts.crank.turn import COARSE, free_turn, guide_friction
from tribofit.forecasts.crank_pump.spec import CrankPumpSpec
from tribofit.forecasts.fits.draws import Drawn
from tribofit.forecasts.fits.wear import WearLaw
from tribofit.forecasts.life.scale import LifeScale
from tribofit.forecasts.life.to_limit import add_wear_duty, rising_wear, wear_life
from tribofit.forecasts.limits import PV_UNIT, bearing_ceilings
from tribofit.forecasts.loss import MINOR_SHARE, ResultRows
from tribofit.forecasts.wording import per_cent
from tribofit.laws.law import Floats
from tribofit.machines.crank_forces import reaction_shift, shoe_moment
from tribofit.machines.pump import Turn, guide_life
from tribofit.notes import Note, caution
from tribofit.results import Fit, Forecast, Quantity

_BRONZE = 110e9  # Pa: the shoe's material is not stated, so the ceilings are those of a bronze


def shoe_results(spec: CrankPumpSpec, turn: Turn) -> ResultRows:
    load, speed = np.abs(turn.forces.guide[:, 0]), np.abs(turn.motion.velocity[0])
    heat = turn.unless_locked(turn.mean(np.abs(turn.forces.friction[:, 0]) * speed))
    results = {"guide_friction_heat": (heat, "W")}
    if spec.cooling is not None:
        results["running_temperature"] = (spec.ambient + heat / spec.cooling, "K")
    if spec.shoe_area is not None:
        results["max_guide_pressure"] = (load.max(axis=-1) / spec.shoe_area, "Pa")
        results["max_guide_pv"] = ((load * speed).max(axis=-1) / spec.shoe_area, PV_UNIT)
        results["mean_guide_pv"] = (turn.mean(load * speed) / spec.shoe_area, PV_UNIT)
    if spec.shoe_height is not None:
        shift = np.abs(reaction_shift(turn.forces, spec.shoe_height)[:, 0])
        results["max_reaction_shift"] = (shift.max(axis=-1), "m")
        results["max_crosshead_moment"] = (_moment(spec, turn).max(axis=-1), "N*m")
    if spec.overhung():
        results["overhang_moment"] = (np.array([_overhang(spec)]), "N*m")
    if spec.shoe_area is not None and spec.shoe_length is not None:
        edge = load + 6 * _moment(spec, turn) / spec.shoe_length
        results["max_shoe_edge_pressure"] = (edge.max(axis=-1) / spec.shoe_area, "Pa")
    return results


def _overhang(spec: CrankPumpSpec) -> float:
    return spec.gravity * sum(part.mass * part.centre for part in spec.overhung())


def _moment(spec: CrankPumpSpec, turn: Turn) -> Floats:
    return np.abs(shoe_moment(turn.forces, spec.shoe_height or 0.0, _overhang(spec))[:, 0])


def shoe_notes(spec: CrankPumpSpec, turn: Turn, results: Mapping[str, Quantity]) -> Iterator[Note]:
    """For a `turn` at the best values."""
    found = {name: result.value or 0.0 for name, result in results.items()}
    hottest = max(found.get("running_temperature", 0.0), spec.temperature or 0.0)
    yield from spec.limit_notes(
        bearing_ceilings(_BRONZE),
        pressure=("The guide's largest pressure", found.get("max_guide_pressure")),
        pv=("The guide's mean PV", found.get("mean_guide_pv")),
        temperature=("The guide's temperature", hottest or None),
    )
    if spec.shoe_area is None:
        finding = "The guide's pressure and PV are unknown, and so are not checked."
        yield Note("limits-not-checked", finding, "State the `shoe_area`.")
    if spec.shoe_length is not None:
        yield from _lifting_notes(spec, turn, spec.shoe_length, found["max_reaction_shift"])


def _lifting_notes(spec: CrankPumpSpec, turn: Turn, length: float, shift: float) -> Iterator[Note]:
    """Beyond the middle third, a linear pressure would have to pull at one end."""
    if shift > length / 6:
        effect = "tips" if shift > length / 2 else "lifts at one end"
        yield caution(
            "shoe-lifts",
            f"Friction shifts the guide's reaction by {format_number(shift * 1e3)} mm, more than a "
            f"sixth of the shoe's length: the shoe {effect}, and wears unevenly.",
            numbers={"shift": shift},
        )
        return
    # The guide is almost unloaded at the dead centres, so there any overhang lifts the shoe.
    load = np.abs(turn.forces.guide[0, 0])
    work = load * np.abs(turn.motion.velocity[0])
    share = float(turn.mean(work * (_moment(spec, turn)[0] > load * length / 6)) / turn.mean(work))
    if share > 0:
        yield Note(
            "overhang-lifts-shoe",
            "If the crosshead alone carries the piston rod and piston, their weight lifts one end "
            f"of the shoe during {per_cent(share)} of its loaded sliding. The piston then rests on "
            "its sleeve, or the shoe wears unevenly.",
            severity="caution" if share > MINOR_SHARE else "ok",
            numbers={"share": share},
        )


def shoe_life(
    spec: CrankPumpSpec, fit: Fit, friction: Drawn, limit: float, area: float
) -> Forecast:
    """From `guide_wear` to the `limit`. Wear lowers the crosshead, and so changes its own load."""
    law, pump = rising_wear(fit, spec.seed + 1), replace(spec.pump(), crank_angles=(0.0,))
    turns_per_second = spec.speed / math.tau
    frictions = {False: guide_friction(spec, friction.best), True: guide_friction(spec, friction)}

    @cache
    def turn_at(offset: float, drawn: bool) -> Turn:
        return free_turn(pump.worn(offset), frictions[drawn], COARSE)

    def time_to_limit(law: WearLaw, drawn: bool) -> Floats:
        def wear_per_turn(offset: float) -> Floats:
            turn = turn_at(offset, drawn)
            pressure, speed = turn.forces.guide[:, 0] / area, np.abs(turn.motion.velocity[0])
            rate = law.over(1).rate(
                pressure=np.maximum(pressure, 0),
                speed=speed,
                friction_coefficient=frictions[drawn](speed)[:, 0],
                **spec.conditions(),
            )
            return turn.mean(np.where(pressure > 0, rate * speed, 0)) / turns_per_second

        # Running-in takes what wear has not taken yet; the rest goes at the mean pace.
        left = limit - np.clip(law.running_in, spec.guide_wear, limit)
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
    forecast = wear_life(spec, law, time_to_limit, scale)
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
