"""The page's parts and their forms, for one state of the study and the chosen test and file."""

from collections.abc import Iterable
from functools import cache, cached_property
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import jinja2

from tribofit.channels import CHANNELS
from tribofit.notes import as_note
from tribofit.report import document, templates
from tribofit.results import FileResult, Ruling, Specimen
from tribofit.review import correcting, duty, files, moving, ruling, stating
from tribofit.review.evaluating import Evaluation, Evaluator
from tribofit.review.forms import Form, id_of
from tribofit.review.looking import Look
from tribofit.review.units import usual_units

PAGE = Path(__file__).with_name("page")
PARTS = ("tests", "test", "files", "file", "lab", "duty", "text", "report")


class Chosen(NamedTuple):
    """By their ids. One that the study lacks stands for the one that most needs a look."""

    test: str = ""
    file: str = ""


def file_id(file: FileResult) -> str:
    return id_of(file.path) + id_of(file.data)


@cache
def _environment() -> jinja2.Environment:
    """The report's, in which our templates are found under `review/`."""
    report = templates.environment()
    assert report.loader is not None
    ours = jinja2.PrefixLoader({"review": jinja2.FileSystemLoader(PAGE)})
    return report.overlay(loader=jinja2.ChoiceLoader([ours, report.loader]))


def frame() -> str:
    """The page without its parts. It holds nothing of the study."""
    template = _environment().get_template("review/frame.html.j2")
    units = {channel: usual_units(channel) for channel in CHANNELS}
    return template.render(units=units, conditions=stating.condition_names())


class Panels:
    def __init__(self, evaluation: Evaluation, evaluator: Evaluator, chosen: Chosen) -> None:
        self.evaluation, self.results = evaluation, evaluation.results
        self._evaluator, self._chosen = evaluator, chosen

    def render(self, parts: Iterable[str]) -> dict[str, tuple[str, str]]:
        """By part: its HTML, and the JSON of its figures."""
        context = document.context_of(self.results) | {"panels": self, "id_of": id_of}
        context["file_id"] = file_id
        template = _environment().get_template
        return {
            part: document.part_of_page(template(f"review/{part}.html.j2"), **context)
            for part in parts
        }

    def forms(self) -> dict[str, Form]:
        found = [
            *(self.test_forms.forms if self.test_forms else ()),
            *(form for one in self.data_forms for form in one.forms),
            *(one.form for one in self.forecasts),
            *((self.correction.form, self.moving, self.file_exclusion) if self.file else ()),
            self.adding,
        ]
        return {form.id: form for form in found if form}

    def open_points(self) -> dict[str, int]:
        """By tab, in the order in which they are best settled: how many things need a look."""
        fields = (field for one in self.data_forms for field in one.conditions.fields.values())
        return {
            "files": sum(bool(self.trouble(file)) for file in self.results.files),
            "lab": sum(bool(field.hint) for field in fields),
            "tests": sum(test.verdict != "ok" for test in self.results.specimens),
        }

    @property
    def chosen(self) -> Chosen:
        test, file = self.test, self.file
        name = test.name if isinstance(test, Specimen) else test and test.test
        return Chosen(id_of(test.data, name) if test else "", file_id(file) if file else "")

    @cached_property
    def excluded(self) -> list[Ruling]:
        present = {test.name for test in self.results.specimens}  # only some of its rows are gone
        return [r for r in self.results.rulings if r.kind == "exclude" and r.test not in present]

    @cached_property
    def test(self) -> Specimen | Ruling | None:
        tests: dict[str, Specimen | Ruling] = {}
        tests |= {id_of(test.data, test.name): test for test in self.results.specimens}
        tests |= {id_of(one.data, one.test): one for one in self.excluded}
        doubtful = (test for test in self.results.specimens if test.verdict != "ok")
        if self._chosen.test in tests:
            return tests[self._chosen.test]
        return next(doubtful, None) or next(iter(tests.values()), None)

    @cached_property
    def test_forms(self) -> ruling.TestForms | None:
        if isinstance(self.test, Ruling):
            return ruling.forms_of_excluded(self.evaluation, self.test)
        return ruling.forms_of_test(self.evaluation, self.test) if self.test else None

    @cached_property
    def file_sets(self) -> list[list[FileResult]]:
        sets = files.alike(
            self.evaluation, lambda some: self._evaluator.look(self.evaluation, some)
        )
        return sorted(sets, key=lambda alike: not any(map(self.trouble, alike)))

    def trouble(self, file: FileResult) -> str:
        """Why the file needs a look, in a few words."""
        if file.status != "accepted":
            return "" if file.status == "excluded" else file.status
        if file.description and not any(column.channel for column in file.description.columns):
            return "no column is known"
        return "caution" if self.doubts(file.notes) else ""

    @staticmethod
    def doubts(notes: Iterable[str]) -> list[str]:
        return [note for note in notes if as_note(note).severity != "ok"]

    @cached_property
    def file(self) -> FileResult | None:
        every = [file for alike in self.file_sets for file in alike]
        wanted = self._chosen.file
        same = [file for file in every if wanted.startswith(id_of(file.path))]  # it may have moved
        chosen = [file for file in same if file_id(file) == wanted]
        return next(chain(chosen, same, filter(self.trouble, every), every), None)

    @cached_property
    def like(self) -> list[FileResult]:
        return next(alike for alike in self.file_sets if any(one is self.file for one in alike))

    @cached_property
    def look(self) -> Look:
        assert self.file
        return self._evaluator.look(self.evaluation, [self.file])[0]

    @cached_property
    def correction(self) -> correcting.Correction:
        assert self.file
        return correcting.correction(self.evaluation, self.file, self.like, self.look)

    @cached_property
    def moving(self) -> Form | None:
        return moving.moving_form(self.evaluation, self.like)

    @cached_property
    def file_exclusion(self) -> Form | None:
        if self.file is None or self.file.status != "rejected":
            return None
        return ruling.file_exclusion(self.evaluation, self.file)

    @cached_property
    def adding(self) -> Form | None:
        return moving.adding_form(self.evaluation)

    @cached_property
    def data_forms(self) -> list[stating.DataForms]:
        return [stating.data_forms(self.evaluation, name) for name in self.evaluation.study.data]

    @cached_property
    def forecasts(self) -> list[duty.ForecastForm]:
        forecasts = self.evaluation.study.forecasts
        return [duty.forecast_form(self.evaluation, name) for name in forecasts]
