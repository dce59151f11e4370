"""A stage's table in the trade's units: as numbers for the workbook, and as text to read."""

import math
from collections.abc import Collection
from typing import NamedTuple

from tribofit.digits import format_number
from tribofit.report.quantities import in_unit
from tribofit.report.trade import Unit, chosen_unit, trade_unit, with_power
from tribofit.tables import Heading, Table

Cell = str | float | None
_WIDEST_SPAN = 1e3  # of the values in a column that can still share one power of ten


class Column(NamedTuple):
    heading: Heading
    unit: Unit
    cells: list[Cell]  # in `unit`


class TextColumn(NamedTuple):
    key: str
    label: str
    unit: str
    is_number: bool


class TextTable(NamedTuple):
    title: str
    caption: str
    columns: list[TextColumn]
    rows: list[tuple[str, ...]]

    @property
    def header(self) -> list[str]:
        return [f"{one.label} [{one.unit}]" if one.unit else one.label for one in self.columns]


def columns(table: Table, with_powers: bool = False) -> list[Column]:
    """An SD has the unit of its mean. `with_powers` moves a column's power of ten to its unit."""
    units: dict[str, Unit] = {}
    found = []
    for heading in table.headings:
        cells = [row.get(heading.key) for row in table.rows]
        if heading.sd_of:
            unit = units[heading.sd_of]._replace(offset=0.0)
        else:
            sizes = [abs(cell) for cell in cells if isinstance(cell, float | int) and cell]
            unit = units[heading.key] = unit_of(heading, sizes, with_powers)
        shown = [cell if isinstance(cell, str) else in_unit(cell, unit) for cell in cells]
        found.append(Column(heading, unit, shown))
    return found


def unit_of(heading: Heading, sizes: list[float], with_powers: bool = False) -> Unit:
    sizes = sizes or [1.0]
    if heading.display is not None:
        unit = chosen_unit(heading.unit, heading.display)
    else:
        unit = trade_unit(heading.unit, f"{heading.key} {heading.label}", max(sizes))
    is_shared = with_powers and unit.symbol and max(sizes) < _WIDEST_SPAN * min(sizes)
    if not is_shared:
        return unit
    # Small values take the power too where the largest would not need one.
    return with_power(unit, max(sizes), plain_from=0.1 if min(sizes) * unit.scale < 1e-3 else 1e-3)


def as_text(table: Table, keys: Collection[str] | None = None) -> TextTable:
    """The columns that have `keys`, or all. A mean and its SD share a cell."""
    every = columns(table, with_powers=True)
    sds = {column.heading.sd_of: column.cells for column in every}
    shown = [
        column
        for column in every
        if not column.heading.sd_of
        and (keys is None or column.heading.key in keys)
        and any(cell not in (None, "") for cell in column.cells)
    ]
    texts = [
        [
            _text(cell, sds[heading.key][row] if heading.key in sds else None, heading.key, unit)
            for row, cell in enumerate(cells)
        ]
        for heading, unit, cells in shown
    ]
    headings = [
        TextColumn(one.key, one.label, unit.symbol, any(isinstance(c, float) for c in cells))
        for one, unit, cells in shown
    ]
    return TextTable(table.title, table.caption, headings, list(zip(*texts, strict=True)))


def _text(cell: Cell, sd: Cell, key: str, unit: Unit) -> str:
    if cell is None or isinstance(cell, str):
        return cell or ""
    if key == "p" and cell < 0.001:
        return "< 0.001"
    if key == "share" or unit.symbol == "dB":
        return f"{cell:.{1 if key == 'share' else 2}f}".replace("-", "−")
    return mean_and_sd(cell, sd) if isinstance(sd, float) else format_number(cell)


def mean_and_sd(mean: float, sd: float | None) -> str:
    """The SD has two digits and sets the mean's last, but the mean has four at most.

    >>> mean_and_sd(0.41123, 0.00347), mean_and_sd(4.5e-7, 4.21e-7), mean_and_sd(592, 0)
    ('0.4112 ± 0.0035', '(4.5 ± 4.2) × 10⁻⁷', '592')
    """
    if not sd or sd < 1e-9 * abs(mean):
        return format_number(mean, 4 if 1000 <= abs(mean) < 1e4 else 3)
    size = max(abs(mean), sd)
    power = 0 if 1e-3 <= size < 1e6 else math.floor(math.log10(size))
    mean, sd, size = (number / 10.0**power for number in (mean, sd, size))
    leading = math.floor(math.log10(float(f"{sd:.1e}")))
    # An SD is never rounded to zero.
    places = max(-leading, min(1 - leading, 3 - math.floor(math.log10(size))))
    pair = " ± ".join(f"{round(n, places):.{max(places, 0)}f}" for n in (mean, sd))
    times = format_number(10.0**power).removeprefix("1")
    return (f"({pair}){times}" if power else pair).replace("-", "−")
