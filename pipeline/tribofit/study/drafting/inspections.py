"""Recognises a log of inspections: parts in service, each measured at several ages."""

import re
from typing import NamedTuple

import pandas as pd

from tribofit.channels import COUNTERS, WEAR
from tribofit.measurement import Measurement
from tribofit.vocabulary.headers import read_header
from tribofit.vocabulary.names import ID_NAMES

_FEWEST_UNITS = 3
_UNIT = re.compile(r"(?i)\b(unit|id|serial|asset|vehicle|bus|truck|machine|engine|part|tool)\b")
_AGE = re.compile(r"(?i)odomet|mileage|\bkm\b|\bmiles|hour|cycle|time|\bage\b|year|month|\bdays?\b")


class Inspections(NamedTuple):
    """The headers of its three columns."""

    unit: str
    age: str
    reading: str


def find_inspections(rows: Measurement) -> Inspections | None:
    """None where a rig is at work, which a load, a weighing or a method shows."""
    description = rows.description
    if description.method.value or any(map(rows.has, ("load", "pressure", "mass", "mass_loss"))):
        return None
    headers = {key: column.source for key, column in rows.columns.items() if not column.derived}
    named = [key for key, header in headers.items() if key == "specimen" or _names_units(header)]
    texts = [key for key in headers if not pd.api.types.is_numeric_dtype(rows.table[key])]
    for unit in dict.fromkeys(named + texts):
        by_unit = rows.table.groupby(unit)
        if by_unit.ngroups < _FEWEST_UNITS or (by_unit.size() > 1).sum() < 2:
            continue
        changing = [key for key in headers if key != unit and by_unit[key].nunique().max() > 1]
        if unit in texts and _is_date(rows, unit):
            continue
        numbers = [key for key in changing if key not in texts]
        ages = [key for key in numbers if key in COUNTERS or _AGE.search(headers[key])]
        readings = [key for key in numbers if key not in ages]
        readings = [key for key in readings if key in WEAR] or readings
        ages += [key for key in changing if key in texts and _is_date(rows, key)]
        ages.sort(key=lambda key: (key in texts, key == "time"))  # use wears a part, not its age
        if ages and len(readings) == 1:
            return Inspections(headers[unit], headers[ages[0]], headers[readings[0]])
    return None


def _names_units(header: str) -> bool:
    return read_header(header).name in ID_NAMES or bool(_UNIT.search(header.replace("_", " ")))


def _is_date(rows: Measurement, key: str) -> bool:
    return rows.table[key].astype(str).str.match(r"\d{1,4}[-./]\d\d?[-./]\d").mean() > 0.5
