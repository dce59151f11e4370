"""The study file on disk, which others may edit too, and the way back through our own edits."""

import hashlib
import os
import shutil
import tempfile
from pathlib import Path
from typing import NamedTuple

from tribofit.errors import StoreError, TribofitError
from tribofit.store.folder import move_durably
from tribofit.study.text import read_study_bytes


class EditedMeanwhile(TribofitError):
    def __init__(self) -> None:
        super().__init__(
            "The study file was changed elsewhere, so this change was not saved. "
            "The page shows the file as it is now: check it, and try again."
        )


class Edit(NamedTuple):
    before: bytes
    after: bytes
    what: str  # in the user's words


def version_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


class StudyFile:
    def __init__(self, path: Path) -> None:
        self.path = path.absolute()
        self.content = read_study_bytes(path)  # as it was last seen
        self.done: list[Edit] = []
        self.undone: list[Edit] = []

    def read_again(self) -> None:
        """After an edit by someone else, to undo one of ours would undo theirs too."""
        if (content := read_study_bytes(self.path)) != self.content:
            self.content, self.done, self.undone = content, [], []

    def save(self, content: bytes, what: str) -> None:
        edit = Edit(self.content, content, what)
        self._replace(content)
        self.done.append(edit)
        self.undone.clear()

    def undo(self) -> None:
        self._replace(self.done[-1].before)
        self.undone.append(self.done.pop())

    def redo(self) -> None:
        self._replace(self.undone[-1].after)
        self.done.append(self.undone.pop())

    def _replace(self, content: bytes) -> None:
        """In one step, so that a scheduled run reads the old file or the new one."""
        target = self.path.resolve()  # a link stays a link
        staged = None
        try:
            target.open("r+b").close()  # a rename would also replace a write-protected file
            # Hidden, so that no pattern of `files` finds it.
            descriptor, name = tempfile.mkstemp(prefix=".", suffix=".tmp", dir=target.parent)
            staged = Path(name)
            with os.fdopen(descriptor, "wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())  # the slow part comes before the last look
            shutil.copymode(target, staged)
            if target.read_bytes() != self.content:
                raise EditedMeanwhile
            move_durably(staged, target)
        except OSError as error:
            raise StoreError(
                f"{self.path} cannot be written: {error.strerror or error}. Nothing was changed. "
                "Check that you may write to the file and its folder."
            ) from None
        finally:
            if staged:
                staged.unlink(missing_ok=True)
        self.content = content
