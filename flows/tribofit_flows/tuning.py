"""Settings for a process that is tribofit's own. A library must leave these to its user."""

import atexit
import gc
import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

SERVE_PID = "TRIBOFIT_SERVE_PID"  # set in the processes that `serve` starts for its flow runs


def tune_process() -> None:
    # Cores are shared out by process; threads in the linear algebra would only compete.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make a million objects and no garbage. By default, Python searches them for
    # some again and again, and once more as it exits: a third of a short run.
    gc.set_threshold(100_000, 20, 10)
    atexit.register(gc.freeze)
    # Prefect would print each failure to send a log line; a lost server gets one sentence instead.
    logging.raiseExceptions = False
    # pandera imports this wherever it is installed, to make up data, which we never ask of it.
    sys.modules.setdefault("hypothesis", None)  # type: ignore[arg-type]


@contextmanager
def without_dask() -> Iterator[None]:
    """pint imports Dask wherever it is installed, which takes longer than pint itself."""
    sys.modules.setdefault("dask", None)  # type: ignore[arg-type]
    try:
        yield
    finally:
        if sys.modules["dask"] is None:
            del sys.modules["dask"]
