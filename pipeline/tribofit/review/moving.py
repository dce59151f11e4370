"""The forms that put a file into a data set: from another one, or from the study's folder."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from tribofit.errors import StoreError
from tribofit.results import FileResult
from tribofit.review.editing import Change, differences
from tribofit.review.evaluating import Evaluation
from tribofit.review.files import keys_of, new_table, unused_files, without, written_path
from tribofit.review.forms import BadValue, Field, Form, Values, as_list, id_of
from tribofit.study.finding import find_files, is_named
from tribofit.study.names import unescaped


def adding_form(evaluation: Evaluation) -> Form | None:
    files = {id_of(name): name for name in unused_files(evaluation)}
    if not (files and evaluation.study.data):
        return None

    def added(values: Values) -> list[Change]:
        return list(_taking(evaluation, values["data"], [files[values["file"]]]))

    form = Form(id_of("adding"), "a file added", more_changes=added)
    form.add(Field("file", "File", next(iter(files)), list(files.items())))
    form.add(_data_field(evaluation, list(evaluation.study.data), "Add it to the data set"))
    return form


def moving_form(evaluation: Evaluation, files: Sequence[FileResult]) -> Form | None:
    """`files` are alike, and move together with the keys and conditions that hold for them."""
    source, paths = files[0].data, [file.path for file in files]
    others = [name for name in evaluation.study.data if name != source]
    if not others or any(file.description and file.description.parts > 1 for file in files):
        return None

    def moved(values: Values) -> list[Change]:
        data = values["data"]
        return [
            *_taking(evaluation, data, paths),
            *_carried(evaluation, data, files),
            *_leaving(evaluation, source, paths),
        ]

    form = Form(id_of("moving", source, paths[0]), f"moving {paths[0]}", more_changes=moved)
    form.add(_data_field(evaluation, others, "Move to the data set"))
    return form


def _data_field(evaluation: Evaluation, names: list[str], label: str) -> Field:
    """The largest is offered first."""
    sizes = [file.data for file in evaluation.results.files]
    return Field("data", label, max(names, key=sizes.count), [(name, name) for name in names])


def _taking(evaluation: Evaluation, data: str, files: Sequence[str]) -> Iterator[Change]:
    section, folder = evaluation.keys["data"][data], evaluation.study.folder
    exclude = without(section.get("exclude"), files)
    paths = {file: folder / unescaped(file) for file in files}
    for pattern in exclude:
        if any(is_named(path, pattern, folder) for path in paths.values()):
            message = (
                f"The data set leaves out '{pattern}'. Change its `exclude` in the study file."
            )
            raise BadValue("data", message)
    if exclude != as_list(section.get("exclude")):
        yield Change(("data", data, "exclude"), exclude or None)
    found = find_files(as_list(section["files"]), [], folder).paths
    if new := [written_path(file) for file, path in paths.items() if path not in found]:
        yield Change(("data", data, "files"), [*as_list(section["files"]), *new])


def _carried(evaluation: Evaluation, data: str, files: Sequence[FileResult]) -> Iterator[Change]:
    source, target = (evaluation.keys["data"][name] for name in (files[0].data, data))
    keys: dict[str, Any] = {key: {} for key in ("columns", "units") if key in target}
    keys |= keys_of(evaluation, files[0])
    if keys := {key: value for key, value in keys.items() if value != target.get(key)}:
        yield new_table(evaluation, data, [file.path for file in files], keys)
    shared = target.get("conditions", {})
    own = {n: value for n, value in source.get("conditions", {}).items() if shared.get(n) != value}
    for file in files if own else ():
        name = written_path(file.path).removeprefix("./")
        yield Change(("data", data, "tests", name, "conditions"), own)


def _leaving(evaluation: Evaluation, data: str, files: Sequence[str]) -> Iterator[Change]:
    """A data set that is left with no file goes, and so do the sections that use it."""
    section, folder = evaluation.keys["data"][data], evaluation.study.folder
    if len(files) == sum(file.data == data for file in evaluation.results.files):
        yield Change(("data", data), None)
        for group in ("summary", "effects", "fit"):
            for name, keys in evaluation.keys.get(group, {}).items():
                if keys["data"] == data:
                    yield Change((group, name), None)
        return
    if (patterns := without(section["files"], files)) != as_list(section["files"]):
        yield Change(("data", data, "files"), patterns)
    with suppress(StoreError):
        found = find_files(patterns, [], folder).paths
        if still := [written_path(file) for file in files if folder / unescaped(file) in found]:
            yield Change(("data", data, "exclude"), [*as_list(section.get("exclude")), *still])
    for name, table in section.get("reading", {}).items():
        if (named := without(table["files"], files)) != as_list(table["files"]):
            new = table | {"files": named} if named else None
            yield from differences(("data", data, "reading", name), table, new)
