"""The text of a study file, however an editor saved it."""

import re
import unicodedata
from contextlib import suppress
from pathlib import Path

from tribofit.errors import StudyError
from tribofit.notes import Note

_LARGEST = 2**20


def read_study_text(path: Path) -> tuple[str, list[str]]:
    """The text, and a note if its encoding had to be guessed."""
    return study_text(read_study_bytes(path), path)


def read_study_bytes(path: Path) -> bytes:
    if path.is_dir():
        raise StudyError(
            f"{path} is a folder. Name the study file, or draft one with `tribofit init {path}`."
        )
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST + 1)
    except OSError as error:
        raise StudyError(f"{path}: {error.strerror}. Check the study file's path.") from None
    if len(content) > _LARGEST:
        raise StudyError(f"{path}: this is too large for a study file, which is a short TOML text.")
    return content


def study_text(content: bytes, path: Path) -> tuple[str, list[str]]:
    encoding, notes = encoding_of(content)
    text = content.decode(encoding, "replace")
    text = text.removeprefix("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if damage := re.search("[\0\ufffd]", text):
        line = text.count("\n", 0, damage.start()) + 1
        raise StudyError(
            f"{path}, line {line}: this is not readable text. Save the study as UTF-8."
        )
    return unicodedata.normalize("NFC", text.replace("\xa0", " ")), notes


def encoding_of(content: bytes) -> tuple[str, list[str]]:
    with suppress(UnicodeDecodeError):
        if b"\0" not in content:
            content.decode("utf-8")
            return "utf-8", []
    from tribofit.readers.decoding import guess_encoding, wide_encoding  # with pandas

    try:
        content.decode(encoding := wide_encoding(content) or "utf-8")
        return encoding, []
    except UnicodeDecodeError:
        encoding = guess_encoding(content, [])
    remedy = "If its names look wrong, save it as UTF-8."
    note = Note("study-encoding", f"The study file was read as {encoding}.", remedy)
    return encoding, [note]
