"""Which specimen a row belongs to, where the row itself does not say."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from tribofit.describing.choosing import RESPONSES
from tribofit.measurement import remark
from tribofit.notes import Note
from tribofit.readers.export import Field, Table, Values, text_values
from tribofit.readers.findings import Findings, excerpt
from tribofit.vocabulary.names import AVERAGE_WORDS, SPECIMEN_WORDS, fold


def name_by_titles(table: Table, notes: list[Note]) -> None:
    """Where lines such as "Specimen B" part the rows into blocks, adds a column of those titles."""
    if not table.remarks:
        return
    first = [text for text in table.titles.values() if _is_title(text)][-1:]
    later = [line for line, text in table.remarks.items() if first and _is_title(text)]
    if later:
        titles = text_values([*first, *map(table.remarks.pop, later)])
        names = titles.take(np.searchsorted(later, table.lines))
        table.fields.append(Field("specimen", names, 0))
    findings = Findings()
    for line, text in table.remarks.items():
        findings.add("remarks", line, f" ('{excerpt(text)}')")
    notes += findings.notes()


def _is_title(text: str) -> bool:
    words = fold(text[:100]).split()
    return 1 < len(words) < 6 and words[0] in SPECIMEN_WORDS


def fill_down(values: dict[str, Values], notes: list[Note]) -> None:
    """A name on a specimen's first row alone, as merged cells leave it, holds for the rest."""
    names = values.get("specimen")
    if not isinstance(names, pa.ChunkedArray) or not names.null_count:
        return
    named = names.is_valid().to_numpy()
    if not named[0]:
        return
    first_row = np.maximum.accumulate(np.where(named, np.arange(len(named)), 0))
    for key, column in values.items():
        if isinstance(column, np.ndarray):
            if np.isnan(column[~named]).all() and key not in RESPONSES:
                values[key] = column[first_row]
        elif not pc.max(pc.binary_length(column.filter(~named))).as_py():
            values[key] = column.take(first_row)
    finding = f"{names.null_count:,} rows name no specimen, and count to the one above."
    notes.append(remark("names-filled-down", finding, count=names.null_count))


def drop_averages(
    values: dict[str, Values], lines: NDArray[np.int64], notes: list[Note]
) -> NDArray[np.int64]:
    """Takes out rows such as "Mean" among the specimens, and returns the lines that are left."""
    names = values.get("specimen")
    if not isinstance(names, pa.ChunkedArray):
        return lines
    averages = [name for name in names.unique().to_pylist() if fold(name or "") in AVERAGE_WORDS]
    kept = np.flatnonzero(~pc.is_in(names, text_values(averages)).to_numpy())
    if not averages or not len(kept):
        return lines
    finding = f"Rows named '{averages[0]}' are no specimen, and were left out."
    notes.append(remark("averages-left-out", finding, count=len(lines) - len(kept)))
    values.update({key: column.take(kept) for key, column in values.items()})
    return lines[kept]
