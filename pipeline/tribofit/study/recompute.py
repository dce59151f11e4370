"""A past run, worked out again from its stored measurements and its study text."""

import json
import math
from dataclasses import dataclass
from pathlib import Path

from tribofit.errors import StoreError
from tribofit.results import Fit, Forecast, Results
from tribofit.store.folder import Store, open_for_reading
from tribofit.study import calibrating, forecasting, ingesting
from tribofit.study.cache import Cache
from tribofit.study.run import SOURCES
from tribofit.study.spec import parse_study
from tribofit.study.workers import LocalCores


@dataclass(frozen=True)
class Recomputed:
    stored: Results  # with each file's hash, the study's text and the versions
    fits: list[Fit]
    forecasts: list[Forecast]
    differences: list[str]  # empty if every figure came out as stored


def recompute(folder: str | Path, run: int | None = None) -> Recomputed:
    """Fit and forecast a run again (the last by default). It needs none of the original files,
    and changes nothing in `folder`."""
    with open_for_reading(Path(folder).absolute()) as store, LocalCores() as cores:
        stored, manifest = _stored_run(store, run)
        assert stored.provenance is not None
        study = parse_study(stored.provenance.study_text, Path(stored.provenance.study_file))
        cache = Cache(store, lambda *_: None, reuse=False)
        data = ingesting.gather(study, SOURCES.validate_json(manifest), cache)
        groups = calibrating.calibrate(study, data, cache, cores.map).groups
        fits = [group.fit for fit in groups.values() for group in fit]
        forecasts = forecasting.forecast(study, groups, cache)
    before, after = _figures(stored.fits, stored.forecasts), _figures(fits, forecasts)
    differences = [
        f"{name}: stored {before.get(name)}, recomputed {after.get(name)}."
        for name in before | after
        if not _agree(before.get(name), after.get(name))
    ]
    return Recomputed(stored, fits, forecasts, differences)


def _stored_run(store: Store, number: int | None) -> tuple[Results, str]:
    run = store.catalogue.run(number)
    if run is None:
        last = store.catalogue.run()
        held = f"runs 1 to {last.number}" if last else "no run yet"
        raise StoreError(f"{store.folder} has no such run. It holds {held}.")
    return Results.model_validate_json(store.results_of(run.number).read_bytes()), run.sources


def _figures(fits: list[Fit], forecasts: list[Forecast]) -> dict[str, float | None]:
    records = [("fit", fit, fit.parameters) for fit in fits] + [
        ("forecast", forecast, forecast.results) for forecast in forecasts
    ]
    return {
        f"{kind} {record.name} {json.dumps(record.group, ensure_ascii=False)} {name} {part}": (
            getattr(quantity, part)
        )
        for kind, record, quantities in records
        for name, quantity in quantities.items()
        for part in ("value", "low", "high")
    }


def _agree(one: float | None, other: float | None) -> bool:
    if one is None or other is None:
        return one is other
    return math.isclose(one, other, rel_tol=1e-6)  # another processor may round otherwise
