"""Which keys hold for one file: those of its data set, and of the `reading` tables that name it."""

from pathlib import Path
from typing import Any

from tribofit.study.finding import is_named
from tribofit.study.spec import DataSpec


def tables_for(spec: DataSpec, path: Path, base: Path) -> list[str]:
    """The names of the tables under `reading` that hold for the file, in the study's order."""
    return [
        name
        for name, table in spec.reading.items()
        if any(is_named(path, pattern, base) for pattern in table.files)
    ]


def spec_for(spec: DataSpec, path: Path, base: Path) -> DataSpec:
    """A table's key replaces that of the data set, and of an earlier table."""
    keys: dict[str, Any] = {}
    for table in (spec.reading[name] for name in tables_for(spec, path, base)):
        keys |= {key: getattr(table, key) for key in table.model_fields_set - {"files"}}
        if table.layout == "row_per_test":
            keys["split"] = None
    return spec.model_copy(update=keys) if keys else spec
