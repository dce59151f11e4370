"""Tables as data. Each stage says what to list; only the report knows how."""

from tribofit.records import Number, Record


class Heading(Record):
    """Numbers below it are in `unit`, as a rule SI. The report converts them to `display`."""

    key: str
    label: str
    unit: str | None = None  # None for text
    display: str | None = None  # None leaves the choice of the trade's unit to the report
    sd_of: str | None = None  # the key of the mean that it belongs to, to be shown as mean ± SD


class Table(Record):
    """Each row has its cells by the `key` of their heading. A cell that is unknown is None."""

    key: str
    title: str
    headings: list[Heading]
    rows: list[dict[str, Number | str]]
    caption: str = ""
