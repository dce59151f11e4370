"""Whether a row under the header holds units, and not names or labels."""

import re

from tribofit.readers.numbers import Kind, kind_of
from tribofit.vocabulary.header_units import is_unit
from tribofit.vocabulary.headers import bare_unit


def is_units(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    units = [cell for cell in filled if is_unit(bare_unit(cell)) or bare_unit(cell) != cell]
    units = [cell for cell in units if not re.fullmatch(r"\w+ \(\w+\)", cell)]  # "S (m)" is a name
    units = [cell for cell in units if not is_in_series(cell, filled)]
    numbers = [cell for cell in filled if cell != "1" and kind_of(cell) is Kind.NUMBER]
    return not numbers and 2 * len(units) >= len(filled) and bool(set(units) - {"1", "-"})


def is_in_series(cell: str, row: list[str]) -> bool:
    """Labels such as S1, S2 or A, B, C may be spelt like units."""
    if re.fullmatch(r"[a-zA-Z]", cell):
        return {"A", "B"} <= {*row} or {"a", "b"} <= {*row}
    return bool(re.fullmatch(r"[A-Z]\d+", cell)) or (
        cell[-1:].isdigit() and f"{cell[:-1]}1" in row and cell[:-1].isalpha()
    )
