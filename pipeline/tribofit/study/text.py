"""The text of a study file, however an editor saved it."""

from pathlib import Path

from tribofit.errors import StudyError
from tribofit.readers.decoding import guess_encoding, wide_encoding

_LARGEST = 2**20


def read_study_text(path: Path) -> str:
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
    try:
        text = content.decode(wide_encoding(content) or "utf-8")
    except UnicodeDecodeError:
        text = content.decode(guess_encoding(content, []), "replace")
    if "\0" in text:
        raise StudyError(f"{path}: this is no text file. A study file is TOML, saved as UTF-8.")
    text = text.removeprefix("\ufeff").rstrip("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")
