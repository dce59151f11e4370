"""Cells that stand far from a sheet's table. A sheet is unpacked as a rectangle up to the last."""

import io
import re
import zipfile
from collections.abc import Iterator

from tribofit.readers.sheet_values import COLUMN_GAP, ROW_GAP, last_of_table

_CELL = re.compile(rb'r="([A-Z]{1,9})(\d{1,12})"[^<>]*+(?<!/)>')
_WHOLE_CELL = re.compile(
    rb'<((?:\w+:)?c)\s[^<>]*?\br="([A-Z]{1,9})(\d{1,12})"[^<>]*+(?<!/)>.*?</\1>', re.DOTALL
)
# In ods, one element stands for a run of equal rows or cells.
_EMPTY_ROWS = re.compile(
    rb'(number-rows-repeated=")(\d{4,})(?="[^<>]*+(?:/>|>(?:\s*<[^<>]*/>)*+\s*</table:table-row>))'
)
_EMPTY_CELLS = re.compile(rb'(number-columns-repeated=")(\d{3,})(?="[^<>]*/>)')
_XLSB_ROW, _XLSB_VALUES, _XLSB_SPAN = 0, range(2, 12), 148  # kinds of record
_HARMLESS_SPAN = 2_000_000  # cells

Place = tuple[int, int]  # row and column, from 0


def without_strays(archive: zipfile.ZipFile) -> tuple[bytes | None, list[Place], int]:
    """The workbook if it had to be mended, the cells taken out, and its largest sheet's span."""
    mended: dict[str, bytes] = {}
    strays: list[Place] = []
    span = 0
    for member in archive.infolist():
        name, content = member.filename, archive.read(member)  # this verifies the checksum
        if name == "content.xml":
            smaller = _closer_ods(content)
        elif "worksheets/" in name and name.endswith((".xml", ".bin")):
            mend = _mend_xlsx if name.endswith(".xml") else _mend_xlsb
            smaller, cells = mend(content, strays)
            span = max(span, cells)
        else:
            continue
        if len(smaller) != len(content):
            mended[name] = smaller
    if not mended:
        return None, [], span
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as copy:
        for name in archive.namelist():
            copy.writestr(name, mended.get(name) or archive.read(name))
    return packed.getvalue(), strays, span


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**n for n, letter in enumerate(letters[::-1])) - 1


def _mend_xlsx(xml: bytes, strays: list[Place]) -> tuple[bytes, int]:
    letters: set[bytes] = set()
    numbers: set[bytes] = set()
    for start in range(0, len(xml), 2**22):
        if cells := _CELL.findall(xml, start, start + 2**22 + 200):
            for seen, found in zip((letters, numbers), zip(*cells, strict=True), strict=True):
                seen.update(found)
    rows, columns = {int(number) - 1 for number in numbers}, set(map(_column, letters))
    last_row, last_column = last_of_table(rows, columns)
    span = (last_row + 1) * (last_column + 1)
    if (last_row, last_column) == (max(rows, default=0), max(columns, default=0)):
        return xml, span

    def kept(cell: re.Match[bytes]) -> bytes:
        row, column = int(cell[3]) - 1, _column(cell[2])
        if row <= last_row and column <= last_column:
            return cell[0]
        strays.append((row, column))
        return b""

    return _WHOLE_CELL.sub(kept, xml), span


def _xlsb_records(data: bytes) -> Iterator[tuple[int, int, int, int]]:
    """Each record's kind, and where it starts, where its content starts and where it ends."""
    end = 0
    while (place := end) < len(data):
        start, heads = place, []
        for longest in (2, 4):  # the kind and the size, seven bits to a byte
            value = 0
            for shift in range(longest):
                value |= (data[place] & 127) << 7 * shift
                place += 1
                if data[place - 1] < 128:
                    break
            heads.append(value)
        end = place + heads[1]
        yield heads[0], start, place, end


def _mend_xlsb(data: bytes, strays: list[Place]) -> tuple[bytes, int]:
    def number(place: int) -> int:
        return int.from_bytes(data[place : place + 4], "little")

    row, cells = 0, []
    for kind, start, content, end in _xlsb_records(data):
        if kind == _XLSB_SPAN and 0 < number(content + 4) * number(content + 12) < _HARMLESS_SPAN:
            return data, 0
        if kind == _XLSB_ROW:
            row = number(content)
        elif kind in _XLSB_VALUES:
            cells.append((row, number(content), start, end))
    last_row, last_column = last_of_table({c[0] for c in cells}, {c[1] for c in cells})
    pieces, place = [], 0
    for row, column, start, end in cells:
        if row > last_row or column > last_column:
            strays.append((row, column))
            pieces.append(data[place:start])
            place = end
    return b"".join([*pieces, data[place:]]), (last_row + 1) * (last_column + 1)


def _closer_ods(xml: bytes) -> bytes:
    """Shortens long empty runs. What stands beyond one is still a stray, but costs no memory."""
    for empty, gap in ((_EMPTY_ROWS, ROW_GAP), (_EMPTY_CELLS, COLUMN_GAP)):
        xml = empty.sub(lambda run, gap=gap: run[1] + b"%d" % min(int(run[2]), gap), xml)  # type: ignore[misc]
    return xml
