"""A first study file, drafted from the files in a folder."""

from pathlib import Path

from tribofit.errors import StudyError
from tribofit.study.drafting.text import draft_study


def init_study(folder: str | Path) -> Path:
    """Draft `study.toml` in `folder` from the files there, and return its path."""
    study = Path(folder, "study.toml")
    if not study.parent.is_dir():
        raise StudyError(f"{folder} is no folder. Name one with your files, or add --example.")
    if study.exists():
        raise StudyError(f"{study} exists already. Rename it if you want a new draft.")
    study.write_text(draft_study(study.parent), encoding="utf-8")
    return study
