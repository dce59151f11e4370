"""Whatever a table holds, the reduction gives a result or a named error, and no warning."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.reduction.simulated import measurement
from tribofit.errors import InputError
from tribofit.reduction import ReduceOptions, decide_direction, orient, reduce, trace

CLOCKS = ["time", "distance", "cycles"]
COMMON = ["friction_coefficient", "friction_force", "wear_depth", "load", "speed", "temperature"]
RARE = [
    ["step"], ["position"], ["mass"], ["mass_loss"], ["wear_volume"], ["scar_diameter"],
    ["track_width"], ["profile_x", "profile_z"], ["flank_radius", "flank_angle"],
    ["slide_roll_ratio"], ["rolling_speed"], ["rotational_speed"], ["pressure"],
]  # fmt: skip
SIGNED = {"friction_force", "wear_depth", "speed", "position", "profile_z", "mass_loss"}
CONDITIONS = {
    "lubricant": "oil", "density": 8e3, "ball_diameter": 50.0, "track_radius": 0.01, "load": 5.0,
    "contact_area": 1e-4, "base_radius": 1e-9, "frequency": 0.03, "yield_stress": 1e8,
    "mass_loss": 1e-6, "distance": 10.0,
}  # fmt: skip


def column(random, name, rows):
    along = np.linspace(0, 1, rows)
    shapes = [
        along, 1 - along, along * 0, along * 0 + 1, np.floor(along * 4), along * 3 % 1,
        random.random(rows), np.sin(along * 60), 0.05 + (along > random.random()),
        np.exp(-along * 9), 1 + 0.01 * random.standard_normal(rows),
    ]  # fmt: skip
    ordinary = name in (*CLOCKS, "profile_x") and random.random() < 0.8
    values = (along if ordinary else shapes[random.integers(len(shapes))]).copy()
    values[random.random(rows) < random.choice([0, 0, 0, 0, 0, 0.05, 0.9, 1])] = np.nan
    values *= 300 if name in ("temperature", "time") else 1
    return values if name in SIGNED else np.abs(values)


def check_table(seed):
    random = np.random.default_rng(seed)
    rows = random.choice([1, 2, 3, 5, 9, 12, 29, 31, 60, 400])
    names = [name for name in CLOCKS + COMMON if random.random() < 0.5]
    names += [name for group in RARE if random.random() < 0.1 for name in group]
    conditions = {k: v for k, v in CONDITIONS.items() if k not in names and random.random() < 0.3}
    table = measurement(conditions, **{name: column(random, name, rows) for name in names})
    before = table.table.copy()
    options = ReduceOptions(running_in=random.choice([None, None, None, "30 %", "0.2 m"]))
    try:
        reduced = reduce(table, options)
    except InputError as error:
        assert error.reason.endswith(".")
        return
    direction, _ = decide_direction([specimen for specimen, _ in reduced], options)
    for specimen, kept in reduced[:3]:
        specimen = orient(specimen, direction)
        steady = trace(specimen, kept, direction)
        assert set(kept.table) == set(kept.columns)
        assert all(quantity.value is not None for quantity in specimen.results.values())
        assert " nan" not in " ".join(specimen.notes) and " inf " not in " ".join(specimen.notes)
        json.dumps([specimen.conditions, specimen.findings], allow_nan=False)
        if steady["steady_friction"].any():
            assert steady["friction_coefficient"][steady["steady_friction"]].notna().all()
    assert table.table.equals(before)


@pytest.mark.filterwarnings("error")
@settings(max_examples=250)
@given(st.integers(0, 2**32))
def test_any_table_gives_a_result_or_a_named_error(seed):
    check_table(seed)
