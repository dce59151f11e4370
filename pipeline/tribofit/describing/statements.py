"""A description as the lines of a study, which confirm it or, once edited, overrule it."""

import json

from tribofit.description import Description


def statements(description: Description) -> dict[str, str]:
    """For each decision, and for the guessed `columns`, its line in `[data.NAME]`.

    >>> statements(Description())["method"]
    'method = "?"'
    """
    values = {key: decision.value for key, decision in description.decisions().items()}
    values |= {"method": values["method"] or "?", "bodies": values["bodies"] or ["?", "?"]}
    if values["layout"] == "row_per_test":
        del values["split"]  # the layout says it all
    lines = {key: f"{key} = {_toml(value)}" for key, value in values.items()}
    guessed = [
        f"{column.channel} = {_toml(column.header)}"
        for column in description.columns
        if column.channel and column.number and column.origin == "guessed"
    ]
    if guessed:
        lines["columns"] = f"columns = {{ {', '.join(guessed)} }}"
    return lines


def _toml(value: str | list[str]) -> str:
    return json.dumps(value, ensure_ascii=False)
