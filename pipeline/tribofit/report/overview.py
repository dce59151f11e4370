"""A `[summary]` or `[effects]` as the report, the workbook and the terminal show it."""

from typing import NamedTuple

from tribofit.notes import Note
from tribofit.report import wording
from tribofit.report.notes import GroupNotes, side_by_side
from tribofit.report.tabulating import TextTable, as_text
from tribofit.results import Comparison, Effects, Overview, Results, Summary
from tribofit.tables import Table

_MOST_MAIN_RESULTS = 5
_MOST_RANKED = 8


class OverviewView(NamedTuple):
    title: str
    main: TextTable | None
    further: TextTable | None  # the other means
    groups: list[Summary]  # one for each row
    rankings: list[tuple[str, str, str]]  # the result, its groups in order, and the finding


def table_of(analysis: Overview | Effects, key: str) -> Table | None:
    return next((table for table in analysis.tables if table.key == key), None)


def view(overview: Overview, results: Results) -> OverviewView:
    groups = [one for one in results.summaries if one.name == overview.name]
    by = " and ".join(wording.label(key).lower() for key in groups[0].group) if groups else ""
    title = f"Results by {by}" if by else "Results"
    if len(results.overviews) > 1:
        title = f"{wording.heading(overview.name)}: {title[0].lower()}{title[1:]}"
    if (table := table_of(overview, "summary")) is None:
        return OverviewView(title, None, None, groups, [])
    main = overview.headline[:_MOST_MAIN_RESULTS]
    others = [h.key for h in table.headings if not h.sd_of and h.key not in ("group", "n", *main)]
    if len(main) + len(others) < _MOST_MAIN_RESULTS:
        main, others = main + others, []
    return OverviewView(
        title,
        as_text(table, ["group", "n", *main]),
        as_text(table, ["group", *others]) if others else None,
        groups,
        [_ranking(one) for one in overview.rankings],
    )


def _ranking(ranked: Comparison) -> tuple[str, str, str]:
    names = [wording.format_group(one.group) for one in ranked.ranking]
    order = [f"{place}.\N{NO-BREAK SPACE}{name}" for place, name in enumerate(names, start=1)]
    more = [f"and {len(order) - _MOST_RANKED} more"] if len(order) > _MOST_RANKED else []
    finding = " ".join(ranked.notes)
    return wording.label(ranked.quantity), ", ".join(order[:_MOST_RANKED] + more), finding


def effects_title(effects: Effects) -> str:
    return f"Effect of each factor on {wording.label(effects.y)}"


def greatest_shares(anova: Table) -> str:
    """The answer of a designed experiment, in one sentence."""
    # The last two rows are the error and the total.
    shares = {row["source"]: s for row in anova.rows[:-2] if isinstance(s := row["share"], float)}
    order = sorted(shares, key=lambda term: -shares[term])[:_MOST_MAIN_RESULTS]
    terms = ", ".join(f"{term} {100 * shares[term]:.1f} %" for term in order)
    return f"Share of the variation, the greatest first: {terms}." if terms else ""


def remarks(overview: Overview, groups: list[Summary], notes: GroupNotes) -> list[Note]:
    """The notes that have no number."""
    own = {wording.format_group(group.group): notes.of_result(group)[0] for group in groups}
    return notes.of_result(overview)[0] + side_by_side(own)
