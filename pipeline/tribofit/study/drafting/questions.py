"""What a draft asks of the user about a data set, each with the line that answers it."""

import re
import tomllib
from collections.abc import Iterable, Iterator
from typing import Any

from tribofit.channels import COUNTERS, kind_of
from tribofit.describing import statements
from tribofit.notes import Note, as_note
from tribofit.study.drafting.data_sets import DataSet
from tribofit.study.drafting.writing import line, prose, switched_off

_UNITS = {"load": "N", "speed": "m/s", "distance": "m", "density": "kg/m^3", "pressure": "MPa"}


def guesses(data: DataSet) -> Iterator[str]:
    """The decisions that shape the results, each with the line that would overrule it."""
    description = data.contents.description
    lines = statements(description)
    where = " of one of the files" if len(data.paths) > 1 else ""
    for key in ("layout", "split"):
        guess = description.decisions()[key]
        if guess.origin == "guessed" and guess.value and key in lines:
            yield from prose(f"CHECK The {key}{where} was guessed, because {guess.reason}.")
            if guess.value == "readings" and not any(map(description.role_of, COUNTERS)):
                yield from prose('If each row is a finished test, state "row_per_test".')
            yield from switched_off([lines[key]])
    methods = {one.description.method.value for one in data.examined if one.is_of_tests}
    if methods == {None}:
        yield from prose("The method is unknown. State it to have each body's wear under its name.")
        yield from switched_off([f"{lines['method']}  # such as pin_on_disc or reciprocating"])
    elif len(methods) == 1:
        if description.method.origin == "guessed":
            yield from prose(f"CHECK The method was guessed, because {description.method.reason}.")
        yield lines["method"]


def questions(data: DataSet) -> Iterator[str]:
    """What the run will say too. Its advice for each key is gathered in one line."""
    contents, specimens = data.contents, data.specimens
    needs = [*contents.friction_needs, *(need for worn in contents.wear for need in worn.needs)]
    has_results = any(specimen.results for specimen in specimens)
    notes = [note for specimen in specimens for note in map(as_note, specimen.notes)]
    asked = [Note("", contents.problem)] if contents.problem else []
    asked += contents.questions if needs or not has_results else ()
    guessed = _one_of_each(n for n in notes if n.code == "column-guessed" and n.severity != "ok")
    for mark, own in (("TODO", asked), ("CHECK", guessed)):
        for note in own:
            yield from prose(f"{mark} {note}")
    keys = _advice([*asked, *guessed])
    keys.pop("conditions", None)
    if isinstance(keys.get("columns"), list):  # a table with no header
        keys["columns"] = ["? [?]"] * len(contents.description.columns)
    yield from switched_off(line(key, value) for key, value in keys.items())

    further = _one_of_each(note for note in notes if note.code.startswith("needs-for-"))
    wanted = {name: _blank(value) for name, value in _advice(further).get("conditions", {}).items()}
    if needs:
        yield from prose(
            "TODO State what the files do not record. Where it differs between them, take it "
            "from their names with name_pattern, or from a table with specimen_sheet."
        )
        blanks = {need: f"? {_UNITS.get(kind_of(need), 'mm')}" for need in needs}
        yield from switched_off([line("conditions", blanks)])
    elif wanted and has_results:
        yield from prose(f"TODO if you want it: {' '.join(note.finding for note in further)}")
        yield from switched_off([line("conditions", wanted)])
    if any(w.channel == "wear_depth" and "scar_diameter" not in w.needs for w in contents.wear):
        yield from prose('Is the reading "rising" or "falling" with wear? If unsaid, data decide.')
        yield '# wear_direction = "?"'


def _one_of_each(notes: Iterable[Note]) -> list[Note]:
    return list({note.code: note for note in notes}.values())


def _advice(notes: Iterable[Note]) -> dict[str, Any]:
    """The first statement in each note, such as `units = { time = "s" }`, joined by key."""
    keys: dict[str, Any] = {}
    for note in notes:
        try:
            stated = tomllib.loads(next(iter(re.findall(r"`(\w+ = [^`]+)`", note)), ""))
        except tomllib.TOMLDecodeError:
            continue
        for key, value in stated.items():
            value = _blank(value) if key == "units" else value
            keys[key] = value | keys.get(key, {}) if isinstance(value, dict) else value
    return keys


def _blank(example: Any) -> Any:
    """With ? for the value that a message gives as an example, so that none reaches a result."""
    if isinstance(example, dict):
        return dict.fromkeys(example, "?")
    return re.sub(r"^\S+", "?", str(example))
