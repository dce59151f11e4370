"""The one way from validated rows to a fit, for a study and for a single file alike."""

from collections.abc import Callable, Iterable, Sequence

from tribofit import calibration, ingest, reduction
from tribofit.calibration import FitSpec, SpecimenFit
from tribofit.calibration.columns import named_channels
from tribofit.errors import UnsuitableFileError
from tribofit.measurement import Measurement
from tribofit.notes import Note, caution
from tribofit.prepared import Reduced
from tribofit.reduction import ReduceOptions
from tribofit.results import Fit, Specimen


def reduce_all(
    measurements: Iterable[Measurement], options: ReduceOptions
) -> tuple[list[Reduced], list[Note]]:
    """The tests of one data set with their wear positive, and the notes on its direction."""
    tests = [test for rows in measurements for test in reduction.reduce(rows, options)]
    direction, notes = reduction.decide_direction([test.specimen for test in tests], options)
    return [Reduced(reduction.orient(one, direction), rows) for one, rows in tests], notes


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
    return calibration.fit_group(
        spec, specimens, fits, lambda place: _for_fit(spec, load(place), options), of_material
    )


def left_out(label: str, reason: str) -> Note:
    """The doubt about a fit that uses only some of the specimens in a file."""
    return caution("left-out", f"Specimen {label} was left out: {reason}", tests=[label])


def _for_fit(spec: FitSpec, test: Reduced, options: ReduceOptions) -> Reduced:
    """The test itself, unless the fit gives its columns a meaning that the reduction lacked."""
    named = as_named(spec, test.rows)
    if named is test.rows:
        return test
    # A direction that was decided for the whole data set holds for each test in it.
    direction = test.specimen.findings.get("wear_direction", options.wear_direction)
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
