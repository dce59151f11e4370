"""The study's files in sets that are alike, and where a key for some of them is written."""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any

from tribofit.describing import DescribeOptions
from tribofit.errors import StoreError
from tribofit.ingest import support_files
from tribofit.results import FileResult
from tribofit.review.editing import Change, differences
from tribofit.review.evaluating import Evaluation
from tribofit.review.forms import as_list, free_name
from tribofit.review.looking import Look
from tribofit.study.finding import find_files
from tribofit.study.names import as_meant, relative_name, unescaped
from tribofit.study.reading import tables_for

READING_KEYS = set(DescribeOptions.model_fields) - {"join"}
_MOST_LOOKS = 200
_TABLES = (".csv", ".tsv", ".txt", ".dat", ".asc", ".log", ".lvm", ".tdms", ".parquet")
_WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")


def first_parts(files: Sequence[FileResult]) -> list[FileResult]:
    """A test that is joined from several files is read by the keys of its first."""
    seen: dict[int, FileResult] = {}
    for file in files:
        is_part = file.description and file.description.parts > 1
        seen.setdefault(id(file.description if is_part else file), file)
    return list(seen.values())


def alike(
    evaluation: Evaluation, look: Callable[[Sequence[FileResult]], list[Look]]
) -> list[list[FileResult]]:
    """Those of one data set with the same headers, that are read by the same keys."""
    files = first_parts(evaluation.results.files)
    unknown = [file for file in files if file.description is None][:_MOST_LOOKS]
    looks = dict(zip(map(id, unknown), look(unknown), strict=True))
    sets: dict[object, list[FileResult]] = {}
    for file in files:
        seen = looks.get(id(file))
        description = seen.description if seen else file.description
        shape: object = file.path
        if description:
            shape = tuple(column.header for column in description.columns)
        elif seen and seen.columns:
            shape = tuple(column.header for column in seen.columns)
        elif seen and seen.lines:
            shape = seen.notes[0].remedy, len(list(seen.lines.values())[-1])
        keys = evaluation.spec_of(file).model_dump_json(include=READING_KEYS)
        sets.setdefault((file.data, shape, keys), []).append(file)
    return list(sets.values())


def keys_of(evaluation: Evaluation, file: FileResult) -> dict[str, Any]:
    """The reading keys that hold for the file, as the study writes them."""
    section = evaluation.keys["data"][file.data]
    spec = evaluation.study.data[file.data]
    names = tables_for(spec, evaluation.path_of(file), evaluation.study.folder)
    tables = [section, *(section["reading"][name] for name in names)]
    return {key: value for table in tables for key, value in table.items() if key in READING_KEYS}


def written_path(file: str) -> str:
    """As a pattern that names this file, and none of its name in another folder."""
    path = as_meant(unescaped(file))
    return path if "/" in path else f"./{path}"


def stating(
    evaluation: Evaluation, files: Sequence[FileResult], keys: Mapping[str, Any]
) -> list[Change]:
    """The changes that make `keys` hold for just these files. None takes a key back."""
    data = files[0].data
    section, spec = evaluation.keys["data"][data], evaluation.study.data[data]
    tables = section.get("reading", {})
    members: dict[str, list[FileResult]] = {name: [] for name in tables}
    every = [file for file in first_parts(evaluation.results.files) if file.data == data]
    for file in every:
        for name in tables_for(spec, evaluation.path_of(file), evaluation.study.folder):
            members[name].append(file)
    ours = set(map(id, files))
    over = [name for name in tables if ours & set(map(id, members[name]))]
    is_overruled = any(keys.keys() & tables[name].keys() for name in over)
    if len(files) == len(every) and not is_overruled:
        return list(differences(("data", data), section, _stated({**section, **keys})))

    # A table that states nothing for `columns` would leave the file with those of its data set.
    inherited = {key for table in (section, *(tables[name] for name in over[:-1])) for key in table}
    keys = {
        k: {} if v is None and k in inherited & {"columns", "units"} else v for k, v in keys.items()
    }
    if over and ours == set(map(id, members[over[-1]])):
        table = _stated({**tables[over[-1]], **keys})
        path = ("data", data, "reading", over[-1])
        return list(differences(path, tables[over[-1]], table if len(table) > 1 else None))
    if not _stated(keys):
        return []
    return [new_table(evaluation, data, [file.path for file in files], _stated(keys))]


def new_table(
    evaluation: Evaluation, data: str, files: Sequence[str], keys: Mapping[str, Any]
) -> Change:
    paths = [written_path(file) for file in files]
    name = PurePosixPath(paths[0]).stem
    name = free_name(f"like_{name}" if paths[1:] else name, evaluation.study.data[data].reading)
    return Change(("data", data, "reading", name), {"files": paths, **keys})


def _stated(keys: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if value is not None}


def unused_files(evaluation: Evaluation) -> list[str]:
    """The tables in the study's folder, and beside its files there, that no data set has."""
    study, folder = evaluation.study, evaluation.study.folder
    used = {evaluation.path_of(file) for file in evaluation.results.files}
    patterns = {"*", "*/*", *(f"{relative_name(path.parent, folder)}/*" for path in used)}
    suffixes = {*_TABLES, *_WORKBOOKS, *(path.suffix.lower() for path in used)} - {"", ".toml"}
    used |= {path for spec in study.data.values() for path in support_files(spec, folder)}
    names = {relative_name(path, folder) for path in used}
    inside = folder.resolve()
    with suppress(StoreError):
        found = find_files([p for p in patterns if not p.startswith("..")], [], folder).paths
        return [
            name
            for path in found
            if path.suffix.lower() in suffixes
            and (name := relative_name(path, folder)) not in names
            if name == as_meant(name) and Path(os.path.realpath(path)).is_relative_to(inside)
        ]
    return []


def without(entries: Any, files: Sequence[str]) -> list[str]:
    """The patterns of a key such as `files`, less those that spell out one of `files`."""
    gone = {written_path(file).removeprefix("./").casefold() for file in files}
    return [one for one in as_list(entries) if one.removeprefix("./").casefold() not in gone]
