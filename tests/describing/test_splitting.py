"""What tells one test from the next. All values are made up."""

import pytest

from tests.describing.advice import advised, cautions, split


def test_a_grid_of_loads_and_speeds_has_a_test_in_each_row(load):
    rows = "".join(f"{f};{v};0.3\n" for f in (10, 20, 30) for v in (0.1, 0.5, 1))
    assert len(split(load(f"Load [N];Speed [m/s];COF\n{rows}"))) == 9


def test_a_loss_that_falls_is_of_another_specimen(load):
    text = "Load [N];Distance [km];Mass loss [mg]\n"
    text += "10;1;7\n10;2;11\n10;3;21\n20;1;14\n20;2;34\n20;3;30\n"
    read = load(text)
    assert len(split(read)) == 6
    [note] = cautions(read)
    assert [len(split(load(text), **keys)) for keys in advised(note)] == [6, 2]


def test_a_run_number_parts_a_log_whose_clock_runs_on(load):
    text = "N° essai;Temps (s);COF\n" + "".join(f"{t // 40 + 1};{t};0.3\n" for t in range(120))
    read = load(text)
    assert len(split(read)) == 3
    [note] = cautions(read)
    assert [len(split(load(text), **keys)) for keys in advised(note)] == [3, 1]


def test_readings_round_a_track_are_one_test(load):
    rows = "".join(
        f"{name};{place};500;0.{n}\n" for name in "AB" for n, place in enumerate("NES", 4)
    )
    assert split(load(f"Sample;Position;Distance [m];Track width [mm]\n{rows}")) == ["A", "B"]


def test_stating_the_layout_keeps_the_names_of_the_runs(load):
    text = "Run;Load [N];Wear volume [mm3]\nT1;1;1\nT2;2;2\nT3;1;3\n"
    assert split(load(text), layout="row_per_test") == split(load(text)) == ["T1", "T2", "T3"]


@pytest.mark.parametrize("number", ["Deney No", "Koe"])
def test_a_numbered_design_has_a_test_in_each_row(load, number):
    rows = (
        f"{n + 1};{10 + n // 3 * 10};{1 + n % 3};{500 + n % 3 * 500};{n + 1}\n" for n in range(9)
    )
    head = f"{number};Yük (N);Kayma Hızı (m/s);Kayma Mesafesi (m);Ağırlık Kaybı (mg)\n"
    read = load((head + "".join(rows)).encode("cp1254"))
    assert (len(split(read)), len(cautions(read))) == (9, 0)


def test_a_row_number_of_any_name_beside_several_loads_is_a_caution(load):
    rows = "".join(f"{n + 1};{20 + n // 3 * 20};{1 + n % 3};{n + 2}\n" for n in range(6))
    read = load(f"Nro;Load [N];Distance [km];Mass loss [mg]\n{rows}")
    assert len(split(read)) == 6
    assert len(cautions(read)) == 1


def test_angles_under_any_header_are_places_on_one_track(load):
    rows = "".join(
        f"{n};{angle};500;0.{4 + angle % 7}\n" for n in "AB" for angle in (0, 90, 180, 270)
    )
    assert split(load(f"Sample;Kulma;Distance [m];Track width [mm]\n{rows}")) == ["A", "B"]


def test_a_row_number_beside_series_from_zero_counts_no_tests(load):
    rows = "".join(f"{n + 1};{20 + n // 3 * 20};{n % 3};{n % 3 * 2}\n" for n in range(6))
    assert len(split(load(f"Lp.;Load [N];Distance [km];Mass loss [mg]\n{rows}"))) == 2


@pytest.mark.parametrize("number", ["Nr.", "序号", "№", "#"])
def test_a_running_number_is_no_caution(load, number):
    rows = "".join(f"{n + 1};{20 + n // 3 * 20};{1 + n % 3};{n + 2}\n" for n in range(6))
    read = load(f"{number};Load [N];Distance [km];Mass loss [mg]\n{rows}")
    assert (len(split(read)), cautions(read)) == (6, [])
