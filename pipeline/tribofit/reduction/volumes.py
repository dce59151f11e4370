"""Turns weighings, ball scars and track widths into wear, by the geometry of ASTM G99."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from tribofit.errors import UnsuitableFileError
from tribofit.measurement import Column, Measurement
from tribofit.reduction.log import Log
from tribofit.reduction.series import Floats, finite

WEAR_CHANNELS = ("wear_depth", "wear_volume", "mass_loss")
# What a specimen's wear may be measured as. Readings of the part itself come before a depth
# sensor, which also sees the counterface and the rig.
SOURCES = (
    "profile_z", "flank_angle", "wear_volume", "mass_loss", "mass",
    "scar_diameter", "track_width", "wear_depth",
)  # fmt: skip
_MOST_WEIGHINGS = 100
_EXAMPLES = {
    "density": "7850 kg/m^3",
    "ball_diameter": "6 mm",
    "track_radius": "10 mm",
    "base_radius": "33.8 mm",
}


def ball_scar_volume(scar_diameter: ArrayLike, ball_radius: ArrayLike) -> Floats:
    """The cap that a flat scar has taken off a ball, where the disc does not wear.

    >>> round(float(ball_scar_volume(2.11, 5.0)), 5)
    0.19756
    """
    half_squared, radius = np.square(scar_diameter) / 4, np.asarray(ball_radius)
    height = half_squared / (radius + np.sqrt(radius**2 - half_squared))
    return np.asarray(np.pi * height * (3 * half_squared + height**2) / 6)


def track_section(track_width: ArrayLike, ball_radius: ArrayLike) -> Floats:
    """The cross-section of the groove that an unworn ball has cut.

    >>> round(float(2 * np.pi * 16 * track_section(0.64, 5.0)), 6)
    0.439767
    """
    width, radius = np.asarray(track_width), np.asarray(ball_radius)
    sector = radius**2 * np.arcsin(width / (2 * radius))
    return np.asarray(sector - width / 4 * np.sqrt(4 * radius**2 - width**2))


def track_length(rows: Measurement) -> Floats | None:
    if rows.has("stroke"):
        return rows.channel("stroke")
    return 2 * np.pi * rows.channel("track_radius") if rows.has("track_radius") else None


def wear_sources(rows: Measurement, log: Log) -> list[str]:
    """The measures of wear that the specimen has, the one to use first. `log` is of `rows`."""
    found = [name for name in SOURCES if log.has(name) and _is_measured(rows, log, name)]
    return sorted(found, key=lambda name: bool(missing_for(rows, name)))


def _is_measured(rows: Measurement, log: Log, name: str) -> bool:
    partner = {"profile_z": "profile_x", "flank_angle": "flank_radius"}.get(name)
    if name not in log.channels:
        return partner is None and name != "mass" and name not in rows.columns
    if name == "mass":
        # A mass that a rig logs beside its friction is its dead weight.
        masses = finite(log.channels[name])
        weighed = len(masses) <= _MOST_WEIGHINGS and np.ptp(masses) < 0.2 * masses.max()
        return (
            bool(weighed and np.ptp(masses)) if log.has("friction_coefficient") else len(masses) > 1
        )
    own = not rows.columns[name].derived or name in rows.conditions
    return own and (partner is None or partner in log.channels)


def missing_for(rows: Measurement, source: str) -> list[str]:
    """The conditions that are still needed to turn `source` into a volume or a depth."""
    path = "stroke" if rows.has("stroke") else "track_radius"
    needed = {
        "profile_z": [path],
        "flank_angle": ["base_radius"],
        "mass_loss": ["density"],
        "mass": ["density"],
        "scar_diameter": ["ball_diameter"],
        "track_width": ["ball_diameter", path],
    }
    return [name for name in needed.get(source, []) if not rows.has(name)]


def how_to_state(source: str, missing: list[str]) -> str:
    keys = ", ".join(f'{name} = "{_EXAMPLES[name]}"' for name in missing)
    stroke = " (or `stroke`, for a straight track)" if "track_radius" in missing else ""
    return (
        f"Wear cannot be worked out from {source} without {' and '.join(missing)}. "
        f"State your own values, as in `conditions = {{ {keys} }}`{stroke}."
    )


def wear_from_readings(rows: Measurement, source: str, order: Floats) -> dict[str, Floats]:
    """The wear channels that a weighing, scar or track gives. `order` is the rows' clock."""
    readings = rows.channel(source)
    if source not in rows.columns:
        readings[:-1] = np.nan  # stated for the whole test, so measured at its end
    if source == "mass":
        start = np.isfinite(readings) & (order == order[np.isfinite(readings)].min())
        source, readings = "mass_loss", readings[start].mean() - readings
    wear = {source: readings} if source in WEAR_CHANNELS else {}
    if missing_for(rows, source):
        return wear
    if source == "mass_loss":
        wear["wear_volume"] = readings / rows.channel("density")
    elif source == "scar_diameter":
        wear["wear_volume"] = ball_scar_volume(readings, _ball_radius(rows, source, readings))
    elif source == "track_width":
        section = track_section(readings, _ball_radius(rows, source, readings))
        wear["wear_volume"] = section * np.asarray(track_length(rows))
    return wear


def _ball_radius(rows: Measurement, source: str, widths: Floats) -> Floats:
    diameter = rows.channel("ball_diameter")
    too_wide = np.flatnonzero(np.abs(widths) > diameter)
    if len(too_wide):
        row, column = too_wide[0], rows.columns.get(source)
        raise UnsuitableFileError(
            f"A {source} of {widths[row] * 1e3:g} mm is wider than the ball, "
            f"of {diameter[row] * 1e3:g} mm.",
            "Check its unit, and ball_diameter.",
            line=int(rows.table.index[row]) if column else None,
            column=column.source if column else None,
        )
    return diameter / 2


def with_channels(rows: Measurement, channels: dict[str, Floats], source: str) -> Measurement:
    """A copy of `rows` with those of `channels` that the file does not hold itself."""
    new = {
        name: values
        for name, values in channels.items()
        if name != source or name not in rows.columns
    }
    new = {n: v for n, v in new.items() if n not in rows.columns or rows.columns[n].derived}
    if not new:
        return rows
    columns = rows.columns | {name: Column(f"from {source}", derived=True) for name in new}
    return replace(rows, table=rows.table.assign(**new), columns=columns)
