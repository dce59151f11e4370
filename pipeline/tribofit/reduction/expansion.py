"""Takes the rig's thermal expansion out of a depth sensor's trace, by the logged temperature."""

import math

import numpy as np

from tribofit.fitting.correlated import slope_with_error
from tribofit.notes import Note, caution
from tribofit.prepared import DRIFT
from tribofit.reduction.log import Log, plain_number
from tribofit.reduction.series import about_line, block_means, typical
from tribofit.results import Wear

USUAL_EXPANSION = 1e-6  # m/K: about that of 100 mm of steel between the sensor and the contact
_MOST_EXPANSION = 4e-6  # a depth that follows the temperature more steeply does so by chance
_LEAST_SWING = 1.0  # K
_SLIGHT = 0.03  # of the wear
_BLOCKS = 32
_FEWEST_ROWS = 16


def swing_of(log: Log) -> float:
    """The range of the temperature without its noise; NaN if it is not logged."""
    temperature = log.known("temperature")
    return float(np.ptp(block_means(temperature, 8))) if len(temperature) >= 8 else math.nan


def subtract_expansion(log: Log, expansion: float) -> None:
    """Changes the log's depth in place, counting from the temperature at its start."""
    temperature = log.channels["temperature"]
    known = np.isfinite(temperature)
    if np.count_nonzero(known) < 2 or np.ptp(log.x[known]) == 0:
        return
    # Smoothed about its own line, so that neither its noise nor flat ends get into the depth.
    places, means = block_means(log.x[known], _BLOCKS), block_means(temperature[known], _BLOCKS)
    slope, bends = about_line(places, means)
    smooth = slope * log.x + np.interp(log.x, places, bends)
    growth = expansion * (smooth - smooth[0])
    log.channels["wear_depth"] -= growth
    if "wear_volume" in log.channels and log.has("contact_area"):
        log.channels["wear_volume"] -= growth * typical(log.get("contact_area"))


def correct_drift(wear: Wear, window: Log, rate: float, swing: float) -> float:
    """Corrects the steady `window` in place. Returns the share of the drift that it could tell.

    Wear is a line, so only the bends of the temperature show how the depth follows it. What they
    leave open is weighed against rigs in general: no expansion, give or take the usual one.
    """
    length = float(window.x[-1] - window.x[0])
    if math.isnan(swing):
        return 0.0
    wear.findings["thermal_drift"] = False
    if swing <= _LEAST_SWING or swing * USUAL_EXPANSION <= _SLIGHT * abs(rate) * length:
        return 0.0
    found, told, warming = _expansion(window)
    if told:
        subtract_expansion(window, told * found)
        rate -= told * found * warming
    worn = abs(rate) * length
    if (1 - told) * swing * USUAL_EXPANSION > worn / 3:
        wear.findings["thermal_drift"] = True
        wear.add(_mostly_drift(swing, worn))
    effect = min(abs(warming) * USUAL_EXPANSION * length / (worn or math.inf), 1.0)
    # As shares of the rate: its whole error, and the part that every test on this rig repeats.
    numbers = {"error": math.sqrt(1 - told) * effect, "shared": (1 - told) * effect}
    finding = f"The temperature swings by {swing:.1f} K over the steady window. "
    if told > 0.5:
        numbers["expansion"] = told * found
        finding += (
            f"The depth reading follows it by {told * found * 1e6:+.2g} µm/K, which was taken out."
        )
    else:
        finding += "The rig's expansion can hardly be told from wear."
    wear.add(Note(DRIFT, finding, subject="wear", numbers=numbers))
    return told


def _expansion(window: Log) -> tuple[float, float, float]:
    """The depth's rise per kelvin, the weight that this deserves, and the kelvins per distance."""
    columns = np.array([window.x, window.channels["temperature"], window.channels["wear_depth"]])
    columns = columns[:, np.isfinite(columns).all(axis=0)]
    if columns.shape[1] < 3 or np.ptp(columns[0]) == 0:
        return 0.0, 0.0, 0.0
    places, temperature, depth = (block_means(column, _BLOCKS) for column in columns)
    warming, bends = about_line(places, temperature)
    if len(places) < _FEWEST_ROWS or window.joins or not bends.any():
        return 0.0, 0.0, warming
    # The thermometer's noise bends the temperature too, and would pass for a rig that ignores it.
    real = 1 - np.mean(np.diff(bends, 2) ** 2) / 6 / np.mean(bends**2)
    if real < 0.7:
        return 0.0, 0.0, warming
    value, stderr, _ = slope_with_error(bends, about_line(places, depth)[1])
    found, error = value / real, stderr / real
    if abs(found) - 2 * error > _MOST_EXPANSION:
        return 0.0, 0.0, warming
    return found, 1 / (1 + (error / USUAL_EXPANSION) ** 2), warming


def _mostly_drift(swing: float, worn: float) -> Note:
    finding = (
        f"The depth may be mostly thermal drift: the temperature swings by {swing:.1f} K over "
        f"the steady window, which moves a typical rig by {plain_number(swing, 1)} µm, "
        f"against {plain_number(worn * 1e6, 2)} µm of apparent wear."
    )
    remedy = (
        "Check the wear by weighing or with a profilometer, or state the rig's `thermal_expansion`."
    )
    numbers = {"swing": swing, "worn": worn}
    return caution("thermal-drift", finding, remedy, subject="wear", numbers=numbers)
