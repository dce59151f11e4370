"""The measures of wear that a test has, and the depth, volume or loss of mass that each gives."""

from dataclasses import dataclass, replace

import numpy as np

from tribofit.channels import SHAPE
from tribofit.errors import UnsuitableFileError
from tribofit.measurement import Column, Measurement
from tribofit.methods import ANY, Volume, method_of
from tribofit.notes import Note
from tribofit.reduction.log import Log, has_number
from tribofit.reduction.series import Floats

_EXAMPLES = {
    "density": "7850 kg/m^3",
    "ball_diameter": "6 mm",
    "track_radius": "10 mm",
    "base_radius": "33.8 mm",
}


@dataclass(frozen=True)
class Measure:
    channel: str
    source: str  # its name among the findings
    gives: str = "wear_volume"
    needs: tuple[str, ...] = ()  # besides those of the method's formula for its volume
    of_a_flat: bool = False  # depth is then volume over contact area, which a scar's is not

    def missing(self, rows: Measurement) -> list[str]:
        """The conditions that are still needed to turn it into a volume or a depth."""
        volume = self._volume(rows)
        needs = self.needs + (volume.needs if volume else ())
        return [name for name in needs if not rows.has(name)]

    def volume(self, rows: Measurement, readings: Floats) -> Floats | None:
        """The worn volume by the method's geometry; None while a condition is missing."""
        volume = self._volume(rows)
        if volume is None or self.missing(rows):
            return None
        if "ball_diameter" in volume.needs:
            _check_against_ball(rows, self.channel, readings)
        return np.asarray(volume.formula(readings, *map(rows.channel, volume.needs)))

    def _volume(self, rows: Measurement) -> Volume | None:
        """The first formula that can be used; else the method's own, or that of a round track."""
        own = method_of(rows.description.method.value).volumes
        known = [volume for volume in (*own, *ANY.volumes) if volume.measure == self.channel]
        usable = (volume for volume in known if all(map(rows.has, volume.needs)))
        asked_for = [volume for volume in known if volume in own] or known[::-1]
        return next(usable, next(iter(asked_for), None))

    def how_to_state(self, missing: list[str]) -> str:
        keys = ", ".join(f'{name} = "{_EXAMPLES.get(name, "...")}"' for name in missing)
        stroke = " (or `stroke`, for a straight track)" if "track_radius" in missing else ""
        return f"State your own values, as in `conditions = {{ {keys} }}`{stroke}."


DEPTH = Measure("wear_depth", "depth readings", gives="wear_depth", of_a_flat=True)
# Readings of the part itself come before a depth sensor, which also sees the counterface and rig.
MEASURES = (
    Measure("profile_z", "profile"),
    Measure("flank_angle", "flank points", gives="wear_depth", needs=("base_radius",)),
    Measure("wear_volume", "volume", of_a_flat=True),
    Measure("mass_loss", "weighing", gives="mass_loss", needs=("density",), of_a_flat=True),
    Measure("mass", "weighing", gives="mass_loss", needs=("density",), of_a_flat=True),
    Measure("scar_diameter", "ball scar"),
    Measure("scar_width", "block scar"),
    Measure("groove_area", "track section"),
    Measure("track_width", "track width"),
    DEPTH,
)


def measures_of(rows: Measurement) -> list[Measure]:
    """The measures of wear that a test has. The first is used unless a fit names another."""
    found = [measure for measure in MEASURES if _has(rows, measure.channel)]
    return sorted(found, key=lambda measure: bool(measure.missing(rows)))


def _has(rows: Measurement, channel: str) -> bool:
    if channel not in rows.columns:  # one mass or one height alone shows no wear
        return channel not in ("mass", *SHAPE) and rows.has(channel)
    is_read = rows.description.role_of(channel) in ("measured", "logged")
    values = rows.channel(channel)
    enough = np.isfinite(values).sum() > 1 if channel == "mass" else has_number(values)
    return bool(enough and (is_read or channel in rows.conditions))


def wear_from_readings(rows: Measurement, measure: Measure, order: Floats) -> Floats | None:
    """What a weighing, scar, track or depth gives on each row. `order` is the rows' clock."""
    readings = rows.channel(measure.channel)
    if measure.channel not in rows.columns:
        readings[:-1] = np.nan  # stated for the whole test, so measured at its end
    if measure.channel == "mass":
        start = np.isfinite(readings) & (order == order[np.isfinite(readings)].min())
        return np.asarray(readings[start].mean() - readings)
    return readings if measure.channel == measure.gives else measure.volume(rows, readings)


def _check_against_ball(rows: Measurement, channel: str, widths: Floats) -> None:
    diameter = rows.channel("ball_diameter")
    too_wide = np.flatnonzero(np.abs(widths) > diameter)
    if len(too_wide):
        row, column = too_wide[0], rows.columns.get(channel)
        raise UnsuitableFileError(
            f"A {channel} of {widths[row] * 1e3:g} mm is wider than the ball, "
            f"of {diameter[row] * 1e3:g} mm.",
            "Check its unit, and ball_diameter.",
            line=int(rows.table.index[row]) if column else None,
            column=column.source if column else None,
        )


def converted(log: Log, measure: Measure, values: Floats) -> dict[str, Floats]:
    """The measure's `values`, and what the density and a flat contact's area make of them."""
    wear = {measure.gives: values}
    if "mass_loss" in wear and log.has("density"):
        wear["wear_volume"] = values / log.get("density")
    if measure.of_a_flat and log.has("contact_area"):
        if "wear_depth" in wear:
            wear["wear_volume"] = values * log.get("contact_area")
        elif "wear_volume" in wear:
            wear["wear_depth"] = wear["wear_volume"] / log.get("contact_area")
    if log.has("density") and "wear_volume" in wear and "mass_loss" not in wear:
        wear["mass_loss"] = wear["wear_volume"] * log.get("density")
    return wear


def with_wear(
    rows: Measurement, measure: Measure, values: Floats | None, problem: Note | None
) -> Measurement:
    """`rows` with the wear that was worked out, so that a curve can be fitted to it."""
    if problem:
        lacking = {name: problem for name in ("wear_depth", "wear_volume") if not rows.has(name)}
        rows = replace(rows, unresolved=rows.unresolved | lacking)
    wear = {} if values is None else {measure.gives: values}
    if "mass_loss" in wear and rows.has("density"):
        wear["wear_volume"] = wear["mass_loss"] / rows.channel("density")
    new = {name: column for name, column in wear.items() if name not in rows.columns}
    if not new:
        return rows
    source = Column(f"from {measure.channel}", derived=True)
    columns = rows.columns | dict.fromkeys(new, source)
    return replace(rows, table=rows.table.assign(**new), columns=columns)
