"""Where the table stands among titles and notes, and what its columns are called."""

import operator
import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import chain, islice, pairwise, repeat

from tribofit.channels import is_number
from tribofit.errors import AmbiguousFileError, DamagedFileError, UnknownFormatError
from tribofit.measurement import remark
from tribofit.notes import Note
from tribofit.readers import limits
from tribofit.readers.numbers import Kind, is_value, kind_of
from tribofit.readers.options import ReadOptions
from tribofit.readers.other_tables import hold_the_same, meanings, other_table_note
from tribofit.readers.source import Line, Source
from tribofit.readers.unit_row import is_units
from tribofit.vocabulary.header_units import is_unit
from tribofit.vocabulary.headers import read_header
from tribofit.vocabulary.names import NAMES, fold
from tribofit.vocabulary.powers import power_in

_SEARCHED_LINES = 5_000
_SURE_RUN = 10  # so many rows in a run are the table, and no summary above it
_VALUES = (Kind.NUMBER, Kind.CLOCK, Kind.QUANTITY)
Shape = dict[int, Kind]  # the columns in which a typical row has values


class NoRowsError(DamagedFileError):
    """There is a header, or nothing, but no row of data."""


@dataclass
class Heading:
    """What stands above the rows of a table."""

    rows: list[Line]  # the first rows of data
    names: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    groups: list[str] = field(default_factory=list)  # names that span several columns
    lines: list[Line] = field(default_factory=list)  # the lines that those came from
    above: list[Line] = field(default_factory=list)
    below: list[Line] = field(default_factory=list)  # titles between the names and the rows
    notes: list[Note] = field(default_factory=list)


def find_heading(source: Source, options: ReadOptions) -> Heading:
    lines = islice(source.lines(), _SEARCHED_LINES)
    if options.header and options.header >= source.first_line:
        return _below_stated_header(source, options.header)
    shape = _typical_shape(source.sample())
    seen: list[Line] = []
    runs: list[list[int]] = [[]]
    for line in lines:
        if _fits(line.cells, shape):
            runs[-1].append(len(seen))
        elif runs[-1] and _starts_new_table(line, seen, runs[-1][0], shape):
            runs.append([])
        seen.append(line)
        if len(runs[-1]) >= _SURE_RUN:
            break
    run = max(runs, key=len)
    if not run:
        raise _no_table(seen)
    first = _first_under_names(seen, run[0], shape)
    while first and _is_flawed_row(seen, first - 1, shape):
        first -= 1
    heading = Heading(seen[first : run[-1] + 1], above=seen[:first])
    if options.header is not False:
        _take_heading(heading, shape, source)
        _take_numbered_readings(heading)
    alike = [
        line
        for line, below in pairwise(heading.above)
        if hold_the_same(line.cells, heading.names)
        if any(map(is_value, below.cells)) or is_units(below.cells)
    ]
    if alike:
        heading.notes.append(other_table_note(alike[-1].number, heading.lines[0].number))
    elif run is not runs[0] and len(runs[0]) > 2 and runs[0][0]:
        heading.notes.append(other_table_note(seen[runs[0][0] - 1].number))
    elif strays := [line.number for line in heading.above if _is_stray_row(line, shape)]:
        finding = f"Rows of numbers above the header were left out, from line {strays[0]} on."
        heading.notes.append(remark("rows-above-header", finding, count=len(strays)))
    is_named = recognised(heading.names) or options.header is False
    if not is_named and 0 not in shape and heading.rows[0].cells[0]:
        # These rows may be a long list of settings, with the table still to come.
        for line in lines:
            if is_header(line.cells) and next(source.lines(line.end), None):
                return _below_stated_header(source, line.number)
    return heading


def _below_stated_header(source: Source, number: int) -> Heading:
    above: list[Line] = []
    for line in source.lines():
        if line.number >= number:
            break
        above.append(line)
    else:
        raise NoRowsError(f"The file ends before line {number}.", "Correct `header`.")
    rows = list(islice(source.lines(line.end), _SURE_RUN))
    heading = Heading(rows, lines=[line], above=above)
    if rows and is_units(rows[0].cells):
        heading.lines.append(rows.pop(0))
        heading.units = heading.lines[-1].cells
    if not rows:
        raise _no_table([line])
    heading.names = _names(line, rows, source)
    return heading


def _no_table(lines: list[Line]) -> DamagedFileError | UnknownFormatError:
    if not lines:
        return NoRowsError("The file is empty.", "Export it again.")
    is_bare = len(lines) == 1 and len(lines[0].cells) > 1
    if is_bare or any(recognised(line.cells) for line in lines[-3:]):
        reason = "The file has a header but no rows of data."
        return NoRowsError(reason, "It may be cut off: export it again.", line=lines[-1].number)
    return UnknownFormatError(
        "No table of numbers was found in the file.",
        "If it has one, state its `separator`, and with `header` the line that names its columns.",
    )


def _typical_shape(rows: list[list[str]]) -> Shape:
    limits.check_table(1, max(map(len, rows)))
    shapes = Counter[tuple[tuple[int, Kind], ...]]()
    for kinds, count in Counter(tuple(map(kind_of, row)) for row in rows).items():
        shapes[tuple((index, kind) for index, kind in enumerate(kinds) if kind in _VALUES)] += count

    def weight(shape: tuple[tuple[int, Kind], ...]) -> float:
        # Labels such as "10 N" may head the columns, and notes above a table hold a value or two.
        values = sum(1 if kind is Kind.NUMBER else 0.6 for _, kind in shape)
        return shapes[shape] * min(values, 4) ** 2

    typical = max(shapes, key=weight)
    return dict(typical)


def _compare(cells: list[str], shape: Shape) -> tuple[int, int]:
    """How many of the value columns hold what they should, and how many something else."""
    found = [kind_of(cells[index]) for index in shape if index < len(cells)]
    right = sum(map(operator.is_, found, shape.values()))
    return right, len(found) - found.count(Kind.MISSING) - right


def _fits(cells: list[str], shape: Shape) -> bool:
    right, wrong = _compare(cells, shape)
    return not wrong and 2 * right >= max(len(shape), 1) and not cells[0].startswith("#")


def _is_stray_row(line: Line, shape: Shape) -> bool:
    return bool(line.cells[0]) and _compare(line.cells, shape) == (max(len(shape), 2), 0)


def recognised(cells: list[str]) -> int:
    meanings = [read_header(cell) for cell in cells[: limits.COLUMNS] if kind_of(cell) is Kind.TEXT]
    return sum(bool(m.channel or (m.maybe and m.exact)) for m in meanings)


def is_header(cells: list[str]) -> bool:
    """Whether a line in the midst of data names channels, and so starts another table."""
    filled = [cell for cell in cells if cell]
    return all(kind_of(cell) is not Kind.NUMBER for cell in filled) and recognised(filled) > 1


def _starts_new_table(line: Line, seen: list[Line], first: int, shape: Shape) -> bool:
    heading = seen[max(first - 3, 0) : first]
    if any(line.cells == other.cells for other in heading):
        return False
    if is_header(line.cells) and any(meanings(line.cells) == meanings(n.cells) for n in heading):
        return False
    if _compare(line.cells, shape) != (0, len(shape)) or len(set(line.cells)) < len(shape):
        return False
    headed = any(recognised(other.cells) for other in heading)
    if recognised(line.cells):
        return not headed or is_header(line.cells)
    return not headed and len(line.cells) > 1 and line.number > seen[-1].number + 1


def _first_under_names(seen: list[Line], first: int, shape: Shape) -> int:
    """A name such as 316L or 6061 passes for a value. Rows with other names may come before it."""
    top = first
    while top and _compare(seen[top - 1].cells, shape)[0]:
        top -= 1
    for line in seen[max(top - 2, 0) : top] if top < first else ():
        if is_header(line.cells):
            names = [i for i, cell in enumerate(line.cells) if cell and not _is_quantity(cell)]
            if _fits(seen[top].cells, {i: kind for i, kind in shape.items() if i not in names}):
                return top
    return first


def _is_quantity(header: str) -> bool:
    meaning = read_header(header)
    return bool(meaning.unit) or any(map(is_number, meaning.channels))


def _is_flawed_row(seen: list[Line], index: int, shape: Shape) -> bool:
    """Whether the line over the first sound row is data too, with gaps or a bad cell."""
    cells = seen[index].cells
    right, _ = _compare(cells, shape)
    if len(cells) == len(shape) == 1 and index and not right:  # "#DIV/0!" or "about 1.5"
        is_headed = seen[index - 1].number == seen[index].number - 1
        if is_headed and re.search(r"^#.*!$|\d[.,]\d", cells[0]):
            return True
    if not right:  # dashes alone underline the header, or stand for no unit
        has_letters = re.search(r"\w", seen[index].text) is not None
        return has_letters and all(kind_of(cell) is Kind.MISSING for cell in cells)
    if recognised(cells) or is_units(cells):
        return False
    leading = min(shape)
    if leading < len(cells) and kind_of(cells[leading]) is shape[leading]:
        return len(cells) > 1 or index > 0
    # Numbers may also head a wide table, but then no row of names stands above them.
    return any(_compare(line.cells, shape) == (0, len(shape)) for line in seen[:index][-4:])


def _take_heading(heading: Heading, shape: Shape, source: Source) -> None:
    """Moves the rows of names, units and groups from `above` into the heading."""
    near = [line for line in heading.above if re.search(r"[^\W_]|%", line.text)][-4:]
    width = len(heading.rows[0].cells)
    cells = {line.number: _names(line, heading.rows, source) for line in near}

    def covers(line: Line) -> bool:
        named = sum(bool(cell) for i, cell in enumerate(cells[line.number]) if i in shape)
        is_setting = re.search(r"[:=]\s*\S|[:=]$", line.cells[0]) and not is_header(line.cells)
        return named >= min(len(shape), 2) and not is_setting

    candidates = [line for line in near if covers(line)]
    # A merged header may stand over all the columns of numbers.
    candidates = candidates or [line for line in near[-1:] if is_header(line.cells)]
    named = [line for line in candidates if not is_units(cells[line.number])]
    named = named or candidates[-2:][:1]  # names such as Ft or t may be spelt like units
    if not named:
        return
    header = named[-1]
    if not recognised(cells[header.number]):  # a row of symbols or remarks may follow the names
        full = [line for line in named if all(cells[line.number][:width]) and is_header(line.cells)]
        header = full[-1] if full else header
    below = [line for line in near if line.number > header.number]
    heading.names = cells[header.number]
    heading.units = next((cells[n.number] for n in below if is_units(cells[n.number])), [])
    heading.below = [n for n in below if _is_title(n, source) and not is_units(cells[n.number])]
    heading.lines = [header, *(line for line in below if line not in heading.below)]
    heading.above = [line for line in heading.above if line.number < header.number]
    labels = [cells[line.number] for line in heading.lines[1:] if not is_units(cells[line.number])]
    for line in labels:  # a power of ten, or the rest of a name, may have a row to itself
        for place, cell in enumerate(line[: len(heading.names)]):
            longer = f"{heading.names[place]} {cell}"
            if power_in(cell) or (cell and fold(longer) in NAMES):
                heading.names[place] = longer
    clock, *others = heading.names or [""]
    if labels and len(others) > 1 and clock not in others and set(others) == {others[0]}:
        heading.groups = ["", *labels[-1][1:]]  # Origin names each curve in its row of comments
    elif source.separator != " " and (titles := _titles_side_by_side(heading)):
        _take_groups(heading, titles)
    elif (
        heading.above and heading.above[-1].number == header.number - 1 and source.separator != " "
    ):
        upper, unnamed = heading.above[-1], heading.names.count("")
        if len(upper.cells) > 1 or not upper.cells[0].startswith("#"):  # a comment names no group
            _take_groups(heading, upper.cells)
        if heading.names.count("") < unnamed and is_header(upper.cells) and ":" not in upper.text:
            heading.lines.append(heading.above.pop())  # it names columns, and states no setting
    if any(heading.groups) and len(heading.above) > 1:
        _take_top_row(heading)


def _take_top_row(heading: Heading) -> None:
    """The third row of a header names the first columns. The rest of it is their title."""
    top, groups = heading.above[-2:]
    count = next((place for place, name in enumerate(heading.names) if name), 0)
    if top.number == groups.number - 1 and 0 < count == recognised(top.cells[:count]):
        heading.names[:count] = top.cells[:count]
        heading.above[-2] = top._replace(cells=["", *top.cells[count:]])


def _take_numbered_readings(heading: Heading) -> None:
    """A first row with only 1, 2, 3 under each merged name is part of the header."""
    row, count = heading.rows[0], 0
    for name, cell in zip(heading.names, row.cells, strict=False):
        count = 0 if not cell else 1 if name else count + 1
        if cell and cell != str(count):
            return
    if heading.names and len(heading.rows) > 1 and "2" in row.cells and not row.cells[0]:
        upper, heading.names, heading.groups = heading.names, list(row.cells), []
        heading.lines.append(heading.rows.pop(0))
        _take_groups(heading, upper)


def _titles_side_by_side(heading: Heading) -> list[str]:
    """Where a table is repeated to the right, each may have several lines of title above it."""
    first = next((name for name in heading.names if name), "")
    starts = [place for place, name in enumerate(heading.names) if name == first]
    if len(starts) < 2:
        return []
    above = [line.cells for line in heading.above[-4:]]
    own = [cells for cells in above if all(any(cells[s : s + 1]) for s in starts)]
    own = [cells for cells in own if not any(cells[: starts[0]])]
    titles = [""] * len(heading.names)
    for start, end in zip(starts, [*starts[1:], len(titles)], strict=True):
        titles[start] = ", ".join(" ".join(filter(None, cells[start:end])) for cells in own)
    return titles if own else []


def _is_title(line: Line, source: Source) -> bool:
    """One cell at the start of a line. Further right, it would be the rest of a column's name."""
    return source.separator != " " and len(line.cells[0]) > 0 and not any(line.cells[1:])


def _take_groups(heading: Heading, cells: list[str]) -> None:
    """A name that stands over one column and no other is that column's; others span."""
    group, padded = "", chain(cells, repeat(""))
    for index, (name, cell) in enumerate(zip(heading.names, padded, strict=False)):
        group = cell or group
        heading.groups.append(group if name else "")
        if not name and cell and any(heading.names):
            heading.names[index] = cell


def _names(line: Line, rows: list[Line], source: Source) -> list[str]:
    """The cells of a line above `rows`, each at the place of its column."""
    width = len(rows[0].cells)
    text = re.sub(r"^\s*(#+|%|//)\s*(?=[^\s,;])", "", line.text)
    if source.separator != " ":
        names = [" ".join(cell.split()) for cell in source.split(text)]
        return _aligned(_rejoin_units(names, width) if source.separator == "," else names, rows)
    by_gaps = re.split(r"\s{2,}|\t", text.strip())
    by_units = re.findall(r".+?(?:[\])]\s+|$)", text)
    by_words = re.findall(r'"[^"]*"|[^\s,]+(?:,\s+\S+|\s+[\[(][^\])]*[\])])?', text)
    for names in (by_gaps, source.split(text), by_words, by_units):
        if len(names) == width:
            return [name.strip(' "') for name in names]
    return []


def _aligned(names: list[str], rows: list[Line]) -> list[str]:
    """Mends a header that has more or fewer separators than its rows."""
    width, named = len(rows[0].cells), [name for name in names if name]
    if len(names) == width:
        return names
    is_row_name = rows[0].text.startswith('"') and rows[0].text.count('"') < 2 * width
    if len(named) == width - 1 and rows[0].cells[-1] and is_row_name:
        return ["", *names]  # R quotes a name for each row, and gives that column no header
    filled = sorted({index for row in rows for index, cell in enumerate(row.cells) if cell})
    if len(filled) != len(named) or len(named) < 2:
        return names
    places = dict(zip(filled, named, strict=True))
    return [places.get(index, "") for index in range(filled[-1] + 1)]


def _rejoin_units(names: list[str], width: int) -> list[str]:
    """Mends headers such as "Load, N" that were written to a CSV file without quotes."""
    if len([name for name in names if name]) <= width:
        return names
    joined: list[str] = []
    for name in names:
        if joined and name and is_unit(name) and read_header(joined[-1]).unit is None:
            joined[-1] += f", {name}"
        else:
            joined.append(name)
    return joined if len(joined) == width else names


def check_width(heading: Heading, separator: str) -> None:
    """Refuses rows that have more values than names because commas both part and are decimal."""
    named = max((index + 1 for index, name in enumerate(heading.names) if name), default=0)
    if not named or len(heading.names) > named:
        return
    if separator != ",":
        if all(any(row.cells[named:]) for row in heading.rows):
            finding = "The rows have more values than names, which count from the left."
            heading.notes.append(remark("unnamed-columns", finding))
        return
    long = [row for row in heading.rows if any(cell.isdigit() for cell in row.cells[named:])]
    if 2 * len(long) > len(heading.rows) or (long and not any("." in r.text for r in heading.rows)):
        raise AmbiguousFileError(
            f"The row has {len(long[0].cells)} values under {named} names, so commas may stand "
            "both between numbers and inside them.",
            "Save the file with semicolons or tabs, or name every column with `columns = [...]`.",
            line=long[0].number,
        )
