"""One fit of one file or DataFrame, with no study."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from tribofit import reduction, route
from tribofit.calibration import FitSpec, SpecimenFit
from tribofit.calibration.charts import add_band_and_residuals
from tribofit.calibration.columns import names_column, numeric_columns, rate_column
from tribofit.calibration.wear import wear_trace
from tribofit.charts import Chart
from tribofit.errors import InputError, StudyError
from tribofit.fitting import formula
from tribofit.fitting.lives import LIFE_MODELS
from tribofit.ingest import IngestOptions, read_file
from tribofit.laws import LAWS
from tribofit.measurement import PLAIN, Measurement
from tribofit.notes import Note, caution, listed
from tribofit.prepared import Reduced
from tribofit.reduction import ReduceOptions
from tribofit.results import Fit, Specimen
from tribofit.settings import parse_section
from tribofit.units import without_unit


class _DataOptions(IngestOptions, ReduceOptions):
    """A study's `[data.NAME]`, but for its files."""


def fit_file(
    path: str | Path | pd.DataFrame,
    model: str | Sequence[str],
    *,
    x: str | Sequence[str] = (),
    y: str | None = None,
    conditions: Mapping[str, str | float] | None = None,
    read: Mapping[str, Any] | None = None,
    **fit_options: Any,
) -> Fit:
    """Fits a law, a curve or a formula to one file; of several, the best, with their `ranking`.

    `read` takes the keys of a study's `[data.NAME]`, and `fit_options` those of `[fit.NAME]`.
    Raises StudyError for a mistake in these, and InputError for a file that cannot serve.
    """
    if study_only := fit_options.keys() & {"data", "by"}:
        raise StudyError(f"'{study_only.pop()}' is for a study file: one file gives one fit.")
    models = [model] if isinstance(model, str) else list(model)
    columns = [x] if isinstance(x, str) else list(x)
    options = parse_section(_DataOptions, read or {})
    keys = {key: value for key, value in (read or {}).items() if key in IngestOptions.model_fields}
    stated = {**keys.pop("conditions", {}), **(conditions or {})}
    measurement = read_file(path, conditions=stated, **keys)

    notes = list(measurement.notes)
    if models and all(_is_curve(one) for one in models):
        columns, y = _curve_columns(models, columns, y, measurement, notes)
    spec = parse_section(FitSpec, {"data": "", "model": models, "x": columns, "y": y} | fit_options)
    file = None if isinstance(path, pd.DataFrame) else path
    try:
        fit = _fit_tests(spec, _tests(spec, measurement, options, notes), options)
    except InputError as error:
        error.file = error.file or (str(file) if file else None)
        raise
    fit.name = Path(file).stem if file else ""
    _mention(fit, notes)
    return fit


def _mention(fit: Fit, notes: Sequence[Note]) -> None:
    """What a study lists under the file or the specimen. The fit has the doubts that bear on it."""
    said = {note.code for note in fit.notes}
    for note in notes:
        if note.severity == "ok" or note.code in route.REJECTED_BY_A_STUDY:
            fit.add(note)
        elif note.code not in said:
            fit.add(note.but(severity="ok", subject="result"))


def _is_curve(model: str) -> bool:
    return (
        LAWS[model].topic == "curve"
        if model in LAWS
        else not (model in LIFE_MODELS or model.isidentifier())
    )


def _curve_columns(
    models: Sequence[str], x: list[str], y: str | None, rows: Measurement, notes: list[Note]
) -> tuple[list[str], str | None]:
    """`x` and `y`, completed from the names in a formula or from a table of two columns."""
    keys = [key for key in numeric_columns(rows) if key != "specimen"]
    spellings = {key.removeprefix(PLAIN) for key in keys}
    spellings |= {without_unit(rows.columns[key].source) for key in keys}
    formulas = [one for one in models if one not in LAWS]
    called = [name for one in formulas for name in formula.names_in(formula.parse(one))]
    quoted = {name for one in formulas for name in called if f"`{name}`" in one}
    headers_meant = {name for name in quoted if names_column(rows, name)}
    for name in quoted - headers_meant:
        if re.search(r"[\[(]", name):  # no parameter has a unit in its name
            rows.find(name)  # raises, and names the nearest header
    meant = headers_meant if x else headers_meant | spellings
    if not (x and {"x", "x1"}.intersection(called)):
        x = list(dict.fromkeys([*x, *(name for name in called if name in meant and name != y)]))
    if x and y:
        return x, y
    taken = {rows.find(name) for name in [*x, y] if name}
    spare = [rows.columns[key].source for key in keys if key not in taken]
    if len(spare) != (not x) + (not y):
        headers = ", ".join(rows.columns[key].source for key in keys)
        raise StudyError(f"Name the columns to fit with x and y. The file has: {headers}.")
    x, y = x or spare[:1], y or spare[-1]
    finding = f"'{y}' was fitted against '{listed(x)}', as the file has no other columns."
    notes.append(Note("columns-chosen", finding))
    return x, y


def _is_of_prepared_rows(spec: FitSpec, rows: Measurement) -> bool:
    laws = spec.physical_laws()
    return bool(laws) and not any(law.dynamic for law in laws) and not rate_column(spec, rows)


def _tests(
    spec: FitSpec, rows: Measurement, options: ReduceOptions, notes: list[Note]
) -> list[Reduced]:
    rows = route.as_named(spec, rows)
    try:
        tests, on_direction = route.reduce_all([rows], options)
    except InputError as error:
        if _is_of_prepared_rows(spec, rows):
            raise
        finding = f"A study would reject this file: {error.reason}"
        notes.append(caution("not-reduced", finding, error.remedy))
        return [reduction.unreduced(label, own) for label, own in rows.tests()]
    notes += route.idle_in_reduction(options, [test.specimen for test in tests], [spec])
    if len(tests) == 1 and _is_of_prepared_rows(spec, rows):
        # A fit of wear has the notes of its own measure, which need not be the specimen's first.
        notes += [note for note in tests[0].specimen.notes if note.subject != "wear"]
    if any(law.topic == "wear" for law in spec.laws()):
        notes += on_direction
    return tests


def _fit_tests(spec: FitSpec, tests: list[Reduced], options: ReduceOptions) -> Fit:
    usable: list[Reduced] = []
    fits: list[SpecimenFit] = []
    refused: dict[str, InputError] = {}
    for test in tests:
        try:
            fits.append(route.fit_specimen(spec, test, options))
            usable.append(test)
        except InputError as error:
            refused[test.specimen.label] = error
    if not usable:
        raise next(iter(refused.values()))
    specimens = [test.specimen for test in usable]
    fit = route.fit_group(spec, specimens, fits, usable.__getitem__, options, of_material=False)
    fit.add(*(route.left_out(label, why.describe()) for label, why in refused.items()))
    if len(usable) == 1:
        fit.specimens = []
        if fit.charts and fit.charts[0].key in ("wear", "wear_depth", "wear_volume"):
            add_band_and_residuals(fit, wear_trace(spec, usable[0]))
        if _is_of_prepared_rows(spec, usable[0].rows):
            fit.charts = _over_traces(fit, specimens[0])
    return fit


def _over_traces(fit: Fit, specimen: Specimen) -> list[Chart]:
    """The fit's charts, each with the trace that a report would draw it over."""
    traces = {chart.key: chart for chart in specimen.charts}
    if not fit.charts and fit.y == "friction_coefficient" and "friction" in traces:
        return [traces["friction"]]
    return [
        trace.model_copy(update={"series": trace.series + chart.series})
        if (trace := traces.get(chart.key))
        else chart
        for chart in fit.charts
    ]
