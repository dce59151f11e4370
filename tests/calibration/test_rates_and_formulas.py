"""Tables of wear rates, power_wear without a contact area, and headers in formulas."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.describing.advice import advised
from tribofit import fit_file, read_file, run_study
from tribofit.errors import InputError
from tribofit.fitting import predict

CASES = Path(__file__).parents[1] / "cases"
MM3_PER_NM = 1e-9
LOADS, SPEEDS = np.repeat([10.0, 20, 40], 3), np.tile([0.5, 1, 2], 3)


def k_w(fit):
    return fit.parameters["k_w"].value / MM3_PER_NM


def study(folder, case, text):
    """Runs `text` below a data set of the files that `case` names."""
    path = folder / "study.toml"
    path.write_text(f"[data.t]\nfiles = '{CASES / case}'\n{text}", encoding="utf-8")
    return run_study(path).results


@pytest.mark.parametrize(
    ("case", "y", "expected"),
    [
        ("wear-rate-column/rates.csv", "wear rate", 2.0e-6),
        ("wear-rate-column/rates.csv", None, 2.0e-6),
        ("wear-rate-column/rates_plain.csv", None, 2.0e-6),
        ("track-area/areas.csv", None, 4.2e-7),
    ],
)
def test_wear_coefficient_of_a_case(case, y, expected):
    fit = fit_file(CASES / case, "archard", y=y)
    assert fit.verdict == "ok" and k_w(fit) == pytest.approx(expected, rel=0.01)


def test_rates_in_a_study(tmp_path):
    text = "[fit.wear]\ndata = 't'\nmodel = 'archard'"
    (fit,) = study(tmp_path, "wear-rate-column/rates*.csv", text).fits
    assert fit.verdict == "ok" and k_w(fit) == pytest.approx(2.0e-6, rel=0.01)


def test_repeated_readings_in_a_sheet(tmp_path):
    folder = CASES / "sheet-repeated-readings"
    (fit,) = run_study(folder / "study.toml", out=tmp_path).results.fits
    assert k_w(fit) == pytest.approx(2.05e-7, rel=0.01)


# For 1e-5 mm³/(N·m), 8 mg/mm³ and 50 mm².
@pytest.mark.parametrize(
    ("header", "rates"),
    [
        ("Specific wear rate (10⁻⁵ mm³/Nm)", np.ones(9)),
        ("Wear rate (mg/N.m)", np.full(9, 8e-5)),
        ("Wear rate (mm3/km)", 1e-2 * LOADS),
        ("Wear rate (mg/km)", 8e-2 * LOADS),
        ("Wear rate (µm/km)", 10 * LOADS / 50),
        ("Wear rate (mm3/min)", 6e-4 * LOADS * SPEEDS),
        ("Wear rate (mg/h)", 0.288 * LOADS * SPEEDS),
        ("Wear rate (µm/h)", 36 * LOADS * SPEEDS / 50),
    ],
)
def test_each_kind_of_rate(header, rates):
    scatter = np.exp(0.05 * np.arange(-4, 5)[[0, 8, 4, 7, 1, 3, 5, 2, 6]])
    frame = pd.DataFrame({"Load (N)": LOADS, "Speed (m/s)": SPEEDS, header: rates * scatter})
    conditions = {"density": "8 g/cm^3", "contact_area": "50 mm^2"}
    assert k_w(fit_file(frame, "archard", conditions=conditions)) == pytest.approx(1e-5)
    derived = read_file(frame, conditions=conditions).channel("specific_wear_rate")
    assert_allclose(derived, 1e-5 * MM3_PER_NM * scatter)


def test_each_body_in_a_sheet_has_its_own_loss_and_density(tmp_path):
    (tmp_path / "sheet.csv").write_text(
        "File,Pin weight before (g),Pin weight after (g),Disc mass loss (mg),"
        "Pin density (g/cm3),Disc density (g/cm3)\n"
        "log_A,5.00032,5,0.5,8,2\nlog_B,5.00008,5,2.0,8,2\nlog_C,5.00016,5,1.0,8,2\n"
    )
    fits = "".join(
        f"[fit.{body}]\ndata = 't'\nmodel = 'archard'\nbody = '{body}'\n"
        for body in ("pin", "disc")
    )
    text = f"specimen_sheet = 'sheet.csv'\n{fits}"
    pin, disc = study(tmp_path, "sheet-repeated-readings/log_*.csv", text).fits
    assert_allclose([k_w(pin), k_w(disc)], [0.02 / 5000, 0.5 / 5000], rtol=0.01)


@pytest.mark.parametrize(
    ("header", "rate", "divisor"),
    [
        ("Rate (mg/N.m)", "specific_mass_wear_rate", "density (g/cm3)"),
        ("K", "archard_coefficient", "hardness (GPa)"),
    ],
)
def test_a_rate_takes_its_own_bodys_property(header, rate, divisor):
    frame = pd.DataFrame({"Load (N)": [10, 20], f"Pin {divisor}": 8, header: [2e-5, 8e-5]})
    read = {"columns": {f"disc_{rate}": header}}
    with pytest.raises(InputError, match=f"disc.{divisor.split()[0]}"):
        fit_file(frame, "archard", read=read)
    frame[f"Disc {divisor}"] = 2
    assert k_w(fit_file(frame, "archard", read=read)) == pytest.approx(2e-5)


def test_a_rate_with_no_unit_is_not_taken_for_a_depth():
    frame = pd.DataFrame({"Load (N)": [10, 20], "Distance (m)": 500, "Wear rate": [1e-4, 2e-4]})
    with pytest.raises(InputError, match="has no unit") as error:
        fit_file(frame, "archard", y="Wear rate")
    (keys,) = advised(error.value)
    assert keys == {"units": {"Wear rate": "mm^3/m"}}
    assert k_w(fit_file(frame, "archard", y="Wear rate", read=keys)) == pytest.approx(1e-5)


def test_the_rates_of_two_bodies_are_not_mixed():
    frame = pd.DataFrame({"Ball k (mm3/Nm)": [1e-7, 4e-7], "Disc k (mm3/Nm)": [1e-5, 4e-5]})
    with pytest.raises(InputError, match="more than one body") as error:
        fit_file(frame, "archard")
    assert advised(error.value) == [{"body": "disc"}]
    assert k_w(fit_file(frame, "archard", body="ball")) == pytest.approx(2e-7)
    assert k_w(fit_file(frame, "archard", y="Disc k")) == pytest.approx(2e-5)


@pytest.mark.parametrize(
    ("rates", "code"),
    [
        ([2e-6], "one-specimen"),
        ([2.1, 1.9, 2.0], "rate-implausible"),
        ([2.1e-15, 1.9e-15, 2e-15], "rate-implausible"),
    ],
)
def test_one_rate_or_a_lost_power_of_ten_is_a_caution(rates, code):
    fit = fit_file(pd.DataFrame({"Load (N)": 10, "k (mm3/Nm)": rates}), "archard")
    assert k_w(fit) == pytest.approx(rates[-1], rel=0.01)
    assert fit.verdict == "caution" and fit.notes[0].code == code


@pytest.mark.parametrize(
    ("columns", "codes"),
    [
        ({"Test": range(3), "Distance (m)": 1e3, "Wear volume (mm3)": [0.04, 0.03, 0.02]}, []),
        (
            {"Test": range(3), "Distance (m)": 1e3, "Wear volume (mm3)": [40, 30, 20]},
            ["rate-against-total"],
        ),
        ({"Distance (m)": [100, 200, 400]}, ["rates-of-one-test"]),
    ],
)
def test_rates_must_agree_with_the_rest_of_their_table(columns, codes):
    frame = pd.DataFrame(columns | {"Load (N)": 10, "k (mm3/Nm)": [4e-6, 3e-6, 2e-6]})
    fit = fit_file(frame, "archard", y="k")
    assert [note.code for note in fit.notes if note.severity != "ok"] == codes


def test_a_curve_takes_a_scaled_rate_as_it_is_written():
    frame = pd.DataFrame({"Load (N)": [1, 2, 3, 4], "Wear rate (10^-4 mm3/m)": [3, 5, 7, 9]})
    assert fit_file(frame, "line").parameters["slope"].value == pytest.approx(2)


@pytest.mark.parametrize("header", ["Wear volume (mm3)", "Wear rate (mm3/km)"])
def test_power_wear_by_load_recovers_its_truth(header):
    frame = pd.DataFrame({"Run": range(9), "Load (N)": LOADS, "Speed (m/s)": SPEEDS})
    frame = frame.assign(**{"Distance (m)": 1000, header: 0.01 * LOADS**1.3 * SPEEDS**-0.4})
    fit = fit_file(frame, "power_wear")
    assert_allclose([fit.parameters[name].value for name in "kmn"], [1e-14, 1.3, -0.4], rtol=1e-4)
    assert "(F/1 N)^m" in next(note for note in fit.notes if note.code == "fitted-by-load")
    volume = predict(fit, {"distance": 1000, "load": 30, "speed": 1})
    assert_allclose(volume, 1e-11 * 30**1.3, rtol=1e-4)


def test_a_forecast_refuses_a_fit_by_load_until_the_contact_is_stated(tmp_path):
    text = """
        [fit.wear]
        data = 't'
        model = 'power_wear'
        [forecast.bush]
        kind = 'bearing_life'
        wear = 'wear'
        shaft_diameter = '50 mm'
        length = '40 mm'
        radial_clearance = '50 um'
        limit_radial_clearance = '100 um'
        load = '2 kN'
        speed = '300 rpm'
        shaft = { modulus = '210 GPa', poisson = 0.3 }
        bushing = { modulus = '110 GPa', poisson = 0.34 }
    """
    results = study(tmp_path, "power-wear-by-load/l9.csv", text)
    (fit,), (forecast,) = results.fits, results.forecasts
    assert_allclose([fit.parameters[name].value for name in "mn"], [1, 0], atol=0.05)
    assert forecast.verdict == "failed" and "fitted to the load" in forecast.notes[0]
    stated = "conditions = { pin_diameter = '8 mm' }" + text
    assert study(tmp_path, "power-wear-by-load/l9.csv", stated).forecasts[0].verdict != "failed"


@pytest.mark.parametrize("x", [(), "load"])
def test_a_header_in_backticks_is_a_column(x):
    fit = fit_file(CASES / "formula-headers/plain.csv", "a+b*`Speed [m/s]`+c*load", x=x, y="COF")
    assert_allclose([fit.parameters[name].value for name in "abc"], [0.1, 0.02, 0.001])


def test_a_study_needs_no_x_for_headers_in_backticks(tmp_path):
    text = "[fit.f]\ndata = 't'\nmodel = 'a+b*`Speed [m/s]`+c*`Load [N]`'\ny = 'COF'"
    (fit,) = study(tmp_path, "formula-headers/plain.csv", text).fits
    assert_allclose([fit.parameters[name].value for name in "abc"], [0.1, 0.02, 0.001])


def test_a_misspelt_header_in_backticks_is_an_error():
    with pytest.raises(InputError, match=r"Did you mean 'Speed \[m/s\]'"):
        fit_file(CASES / "formula-headers/plain.csv", "a+b*`Sped [m/s]`+c*load", y="COF")


def test_a_column_that_is_fitted_as_a_parameter_is_never_ok(tmp_path):
    text = "[fit.f]\ndata = 't'\nmodel = 'Speed + c*load'\ny = 'COF'\n"
    (fit,) = study(tmp_path, "formula-headers/plain.csv", text + "x = 'load'").fits
    note = next(note for note in fit.notes if note.code == "column-as-parameter")
    assert note.severity == "caution" and advised(note) == [{"x": ["load", "Speed"]}]


@pytest.mark.parametrize(
    ("case", "read", "expected"),
    [
        ("unknown-headers/loop.txt", {}, 0.4),
        ("unit-one/log.txt", {"units": {"friction_coefficient": 1}}, 0.6),
    ],
)
def test_friction_of_a_case(case, read, expected):
    fit = fit_file(CASES / case, "coulomb", read=read)
    assert fit.parameters["f_c"].value == pytest.approx(expected, abs=0.002)


def test_unknown_headers():
    assert read_file(CASES / "unknown-headers/trace.csv").description.layout.value == "profile"
    spanish = read_file(CASES / "unknown-headers/es.txt")
    assert {"time", "distance", "temperature"} <= spanish.columns.keys()
    assert "fuerza[kg]" in spanish.unresolved["friction_force"]


@pytest.mark.parametrize(("model", "header"), [("coulomb", "COF"), ("archard", "k (1e-6 mm3/Nm)")])
@pytest.mark.parametrize(("second", "verdict"), [(0.32, "ok"), (0.3, "caution")])
def test_two_tests_have_a_mean_unless_they_agree_exactly(model, header, second, verdict):
    frame = pd.DataFrame({"Test": ["A", "B"], "Load (N)": 10, header: [0.3, second]})
    assert fit_file(frame, model).verdict == verdict


def test_a_ranking_counts_the_rows_of_a_table_of_rates(tmp_path):
    rows = "PA,10,2e-6\nPA,10,3e-6\nPA,10,4e-6\nPOM,10,7e-6\nPOM,10,9e-6\n"
    (tmp_path / "k.csv").write_text(f"Material,Load (N),k (mm3/Nm)\n{rows}")
    text = "[fit.wear]\ndata = 't'\nmodel = 'archard'\nby = 'material'"
    (comparison,) = study(tmp_path, tmp_path / "k.csv", text).comparisons
    assert [one.specimens for one in comparison.ranking] == [3, 2]


@pytest.mark.parametrize("header", ["Wear volume (mm3)", "Wear rate (mm3/km)"])
@pytest.mark.parametrize(
    ("factors", "code"),
    [
        (SPEEDS * np.linspace(1, 1.1, 9), "changes-with-speed"),
        ([1, 1.1, 0.9, 1.05, 10, 0.95, 0.9, 1.1, 1], "outlying-specimen"),
        (1, "specimens-identical"),
    ],
)
def test_rates_are_checked_as_the_wear_that_gave_them(header, factors, code):
    frame = pd.DataFrame({"Run": range(9), "Load (N)": LOADS, "Speed (m/s)": SPEEDS})
    frame = frame.assign(**{"Distance (m)": 1000, header: 0.01 * LOADS * factors})
    fit = fit_file(frame, "archard")
    assert fit.verdict == "caution" and code in [note.code for note in fit.notes]
