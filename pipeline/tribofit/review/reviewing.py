"""One study under review. A change is worked out first, and saved only if it proves sound."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from tribofit.errors import StudyError, TribofitError
from tribofit.notes import as_note
from tribofit.results import Results
from tribofit.review.editing import edited
from tribofit.review.evaluating import Evaluation, Evaluator, parsed
from tribofit.review.forms import BadValue
from tribofit.review.panels import PARTS, Chosen, Panels
from tribofit.review.study_file import EditedMeanwhile, StudyFile, version_of
from tribofit.store.folder import REPORT, Store
from tribofit.study.names import escaped
from tribofit.study.run import open_run
from tribofit.study.spec import Study
from tribofit.study.text import read_study_bytes
from tribofit.study.workers import LocalCores


class Review:
    """Only `status` may be called while another thread is in here."""

    def __init__(self, path: Path, store: Store, cores: LocalCores) -> None:
        self.file = StudyFile(path)
        self._evaluator = Evaluator(store, cores, self._tell)
        self._progress = ("", 0, 0)
        self._evaluation: Evaluation | None = None
        self._evaluated = b""  # the content of the file that it is of

    def _tell(self, what: str, done: int, total: int) -> None:
        self._progress = (escaped(what) if done < total else "", done, total)

    def status(self) -> dict[str, Any]:
        what, done, total = self._progress
        version = ""
        with suppress(StudyError):
            version = version_of(read_study_bytes(self.file.path))
        return {"what": what, "done": done, "total": total, "version": version}

    def load(self) -> str:
        """Looks for new and changed data, too."""
        self._evaluation = None
        self.current()
        return ""

    def current(self) -> Evaluation:
        """That of the study file as it is now."""
        self.file.read_again()
        if self._evaluation is None or self._evaluated != self.file.content:
            try:
                self._evaluation = self._evaluator.evaluate(
                    parsed(self.file.content, self.file.path)
                )
            except StudyError as error:
                blank = Study(self.file.path, "", self.file.path.stem, {}, {}, {})
                self._evaluation = Evaluation(blank, {}, problem=str(error))
            self._evaluated = self.file.content
        return self._evaluation

    def state(self, chosen: Chosen, parts: Sequence[str] = PARTS) -> dict[str, Any]:
        """What the page shows."""
        evaluation = self.current()
        panels = Panels(evaluation, self._evaluator, chosen)
        return {
            "version": version_of(self.file.content),
            "name": escaped(evaluation.study.name),
            "problem": escaped(evaluation.problem),
            "undo": self.file.done[-1].what if self.file.done else "",
            "redo": self.file.undone[-1].what if self.file.undone else "",
            "open": panels.open_points(),
            "chosen": panels.chosen._asdict(),
            "parts": panels.render(parts),
        }

    def edit(self, version: str, chosen: Chosen, form_id: str, sent: Mapping[str, str]) -> str:
        """Returns what was done. Raises BadValue or EditedMeanwhile, and then changes nothing."""
        before = self._as_shown(version)
        form = Panels(before, self._evaluator, chosen).forms().get(form_id)
        if form is None:
            raise BadValue("", "The study has no such field. Load the page again.")
        values = form.filled(sent)
        if not (changes := form.changes(values)):
            return "Nothing was changed."
        try:
            content = edited(self.file.content, changes, self.file.path)
            after = self._evaluator.evaluate(parsed(content, self.file.path))
            if harm := next(_harm(before, after), None):
                raise StudyError(harm)
        except StudyError as error:
            place = rf"(?m)^({re.escape(str(self.file.path))}: )?(\[[^\]\n]*\] )?"
            message = re.sub(place, "", str(error))
            raise BadValue(form.blamed(values, message), message) from None
        self.file.save(content, form.what)
        self._evaluation, self._evaluated = after, content
        return f"Saved: {form.what}."

    def undo(self, version: str) -> str:
        self._as_shown(version)
        if not self.file.done:
            raise TribofitError("There is nothing to undo.")
        self.file.undo()
        return f"Undone: {self.file.undone[-1].what}."

    def redo(self, version: str) -> str:
        self._as_shown(version)
        if not self.file.undone:
            raise TribofitError("There is nothing to redo.")
        self.file.redo()
        return f"Saved again: {self.file.done[-1].what}."

    def publish(self) -> str:
        """A run like any other: it takes the store's lock, and enters the history."""
        with open_run(self.file.path, None, progress=self._tell) as run:
            outcome = run.finish(self._evaluator.cores.map)
        return " ".join([escaped(f"The report is in {outcome.folder / REPORT}"), *outcome.warnings])

    def _as_shown(self, version: str) -> Evaluation:
        evaluation = self.current()
        if version != version_of(self.file.content):
            raise EditedMeanwhile
        return evaluation


def _harm(before: Evaluation, after: Evaluation) -> Iterator[str]:
    """What shows a change to be wrong, though the study can be parsed."""
    if after.problem and after.problem != before.problem:
        yield after.problem
    if before.problem and not before.results.files:
        return
    old, new = before.results, after.results
    were_sound = {(file.data, file.path) for file in old.files if file.status == "accepted"}
    for file in new.files:
        if file.status == "rejected" and (file.data, file.path) in were_sound:
            yield f"This would reject {file.notes[0]}"
    failures = [note for note in map(as_note, new.notes) if note.severity == "failed"]
    if before.study.data.keys() == after.study.data.keys():
        yield from (note for note in failures if note not in old.notes)
    else:  # with several data sets, the same note reads differently: it names its own
        added = Counter(note.code for note in failures)
        added -= Counter(note.code for note in map(as_note, old.notes) if note.severity == "failed")
        yield from (note for note in reversed(failures) if note.code in added)
    if before.keys.get("forecast") != after.keys.get("forecast"):
        lost = _answered(old) - _answered(new)
        yield from (forecast.notes[0] for forecast in new.forecasts if forecast.name in lost)


def _answered(results: Results) -> set[str]:
    return {forecast.name for forecast in results.forecasts if forecast.verdict != "failed"}
