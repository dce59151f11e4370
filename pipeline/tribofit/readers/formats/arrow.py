"""Tables that are typed already: Parquet files, and DataFrames."""

from itertools import zip_longest

import numpy as np
import pandas as pd
import pyarrow as pa

from tribofit.errors import DamagedFileError
from tribofit.readers import limits
from tribofit.readers.export import Export, Field, Table, Values
from tribofit.readers.options import ReadOptions
from tribofit.readers.workbook import damage_reported
from tribofit.vocabulary.headers import bare_unit

_PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}


def recognises(data: bytes) -> bool:
    return data.startswith(b"PAR1") and (data.endswith(b"PAR1") or b"\0" in data[:64])


def read(data: bytes, options: ReadOptions) -> Export:
    import pyarrow.parquet

    with damage_reported("Parquet file"):
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(data), page_checksum_verification=True)
        limits.check_table(file.metadata.num_rows, file.metadata.num_columns)
        stored = file.read(use_threads=False)
        stored.validate(full=True)
        fields = [
            _field(column, values)
            for column, values in zip(stored.schema, stored.columns, strict=True)
            if not pa.types.is_nested(column.type) and not column.name.startswith("__index_level")
        ]
    if not fields or not stored.num_rows:
        raise DamagedFileError("The Parquet file has no rows.", "Export it again.")
    return _export(fields, options)


def read_frame(frame: pd.DataFrame, options: ReadOptions) -> Export:
    """A named index or one of times is a column. A second level of column names has the units."""
    if frame.index.name is None and frame.index.dtype.kind in "mM" and "time" not in frame.columns:
        frame = frame.rename_axis("time")
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = frame.reset_index(named) if named else frame
    if frame.empty:
        raise DamagedFileError("The DataFrame has no values.", "Pass one with rows and columns.")
    fields = []
    for name, cells in frame.items():
        header, *below = map(str, name if isinstance(name, tuple) else [name])
        values = _arrow_cells(cells)
        fields.append(_field(pa.field(header, values.type), values))
        fields[-1].unit = fields[-1].unit or bare_unit("".join(below[-1:])) or None
    return _export(fields, options)


def _arrow_cells(cells: pd.Series) -> pa.ChunkedArray:
    if cells.dtype == object or isinstance(cells.dtype, pd.CategoricalDtype):
        cells = cells.astype(object).infer_objects()
    if cells.dtype == object or cells.dtype.kind == "c":  # such as numbers with a word among them
        cells = cells.astype("str")
    values = pa.array(cells, from_pandas=True)
    return values if isinstance(values, pa.ChunkedArray) else pa.chunked_array([values])


def _export(fields: list[Field], options: ReadOptions) -> Export:
    names = options.listed_columns(len(fields))
    for number, (field, name) in enumerate(zip_longest(fields, names), 1):
        field.header = (name or field.header).strip() or f"column {number}"
        field.number, field.decimal = number, options.decimal
    return Export([Table(fields, np.arange(1, len(fields[0].values) + 1))])


def _field(column: pa.Field, stored: pa.ChunkedArray) -> Field:
    metadata = column.metadata or {}
    unit = (metadata.get(b"unit") or metadata.get(b"units") or b"").decode() or None
    kind = column.type
    values: Values
    if pa.types.is_duration(kind):
        values, unit = _floats(stored.cast(pa.int64())) / _PER_SECOND[kind.unit], "s"
    elif pa.types.is_timestamp(kind):
        values = stored.cast(pa.timestamp(kind.unit)).cast(pa.string())
    elif pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        values = _floats(stored)
    else:
        values = stored.cast(pa.string())
    return Field(column.name, values, 0, unit)


def _floats(stored: pa.ChunkedArray) -> np.ndarray:
    return stored.cast(pa.float64(), safe=False).to_numpy().copy()  # to be scaled in place
