import math

import pytest

import tribofit


def test_a_formula_finds_columns_by_their_names_without_units(tmp_path):
    rows = [(t, T, 3 * t * math.exp(-500 / T)) for t in (1, 2, 4) for T in (300, 350, 400)]
    path = tmp_path / "rates.csv"
    path.write_text("t [h],T [K],w\n" + "".join(f"{t},{T},{w}\n" for t, T, w in rows))
    fit = tribofit.fit_file(path, "k*t*exp(-theta/T)", y="w")
    values = {name: quantity.value for name, quantity in fit.parameters.items()}
    assert values == pytest.approx({"k": 3, "theta": 500})
