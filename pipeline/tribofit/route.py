"""The one way from validated rows to a fit, for a study and for a single file alike."""

from collections.abc import Callable, Iterable, Sequence

from tribofit import calibration, ingest, reduction
from tribofit.calibration import FitSpec, SpecimenFit
from tribofit.calibration.columns import named_channels
from tribofit.calibration.idle import idle_fit_keys
from tribofit.calibration.parts import suited, with_own_rows
from tribofit.errors import UnsuitableFileError
from tribofit.measurement import Measurement
from tribofit.notes import Note, caution
from tribofit.prepared import Reduced
from tribofit.reduction import ReduceOptions
from tribofit.reduction.direction import doubts_on_direction
from tribofit.results import Fit, Specimen
from tribofit.settings import Need, idle_notes

# A single file is read leniently. The notes on what a study would reject it for are cautions.
REJECTED_BY_A_STUDY = ("column-broken", "out-of-order", "not-reduced")


def _once_used(key: str, what: str) -> Need[set[str]]:
    return Need(what, lambda used, _: key in used)


_NEEDS = {
    key: _once_used(key, what)
    for key, what in {
        "wear_direction": "a test whose wear is read as a depth",
        "running_in": "a test with a trace of friction or wear",
        "steady": "a test with a trace of friction or wear",
        "thermal_expansion": "a test at constant conditions that logs depth and temperature",
        "depth_jumps": "a test that logs a depth sensor",
        "groove": "a test with a profile",
        "friction_thresholds": "a lubricated test with a friction coefficient",
    }.items()
}


def reduce(measurement: Measurement, options: ReduceOptions) -> list[Reduced]:
    """The tests of one file that are not excluded, each in its stated steady window."""
    if ingest.is_excluded(measurement):
        return []
    windows = ingest.stated_windows(measurement.notes)
    return reduction.reduce(measurement, options_of("", measurement, options), windows)


def options_of(label: str, rows: Measurement, options: ReduceOptions) -> ReduceOptions:
    """With the steady window that is stated for this test, or else for its whole file."""
    windows = ingest.stated_windows(rows.notes)
    window = windows.get(label) or windows.get("")
    return options.model_copy(update={"steady": window}) if window else options


def reduce_all(
    measurements: Iterable[Measurement], options: ReduceOptions
) -> tuple[list[Reduced], list[Note]]:
    """The tests of one data set with their wear positive, and the notes on its direction."""
    tests = [test for rows in measurements for test in reduce(rows, options)]
    direction, notes = reduction.decide_direction([test.specimen for test in tests], options)
    return [Reduced(reduction.orient(one, direction), rows) for one, rows in tests], notes


def idle_in_reduction(
    options: ReduceOptions, specimens: Sequence[Specimen], fits: Sequence[FitSpec]
) -> list[Note]:
    """On the keys of the reduction that acted on none of a data set's tests."""
    if any(spec.y and spec.physical_laws() for spec in fits) and not any(
        specimen.windows for specimen in specimens
    ):
        return []  # the tests are reduced only once such a fit has named their columns
    return idle_notes(options, _NEEDS, set().union(*map(reduction.keys_used, specimens)))


def as_named(spec: FitSpec, rows: Measurement) -> Measurement:
    """`rows` with the columns of `x` and `y` as the law's channels; the same object if they are."""
    named = named_channels(spec, rows)
    return ingest.restated(rows, named) if named else rows


def fit_specimen(spec: FitSpec, test: Reduced, options: ReduceOptions) -> SpecimenFit:
    """One oriented test of a data set with these `options`. Raises InputError."""
    return calibration.fit_specimen(spec, _for_fit(spec, test, options))


def fit_group(
    spec: FitSpec,
    specimens: Sequence[Specimen],
    fits: Sequence[SpecimenFit],
    load: Callable[[int], Reduced],
    options: ReduceOptions,
    *,
    of_material: bool = True,
) -> Fit:
    """`load` gives a test by its place. It is called only where a fit needs the rows again."""
    fit = calibration.fit_group(
        spec, specimens, fits, lambda place: _for_fit(spec, load(place), options), of_material
    )
    if options.wear_direction is None and fit.verdict != "failed":
        fit.add(*doubts_on_direction([own.unsure_direction for own in fits]))
    fit.add(*idle_fit_keys(spec, fit))
    return fit


def left_out(label: str, reason: str) -> Note:
    """The doubt about a fit that uses only some of the specimens in a file."""
    return caution("left-out", f"Specimen {label} was left out: {reason}", tests=[label])


def _for_fit(spec: FitSpec, test: Reduced, options: ReduceOptions) -> Reduced:
    """The steps of a test, or of its part in a group, that suit the fit."""
    named = _renamed(spec, with_own_rows(spec, test), options)
    part = suited(spec, named.specimen)
    return named if part is named.specimen else with_own_rows(spec, Reduced(part, named.rows))


def _renamed(spec: FitSpec, test: Reduced, options: ReduceOptions) -> Reduced:
    """The test itself, unless the fit gives its columns a meaning that the reduction lacked."""
    named = as_named(spec, test.rows)
    if named is test.rows:
        return test
    # A direction that was decided for the whole data set holds for each test in it.
    direction = test.specimen.findings.get("wear_direction", options.wear_direction)
    options = options_of(test.specimen.label, test.rows, options)
    options = options.model_copy(update={"wear_direction": direction})
    (again, *others), notes = reduce_all([named], options)
    if others:
        raise UnsuitableFileError(
            "The columns that `x` and `y` name hold several tests.",
            "Say which channel each is with `columns`, or tell the tests apart with `specimen`.",
        )
    for wear in again.specimen.wear:
        if "wear_direction" in wear.findings:
            wear.add(*notes)
    return again
