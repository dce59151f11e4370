import numpy as np
import pytest

import tribofit


def test_a_sweep_counts_as_one_specimen_among_steady_tests(tmp_path):
    rng, time = np.random.default_rng(0), np.arange(400)
    levels = {0.30: 0.5, 0.32: 0.5, 0.34: 0.5, 0.20: np.linspace(0.1, 1, 400)}
    for number, (friction, speed) in enumerate(levels.items()):
        columns = np.broadcast_arrays(time, speed, rng.normal(friction, 0.002, 400))
        header = "Time [s],Speed [m/s],COF"
        path = tmp_path / f"{number}.csv"
        np.savetxt(path, np.transpose(columns), delimiter=",", header=header, comments="")
    study = tmp_path / "study.toml"
    study.write_text('[data.d]\nfiles = "*.csv"\n[fit.f]\ndata = "d"\nmodel = "coulomb"\n')
    (fit,) = tribofit.run_study(study).results.fits
    assert fit.parameters["f_c"].value == pytest.approx(np.mean(list(levels)), abs=0.001)
