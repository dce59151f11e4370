"""A second header in a file: the same one worded otherwise, or that of another table."""

from tribofit.channels import COUNTERS, RATES, READINGS
from tribofit.measurement import remark
from tribofit.notes import Note
from tribofit.readers import limits
from tribofit.vocabulary.header_units import unit_for
from tribofit.vocabulary.headers import read_header


def meanings(names: list[str]) -> list[tuple[str, str | None]]:
    """The channel and the unit of each header, which stay the same if it is worded otherwise."""
    read = (read_header(name) for name in names[: limits.COLUMNS])
    return [(m.channel or "", m.channel and unit_for(m.unit or "", m.channel)) for m in read]


def hold_the_same(names: list[str], others: list[str]) -> bool:
    """The same channels, or a same reading of the same kind of rows, which no summary has."""
    own, other = ({channel for channel, _ in meanings(n) if channel} for n in (names, others))
    if own == other or not own & other & {*READINGS, *RATES}:
        return bool(own) and own == other
    if (own | other) & {*COUNTERS}:
        return bool(own & other & {*COUNTERS})
    return "specimen" in own & other


def other_table_note(line: int, own_line: int | None = None) -> Note:
    """With `own_line`, the header that was read, it is a caution: results may be missing."""
    finding = f"Line {line} heads another table, which was left out."
    note = remark("other-table", finding, f"`header = {line}` reads that one.", line=line)
    if own_line is None:
        return note
    remedy = (
        "It holds the same kind of readings. Give both tables the same columns, or read one alone "
        f"with `header = {own_line}` or `header = {line}`."
    )
    return note.but(severity="caution", remedy=remedy)
