"""From paths to a Measurement."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from tribofit.measurement import Measurement
from tribofit.readers import limits
from tribofit.readers.formats import FORMATS
from tribofit.readers.options import ReadOptions
from tribofit.readers.source import Source, text_source
from tribofit.readers.steps import join_parts, run_on


def read(paths: Sequence[Path], options: ReadOptions) -> Measurement:
    """One file, or the parts of one test in order. Raises InputError."""
    with np.errstate(all="ignore"):
        parts = [_read_file(Path(path), options) for path in paths]
        measurement = parts[0] if len(parts) == 1 else join_parts(parts)
        run_on(measurement)
    return measurement


def _read_file(path: Path, options: ReadOptions) -> Measurement:
    limits.check("The file has {} bytes", path.stat().st_size, limits.FILE_BYTES, "Split it.")
    return _read_source(text_source(path.read_bytes(), options), options)


def _read_source(source: Source, options: ReadOptions) -> Measurement:
    reader = FORMATS.get(options.format or "") or next(
        reader for reader in FORMATS.values() if reader.recognises(source)
    )
    measurement = reader.read(source, options)
    measurement.notes[:0] = source.notes
    return measurement
