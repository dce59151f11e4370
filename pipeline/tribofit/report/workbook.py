"""results.xlsx: every table of a run, as numbers in the trade's units with all their digits.

XlsxWriter drops what exceeds Excel's limits without a word, so all of it is split here first.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any

from tribofit.report import sheets
from tribofit.report.first_sheet import FirstSheet
from tribofit.report.notes import GroupNotes
from tribofit.report.sheets import Row, Sheet
from tribofit.report.summary import concerns
from tribofit.report.tabulating import Cell
from tribofit.results import Results

_MOST_ROWS, _MOST_COLUMNS = 1_048_576, 16_384
_MOST_CHARACTERS, _MOST_LINES = 32_767, 254  # in a cell
_PART = 16_000  # characters that fit in a cell even if each counts as two
_ROWS_THAT_SET_WIDTHS = 50
_MANY_TESTS = 2000


def write_workbook(results: Results, path: str | Path) -> None:
    """One sheet for each kind of result that the run has."""
    import xlsxwriter

    with Path(path).open("wb") as file:
        # In memory is the quicker way, until a study's cells would no longer fit there lightly.
        way = "in_memory" if len(results.specimens) < _MANY_TESTS else "constant_memory"
        book = xlsxwriter.Workbook(file, {way: True})
        writer, notes = _Writer(book), GroupNotes(results)
        if results.overviews or results.effects:
            FirstSheet(book, writer.write, writer.heading).fill(results, concerns(results, notes))
        for sheet in sheets.of(results, notes):
            writer.add(sheet)
        writer.add(Sheet("Long texts", ["Number", "Part", "Text"], writer.long_texts()))
        try:
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None  # the OSError, which callers know how to handle


class _Writer:
    def __init__(self, book: Any) -> None:
        self._book = book
        self.heading = book.add_format(
            {"bold": True, "bottom": 1, "bg_color": "#E8EEF3", "text_wrap": True, "valign": "top"}
        )
        self._long: list[str] = []

    def add(self, sheet: Sheet) -> None:
        """A table that is too long or too wide goes on in "Name (2)", with its first column."""
        rows, count = iter(sheet.rows), 0
        starts = range(1, len(sheet.header), _MOST_COLUMNS - 1)
        blocks = [slice(start, start + _MOST_COLUMNS - 1) for start in starts]
        while first := list(islice(rows, min(_ROWS_THAT_SET_WIDTHS, _MOST_ROWS - 1))):
            pages = []
            for block in blocks:
                count += 1
                name = sheet.name if count == 1 else f"{sheet.name} ({count})"
                header, *shown = (_cut(row, block) for row in (sheet.header, *first))
                pages.append(self._page(name, header, shown))
            for last, row in enumerate(islice(chain(first, rows), _MOST_ROWS - 1), start=1):
                for page, block in zip(pages, blocks, strict=True):
                    self.write(page, last, _cut(row, block))
            for page, block in zip(pages, blocks, strict=True):
                page.autofilter(0, 0, last, len(sheet.header[block]))

    def long_texts(self) -> Iterator[Row]:
        for number, text in enumerate(self._long, start=1):
            for part, piece in enumerate(_parts(text), start=1):
                yield number, part, piece

    def _page(self, name: str, header: Row, first: list[Row]) -> Any:
        page = self._book.add_worksheet(name)
        for column, title in enumerate(map(str, header)):
            page.set_column(column, column, _width(title, [row[column] for row in first]))
            page.write_string(0, column, self._fitting(title), self.heading)
        page.freeze_panes(1, 1)
        return page

    def write(self, page: Any, place: int, row: Row, looks: Sequence[Any] = ()) -> None:
        for column, cell in enumerate(row):
            look = looks[column] if looks else None
            # Never `write`, which would take text such as "=1+1" for a formula.
            if isinstance(cell, str):
                if cell:
                    page.write_string(place, column, self._fitting(cell), look)
            elif cell is not None and math.isfinite(cell):
                page.write_number(place, column, cell, look)

    def _fitting(self, text: str) -> str:
        length = len(text)
        if not text.isascii():
            # A file name in an old code page has bytes that are no characters.
            text = text.encode("utf-8", errors="backslashreplace").decode("utf-8")
            length = len(text.encode("utf-16-le")) // 2  # as Excel counts
        if length > _MOST_CHARACTERS or text.count("\n") >= _MOST_LINES:
            self._long.append(text)
            rest = f'[The whole text is number {len(self._long)} on the sheet "Long texts".]'
            return f"{next(_parts(text))} … {rest}"
        # XlsxWriter would copy text between these tags into the file as its own XML.
        return text + " " if text.startswith("<r>") and text.endswith("</r>") else str(text)


def _cut(row: Row, block: slice) -> Row:
    return row if len(row) <= _MOST_COLUMNS else [row[0], *row[block]]


def _parts(text: str) -> Iterator[str]:
    while text:
        part = "\n".join(text[:_PART].split("\n")[:_MOST_LINES])
        yield part
        text = text[len(part) :]


def _width(title: str, cells: list[Cell]) -> int:
    longest = max(len(cell) if isinstance(cell, str) else 10 for cell in cells)
    return min(max(longest, min(len(title), 18)) + 3, 70)
