"""What validation leaves of a damaged log must still give the right wear coefficient."""

import numpy as np
import pytest

from tests.ingest.logs import (
    COEFFICIENT,
    DEPTH,
    DISTANCE,
    FORCE,
    LOAD,
    SPEED,
    TEMPERATURE,
    TIME,
    log,
    save,
)
from tribofit import run_study

STUDY = """
[data.pins]
files = "*.csv"
name_pattern = "{fault}"
conditions = { pin_diameter = "5 mm" }

[fit.wear]
data = "pins"
model = "archard"
by = ["fault"]

[fit.friction]
data = "pins"
model = "coulomb"
by = ["fault"]
"""
LINES = np.arange(2, 802)
# The fault: its lines, its columns, and what they then read.
FAULTS = {
    "bad rows": (LINES[50::60], [DEPTH, COEFFICIENT, TIME], 9.9e37),
    "dead thermocouple": (LINES[300:500], [TEMPERATURE], -999),
    "sparse depth": (LINES[LINES % 10 > 0], [DEPTH], np.nan),
    "sparse load": (LINES[LINES % 10 > 0], [LOAD], np.nan),
    "gap in distance": (LINES[400:500], [DISTANCE], np.nan),
    "gap in speed": (LINES[400:500], [SPEED], np.nan),
    "no distance": (LINES, [DISTANCE], np.nan),
    "frozen depth": (LINES[550:], [DEPTH], 700.0),
    "frozen friction": (LINES[400:600], [FORCE, COEFFICIENT], 0.9),
}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("damaged")
    for seed, (fault, (lines, columns, reading)) in enumerate(FAULTS.items()):
        table = log(seed, rows=len(LINES))
        table.loc[lines, columns] = reading
        save(folder, table, f"{fault}.csv")
    return run_study(save(folder, STUDY, "study.toml")).results


@pytest.mark.parametrize("fault", FAULTS)
def test_the_truth_is_recovered_and_the_fault_is_named(results, fault):
    wear, friction = (fit for fit in results.fits if fit.group["fault"] == fault)
    assert wear.parameters["k_w"].value == pytest.approx(2e-15, rel=0.03, abs=0)
    assert friction.parameters["f_c"].value == pytest.approx(0.25, rel=0.02)
    (specimen,) = (one for one in results.specimens if one.name == fault)
    assert any("stuck" in note for note in specimen.notes) == fault.startswith("frozen")
    (file,) = (one for one in results.files if one.path == f"{fault}.csv")
    assert file.notes or fault == "no distance"
