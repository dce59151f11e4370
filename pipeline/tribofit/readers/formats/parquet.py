"""Apache Parquet tables, with their units in the column names or in each column's metadata."""

import numpy as np
import pyarrow as pa

from tribofit.errors import DamagedFileError
from tribofit.measurement import Measurement
from tribofit.readers import limits
from tribofit.readers.interpret import interpret
from tribofit.readers.options import ReadOptions
from tribofit.readers.rows import Values
from tribofit.readers.table import Field, Table
from tribofit.readers.workbook import damage_reported

_PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}


def recognises(data: bytes) -> bool:
    return data.startswith(b"PAR1") and (data.endswith(b"PAR1") or b"\0" in data[:64])


def read(data: bytes, options: ReadOptions) -> Measurement:
    import pyarrow.parquet

    with damage_reported("Parquet file"):
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(data), page_checksum_verification=True)
        limits.check_table(file.metadata.num_rows, file.metadata.num_columns)
        stored = file.read(use_threads=False)
        stored.validate(full=True)
        fields = [
            _field(column, values, number)
            for number, (column, values) in enumerate(
                zip(stored.schema, stored.columns, strict=True), 1
            )
            if not pa.types.is_nested(column.type) and not column.name.startswith("__index_level")
        ]
    if not fields or not stored.num_rows:
        raise DamagedFileError("The Parquet file has no rows.", "Export it again.")
    return interpret(Table(fields, np.arange(1, stored.num_rows + 1)), options, "parquet")


def _field(column: pa.Field, stored: pa.ChunkedArray, number: int) -> Field:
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
    return Field(column.name.strip() or f"column {number}", values, number, unit)


def _floats(stored: pa.ChunkedArray) -> np.ndarray:
    return stored.cast(pa.float64(), safe=False).to_numpy().copy()  # to be scaled in place
