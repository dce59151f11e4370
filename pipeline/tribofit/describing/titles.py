"""Blocks of rows, stacked under titles, under a repeated header or between empty rows."""

import re
from bisect import bisect
from dataclasses import dataclass, field

import numpy as np
import pyarrow.compute as pc

from tribofit.channels import CHANNELS, COUNTERS
from tribofit.describing.options import DescribeOptions
from tribofit.describing.settings import conditions_in
from tribofit.describing.signs import FEWEST_LOGGED
from tribofit.describing.stacking import conditions_named, without_conditions
from tribofit.description import BLOCK
from tribofit.errors import UnsuitableFileError
from tribofit.measurement import Floats, doubt, remark
from tribofit.notes import listed
from tribofit.readers.export import Field, Setting, Table, text_values
from tribofit.readers.preamble import settings_among
from tribofit.readers.rows import is_summary
from tribofit.results import Conditions
from tribofit.vocabulary.headers import read_header
from tribofit.vocabulary.names import RUN_NAMES, SPECIMEN_WORDS, fold

_STEP = re.compile(
    r"(step|stage|phase|segment|sequence|stufe|schritt|etapa|paso|fase|etap|krok|крок|етап|шаг|этап)"
    r"(?![^\W\d])"
)
_NUMBERED = re.compile(r"(.*[^\W\d_].*?)[ _#-]+\d{1,2}")  # but 6061 is part of an alloy's name
_CODE = re.compile(r"[ _#-]+(\d{1,2}|[A-Z]\d?)$|(?<=[a-z]{3})\d{1,2}$")  # as in Pin A or Pin2
_LED_BY_NUMBER = re.compile(r"([^\W\d_]+)[ _#-]*\d{1,2}\W+(.+?)\)?")  # "Sample 1, hardened"


@dataclass
class _Block:
    first: int  # the place of its first row
    titles: dict[int, str] = field(default_factory=dict)  # by line
    is_set_off: bool = False  # by an empty row or a repeated header

    @property
    def names_specimen(self) -> bool:
        return any(map(_names_specimen, self.titles.values()))


def mark_blocks(table: Table, options: DescribeOptions) -> None:
    """Adds columns for what the blocks' titles say: a specimen, a group, a step, or conditions."""
    stated = [*(options.split or ()), *options.stated_columns().values()]
    is_asked = BLOCK in stated and not any(column.is_called(BLOCK) for column in table.fields)
    if table.glossary and not is_asked:
        return
    bare = _rows_of_text(table)
    is_unbroken = table.lines[-1] - table.lines[0] == len(table.lines) - 1
    blocks = [] if is_unbroken and not bare else _blocks(table, bare)
    kind, blocks = _kind(table, blocks, options, is_asked) if len(blocks) > 1 else (None, [])
    if kind is None:
        if is_asked:
            raise UnsuitableFileError(
                f'"{BLOCK}" needs titles or empty rows that part the table, but it has none.',
                "Name a column in its place.",
            )
        return
    names = [_name(block, int(table.lines[block.first])) for block in blocks]
    own = np.searchsorted([b.first for b in blocks[1:]], np.arange(len(table.lines)), "right")
    present = _channels(table, options)
    conditions = _conditions(table, blocks, present)
    texts = {kind: names}
    if kind != "step" and not {"material"} & (present | conditions.keys()) and not is_asked:
        texts |= _materials(names, blocks, kind)
    for header, cells in (texts | conditions).items():
        unit = CHANNELS[header].unit if header in conditions else None
        values = np.array(cells, dtype=float) if unit else text_values(list(map(str, cells)))
        table.fields.append(Field(header, values.take(own), 0, unit))
    _drop_titles(table, {line for block in blocks for line in block.titles})
    finding = f"The rows stand in {len(blocks)} blocks, read as {kind}s: {listed(names, 8)}."
    table.notes.append(remark("blocks", finding.replace(", read as blocks", ""), count=len(blocks)))


def _rows_of_text(table: Table) -> dict[int, str]:
    """By line, the rows with no number. A title in a column of text is read as such a row."""
    texts = [column.values for column in table.fields if column.is_text]
    numbers = [column.values for column in table.fields if not column.is_text]
    if not texts or not numbers:
        return {}
    rows = np.flatnonzero(np.isnan(numbers[0]))
    for values in numbers[1:]:
        rows = rows[np.isnan(values[rows])]
    if not len(rows):
        return {}
    cells = zip(*(pc.take(values, rows).to_pylist() for values in texts), strict=True)
    joined = (" ".join(filter(None, row)).strip() for row in cells)
    return {int(line): text for line, text in zip(table.lines[rows], joined, strict=True) if text}


def _blocks(table: Table, bare: dict[int, str]) -> list[_Block]:
    """A block for each break in the rows."""
    places = np.flatnonzero(~np.isin(table.lines, list(bare)))
    lines = table.lines[places]
    if not len(lines):
        return []
    texts = table.titles | table.remarks | bare
    numbers = sorted(line for line in texts if not is_summary(texts[line]))
    blocks = [_Block(int(places[0]))]
    for row in np.flatnonzero(np.diff(lines) > 1):
        last, first = int(lines[row]), int(lines[row + 1])
        between = numbers[bisect(numbers, last) : bisect(numbers, first)]
        # Text that hangs on the rows above, with an empty row after it, is their footnote.
        blanks = [n for n in range(last + 1, first) if n not in texts and n not in table.headings]
        if blanks and between and between[-1] > blanks[0]:
            between = [line for line in between if line > blanks[0]]
        is_set_off = any(line not in texts for line in range(last + 1, first))
        blocks.append(_Block(int(places[row + 1]), {n: texts[n] for n in between}, is_set_off))
    above = numbers[: bisect(numbers, int(lines[0]))]
    count = next((len(block.titles) for block in blocks if block.titles), 0)
    named = [line for line in above if _names_specimen(texts[line])][-1:]
    first_titles = sorted({*above[-count:], *named}) if count else []
    blocks[0].titles = {line: texts[line] for line in first_titles}
    blocks[0].is_set_off = any(line not in table.titles for line in first_titles)
    return blocks


def _kind(
    table: Table, blocks: list[_Block], options: DescribeOptions, is_asked: bool
) -> tuple[str | None, list[_Block]]:
    """The column that the blocks give, if any, and those of them that count."""
    first, *later = blocks
    titled = [block for block in later if block.titles]
    if is_asked:
        return BLOCK, [first, *(titled or later)]
    present = _channels(table, options)
    own = BLOCK if "specimen" in present else "specimen"
    if first.names_specimen and (named := [block for block in later if block.names_specimen]):
        return own, [first, *named]
    clock = _clock(table, options)
    falls = _falls(clock)
    # A weighing before the test may have no time, so a block is judged by its first known one.
    known = np.append(np.flatnonzero(np.isfinite(clock)), len(clock))
    again = [block for block in later if known[np.searchsorted(known, block.first)] in falls]
    if again and len(again) == len(falls) and any(block.titles for block in again):
        names = (fold(_name(block, 0)) for block in again)
        is_step = "step" not in present and all(map(_STEP.match, names))
        return "step" if is_step else own, [first, *again]
    if not titled:
        is_series = again and len(again) == len(falls) == len(later) and own == "specimen"
        is_short = len(table.lines) < FEWEST_LOGGED * len(blocks)  # a log's may be steps
        return (own, blocks) if is_series and is_short else (None, [])
    runs_on = not falls and len(np.unique(clock[np.isfinite(clock)])) > len(clock) / 2
    words = {fold(_name(block, 0)).partition(" ")[0] for block in (first, *titled)}
    are_alike = first.is_set_off or len(words) == 1 or all(block.is_set_off for block in titled)
    if not first.titles or not are_alike:
        return None, []
    if not runs_on:
        return BLOCK, [first, *titled]
    if options.split is None and own == "specimen" and len(clock) < FEWEST_LOGGED * len(blocks):
        finding = "Titles part the rows, but the clock runs on, so they are taken as one test."
        remedy = f'State `split = []` to confirm that, or `split = "{BLOCK}"` for a test each.'
        table.notes.append(doubt("layout-guessed", finding, remedy))
    return None, []


def _channels(table: Table, options: DescribeOptions) -> set[str]:
    named = {column.meaning.channel or "" for column in table.fields}
    return named | options.stated_columns().keys()


def _clock(table: Table, options: DescribeOptions) -> Floats:
    """The counter that falls most often, or nothing but gaps."""
    stated = [name for channel, name in options.stated_columns().items() if channel in COUNTERS]
    clocks = [np.full(len(table.lines), np.nan)]
    for column in table.fields:
        counts = column.meaning.may_be(*COUNTERS) or any(map(column.is_called, stated))
        if counts and not column.is_text:
            clocks.insert(-1, column.numbers)
    return max(clocks, key=lambda clock: len(_falls(clock)))


def _falls(clock: Floats) -> set[int]:
    """The rows at which the clock starts again."""
    known = np.flatnonzero(np.isfinite(clock))
    falls = np.flatnonzero(np.diff(clock[known]) < 0)
    return set(known[falls + 1].tolist())


def _names_specimen(text: str) -> bool:
    words = fold(text[:100]).split()
    is_property = read_header(text.partition(":")[0]).channel not in (None, "specimen")
    return 1 < len(words) < 6 and words[0] in SPECIMEN_WORDS and not (is_property and ":" in text)


def _settings(text: str) -> list[Setting]:
    name, _, value = text.partition(" ")
    if value and read_header(name).channel in ("material", "lubricant") and ":" not in value:
        stem = _stem(_CODE.sub("", value))  # "C45 Probe 1" is C45, but "Steel 45" stays
        return [(name, value if stem == _CODE.sub("", value) else stem)]
    if ":" in text or "=" in text:
        return settings_among([text])
    return settings_among(text.split(), are_words=True)


def _name(block: _Block, line: int) -> str:
    titles = [text.lstrip("#/*-= ").rstrip(":*-= ") for text in block.titles.values()]
    names = [text for text in titles if _names_specimen(text)]
    names = names or [text for text in titles if not re.search("[:=]", text)]
    if not names:
        return ", ".join(titles) or f"line {line}"
    return re.sub(r"^[^:\d]*: *", "", names[0])


def _conditions(
    table: Table, blocks: list[_Block], present: set[str]
) -> dict[str, list[float | str]]:
    """Each block's own conditions. What stands above the first must not pass for all of them."""
    found: list[Conditions] = []
    for block in blocks:
        named: Conditions = {}
        for text in block.titles.values():
            settings = _settings(text)
            if not re.search("[:=]", text):
                named |= conditions_named(text, table.decimal)
            named |= conditions_in(settings, table.decimal, ())[0]
        found.append(named)
    common = conditions_in(table.settings, table.decimal, ())[0]
    channels = [c for c in dict.fromkeys(c for own in found[1:] for c in own) if c not in present]
    table.settings = [
        setting
        for setting in table.settings
        if conditions_in([setting], table.decimal, ())[0].keys().isdisjoint(channels)
    ]
    return {
        c: [own.get(c, common.get(c, np.nan if CHANNELS[c].unit else "")) for own in found]
        for c in channels
    }


def _materials(names: list[str], blocks: list[_Block], kind: str) -> dict[str, list[str]]:
    """What is left of the titles without their numbers and conditions, if that differs.

    "Bronze 1" is a specimen of bronze, and "Bronze" above several tests is their material.
    """
    names = [without_conditions(name) for name in names]
    led = [_LED_BY_NUMBER.fullmatch(name) for name in names]
    numbered = [_NUMBERED.fullmatch(name) for name in names]
    uncoded = [_CODE.sub("", name) for name in names]
    if all(one and fold(one[1]) in {*SPECIMEN_WORDS, *RUN_NAMES} for one in led):
        names = [one[2] for one in led if one]
    elif kind != BLOCK and all(numbered):
        names = [_stem(one[1]) for one in numbered if one]
    elif kind != BLOCK and all(_stem(one) != one for one in uncoded):  # "Brass, sample A"
        names = list(map(_stem, uncoded))
    stems = {_stem(_CODE.sub("", name)) for name in names}
    is_setting = any(re.search("[:=]", name) or not name for name in names)
    if is_setting or not all(block.titles for block in blocks) or len(set(names)) < 2:
        return {}
    if any(fold(stem) in RUN_NAMES or _names_specimen(f"{stem} 1") for stem in stems):
        return {}
    are_codes = len(stems) == 1 or not all(re.search(r"[^\W\d_]{2}", name) for name in names)
    return {} if are_codes and kind != BLOCK else {"material": names}


def _stem(name: str) -> str:
    """ "Bronze, sample" is bronze."""
    rest, _, last = name.rpartition(" ")
    return rest.rstrip(" ,;-–") if rest and fold(last) in {*SPECIMEN_WORDS, *RUN_NAMES} else name


def _drop_titles(table: Table, titles: set[int]) -> None:
    table.remarks = {line: text for line, text in table.remarks.items() if line not in titles}
    if (is_title := np.isin(table.lines, list(titles))).any():
        table.keep(np.flatnonzero(~is_title))
