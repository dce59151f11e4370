"""Whether oil carries the shaft, and how far it slides in contact as it starts and stops."""

import math
from collections.abc import Iterator
from dataclasses import replace

from tribofit.digits import format_number
from tribofit.forecasts.bearing_life.spec import BearingLifeSpec, Step
from tribofit.forecasts.limits import is_polymer
from tribofit.forecasts.wording import rpm, shown
from tribofit.machines.oil_film import Journal, start_stop_distance
from tribofit.notes import Note, caution
from tribofit.results import Quantity

_THICK_OIL = 0.5  # Pa·s: few bearings run in anything thicker


def journal(spec: BearingLifeSpec, step: Step, worn: float = 0.0) -> Journal:
    """A round bore with the diametral gap that the share `worn` of the allowed wear leaves."""
    wear = worn * spec.allowed_wear
    clearance = spec.radial_clearance + (wear / 2 if spec.wearing == "bushing" else wear)
    viscosity = spec.dynamic_viscosity(step.temperature) or 0.0
    return Journal(spec.radius, spec.length, clearance, viscosity)


def lift_off_speed(spec: BearingLifeSpec, step: Step, worn: float = 0.0) -> float:
    return journal(spec, step, worn).lift_off_speed(step.load, spec.lift_off_film)


def floats(spec: BearingLifeSpec, step: Step, worn: float = 0.0) -> bool:
    return step.speed > lift_off_speed(spec, step, worn)


def film_torque(spec: BearingLifeSpec, step: Step) -> float:
    return journal(spec, step).friction_torque(step.load, step.speed)


def start_and_stop(spec: BearingLifeSpec) -> tuple[Step, float] | None:
    """The sliding in contact as a step of the duty, and its distance for one start and stop.

    The lift-off speed rises with wear, so it is that of the half-worn bearing.
    """
    if spec.starts is None:
        return None
    steps = spec.loaded_steps()
    top, load = max(step.speed for step in steps), spec.starts.load or max(s.load for s in steps)
    hottest = max(step.temperature or 0.0 for step in steps) or None
    lift_off = min(lift_off_speed(spec, spec.step(1.0, load, top, hottest), worn=0.5), top)
    distance = start_stop_distance(spec.radius, lift_off, top, spec.starts.ramps)
    speed = 2 / 3 * lift_off  # the mean over the distance of an even ramp
    share = spec.starts.per_second * distance / (spec.radius * speed)
    return spec.step(share, load, speed, hottest)._replace(is_start=True), distance


def film_results(spec: BearingLifeSpec) -> dict[str, Quantity]:
    """Of the step with the thinnest film."""
    if not spec.has_oil:
        return {}
    step = max(spec.loaded_steps(), key=lambda s: lift_off_speed(spec, s) / s.speed)
    new, duty = journal(spec, step), (step.load, step.speed)
    short = new.short_eccentricity(*duty)
    found = {
        "film_thickness": (new.clearance * (1 - new.eccentricity(*duty)), "m"),
        "short_bearing_eccentricity": (short, "1"),
        "short_bearing_film_thickness": (new.clearance * (1 - short), "m"),
        "lift_off_speed": (lift_off_speed(spec, step), "rad/s"),
        "limit_lift_off_speed": (lift_off_speed(spec, step, worn=1.0), "rad/s"),
    }
    if (start := start_and_stop(spec)) is not None:
        found["sliding_per_start"] = (start[1], "m")
    return {name: Quantity(value=value, unit=unit) for name, (value, unit) in found.items()}


def film_notes(spec: BearingLifeSpec) -> Iterator[Note]:
    if not spec.has_oil:
        yield from _without_oil(spec)
        return
    steps = spec.loaded_steps()
    afloat = [step for step in steps if floats(spec, step)]
    film = f"an oil film of {shown(spec.lift_off_film, 'm')}"
    if not afloat:
        lowest = rpm(min(lift_off_speed(spec, step) for step in steps))
        finding = f"The shaft runs in contact: it would need {lowest} rpm or more for {film}."
        yield Note("no-oil-film", finding)
        return
    when = f" in {len(afloat)} of the duty's {len(steps)} loaded steps" * (len(afloat) < len(steps))
    lift_off = max(lift_off_speed(spec, step) for step in afloat)
    finding = f"The shaft floats{when}: from {rpm(lift_off)} rpm it has {film} or more."
    numbers = {"lift_off_speed": lift_off}
    if (start := start_and_stop(spec)) is None:
        yield caution(
            "shaft-floats",
            f"{finding} The life given is that in constant contact, and is probably far too short.",
            "For a life from its starts and stops, state them, as in "
            '`starts = { per_day = 10, run_up = "2 s", run_down = "20 s" }`.',
            numbers=numbers,
        )
        return
    yield Note(
        "starts-and-stops",
        f"{finding} It does not wear while it floats, if the oil is clean. In each start and stop "
        f"it slides {shown(start[1], 'm')} in contact.",
        numbers=numbers | {"distance": start[1]},
    )
    if sinking := [step for step in afloat if not floats(spec, step, worn=1.0)]:
        needed = max(lift_off_speed(spec, step, worn=1.0) for step in sinking)
        yield caution(
            "film-lost-with-wear",
            f"At the limit of clearance the shaft needs {rpm(needed)} rpm to float. It may lose "
            "its film before then and wear far faster, so the life may be too long.",
            "Lower limit_radial_clearance, or use a thicker oil.",
            numbers={"lift_off_speed": needed},
        )


def _without_oil(spec: BearingLifeSpec) -> Iterator[Note]:
    """Say so if a usual oil would carry the shaft. Polymer bushings seldom run in oil."""
    needed = min(
        replace(journal(spec, step), viscosity=1.0).lift_off_speed(step.load, spec.lift_off_film)
        / step.speed
        for step in spec.loaded_steps()
    )
    if needed < _THICK_OIL and not is_polymer(spec.bushing.modulus):
        digit = 10.0 ** math.floor(math.log10(needed) - 1)
        enough = math.ceil(needed / digit) * digit  # rounded up, or it would fall just short
        yield Note(
            "could-float",
            "The life is that in constant contact. With a supply of oil of "
            f"{format_number(1e3 * enough, 2)} mPa·s or more, the shaft would float.",
            "If it runs in oil, state the `viscosity`.",
            numbers={"viscosity": needed},
        )
