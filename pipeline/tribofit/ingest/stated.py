"""What a study says about each of its files: in `conditions`, in a sheet, and by their names."""

from collections.abc import Sequence
from pathlib import Path

from tribofit.channels import words
from tribofit.errors import InputError
from tribofit.ingest.conditions import differs
from tribofit.ingest.options import IngestOptions
from tribofit.ingest.pattern import compile_pattern
from tribofit.ingest.sheet import SpecimenSheet, read_sheet
from tribofit.measurement import remark
from tribofit.notes import Note, StoredNote
from tribofit.records import Record
from tribofit.results import Conditions
from tribofit.validation.wording import show


class Stated(Record):
    """The conditions that a study gives one file."""

    conditions: Conditions = {}
    # The sheet's rows by specimen, for a file that may name its specimens inside.
    specimens: dict[str, Conditions] = {}
    mistakes: dict[str, str] = {}  # what is wrong with a specimen's row
    notes: list[StoredNote] = []


def stated_conditions(
    paths: Sequence[Path], options: IngestOptions, base: Path
) -> list[Stated | InputError]:
    """For each path, what is stated or why it cannot be. `base` is the study's folder."""
    sheet = read_sheet(base / options.specimen_sheet) if options.specimen_sheet else None
    answers: list[Stated | InputError] = []
    for path in paths:
        try:
            answers.append(_stated(path, options, sheet))
        except InputError as error:
            answers.append(error)
    return answers


def support_files(options: IngestOptions, base: Path) -> list[Path]:
    """The files that a data set reads, but that hold no test."""
    return [base / options.specimen_sheet] if options.specimen_sheet else []


def no_row(what: str) -> Note:
    return remark("not-in-sheet", f"The sheet of specimens has no row for {what}.")


def _stated(path: Path, options: IngestOptions, sheet: SpecimenSheet | None) -> Stated:
    stated = Stated()
    sources = {"the study": options.conditions}
    named = compile_pattern(options.name_pattern).conditions(path) if options.name_pattern else {}
    if sheet is not None:
        stated.notes += sheet.notes
        row = sheet.row_of(path, (named | options.conditions).get("specimen"))
        if row is not None:
            sources["the sheet of specimens"] = row
        elif sheet.by_specimen or sheet.mistakes:
            stated.specimens, stated.mistakes = sheet.by_specimen, sheet.mistakes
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
    return stated
