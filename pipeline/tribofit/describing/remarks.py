"""Text around a table's rows that was not used. What may change a figure is a caution."""

from collections.abc import Container

from tribofit.channels import RATES, WEAR, kind_of, words
from tribofit.describing.match import Match
from tribofit.describing.options import DescribeOptions
from tribofit.describing.ruling_columns import has_verdict
from tribofit.describing.stacking import conditions_named
from tribofit.measurement import doubt
from tribofit.notes import Note
from tribofit.readers.export import Table
from tribofit.readers.findings import Findings, excerpt
from tribofit.units import split_factor
from tribofit.vocabulary.powers import power_of_caption

_GIVEN_BY = {
    "load": ("load", "pressure"),
    "speed": ("speed", "rotational_speed", "distance"),
    "rotational_speed": ("speed", "rotational_speed", "distance", "cycles"),
}


def listed_remarks(table: Table) -> list[Note]:
    """The text among the rows that was no title."""
    findings = Findings()
    for line, text in table.remarks.items():
        findings.add("remarks", line, f" ('{excerpt(text)}')")
    return findings.notes()


def doubts_on_text(table: Table, chosen: dict[str, Match], options: DescribeOptions) -> list[Note]:
    if table.glossary:
        return []  # an instrument's own lines
    return [*_on_scale(table, chosen, options), *_on_changes(table, chosen), *_on_verdicts(table)]


def _on_scale(table: Table, chosen: dict[str, Match], options: DescribeOptions) -> list[Note]:
    """A caption such as "all values × 10⁻⁶" may hold for the wear, whose header has no power."""
    texts = [*table.titles.values(), *table.remarks.values(), *table.footnotes]
    texts += [column.group for column in table.fields if column.group]
    if not (text := next(filter(power_of_caption, texts), None)):
        return []
    for channel, match in chosen.items():
        unit = match.unit_as(channel)
        is_open = not any(key == channel or match.field.is_called(key) for key in options.units)
        if unit and is_open and kind_of(channel) in (*WEAR, *RATES):
            if split_factor(unit)[0] != 1:
                return []
            factor = f"1e{-abs(power_of_caption(text))} {unit}".removesuffix(" 1")
            finding = (
                f"The text '{excerpt(text, 80)}' has a power of ten, which was not applied "
                f"to column '{match.field.header}'."
            )
            remedy = (
                f'State what a 1 in it stands for: `units = {{ {channel} = "{factor}" }}`, or '
                f'`units = {{ {channel} = "{unit}" }}` if the power is not meant for it.'
            )
            return [doubt("power-not-applied", finding, remedy)]
    return []


def _on_changes(table: Table, channels: Container[str]) -> list[Note]:
    """A line such as "Load raised to 20 N" among the rows, where no column shows the load."""
    for line, text in table.remarks.items():
        for channel in conditions_named(text, table.decimal) if line > table.lines[0] else ():
            if channel in _GIVEN_BY and not any(name in channels for name in _GIVEN_BY[channel]):
                finding = (
                    f"Line {line} ('{excerpt(text)}') gives a {words(channel)} among the rows, "
                    "which was not used."
                )
                remedy = f"Add a column with each row's {words(channel)}, or remove the line."
                return [doubt("remark-not-used", finding, remedy, line=line)]
    return []


def _on_verdicts(table: Table) -> list[Note]:
    """A footnote such as "* S3 is invalid: the pin broke"."""
    if not (text := next(filter(has_verdict, [*table.remarks.values(), *table.footnotes]), None)):
        return []
    finding = f"The text '{excerpt(text, 80)}' may rule out a test, but none was left out for it."
    remedy = "Exclude that test if it is in the table, and remove the text."
    return [doubt("remark-not-used", finding, remedy)]
