"""The measures of wear that a test has, and the depth, volume or loss of mass that each gives."""

from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from tribofit.channels import BODIES, LOSSES, OF_BODY, RATES, SHAPE, WEAR_MEASURES, kind_of, words
from tribofit.describing.balance import UNUSED
from tribofit.describing.bodies import channels_by_body
from tribofit.errors import UnsuitableFileError
from tribofit.measurement import Column, Measurement
from tribofit.methods import Volume, method_of
from tribofit.methods.bodies import RIDERS, names_of, property_key
from tribofit.methods.method import how_to_state
from tribofit.methods.sliding import TRACK
from tribofit.notes import Note, caution
from tribofit.reduction.log import Log, has_number
from tribofit.reduction.series import Floats
from tribofit.results import Conditions, Wear

T = TypeVar("T")


@dataclass(frozen=True)
class Measure:
    channel: str
    source: str  # its name among the findings
    gives: str = "wear_volume"
    needs: tuple[str, ...] = ()  # besides those of the method's formula for its volume
    of_a_flat: bool = False  # depth is then volume over contact area, which a scar's is not
    density: str = "density"  # the channel that holds its own body's
    doubts: tuple[Note, ...] = ()

    def record(self, rows: Measurement) -> Wear:
        """With its body and its source, and as yet without results."""
        body = body_of(rows, self.channel)
        wear = Wear(measure=self.channel, body=body, findings={"wear_source": self.source})
        wear.add(*self.doubts)
        if kind_of(self.channel) not in (*LOSSES, "flank_angle") and not self._volume(rows):
            finding = f"In this method, the {words(self.channel)} gives no worn volume."
            wear.problem = Note("no-volume", finding, "If you know it, state `wear_volume`.")
        return wear

    def own(self, log: Log) -> Log:
        """The log in which "density" is that of this measure's body, if known."""
        if self.density == "density":
            return log
        return replace(log, channels=self._own(log.channels), constants=self._own(log.constants))

    def _own(self, known: dict[str, T]) -> dict[str, T]:
        others = {name: value for name, value in known.items() if name != "density"}
        return others | ({"density": known[self.density]} if self.density in known else {})

    def missing(self, rows: Measurement) -> list[str]:
        """The conditions that are still needed to turn it into a volume or a depth."""
        volume = self._volume(rows)
        needs = self.needs + (volume.needs if volume else ())
        return [name for name in needs if not rows.has(name)]

    def remedy(self, rows: Measurement) -> str:
        """How to state what is missing."""
        missing = self.missing(rows)
        is_hinted = all(name in rows.unresolved for name in missing)  # a column may hold each
        remedy = (
            " ".join(map(rows.unresolved.__getitem__, missing))
            if is_hinted
            else how_to_state(missing)
        )
        if self.channel == "scar_width" and "scar_width" in rows.columns:
            stated = f'`columns = {{ scar_diameter = "{rows.columns[self.channel].source}" }}`'
            remedy += f" If the scar is on a ball, state {stated}; if on a disc, `track_width`."
        return " ".join([remedy, *(note for note in rows.notes if note.code == UNUSED)])

    def volume(self, rows: Measurement, readings: Floats) -> Floats | None:
        """The worn volume by the method's geometry; None while a condition is missing."""
        volume = self._volume(rows)
        if volume is None or self.missing(rows):
            return None
        for body in ("ball", "ring"):
            if f"{body}_diameter" in volume.needs:
                _check_against(body, rows, self.channel, readings)
        return np.asarray(volume.formula(readings, *map(rows.channel, volume.needs)))

    def _volume(self, rows: Measurement) -> Volume | None:
        """The first formula that can be used; else the method's first, or that of a round track."""
        method = method_of(rows.description.method.value)
        known = [volume for volume in method.volumes if volume.measure == self.channel]
        usable = (volume for volume in known if all(map(rows.has, volume.needs)))
        return next(usable, next(iter(known if method.name else known[::-1]), None))


DEPTH = Measure("wear_depth", "depth readings", gives="wear_depth", of_a_flat=True)
_READINGS = {
    measure.channel: measure
    for measure in (
        Measure("wear_volume", "volume", of_a_flat=True),
        Measure("mass_loss", "weighing", gives="mass_loss", of_a_flat=True),
        Measure("mass", "weighing", gives="mass_loss", of_a_flat=True),
        Measure("scar_diameter", "ball scar"),
        Measure("scar_width", "block scar"),
        Measure("groove_area", "track section"),
        Measure("track_width", "track width"),
        DEPTH,
    )
}
MEASURES = (
    Measure("profile_z", "profile"),
    Measure("flank_angle", "flank points", gives="wear_depth", needs=("base_radius",)),
    *(_READINGS[channel] for channel in WEAR_MEASURES),
)


def measures_of(rows: Measurement) -> list[Measure]:
    """The measures of wear that a test has. The first is used unless a fit names another."""
    names_bodies = not OF_BODY.keys().isdisjoint([*rows.columns, *rows.conditions])
    found = [
        measure if name == measure.channel else replace(measure, channel=name)
        for measure in MEASURES
        for name in (_channels(rows, measure.channel) if names_bodies else [measure.channel])
        if _has(rows, name)
    ]
    weighed = {body_of(rows, one.channel) for one in found if one.gives == "mass_loss"}
    found = [one if one is DEPTH else _for_its_body(rows, one, len(weighed) > 1) for one in found]
    return sorted(found, key=lambda measure: bool(measure.missing(rows)))


def _channels(rows: Measurement, kind: str) -> list[str]:
    """The plain channel, then those that each body has of this kind."""
    named = channels_by_body(rows, kind).values() if kind in LOSSES else ()
    return [kind, *(name for name in named if name != kind)]


def _has(rows: Measurement, channel: str) -> bool:
    is_mass = kind_of(channel) == "mass"
    if channel not in rows.columns:  # one mass or one height alone shows no wear
        return not is_mass and channel not in SHAPE and rows.has(channel)
    is_read = rows.description.role_of(channel) in ("measured", "logged")
    values = rows.channel(channel)
    enough = np.isfinite(values).sum() > 1 if is_mass else has_number(values)
    return bool(enough and (is_read or channel in rows.conditions))


def body_of(rows: Measurement, channel: str) -> str | None:
    """Whose wear a channel holds: by its header, else by the method, else by what is stated."""
    method, bodies = method_of(rows.description.method.value), rows.description.bodies.value
    kind = kind_of(channel)
    if kind in (*LOSSES, *RATES):
        named = {name: body for body, name in channels_by_body(rows, kind).items()}
        if body := OF_BODY[channel][0] if channel in OF_BODY else named.get(channel):
            return next((name for name in names_of(body) if name in bodies), body)
    usual = method.worn_body.get("wear_volume" if kind in RATES else kind)
    if usual:
        places = method.bodies or (usual,)
        return next(iter(bodies[places.index(usual) :]), usual)
    if kind in TRACK:
        tracks = [("flat", "stroke"), ("disc", "track_radius")]
        return next(iter(bodies[1:] or [body for body, path in tracks if rows.has(path)]), None)
    if kind in ("mass", "mass_loss"):
        densities = _densities(rows)
        stated = [body for body in BODIES if f"{body}_density" in densities]
        if len(stated) == 1 and len(set(densities.values())) == 1:
            return next((name for name in names_of(stated[0]) if name in bodies), stated[0])
    return None


def _densities(rows: Measurement) -> Conditions:
    names = ["density", *(f"{body}_density" for body in BODIES)]
    return {name: float(np.fmax.reduce(rows.channel(name))) for name in names if rows.has(name)}


def _for_its_body(rows: Measurement, measure: Measure, both_weighed: bool) -> Measure:
    body, densities = body_of(rows, measure.channel), _densities(rows)
    key, doubts = property_key(densities, body, "density"), []
    if key in rows.columns and "density" in rows.conditions and not both_weighed:
        key = "density"  # what the study states overrules a column
    is_weighing = measure.gives == "mass_loss"
    remedy = f"State `{body}_density`."
    if is_weighing and both_weighed and key == "density":
        finding = "Both bodies were weighed, but only one density is stated for both."
        doubts.append(caution("one-density", finding, remedy, subject="wear"))
    elif is_weighing and key is None and body and "density" in densities and not both_weighed:
        key, finding = "density", f"The {body} was weighed, but the density is another body's."
        remedy += " If the other body was weighed, say so in the header, as in 'Disc mass loss'."
        doubts.append(caution("other-density", finding, remedy, subject="wear"))
    key = key or (f"{body}_density" if body and (densities or both_weighed) else "density")
    # The contact area is the rider's. The wear of the other body spreads over its whole track.
    has_track = body not in (None, *RIDERS) and len(rows.description.bodies.value) != 1
    return replace(
        measure,
        needs=(key,) if is_weighing else measure.needs,
        of_a_flat=measure.of_a_flat and not has_track,
        density=key,
        doubts=tuple(doubts),
    )


def wear_from_readings(rows: Measurement, measure: Measure, order: Floats) -> Floats | None:
    """What a weighing, scar, track or depth gives on each row. `order` is the rows' clock."""
    readings, kind = rows.channel(measure.channel), kind_of(measure.channel)
    if measure.channel not in rows.columns:
        readings[:-1] = np.nan  # stated for the whole test, so measured at its end
    if kind == "mass":
        order = np.nan_to_num(order)
        start = np.isfinite(readings) & (order == order[np.isfinite(readings)].min())
        return np.asarray(readings[start].mean() - readings)
    return readings if kind == measure.gives else measure.volume(rows, readings)


def _check_against(body: str, rows: Measurement, channel: str, widths: Floats) -> None:
    diameter = rows.channel(f"{body}_diameter")
    too_wide = np.flatnonzero(np.abs(widths) > diameter)
    if len(too_wide):
        row, column = too_wide[0], rows.columns.get(channel)
        raise UnsuitableFileError(
            f"A {channel} of {widths[row] * 1e3:g} mm is wider than the {body}, "
            f"of {diameter[row] * 1e3:g} mm.",
            f"Check its unit, and {body}_diameter.",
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
    if "mass_loss" in wear and rows.has(measure.density):
        wear["wear_volume"] = wear["mass_loss"] / rows.channel(measure.density)
    new = {name: column for name, column in wear.items() if name not in rows.columns}
    if not new:
        return rows
    source = Column(f"from {measure.channel}", derived=True)
    columns = rows.columns | dict.fromkeys(new, source)
    return replace(rows, table=rows.table.assign(**new), columns=columns)
