"""A description as the lines of a study, which confirm it or, once edited, overrule it."""

import re

from tribofit.description import ColumnMeaning, Description
from tribofit.notes import as_toml


def statements(description: Description) -> dict[str, str]:
    """For each decision, and for the guessed `columns`, its line in `[data.NAME]`.

    >>> statements(Description())["method"]
    'method = "?"'
    """
    values = {key: decision.value for key, decision in description.decisions().items()}
    values |= {"method": values["method"] or "?", "bodies": values["bodies"] or ["?", "?"]}
    if values["layout"] == "row_per_test":
        del values["split"]  # the layout says it all
    lines = {key: f"{key} = {as_toml(value)}" for key, value in values.items()}
    guessed = [
        f"{column.channel} = {as_toml(source)}"
        for column in description.columns
        if column.channel and column.origin == "guessed" and (source := _source(column))
    ]
    if guessed:
        lines["columns"] = f"columns = {{ {', '.join(guessed)} }}"
    return lines


def _source(column: ColumnMeaning) -> str | list[str]:
    """Its header, or those of the readings that it is the mean of, or nothing."""
    if column.number:
        return column.header
    mean = re.fullmatch(r"mean of '(.*)'", column.header)
    return mean[1].split("' and '") if mean else []
