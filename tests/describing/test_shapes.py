"""One set of simulated results, typed in the many shapes that labs use."""

import itertools
import re
import tomllib

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tribofit import InputError, fit_file, read_file

DENSITY = {"density": "1 g/cm^3"}  # so that 1 mg is 1 mm³
STOPS = (0, 100, 200, 300)
RATES = (1e-3, 2e-3, 4e-3)  # mm³/(N·m), of the three tests


@pytest.fixture
def save(tmp_path):
    def save(lines):
        (path := tmp_path / "table.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
        return path

    return save


def rates(path, conditions=(), **read):
    """Each test's wear rate in mm³/(N·m), in the order of the file."""
    fit = fit_file(path, "archard", conditions=DENSITY | dict(conditions), read=read)
    return [1e9 * one.parameters["k_w"].value for one in fit.specimens or [fit]]


def advice(text, key):
    """The lines with this key that a message gives, as keys."""
    return [tomllib.loads(line) for line in re.findall(rf"`({key} = [^`]+)`", str(text))]


HEAD = "Distance [m],Load [N],Mass loss [mg]"


def series(rate, load=10):
    return [f"{s},{load},{rate * load * s:g}" for s in STOPS]


def stacked(titles, head=HEAD, rows=series, before=(), after=("",), repeat=True):
    lines = [*before, *[head] * (not repeat)]
    for title, rate in zip(titles, RATES, strict=True):
        lines += [*title.split("|"), *[head] * repeat, *rows(rate), *after]
    return [line for line in lines if line != "~"]


ALLOYS = ("Stop żelaza", "Brąz", "Żeliwo")
PLAIN = "Distance [m],Mass loss [mg]"


def by_load(titles):
    lines = []
    for title, load, rate in zip(titles, (10, 20, 50), RATES, strict=True):
        lines += [*title.split("|"), PLAIN, *(f"{s},{rate * load * s:g}" for s in STOPS), ""]
    return lines


STACKED = {
    "any titles": (stacked(ALLOYS), ALLOYS),
    "no empty rows": (stacked(ALLOYS, after=()), ALLOYS),
    "one header": (stacked(ALLOYS, after=(), repeat=False), ALLOYS),
    "padded titles": (stacked([f"{a},," for a in ALLOYS], after=[",,"], repeat=False), ALLOYS),
    "under a heading": (stacked(ALLOYS, before=["Wear tests in May", ""]), ALLOYS),
    "footnotes": (stacked(ALLOYS, after=["* cleaned in acetone", ""]), ALLOYS),
    "a mean below each": (stacked(ALLOYS, after=["Mean,10,2.5", ""]), ALLOYS),
    "name and value": (stacked([f"Sample:,A{n}" for n in "123"]), ("A1", "A2", "A3")),
    "a number beside": (stacked([f"Sample,{n}," for n in "123"]), [f"Sample {n}" for n in "123"]),
    "no titles": (stacked("~~~"), None),
    "only empty rows": (stacked("~~~", repeat=False), None),
    "nothing between": (stacked("~~~", after=(), repeat=False), None),
    "a load in each title": (by_load(["PEEK 10 N", "PEEK 20 N", "PEEK 50 N"]), None),
    "only a load": (by_load(["10 N", "20 N", "50 N"]), None),
    "settings": (by_load([f"Pin {n}|Load: {n} N" for n in (10, 20, 50)]), None),
    "settings in cells": (by_load([f"Pin {n}|Load [N],{n}" for n in (10, 20, 50)]), None),
    "titles in a column of text": (
        stacked(
            [f"{a},,," for a in ALLOYS],
            head=f"Operator,{HEAD}",
            rows=lambda rate: [f"AB,{row}" for row in series(rate)],
            after=(),
            repeat=False,
        ),
        ALLOYS,
    ),
    "headers worded otherwise": (
        [
            *("A", HEAD, *series(1e-3), "B", "Sliding distance (m),Load (N),Mass loss (mg)"),
            *(*series(2e-3), "C", HEAD.upper().replace("[M", "[m").replace("G]", "g]")),
            *series(4e-3),
        ],
        "ABC",
    ),
    "a column of test numbers": (
        [
            f"Test,{HEAD}",
            *(f"T{n},{row}" for n, r in enumerate(RATES) for row in series(r)[n % 2 :]),
        ],
        ("T0", "T1", "T2"),
    ),
}


@pytest.mark.parametrize(("lines", "names"), STACKED.values(), ids=STACKED)
def test_stacked_blocks(save, lines, names):
    assert_allclose(rates(save(lines)), RATES)
    if names:
        assert read_file(save(lines)).labels() == list(names)


def across(*heads, cells=lambda s, rate: f"{10 * rate * s:g}", first=True, between=","):
    rows = (f"{s}," * first + between.join(cells(s, rate) for rate in RATES) for s in STOPS)
    return [*heads, *rows]


def pair(s, rate):
    return f"{s},{10 * rate * s:g}"


SIDE_BY_SIDE = {
    "trials": across("Distance [m]," + ",".join(f"Mass loss trial {n} [mg]" for n in "123")),
    "under one name": across(",Mass loss [mg],,", "Distance [m],Run 1,Run 2,Run 3"),
    "with mean and SD": [
        line + (",1,1" if line[0].isdigit() else ",Mass loss mean [mg],SD")
        for line in across("Distance [m]," + ",".join(f"Mass loss A{n} [mg]" for n in "123"))
    ],
    "titled tables": across(
        "Brass,,,Steel,,,Iron,", ",,".join([PLAIN] * 3), cells=pair, first=False, between=",,"
    ),
    "untitled tables": across(",".join([PLAIN] * 3), cells=pair, first=False),
    "a row for each test": [
        "Specimen,Distance [m],Mass loss [mg]",
        *(f"P{n},{pair(300, rate)}" for n, rate in enumerate(RATES)),
    ],
    "replicates in a row": [
        "Distance [m],Mass loss rep 1 [mg],Mass loss rep 2 [mg],Mass loss rep 3 [mg],Mean,SD",
        "100,1,2,4,2.33,1.53",
    ],
    "a column for each test": [
        "Specimen,A,B,C",
        "Distance [m],100,100,100",
        "Mass loss [mg],1,2,4",
    ],
    "turned, with units and a mean": [
        *("Wear tests", "", "Parameter,Unit,T1,T2,T3,Mean"),
        *("Distance,m,100,200,100,133", "Mass loss,mg,1,4,4,3"),
    ],
    "turned, with no names": ["Distance [m],100,100,100", "Mass loss [mg],1,2,4"],
    "turned, with a merged cell": ["Test,1,2,3", "Distance [m],100,,", "Mass loss [mg],1,2,4"],
    "equal replicates": [PLAIN, "100,1", "100,2", "100,4*", "", "* pin was tilted"],
}


@pytest.mark.parametrize("lines", SIDE_BY_SIDE.values(), ids=SIDE_BY_SIDE)
def test_tests_side_by_side_or_turned(save, lines):
    assert_allclose(rates(save(lines), {"load": "10 N"}), RATES)


MASS = "Distance [m],Mass [g]"
BEFORE = "Distance [m],Mass before [g],Mass after [g]"
TWO_TESTS = {
    "stops in the headers": "Pin,Mass loss 100 m [mg],Mass loss 200 m [mg]|1,1,2|2,2,4",
    "stops under one name": ",Mass [g],,|Specimen,0 m,100 m,200 m|A,5,4.999,4.998|B,6,5.998,5.996",
    "stops with no names": "Wear 0 m [mg],Wear after 100 m [mg],Wear at 200 m [mg]|0,1,2|0,2,4",
    "numbers as titles": f"6061|{MASS}|0,5|100,4.999||7075|{MASS}|0,6|100,5.998",
    "a word for the start": f"A|{MASS}|Initial,5|100,4.999|200,4.998|B|{MASS}|Initial,6|100,5.998",
    "uneven tables": f"A,,,B,|,,,,|{MASS},,{MASS}|0,5,,0,6|100,4.999,,50,5.999|,,,100,5.998",
    "a new specimen on each row": f"{BEFORE}|100,5,4.999|200,6,5.996",
    "weighed before and after each run": (
        f"Specimen,{BEFORE}|A,100,5,4.999|A,200,4.999,4.998|B,100,6,5.998|B,200,5.998,5.996"
    ),
    "with the SD in brackets": f"{PLAIN}|100,1.0 (0.1)|100,2.0 ± 0.3",
}


@pytest.mark.parametrize("text", TWO_TESTS.values(), ids=TWO_TESTS)
def test_other_shapes(save, text):
    assert_allclose(rates(save(text.split("|")), {"load": "10 N"}), RATES[:2])


def test_last_rows_with_no_name_may_be_mean_and_sd(save):
    rows = ["A,100,10,1", "B,100,10,2", "C,100,10,4", ",,,2.33", ",,,1.53"]
    assert_allclose(rates(save([f"Specimen,{HEAD}", *rows])), RATES)


def test_the_advice_on_titles_where_the_clock_runs_on_works(save):
    path = save(["A", HEAD, "100,10,1", "200,10,2", "", "B", HEAD, "300,10,6", "400,10,8"])
    (note,) = [note for note in read_file(path).notes if note.severity == "caution"]
    one, each = advice(note, "split")
    assert note not in read_file(path, **one).notes
    assert_allclose(rates(path, **each), RATES[:2])


def test_turning_can_be_stated(save):
    path = save(["when,0,100,200", "what,0,1,2"])
    columns = {"distance": "when", "mass_loss": "what"}
    keys = {"columns": columns, "units": {"distance": "m", "mass_loss": "mg"}, "transposed": True}
    assert_allclose(rates(path, {"load": "10 N"}, **keys), [1e-3])
    path = save(SIDE_BY_SIDE["turned, with no names"])
    (keys,) = advice(read_file(path).notes, "transposed")
    assert len(read_file(path, **keys).table) == 2


def results(repeats, loads=(10, 20, 40), stops=(100, 200, 400)):
    """Load, distance and mass loss of tests whose rates all differ."""
    tests = list(itertools.product(loads, stops, range(repeats)))
    own = 1e-3 * np.random.default_rng(1).uniform(0.8, 1.2, len(tests))
    return [(f, s, round(k * f * s, 6)) for (f, s, _), k in zip(tests, own, strict=True)]


def shuffled(rows):
    return [rows[n] for n in np.random.default_rng(2).permutation(len(rows))]


LISTS = {
    "replicates": results(3),
    "shuffled": shuffled(results(1, stops=(100, 200, 400, 800))),
    "shuffled replicates": shuffled(results(3)),
    "sorted by distance": sorted(results(2), key=lambda row: row[1]),
    "hundreds": shuffled(results(1, stops=range(100, 8100, 100))),
}


@pytest.mark.parametrize("rows", LISTS.values(), ids=LISTS)
@pytest.mark.parametrize("result", ["Mass loss [mg]", "Wear depth [um]"])
def test_each_row_of_a_list_is_a_test(save, rows, result):
    test = read_file(
        save([f"Load [N],Distance [m],{result}", *(f"{f},{s},{m}" for f, s, m in rows)])
    )
    assert (test.description.layout.value, len(test.tests())) == ("row_per_test", len(rows))


def test_hundreds_of_mean_frictions_are_no_log(save):
    rows = LISTS["hundreds"]
    test = read_file(save(["Load [N],Distance [m],COF", *(f"{f},{s},0.3" for f, s, _ in rows)]))
    assert len(test.tests()) == len(rows)


GROUPED = {
    "merged cells and means": [
        "Material,Load [N],Distance [m],Repeat,Mass loss [mg]",
        *("Brass,10,100,1,1", ",,,2,2", ",,,Mean,1.5", ",,,SD,0.7"),
        *("Steel,20,100,1,8", ",,,2,2", ",,,Mean,5", ",,,SD,4.2"),
    ],
    "means among the materials": [
        "Material,Load [N],Distance [m],Mass loss [mg]",
        *("Brass,10,100,1", "BRASS,10,100,2", "Brass (mean),10,100,1.5"),
        *("Steel,20,100,8", "Steel,20,100,2", "Std. dev.,0,0,4.2"),
    ],
    "materials as titles": [
        "Specimen,Load [N],Distance [m],Mass loss [mg]",
        *("Brass,,,", "1,10,100,1", "2,10,100,2", "Steel,,,", "1,20,100,8", "2,20,100,2"),
    ],
    "a table for each material": [
        *("Brass", HEAD, "100,10,1", "100,10,2", "", "Steel", HEAD, "100,20,8", "100,20,2"),
    ],
}


@pytest.mark.parametrize("lines", GROUPED.values(), ids=GROUPED)
def test_groups_of_results(save, lines):
    assert_allclose(rates(save(lines)), [1e-3, 2e-3, 4e-3, 1e-3])
    materials = [
        test.table["material"].dropna().tolist() for _, test in read_file(save(lines)).tests()
    ]
    assert {name for own in materials for name in own} == {"Brass", "Steel"}


def test_groups_down_the_rows_of_a_wide_table_need_no_key(save):
    rows = (f"{s},{c},{s * (1 + c) / 100},{s * (1 + c) / 50}" for s in STOPS for c in (0, 1))
    path = save(["Distance [m],Filler,Mass loss 10 N [mg],Mass loss 20 N [mg]", *rows])
    assert_allclose(rates(path), [1e-3, 2e-3, 1e-3, 2e-3])


def test_the_advice_on_repeated_distances_works(save):
    path = save([HEAD, "100,10,1", "100,10,1.1", "200,10,2", "200,10,2.1"])
    (note,) = [note for note in read_file(path).notes if note.severity == "caution"]
    for key, tests in (("layout", 4), ("split", 1)):
        test = read_file(path, **advice(note, key)[0])
        assert len(test.tests()) == tests and note not in test.notes


def test_a_second_table_with_the_same_channels_is_another_test(save):
    path = save([HEAD, *series(1e-3), "", HEAD.replace("[m]", "[km]"), "0,10,0", "1,10,20"])
    assert_allclose(rates(path), RATES[:2])


def test_a_table_that_cannot_be_merged_is_a_caution(save):
    path = save([f"{HEAD},x,x", "0,10,0,1,1", "100,10,1,1,1", "", HEAD, *series(2e-3)])
    (note,) = [note for note in read_file(path).notes if note.severity == "caution"]
    assert_allclose([rates(path, **keys)[0] for keys in advice(note, "header")], [2e-3, 1e-3])


def test_a_shorter_table_above_is_not_lost_in_silence(save):
    path = save([f"{HEAD},Note", "0,10,0,ok", "100,10,1,ok", "", HEAD, *series(2e-3)])
    assert_allclose(rates(path), [1e-3, 2e-3])


def test_scars_of_oils(save):
    rows = (f"{n},{oil},{ball},0.{n}{ball}" for n, oil in enumerate("AAB", 1) for ball in "123")
    tests = read_file(save(["Test,Oil,Ball,Scar diameter [mm]", *rows])).tests()
    assert [test.table.index.tolist() for _, test in tests] == [[2, 3, 4], [5, 6, 7], [8, 9, 10]]
    assert len(read_file(save(["Oil,WSD [mm]", "A,0.5", "A,0.6", "B,0.4", "B,0.3"])).tests()) == 4


def logged(level, start=0, distance=None):
    rows = (f"{t},{level + 0.001 * (t % 7):.3f}" for t in range(start, start + 50))
    return [row if distance is None else f"{row},{distance + n}" for n, row in enumerate(rows)]


LOG = "Time [s],COF"
LOGS = {
    "titles": (["Dry", LOG, *logged(0.5), "Oiled", LOG, *logged(0.1)], 2, 1),
    "steps": (["Stufe 1", LOG, *logged(0.5), "Stufe 2", LOG, *logged(0.1)], 1, 2),
    "a pause": (["Monday", LOG, *logged(0.5), "", "Paused", *logged(0.5, 50)], 1, 1),
    "distance runs on": ([f"{LOG},Distance [m]", *logged(0.5, 0, 0), *logged(0.1, 0, 50)], 1, 2),
    "runs": ([f"Run,{LOG}", *(f"{n},{row}" for n in "12" for row in logged(0.5))], 2, 1),
}


@pytest.mark.parametrize(("lines", "tests", "steps"), LOGS.values(), ids=LOGS)
def test_a_log_with_signs_of_its_tests_or_steps_needs_no_caution(save, lines, tests, steps):
    test = read_file(save(lines))
    assert (len(test.tests()), test.description.steps.count) == (tests, steps)
    assert not [note for note in test.notes if note.severity != "ok"]


def test_blocks_can_be_stated_and_overruled(save):
    assert read_file(save(LOGS["a pause"][0]), split="block").labels() == ["Monday", "Paused"]
    assert len(read_file(save(LOGS["titles"][0]), split=[]).tests()) == 1
    assert len(read_file(save(LOGS["steps"][0]), split="restart").tests()) == 2
    assert len(read_file(save(LOGS["distance runs on"][0]), split="restart").tests()) == 2
    with pytest.raises(InputError, match="needs titles or empty rows"):
        read_file(save([LOG, *logged(0.5)]), split="block")


GRID = list(itertools.product(range(24), repeat=2))
HEIGHTS = np.random.default_rng(3).normal(size=(24, 24)).round(3) - 5 * (
    abs(np.arange(24) - 12) < 4
)
MATRIX = [",".join(map(str, row)) for row in HEIGHTS]
MAPS = {
    "matrix": MATRIX,
    "matrix with settings": ["# Width: 500 µm", "# Value units: µm", *MATRIX],
    "matrix under an instrument's lines": ["XY calibration,3.1,um", "Unit,um", "Height", *MATRIX],
    "matrix with axes": [
        "y\\x," + ",".join(map(str, range(24))),
        *(f"{y},{row}" for y, row in enumerate(MATRIX)),
    ],
    "points": ["X [mm],Y [mm],Z [µm]", *(f"{x},{y},{HEIGHTS[y, x]}" for y, x in GRID)],
    "points with no header": [f"{x} {y} {HEIGHTS[y, x]}" for y, x in GRID],
    "scattered points": [
        "x,y,z",
        *(f"{x + z / 9:.3f},{y - z / 9:.3f},{z}" for y, x in GRID for z in [HEIGHTS[y, x]]),
    ],
}


@pytest.mark.parametrize("lines", MAPS.values(), ids=MAPS)
def test_a_height_map_is_refused_as_what_it_is(save, lines):
    with pytest.raises(InputError, match="3D height map") as caught:
        read_file(save(lines))
    assert len(read_file(save(lines), **advice(caught.value, "layout")[0]).table) >= 24


def test_a_list_of_losses_with_a_stated_distance(save):
    path = save(["Mass loss [mg]", "1", "2", "4"])
    assert_allclose(rates(path, {"load": "10 N", "distance": "100 m"}), RATES)
