"""A test's wear against the load and distance that caused it, as the wear laws take it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tribofit.calibration.columns import locate, while_sliding
from tribofit.calibration.samples import Sample, weights_of
from tribofit.calibration.spec import FitSpec
from tribofit.channels import CHANNELS, SHAPE, WEAR, words
from tribofit.errors import AmbiguousFileError, UnsuitableFileError
from tribofit.laws import STEADY_WEAR, Law, Parameter
from tribofit.laws.law import Floats, Indices
from tribofit.measurement import Measurement
from tribofit.methods import method_of
from tribofit.methods.bodies import RIDERS, names_of
from tribofit.methods.sliding import TRACK
from tribofit.notes import Note, caution, listed
from tribofit.prepared import STRETCH, Prepared, Reduced
from tribofit.results import Specimen, Wear


@dataclass(frozen=True)
class WearTrace:
    """Depth goes with pressure and volume with load, so K_w is the same from either pair."""

    specimen: Specimen
    rows: Measurement
    measured: Wear
    sliding: Prepared  # with the wear of that measure
    channel: str
    force: str
    weights: Floats | None

    @property
    def wear(self) -> Floats:
        return self.sliding.table[self.channel]

    @cached_property
    def distance(self) -> Floats:
        return self.filled("distance")

    @cached_property
    def stretches(self) -> list[Indices]:
        """The rows of each stretch of steady wear, which has an intercept of its own."""
        numbers = self.sliding.table[STRETCH]
        rows = np.flatnonzero((numbers > 0) & np.isfinite(self.wear))
        if not len(rows) or numbers[rows[0]] == numbers[rows[-1]]:
            return [rows]
        parts = np.split(rows, np.flatnonzero(np.diff(numbers[rows])) + 1)
        return [part for part in parts if np.ptp(self.distance[part]) > 0] or [rows]

    @cached_property
    def steady(self) -> Indices:
        """The rows of all the stretches."""
        return np.concatenate(self.stretches)

    def filled(self, channel: str) -> Floats:
        """The magnitude of a channel, with its gaps bridged."""
        values = np.abs(while_sliding(self.sliding, self.rows, channel))
        if channel == "load":
            values = values * method_of(self.specimen.method).load_share
        known = np.isfinite(values)
        if known.all():
            return values
        if not known.any():
            raise UnsuitableFileError(f"The {channel} has no value while the specimen slides.")
        return np.interp(np.arange(len(values)), np.flatnonzero(known), values[known])

    @cached_property
    def exposure(self) -> Floats:
        """∫σ dS or ∫F dS, from the start of the test."""
        return self.integral(self.filled(self.force))

    def exposure_under(self, law: Law) -> Floats:
        """The wear from the start of the test, if the law's one parameter were 1."""
        if law is STEADY_WEAR:
            return self.exposure
        force = self.filled(self.force)
        pressure = force if law.by_volume else self.filled("pressure")
        rate = law.function(1.0, pressure, *map(self.filled, law.inputs[2:]), 1.0)
        return self.integral(rate if law.by_volume else np.nan_to_num(rate * force / pressure))

    def integral(self, values: Floats) -> Floats:
        """Over distance. A row's value holds for the run that led up to it."""
        return np.cumsum(values * np.diff(self.distance, prepend=0.0))


def wear_trace(spec: FitSpec, test: Reduced) -> WearTrace:
    """Raises InputError where the test lacks its wear, its distance or its load."""
    specimen, rows = test
    measured = _chosen_measure(spec, test)
    sliding = rows.prepared.worn_by(measured)
    channel, force = _channel_and_force(measured, sliding, rows)
    measured = measured.model_copy(update={"notes": list(measured.notes)})
    measured.body = measured.body or spec.body
    measured.add(*_doubts(spec, specimen, measured, channel))
    weights = weights_of(spec, rows, sliding)
    trace = WearTrace(specimen, rows, measured, sliding, channel, force, weights)
    if not len(trace.steady):
        raise UnsuitableFileError("No row gives both the wear and the sliding distance.")
    if not trace.exposure[trace.steady].max() > 0:
        raise UnsuitableFileError(
            "The wear was measured at no sliding distance, or under no load.",
            "Check the distance and the load.",
        )
    return trace


def _chosen_measure(spec: FitSpec, test: Reduced) -> Wear:
    """Of the stated body's measures, that which `y` names or gives; with no `y`, the first."""
    specimen, rows = test
    if not specimen.wear:
        for channel in ("wear_volume", *WEAR, *SHAPE):
            if channel in rows.unresolved:
                raise AmbiguousFileError(rows.unresolved[channel])
        if column := next((rows.columns[key] for key in WEAR if key in rows.columns), None):
            raise UnsuitableFileError(
                "This test has too few readings to show its wear.",
                "Fill in the readings, or exclude the test.",
                column=column.source,
            )
        raise UnsuitableFileError(
            "The file has no measure of wear: no depth, volume, mass, scar, track or profile.",
            "If one of its columns is that, name it with `columns`, as wear_depth, wear_volume, "
            "mass_loss, scar_diameter, groove_area or track_width. In a sheet of specimens, give "
            "the column a usual header, such as 'Scar diameter [mm]'.",
        )
    measures = specimen.wear if spec.body is None else _of_body(specimen, spec.body)
    if spec.y is None:
        return measures[0]
    key = locate(rows, spec.y)
    named = [wear for wear in measures if wear.measure == key]
    named += [wear for wear in measures if f"{wear.measure}/{key}" in rows.prepared.table]
    if not named:
        raise UnsuitableFileError(
            f"The test has no {words(key)} that a wear law can take.",
            f"Leave `y` out, or name one of: {', '.join(wear.measure for wear in measures)}.",
        )
    return named[0]


def _of_body(specimen: Specimen, body: str) -> list[Wear]:
    """Its own measures. Failing those, the study's word settles whose the unnamed ones are."""
    own = [wear for wear in specimen.wear if wear.body in names_of(body)]
    unnamed = [wear for wear in specimen.wear if wear.body is None]
    if specimen.bodies and not set(names_of(body)) & set(specimen.bodies):
        unnamed = []
    if found := own or [w for w in unnamed if not (body in RIDERS and w.measure in TRACK)]:
        return found
    others = [f"the {w.body or 'track'}'s {words(w.measure)}" for w in specimen.wear]
    raise UnsuitableFileError(
        f"The test has no measure of the {body}'s wear, only {listed(others)}.",
        f"Change `body`. If a column is the {body}'s, say so, as in "
        f'`columns = {{ {body}_mass_loss = "..." }}`.',
    )


def _doubts(spec: FitSpec, specimen: Specimen, wear: Wear, channel: str) -> list[Note]:
    doubts = []
    others = {one.body for one in specimen.wear if one.body and one.body != wear.body}
    y_names_it = spec.y is not None and spec.y not in ("wear_volume", "wear_depth")
    if wear.body and others and spec.body is None and not y_names_it:
        other = min(others)
        finding = (
            f"Both bodies were measured, and this is the {wear.body}'s wear, not the {other}'s."
        )
        remedy = f'State `body = "{wear.body}"` or `body = "{other}"` in the fit.'
        doubts.append(caution("body-not-stated", finding, remedy, subject="wear"))
    known = specimen.conditions
    if channel == "wear_depth" and "ball_diameter" in known and "contact_area" not in known:
        finding = (
            "The wear coefficient is a depth over a pressure, but the pressure under a ball falls "
            "as it wears."
        )
        remedy = "Give the scar_diameter or the track's groove_area."
        doubts.append(caution("depth-under-ball", finding, remedy, subject="wear"))
    return doubts


def _channel_and_force(wear: Wear, sliding: Prepared, rows: Measurement) -> tuple[str, str]:
    pairs = [("wear_depth", "pressure"), ("wear_volume", "load")]
    given = [pair for pair in pairs if pair[0] in sliding.table]
    if not given:
        raise UnsuitableFileError(wear.problem or "No row of sliding has a reading of wear.")
    for channel, force in given:
        if sliding.has(force):
            return channel, force
    if given[0][0] == "wear_depth" and sliding.has("ball_diameter"):
        raise UnsuitableFileError(
            "The depth under a ball gives no wear coefficient, as the contact grows with the wear.",
            "Give the scar_diameter, the track_width or a profile, as a column or a condition.",
        )
    while_sliding(sliding, rows, given[0][1])  # raises, with the remedy
    return given[0]


def whole_trace(spec: FitSpec, trace: WearTrace) -> Sample:
    """Every reading, running-in included. Each input is its mean over the distance so far."""
    laws, known, distance = spec.physical_laws(), np.isfinite(trace.wear), trace.distance
    for law in laws:
        if trace.force != "pressure" and not (law.by_volume or law.of_steady_wear):
            raise UnsuitableFileError(
                f"{law.name} needs the wear as a depth, and the contact pressure.",
                'For a flat pin, state its size, as in `conditions = { pin_diameter = "8 mm" }`.',
            )
    x = {"distance": distance}
    for name in conditions_in(laws):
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
        ordered=trace.rows.description.is_log,
    )


def conditions_in(laws: Sequence[Law]) -> list[str]:
    """The inputs of wear laws, but for the distance."""
    return list(dict.fromkeys(name for law in laws for name in law.inputs[1:]))


def conditions_of_rates(laws: Sequence[Law], has_pressure: bool) -> list[str]:
    """The same, but with the load for a pressure that is unknown, if all the laws can take that."""
    by_load = not has_pressure and all(law.by_volume or law.by_load for law in laws)
    return ["load" if by_load and name == "pressure" else name for name in conditions_in(laws)]


def with_intercept(law: Law) -> Law:
    """A law of steady wear, free to start from whatever running-in has left."""

    def function(*inputs: Floats, intercept: float, **parameters: float) -> Floats:
        return intercept + law.function(*inputs, **parameters)

    intercept = Parameter("intercept", "{y}", "wear of running-in", linear=True)
    return replace(law, function=function, parameters=(*law.parameters, intercept))
