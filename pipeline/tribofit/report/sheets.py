"""What the sheets of the workbook hold. Rows are made one at a time, to keep memory flat."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import starmap
from typing import NamedTuple

from tribofit.channels import NAMING
from tribofit.report import procedure, tabulating, wording
from tribofit.report.notes import GroupNotes
from tribofit.report.quantities import in_unit, unit_for
from tribofit.report.summary import concerns, forecast_units
from tribofit.report.tabulating import Cell
from tribofit.report.trade import Unit, own_unit
from tribofit.results import Conditions, Fit, Forecast, Quantity, Results, Specimen
from tribofit.tables import Table

Row = Sequence[Cell]
_QUANTITY = ["Value", "Low (95 %)", "High (95 %)", "Standard error", "Unit"]
_NOTES = ["Notes", "Shared notes"]
# "007" and "1e5" are names, and Excel keeps 15 digits.
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,11})(\.[0-9]{1,12})?([eE][-+][0-9]{1,2})?")


class Sheet(NamedTuple):
    name: str
    header: Sequence[str]
    rows: Iterable[Row]


def of(results: Results, notes: GroupNotes) -> Iterator[Sheet]:
    fit = ["Fit", "Group", "Model"]
    yield Sheet(
        "Forecasts",
        ["Forecast", "Group", "Kind", "Verdict", "Result", *_QUANTITY],
        _forecasts(results),
    )
    yield from _forecast_tables(results.forecasts)
    yield Sheet(
        "Attention",
        ["Level", "Subject", "Notes"],
        ([c.level, c.subject, " ".join(c.notes)] for c in concerns(results, notes)),
    )
    yield Sheet(
        "Fits",
        [*fit, "Verdict", "Parameter", *_QUANTITY, "Specimens", "n", "RSS", "r", "AICc", "Body"],
        _fits(results),
    )
    yield Sheet(
        "Laws ranked",
        [*fit, "Verdict", "AICc", "ΔAICc", "Weight", "Tied with the best"],
        _rankings(results),
    )
    yield Sheet(
        "Comparisons",
        ["Fit", "Quantity", "Rank", "Group", *_QUANTITY, "Specimens"],
        _contenders(results),
    )
    yield Sheet(
        "Differences", ["Fit", "Quantity", "Group", "Against", "p", "Significant"], _pairs(results)
    )
    yield _tests(results.specimens, notes)
    yield _test_fits(results.fits, notes)
    yield Sheet(
        "Shared notes",
        ["Number", "Group", "Severity", "Code", "Tests", "Note"],
        (
            [one.number, one.group, note.severity, note.code, len(note.tests) or None, note]
            for one, note in ((one, one.note) for one in notes.shared)
        ),
    )
    yield Sheet(
        "Decisions",
        ["Test", "Data set", "Decision", "Reason or value", "Stated in"],
        (
            [
                one.test,
                one.data,
                procedure.RULINGS[one.kind],
                one.text,
                procedure.SOURCES[one.source],
            ]
            for one in results.rulings
        ),
    )
    yield _steps(results.specimens)
    yield Sheet(
        "History",
        ["Run", "Date (UTC)", *fit, "Verdict", "Specimens", "Parameter", *_QUANTITY],
        _history(results),
    )
    yield Sheet(
        "Files",
        ["File", "Status", "Data set", "Format", "Rows", "SHA-256", *_NOTES],
        _files(results, notes),
    )
    yield Sheet("About", ["Item", "Text"], _about(results))


def as_numbers(cells: Row) -> Row:
    """A column of text, such as a sheet of specimens gives, as numbers if that is all it holds."""
    if all(
        not isinstance(cell, str) or not cell or _PLAIN_NUMBER.fullmatch(cell) for cell in cells
    ):
        return [
            (float(cell) if cell else None) if isinstance(cell, str) else cell for cell in cells
        ]
    return cells


def table_columns(table: Table) -> tuple[list[str], list[Row]]:
    """The header, and the cells of each column."""
    labels = {heading.key: heading.label for heading in table.headings}
    header, columns = [], list[Row]()
    for heading, unit, cells in tabulating.columns(table):
        name = f"SD: {labels[heading.sd_of]}" if heading.sd_of else heading.label
        header.append(_heading(name, unit))
        # The levels of one factor may be numbers, and those of the next names.
        columns.append([as_numbers([c])[0] for c in cells] if heading.key == "level" else cells)
    return header, columns


def group_columns(groups: list[Conditions]) -> tuple[list[str], list[Row]]:
    """The numbers that tell groups apart, which their names hold only as text."""
    header, columns = [], []
    for name, unit in _condition_units(groups).items():
        cells = _condition_column(groups, name, unit)
        if not any(isinstance(cell, str) for cell in cells):
            header.append(_heading(wording.label(name), unit))
            columns.append(cells)
    return header, columns


def _condition_column(tables: list[Conditions], name: str, unit: Unit) -> Row:
    values = (table.get(name) for table in tables)
    cells = [value if isinstance(value, str) else in_unit(value, unit) for value in values]
    return cells if name in NAMING else as_numbers(cells)


def _forecast_tables(forecasts: list[Forecast]) -> Iterator[Sheet]:
    """One sheet for all tables that have the same columns."""
    found: dict[tuple[str, ...], list[Row]] = {}
    for forecast in forecasts:
        start = forecast.name, wording.format_group(forecast.group)
        for table in forecast.tables:
            header, columns = table_columns(table)
            rows = found.setdefault((table.key, *header), [])
            rows += ([*start, *row] for row in zip(*columns, strict=True))
    seen: Counter[str] = Counter()
    for (key, *header), rows in found.items():
        seen[key] += 1
        name = f"Forecast {key}" + (f" {seen[key]}" if seen[key] > 1 else "")
        yield Sheet(name, ["Forecast", "Group", *header], rows)


def _cells(quantity: Quantity, unit: Unit) -> list[Cell]:
    numbers = [in_unit(number, unit) for number in (quantity.value, quantity.low, quantity.high)]
    return [*numbers, in_unit(quantity.stderr, Unit("", unit.scale)), unit.symbol]


def _yes_no(answer: bool | None) -> str:
    return "" if answer is None else "yes" if answer else "no"


def _note_cells(own: Iterable[str], shared: list[int]) -> list[Cell]:
    return [" ".join(own), shared[0] if len(shared) == 1 else "; ".join(map(str, shared))]


def _files(results: Results, notes: GroupNotes) -> Iterator[Row]:
    for file in results.files:
        start: Row = [file.path, file.status, file.data, file.format, file.rows, file.sha256]
        yield [*start, *_note_cells(*notes.of_file(file))]


def _forecasts(results: Results) -> Iterator[Row]:
    units = forecast_units(results.forecasts)
    for forecast in results.forecasts:
        start = [
            forecast.name,
            wording.format_group(forecast.group),
            forecast.kind,
            forecast.verdict,
        ]
        for name, quantity in (forecast.results or {"": Quantity()}).items():
            yield [*start, name, *_cells(quantity, units.get((forecast.name, name), Unit("")))]


def _fits(results: Results) -> Iterator[Row]:
    for fit in results.fits:
        start = [fit.name, wording.format_group(fit.group), fit.model, fit.verdict]
        statistics = fit.statistics
        end = [len(fit.specimens), statistics.n, statistics.rss, statistics.r, statistics.aicc]
        for name, quantity in (fit.parameters | fit.derived or {"": Quantity()}).items():
            unit = wording.fitted_unit(fit.model, name, [quantity])
            yield [*start, name, *_cells(quantity, unit), *end, fit.body]


def _rankings(results: Results) -> Iterator[Row]:
    for fit in results.fits:
        for rank in fit.ranking:
            scores = [rank.aicc, rank.delta_aicc, rank.weight, _yes_no(rank.tied)]
            yield [fit.name, wording.format_group(fit.group), rank.model, rank.verdict, *scores]


def _contenders(results: Results) -> Iterator[Row]:
    for comparison in results.comparisons:
        unit = unit_for((entry.value for entry in comparison.ranking), comparison.quantity)
        for rank, entry in enumerate(comparison.ranking, start=1):
            start: Row = [comparison.fit, comparison.quantity, rank]
            group = wording.format_group(entry.group)
            yield [*start, group, *_cells(entry.value, unit), entry.specimens]


def _pairs(results: Results) -> Iterator[Row]:
    for comparison in results.comparisons:
        groups = [wording.format_group(entry.group) for entry in comparison.ranking]
        for pair in comparison.differences:
            start = [comparison.fit, comparison.quantity, groups[pair.first], groups[pair.second]]
            yield [*start, pair.p_value, _yes_no(pair.significant)]


def _history(results: Results) -> Iterator[Row]:
    for entry in results.history:
        start: Row = [entry.run, entry.date, entry.name, wording.format_group(entry.group)]
        for name, quantity in (entry.parameters | entry.derived).items():
            cells = _cells(quantity, wording.fitted_unit(entry.model, name, [quantity]))
            yield [*start, entry.model, entry.verdict, entry.specimens, name, *cells]


def _about(results: Results) -> Iterator[Row]:
    yield ["Study", results.name]
    yield ["Empty cells", "A number that is unknown or undefined is left empty."]
    yield from (["Note", note] for note in results.notes)
    for kind, items in (("forecast", results.forecasts), ("fit", results.fits)):
        for item in items:
            subject = f"Note on {kind} {wording.title(item.name, item.group)}"
            yield from ([subject, note] for note in item.notes)
    if provenance := results.provenance:
        yield ["Run", provenance.run]
        yield ["Date (UTC)", provenance.date]
        yield from ([f"Version of {name}", text] for name, text in provenance.versions.items())
        yield from ([provenance.study_file, line] for line in provenance.study_text.splitlines())


def _heading(name: str, unit: Unit) -> str:
    return f"{name} [{unit.symbol}]" if unit.symbol else name


class _QuantityColumns:
    """A column for each name and unit in `tables`, and two for its bounds where it has any.

    Each table comes with whether to convert it to the trade's units.
    """

    def __init__(self, tables: Iterable[tuple[Mapping[str, Quantity], bool]]) -> None:
        found: dict[tuple[str, str | None, bool], list[Quantity]] = defaultdict(list)
        for table, convert in tables:
            for name, quantity in table.items():
                found[name, quantity.unit, convert].append(quantity)
        self.header: list[str] = []
        self._places: dict[tuple[str, str | None, bool], tuple[int, Unit]] = {}
        for key, quantities in found.items():
            name, given, convert = key
            unit = unit_for(quantities, name) if convert else own_unit(given)
            self._places[key] = len(self.header), unit
            bounded = any(q.low is not None or q.high is not None for q in quantities)
            suffixes = ("", " low", " high") if bounded else ("",)
            self.header += [_heading(name + suffix, unit) for suffix in suffixes]

    def cells(self, table: Mapping[str, Quantity], convert: bool) -> list[Cell]:
        cells: list[Cell] = [None] * len(self.header)
        for name, quantity in table.items():
            start, unit = self._places[name, quantity.unit, convert]
            for place, number in enumerate((quantity.value, quantity.low, quantity.high), start):
                if number is not None:
                    cells[place] = in_unit(number, unit)
        return cells


def _condition_units(tables: Iterable[Mapping[str, float | str]]) -> dict[str, Unit]:
    sizes: dict[str, float] = {}
    for table in tables:
        for name, value in table.items():
            sizes[name] = max(sizes.get(name, 0.0), 0.0 if isinstance(value, str) else abs(value))
    return {name: wording.condition_unit(name, size) for name, size in sizes.items()}


def _tests(specimens: list[Specimen], notes: GroupNotes) -> Sheet:
    conditions = _condition_units(specimen.conditions for specimen in specimens)
    findings = list({name: None for specimen in specimens for name in specimen.findings})
    columns = _QuantityColumns((specimen.results, True) for specimen in specimens)

    tables = [specimen.conditions for specimen in specimens]
    stated = [_condition_column(tables, name, unit) for name, unit in conditions.items()]

    def row(place: int, specimen: Specimen) -> Row:
        cells: list[Cell] = [specimen.name, specimen.file, specimen.data, specimen.verdict]
        cells += [column[place] for column in stated]
        cells += columns.cells(specimen.results, convert=True)
        for name in findings:
            finding = specimen.findings.get(name)
            cells.append(finding if isinstance(finding, str) else _yes_no(finding))
        body = specimen.wear[0].body if specimen.wear else None
        return [*cells, body, *_note_cells(*notes.of_test(specimen))]

    header = ["Test", "File", "Data set", "Verdict"]
    header += [_heading(name, unit) for name, unit in conditions.items()]
    header += [*columns.header, *findings, "Body of the wear results that name none", *_NOTES]
    return Sheet("Tests", header, starmap(row, enumerate(specimens)))


def _test_fits(fits: list[Fit], notes: GroupNotes) -> Sheet:
    def table(own: Fit) -> tuple[dict[str, Quantity], bool]:
        return own.parameters | own.derived, wording.is_physical(own.model)

    columns = _QuantityColumns(table(own) for fit in fits for own in fit.specimens)

    def rows() -> Iterator[Row]:
        for fit in fits:
            group = wording.format_group(fit.group)
            for own in fit.specimens:
                start = [own.name, fit.name, group, own.model, own.verdict]
                cells = columns.cells(*table(own))
                noted = _note_cells(*notes.of_fit(fit.name, own.name))
                yield [*start, *cells, own.statistics.n, own.statistics.r, *noted]

    header = ["Test", "Fit", "Group", "Model", "Verdict", *columns.header, "n", "r", *_NOTES]
    return Sheet("Test fits", header, rows())


def _steps(specimens: list[Specimen]) -> Sheet:
    """The steady point of each step, for tests that have several."""
    stepped = [s for s in specimens if any(len(values) > 1 for values in s.points.values())]

    def points(specimen: Specimen) -> Iterator[dict[str, float]]:
        for values in zip(*(array.tolist() for array in specimen.points.values()), strict=False):
            pairs = zip(specimen.points, values, strict=True)
            yield {name: value for name, value in pairs if math.isfinite(value)}

    units = _condition_units(point for specimen in stepped for point in points(specimen))
    rows = (
        [specimen.name, *(in_unit(point.get(name), unit) for name, unit in units.items())]
        for specimen in stepped
        for point in points(specimen)
    )
    return Sheet("Steps", ["Test", *(_heading(name, unit) for name, unit in units.items())], rows)
