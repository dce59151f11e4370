"""What was out of the ordinary in a table's rows, said once for each kind."""

import re
from collections import Counter
from dataclasses import dataclass, field

from tribofit.measurement import remark
from tribofit.notes import Note
from tribofit.readers.export import TextCells

UNFINISHED = remark("unfinished", "The log has no closing line: the test may not have finished.")
FORMULA_ERROR = re.compile(r"#.*[!?]")  # such as #REF!, in any language
_EXAMPLES = 3
_KINDS = {
    "text-cells": "Text where a number belongs was read as missing",
    "uneven-rows": "Rows with too many or too few values were read as missing",
    "short-rows": "Rows end early, and lack their last values",
    "surplus-cells": "Numbers to the right of the last column were left out",
    "thousands-mark": "The other mark in a number was read as parting thousands",
    "remarks": "Lines that are not data were left out",
}


@dataclass
class Findings:
    counts: Counter[str] = field(default_factory=Counter)  # by kind
    examples: dict[str, list[tuple[int, str]]] = field(default_factory=dict)
    remarks: dict[int, str] = field(default_factory=dict)  # by line
    headings: list[int] = field(default_factory=list)  # the lines that repeat the header
    next_table: int | None = None
    next_names: list[str] = field(default_factory=list)
    text_cells: dict[int, TextCells] = field(default_factory=dict)  # by column, from 1

    def add(self, kind: str, line: int, detail: str = "") -> None:
        self.counts[kind] += 1
        if self.counts[kind] <= _EXAMPLES:
            self.examples.setdefault(kind, []).append((line, detail))

    def add_text_cell(self, line: int, number: int, column: str, cell: str) -> None:
        cells = self.text_cells.setdefault(number, TextCells(line, excerpt(cell)))
        if not FORMULA_ERROR.fullmatch(cell):
            if not cells.count:
                cells.line, cells.text = line, excerpt(cell)
            cells.count += 1
        self.add("text-cells", line, f", column '{column}' ('{excerpt(cell)}')")

    def notes(self) -> list[Note]:
        notes = []
        for kind, count in self.counts.items():
            places = "; ".join(f"line {line}{detail}" for line, detail in self.examples[kind])
            more = f"; and {count - _EXAMPLES:,} more" if count > _EXAMPLES else ""
            finding = f"{_KINDS[kind]}: {places}{more}."
            notes.append(remark(kind, finding, line=self.examples[kind][0][0], count=count))
        return notes


def excerpt(text: str, longest: int = 40) -> str:
    text = "".join(char if char.isprintable() else " " for char in text[: longest + 1]).strip()
    return text if len(text) <= longest else text[:longest] + "…"
