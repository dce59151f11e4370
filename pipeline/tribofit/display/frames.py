"""Each result as a tidy DataFrame: a row for each figure, in SI, beside its unit."""

from collections.abc import Iterable, Iterator, Mapping
from functools import singledispatch
from typing import Any

import pandas as pd

from tribofit.channels import CHANNELS
from tribofit.ingest.inspection import Inspection
from tribofit.measurement import PLAIN, Measurement
from tribofit.results import (
    Calibration,
    Comparison,
    Conditions,
    Effects,
    Fit,
    Forecast,
    Overview,
    Quantity,
    Results,
    Specimen,
    Summary,
)
from tribofit.study.history import History
from tribofit.study.outcome import Outcome
from tribofit.study.recompute import Recomputed
from tribofit.summaries.results import results_of

Row = dict[str, Any]

# Every frame of figures has these, after the columns that say whose figure it is.
FIGURE = ("quantity", "value", "unit", "stderr", "low", "high")
_AFTER = ("sd", "n", "p_value", "verdict")
_BEFORE = ("kind", "run", "date", "name", "rank", "model", "body", "term")


def to_frame(result: object) -> pd.DataFrame:
    if isinstance(result, Measurement):
        return _with_units(result)
    if isinstance(result, Inspection):
        rows = [{"channel": name, **dict(one)} for name, one in result.channels.items()]
        return pd.DataFrame(rows, columns=["channel", "source", "unit", "mean", "min", "max"])
    frame = pd.DataFrame(figures(result))
    groups = [name for name in frame if name not in (*_BEFORE, *FIGURE, *_AFTER)]
    order = [n for n in (*_BEFORE, *groups, *FIGURE, *_AFTER) if n in frame or n in FIGURE]
    numbers = {"value", "stderr", "low", "high", "sd", "p_value"}.intersection(order)
    return frame.reindex(columns=order).astype(dict.fromkeys(numbers, float))


def group_in(row: Row) -> Conditions:
    return {name: cell for name, cell in row.items() if name not in (*_BEFORE, *FIGURE, *_AFTER)}


def _with_units(rows: Measurement) -> pd.DataFrame:
    """Headers that tribofit reads back, so that the frame can be edited and then fitted."""
    units = {key: CHANNELS[key].unit for key in rows.columns if key in CHANNELS}
    headers = {
        key: f"{key} [{units[key]}]" if units.get(key) else key.removeprefix(PLAIN)
        for key in rows.columns
    }
    return rows.table.rename(columns=headers).rename_axis(None)


@singledispatch
def figures(result: object) -> Iterable[Row]:
    raise TypeError(f"A {type(result).__name__} holds no figures.")


def _rows(quantities: Mapping[str, Quantity], group: Conditions, **whose: object) -> list[Row]:
    taken = (*_BEFORE, *FIGURE, *_AFTER)  # a lab may call a column of its own "date" or "rank"
    labels = {f"group_{key}" if key in taken else key: value for key, value in group.items()}
    return [
        {**whose, **labels, "quantity": name, **dict(quantity)}
        for name, quantity in quantities.items()
    ]


@figures.register
def _of_fit(fit: Fit) -> list[Row]:
    whose = {"name": fit.name, "model": fit.model} | ({"body": fit.body} if fit.body else {})
    return _rows(fit.parameters | fit.derived, fit.group, **whose, verdict=fit.verdict)


@figures.register
def _of_group(result: Forecast | Summary) -> list[Row]:
    return _rows(result.results, result.group, name=result.name, verdict=result.verdict)


@figures.register
def _of_specimen(specimen: Specimen) -> list[Row]:
    """As a summary takes them: all wear under its body's name."""
    results = results_of(specimen) if specimen.wear else specimen.results
    return _rows(results, {}, name=specimen.name, verdict=specimen.verdict)


@figures.register
def _of_overview(overview: Overview) -> Iterator[Row]:
    for table in overview.tables[:1]:  # that of the groups
        sds = [heading for heading in table.headings if heading.sd_of]
        for row in table.rows:
            whose = {"name": overview.name, "group": row["group"]}
            for sd in sds:
                mean = {"quantity": sd.sd_of, "value": row[str(sd.sd_of)], "unit": sd.unit}
                yield whose | mean | {"sd": row[sd.key]}


@figures.register
def _of_effects(effects: Effects) -> Iterator[Row]:
    for term, share in effects.shares.items():
        whose = {"name": effects.name, "term": term, "verdict": effects.verdict}
        figure = {"quantity": f"share_of_{effects.y}", "value": share, "unit": "1"}
        yield whose | figure | {"p_value": effects.p_values.get(term)}


@figures.register
def _of_comparison(comparison: Comparison) -> Iterator[Row]:
    for rank, one in enumerate(comparison.ranking, 1):
        value = {comparison.quantity: one.value}
        yield from _rows(value, one.group, name=comparison.fit, rank=rank, n=one.specimens)


@figures.register
def _of_calibration(entry: Calibration) -> list[Row]:
    when = {"run": entry.run, "date": pd.Timestamp(entry.date)}
    whose = {"name": entry.name, "model": entry.model, "verdict": entry.verdict}
    return _rows(entry.parameters | entry.derived, entry.group, **when, **whose, n=entry.specimens)


@figures.register
def _of_history(history: History) -> list[Row]:
    return [row for entry in history for row in figures(entry)]


@figures.register
def _of_run(run: Results | Recomputed) -> list[Row]:
    parts: list[object] = [*run.summaries, *run.effects] if isinstance(run, Results) else []
    parts += [*run.fits, *run.forecasts, *run.specimens]
    return [{"kind": type(one).__name__.lower()} | row for one in parts for row in figures(one)]


@figures.register
def _of_outcome(outcome: Outcome) -> Iterable[Row]:
    return figures(outcome.results)
