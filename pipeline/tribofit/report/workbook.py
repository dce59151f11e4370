"""results.xlsx: every table of a run, as numbers in the trade's units with all their digits."""

from itertools import chain, islice
from pathlib import Path
from typing import Any

from tribofit.report import sheets
from tribofit.report.sheets import Cell, Sheet
from tribofit.results import Results

_ROWS_THAT_SET_WIDTHS = 50
_MANY_TESTS = 2000


def write_workbook(results: Results, path: str | Path) -> None:
    """One sheet for each kind of result that the run has."""
    import xlsxwriter

    with Path(path).open("wb") as file:
        # In memory is the quicker way, until a study's cells would no longer fit there lightly.
        way = "in_memory" if len(results.specimens) < _MANY_TESTS else "constant_memory"
        book = xlsxwriter.Workbook(file, {way: True})
        heading = book.add_format(
            {"bold": True, "bottom": 1, "bg_color": "#E8EEF3", "text_wrap": True, "valign": "top"}
        )
        for sheet in sheets.of(results):
            _add_sheet(book, sheet, heading)
        try:
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None  # the OSError, which callers know how to handle


def _add_sheet(book: Any, sheet: Sheet, heading: Any) -> None:
    rows = iter(sheet.rows)
    first = list(islice(rows, _ROWS_THAT_SET_WIDTHS))
    if not first:
        return
    page = book.add_worksheet(sheet.name)
    for column, title in enumerate(sheet.header):
        page.set_column(column, column, _width(title, [row[column] for row in first]))
        page.write_string(0, column, _as_text(title), heading)
    last = 0
    for last, row in enumerate(chain(first, rows), start=1):
        for column, cell in enumerate(row):
            # Never `write`, which would take text such as "=1+1" for a formula.
            if isinstance(cell, str):
                if cell:
                    page.write_string(last, column, _as_text(cell))
            elif cell is not None:
                page.write_number(last, column, cell)
    page.freeze_panes(1, 1)
    page.autofilter(0, 0, last, len(sheet.header) - 1)


def _width(title: str, cells: list[Cell]) -> int:
    longest = max(len(cell) if isinstance(cell, str) else 10 for cell in cells)
    return min(max(longest, min(len(title), 18)) + 3, 70)


def _as_text(text: str) -> str:
    # XlsxWriter would copy text between these tags into the file as its own XML.
    return text + " " if text.startswith("<r>") and text.endswith("</r>") else text
