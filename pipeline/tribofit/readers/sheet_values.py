"""A workbook's values through calamine. Runs as a script too, and so imports nothing of ours."""

import io
import pickle
import sys
from collections.abc import Collection
from itertools import pairwise
from typing import Any

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

ROW_GAP, COLUMN_GAP = 1000, 100  # so many empty ones part a stray cell from the table
_MOST_STRAY_LINES = 10  # more rows or columns than these are a table of their own

Cells = list[list[Any]]
# Whether it is visible, how many cells it spans, those if not too many, and its stray values.
SheetValues = tuple[bool, int, Cells, list[Any]]


def sheet_values(data: bytes, most_cells: int) -> dict[str, SheetValues]:
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = {}
    for about in book.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet:
            sheet = book.get_sheet_by_name(about.name)
            span = (sheet.end[0] + 1) * (sheet.end[1] + 1) if sheet.end else 0
            cells, strays = _table_and_strays(sheet) if 0 < span <= most_cells else ([], [])
            sheets[about.name] = (about.visible == SheetVisibleEnum.Visible, span, cells, strays)
    return sheets


def last_of_table(rows: Collection[int], columns: Collection[int]) -> tuple[int, int]:
    """Of the rows and the columns that hold a value, the last of each that is no stray.

    >>> last_of_table([*range(50), 25_000], [0, 1, 2, 1899])
    (49, 2)
    """

    def last(filled: Collection[int], gap: int) -> int:
        ending = sorted(filled)[-_MOST_STRAY_LINES - 1 :]
        before_gap = (near for near, far in pairwise(ending) if far - near > gap and near)
        return next(before_gap, max(ending, default=0))

    return last(rows, ROW_GAP), last(columns, COLUMN_GAP)


def _table_and_strays(sheet: CalamineSheet) -> tuple[Cells, list[Any]]:
    rows = sheet.to_python(skip_empty_area=False)
    width = len(rows[0])
    filled = [number for number, row in enumerate(rows) if row.count("") < width]
    columns: Collection[int] = range(width)
    if width > COLUMN_GAP:
        columns = {place for n in filled for place, cell in enumerate(rows[n]) if cell != ""}
    last_row, last_column = last_of_table(filled, columns)
    if (last_row + 1, last_column + 1) == (len(rows), width):
        return rows, []
    beyond = (rows[n] if n > last_row else rows[n][last_column + 1 :] for n in filled)
    strays = [cell for cells in beyond for cell in cells if cell != ""]
    return [row[: last_column + 1] for row in rows[: last_row + 1]], strays


if __name__ == "__main__":
    sys.stdout.buffer.write(pickle.dumps(sheet_values(sys.stdin.buffer.read(), int(sys.argv[1]))))
