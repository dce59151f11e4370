"""Each specimen's validated rows, as Parquet that any tool can open."""

import json
import uuid
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from tribofit.errors import StoreError
from tribofit.measurement import Column, Measurement
from tribofit.store.folder import store_errors

_LINE = "line_in_file"
_METADATA = b"tribofit"


def rows_path(folder: Path, source: str, specimen: int) -> Path:
    return folder / "measurements" / f"{source}-{specimen}.parquet"


def stored_sources(folder: Path) -> dict[str, int]:
    """How many specimens of each source have their rows in `folder`."""
    counts: dict[str, int] = {}
    for path in (folder / "measurements").glob("*.parquet"):
        source = path.name.partition("-")[0]
        counts[source] = counts.get(source, 0) + 1
    return counts


def write_rows(folder: Path, source: str, specimen: int, rows: Measurement) -> None:
    about = {
        "format": rows.format,
        "columns": {name: vars(column) for name, column in rows.columns.items()},
        "conditions": rows.conditions,
        "notes": rows.notes,
        "unresolved": rows.unresolved,
        "cautions": rows.cautions,
    }
    arrays = {name: _to_arrow(values) for name, values in rows.table.items()}
    table = pa.table(
        {_LINE: rows.table.index.to_numpy(), **arrays}, metadata={_METADATA: json.dumps(about)}
    )
    staged = folder / "staging" / uuid.uuid4().hex
    target = rows_path(folder, source, specimen)
    with store_errors(folder):
        pq.write_table(
            table, staged, compression="lz4", use_dictionary=False, write_statistics=False
        )
        target.parent.mkdir(exist_ok=True)
        staged.replace(target)


def _to_arrow(values: pd.Series) -> pa.Array:
    # Numbers go as plain numpy, which is several times quicker.
    return pa.array(values.to_numpy() if values.dtype.kind in "fib" else values)


def read_rows(folder: Path, source: str, specimen: int) -> Measurement:
    path = rows_path(folder, source, specimen)
    try:
        with pq.ParquetFile(path, pre_buffer=False) as file:
            table = file.read(use_threads=False)
    except (OSError, pa.ArrowException) as error:
        raise StoreError(
            f"{path} cannot be read: {error}. Delete it, and the next run makes it anew."
        ) from error
    about = json.loads(table.schema.metadata[_METADATA])
    about["columns"] = {name: Column(**column) for name, column in about["columns"].items()}
    arrays = {name: table[name].to_numpy() for name in table.column_names}
    lines = arrays.pop(_LINE)
    return Measurement(table=pd.DataFrame(arrays, index=lines, copy=False), **about)
