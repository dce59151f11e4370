"""Finds what a study means by a name: a condition, a result, a channel or a header."""

from collections.abc import Collection, Sequence

from tribofit.channels import BODIES
from tribofit.errors import StudyError, nearest
from tribofit.measurement import without_unit
from tribofit.notes import listed
from tribofit.results import Specimen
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


def find_condition(key: str, name: str, specimens: Sequence[Specimen]) -> str:
    """The condition that `name` means in the study's `key`. Raises StudyError."""
    known = {condition for specimen in specimens for condition in specimen.conditions}
    headers = {h: channel for one in specimens for channel, h in one.headers.items()}
    if found := next((c for c in _meanings(name, known, headers) if c in known), None):
        return found
    if name == "specimen":
        return name
    if any(name in specimen.points for specimen in specimens):
        raise StudyError(
            f"{key}: {name} changes within each test, so it cannot tell whole tests apart. Make "
            f'each level a test of its own with `split = ["{name}"]`, or use a [fit].'
        )
    spellings = [*known, *(header for header, channel in headers.items() if channel in known)]
    raise StudyError(f"{key}: no test has '{name}'. {nearest(name, spellings)}")


def find_result(key: str, name: str, known: Collection[str], specimens: Sequence[Specimen]) -> str:
    """The one of the `known` results that `name` means. Raises StudyError."""
    headers = {h: channel for one in specimens for channel, h in one.headers.items()}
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


def _meanings(name: str, known: Collection[str], headers: dict[str, str]) -> list[str]:
    """The likeliest first. `headers` gives the channel of each."""
    spellings = sorted((headers | {key: key for key in known}).items())
    folded = name.strip().casefold()
    meanings = [name, *(key for text, key in spellings if text.casefold() == folded)]
    bare = {key for text, key in spellings if without_unit(text).casefold() == folded}
    if len(bare) == 1:
        meanings += bare
    return [*meanings, *filter(None, [read_header(name).channel]), folded.replace(" ", "_")]
