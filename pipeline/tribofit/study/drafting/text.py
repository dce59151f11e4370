"""The text of a drafted study. Prose follows "## "; a line to fill in and switch on, "# "."""

import json
import re
import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path

from tribofit.channels import words
from tribofit.describing import statements
from tribofit.description import Description
from tribofit.errors import StudyError
from tribofit.study.drafting.contents import Contents
from tribofit.study.drafting.survey import DataSet, Survey, survey
from tribofit.validation.wording import count

_WIDTH = 96
_UNUSABLE_SHOWN = 20
_UNITS = {"load": "N", "speed": "m/s", "distance": "m", "density": "kg/m^3"}  # otherwise mm
_LAWS_OF_SPEED = ("coulomb", "log_speed", "power_speed", "stribeck")
_BEARING = """\
[forecast.bushing]
kind = "bearing_life"
wear = "{fit}"
shaft_diameter = "? mm"
length = "? mm"
radial_clearance = "? um"
limit_radial_clearance = "? um"
load = "? N"
speed = "? rpm"
shaft = {{ modulus = "210 GPa", poisson = 0.3 }}
bushing = {{ modulus = "? GPa", poisson = 0.35 }}"""


def draft_study(folder: str | Path) -> str:
    """A commented study for the files in and under `folder`, to be saved there.

    It runs as it stands. What only the user can know is marked TODO and left switched off.
    """
    folder = Path(folder).resolve()
    if not folder.is_dir():
        raise StudyError(f"There is no folder {folder}.")
    found = survey(folder)
    if not found.data_sets:
        reasons = "".join(f"\n{line}" for line in _unusable(found, folder))
        raise StudyError(
            f"{folder} holds no table that tribofit can read. Put the rig's files there, or ask "
            f"for the example with --example.{reasons}"
        )
    return "\n".join(_lines(found, folder)) + "\n"


def _lines(found: Survey, folder: Path) -> Iterator[str]:
    yield from _prose(
        "Drafted by `tribofit init`. TODO marks what only you can know, and CHECK a guess. To "
        "switch on a line that starts with one #, remove the # and replace any ? with your value."
    )
    yield f"name = {_quote(folder.name or 'Study')}"
    names = _names(found.data_sets)
    for name, data in zip(names, found.data_sets, strict=True):
        yield ""
        yield from _data_section(name, data, found, folder)
        yield from _fits(name, data.contents)
    worn = [name for name, data in zip(names, found.data_sets, strict=True) if data.contents.wear]
    if worn:
        yield ""
        yield from _prose("TODO for the life of a plain bearing: describe it, and its duty.")
        yield from _switched_off(_BEARING.format(fit=f"{worn[0]}_wear").splitlines())
    if found.unusable:
        yield ""
        yield from _prose("Left out, as they cannot be used:")
        for line in _unusable(found, folder):
            yield from _prose(line)


def _names(data_sets: Sequence[DataSet]) -> list[str]:
    names: list[str] = []
    for data in data_sets:
        contents = data.contents
        stem = data.paths[0].stem if len(data.paths) == 1 else ""
        stem = re.sub("[^a-z0-9]+", "_", stem.lower()).strip("_")[:24] if stem.isascii() else ""
        name = stem or ("tests" if contents.friction or contents.wear else "tables")
        numbered = (f"{name}_{number}" for number in range(2, len(data_sets) + 2))
        names.append(next(free for free in (name, *numbered) if free not in names))
    return names


def _data_section(name: str, data: DataSet, found: Survey, folder: Path) -> Iterator[str]:
    contents = data.contents
    held = ["friction"] * contents.friction + [words(contents.wear)] * bool(contents.wear)
    about = f" ({contents.format})" if contents.format else ""
    holding = f", with {' and '.join(held)}" if held else ""
    yield from _prose(f"{count(len(data.paths), 'file')}{about}{holding}.")
    yield f"[data.{name}]"
    yield from _file_keys(data.paths, found.files, folder)
    if data.specimen_sheet:
        yield f"specimen_sheet = {_quote(_relative(data.specimen_sheet, folder))}"
    if data.name_pattern:
        if "{material}" in data.name_pattern:
            yield from _prose("CHECK that this part of the names is the material.")
        yield f"name_pattern = {_quote(data.name_pattern)}"
    if held and contents.description:
        yield from _guesses(contents.description, len(data.paths))
    for question in (contents.problem, *contents.questions):
        if question and (not held or contents.friction_needs or contents.wear_needs):
            yield from _prose(f"TODO {question}")
    if needs := dict.fromkeys(contents.friction_needs + contents.wear_needs):
        yield from _prose(
            "TODO State what the files do not record. Where it differs between them, take it "
            "from their names with name_pattern, or from a table with specimen_sheet."
        )
        keys = ", ".join(f'{need} = "? {_UNITS.get(need, "mm")}"' for need in needs)
        yield f"# conditions = {{ {keys} }}"
    if contents.wear == "wear_depth" and "scar_diameter" not in needs:
        yield from _prose('Is the reading "rising" or "falling" with wear? If unsaid, data decide.')
        yield '# wear_direction = "?"'


def _guesses(description: Description, files: int) -> Iterator[str]:
    """The guesses that shape the results, each with the line that would overrule it."""
    lines, where = statements(description), "" if files == 1 else " of one of the files"
    for key in ("layout", "split", "method"):
        guess = description.decisions()[key]
        if guess.origin == "guessed" and guess.value and key in lines:
            yield from _prose(f"CHECK The {key}{where} was guessed, because {guess.reason}.")
            yield f"# {lines[key]}"


def _file_keys(paths: Sequence[Path], all_files: Sequence[Path], folder: Path) -> Iterator[str]:
    """Wildcards, which take in later tests too, unless they need more exceptions than they save."""
    kinds = {(path.parent, path.suffix.lower()) for path in paths}
    own = set(paths)
    others = [p for p in all_files if (p.parent, p.suffix.lower()) in kinds and p not in own]
    if len(others) >= len(paths) or not all(suffix for _, suffix in kinds):
        yield _list_key("files", [_relative(path, folder) for path in paths])
        return
    yield _list_key(
        "files", sorted(_relative(parent / f"*{suffix}", folder) for parent, suffix in kinds)
    )
    if others:
        yield _list_key("exclude", [_relative(path, folder) for path in others])


def _fits(name: str, contents: Contents) -> Iterator[str]:
    if contents.friction:
        models = _LAWS_OF_SPEED if contents.speed_varies else _LAWS_OF_SPEED[:1]
        yield from _fit(f"{name}_friction", name, models, contents.friction_needs, contents)
    if contents.wear:
        yield from _fit(f"{name}_wear", name, ["archard"], contents.wear_needs, contents)
    if contents.headers:
        yield ""
        yield from _curve(name, contents.headers)


def _fit(
    name: str, data: str, models: Sequence[str], needs: Sequence[str], contents: Contents
) -> Iterator[str]:
    lines = [f"[fit.{name}]", f'data = "{data}"', _list_key("model", models)]
    if contents.by:
        lines.append(f"by = {json.dumps(contents.by)}")
    yield ""
    if needs:
        yield from _prose(f"TODO Switch this on once you have stated {', '.join(needs)}.")
    if not contents.by:
        yield from _prose(
            "CHECK This pools all the tests. If their materials differ, name them with "
            'name_pattern or specimen_sheet, and add by = ["material"].'
        )
    yield from _switched_off(lines) if needs else lines


def _curve(name: str, headers: Sequence[str]) -> Iterator[str]:
    lines = [f"[fit.{name}]", f'data = "{name}"']
    if len(headers) == 1:
        yield from _prose("TODO If these are the lives of parts, switch this on.")
        lines += ['model = "weibull"', f"y = {_quote(headers[0])}"]
    else:
        yield from _prose(
            f"TODO Choose x and y from {', '.join(headers[:12])}, and a law or a formula "
            "(`tribofit models`). If a column names the specimens, add it above as specimen = ..."
        )
        lines += ['model = "line"', 'x = "?"', 'y = "?"']
    yield from _switched_off(lines)


def _unusable(found: Survey, folder: Path) -> Iterator[str]:
    for path, reason in list(found.unusable.items())[:_UNUSABLE_SHOWN]:
        yield f"{_relative(path, folder)}: {reason}"
    if len(found.unusable) > _UNUSABLE_SHOWN:
        yield f"And {len(found.unusable) - _UNUSABLE_SHOWN} more."


def _prose(text: str) -> list[str]:
    printable = "".join(char if char.isprintable() else " " for char in text)
    return [f"## {line}" for line in textwrap.wrap(printable, _WIDTH, break_on_hyphens=False)]


def _switched_off(lines: Sequence[str]) -> list[str]:
    return [f"# {line}" for line in lines]


def _list_key(key: str, values: Sequence[str]) -> str:
    quoted = [_quote(value) for value in values]
    if len(quoted) == 1:
        return f"{key} = {quoted[0]}"
    line = f"{key} = [{', '.join(quoted)}]"
    return line if len(line) <= _WIDTH else f"{key} = [\n    " + ",\n    ".join(quoted) + ",\n]"


def _relative(path: Path, folder: Path) -> str:
    return path.relative_to(folder).as_posix()


def _quote(text: str) -> str:
    # A character that no text file can hold becomes the wildcard that matches it.
    return json.dumps(re.sub("[\ud800-\udfff\x00-\x1f\x7f]", "?", text), ensure_ascii=False)
