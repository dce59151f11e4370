"""From tribometer files to calibrated laws, service life and power loss.

The names here are the public API. Each is imported on first use, so that `import tribofit`
and `tribofit --help` cost nothing.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "run_study": "study.run",
    "init_study": "study.drafting",
    "write_example": "example",
    "history": "study.history",
    "results_json": "study.history",
    "recompute": "study.recompute",
    "prune": "study.pruning",
    "inspect_file": "ingest",
    "read_file": "ingest",
    "fit_file": "single_file",
    "fit_arrays": "fitting",
    "FitOptions": "fitting",
    "rank": "fitting",
    "predict": "fitting",
    "models": "laws.listing",
    "forecast": "forecasts",
    "write_fit_plot": "report",
    "format_quantity": "report",
    "to_json": "results",
    "TribofitError": "errors",
    "StudyError": "errors",
    "InputError": "errors",
    "ForecastError": "errors",
    "StoreError": "errors",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'tribofit' has no attribute '{name}'")
    return getattr(import_module(f"tribofit.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
