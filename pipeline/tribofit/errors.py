"""The errors that a user can mend. Anything else that escapes is a bug in tribofit."""

import difflib
from collections.abc import Iterable


class TribofitError(Exception):
    """Base of every error that is shown as a message, without a traceback."""


class StudyError(TribofitError, ValueError):
    """A mistake in the study file, a command's options or a function's arguments."""


class InputError(TribofitError):
    """A file cannot be used.

    `reason` and `remedy` are sentences that leave the file's name out: a rejection is
    remembered by content, and whoever knows the name sets `file`.
    """

    def __init__(
        self,
        reason: str,
        remedy: str = "",
        *,
        file: str | None = None,
        line: int | None = None,
        column: str | None = None,
    ) -> None:
        super().__init__(reason, remedy)
        self.reason = reason
        self.remedy = remedy
        self.file = file
        self.line = line
        self.column = column

    def describe(self, file: str | None = None) -> str:
        """The place, the reason and the remedy, naming `file` if one is given."""
        place = [
            file,
            None if self.line is None else f"line {self.line}",
            None if self.column is None else f"column '{self.column}'",
        ]
        prefix = ", ".join(part for part in place if part)
        message = f"{self.reason} {self.remedy}".strip()
        return f"{prefix}: {message}" if prefix else message

    def __str__(self) -> str:
        return self.describe(self.file)


class UnknownFormatError(InputError):
    """The file is no table or export that tribofit knows."""


class DamagedFileError(InputError):
    """The format is known, but the file is empty, cut off or corrupt."""


class AmbiguousFileError(InputError):
    """The file can be read in more than one way; the remedy names the key that settles it."""


class UnsuitableFileError(InputError):
    """The file is readable, but lacks what was asked of it."""


class ForecastError(TribofitError, ValueError):
    """A machine or duty for which the method has no answer, such as impossible geometry."""


class StoreError(TribofitError):
    """The results folder or the data folder cannot be used."""


def nearest(word: str, valid: Iterable[str]) -> str:
    """A sentence that offers the nearest valid spelling of `word`, or all of them."""
    choices = sorted(valid)
    folded = {choice.casefold(): choice for choice in choices}
    if close := difflib.get_close_matches(word.casefold(), folded, n=1, cutoff=0.6):
        return f"Did you mean '{folded[close[0]]}'?"
    return f"Choose from: {', '.join(choices)}." if choices else "There is none to choose from."
