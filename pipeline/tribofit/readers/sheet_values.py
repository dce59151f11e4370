"""A workbook's values through calamine. Runs as a script too, and so imports nothing of ours."""

import io
import pickle
import sys
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

Cells = list[list[Any]]


def sheet_values(data: bytes, most_cells: int) -> dict[str, tuple[bool, int, Cells]]:
    """By sheet: whether it is visible, how many cells it spans, and those if not too many."""
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = {}
    for about in book.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet:
            sheet = book.get_sheet_by_name(about.name)
            span = (sheet.end[0] + 1) * (sheet.end[1] + 1) if sheet.end else 0
            cells = sheet.to_python(skip_empty_area=False) if 0 < span <= most_cells else []
            sheets[about.name] = (about.visible == SheetVisibleEnum.Visible, span, cells)
    return sheets


if __name__ == "__main__":
    sys.stdout.buffer.write(pickle.dumps(sheet_values(sys.stdin.buffer.read(), int(sys.argv[1]))))
