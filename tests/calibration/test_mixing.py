"""A fit that pools conditions is a caution where its residuals show it. All is simulated."""

import numpy as np
import pandas as pd
import pytest

import tribofit
from tests.calibration.campaigns import PIN, fit_of, says, wear_log, write
from tests.describing.advice import advised
from tribofit import calibration
from tribofit.calibration.mixing import check_pooling
from tribofit.calibration.samples import Sample
from tribofit.results import Fit, Specimen


def on_pooling(fit):
    return [note for note in fit.notes if note.code.startswith("changes-with")]


def share_cautioned(levels, scatter, effect, campaigns=60):
    """Of campaigns of steady friction, with one test at each of these temperatures."""
    random, spec = np.random.default_rng(1), calibration.FitSpec(data="", model="coulomb")
    specimens = [Specimen(conditions={"temperature": 273.15 + level}) for level in levels]
    fits = [calibration.SpecimenFit()] * len(levels)
    trend = effect * (np.array(levels) - min(levels)) / np.ptp(levels)
    found = 0
    for _ in range(campaigns):
        friction = 0.3 * np.exp(trend + scatter * random.standard_normal(len(levels)))
        fit = Fit(model="coulomb", parameters={"f_c": {"value": friction.mean()}})
        samples = [Sample(x={"speed": [1.0]}, y=[f], y_name="y") for f in friction]
        check_pooling(fit, spec, specimens, fits, samples.copy, None)
        found += bool(on_pooling(fit))
    return found / campaigns


@pytest.mark.parametrize("levels", [[20, 60, 100], [20, 60, 100] * 3, list(range(20, 100, 10))])
def test_sound_pooled_tests_are_seldom_cautioned(levels):
    assert share_cautioned(levels, scatter=0.08, effect=0) <= 0.05


def test_a_change_of_a_third_is_found_in_nine_tests():
    assert share_cautioned([20, 60, 100] * 3, scatter=0.05, effect=0.3) >= 0.9


def logs(folder, factors, **each):
    return [
        wear_log(folder / f"{n}.csv", 2e-15 * factor, seed=n, **{k: v[n] for k, v in each.items()})
        for n, factor in enumerate(factors)
    ]


def test_a_trend_of_wear_is_said_once_with_its_by(tmp_path):
    paths = logs(tmp_path, [1, 1.05, 2, 2.1, 4, 3.9], celsius=[20, 20, 60, 60, 100, 100])
    (note,) = on_pooling(fit_of(paths, model="archard"))
    assert '`by = ["temperature"]`' in note


@pytest.mark.parametrize(("key", "values"), [("SiC (wt%)", ["0", "10"]), ("coating", ["A", "B"])])
def test_wear_that_differs_with_the_composition_is_a_caution(tmp_path, key, values):
    stated = [PIN | {key: value} for value in values for _ in range(3)]
    fit = fit_of(logs(tmp_path, [1, 1.1, 0.9, 3, 3.3, 2.8]), stated, model="archard")
    assert (fit.verdict, says(fit, f'`by = ["{key}"]`')) == ("caution", True)
    sound = fit_of(logs(tmp_path, [1, 1.2, 0.9, 1.1, 0.85, 1.15]), stated, model="archard")
    assert sound.verdict == "ok"


@pytest.mark.parametrize(("slopes", "count"), [((1, 1.6, 2.4), 1), ((1, 1, 1), 0)])
def test_a_curve_through_a_table_of_several_loads(tmp_path, slopes, count):
    x, random = np.tile(np.arange(1.0, 13), 3), np.random.default_rng(0)
    y = np.repeat(slopes, 12) * x + 0.1 * random.standard_normal(36)
    columns = {"Length [mm]": x, "Load [N]": np.repeat([10, 20, 40], 12), "Gap [um]": y}
    fit = tribofit.fit_file(write(tmp_path / "a.csv", columns), "line", x="Length", y="Gap")
    assert len(on_pooling(fit)) == count
    assert says(fit, '`split = ["load"]`') == bool(count)


def test_misfit_is_not_blamed_on_a_temperature_that_follows_the_curve(tmp_path):
    x = np.arange(1.0, 41)
    columns = {"Length [mm]": x, "Temperature [degC]": 20 + 20 * (x // 14), "Gap [um]": x**2}
    fit = tribofit.fit_file(write(tmp_path / "a.csv", columns), "line", x="Length", y="Gap")
    assert not on_pooling(fit)


SCATTER = np.array([1, 1.05, 0.95, 1.02, 0.97, 1.04, 1, 0.96])


@pytest.mark.parametrize(("model", "header"), [("coulomb", "COF"), ("archard", "k (1e-6 mm3/Nm)")])
@pytest.mark.parametrize(
    ("column", "values", "code"),
    [
        ("Atmosphere", ["air"] * 4 + ["argon"] * 4, "changes-with-Atmosphere"),
        ("Humidity (%)", [20] * 4 + [80] * 4, "changes-with-humidity"),
        ("Sample", [f"{kind}-{n}" for kind in ("PA", "POM") for n in range(4)], "names-differ"),
    ],
)
def test_any_label_that_parts_the_results_is_a_caution(model, header, column, values, code):
    def fit(factor, **keys):
        results = 0.2 * SCATTER * np.repeat([1, factor], 4)
        frame = pd.DataFrame({"Test": range(8), "Load (N)": 10, column: values, header: results})
        return tribofit.fit_file(frame, model, **keys)

    assert fit(1).verdict == "ok"
    note = fit(3).notes[0]
    assert (note.code, note.severity) == (code, "caution")
    if column == "Atmosphere":
        assert advised(note) == [{"by": [column]}, {"batch": [column]}]
        assert not on_pooling(fit(3, batch=[column]))


ORDER = np.array([3, 0, 6, 1, 7, 4, 2, 5])
# Each column, and the factor by which it moves the result.
CAUSES = {
    "Atmosfera": (["aria", "argo"] * 4, [1, 1.5] * 4),
    "年份": ([2023, 2024] * 4, [1, 1.5] * 4),
    "Bemerkung": (["", "poliert"] * 4, [1, 1.5] * 4),
    "Korngröße": (10.0 + 3 * ORDER, 1.15**ORDER),
    "Hardness (HV)": (200 + 50 * ORDER, 1.15**ORDER),
}


def pooled_by_study(folder, model, header, columns, results, as_sheet):
    table = pd.DataFrame({"Load (N)": 10, **columns})
    data = 'files = "tests.csv"'
    if as_sheet:
        names = [f"t{number}.csv" for number in range(len(results))]
        table.assign(file=names).to_csv(folder / "sheet.csv", index=False)
        for name, result in zip(names, results, strict=True):
            write(folder / name, {"Distance (m)": 1000, header: result})
        data = 'files = "t?.csv"\nspecimen_sheet = "sheet.csv"'
    else:
        table.assign(**{header: results}).to_csv(folder / "tests.csv", index=False)
    text = f'[data.d]\n{data}\n[fit.f]\ndata = "d"\nmodel = "{model}"\n'
    (folder / "study.toml").write_text(text, encoding="utf-8")
    return tribofit.run_study(folder / "study.toml").results.fits[0]


@pytest.mark.parametrize("column", CAUSES)
@pytest.mark.parametrize(
    ("model", "header", "as_sheet"),
    [
        ("archard", "Wear volume (mm3)", True),
        ("archard", "k (1e-6 mm3/Nm)", False),
        ("coulomb", "COF", False),
    ],
)
def test_the_column_that_explains_the_scatter_is_named(tmp_path, model, header, as_sheet, column):
    values, factors = CAUSES[column]
    columns = {"Prüfer": list("AABBBBAA"), column: values}
    fit = pooled_by_study(tmp_path, model, header, columns, 0.2 * SCATTER * factors, as_sheet)
    (note,) = on_pooling(fit)
    key = "hardness" if column == "Hardness (HV)" else column
    assert (fit.verdict, advised(note)[0]) == (
        "caution",
        {"by": [key.casefold() if as_sheet else key]},
    )


@pytest.mark.parametrize(
    ("step", "derive"),
    [
        (1.15, lambda worn: 7 * worn),
        (1.15, lambda worn: 7 / worn),
        (1.15, lambda worn: -20 * np.log10(worn)),
        (1.15, lambda worn: 100 * (worn / worn.mean() - 1)),
        (1.08, lambda _: ORDER**2),
    ],
)
def test_a_column_that_is_worked_out_from_the_result_is_no_cause(step, derive):
    worn = step**ORDER
    table = {
        "Test": list("ABCDEFGH"),
        "Load (N)": 10,
        "Distance (m)": 1000,
        "Wear volume (mm3)": worn,
    }
    frame = pd.DataFrame(table | {"Kennwert": np.round(derive(worn), 2)})
    assert tribofit.fit_file(frame, "archard").verdict == "ok"


@pytest.mark.parametrize("factor", [1, 2])
def test_a_test_that_lacks_a_condition_does_not_hide_it(factor):
    heat = np.array([np.nan, 25, 25, 80, 80, 80, 150, 150])
    worn = SCATTER * factor ** np.nan_to_num(heat / 75)
    table = {"Sample": list("ABCDEFGH"), "Load (N)": 10, "Temperature (C)": heat}
    frame = pd.DataFrame(table | {"Distance (m)": 1000, "Wear volume (mm3)": worn})
    codes = [note.code for note in on_pooling(tribofit.fit_file(frame, "archard"))]
    assert codes == ["changes-with-temperature"] * (factor > 1)


def test_a_test_with_no_wear_does_not_hide_a_label():
    worn = np.append(SCATTER * np.tile([1, 3], 4), 0)
    table = {"Test": range(9), "Load (N)": 10, "Distance (m)": 1000, "Wear volume (mm3)": worn}
    fit = tribofit.fit_file(pd.DataFrame(table | {"Gas": list("ababababa")}), "archard")
    assert [note.code for note in on_pooling(fit)] == ["changes-with-Gas"]


@pytest.mark.parametrize("factor", [1, 2])
def test_a_curve_through_finished_tests_is_checked_against_their_labels(factor):
    loads = np.tile([10, 20, 30, 40], 2)
    worn = 0.01 * loads * SCATTER * np.repeat([1, factor], 4)
    table = {"Test": range(8), "Gas": np.repeat(["air", "argon"], 4), "Load (N)": loads}
    frame = pd.DataFrame(table | {"Mass loss (mg)": worn})
    fit = tribofit.fit_file(frame, "line", x="Load", y="Mass loss")
    assert [note.code for note in on_pooling(fit)] == ["changes-with-Gas"] * (factor > 1)


@pytest.mark.parametrize(("model", "header"), [("coulomb", "COF"), ("archard", "k (1e-6 mm3/Nm)")])
def test_three_tests_show_a_strong_effect_of_speed(model, header):
    table = {"Test": range(3), "Load (N)": 10, "Speed (m/s)": [0.1, 1, 2], header: [0.04, 0.2, 0.9]}
    (note,) = on_pooling(tribofit.fit_file(pd.DataFrame(table), model))
    assert advised(note) == [{"by": ["speed"]}]


def test_few_unlike_tests_are_not_said_to_have_no_friction():
    fit = tribofit.fit_file(pd.DataFrame({"Test": list("ABC"), "COF": [0.25, 0.4, 0.6]}), "coulomb")
    assert fit.verdict == "caution" and says(fit, "differ so much") and not says(fit, "cannot tell")


@pytest.mark.parametrize(
    ("names", "stated", "verdict"),
    [
        (["Al", "Al+5%SiC", "Al+10%SiC"], {}, "caution"),
        (["Al", "Al+5%SiC", "Al+10%SiC"], {"material": "Al"}, "ok"),
        (["PA6", "PA66", "PA12"], {}, "caution"),
        (["CrN1", "CrN2", "CrN3"], {}, "ok"),
        (["Pin A", "Pin B", "pin 3"], {}, "ok"),
    ],
)
def test_unlike_names_need_no_repeats(names, stated, verdict):
    frame = pd.DataFrame({"Specimen": names, "Load (N)": 10, "k (1e-4 mm3/Nm)": [4, 2, 1]})
    assert tribofit.fit_file(frame, "archard", conditions=stated).verdict == verdict


def test_one_digit_of_a_balance_makes_no_outlier():
    table = {"Test": range(5), "Load (N)": 20, "Distance (m)": 1000}
    frame = pd.DataFrame(table | {"Mass loss (mg)": [0.2, 0.2, 0.3, 0.2, 0.2]})
    fit = tribofit.fit_file(frame, "archard", conditions={"density": "7.8 g/cm^3"})
    assert "outlying-specimen" not in [note.code for note in fit.notes]


def test_tests_in_two_units_are_no_repeats():
    rates = 1e-6 * SCATTER * np.repeat([1, 1000], 4)
    fit = tribofit.fit_file(pd.DataFrame({"Load (N)": 10, "k (mm3/Nm)": rates}), "archard")
    assert (fit.verdict, fit.notes[0].code) == ("caution", "scatter-too-wide")
