"""Laws with a memory, from files as a rig writes them."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

from tribofit import fit_file

TIME = np.arange(0, 3, 0.004)


@pytest.mark.parametrize(
    ("header", "sign", "noise"),
    [("Displacement [um]", 1, 0), ("Position [um]", -1, 0), ("Position [um]", 1, 0.3)],
)
def test_dahl_takes_a_displacement_either_sign_and_jitter(tmp_path, header, sign, noise):
    def slope(time, force):
        speed = 1e-4 * np.pi * np.cos(2 * np.pi * time)
        return 2e5 * (speed - force * abs(speed) / 3)

    force = solve_ivp(slope, (0, 3), [0], t_eval=TIME, max_step=0.005).y[0]
    force = sign * force + np.random.default_rng(0).normal(0, 0.02, len(TIME))
    position = 50 * np.sin(2 * np.pi * TIME) + np.random.default_rng(1).normal(0, noise, len(TIME))
    table = {"Time [s]": TIME, header: position, "Friction force [N]": force}
    pd.DataFrame(table).to_csv(tmp_path / "loop.csv", index=False)
    fit = fit_file(tmp_path / "loop.csv", "dahl")
    assert fit.parameters["sigma_0"].value == pytest.approx(2e5, rel=0.01)
    assert fit.parameters["f_c"].value == pytest.approx(3, rel=0.01)
    if noise:  # a rival that takes the time must not change what Dahl's law is fitted to
        rivalled = fit_file(tmp_path / "loop.csv", ["dahl", "motion"])
        assert rivalled.model == "dahl" and rivalled.parameters == fit.parameters
