"""From a validated table to specimens: steady friction, wear rate and the events of a test."""

import numpy as np
import pandas as pd

from tribofit.channels import CHANNELS
from tribofit.measurement import Measurement
from tribofit.reduction.options import ReduceOptions
from tribofit.results import Direction, Quantity, Specimen

__all__ = ["ReduceOptions", "decide_direction", "orient", "reduce", "trace"]


def reduce(measurement: Measurement, options: ReduceOptions) -> list[tuple[Specimen, Measurement]]:
    parts = [("", measurement)]
    if "specimen" in measurement.columns:
        parts = [
            (str(label), Measurement(**vars(measurement) | {"table": table}))
            for label, table in measurement.table.groupby("specimen", sort=False)
        ]
    reduced = []
    for label, rows in parts:
        specimen = Specimen(label=label, conditions=rows.conditions)
        if rows.has("friction_coefficient"):
            steady = rows.channel("friction_coefficient")[len(rows.table) // 2 :]
            specimen.results["steady_friction"] = Quantity(value=np.nanmean(steady), unit="1")
        reduced.append((specimen, rows))
    return reduced


def decide_direction(
    specimens: list[Specimen], options: ReduceOptions
) -> tuple[Direction, list[str]]:
    return options.wear_direction or "rising", []


def orient(specimen: Specimen, direction: Direction) -> Specimen:
    return specimen


def trace(specimen: Specimen, rows: Measurement, direction: Direction) -> pd.DataFrame:
    names = [name for name, channel in CHANNELS.items() if channel.unit and rows.has(name)]
    table = {name: rows.channel(name) for name in names}
    if "wear_depth" in table:
        depth = table["wear_depth"]
        table["wear_depth"] = (depth - depth[0]) * (1 if direction == "rising" else -1)
    steady = np.arange(len(rows.table)) >= len(rows.table) // 2
    return pd.DataFrame(table | {"steady_friction": steady, "steady_wear": steady})
