"""What a study says about each of its files: in its keys, in a sheet, and by their names."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from tribofit.channels import words
from tribofit.errors import InputError
from tribofit.ingest.conditions import differs, label_notes, with_equivalents
from tribofit.ingest.options import IngestOptions
from tribofit.ingest.pattern import compile_pattern
from tribofit.ingest.rulings import Word, file_keys, readings_of
from tribofit.ingest.sheet import SpecimenSheet, read_sheet
from tribofit.measurement import remark
from tribofit.notes import Note, StoredNote
from tribofit.records import Record
from tribofit.results import Conditions
from tribofit.validation.wording import show

NO_ROW = "not-in-sheet"


class Stated(Record):
    """The conditions that a study gives one file, and its rulings."""

    conditions: Conditions = {}
    fallbacks: Conditions = {}  # from the sheet's title, for a file that lacks them
    # The sheet's rows by specimen, for a file that may name its specimens inside.
    specimens: dict[str, Conditions] = {}
    mistakes: dict[str, str] = {}  # what is wrong with a specimen's row
    notes: list[StoredNote] = []
    words: list[Word] = []  # on this file or its tests; of two on one thing, the later holds
    open_words: list[Word] = []  # on tests by their own names, which any file may hold

    @property
    def exclusion(self) -> Word | None:
        """The word that excludes the whole file."""
        return next((w for w in reversed(self.words) if w.exclude and not w.test), None)

    def holding(self, names: Iterable[str]) -> "Stated":
        """Without the words on tests that a file with these names of tests does not hold."""
        names = list(names)
        return self.model_copy(
            update={"open_words": [w for w in self.open_words if w.names(names)]}
        )


def stated_conditions(
    paths: Sequence[Path], options: IngestOptions, base: Path, data: str = ""
) -> list[Stated | InputError]:
    """For each path, what is stated or why it cannot be. `base` is the study's folder, and `data`
    the name of the data set."""
    sheet = read_sheet(base / options.specimen_sheet) if options.specimen_sheet else None
    named = files_named(paths, options, data)
    words: list[list[Word]] = [[] for _ in paths]
    open_words = []
    for name, ruled in options.tests.items():
        for place, label in named[name]:
            words[place].append(Word(source="study", test=label, **dict(ruled)))
        if not named[name]:
            open_words.append(Word(source="study", test=name, **dict(ruled)))
    answers: list[Stated | InputError] = []
    for path, own in zip(paths, words, strict=True):
        stated = Stated(words=own, open_words=open_words)
        try:
            _add_conditions(stated, path, options, sheet)
        except InputError as error:
            if not stated.exclusion:
                answers.append(error)
                continue
        answers.append(stated)
    return answers


def stated_for(path: Path, options: IngestOptions, base: Path) -> Stated:
    """For a file that is read alone. Raises InputError."""
    (stated,) = stated_conditions([path], options, base)
    if isinstance(stated, InputError):
        raise stated
    return stated


def files_named(
    paths: Sequence[Path], options: IngestOptions, data: str
) -> dict[str, list[tuple[int, str]]]:
    """For each name under `tests`, the place of each file that it names, and the label in it."""
    places: dict[str, list[int]] = {}
    for place, path in enumerate(paths if options.tests else ()):
        for key in dict.fromkeys(file_keys(path)):
            places.setdefault(key, []).append(place)
    return {
        name: [
            (at, label) for file, label in readings_of(name, data) for at in places.get(file, ())
        ]
        for name in options.tests
    }


def support_files(options: IngestOptions, base: Path) -> list[Path]:
    """The files that a data set reads, but that hold no test."""
    return [base / options.specimen_sheet] if options.specimen_sheet else []


def no_row(what: str, rows: int = 0) -> Note:
    """`rows` counts those that the sheet has for other tests in the file."""
    return remark(NO_ROW, f"The sheet of specimens has no row for {what}.", rows=rows)


def _add_conditions(
    stated: Stated, path: Path, options: IngestOptions, sheet: SpecimenSheet | None
) -> None:
    named: Conditions = {}
    try:
        if options.name_pattern:
            named = compile_pattern(options.name_pattern).conditions(path)
    finally:  # the sheet may exclude a file whose name fits no pattern
        key = sheet.key_of(path, (named | options.conditions).get("specimen")) if sheet else None
        if sheet and key in sheet.words:
            stated.words.insert(0, sheet.words[key])
    sources = {"the study": options.conditions}
    if sheet:
        stated.notes += sheet.notes
        stated.fallbacks = sheet.in_title
        if key is not None:
            sources["the sheet of specimens"] = sheet.row(key)
        elif sheet.by_specimen:
            stated.specimens, stated.mistakes = sheet.by_specimen, sheet.mistakes
            inner = [key for key in sheet.words if key in sheet.by_specimen]
            stated.open_words[:0] = [sheet.words[k].model_copy(update={"test": k}) for k in inner]
        else:
            stated.notes.append(no_row("this file"))
    sources["the file name"] = named

    speakers: dict[str, str] = {}
    for source, conditions in sources.items():
        for name, value in conditions.items():
            used = stated.conditions.setdefault(name, value)
            speaker = speakers.setdefault(name, source)
            if differs(used, value):
                finding = (
                    f"The {words(name)} is {show(name, value)} in {source}, but "
                    f"{show(name, used)} in {speaker}, which is used."
                )
                stated.notes.append(remark("statements-differ", finding, on=name))
    for word in (word for word in stated.words if not word.test):
        stated.conditions |= with_equivalents(word.conditions)
    stated.notes += label_notes(stated.conditions)
