"""Each note once: those that several tests or results share, and every caution, are numbered."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import NamedTuple

from tribofit.notes import Note, Verdict, as_note, listed, said_once
from tribofit.report import wording
from tribofit.results import (
    Effects,
    FileResult,
    Fit,
    Forecast,
    Overview,
    Results,
    Specimen,
    Summary,
)

Result = Overview | Summary | Effects | Fit | Forecast
_GRAVITY = ("failed", "caution", "ok")
# The section on the method says these for the whole data set.
_IN_METHOD = ("calculated-as", "measure-chosen", "exclude-in-", "steady-in-", "conditions-in-")
_ADVICE = ("needs-for-", "wear-needs")


class Place(NamedTuple):
    """A result in the report."""

    title: str
    anchor: str


@dataclass
class SharedNote:
    group: str  # the tests that it is about, if it is about tests
    note: Note
    of_tests: dict[str, Note] = field(default_factory=dict)
    places: list[Place] = field(default_factory=list)  # the results that it bears on
    number: int = 0

    @property
    def is_grave(self) -> bool:
        """A doubt about one specimen's own fit is not, unless it reaches its group's fit."""
        is_of_own_fits = self.group.startswith(_fit_group("")) and not self.places
        return self.note.severity != "ok" and not is_of_own_fits

    @property
    def is_advice(self) -> bool:
        """It tells the lab what to state to get a further result, and no result is in doubt."""
        return self.note.severity == "ok" and self.note.code.startswith(_ADVICE)

    def is_repeated_by(self, note: Note, fits: dict[Place, Fit]) -> bool:
        """Whether a result that rests on `fits` passes it on, from its tests or from a fit."""
        is_of_own_fits = self.group.startswith(_fit_group(""))
        sources = [self.note] if any(place in fits for place in self.places) else []
        if not is_of_own_fits or self.group in (_fit_group(fit.name) for fit in fits.values()):
            sources += [self.of_tests[test] for test in note.tests if test in self.of_tests]
        said = ((source.numbers, source.remedy) for source in sources)
        return note == self.note or (note.numbers, note.remedy) in said


def places(results: Results) -> Iterator[tuple[Place, Result]]:
    """Each result after those that it rests on."""
    overviews = {overview.name: index for index, overview in enumerate(results.overviews)}
    for index, overview in enumerate(results.overviews):
        yield Place(f"Summary {overview.name}", f"overview-{index}"), overview
    for summary in results.summaries:
        title = f"Summary {wording.title(summary.name, summary.group)}"
        yield Place(title, f"overview-{overviews.get(summary.name, 0)}"), summary
    for index, effects in enumerate(results.effects):
        name = f"Effects {effects.name} · {wording.label(effects.y)}"
        yield Place(name, f"effects-{index}"), effects
    for index, fit in enumerate(results.fits):
        yield Place(f"Fit {wording.title(fit.name, fit.group)}", f"fit-{index}"), fit
    for index, forecast in enumerate(results.forecasts):
        title = f"Forecast {wording.title(forecast.name, forecast.group)}"
        yield Place(title, f"forecast-{index}"), forecast


class GroupNotes:
    """A group of tests is a data set, or the specimens' own fits under one `[fit.NAME]`."""

    def __init__(self, results: Results) -> None:
        # What was noted of a file, such as rows dropped, belongs with its test if it holds one.
        tests_in = Counter(specimen.file for specimen in results.specimens)
        self._lone = {test.file: test for test in results.specimens if tests_in[test.file] == 1}
        self._notes = _by_group(results, self._lone)
        self._kinds: dict[tuple[str, Verdict], list[SharedNote]] = defaultdict(list)
        for group, notes in self._notes.items():
            for alike in _alike(notes):
                (said,) = said_once({t: [alike[t]] if t in alike else [] for t in notes})
                self._kinds[_kind(next(iter(alike.values())))].append(
                    SharedNote(group, said, alike)
                )
        self._of_results: dict[int, list[tuple[Note, SharedNote]]] = {}
        fits = {place: one for place, one in places(results) if isinstance(one, Fit)}
        for place, result in places(results):
            own = {place: result} if isinstance(result, Fit) else {}
            if isinstance(result, Forecast):
                own = {at: fit for at, fit in fits.items() if rests_on(result, fit)}
            entered = [(note, self._enter(note, place, own)) for note in _notes_of(result)]
            self._of_results[id(result)] = entered
        entries = (entry for kind in self._kinds.values() for entry in kind)
        self.shared = sorted(filter(_is_numbered, entries), key=_order)
        self._numbers: dict[tuple[str, str], dict[Note, int]] = defaultdict(dict)
        for number, entry in enumerate(self.shared, start=1):
            entry.number = number
            for test, note in entry.of_tests.items():
                self._numbers[entry.group, test][note] = number

    def _enter(self, note: Note, place: Place, fits: dict[Place, Fit]) -> SharedNote:
        known = self._kinds[_kind(note)]
        # A result's second note of one kind is another finding.
        vacant = (one for one in known if place not in one.places)
        entry = next((one for one in vacant if one.is_repeated_by(note, fits)), None)
        if entry is None:
            known.append(entry := SharedNote("", note))
        entry.places.append(place)
        return entry

    def of_result(self, result: Result) -> tuple[list[Note], list[int]]:
        """The notes that a result has alone, and the numbers of its others."""
        entries = self._of_results.get(id(result), [])
        own = [note for note, entry in entries if not entry.number]
        return own, sorted({one.number for _, one in entries if one.number and not one.is_advice})

    def of_test(self, test: Specimen) -> tuple[list[Note], list[int]]:
        return self._split(data_group(test.data), test.name)

    def of_file(self, file: FileResult) -> tuple[list[Note], list[int]]:
        test = self._lone.get(file.path)
        numbers = self._numbers.get((data_group(test.data), test.name), {}) if test else {}
        own = [note for note in _distinct(file.notes) if note not in numbers]
        return own, sorted({numbers[note] for note in file.notes if note in numbers})

    def of_fit(self, fit: str, test: str) -> tuple[list[Note], list[int]]:
        """The same for a test's own fit, without what is noted of the test itself."""
        return self._split(_fit_group(fit), test)

    def _split(self, group: str, test: str) -> tuple[list[Note], list[int]]:
        numbers = self._numbers.get((group, test), {})
        own = [note for note in self._notes[group].get(test, []) if note not in numbers]
        return own, sorted(numbers.values())


def side_by_side(notes: dict[str, list[Note]]) -> list[Note]:
    """The notes of several groups, by name. Those that differ in one word are said together.

    >>> side_by_side({"A": [Note("c", "It is 1 mm.")], "B": [Note("c", "It is 2 mm.")]})
    ['It is 1 (A) and 2 (B) mm.']
    """
    said = []
    for alike in _alike(notes):
        texts = {name: note.split(" ") for name, note in alike.items()}
        places = [n for n, words in enumerate(zip_longest(*texts.values())) if len(set(words)) > 1]
        first, *_ = alike.values()
        words = first.finding.split(" ")
        if len(places) == 1 and places[0] < len(words) - 1:
            own = [f"{text[places[0]].rstrip(',')} ({name})" for name, text in texts.items()]
            words[places[0]] = listed(own, len(own))
            said.append(first.but(finding=" ".join(words)))
        else:
            said += [
                n.but(finding=f"{name}: {n.finding}") if name else n for name, n in alike.items()
            ]
    return said


def rests_on(forecast: Forecast, fit: Fit) -> bool:
    return fit.name in forecast.fits and fit.group.items() <= forecast.group.items()


def _kind(note: Note) -> tuple[str, Verdict]:
    return note.code or note, note.severity


def _is_numbered(entry: SharedNote) -> bool:
    return entry.is_grave or len(entry.of_tests) + len(entry.places) > 1


def _order(entry: SharedNote) -> tuple[bool, bool, bool, int]:
    """As the report shows them: under "Needs attention", under "Notes", and with the tests."""
    return (
        not entry.is_grave,
        not entry.places,
        entry.is_advice,
        _GRAVITY.index(entry.note.severity),
    )


def _notes_of(result: Result | Specimen) -> list[Note]:
    """A bare sentence has no severity, but the first is the reason for the verdict."""
    notes = _distinct(result.notes)
    if result.verdict != "ok" and all(note.severity != result.verdict for note in notes):
        reason = notes[0] if notes else Note("no-reason", "No reason was recorded.")
        notes[:1] = [reason.but(severity=result.verdict)]
    return notes


def data_group(data: str) -> str:
    return f"Data set {data}" if data else "Tests"


def _fit_group(fit: str) -> str:
    return f"Fit {fit}".strip()


def _by_group(results: Results, lone: dict[str, Specimen]) -> dict[str, dict[str, list[Note]]]:
    groups: dict[str, dict[str, list[Note]]] = defaultdict(dict)
    of_files = {lone[file.path].name: file.notes for file in results.files if file.path in lone}
    of_tests = {}
    for specimen in results.specimens:
        notes = _distinct([*_notes_of(specimen), *of_files.get(specimen.name, [])])
        of_tests[specimen.name] = groups[data_group(specimen.data)][specimen.name] = notes
    for fit in results.fits:
        for own in fit.specimens:
            notes = _distinct(note for note in own.notes if note not in of_tests.get(own.name, []))
            # The steps of one test may be specimens of several groups.
            earlier = groups[_fit_group(fit.name)].get(own.name, [])
            groups[_fit_group(fit.name)][own.name] = _distinct([*earlier, *notes])
    return groups


def _distinct(notes: Iterable[Note]) -> list[Note]:
    return [
        note
        for note in dict.fromkeys(map(as_note, notes))
        if note.severity != "ok" or not note.code.startswith(_IN_METHOD)
    ]


def _alike(notes: dict[str, list[Note]]) -> list[dict[str, Note]]:
    """For each kind of note, that of each test that has it: the commonest kind first."""
    kinds: dict[tuple[tuple[str, Verdict], int], dict[str, Note]] = defaultdict(dict)
    for test, own in notes.items():
        # A test's second note of one code, as for another column, is a kind of its own.
        seen: Counter[str] = Counter()
        for note in own:
            kinds[_kind(note), seen[note.code or note]][test] = note
            seen[note.code or note] += 1
    return sorted(kinds.values(), key=lambda alike: -len(alike))
