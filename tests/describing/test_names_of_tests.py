"""The names that tell the tests of a table apart. All values are made up."""

import pandas as pd
import pytest

import tribofit
from tests.describing.advice import advised, cautions, split
from tribofit.ingest.loading import read_file
from tribofit.validation.kinds import differ_in_words


def test_a_short_name_in_several_spellings_is_one_specimen(load):
    names = ["P1"] * 4 + ["P2", "p2", "P 2", "P2"]
    rows = "".join(f"{name};{n % 4}00;{n % 4}\n" for n, name in enumerate(names))
    assert split(load(f"Sample;Distance (m);Mass loss (mg)\n{rows}")) == ["P1", "P2"]


def design(cells, distances=(500, 1000)):
    tests = [(load, distance) for load in (10, 20, 30) for distance in distances]
    rows = (f"{cell};{n};{s};{n * s / 1000}\n" for cell, (n, s) in zip(cells, tests, strict=True))
    return f"Kappale;Load (N);Distance (m);Mass loss (mg)\n{''.join(rows)}"


NAMES = [f"V{n}" for n in range(1, 7)]


def test_rows_with_names_of_their_own_are_tests_under_any_header(load):
    read = load(design(NAMES).replace("Mass loss (mg)", "Wear rate (mm3/m)"))
    assert split(read) == NAMES
    assert len(cautions(read)) == 1


def test_growing_wear_stays_a_series_beside_such_names_with_a_caution(load):
    read = load(design(NAMES))
    assert len(split(read)) == 3
    [note] = cautions(read)
    for keys, tests in zip(advised(note), (3, 6), strict=True):
        read = load(design(NAMES), **keys)
        assert (len(split(read, **keys)), cautions(read)) == (tests, [])


@pytest.mark.parametrize(
    "text", [design(NAMES, (0, 1000)), design([f"2024-01-0{n}" for n in range(1, 7)])]
)
def test_dates_and_readings_from_zero_remain_series(load, text):
    assert len(split(load(text))) == 3


@pytest.mark.parametrize("by_load", [False, True])
@pytest.mark.parametrize(("distances", "doubts"), [((250, 500, 750), 1), ((0, 500, 750), 0)])
def test_a_grid_without_names_or_a_start_may_be_finished_tests(load, by_load, distances, doubts):
    grid = [(n, s) for s in distances for n in (15, 30, 45)]
    rows = "".join(f"{n};{s};{n * s / 1000}\n" for n, s in (sorted(grid) if by_load else grid))
    text = f"Load (N);Distance (m);Mass loss (mg)\n{rows}"
    read = load(text)
    assert (len(split(read)), len(cautions(read))) == (3, doubts)
    for note in cautions(read):
        for keys, tests in zip(advised(note), (3, 9), strict=True):
            read = load(text, **keys)
            assert (len(split(read, **keys)), cautions(read)) == (tests, [])


STATED = {"load": "10 N"}


def workbook(path, **sheets):
    """Three pins on each sheet, which has its stops in m and its wear in mm³/m."""
    with pd.ExcelWriter(path / "a.xlsx", engine="xlsxwriter") as book:
        for name, (stops, rate) in sheets.items():
            rows = [(f"P{n}", s, rate * s * (0.96 + n / 50)) for n in (1, 2, 3) for s in stops]
            frame = pd.DataFrame(rows, columns=["Sample", "Distance (m)", "Wear volume (mm3)"])
            frame.to_excel(book, sheet_name=name, index=False)
    return path / "a.xlsx"


@pytest.mark.parametrize(
    "stops", [((0, 500, 900), (0, 500, 900)), ((0, 900), (500, 900)), ([9], [9])]
)
def test_specimens_that_each_sheet_numbers_anew_keep_their_sheet(tmp_path, stops):
    path = workbook(tmp_path, Soft=(stops[0], 4e-3), Hard=(stops[1], 1e-3))
    labels = read_file(path, sheet="*").labels()
    assert labels == [f"P{n} {sheet}" for sheet in ("Soft", "Hard") for n in (1, 2, 3)]
    fit = tribofit.fit_file(path, "archard", conditions=STATED, read={"sheet": "*"})
    assert advised(cautions(fit)[0])[0] == {"by": ["sheet"]}


@pytest.mark.parametrize(
    "stops", [((0, 500), (1000, 1500)), ((1000, 1500), (0, 500)), ([2500], [2000], [1500])]
)
def test_a_specimen_may_go_on_from_sheet_to_sheet_in_any_order(tmp_path, stops):
    path = workbook(tmp_path, **{f"Week {n}": (own, 1e-3) for n, own in enumerate(stops)})
    assert read_file(path, sheet="*").labels() == ["P1", "P2", "P3"]


def pins(names, alloys):
    """Four pins, of which the last two wear three times as fast."""
    rates = (1e-3, 1.02e-3, 3e-3, 3.05e-3)
    rows = [
        (name, alloy, stop * 500, stop * 500 * rate)
        for name, spellings, rate in zip(names, alloys, rates, strict=True)
        for stop, alloy in enumerate(spellings)
    ]
    frame = pd.DataFrame(rows, columns=["Sample", "Grade", "Distance (m)", "Wear volume (mm3)"])
    return cautions(tribofit.fit_file(frame, "archard", conditions=STATED))


def test_a_label_in_several_spellings_still_parts_the_tests():
    alloys = [["Ti-6Al-4V", "Ti6Al4V", "Ti-6Al-4V"]] * 2 + [["X5CrNi", "X5 CrNi", "x5crni"]] * 2
    assert [note.code for note in pins(NAMES[:4], alloys)] == ["changes-with-Grade"]


@pytest.mark.parametrize(
    ("names", "codes"), [("A1 A2 B1 B2", ["names-differ"]), ("A1 A2 A3 A4", [])]
)
def test_the_letter_of_a_series_of_specimens_counts_as_a_word(names, codes):
    assert [note.code for note in pins(names.split(), [["steel"] * 3] * 4)] == codes


def test_a_lost_test_is_not_said_to_concern_the_others():
    frame = pd.DataFrame({"Sample": NAMES, "Wear volume (mm3)": [1, 1.1, None, 0.9, 1, 1.05]})
    fit = tribofit.fit_file(frame, "archard", conditions=STATED | {"distance": "1 km"})
    assert cautions(fit)[0].startswith("No row of V3 ")


def test_unlike_names_are_quoted_as_they_are_written():
    [note] = pins(["As-cast 1", "As-cast 2", "T6 + DCT 1", "T6 + DCT 2"], [["steel"] * 3] * 4)
    assert "(As-cast 1 and T6 + DCT 1)" in note


@pytest.mark.parametrize("amount", ["{} wt% GO", "GO_{}wt", "PTFE {}%", "{} ppm"])
def test_amounts_in_names_are_no_numbers_of_repeats(amount):
    assert differ_in_words(amount.format(n) for n in ("0.5", "1.5"))
    assert not differ_in_words(f"{amount.format(5)} {n}" for n in (1, 2))
