"""Sorts the files of a folder into data sets that one section of a study can read."""

import os
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from tribofit.describing import group_parts
from tribofit.errors import StudyError
from tribofit.ingest.options import IngestOptions
from tribofit.ingest.sheet import read_sheet
from tribofit.results import Specimen
from tribofit.store import CATALOGUE
from tribofit.study.drafting import groups
from tribofit.study.drafting.contents import Contents, examine
from tribofit.study.drafting.naming import (
    Name,
    name_of,
    named_settings,
    suggest_pattern,
)
from tribofit.validation.kinds import differ_in_words

_NO_DATA = {
    *(".toml", ".md", ".py", ".ipynb", ".json", ".html", ".ini", ".db", ".lnk", ".exe", ".zip"),
    *(".pdf", ".doc", ".docx", ".pptx", ".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp", ".svg"),
    *(".mp4", ".avi", ".mov"),
}
_SAMPLE = 40  # tests of one folder and suffix; if these are alike, the others are taken to be
_LARGEST_SHEET = 2**20
_SHEET_CANDIDATES = 12

Test = list[Path]  # one file, or the parts of a split test
# Also whether the name gives the load that the file lacks: only then can it be fitted.
Kind = tuple[Contents, bool]


@dataclass
class DataSet:
    paths: list[Path]
    examined: list[Contents]  # of some of its files, as read with the pattern and the sheet
    specimen_sheet: Path | None = None
    patterns: dict[str, str] = field(default_factory=dict)  # by their keys in the study

    @property
    def contents(self) -> Contents:
        """What most of its files have."""
        usable = [one for one in self.examined if one.is_of_tests]
        return Counter(usable or self.examined).most_common(1)[0][0]

    @property
    def specimens(self) -> list[Specimen]:
        return [specimen for contents in self.examined for specimen in contents.specimens]

    @property
    def has_unlike_names(self) -> bool:
        """Whether each test may be of another material."""
        labels = [str(one.conditions.get("specimen", "")) for one in self.specimens]
        return differ_in_words(labels) or differ_in_words(path.stem for path in self.paths)


@dataclass
class Folder:
    path: Path
    files: list[Path]  # all that could hold data
    data_sets: list[DataSet]
    unusable: dict[Path, str]


def sort_files(folder: Path) -> Folder:
    files = _data_files(folder)
    tests = {test[0]: test for test in group_parts(files)}
    seen = _examine_all(list(tests.values()), folder)
    sheets = _sheets(seen)
    found = Folder(folder, files, [], {})
    for (contents, _), paths in _kinds({p: seen[p] for p in seen if p not in sheets}).items():
        if contents.problem and not contents.settleable:
            found.unusable |= {part: contents.problem for path in paths for part in tests[path]}
        else:
            listing = [sheet for sheet, listed in sheets.items() if listed.intersection(paths)]
            sheet = max(listing, key=lambda one: len(sheets[one] & {*paths}), default=None)
            found.data_sets.append(_data_set([tests[path] for path in paths], seen, sheet, folder))
    return found


def _kinds(seen: Mapping[Path, Contents]) -> dict[Kind, list[Path]]:
    """A test that gives nothing stays with its repeats, so that their results say it is lost."""
    own = {
        p: (c, "load" not in c.known and "load" in named_settings(p.stem)) for p, c in seen.items()
    }
    of_series = {_series(path): own[path] for path in seen if seen[path].is_of_tests}
    kinds: dict[Kind, list[Path]] = {}
    for path, kind in own.items():
        is_sound = seen[path].is_of_tests
        kinds.setdefault(kind if is_sound else of_series.get(_series(path), kind), []).append(path)
    return kinds


def _series(path: Path) -> tuple[Path, str]:
    return path.parent, re.sub(r"\d+", "#", path.name)


def _data_files(folder: Path) -> list[Path]:
    files = []
    for parent, folders, names in os.walk(folder):
        if CATALOGUE in names:  # the results of an earlier run
            folders.clear()
            continue
        folders[:] = [name for name in folders if not name.startswith((".", "__"))]
        files += [Path(parent, name) for name in names if not name.startswith((".", "~$"))]
    return sorted(path for path in files if path.suffix.lower() not in _NO_DATA and path.is_file())


def _spread(tests: Sequence[Test]) -> list[Test]:
    return list(tests[:: max(1, len(tests) // _SAMPLE)])


def _examine_all(tests: Sequence[Test], base: Path) -> dict[Path, Contents]:
    """By each test's first file. A test that is taken to be like the others has no specimens."""
    batches: dict[tuple[Path, str], list[Test]] = {}
    for test in tests:
        batches.setdefault((test[0].parent, test[0].suffix.lower()), []).append(test)
    examined, options = {}, IngestOptions()
    for batch in batches.values():
        # The smallest files too, since notes and sheets hide among the logs.
        smallest = sorted(batch, key=lambda test: test[0].stat().st_size)[: _SAMPLE // 4]
        sample = {test[0]: test for test in _spread(batch) + smallest}
        seen = {path: examine(test, options, base) for path, test in sample.items()}
        usual, *others = dict.fromkeys(seen.values())
        for test in batch:
            if test[0] not in seen:
                seen[test[0]] = (
                    examine(test, options, base) if others else replace(usual, specimens=())
                )
            examined[test[0]] = seen[test[0]]
    return examined


def _sheets(seen: Mapping[Path, Contents]) -> dict[Path, set[Path]]:
    """The tables that list other files, or the specimens in them, each with these files."""
    alike = Counter(seen.values())
    tables = [path for path, contents in seen.items() if not contents.description.is_log]
    tables = [path for path in tables if path.stat().st_size < _LARGEST_SHEET]
    sheets = {}
    for path in sorted(tables, key=lambda path: alike[seen[path]])[:_SHEET_CANDIDATES]:
        try:
            sheet = read_sheet(path)
        except (StudyError, OSError):
            continue
        # Labels such as 1, 2 and 3 also stand in tables of results that have nothing in common.
        is_plan = not (seen[path].is_of_tests or sheet.mistakes)
        listed = set()
        for file, contents in seen.items():
            labels = [one.label for one in contents.specimens if contents.is_of_tests]
            by_label = is_plan and labels and all(sheet.key_of(file, name) for name in labels)
            if file != path and (by_label or sheet.key_of(file, None)):
                listed.add(file)
        if listed:
            sheets[path] = listed
    return sheets


def _data_set(
    tests: list[Test], seen: Mapping[Path, Contents], sheet: Path | None, base: Path
) -> DataSet:
    data = DataSet([path for test in tests for path in test], [], sheet)

    def examined() -> dict[Path, Contents]:
        keys = data.patterns | ({"specimen_sheet": str(sheet)} if sheet else {})
        options = IngestOptions.model_validate(keys)
        return {test[0]: examine(test, options, base) for test in _spread(tests)}

    own = examined() if sheet else {test[0]: seen[test[0]] for test in tests}
    data.examined = list(own.values())
    if not data.contents.is_of_tests:
        return data
    names = {test[0]: name_of(test[0].relative_to(base)) for test in tests}
    firsts = {names[path]: one.specimens[0] for path, one in own.items() if one.specimens}
    # A file of several tests has its repeats inside.
    with_several = [names[path] for path, one in own.items() if len(one.specimens) > 1]
    if pattern := _pattern([*names.values(), *with_several], firsts, data):
        data.patterns["name_pattern"] = pattern
        data.examined = list(examined().values())
    named: dict[Name, Specimen] = {
        (str(s.conditions.get("specimen", "")),): s for s in data.specimens
    }
    if not data.contents.inspections and (pattern := _pattern(list(named), named, data)):
        data.patterns["specimen_pattern"] = pattern
        data.examined = list(examined().values())
    return data


def _pattern(names: list[Name], specimens: Mapping[Name, Specimen], data: DataSet) -> str | None:
    """For these names, of which some have a specimen that was examined."""
    labels = groups.labels(data.specimens)
    said = {name: tuple(map(one.conditions.get, labels)) for name, one in specimens.items()}
    return suggest_pattern(names, data.contents.known, said) if names else None
