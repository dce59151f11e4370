"""The forms for the engineer's word on one test: its window, its conditions, its exclusion."""

from pathlib import PurePosixPath
from typing import NamedTuple

from tribofit.ingest.conditions import specimen_key
from tribofit.ingest.rulings import file_keys, readings_of
from tribofit.results import FileResult, Ruling, Specimen
from tribofit.review.editing import Change, KeyPath, differences, value_at
from tribofit.review.evaluating import Evaluation
from tribofit.review.files import written_path
from tribofit.review.forms import BUTTON, BadValue, Field, Form, Values, id_of
from tribofit.review.stating import conditions_form, notes_of


class TestForms(NamedTuple):
    exclusion: Form | None  # None where the sheet or the table excludes the test
    window: Form | None = None
    conditions: Form | None = None

    @property
    def forms(self) -> list[Form]:
        return [form for form in self if form]


def forms_of_test(evaluation: Evaluation, test: Specimen) -> TestForms:
    table = _table_of(evaluation, test.data, test.file, test.name, test.label)
    has_trace = any(chart.key in ("friction", "wear") for chart in test.charts)
    is_stated = value_at(evaluation.keys, (*table, "steady")) is not None
    return TestForms(
        _exclusion_form(table, test.name),
        _window_form(evaluation, table, test.name) if has_trace or is_stated else None,
        conditions_form(evaluation, table, f"conditions of {test.name}", notes_of(test)),
    )


def file_exclusion(evaluation: Evaluation, file: FileResult) -> Form:
    """For a file that gives no test to exclude."""
    name = written_path(file.path).removeprefix("./")
    return _exclusion_form(_table_of(evaluation, file.data, file.path, name, ""), file.path)


def _exclusion_form(table: KeyPath, name: str) -> Form:
    def excluded(values: Values) -> list[Change]:
        if not values["reason"]:
            raise BadValue("reason", "Give the reason. The report lists it.")
        return [Change((*table, "exclude"), values["reason"])]

    form = Form(id_of("exclusion", table[1], name), f"exclusion of {name}", more_changes=excluded)
    form.add(Field("reason", "Reason to exclude it", placeholder="such as: ball slipped"))
    return form


def forms_of_excluded(evaluation: Evaluation, ruling: Ruling) -> TestForms:
    if ruling.source != "study":
        return TestForms(None)
    label = ruling.test.partition(": ")[2]
    tables = _tables_naming(evaluation, ruling.data, ruling.file, label)
    tables += _tables_naming(evaluation, ruling.data, ruling.file, "")
    changes = [
        Change((*table, "exclude"), None)
        for table in tables
        if value_at(evaluation.keys, (*table, "exclude"))
    ]
    what = f"taking back the exclusion of {ruling.test}"
    return TestForms(
        Form(id_of("exclusion", ruling.data, ruling.test), what, {}, lambda _: changes)
    )


def _window_form(evaluation: Evaluation, table: KeyPath, name: str) -> Form:
    path = (*table, "steady")
    stated = value_at(evaluation.keys, path) or {}

    def window(values: Values) -> list[Change]:
        ends = {end: values[end] for end in ("from", "to") if values[end]}
        ends = {} if values[BUTTON] == "automatic" else ends
        return list(differences(path, stated or None, ends or None))

    form = Form(id_of("window", table), f"steady window of {name}", more_changes=window)
    for end, label in (("from", "Steady from"), ("to", "Steady to")):
        form.add(Field(end, label, stated.get(end, ""), placeholder="found automatically"))
    return form


def _table_of(evaluation: Evaluation, data: str, file: str, name: str, label: str) -> KeyPath:
    """The test's table in the study, however that spells its name, or else a new one."""
    tables = _tables_naming(evaluation, data, file, label)
    return tables[-1] if tables else ("data", data, "tests", name)


def _tables_naming(evaluation: Evaluation, data: str, file: str, label: str) -> list[KeyPath]:
    files, label = file_keys(PurePosixPath(file)), specimen_key(label)
    return [
        ("data", data, "tests", name)
        for name in evaluation.study.data[data].tests
        if specimen_key(name) == label
        or any(f in files and specimen_key(own) == label for f, own in readings_of(name, data))
    ]
