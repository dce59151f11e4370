"""Where the rows of a table end."""

import re

from tribofit.measurement import remark
from tribofit.notes import Note
from tribofit.readers.findings import excerpt
from tribofit.readers.numbers import Kind, kind_of
from tribofit.readers.rows import Plan, is_summary
from tribofit.readers.source import Source
from tribofit.vocabulary.names import SUMMARY_WORDS, fold, names_in

STATISTIC_WORDS = SUMMARY_WORDS | names_in(
    "dev, deviation, error, sem, cv, variance, value, uncertainty"
)
_LONGEST_FOOTER = 200
_ROWS_TO_COMPARE = 20
_MACHINE_DIGITS = 6  # nobody types so many decimals


def find_end(source: Source, start: int, plan: Plan) -> tuple[int, list[Note]]:
    """The byte offset before a footer, and before a last row that was cut off."""
    data, end, notes, footer = source.data, len(source.data), [], []
    for _ in range(_LONGEST_FOOTER):
        begin = data.rfind(b"\n", 0, max(end - 1, 0)) + 1
        if begin <= start:
            break
        text = source.text(begin, end)
        cells = source.split(text)
        if not data.endswith(b"\n", 0, end) and _is_cut_off(source, begin, cells, plan):
            line = source.line_at(begin)
            finding = f"The file ends in the middle of line {line}, which was left out."
            notes.append(remark("cut-off", finding, line=line))
        elif not _is_footer(cells, plan):
            break
        elif any(kind_of(cell) is Kind.NUMBER for cell in cells):
            footer.append((source.line_at(begin), excerpt(text)))
        end = begin
    if footer:
        line, text = footer[-1]
        finding = f"Line {line} ('{text}') is a footer, and was left out"
        finding += f", like all lines up to {footer[0][0]}." if footer[1:] else "."
        notes.insert(0, remark("footer", finding, line=line))
    return end, notes


def is_statistic(name: str) -> bool:
    """Such as "Max" or "Min. value", but not "Standard", "Standard oil" or "Total Quartz"."""
    said = set(fold(name).split())
    return said <= STATISTIC_WORDS and not said <= {"standard", "value"}


def names_a_footer(name: str, filled: int, usual: float) -> bool:
    """A statistic with a gap in its row, or a name such as "Total wear" in a half-empty row."""
    return filled < usual if is_statistic(name) else is_summary(name) and 2 * filled <= usual


def _is_footer(cells: list[str], plan: Plan) -> bool:
    filled = [(index, cell) for index, cell in enumerate(cells) if cell]
    if not filled:
        return True
    place, name = filled[0]
    if is_summary(name) and place in plan.decimals:
        return True
    if len(cells) != plan.usual_width and names_a_footer(name, len(filled), plan.usual_width):
        return True
    kinds = [kind_of(cell) for index, cell in filled if index in plan.decimals]
    if not plan.decimals:
        return len(filled) < 2
    if Kind.NUMBER in kinds:
        return kinds[0] is Kind.TEXT and (len(filled) < len(plan.decimals) or ":" in filled[0][1])
    if len(plan.names) == 1:
        return Kind.TEXT in kinds and not re.search(r"\d", filled[0][1])
    is_prose = Kind.TEXT in kinds and len({cell for _, cell in filled}) > 1
    return is_prose or len(filled) < max(len(plan.decimals), 2)


def _is_cut_off(source: Source, begin: int, cells: list[str], plan: Plan) -> bool:
    """Whether a last line without a line end has lost cells, or digits of its last number."""
    if not any(cells) or (_is_footer(cells, plan) and not re.search(r"^[-+\d]", "".join(cells))):
        return False
    before = source.text(max(begin - 2**14, 0), begin).split("\n")
    rows = [row for text in before[-_ROWS_TO_COMPARE:] if any(row := source.split(text))]
    if len(cells) < min([plan.usual_width, *map(len, rows[-3:])]):
        return True
    ends = [row[-1] for row in rows]
    numbers = [end for end in ends if kind_of(end) is Kind.NUMBER]
    if len(cells) - 1 not in plan.decimals or len(numbers) < 3:
        return False
    tails = {_tail_length(number) for number in numbers}
    has_mark, digits = usual = max(tails)
    # A writer that drops final zeros gives a shorter number now and then: few rows prove little.
    is_proven = len(numbers) == _ROWS_TO_COMPARE or (has_mark and digits >= _MACHINE_DIGITS)
    if kind_of(cells[-1]) is not Kind.NUMBER:
        return is_proven and cells[-1] in ("", "-", "+")
    is_padded = has_mark and any(number.endswith("0") for number in numbers)
    return len(tails) == 1 and _tail_length(cells[-1]) < usual and (is_proven or is_padded)


def _tail_length(number: str) -> tuple[bool, int]:
    """Whether a number has a decimal mark, and how many characters follow it."""
    parts = re.split("[.,]", number.lstrip("+-"))
    return len(parts) > 1, len(parts[-1])
