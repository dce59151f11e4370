"""Runs simulated tables and the small cases through the public API, as files."""

import json
import re
import shutil
import tomllib
from pathlib import Path

import pandas as pd

from tribofit import read_file, run_study
from tribofit.reduction import ReduceOptions, decide_direction, orient, reduce

CASES = Path(__file__).parents[1] / "cases"


def written(folder, columns):
    path = folder / "test.csv"
    pd.DataFrame(columns).to_csv(path, index=False, float_format="%.7g")
    return path


def specimen_of(path, **keys):
    """`keys` are those of a study's `[data.NAME]`."""
    options = ReduceOptions(**{k: keys.pop(k) for k in ReduceOptions.model_fields if k in keys})
    ((specimen, _),) = reduce(read_file(path, **keys), options)
    return orient(specimen, decide_direction([specimen], options)[0])


def run_case(name, folder):
    study = shutil.copytree(CASES / name, folder / name) / "study.toml"
    run_study(study, folder / "out")
    return json.loads((folder / "out" / "latest" / "results.json").read_bytes())


def value(record, name):
    return record.results[name].value


def note_of(record, code):
    (note,) = (note for note in record.notes if note.code == code)
    return note


def advice(note):
    """Each line of a study that the note's remedy offers, as keys."""
    return [tomllib.loads(line) for line in re.findall(r"`(\w+ = [^`]+)`", note.remedy)]
