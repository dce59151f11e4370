"""Sorts the files of a folder into data sets that one section of a study can read."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from tribofit.describing import group_parts
from tribofit.errors import StudyError
from tribofit.ingest.options import IngestOptions
from tribofit.ingest.sheet import read_sheet
from tribofit.store import CATALOGUE
from tribofit.study.drafting.contents import Contents, examine
from tribofit.study.drafting.naming import named_settings, suggest_pattern

_NO_DATA = {
    *(".toml", ".md", ".py", ".ipynb", ".json", ".html", ".ini", ".db", ".lnk", ".exe", ".zip"),
    *(".pdf", ".doc", ".docx", ".pptx", ".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp", ".svg"),
    *(".mp4", ".avi", ".mov"),
}
_SAMPLE = 40  # tests of one folder and suffix; if these are alike, the others are taken to be
_LARGEST_SHEET = 2**20
_SHEET_CANDIDATES = 12

Test = list[Path]  # one file, or the parts of a split test


@dataclass
class DataSet:
    paths: list[Path]
    contents: Contents  # as read with the pattern and the sheet
    name_pattern: str | None = None
    specimen_sheet: Path | None = None


@dataclass
class Survey:
    files: list[Path]  # all that could hold data
    data_sets: list[DataSet]
    unusable: dict[Path, str]


def survey(folder: Path) -> Survey:
    files = _data_files(folder)
    groups: dict[tuple[Contents, bool], list[Test]] = {}
    for test, contents in _examine_all(group_parts(files), folder):
        # Files whose names give the load that they lack can be fitted; their like cannot.
        named_load = "load" not in contents.known and "load" in named_settings(test[0])
        groups.setdefault((contents, named_load), []).append(test)

    odd = [tests[0][0] for (c, _), tests in groups.items() if len(tests) == 1 and not c.friction]
    sheets = _sheets(odd, files)
    found = Survey(files, [], {})
    for (contents, _), tests in groups.items():
        if tests[0][0] in sheets:
            continue
        if contents.problem and not contents.settleable:
            found.unusable |= {path: contents.problem for test in tests for path in test}
        else:
            sheet = next((path for path, listed in sheets.items() if tests[0][0] in listed), None)
            found.data_sets.append(_data_set(tests, contents, sheet, folder))
    return found


def _data_files(folder: Path) -> list[Path]:
    files = []
    for parent, folders, names in os.walk(folder):
        if CATALOGUE in names:  # the results of an earlier run
            folders.clear()
            continue
        folders[:] = [name for name in folders if not name.startswith((".", "__"))]
        files += [Path(parent, name) for name in names if not name.startswith((".", "~$"))]
    return sorted(path for path in files if path.suffix.lower() not in _NO_DATA and path.is_file())


def _examine_all(tests: Sequence[Test], base: Path) -> list[tuple[Test, Contents]]:
    batches: dict[tuple[Path, str], list[Test]] = {}
    for test in tests:
        batches.setdefault((test[0].parent, test[0].suffix.lower()), []).append(test)
    examined, options = [], IngestOptions()
    for batch in batches.values():
        # The smallest files too, since notes and sheets hide among the logs.
        smallest = sorted(batch, key=lambda test: test[0].stat().st_size)[: _SAMPLE // 4]
        sample = {test[0]: test for test in batch[:: max(1, len(batch) // _SAMPLE)] + smallest}
        seen = {path: examine(test, options, base) for path, test in sample.items()}
        usual, *others = dict.fromkeys(seen.values())
        for test in batch:
            if test[0] not in seen:
                seen[test[0]] = examine(test, options, base) if others else usual
            examined.append((test, seen[test[0]]))
    return examined


def _sheets(candidates: Sequence[Path], files: Sequence[Path]) -> dict[Path, set[Path]]:
    """Those of the candidates that list other files of the folder, each with these files."""
    sheets = {}
    small = [path for path in candidates if path.stat().st_size < _LARGEST_SHEET]
    for path in small[:_SHEET_CANDIDATES]:
        try:
            sheet = read_sheet(path)
            listed = {file for file in files if file != path and sheet.key_of(file, None)}
        except (StudyError, OSError):
            continue
        if listed:
            sheets[path] = listed
    return sheets


def _data_set(tests: list[Test], contents: Contents, sheet: Path | None, base: Path) -> DataSet:
    data = DataSet([path for test in tests for path in test], contents, specimen_sheet=sheet)
    options = IngestOptions(specimen_sheet=str(sheet) if sheet else None)
    if sheet:
        data.contents = _examine_again(tests[0], options, base, contents)
    if contents.friction or contents.wear:
        data.name_pattern = suggest_pattern([test[0] for test in tests], data.contents.known)
    if data.name_pattern:
        options = options.model_copy(update={"name_pattern": data.name_pattern})
        data.contents = _examine_again(tests[0], options, base, data.contents)
    return data


def _examine_again(test: Test, options: IngestOptions, base: Path, before: Contents) -> Contents:
    contents = examine(test, options, base)
    return replace(before, questions=(contents.problem,)) if contents.problem else contents
