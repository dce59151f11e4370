"""Sheets of xlsx, xlsb, xls and ods workbooks as sources."""

import datetime
import io
import pickle
import re
import subprocess
import sys
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Protocol, TypeVar

from tribofit.errors import (
    AmbiguousFileError,
    DamagedFileError,
    InputError,
    UnknownFormatError,
    UnsuitableFileError,
    nearest,
)
from tribofit.measurement import doubt, remark
from tribofit.notes import Note
from tribofit.readers import limits, sheet_values
from tribofit.readers.decimals import decimal_of
from tribofit.readers.findings import excerpt
from tribofit.readers.heading import NoRowsError
from tribofit.readers.options import ReadOptions
from tribofit.readers.source import Source, text_source, without_empty_end
from tribofit.readers.strays import Place, without_strays

_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MAIN_PART = re.compile(r"(?i).*workbook\.(xml|bin)|content\.xml")
_SMALLER = "Save the table alone in a new workbook, or as CSV."
LEFT_OUT = "sheet-left-out"  # the code of a note


class Noted(Protocol):
    notes: list[Note]


Sheet = TypeVar("Sheet")
Result = TypeVar("Result", bound=Noted)
Options = TypeVar("Options", bound=ReadOptions)


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _XLS))


@contextmanager
def damage_reported(what: str) -> Iterator[None]:
    """Turns whatever a parser raises on corrupt bytes, a Rust panic too, into one error."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        raise DamagedFileError(
            f"The {what} cannot be opened: it is cut off, corrupt or locked by a password.",
            "Save or copy it again.",
        ) from error


def sheet_sources(data: bytes, options: ReadOptions) -> dict[str, Source]:
    """The sheets that `options` names, or else all that are visible and not empty."""
    with damage_reported("workbook"):
        data, is_xlsx, places = _checked_archive(data) if data[:4] == _ZIP else (data, False, [])
        if is_xlsx:
            sheets = sheet_values.sheet_values(data, limits.SHEET_CELLS)
        else:
            sheets = _values_from_child(data)
    visible = [name for name, (is_visible, *_) in sheets.items() if is_visible]
    sources = {}
    for name in choose_named(list(sheets), options.sheet, "sheet") or visible:
        _, span, rows, strays = sheets[name]
        limits.check("A sheet spans {} cells", span, limits.SHEET_CELLS, _SMALLER)
        if rows:
            limits.check_table(len(rows), len(rows[0]))
            sources[name] = _as_source(rows, options)
            sources[name].notes.extend(_stray_notes(places, strays))
    if not sources:
        raise DamagedFileError("The workbook has no values.", "Export it again, or check `sheet`.")
    return sources


def each_sheet(
    work: Callable[[Sheet, Options], Result], sheets: dict[str, Sheet], options: Options
) -> dict[str, Result]:
    """Does `work` on each sheet. One that fails is passed over, unless `sheet` asks for it.

    "*" asks for all that hold a table.
    """
    results, errors = {}, {}
    for name, sheet in sheets.items():
        try:
            results[name] = work(sheet, options)
        except InputError as error:
            error.reason = f"In sheet '{name}': {error.reason}" if name else error.reason
            is_spare = options.sheet == ["*"] and isinstance(
                error, UnknownFormatError | NoRowsError
            )
            if (options.sheet and not is_spare) or isinstance(error, AmbiguousFileError):
                raise
            errors[name] = error
    if not results:
        raise min(errors.values(), key=lambda error: isinstance(error, UnknownFormatError))
    if options.sheet:
        next(iter(results.values())).notes += [_left_out(*one) for one in errors.items()]
    return results


def _left_out(name: str, error: InputError) -> Note:
    if not isinstance(error, NoRowsError):
        return remark(LEFT_OUT, f"Sheet '{name}' was left out: it has no table of numbers.")
    finding = f"Sheet '{name}' was left out: it has a header but no rows, so a test may be missing."
    return doubt(LEFT_OUT, finding, "Fill it in, or list the other sheets in `sheet`.")


def choose_named(names: list[str], wanted: Sequence[str | int], what: str) -> list[str]:
    """Those of `names` that `wanted` gives by name, by number from 1, or all by "*"."""
    if list(wanted) == ["*"]:
        return names
    known: dict[str | int, str] = {name.strip().casefold(): name for name in names}
    known |= dict(enumerate(names, 1))
    chosen = []
    for name in wanted:
        key = name.strip().casefold() if isinstance(name, str) else name
        if key not in known:
            hint = nearest(str(name), names)
            raise UnsuitableFileError(f"The file has no {what} '{name}'.", hint)
        chosen.append(known[key])
    return chosen


def _checked_archive(data: bytes) -> tuple[bytes, bool, list[Place]]:
    """The workbook without its stray cells, whether it is an xlsx, and where those cells were.

    Sizes are checked, since a sheet is unpacked whole.
    """
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        main = next(filter(_MAIN_PART.fullmatch, archive.namelist()), None)
        if main is None:
            raise UnknownFormatError("The file is an archive, but no workbook.", "Unpack it.")
        size = sum(member.file_size for member in archive.infolist())
        limits.check("The workbook unpacks to {} bytes", size, limits.WORKBOOK_BYTES, _SMALLER)
        mended, strays, span = without_strays(archive)
    limits.check("A sheet spans {} cells", span, limits.SHEET_CELLS, _SMALLER)
    return mended or data, main.endswith("workbook.xml"), strays


def _stray_notes(places: list[Place], values: list[Any]) -> list[Note]:
    """A cell that was taken out unread is known by its place, and any other by its value."""
    cells = [_address(*place) for place in places[:4]]
    cells += [f"'{excerpt(str(value))}'" for value in values[:4]]
    if not (count := len(places) + len(values)):
        return []
    more = f" and {count - len(cells):,} more" if count > len(cells) else ""
    finding = f"Stray cells far from the table were left out: {', '.join(cells)}{more}."
    return [remark("stray-cells", finding, count=count)]


def _address(row: int, column: int) -> str:
    letters = ""
    while column >= 0:
        letters, column = chr(65 + column % 26) + letters, column // 26 - 1
    return f"{letters}{row + 1}"


def _values_from_child(data: bytes) -> dict[str, sheet_values.SheetValues]:
    """Reads in another process what cannot be measured first.

    One wrong byte in an xls file can make calamine ask for more memory than there is,
    and that ends the process.
    """
    command = [sys.executable, "-P", sheet_values.__file__, str(limits.SHEET_CELLS)]
    seconds = 20 + len(data) / 1e5
    done = subprocess.run(command, input=data, capture_output=True, check=True, timeout=seconds)
    return pickle.loads(done.stdout)


def _as_source(rows: list[list[Any]], options: ReadOptions) -> Source:
    texts = [cell.strip() for row in rows for cell in row if isinstance(cell, str) and cell]
    if len(rows[0]) == 1 and sum(bool(re.search(r"\d *[;,\t]", t)) for t in texts) > len(rows) / 2:
        # A CSV file that the spreadsheet did not split into columns.
        lines = "".join(f"{row[0]}\n" for row in rows).encode()
        return text_source(lines, options.model_copy(update={"encoding": "utf-8"}))
    # Only numbers that were typed as text have a decimal mark; the others are given the same.
    decimal = options.decimal or decimal_of([text for text in texts if not text[:1].isalpha()])
    lines = "".join(
        "\t".join(_cell_text(cell, decimal) for cell in row) + "\n" for row in rows
    ).encode()
    return Source(without_empty_end(lines), "\t", decimal)


def _cell_text(cell: Any, decimal: str) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0").replace(".", decimal)
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    text = " ".join(str(cell).replace("\0", "").split())
    return '"' + text.replace('"', '""') + '"' if '"' in text else text
