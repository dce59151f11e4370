"""How much a file may hold. Past a limit it is refused before the work starts."""

from tribofit.errors import UnsuitableFileError

FILE_BYTES = 4 * 2**30
LINE_BYTES = 2**20
COLUMNS = 2_000
CELLS = 500_000_000
WORKBOOK_BYTES = 2**30  # unpacked
SHEET_CELLS = 50_000_000  # of the rectangle that holds a sheet's values


def check(what: str, amount: int, limit: int, remedy: str) -> None:
    """Refuses an `amount` over `limit`; `what` is a clause with {} for the amount."""
    if amount > limit:
        reason = what.format(f"{amount:,}")
        raise UnsuitableFileError(f"{reason}, and the limit is {limit:,}.", remedy)


def check_table(rows: int, columns: int) -> None:
    remedy = "Save the columns that you need. Of a 3D height map, export one profile."
    check("The table has {} columns", columns, COLUMNS, remedy)
    check("The table has {} cells", rows * columns, CELLS, "Split it, or save fewer columns.")
