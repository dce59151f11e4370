"""One fit of one file, with no study."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from tribofit import reduction
from tribofit.calibration.charts import add_band_and_residuals
from tribofit.calibration.columns import numeric_columns
from tribofit.calibration.group import ONE_SPECIMEN, Group, lacks_scatter
from tribofit.calibration.rate_table import rate_table
from tribofit.calibration.samples import add_note
from tribofit.calibration.spec import FitSpec
from tribofit.calibration.specimen import SpecimenFit, fit_specimen
from tribofit.calibration.wear import wear_trace, with_named_columns
from tribofit.charts import Chart
from tribofit.errors import InputError, StudyError
from tribofit.fitting import formula
from tribofit.fitting.lives import LIFE_MODELS
from tribofit.ingest import IngestOptions, read_file
from tribofit.laws import LAWS, Law
from tribofit.measurement import PLAIN, Measurement, without_unit
from tribofit.notes import listed
from tribofit.reduction import ReduceOptions
from tribofit.reduction.log import Log
from tribofit.reduction.splitting import constant_conditions, split_specimens
from tribofit.results import Direction, Fit, Specimen
from tribofit.settings import parse_section


class _ReadKeys(IngestOptions, ReduceOptions):
    """The keys of a study's `[data.NAME]`, but for its files."""


def fit_file(
    path: str | Path,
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
    options = parse_section(_ReadKeys, read or {})
    keys = {key: value for key, value in (read or {}).items() if key in IngestOptions.model_fields}
    stated = {**keys.pop("conditions", {}), **(conditions or {})}
    measurement = read_file(path, conditions=stated, **keys)

    notes = list(measurement.notes)
    if models and all(_is_curve(one) for one in models):
        columns, y = _curve_columns(models, columns, y, measurement, notes)
    spec = parse_section(FitSpec, {"data": "", "model": models, "x": columns, "y": y} | fit_options)
    try:
        fit = _fit_table(spec, measurement, options, notes)
    except InputError as error:
        error.file = error.file or str(path)
        raise
    fit.name = Path(path).stem
    return fit


def _is_curve(model: str) -> bool:
    return (
        LAWS[model].topic == "curve"
        if model in LAWS
        else not (model in LIFE_MODELS or model.isidentifier())
    )


def _curve_columns(
    models: Sequence[str], x: list[str], y: str | None, rows: Measurement, notes: list[str]
) -> tuple[list[str], str | None]:
    """`x` and `y`, completed from the names in a formula or from a table of two columns."""
    keys = [key for key in numeric_columns(rows) if key != "specimen"]
    spellings = {key.removeprefix(PLAIN) for key in keys}
    spellings |= {without_unit(rows.columns[key].source) for key in keys}
    called = [
        name for one in models if one not in LAWS for name in formula.names_in(formula.parse(one))
    ]
    columns = list(dict.fromkeys(name for name in called if name in spellings and name != y))
    if not x:
        x = columns
    elif unnamed := [name for name in columns if name not in x and name != "x"]:
        notes.append(
            f"{listed(unnamed)} in the formula was fitted as a parameter. To use the column of "
            "that name, give it as an x."
        )
    if x and y:
        return x, y
    taken = {rows.find(name) for name in [*x, y] if name}
    spare = [rows.columns[key].source for key in keys if key not in taken]
    if len(spare) != (not x) + (not y):
        headers = ", ".join(rows.columns[key].source for key in keys)
        raise StudyError(f"Name the columns to fit with x and y. The file has: {headers}.")
    x, y = x or spare[:1], y or spare[-1]
    notes.append(f"'{y}' was fitted against '{listed(x)}', as the file has no other columns.")
    return x, y


def _fit_table(spec: FitSpec, rows: Measurement, options: ReduceOptions, notes: list[str]) -> Fit:
    laws = [] if spec.of_lives else [law for law in spec.laws() if law.topic != "curve"]
    doubts: list[str] = []
    if laws and rate_table(spec, laws, rows):
        laws = []
    elif laws and laws[0].topic == "wear":
        rows = with_named_columns(spec, laws, rows, doubts)
        if all(law.topic == "wear" for law in spec.laws()):
            spec = spec.model_copy(update={"x": [], "y": None})
    tests, direction = _tests(rows, laws, options, notes)

    usable: list[tuple[Specimen, Measurement]] = []
    fits: list[SpecimenFit] = []
    refused: list[tuple[str, InputError]] = []
    for specimen, own_rows in tests:
        try:
            fits.append(fit_specimen(spec, specimen, own_rows, direction))
            usable.append((specimen, own_rows))
        except InputError as error:
            refused.append((specimen.label, error))
    if not usable:
        raise refused[0][1]
    specimens = [specimen for specimen, _ in usable]
    fit = Group(spec, specimens, fits, lambda place: usable[place][1], direction).best()

    doubts += [f"Specimen {label} was left out: {why.describe()}" for label, why in refused]
    for doubt in doubts:
        add_note(fit, "caution", doubt)
    if lacks_scatter(fit) and "scatter" in fit.parameters:
        fit.notes.append(ONE_SPECIMEN)
    if len(specimens) == 1:
        fit.specimens = []
        notes += specimens[0].notes
        if fit.charts and fit.charts[0].key in ("wear", "wear_volume"):
            add_band_and_residuals(fit, wear_trace(spec, laws, *usable[0], direction))
        fit.charts = _over_traces(fit, specimens[0])
    fit.notes = list(dict.fromkeys(fit.notes + notes))
    return fit


def _tests(
    rows: Measurement, laws: Sequence[Law], options: ReduceOptions, notes: list[str]
) -> tuple[list[tuple[Specimen, Measurement]], Direction]:
    """The file's specimens. Only a law of steady states has any use for their reduction."""
    if not laws or any(law.dynamic for law in laws):
        parts = split_specimens(rows) if "specimen" in rows.columns else [("", rows)]
        plain = [
            (Specimen(label=n, conditions=constant_conditions(r, Log.of(r))), r) for n, r in parts
        ]
        return plain, "rising"
    reduced = reduction.reduce(rows, options)
    direction, decided = reduction.decide_direction([one for one, _ in reduced], options)
    if laws[0].topic == "wear":
        notes += decided
    return [(reduction.orient(one, direction), part) for one, part in reduced], direction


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
