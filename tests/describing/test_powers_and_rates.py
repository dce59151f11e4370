"""Wear rates, and powers of ten in headers and captions. All values are made up."""

import pandas as pd
import pytest

import tribofit
from tests.describing.advice import advised, cautions

RATES = "Sample;Load (N);Specific wear rate (mm3/Nm)\nS1;10;0.03\nS2;10;0.02\nS3;20;0.04\n"


@pytest.mark.parametrize("text", ["All values x 10^-6\n" + RATES, RATES + "\nRates in 10⁻⁶\n"])
def test_a_power_of_ten_in_a_caption_is_a_caution_until_it_is_stated(load, text):
    [note] = cautions(load(text))
    scaled, plain = (load(text, **keys) for keys in advised(note))
    assert not cautions(scaled) + cautions(plain)
    assert scaled.channel("specific_wear_rate")[0] == pytest.approx(0.03e-15, rel=1e-9, abs=0)
    assert plain.channel("specific_wear_rate")[0] == pytest.approx(0.03e-9, rel=1e-9, abs=0)


@pytest.mark.parametrize("title", ["Vacuum 10^-5 mbar", "After 10^6 cycles", "Gap: 2x10^-3"])
def test_another_power_of_ten_in_a_title_is_no_caution(load, title):
    assert not cautions(load(f"{title}\n{RATES}"))


def test_archards_k_is_divided_by_the_hardness():
    frame = pd.DataFrame({"Load [N]": [10, 20, 30], "Wear coefficient [-]": 2e-4})
    fit = tribofit.fit_file(frame, "archard", conditions={"hardness": "2 GPa"})
    assert fit.parameters["k_w"].value == pytest.approx(1e-13, rel=1e-9, abs=0)


def test_archards_k_with_a_stated_unit_is_a_caution(load):
    text = "Load [N];Wear coefficient [-]\n10;0.0002\n20;0.0003\n"
    units = {"Wear coefficient": "mm^3/(N*m)"}
    [note] = cautions(load(text, units=units))
    assert not cautions(load(text, units=units, **advised(note)[0]))


def test_a_wear_resistance_is_the_reciprocal_of_a_rate(load):
    read = load("Sample;Load (N);Wear resistance (m/mm3)\nS1;10;1000\nS2;20;500\n")
    assert read.channel("volume_wear_rate") == pytest.approx([1e-12, 2e-12], rel=1e-9, abs=0)


def test_units_work_with_a_damaged_cache(monkeypatch, tmp_path):
    import pint

    from tribofit import units

    build = pint.UnitRegistry
    build(cache_folder=tmp_path)
    for entry in tmp_path.glob("*.pickle"):
        entry.write_bytes(entry.read_bytes()[:50])
    monkeypatch.setattr(
        pint,
        "UnitRegistry",
        lambda cache_folder=None: build(cache_folder=cache_folder and tmp_path),
    )
    assert units._registry.__wrapped__().Quantity(1, "rev").to("turn").magnitude == 1


def test_a_power_of_ten_in_a_row_of_its_own_is_not_lost(load):
    text = "Sample;Load;Wear rate\n;;×10-3\n;(N);(mm3/m)\nA;50;1.5\nB;50;1.25\n"
    read = load(text, **advised(load(text).unresolved["volume_wear_rate"])[0])
    assert read.channel("volume_wear_rate") * 1e12 == pytest.approx([1.5, 1.25])


def test_a_caption_may_name_the_quantity_and_its_power_of_ten(load):
    read = load(
        "Table 5.2 Specific wear rate (10^-5 mm3/Nm) of the composites\n"
        "Load (N),EP,EP-5G\n10,1,3\n20,2,4\n"
    )
    assert read.channel("specific_wear_rate") * 1e14 == pytest.approx([1, 2, 3, 4])
    assert not cautions(read)


def test_a_rate_with_its_error_and_a_power_of_ten(load):
    read = load("Load (N);Wear rate (mm3/Nm)\n10;(4.01 ± 0.21) × 10⁻⁶\n20;(3.5 ± 0.2) × 10⁻⁶\n")
    assert read.channel("specific_wear_rate") * 1e15 == pytest.approx([4.01, 3.5])


def test_a_dash_may_be_stated_as_the_unit_of_a_pure_number(load):
    assert (
        "friction_coefficient"
        in load("Time [s];Attrito\n0;0.3\n1;0.4\n", units={"Attrito": "-"}).columns
    )


def test_a_wear_resistance_may_have_a_power_of_ten(load):
    read = load("Sample;Wear resistance [10^3 m/mm3]\nS1;1\nS2;0.5\n")
    assert read.channel("volume_wear_rate") * 1e12 == pytest.approx([1, 2])
