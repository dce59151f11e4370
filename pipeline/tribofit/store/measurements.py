"""Specimens' validated rows, as Parquet that any tool can open: a file for each batch, and a row
group for each specimen. Their prepared rows are kept likewise, in a folder of their own."""

import hashlib
import json
import uuid
from collections.abc import Iterable, Mapping, Sequence
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple, get_type_hints

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from pydantic import BaseModel, ConfigDict, create_model

from tribofit.errors import StoreError
from tribofit.measurement import Measurement, Rows
from tribofit.notes import StoredNote, caution
from tribofit.prepared import LINE, Prepared, ReducedRows
from tribofit.records import Record
from tribofit.store.catalogue import RowGroup
from tribofit.store.folder import MEASUREMENTS, PREPARED, STAGING, Store, move_durably, store_errors

_LINE, _FILE, _LABEL = "line_in_file", "file_sha256", "specimen_label"
_MOST_ROW_GROUPS = 256  # in one file, whose footer is parsed whole
_WRITING = {
    "compression": "lz4",
    "use_dictionary": [_FILE, _LABEL],
    "write_statistics": False,
    "write_batch_size": 2**16,
}


class RowsRecord(Record):
    """A measurement without its table. It is kept apart, in the catalogue, so that equal rows
    are stored once whatever is said about them."""

    digest: str
    about: str
    prepared: "RowsRecord | None" = None


class _AboutPrepared(Record):
    constants: dict[str, float]
    unchanged: list[str]  # channels that are not stored, as the validated rows hold them


class Packed(NamedTuple):
    record: RowsRecord
    sha256: str
    table: pa.Table
    folder: str


@cache
def _about() -> type[BaseModel]:
    """Every field of a Measurement but its table. Stored fields that it lacks are passed over."""
    hints = get_type_hints(Measurement, include_extras=True) | {"notes": list[StoredNote]}
    fields: dict[str, Any] = {name: (hint, None) for name, hint in hints.items() if name != "table"}
    return create_model("About", __config__=ConfigDict(ser_json_inf_nan="constants"), **fields)


def pack(rows: ReducedRows, sha256: str, label: str) -> tuple[Packed, Packed]:
    """One specimen's validated and prepared rows from the data file `sha256`, ready to write."""
    about = _about().model_construct(**{n: getattr(rows, n) for n in _about().model_fields})
    lines = rows.table.index.to_numpy()
    columns = {
        name: _column(rows, name, dtype)
        for name, dtype in zip(rows.table.columns.tolist(), rows.table.dtypes.tolist(), strict=True)
    }
    source = {_FILE: _repeated(sha256, len(lines)), _LABEL: _repeated(label, len(lines))}
    columns = {_LINE: lines, **columns}
    record = _record(columns, about, sha256, label)
    validated = Packed(record, sha256, _table(source | columns), MEASUREMENTS)

    table, unchanged = rows.prepared.table, []
    shared = [name for name in table if name in rows.columns]
    if shared and (places := _places(lines, table[LINE])) is not None:
        unchanged = [n for n in shared if np.array_equal(table[n], rows.channel(n)[places])]
    changed = {name: values for name, values in table.items() if name not in unchanged}
    about = _AboutPrepared(constants=rows.prepared.constants, unchanged=unchanged)
    record.prepared = _record(changed, about, sha256, label)
    return validated, Packed(record.prepared, sha256, _table(changed), PREPARED)


def _places(lines: np.ndarray, wanted: np.ndarray) -> Rows | None:
    """Where the `wanted` ones are among `lines`, unless a line stands there twice."""
    if (lines[1:] > lines[:-1]).all():
        if np.array_equal(lines, wanted):
            return slice(None)
        return np.minimum(np.searchsorted(lines, wanted.astype(lines.dtype)), len(lines) - 1)
    index = pd.Index(lines)
    return index.get_indexer(wanted.astype(int)) if index.is_unique else None


def _record(columns: Mapping[str, Any], about: BaseModel, sha256: str, label: str) -> RowsRecord:
    content = hashlib.sha256(json.dumps([sha256, label, *columns]).encode())
    for values in columns.values():
        if _is_numbers(values):
            content.update(f"{values.dtype.str}{len(values)}".encode())
            content.update(np.ascontiguousarray(values).data)
        else:
            array = pa.array(values)
            content.update(json.dumps([str(array.type), array.to_pylist()], default=str).encode())
    return RowsRecord(digest=content.hexdigest()[:32], about=about.model_dump_json())


def _is_numbers(values: Any) -> bool:
    return isinstance(values, np.ndarray) and values.dtype.kind in "fib"


def _repeated(text: str, rows: int) -> pa.Array:
    first = pa.array(np.zeros(rows, dtype=np.int8))
    return pa.DictionaryArray.from_arrays(first, pa.array([text], pa.string()), safe=False)


def _table(columns: Mapping[str, Any]) -> pa.Table:
    """A gap among numbers is NaN and not null, which spares Parquet a mark for each cell."""
    arrays = [v if isinstance(v, pa.Array) else pa.array(v) for v in columns.values()]
    fields = [
        pa.field(name, array.type, nullable=not _is_numbers(values))
        for (name, values), array in zip(columns.items(), arrays, strict=True)
    ]
    return pa.Table.from_arrays(arrays, schema=pa.schema(fields))


def _column(rows: Measurement, name: str, dtype: Any) -> Any:
    """Numbers go as plain numpy, which is several times quicker."""
    if dtype == np.float64 and name in rows.columns:
        return rows.channel(name)
    return rows.table[name].to_numpy() if dtype.kind in "fib" else rows.table[name]


def write_rows(folder: Path, specimens: Iterable[Packed]) -> dict[str, RowGroup]:
    """Where each went, by its digest. Specimens with other columns go into another file."""
    alike: dict[bytes, list[Packed]] = {}
    for packed in {packed.record.digest: packed for packed in specimens}.values():
        alike.setdefault(packed.table.schema.serialize().to_pybytes(), []).append(packed)
    with store_errors(folder):
        return {
            group.digest: group
            for members in alike.values()
            for start in range(0, len(members), _MOST_ROW_GROUPS)
            for group in _write_file(folder, members[start : start + _MOST_ROW_GROUPS])
        }


def _write_file(folder: Path, members: list[Packed]) -> list[RowGroup]:
    name = f"{uuid.uuid4().hex}.parquet"
    staged = folder / STAGING / name
    # Python opens the files, as pyarrow takes no path that is not UTF-8.
    with (
        staged.open("wb") as file,
        pq.ParquetWriter(file, members[0].table.schema, **_WRITING) as to,
    ):
        for packed in members:
            to.write_table(packed.table, row_group_size=max(1, len(packed.table)))
    move_durably(staged, folder / members[0].folder / name)
    return [RowGroup(p.record.digest, p.sha256, name, n) for n, p in enumerate(members)]


class StoredRows(NamedTuple):
    """All that a worker needs to read one specimen's rows."""

    path: Path
    row_group: int = 0
    about: str | None = None  # format 1 has it in the file, which holds one specimen
    prepared: "StoredRows | None" = None


def read_rows(stored: StoredRows) -> Measurement:
    return _measurement(stored, _read_columns(stored))


def _measurement(stored: StoredRows, columns: dict[str, Any]) -> Measurement:
    about = _about().model_validate_json(stored.about or _from_format_1(_footer(stored.path)))
    arrays = dict(columns)
    lines = arrays.pop(_LINE)
    fields = {name: getattr(about, name) for name in about.model_fields_set}
    if arrays and all(values.dtype == np.float64 for values in arrays.values()):
        block = np.stack(list(arrays.values())).T  # which pandas takes several times quicker
        table = pd.DataFrame(block, index=lines, columns=_header(*arrays), copy=False)
    else:
        table = pd.DataFrame(arrays, index=lines, copy=False)
    return Measurement(table=table, **fields)


@lru_cache(maxsize=32)
def _header(*names: str) -> pd.Index:
    return pd.Index(names)


def read_reduced(stored: StoredRows) -> ReducedRows:
    """The validated rows with the prepared ones, which must be there."""
    assert stored.prepared and stored.prepared.about
    columns, table = _read_columns(stored), _read_columns(stored.prepared)
    about = _AboutPrepared.model_validate_json(stored.prepared.about)
    if about.unchanged:
        places = _places(columns[_LINE], table[LINE])
        table |= {name: columns[name][places] for name in about.unchanged}
    prepared = Prepared(table=table, constants=about.constants)
    return ReducedRows.of(_measurement(stored, columns), prepared)


def _read_columns(stored: StoredRows) -> dict[str, Any]:
    try:
        footer = _footer(stored.path)
        with stored.path.open("rb") as file:
            parquet = pq.ParquetFile(file, metadata=footer, pre_buffer=False)
            groups = [stored.row_group] if stored.about else range(footer.num_row_groups)
            names = [name for name in footer.schema.names if name not in (_FILE, _LABEL)]
            table = parquet.read_row_groups(groups, names, use_threads=False)
    except MemoryError:
        raise
    except (OSError, pa.ArrowException) as error:
        raise StoreError(
            f"{stored.path} cannot be read: {error}. Delete it, and the next run makes it anew "
            "from the data files."
        ) from error
    return {name: column.to_numpy() for name, column in zip(names, table.columns, strict=True)}


@lru_cache(maxsize=8)
def _footer(path: Path) -> pq.FileMetaData:
    """No file is ever changed, and a batch reads a few many times. One can take megabytes."""
    with path.open("rb") as file:
        return pq.read_metadata(file)


def _from_format_1(footer: pq.FileMetaData) -> str:
    """Its notes are bare sentences, with the doubts among them listed under `cautions`."""
    about = json.loads(footer.metadata[b"tribofit"])
    doubts = {text: vars(caution("", text, subject="test")) for text in about["cautions"]}
    return json.dumps(about | {"notes": [doubts.get(text, text) for text in about["notes"]]})


class RowIndex:
    """Which rows a store holds at this moment."""

    def __init__(self, store: Store) -> None:
        self.files = {path.name: path for path in store.row_files()}
        groups = store.catalogue.row_groups()
        self._groups = {group.digest: group for group in groups if group.file in self.files}
        self._by_data_file: dict[str, set[str]] = {}
        for group in self._groups.values():
            self._by_data_file.setdefault(group.sha256, set()).add(group.digest)

    def digests_from(self, sha256: str) -> set[str]:
        return self._by_data_file.get(sha256, set())

    def holds(self, record: RowsRecord) -> bool:
        """Both the validated and the prepared rows."""
        return all(one and one.digest in self._groups for one in (record, record.prepared))

    def find(self, key: str, count: int, records: Sequence[RowsRecord]) -> list[StoredRows]:
        """The rows that are there, of the `count` specimens that were ingested under `key`."""
        if not records:  # format 1
            names = (f"{key}-{index}.parquet" for index in range(count))
            return [StoredRows(self.files[name]) for name in names if name in self.files]
        return [rows for rows in map(self._find, records) if rows]

    def _find(self, record: RowsRecord | None) -> StoredRows | None:
        if record is None or (group := self._groups.get(record.digest)) is None:
            return None
        path = self.files[group.file]
        return StoredRows(path, group.number, record.about, self._find(record.prepared))
