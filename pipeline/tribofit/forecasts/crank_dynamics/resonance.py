"""The natural frequencies of the drive, and the bands of speed in which the crank excites them."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tribofit.charts import Axis, Chart, Mark, Series
from tribofit.digits import format_number
from tribofit.errors import ForecastError
from tribofit.forecasts.crank_dynamics.spec import CrankDynamicsSpec
from tribofit.forecasts.fits.draws import quantity
from tribofit.forecasts.wording import rpm
from tribofit.laws.law import Floats
from tribofit.machines.drive import chain_modes, resonance_band
from tribofit.notes import Note, caution
from tribofit.results import Quantity

# At resonance a lightly damped shaft lifts a harmonic this weak to half of the strongest.
_WEAKEST_HARMONIC = 0.02
_SPEED_RANGE = 2.0  # bands are listed up to this many times the running speed
# From here on the twist of the drive changes the crank's motion by a tenth or more.
_RIGID_FREQUENCY_RATIO = 0.3


class Band(NamedTuple):
    mode: int
    order: int
    low: Floats
    high: Floats


def resonances(
    spec: CrankDynamicsSpec, crankshaft: Floats, amplitudes: Floats
) -> tuple[dict[str, Quantity], Chart, list[Note]]:
    """`crankshaft` holds rows of its least, mean and greatest inertia.

    `amplitudes` are those of the torque, from the first order up.
    """
    if crankshaft[0, 0] <= 1e-6 * crankshaft[2, 0]:
        raise ForecastError(
            "The crankshaft has no inertia at the dead centres, so the drive has no natural "
            "frequency there. Give the crank's mass or a flywheel_inertia."
        )
    natural, damped, ratio = _modes(spec, crankshaft)
    results: dict[str, Quantity] = {}
    for mode, (highest, mean, lowest) in enumerate(natural, start=1):
        results |= {
            f"natural_frequency_{mode}": quantity(mean / math.tau, "Hz"),
            f"min_natural_frequency_{mode}": quantity(lowest / math.tau, "Hz"),
            f"max_natural_frequency_{mode}": quantity(highest / math.tau, "Hz"),
            f"damped_frequency_{mode}": quantity(damped[mode - 1, 1] / math.tau, "Hz"),
            f"damping_ratio_{mode}": quantity(ratio[mode - 1, 1], "1"),
        }

    orders = (np.flatnonzero(amplitudes > _WEAKEST_HARMONIC * amplitudes.max()) + 1).tolist()
    bands = [
        Band(mode, order, *resonance_band(lowest, highest, order, spec.resonance_margin))
        for mode, (highest, _, lowest) in enumerate(natural, start=1)
        for order in orders
        if ratio[mode - 1, 1, 0] < math.sqrt(0.5)  # with more damping there is no peak
    ]
    bands.sort(key=lambda band: band.low[0])
    bands = [band for band in bands if band.low[0] < _SPEED_RANGE * spec.speed] or bands[:1]
    for band in bands:
        name = f"avoid_mode_{band.mode}_order_{band.order}"
        results[f"{name}_from"] = quantity(band.low, "rad/s")
        results[f"{name}_to"] = quantity(band.high, "rad/s")
    notes = list(_notes(spec.speed, bands, amplitudes, natural[0, 2, 0]))
    return results, _campbell_chart(spec.speed, bands, natural[..., 0] / math.tau), notes


def _modes(spec: CrankDynamicsSpec, crankshaft: Floats) -> Floats:
    """Natural and damped frequency and damping ratio, over (those three, mode, inertia, row)."""
    inertias, stiffnesses, dampings = zip(*(p.at_crankshaft() for p in spec.drive), strict=True)
    # They change smoothly with the one inertia, so the draws are read off a table.
    spread = np.quantile(crankshaft, np.linspace(0, 1, 41), method="nearest")
    nodes = np.unique(np.append(crankshaft[:, 0], spread))
    table = np.array([chain_modes([*inertias, node], stiffnesses, dampings) for node in nodes])
    return np.apply_along_axis(
        lambda column: np.interp(crankshaft, nodes, column), -1, np.moveaxis(table, 0, -1)
    )


def _notes(speed: float, bands: list[Band], amplitudes: Floats, lowest: float) -> Iterator[Note]:
    for band in bands:
        low, high = band.low[0], band.high[0]
        numbers = {"mode": band.mode, "order": band.order, "low": low, "high": high}
        if low <= speed <= high:
            strength = 100 * amplitudes[band.order - 1] / amplitudes.max()
            yield caution(
                "resonance",
                f"Resonance: {rpm(speed)} rpm lies in the band from {rpm(low)} to {rpm(high)} "
                f"rpm, where order {band.order} of the torque ({strength:.0f} % of the strongest) "
                f"meets mode {band.mode} of the drive.",
                "Change the speed, or the drive's stiffness or inertia.",
                numbers=numbers,
            )
        elif np.quantile(band.low, 0.025) <= speed <= np.quantile(band.high, 0.975):
            yield caution(
                "possible-resonance",
                f"Within the uncertainty of the reduced mass, {rpm(speed)} rpm may lie in the "
                f"band of order {band.order} and mode {band.mode}.",
                numbers=numbers,
            )
    if passed := sum(band.high[0] < speed for band in bands):
        finding = f"A start passes through {passed} of the bands of resonance."
        yield Note("resonance-at-start", finding, numbers={"bands": passed})
    pulsing, natural = (amplitudes.argmax() + 1) * speed / math.tau, lowest / math.tau
    if amplitudes.any() and pulsing > _RIGID_FREQUENCY_RATIO * natural:
        yield caution(
            "drive-not-rigid",
            "The speed fluctuation and the flywheel take the drive as rigid, which it is not: "
            f"the torque pulses at {format_number(pulsing)} Hz, and the lowest natural "
            f"frequency is {format_number(natural)} Hz.",
            numbers={"pulse_frequency": pulsing, "natural_frequency": natural},
        )


def _campbell_chart(speed: float, bands: list[Band], frequencies: Floats) -> Chart:
    top = 1.1 * max([_SPEED_RANGE * speed, *(band.high[0] for band in bands)])
    shown = max([band.mode for band in bands], default=1)
    ceiling, speeds = 1.3 * frequencies[shown - 1, 0], np.array([0, top])
    series = []
    for mode, (highest, mean, lowest) in enumerate(frequencies[:shown], start=1):
        label = f"Mode {mode}"
        series += [
            Series(label=label, style="curve", x=speeds, y=[mean] * 2),
            Series(label=label, style="scatter", x=speeds, low=[lowest] * 2, high=[highest] * 2),
        ]
    for order in sorted({band.order for band in bands}):
        ray = np.array([0, min(top, ceiling * math.tau / order)])
        series.append(
            Series(label=f"Order {order}", style="guide", x=ray, y=order * ray / math.tau)
        )
    marks = [
        Mark(label=f"{band.order}×", axis="x", start=band.low[0], end=band.high[0])
        for band in bands
    ]
    return Chart(
        key="resonance",
        title="Bands of speed to avoid",
        x=Axis(label="Speed of the crankshaft", unit="rad/s"),
        y=Axis(label="Frequency", unit="Hz"),
        series=series,
        marks=[*marks, Mark(label="Running", axis="x", start=speed)],
        caption="Each ray is an order of the torque. Where it crosses a natural frequency, which "
        "sweeps a range over each turn, the shaded speeds resonate; they include the margin.",
    )
