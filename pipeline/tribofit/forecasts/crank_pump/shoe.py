"""The load on one crosshead shoe: its pressure, PV and heat, and the moment that would tip it."""

from collections.abc import Iterator, Mapping

import numpy as np

from tribofit.digits import format_number
from tribofit.forecasts.crank_pump.spec import CrankPumpSpec
from tribofit.forecasts.limits import PV_UNIT, Limited, bearing_ceilings, limit_notes
from tribofit.forecasts.loss.notes import MINOR_SHARE
from tribofit.forecasts.loss.results import ResultRows
from tribofit.forecasts.wording import per_cent
from tribofit.laws.law import Floats
from tribofit.machines.crank_forces import reaction_shift, shoe_moment
from tribofit.machines.pump import Turn
from tribofit.notes import Note, caution
from tribofit.results import Quantity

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
    checks: dict[Limited, tuple[str, float | None]] = {
        "pressure": ("The guide's largest pressure", found.get("max_guide_pressure")),
        "pv": ("The guide's mean PV", found.get("mean_guide_pv")),
        "temperature": ("The guide's temperature", hottest),
    }
    for kind, (what, value) in checks.items():
        if value:
            stated, ceiling = getattr(spec, f"limit_{kind}"), bearing_ceilings(_BRONZE)[kind]
            yield from limit_notes(kind, what, value, stated, ceiling)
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
