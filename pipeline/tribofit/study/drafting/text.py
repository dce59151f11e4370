"""The text of a drafted study."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from tribofit.channels import words
from tribofit.errors import StudyError
from tribofit.notes import count, listed
from tribofit.study.drafting.analyses import analyses, bearing
from tribofit.study.drafting.data_sets import DataSet, Folder, sort_files
from tribofit.study.drafting.questions import guesses, questions
from tribofit.study.drafting.writing import line, names_line, prose

_UNUSABLE_SHOWN = 20


def draft_study(folder: str | Path) -> str:
    """A commented study for the files in and under `folder`, to be saved there.

    It runs as it stands. What only the user can know is marked TODO and left switched off.
    """
    folder = Path(folder).resolve()
    if not folder.is_dir():
        raise StudyError(f"There is no folder {folder}.")
    found = sort_files(folder)
    if not found.data_sets:
        reasons = "".join(f"\n{reason}" for reason in _unusable(found))
        raise StudyError(
            f"{folder} holds no table that tribofit can use. Put the rig's files there, or ask "
            f"for the example with --example.{reasons}"
        )
    return "\n\n".join("\n".join(lines) for lines in _paragraphs(found)) + "\n"


def _paragraphs(found: Folder) -> Iterator[list[str]]:
    preface = prose(
        "Drafted by `tribofit init`. TODO marks what only you can know, and CHECK a guess. To "
        "switch on a line that starts with one #, remove the # and replace any ? with your value."
    )
    yield [*preface, line("name", found.path.name or "Study")]
    pins = []
    for name, data in zip(_names(found.data_sets), found.data_sets, strict=True):
        contents = data.contents
        yield list(_data_section(name, data, found))
        yield from analyses(name, data)
        has_ball = "ball" in contents.description.bodies.value or "ball_diameter" in contents.known
        if len(contents.wear) == 1 and not has_ball and not contents.inspections:
            pins.append(name)
    if pins:
        yield bearing(f"{pins[0]}_wear")
    if found.unusable:
        reasons = ["Left out, as they cannot be used:", *_unusable(found)]
        yield [text for reason in reasons for text in prose(reason)]


def _names(data_sets: Sequence[DataSet]) -> list[str]:
    names: list[str] = []
    for data in data_sets:
        contents = data.contents
        stem = data.paths[0].stem if len(data.paths) == 1 else ""
        stem = re.sub("[^a-z0-9]+", "_", stem.lower()).strip("_")[:24] if stem.isascii() else ""
        name = stem or ("tests" if contents.is_of_tests else "tables")
        numbered = (f"{name}_{number}" for number in range(2, len(data_sets) + 2))
        names.append(next(free for free in (name, *numbered) if free not in names))
    return names


def _data_section(name: str, data: DataSet, found: Folder) -> Iterator[str]:
    contents = data.contents
    held = ["friction"] * contents.friction + [words(worn.channel) for worn in contents.wear]
    about = f" ({contents.format})" if contents.format else ""
    holding = f", with {listed(held)}" if held else ""
    yield from prose(f"{count(len(data.paths), 'file')}{about}{holding}.")
    yield f"[data.{name}]"
    yield from _file_keys(
        data.paths, [p for p in found.files if p != data.specimen_sheet], found.path
    )
    if contents.each_sheet:
        yield from prose("CHECK that each sheet of a workbook is a specimen.")
        yield line("sheet", "*")
    if data.specimen_sheet:
        yield line("specimen_sheet", _relative(data.specimen_sheet, found.path))
    for key, pattern in data.patterns.items():
        if "{material}" in pattern:
            yield from prose("CHECK that this part of the names is the material.")
        yield line(key, pattern)
    if contents.inspections:
        yield from prose("CHECK that these are inspections, and that this column names the part.")
        yield line("specimen", contents.inspections.unit)
        yield line("method", "inspections")
        return
    if held:
        yield from guesses(data)
    yield from questions(data)


def _file_keys(paths: Sequence[Path], all_files: Sequence[Path], folder: Path) -> Iterator[str]:
    """Wildcards, which take in later tests too, unless they need more exceptions than they save."""
    kinds = {(path.parent, path.suffix.lower()) for path in paths}
    own = set(paths)
    others = [p for p in all_files if (p.parent, p.suffix.lower()) in kinds and p not in own]
    if len(others) >= len(paths) or not all(suffix for _, suffix in kinds):
        yield names_line("files", [_relative(path, folder) for path in paths])
        return
    yield names_line(
        "files", sorted(_relative(parent / f"*{suffix}", folder) for parent, suffix in kinds)
    )
    if others:
        yield names_line("exclude", [_relative(path, folder) for path in others])


def _unusable(found: Folder) -> Iterator[str]:
    for path, reason in list(found.unusable.items())[:_UNUSABLE_SHOWN]:
        yield f"{_relative(path, found.path)}: {reason}"
    if len(found.unusable) > _UNUSABLE_SHOWN:
        yield f"And {len(found.unusable) - _UNUSABLE_SHOWN} more."


def _relative(path: Path, folder: Path) -> str:
    return path.relative_to(folder).as_posix()
