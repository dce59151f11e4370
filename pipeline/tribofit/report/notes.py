"""The notes of single tests, with those that several tests share said once and numbered."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from tribofit.notes import Note, as_note, said_once
from tribofit.results import FileResult, Results, Specimen


class SharedNote(NamedTuple):
    number: int
    group: str
    note: Note


class GroupNotes:
    """A group is a data set, or the specimens' own fits under one `[fit.NAME]`."""

    def __init__(self, results: Results) -> None:
        self.shared: list[SharedNote] = []
        self._numbers: dict[tuple[str, str], dict[Note, int]] = defaultdict(dict)
        # What was noted of a file, such as rows dropped, belongs with its test if it holds one.
        tests_in = Counter(specimen.file for specimen in results.specimens)
        self._lone = {test.file: test for test in results.specimens if tests_in[test.file] == 1}
        self._notes = _by_group(results, self._lone)
        for group, notes in self._notes.items():
            for alike in _repeated(notes):
                (said,) = said_once(
                    {test: [alike[test]] if test in alike else [] for test in notes}
                )
                self.shared.append(SharedNote(len(self.shared) + 1, group, said))
                for test, note in alike.items():
                    self._numbers[group, test][note] = len(self.shared)

    def of_test(self, test: Specimen) -> tuple[list[Note], list[int]]:
        """The notes that a test has alone, and the numbers of those that it shares."""
        return self._split(_data_group(test.data), test.name)

    def of_file(self, file: FileResult) -> tuple[list[Note], list[int]]:
        test = self._lone.get(file.path)
        numbers = self._numbers.get((_data_group(test.data), test.name), {}) if test else {}
        own = [note for note in file.notes if note not in numbers]
        return own, sorted({numbers[note] for note in file.notes if note in numbers})

    def of_fit(self, fit: str, test: str) -> tuple[list[Note], list[int]]:
        """The same for a test's own fit, without what is noted of the test itself."""
        return self._split(_fit_group(fit), test)

    def _split(self, group: str, test: str) -> tuple[list[Note], list[int]]:
        numbers = self._numbers.get((group, test), {})
        own = [note for note in self._notes[group].get(test, []) if note not in numbers]
        return own, sorted(numbers.values())


def _data_group(data: str) -> str:
    return f"Data set {data}" if data else "Tests"


def _fit_group(fit: str) -> str:
    return f"Fit {fit}".strip()


def _by_group(results: Results, lone: dict[str, Specimen]) -> dict[str, dict[str, list[Note]]]:
    groups: dict[str, dict[str, list[Note]]] = defaultdict(dict)
    of_files = {lone[file.path].name: file.notes for file in results.files if file.path in lone}
    of_tests = {}
    for specimen in results.specimens:
        notes = _distinct([*specimen.notes, *of_files.get(specimen.name, [])])
        of_tests[specimen.name] = groups[_data_group(specimen.data)][specimen.name] = notes
    for fit in results.fits:
        for own in fit.specimens:
            notes = _distinct(note for note in own.notes if note not in of_tests.get(own.name, []))
            groups[_fit_group(fit.name)][own.name] = notes
    return groups


def _distinct(notes: Iterable[Note]) -> list[Note]:
    return list(dict.fromkeys(map(as_note, notes)))


def _repeated(notes: dict[str, list[Note]]) -> list[dict[str, Note]]:
    """For each kind of note that several tests have, their notes: the gravest kind first."""
    kinds: dict[tuple[str, str, int], dict[str, Note]] = defaultdict(dict)
    for test, own in notes.items():
        # A test's second note of one code, as for another column, is a kind of its own.
        seen: Counter[str] = Counter()
        for note in own:
            kind = note.code or note
            kinds[note.severity, kind, seen[kind]][test] = note
            seen[kind] += 1
    gravity = ("failed", "caution", "ok")
    order = sorted(kinds, key=lambda kind: (gravity.index(kind[0]), -len(kinds[kind])))
    return [kinds[kind] for kind in order if len(kinds[kind]) > 1]
