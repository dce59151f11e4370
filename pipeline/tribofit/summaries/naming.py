"""Finds what a study means by a name: a condition, a result, a channel or a header."""

import re
from collections.abc import Collection, Sequence

from tribofit.channels import BODIES
from tribofit.errors import StudyError, nearest
from tribofit.notes import listed
from tribofit.results import Specimen
from tribofit.units import without_unit
from tribofit.vocabulary.headers import read_header

# The result that stands for a channel, or for the total of a specimen's first measure.
_RESULT_OF = {
    "friction": "steady_friction",
    "friction_coefficient": "steady_friction",
    "mass": "mass_loss",
    "total_mass_loss": "mass_loss",
    "total_wear_volume": "wear_volume",
    "total_wear_depth": "wear_depth",
}


def each_once(key: str, meant: list[str]) -> list[str]:
    """What the names in the study's `key` mean. Raises StudyError if two mean the same."""
    if len(set(meant)) < len(meant):
        raise StudyError(f"{key}: two names mean '{max(meant, key=meant.count)}'. Remove one.")
    return meant


def find_condition(key: str, name: str, specimens: Sequence[Specimen]) -> str:
    """The condition that `name` means in the study's `key`. Raises StudyError."""
    known = {condition for specimen in specimens for condition in specimen.conditions}
    headers = _headers(specimens)
    if found := next((c for c in _meanings(name, known, headers) if c in known), None):
        return found
    if name == "specimen":
        return name
    name = next((c for c in _meanings(name, (), headers) if c in headers.values()), name)
    if name in headers.values() or any(name in specimen.points for specimen in specimens):
        raise StudyError(
            f"{key}: {name} changes within a test, so it cannot tell whole tests apart. If each "
            'row is a finished test, state `layout = "row_per_test"` in the data set. For the '
            f'steps of a log, state `split = ["{name}"]`.'
        )
    spellings = [*known, *(header for header, channel in headers.items() if channel in known)]
    raise StudyError(f"{key}: no test has '{name}'. {nearest(name, spellings)}")


def stepped_channel(name: str, specimens: Sequence[Specimen]) -> str:
    """The channel of the tests' steps that `name` means, or else `name` itself."""
    known = {channel for specimen in specimens for channel in specimen.points}
    headers = _headers(specimens)
    return next((c for c in _meanings(name, (), headers) if c in known), name)


def find_result(key: str, name: str, known: Collection[str], specimens: Sequence[Specimen]) -> str:
    """The one of the `known` results that `name` means. Raises StudyError."""
    headers = _headers(specimens)
    for meant in _meanings(name, known, headers):
        result = meant if meant in known else _RESULT_OF.get(meant, meant)
        if result in known:
            return result
        of_bodies = [f"{body}_{result}" for body in BODIES if f"{body}_{result}" in known]
        if len(of_bodies) > 1:
            raise StudyError(
                f"{key}: both bodies have a {result}. Name one of {listed(of_bodies)}."
            )
        if of_bodies:
            return of_bodies[0]
    problems = (wear.problem for one in specimens for wear in one.wear if wear.problem)
    why = next(problems, "") if "wear" in name.casefold() else ""
    raise StudyError(f"{key}: no test gives '{name}'. {why or nearest(name, known)}")


def repeat_columns(name: str, known: Collection[str]) -> list[str]:
    """The numbered columns of one result, unless it has a column of its own.

    >>> repeat_columns("COF", ["COF trial 2", "COF 1", "COF mean"])
    ['COF 1', 'COF trial 2']
    """
    bare = {key: without_unit(key).casefold() for key in known}
    stem = without_unit(name).casefold()
    numbered = re.compile(rf"{re.escape(stem)}[ _-]*(trial|run|rep|repeat|test|r|t)?[ _#]*\d")
    if stem in bare.values():
        return []
    return sorted(key for key, text in bare.items() if numbered.fullmatch(text))


def _headers(specimens: Sequence[Specimen]) -> dict[str, str]:
    return {header: channel for one in specimens for channel, header in one.headers.items()}


def _meanings(name: str, known: Collection[str], headers: dict[str, str]) -> list[str]:
    """The likeliest first. `headers` gives the channel of each."""
    spellings = sorted((headers | {key: key for key in known}).items())
    folded = name.strip().casefold()
    meanings = [name, *(key for text, key in spellings if text.casefold() == folded)]
    bare = {key for text, key in spellings if without_unit(text).casefold() == folded}
    if len(bare) == 1:
        meanings += bare
    return [*meanings, *filter(None, [read_header(name).channel]), folded.replace(" ", "_")]
