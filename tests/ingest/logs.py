"""Simulated logs as tables, to be damaged, saved and loaded."""

import io

import pandas as pd

from tribofit.errors import InputError
from tribofit.example import simulate_log
from tribofit.ingest import IngestOptions, load, stated_conditions
from tribofit.settings import parse_section

TIME, DISTANCE, SPEED = "Time [s]", "Sliding distance [m]", "Sliding speed [m/s]"
LOAD, FORCE, COEFFICIENT = "Load [N]", "Friction force [N]", "Friction coefficient [-]"
DEPTH, TEMPERATURE = "Wear depth [um]", "Temperature [degC]"


def log(seed=0, rows=400, **truth):
    """A test at 60 N and 0.5 m/s with f = 0.25, indexed by the line that `save` gives each row."""
    table = pd.read_csv(io.StringIO(simulate_log(seed, rows=rows, **truth)), skiprows=1)
    return table.set_axis(table.index + 2)


def save(folder, table, name="test.csv"):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    text = table if isinstance(table, str) else table.to_csv(index=False)
    path.write_text(text, encoding="utf-8", newline="")
    return path


def loaded(folder, table, name="test.csv", **keys):
    """The table as a study with these `[data]` keys loads it."""
    path, options = save(folder, table, name), parse_section(IngestOptions, keys)
    (stated,) = stated_conditions([path], options, folder)
    if isinstance(stated, InputError):
        raise stated
    return load([path], options, stated)


def said(measurement):
    return " ".join(measurement.notes)
