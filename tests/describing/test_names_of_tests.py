"""The names that tell the tests of a table apart. All values are made up."""

import pytest

from tests.describing.advice import advised, cautions, split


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
    read = load(design(NAMES))
    assert split(read) == NAMES
    [note] = cautions(read)
    for keys, tests in zip(advised(note), (6, 3), strict=True):
        read = load(design(NAMES), **keys)
        assert (len(split(read, **keys)), cautions(read)) == (tests, [])


@pytest.mark.parametrize(
    "text", [design(NAMES, (0, 1000)), design([f"2024-01-0{n}" for n in range(1, 7)])]
)
def test_dates_and_readings_from_zero_remain_series(load, text):
    assert len(split(load(text))) == 3
