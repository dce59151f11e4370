"""The settings in the lines above a table, such as "Normal load: 10,00 [N]"."""

import math
import re
from collections.abc import Iterable, Sequence

from tribofit.channels import si_unit
from tribofit.readers.export import Setting
from tribofit.readers.numbers import EITHER_WAY, parse_number, split_unit
from tribofit.readers.source import Line
from tribofit.units import convert
from tribofit.vocabulary.header_units import is_unit, unit_for
from tribofit.vocabulary.headers import bare_unit

_NEXT_SETTING = re.compile(r"(?<=\S)[;,]\s+(?=[^:=;,]+[:=])")


def settings_in(lines: Iterable[Line]) -> list[Setting]:
    """The pairs in lines such as "Load: 10 N", "Load [N];10" and "Load;10;N"."""
    return [
        setting
        for line in lines
        for setting in settings_among(line.cells, are_words=line.cells == line.text.split())
    ]


def settings_among(cells: Sequence[str], are_words: bool = False) -> list[Setting]:
    """Those of one line. Its cells are mere words if it is parted by blanks."""
    pairs: list[list[str]] = []  # a name, then the cells of its value
    cells = [cell[:200] for cell in cells[:40] if cell]
    if are_words:
        cells = [re.sub(r"^([^\d:=]+) (?=[-+]?\d)", r"\1: ", " ".join(cells))]
    for part in (part for cell in cells for part in _NEXT_SETTING.split(cell)):
        name, *value = re.split(r"\s*[:=]\s*", part, maxsplit=1)
        goes_on = part[0].isdigit() or is_unit(bare_unit(part))
        if pairs and (len(pairs[-1]) == 1 or goes_on) and (not value or goes_on):
            pairs[-1].append(part)
        else:
            pairs.append([name.lstrip("#-*% "), *filter(None, value)])
    return [(name, " ".join(value)) for name, *value in pairs if value]


def quantity(text: str, channel: str, decimal: str | None, unit: str | None = None) -> float | None:
    """`text` in the channel's SI unit; None unless both number and unit are beyond doubt."""
    number, written = split_unit(text) or (text, unit)
    known = unit_for(written, channel) if written else None
    value = parse_number(number.strip(), decimal or ".")
    if known is None or value is None or not math.isfinite(value):
        return None
    if EITHER_WAY.fullmatch(number) and (decimal or ".") not in number:
        return None
    return convert(value, known, si_unit(channel))
