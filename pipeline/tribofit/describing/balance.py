"""The checks that no reading is lost where several columns become one, or one is preferred."""

from collections.abc import Container

from tribofit.channels import WEAR_MEASURES, words
from tribofit.describing.choosing import unit_problem
from tribofit.describing.match import Match
from tribofit.describing.stacking import MEASURED
from tribofit.measurement import doubt, remark
from tribofit.notes import Note, listed
from tribofit.vocabulary.names import MEAN_WORDS, SPREAD_WORDS, SUMMARY_WORDS, fold, words_of

_STATISTICS = (SUMMARY_WORDS | MEAN_WORDS | SPREAD_WORDS) - {"standard"}
UNUSED = "measure-unused"


def doubts_on_left_over(matches: list[Match]) -> list[Note]:
    """A caution on the columns that are named like those that were stacked or averaged."""
    used = {field for match in matches for field in match.made_of}
    left = [
        m
        for m in matches
        if not (m.meaning.channel or m.is_set_aside or m.field in used or m.field.is_text)
        if m.field.number and not m.field.is_empty
    ]
    notes = []
    for whole in (m for m in matches if m.places and m.meaning.channel in MEASURED):
        channel = whole.meaning.channel or ""
        if lost := [match for match in left if _is_named_as(match, channel)]:
            names = listed([f"'{m.field.header}'" for m in lost])
            finding = f"The {words(channel)} was read from several columns, but not from {names}."
            remedy = "To have a column read too, give it a header like the others."
            if whole.made_of:
                line = f"columns = {{ {channel} = {list(whole.places)} }}"
                remedy += f" To confirm that only the others count, state `{line}`."
            notes.append(doubt("column-left-over", finding, remedy, on=channel))
            left = [match for match in left if match not in lost]
    return notes


def unused_measures(
    matches: list[Match], present: Container[str], stated: Container[str]
) -> list[Note]:
    """On wear whose unit is in doubt, beside other wear. A caution if that takes its place."""
    if not (used := next((name for name in WEAR_MEASURES if name in present), None)):
        return []
    notes = []
    for match in matches:
        # A bare "Weight" may be the load.
        hinted = [name for name in WEAR_MEASURES if name in match.meaning.maybe and name != "mass"]
        if not hinted or any(name in present or name in stated for name in hinted):
            continue
        if not match.meaning.exact or match.field.is_text or match.field.is_empty:
            continue
        if match.meaning.unit == "%":  # a relative loss, whose unit is not in doubt
            continue
        why = unit_problem(match, hinted[0])
        finding = f"{why.finding} So it was not used, and the wear is taken from the {words(used)}."
        remedy = f"{why.remedy} To do without it, state `columns = {{ {hinted[0]} = false }}`."
        note = doubt if WEAR_MEASURES.index(hinted[-1]) < WEAR_MEASURES.index(used) else remark
        notes.append(note(UNUSED, finding, remedy, on=used))
    return notes


def _is_named_as(match: Match, channel: str) -> bool:
    meaning, field = match.field.meaning, match.field
    if not _STATISTICS.isdisjoint(words_of(fold(f"{field.group} {field.header}"))):
        return False
    is_bare = field.header.endswith(meaning.unit or "")  # the "A3" of "Wear A3" reads as a unit
    return meaning.may_be(channel) and (match.suits(channel) or is_bare)
