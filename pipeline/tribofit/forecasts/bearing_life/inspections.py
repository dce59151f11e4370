"""The remaining life of one bearing in service."""

import numpy as np

from tribofit.charts import Series
from tribofit.digits import format_number
from tribofit.errors import ForecastError
from tribofit.fitting.sampling import stratified
from tribofit.forecasts.bearing_life.lives import wear_scatter
from tribofit.forecasts.bearing_life.model import Bearing
from tribofit.forecasts.bearing_life.spec import BearingLifeSpec, Inspection
from tribofit.forecasts.life.answers import Outlook
from tribofit.forecasts.life.pace import CANDIDATES, DEFAULT_ERROR, Paths, update_pace


def reading_error(spec: BearingLifeSpec) -> float:
    """The standard deviation of a measured radial clearance."""
    return spec.inspection_error or DEFAULT_ERROR * spec.allowed_wear


def bearing_outlook(model: Bearing) -> Outlook:
    spec, error = model.spec, reading_error(model.spec)
    found = [
        (model.scale.read("inspections", inspection.age), _radial(model.best, inspection))
        for inspection in spec.inspections
    ]
    ages, readings = np.array(sorted(found)).T
    if readings.min() < spec.radial_clearance - spec.clearance_tolerance - 4 * error:
        raise ForecastError(
            f"An inspection gives a radial clearance of {format_number(readings.min() * 1e6)} µm, "
            "less than the new bearing's. Give the whole clearance or gap, not the depth of wear."
        )
    end = 2 * max(spec.limit_radial_clearance, readings.max()) + 6 * error
    outlook = update_pace(_paths(model, end), ages, readings, error)
    outlook.series.append(Series(label="Inspections", style="points", x=ages, y=readings))
    return outlook


def _radial(best: Bearing, inspection: Inspection) -> float:
    spec = best.spec
    if inspection.diametral_gap is None:
        return inspection.radial_clearance or 0.0
    if spec.wearing == "shaft":
        return inspection.diametral_gap / 2
    radial = inspection.diametral_gap - spec.radial_clearance
    if spec.wearing == "both" and radial > np.max(best.start_clearance):
        # The gap is shared between the two bodies as in the median bearing.
        clearances = best.clearances(radial, 64).ravel()
        return float(
            np.interp(inspection.diametral_gap, best.diametral_gap(clearances), clearances)
        )
    return radial


def _paths(model: Bearing, end: float) -> Paths:
    """Candidates for this part: each has its own calibration, clearance when new, and load."""
    rng = np.random.default_rng(model.spec.seed)
    parts = model.calibrated_as(slice(1, CANDIDATES + 1)).as_made(
        stratified(CANDIDATES, rng), stratified(CANDIDATES, rng)
    )
    levels, scatters = parts.clearances(end, 64), wear_scatter(model, parts)
    return Paths(
        ages=parts.time_to(levels).T,
        levels=np.broadcast_to(levels.T, (CANDIDATES, len(levels))),
        lives=parts.life,
        limit=model.spec.limit_radial_clearance,
        scatters=None if scatters is None else np.broadcast_to(scatters, CANDIDATES),
    )
