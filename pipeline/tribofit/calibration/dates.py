"""A column of dates as the x of a curve."""

import pandas as pd

from tribofit.errors import UnsuitableFileError
from tribofit.laws.law import Floats

_ORDERS = ("%d-%m-%Y", "%m-%d-%Y", "%d-%m-%y", "%m-%d-%y", "%d-%b-%Y", "%d-%b-%y")


def days_of(cells: pd.Series, header: str) -> Floats | None:
    """Days since 1 January 1970; None if the cells are no dates.

    >>> days_of(pd.Series(["31.01.1970", "02.02.1970"]), "Date").tolist()
    [30.0, 32.0]
    """
    text = cells.astype("string").str.strip().replace("", pd.NA)
    tried = [pd.to_datetime(text, format="ISO8601", errors="coerce", utc=True)]
    if tried[0].count() < text.count():
        dashed = text.str.replace(r"[./ ]", "-", regex=True)
        tried = [pd.to_datetime(dashed, format=f, errors="coerce", utc=True) for f in _ORDERS]
    read = [dates for dates in tried if dates.count() == text.count() > 0]
    read = [dates for dates in read if dates.dropna().is_monotonic_increasing] or read
    if not read:
        return None
    if any(not dates.equals(read[0]) for dates in read):
        raise UnsuitableFileError(
            "Its dates may give the day or the month first.",
            "Write them as 2024-01-31.",
            column=header,
        )
    return ((read[0] - pd.Timestamp(0, tz="UTC")) / pd.Timedelta(days=1)).to_numpy(dtype=float)
