"""Sorts tests into groups, as a fit does."""

from collections.abc import Sequence
from typing import NamedTuple

from tribofit.calibration import FitSpec, group_specimens
from tribofit.notes import Note, caution, failure, listed
from tribofit.results import Specimen
from tribofit.summaries.results import as_number

Level = float | str

NO_TESTS = failure("no-usable-file", "No file could be used.", "Each file's own note says why.")


class Sorted(NamedTuple):
    levels: list[tuple[Level, ...]]  # of each group, in rising order
    members: list[list[Specimen]]
    notes: list[Note]  # on the tests that have no group


def sort_tests(keys: list[str], specimens: Sequence[Specimen]) -> Sorted:
    """`keys` are conditions, or "specimen"."""
    tests, notes = list(specimens), []
    if "specimen" in keys:
        tests = [one.model_copy(update={"label": one.label or one.name}) for one in tests]
    for key in (key for key in keys if key != "specimen"):
        if without := [test.name for test in tests if key not in test.conditions]:
            finding = f"Left out, for lack of a single value of '{key}': {listed(without, 4)}."
            remedy = "State it with `conditions`, `name_pattern` or `specimen_sheet`."
            notes.append(caution("left-out", finding, remedy, tests=without))
            tests = [test for test in tests if key in test.conditions]
    found = group_specimens(FitSpec.model_construct(data="", model=[], by=keys), tests)
    found.sort(key=lambda group: [rising(level) for level in group[0].values()])
    members = [[tests[place] for place in places] for _, places in found]
    return Sorted([tuple(group.values()) for group, _ in found], members, notes)


def rising(level: Level) -> tuple[bool, Level]:
    """A key that puts "5" before "10", and numbers before words."""
    number = as_number(level)
    return (True, level) if number is None else (False, number)
