"""A test's wear against the load and distance that caused it, as the wear laws take it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tribofit import reduction
from tribofit.calibration.columns import assign, converts, in_si, locate, unit_of, with_table
from tribofit.calibration.samples import Sample, is_log, weights_of
from tribofit.calibration.spec import FitSpec
from tribofit.channels import CHANNELS
from tribofit.errors import AmbiguousFileError, UnsuitableFileError
from tribofit.ingest.derive import derive_channels
from tribofit.laws import Law, Parameter
from tribofit.laws.law import Floats
from tribofit.measurement import Column, Measurement
from tribofit.reduction.volumes import SOURCES, WEAR_CHANNELS
from tribofit.results import Direction, Specimen

# Depth times area is not the volume of a scar or a groove.
_NOT_FLAT = ("ball scar", "track width", "profile")


@dataclass(frozen=True)
class WearTrace:
    """Depth goes with pressure and volume with load, so K_w is the same from either pair."""

    specimen: Specimen
    rows: Measurement  # the sliding part
    channel: str
    force: str
    weights: Floats | None
    doubts: list[str]

    @cached_property
    def wear(self) -> Floats:
        return self.rows.channel(self.channel)

    @cached_property
    def distance(self) -> Floats:
        return self.rows.channel("distance")

    @cached_property
    def steady(self) -> NDArray[np.bool_]:
        marked = self.rows.table["steady_wear"].to_numpy()
        return marked & np.isfinite(self.wear) & np.isfinite(self.distance)

    def filled(self, channel: str) -> Floats:
        """The magnitude of a channel, with its gaps bridged."""
        values = np.abs(self.rows.channel(channel))
        known = np.isfinite(values)
        if not known.any():
            raise UnsuitableFileError(f"The {channel} has no value while the specimen slides.")
        if known.all():
            return values
        return np.interp(np.arange(len(values)), np.flatnonzero(known), values[known])

    @cached_property
    def exposure(self) -> Floats:
        """∫σ dS or ∫F dS, from the start of the test."""
        return self.integral(self.filled(self.force))

    @cached_property
    def friction_work(self) -> Floats:
        return self.integral(self.filled(self.force) * self.filled("friction_coefficient"))

    def integral(self, values: Floats) -> Floats:
        """Over distance. A row's value holds for the run that led up to it."""
        return np.cumsum(values * np.diff(self.filled("distance"), prepend=0.0))


def wear_trace(
    spec: FitSpec, laws: Sequence[Law], specimen: Specimen, rows: Measurement, direction: Direction
) -> WearTrace:
    """Raises InputError where the test lacks its wear, its distance or its load."""
    doubts: list[str] = []
    named = with_named_columns(spec, laws, rows, doubts)
    if named is not rows:
        specimen, rows, direction = _reduced_again(specimen, named, direction)
    sliding = with_table(rows, reduction.trace(specimen, rows, direction))
    channel, force = _measure(specimen, sliding)
    trace = WearTrace(specimen, sliding, channel, force, weights_of(spec, rows, sliding), doubts)
    if not trace.steady.any():
        raise UnsuitableFileError("No row gives both the wear and the sliding distance.")
    if not trace.exposure[trace.steady].max() > 0:
        raise UnsuitableFileError(
            "The wear was measured at no sliding distance, or under no load.",
            "Check the distance and the load.",
        )
    return trace


def _measure(specimen: Specimen, sliding: Measurement) -> tuple[str, str]:
    pairs = [("wear_depth", "pressure"), ("wear_volume", "load")]
    if specimen.findings.get("wear_source") in _NOT_FLAT:
        pairs.reverse()
    measured = [pair for pair in pairs if pair[0] in sliding.columns]
    for channel, force in measured:
        if sliding.has(force):
            return channel, force
    if measured and measured[0][0] == "wear_depth" and sliding.has("ball_diameter"):
        raise UnsuitableFileError(
            "The depth under a ball gives no wear coefficient, as the contact grows with the wear.",
            "Give the scar_diameter, the track_width or a profile, as a column or a condition.",
        )
    if measured:
        sliding.channel(measured[0][1])  # raises, with the remedy
    for channel in ("wear_volume", "wear_depth", *SOURCES):
        if channel in sliding.unresolved:
            raise AmbiguousFileError(sliding.unresolved[channel])
    raise UnsuitableFileError(
        "The file has no measure of wear: no depth, volume, mass, scar, track or profile.",
        "If one of its columns is that, name it with `columns`.",
    )


def with_named_columns(
    spec: FitSpec, laws: Sequence[Law], rows: Measurement, doubts: list[str]
) -> Measurement:
    """`rows` with the columns of `x` and `y` as the law's channels; the same object if they are."""
    inputs = list(dict.fromkeys(name for law in laws for name in law.inputs))
    loads = [] if "pressure" in spec.x else ["load"]
    renamed = {c: key for c, key in assign(spec.x, inputs + loads, rows).items() if c != key}
    rivals = []
    if spec.y and (key := locate(rows, spec.y)) != "friction_coefficient":
        measured = [c for c in SOURCES if c in rows.columns and not rows.columns[c].derived]
        if key in measured or key not in SOURCES:
            rivals = [channel for channel in measured if channel != key]
        if key not in SOURCES:
            renamed[_wear_channel(rows, key)] = key
    elif spec.y:
        raise UnsuitableFileError("A wear law cannot be fitted to friction.", "Leave `y` out.")
    if not renamed and not rivals:
        return rows

    derived = [key for key, column in rows.columns.items() if column.derived and key in SOURCES]
    dropped = [*rivals, *derived, *(key for key in renamed.values() if key not in CHANNELS)]
    table = rows.table.drop(columns=dropped)
    columns = {key: column for key, column in rows.columns.items() if key not in dropped}
    for channel, key in renamed.items():
        table[channel] = in_si(rows, key, CHANNELS[channel].unit or "1", doubts)
        columns[channel] = Column(rows.columns[key].source if key in rows.columns else key)
    conditions = {key: value for key, value in rows.conditions.items() if key not in renamed}
    named = replace(
        rows, table=table, columns=columns, conditions=conditions, unresolved={}, notes=[]
    )
    derive_channels(named)
    return named


def _wear_channel(rows: Measurement, key: str) -> str:
    unit = unit_of(rows, key)
    for channel in WEAR_CHANNELS:
        if (key not in CHANNELS and not unit) or converts(unit, CHANNELS[channel].unit):
            return channel
    raise UnsuitableFileError(
        f"It is in {unit}, but a wear law takes a depth, a volume or a loss of mass.",
        "Name another column with `y`.",
        column=rows.columns[key].source if key in rows.columns else key,
    )


def _reduced_again(
    specimen: Specimen, rows: Measurement, direction: Direction
) -> tuple[Specimen, Measurement, Direction]:
    """The reduction could not know that these columns hold the wear."""
    options = reduction.ReduceOptions()
    (again, rows), *others = reduction.reduce(rows, options)
    if others:
        raise UnsuitableFileError(
            "The columns that `x` and `y` name hold several tests.",
            "Say which channel each is with `columns`, or tell the tests apart with `specimen`.",
        )
    if "wear_direction" not in specimen.findings:
        direction, _ = reduction.decide_direction([again], options)
    return reduction.orient(again, direction), rows, direction


def whole_trace(spec: FitSpec, laws: Sequence[Law], trace: WearTrace) -> Sample:
    """Every reading, running-in included. Each input is its mean over the distance so far."""
    known = np.isfinite(trace.wear) & np.isfinite(trace.distance)
    distance = trace.filled("distance")
    x = {"distance": distance}
    for name in dict.fromkeys(name for law in laws for name in law.inputs[1:]):
        values = trace.filled(trace.force if name == "pressure" else name)
        x[name] = np.divide(trace.integral(values), distance, out=values.copy(), where=distance > 0)
    x |= {name: distance for name in spec.x[:1] if name not in x}
    return Sample(
        x={name: values[known] for name, values in x.items()},
        y=trace.wear[known],
        y_name=trace.channel,
        units={name: "m" for name in x if x[name] is distance}
        | {"pressure": CHANNELS[trace.force].unit, trace.channel: CHANNELS[trace.channel].unit},
        weights=None if trace.weights is None else trace.weights[known],
        ordered=is_log(trace.rows),
        doubts=trace.doubts,
    )


def with_intercept(law: Law) -> Law:
    """A law of steady wear, free to start from whatever running-in has left."""

    def function(*inputs: Floats, intercept: float, **parameters: float) -> Floats:
        return intercept + law.function(*inputs, **parameters)

    intercept = Parameter("intercept", "{y}", "wear of running-in", linear=True)
    return replace(law, function=function, parameters=(*law.parameters, intercept))
