"""The median bearing from new to worn out: its contact, its wear and its losses."""

import numpy as np

from tribofit.charts import Axis, Chart, Mark, Series
from tribofit.forecasts.bearing_life.model import Bearing
from tribofit.forecasts.fits.draws import quantity
from tribofit.forecasts.life.answers import Outlook
from tribofit.forecasts.life.distribution import Lives
from tribofit.laws.law import Floats
from tribofit.results import Quantity

_TIME = Axis(label="Time", unit="s")


def state_results(model: Bearing) -> dict[str, Quantity]:
    """The contact when new and at the limit, and the friction there if it has a law."""
    best, limit = model.best, model.spec.limit_radial_clearance
    results = {}
    for state, clearance in (("start", best.start_clearance), ("limit", limit)):
        angle = best.angle(clearance, best.highest_line_load)
        results[f"{state}_contact_half_angle"] = quantity(angle, "rad")
        results[f"{state}_peak_pressure"] = quantity(best.peak_pressure(clearance), "Pa")
        if model.friction is not None:
            torque, power = model.friction_losses(clearance)
            results[f"{state}_friction_torque"] = quantity(torque, "N*m")
            results[f"{state}_power_loss"] = quantity(power, "W")
    if best.shaft_wear is not None:
        # The gap counts the shaft's wear twice, and the radial clearance once.
        shaft = np.asarray(best.diametral_gap(limit)).item() - limit - model.spec.radial_clearance
        bushing = model.spec.allowed_wear - shaft
        results["limit_shaft_wear_depth"] = Quantity(value=shaft, unit="m")
        results["limit_bushing_wear_depth"] = Quantity(value=bushing, unit="m")
    return results | {
        "limit_wear_depth": Quantity(value=model.spec.allowed_wear, unit="m"),
        "limit_radial_clearance": Quantity(value=limit, unit="m"),
        "limit_diametral_gap": quantity(best.diametral_gap(limit), "m"),
    }


def history_charts(model: Bearing, lives: Lives, outlook: Outlook | None) -> list[Chart]:
    best = model.best
    clearances = best.clearances(model.spec.limit_radial_clearance, 80).ravel()
    times, angles = best.time_to(clearances), best.angle(clearances, best.highest_line_load)
    # The elastic start is no wear, but the method counts it in the clearance.
    curves = {
        "wear": ("Wear depth", "m", clearances - model.spec.radial_clearance),
        "pressure": ("Peak contact pressure", "Pa", best.peak_pressure(clearances)),
        "contact_angle": ("Half angle of contact", "rad", angles),
    }
    if model.friction is not None:
        curves["power_loss"] = ("Power loss", "W", best.friction_losses(clearances)[1])
    return [_clearance_chart(best, times, clearances, lives, outlook)] + [
        Chart(
            key=key,
            title=f"{label} over time",
            x=_TIME,
            y=Axis(label=label, unit=unit),
            series=[Series(label="Median part", style="curve", x=times, y=values)],
        )
        for key, (label, unit, values) in curves.items()
    ]


def _clearance_chart(
    best: Bearing, times: Floats, clearances: Floats, lives: Lives, outlook: Outlook | None
) -> Chart:
    series = [Series(label="Radial clearance, median part", style="curve", x=times, y=clearances)]
    if outlook is not None:
        series = [*outlook.series, series[0].model_copy(update={"style": "guide"})]
    elif lives.scatter_known:
        far = best.clearances(3 * clearances[-1], 160).ravel()
        far_times = best.time_to(far)
        paces = np.exp(lives.outer_log_paces())
        low, high = (np.interp(pace * times, far_times, far) for pace in np.minimum(paces, 1e9))
        series.append(Series(label="80 % of parts", style="scatter", x=times, low=low, high=high))
    gaps = best.diametral_gap(clearances)
    series.append(Series(label="Diametral gap, median part", style="guide", x=times, y=gaps))
    return Chart(
        key="clearance",
        title="Clearance over time",
        x=_TIME,
        y=Axis(label="Clearance", unit="m"),
        series=series,
        marks=[Mark(label="Radial limit", axis="y", start=float(clearances[-1]))],
    )
