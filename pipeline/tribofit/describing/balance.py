"""The check that no reading is lost where several columns become one."""

import numpy as np

from tribofit.channels import words
from tribofit.describing.match import Match
from tribofit.describing.stacking import MEASURED
from tribofit.measurement import doubt
from tribofit.notes import Note, listed
from tribofit.vocabulary.names import MEAN_WORDS, SPREAD_WORDS, SUMMARY_WORDS, fold, words_of

_STATISTICS = (SUMMARY_WORDS | MEAN_WORDS | SPREAD_WORDS) - {"standard"}


def doubts_on_left_over(matches: list[Match]) -> list[Note]:
    """A caution on the columns that look like those that were stacked or averaged, but were not."""
    used = {field for match in matches for field in match.made_of}
    left = [
        m
        for m in matches
        if not (m.meaning.channel or m.is_set_aside or m.field in used or m.field.is_text)
        if m.field.number and not m.field.is_empty
    ]
    notes = []
    for whole in (m for m in matches if m.places and m.meaning.channel in MEASURED):
        if lost := [match for match in left if _looks_like(match, whole)]:
            names = listed([f"'{m.field.header}'" for m in lost])
            what = words(whole.meaning.channel or "")
            finding = f"The {what} was read from several columns, but not from {names}."
            remedy = "If that holds such readings too, head it like the others. If not, remove it."
            notes.append(doubt("column-left-over", finding, remedy, on=whole.meaning.channel or ""))
            left = [match for match in left if match not in lost]
    return notes


def _looks_like(match: Match, whole: Match) -> bool:
    """By its name, or else by its unit or its place, and the size of its values."""
    channel, meaning, field = whole.meaning.channel or "", match.field.meaning, match.field
    if not _STATISTICS.isdisjoint(words_of(fold(f"{field.group} {field.header}"))):
        return False
    is_named, suits = meaning.may_be(channel), match.suits(channel)
    if is_named and (suits or not meaning.unit):
        return True
    is_other = not is_named and (meaning.channel or (meaning.exact and meaning.maybe))
    is_beside = min(whole.places) < field.number <= max(whole.places) + 1
    if is_other or not (suits or (is_beside and (is_named or not meaning.unit))):
        return False
    own, others = (m.in_si(channel) if suits else m.field.numbers for m in (match, whole))
    return bool(np.nanmin(others) / 2 < np.nanmedian(own) < 2 * np.nanmax(others))
