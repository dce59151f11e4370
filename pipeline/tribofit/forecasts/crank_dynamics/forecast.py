"""The `crank_dynamics` forecast."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from tribofit.charts import Axis, Chart, Mark, Series
from tribofit.forecasts.crank.turn import (
    COARSE,
    FINE,
    TURN_AXIS,
    free_turn,
    guide_friction,
    guide_notes,
)
from tribofit.forecasts.crank_dynamics.curve import check_curve, fitted_mass
from tribofit.forecasts.crank_dynamics.resonance import resonances
from tribofit.forecasts.crank_dynamics.spec import CrankDynamicsSpec
from tribofit.forecasts.fits.draws import LOSS_DRAWS, Drawn
from tribofit.forecasts.loss import ResultRows, curve_with_band, quantities, uncertainty_notes
from tribofit.forecasts.wording import per_cent
from tribofit.laws.law import Floats
from tribofit.machines import drive
from tribofit.machines.pump import Turn
from tribofit.machines.slider_crank import reduced_inertia, reduced_mass
from tribofit.notes import Note, caution
from tribofit.results import Fit, Forecast

# Above this fluctuation, friction and mean speed are no longer those of a steady shaft.
_UNSTEADY = 0.3
_HIGHEST_ORDER = 24


class Shaft(NamedTuple):
    """Over the axes (row, angle). `links` is the reduced inertia of all cylinders."""

    turn: Turn
    links: Floats
    inertia: Floats  # with the flywheel and the drive
    work: Floats


def compute(spec: CrankDynamicsSpec, fits: Mapping[str, Fit]) -> Forecast:
    laws = {
        key: Drawn.of(fit, spec.seed + n, LOSS_DRAWS) for n, (key, fit) in enumerate(fits.items())
    }
    best = {key: law.best for key, law in laws.items()}
    notes: list[Note] = []
    if (curve := fits.get("reduced_mass")) is not None:
        notes += check_curve(best["reduced_mass"], spec.unit_mass)
        notes += uncertainty_notes(curve, "reduced_mass")
    shaft, rough = _shaft(spec, best, FINE), _shaft(spec, laws, COARSE)
    precise, drawn_results = _results(spec, shaft), _results(spec, rough)
    forecast = Forecast(
        results=quantities(drawn_results, precise), charts=_charts(spec, rough, curve)
    )
    if spec.drive:
        crankshaft = _crankshaft(spec, shaft, rough)
        found, chart, of_resonance = resonances(spec, crankshaft, _pulses(spec, shaft))
        notes += of_resonance
        forecast.results |= found
        forecast.charts.append(chart)
    wanted = ["speed_fluctuation", "required_flywheel_inertia", "natural_frequency_1"]
    forecast.headline = [name for name in wanted if name in forecast.results]

    if (fit := fits.get("friction")) is not None:
        friction = guide_friction(spec, best["friction"])
        notes += guide_notes(fit, shaft.turn, friction, spec.conditions())
    if spec.pressure is None:
        notes.append(Note("idle", "No pressure on a piston was given, so the machine runs idle."))
    forecast.add(*notes)
    forecast.add(*_fluctuation_notes(spec, float(precise["speed_fluctuation"][0][0])))
    return forecast


def _shaft(spec: CrankDynamicsSpec, laws: Mapping[str, Drawn], count: int) -> Shaft:
    pump = spec.pump()
    turn = free_turn(pump, guide_friction(spec, laws.get("friction")), count)
    if (curve := laws.get("reduced_mass")) is None:
        links = reduced_inertia(pump.machine, turn.crank_angle)[None]
    else:
        mass = fitted_mass(curve, spec.unit_mass, pump.sense * turn.crank_angle)
        # A draw may dip below zero where the best curve does not.
        links = np.where(mass > 0, mass, 1e-9) * pump.machine.crank_radius**2
    links = links.sum(axis=1)
    steady = spec.flywheel_inertia + sum(part.at_crankshaft()[0] for part in spec.drive)
    return Shaft(turn, links, links + steady, drive.excess_work(turn.angle, turn.resisting_torque))


def _results(spec: CrankDynamicsSpec, shaft: Shaft) -> ResultRows:
    turn, links, inertia, work = shaft
    fluctuation = drive.speed_fluctuation(inertia, work, spec.speed)
    fluctuation = turn.unless_locked(np.where(fluctuation < drive.STALLED, fluctuation, np.inf))
    power = turn.unless_locked(turn.driving_power)
    results = {
        "speed_fluctuation": (fluctuation, "1"),
        "min_speed": (spec.speed * (1 - fluctuation / 2), "rad/s"),
        "max_speed": (spec.speed * (1 + fluctuation / 2), "rad/s"),
        "mean_torque": (power / spec.speed, "N*m"),
        "energy_swing": (turn.unless_locked(np.ptp(work, axis=-1)), "J"),
    }
    if (limit := spec.limit_speed_fluctuation) is not None:
        more = drive.flywheel_inertia(inertia, work, spec.speed, limit)
        needed = np.maximum(spec.flywheel_inertia + more, 0)
        results["required_flywheel_inertia"] = (turn.unless_locked(needed), "kg*m^2")
    for name, values in zip(("min", "mean", "max"), _extremes(turn, links), strict=True):
        results[f"{name}_reduced_mass"] = (values / (spec.stroke / 2) ** 2, "kg")
        results[f"{name}_reduced_inertia"] = (values, "kg*m^2")
    return results


def _crankshaft(spec: CrankDynamicsSpec, shaft: Shaft, rough: Shaft) -> Floats:
    """Rows of the least, mean and greatest inertia on the crankshaft itself."""
    precise, rows = _extremes(shaft.turn, shaft.links), _extremes(rough.turn, rough.links)
    relative = np.divide(rows, rows[:, :1], out=np.ones_like(rows), where=rows[:, :1] > 0)
    return precise * relative + spec.flywheel_inertia


def _pulses(spec: CrankDynamicsSpec, shaft: Shaft) -> Floats:
    """By order, the amplitudes of the torque that would keep the speed steady."""
    energy = spec.speed**2 * shaft.links[0] / 2 - shaft.work[0]
    amplitudes = drive.harmonics(shaft.turn.angle, energy, _HIGHEST_ORDER)
    # The torque is that energy's derivative, which multiplies each harmonic by its order.
    return np.arange(1, _HIGHEST_ORDER + 1) * amplitudes


def _fluctuation_notes(spec: CrankDynamicsSpec, fluctuation: float) -> Iterator[Note]:
    limit = spec.limit_speed_fluctuation
    if np.isinf(fluctuation):
        yield caution(
            "shaft-stalls",
            "Under a steady driving torque the shaft cannot complete a turn at this speed: it has "
            "too little inertia.",
            "Add the flywheel and the drive.",
        )
        return
    if limit is not None and fluctuation > limit * (1 + 1e-6):
        yield caution(
            "fluctuation-over-limit",
            f"The speed fluctuates by {per_cent(fluctuation)}, over the limit of "
            f"{per_cent(limit)}.",
            numbers={"fluctuation": fluctuation, "limit": limit},
        )
    if fluctuation > _UNSTEADY:
        yield caution(
            "unsteady-shaft",
            f"With a fluctuation of {per_cent(fluctuation)}, a real motor's torque would not "
            "stay steady, and the mean speed over time lies under the stated speed.",
            numbers={"fluctuation": fluctuation},
        )


def _charts(spec: CrankDynamicsSpec, shaft: Shaft, curve: Fit | None) -> list[Chart]:
    turn, links, inertia, work = shaft
    charts = [_mass_chart(turn, links, curve)]
    if drive.speed_fluctuation(inertia[0], work[0], spec.speed) < drive.STALLED:
        speed = drive.shaft_speed(inertia, work, spec.speed)
        charts.append(_speed_chart(turn, speed, spec.limit_speed_fluctuation))
    if spec.pressure is not None:
        charts.append(_torque_chart(turn))
    return charts


def _extremes(turn: Turn, values: Floats) -> Floats:
    return np.array([values.min(axis=-1), turn.mean(values), values.max(axis=-1)])


def _mass_chart(turn: Turn, inertia: Floats, curve: Fit | None) -> Chart:
    """A fitted `curve` is drawn beside the links' own, if they have masses."""
    machine = turn.pump.machine
    label = "From the links" if curve is None else f"Fitted {curve.model}"
    series = curve_with_band(label, turn.angle, inertia / machine.crank_radius**2)
    exact = reduced_mass(machine, turn.crank_angle).sum(axis=0)
    if curve is not None and exact.any():
        series.append(Series(label="From the links", style="guide", x=turn.angle, y=exact))
    return Chart(
        key="reduced_mass",
        title="Reduced mass over a turn",
        x=TURN_AXIS,
        y=Axis(label="Mass at the crank pin", unit="kg"),
        series=series,
        caption="The links of all cylinders, without the flywheel and the drive.",
    )


def _torque_chart(turn: Turn) -> Chart:
    mean = np.full(2, turn.mean(turn.resisting_torque[0]))
    driving = Series(label="Driving", style="guide", x=turn.angle[[0, -1]], y=mean)
    return Chart(
        key="torque",
        title="Driving and resisting torque",
        x=TURN_AXIS,
        y=Axis(label="Torque", unit="N*m"),
        series=[*curve_with_band("Resisting", turn.angle, turn.resisting_torque), driving],
        caption="The areas between the two are the energy stored and given back.",
    )


def _speed_chart(turn: Turn, speed: Floats, limit: float | None) -> Chart:
    marks = []
    if limit is not None:
        lowest, highest = (turn.pump.speed * (1 + way * limit / 2) for way in (-1, 1))
        marks.append(Mark(label="Allowed", axis="y", start=lowest, end=highest))
    return Chart(
        key="shaft_speed",
        title="Speed over a turn",
        x=TURN_AXIS,
        y=Axis(label="Speed of the crankshaft", unit="rad/s"),
        series=curve_with_band("Speed", turn.angle, speed),
        marks=marks,
    )
