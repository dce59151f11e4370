"""A first study file, drafted from the files in a folder."""

from pathlib import Path


def draft_study(folder: str | Path) -> str:
    suffixes = sorted({path.suffix for path in Path(folder).iterdir() if path.is_file()})
    return f"[data.tests]\nfiles = {[f'*{suffix}' for suffix in suffixes]}\n"
