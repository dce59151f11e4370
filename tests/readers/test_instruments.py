"""What is particular to each instrument, on simulated exports."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.readers import exports
from tribofit.describing import DescribeOptions, group_parts
from tribofit.errors import AmbiguousFileError, InputError
from tribofit.ingest.building import build


def test_compend_has_its_own_units_and_its_mass_is_no_weighing(load):
    measurement = load(exports.compend(), units={"speed": "mm/s"})
    assert_allclose(measurement.channel("rotational_speed"), 2 * math.tau)
    assert_allclose(measurement.channel("wear_depth"), 4.1e-3)
    assert not measurement.has("mass") and not measurement.has("step") and not measurement.notes


def test_compend_keeps_real_steps_and_notes_an_unfinished_test(load):
    lines = exports.compend().splitlines(keepends=True)[:-1]
    lines[-6:] = [line.replace(b"\t2\t", b"\t3\t") for line in lines[-6:]]
    measurement = load(b"".join(lines))
    assert list(measurement.channel("step")) == 18 * [2] + 6 * [3]
    assert "no closing line" in measurement.notes[0]


def test_anton_paar_conditions(load):
    assert load(exports.anton_paar()).conditions == pytest.approx(
        {"track_radius": 0.008, "speed": 0.1, "ball_diameter": 0.006, "material": "Simulated steel"}
    )


def test_anton_paar_linear_mode_has_a_stroke_and_no_constant_speed(load):
    text = exports.anton_paar().decode("utf-16").replace("Radius", "1/2 Amplitude")
    measurement = load(text)
    assert measurement.conditions["stroke"] == pytest.approx(0.016) and not measurement.has("speed")


def test_pcs_steps_take_measured_columns_and_not_the_plotted_ones(load):
    measurement = load(exports.pcs())
    assert list(measurement.channel("step")) == 12 * [2] + 12 * [3]
    assert_allclose(measurement.channel("rolling_speed"), 0.05004)
    expected = {"track_radius": 0.0215, "lubricant": "Simulated oil"}
    assert measurement.conditions == pytest.approx(expected)


def test_pcs_time_runs_on_after_a_step_of_one_row(load):
    lines = exports.pcs().splitlines(keepends=True)
    del lines[11:22]
    assert_allclose(load(b"".join(lines)).channel("time"), np.arange(1, 14))


def test_a_condition_that_differs_between_steps_becomes_a_column(load):
    measurement = load(exports.pcs().replace(b"21.5", b"20", 1))
    assert_allclose(measurement.channel("track_radius"), 12 * [0.02] + 12 * [0.0215])


def test_ducom_wear_and_a_workbook_with_no_header(load):
    assert_allclose(load(exports.ducom()).channel("wear_depth"), exports.TIME * 1e-6)
    bare = exports.xlsx({"Sheet1": [[1, 2.5], [2, 3.5]]})
    assert_allclose(load(bare, format="ducom").channel("friction_force"), [2.5, 3.5])


def test_rtec_reads_other_modules_and_never_takes_its_radius(load):
    measurement = load(exports.rtec().replace(b"Recip.Frequency (Hz)", b"Rotary.Velocity (rpm)"))
    with pytest.raises(AmbiguousFileError, match="not that of the track"):
        measurement.channel("track_radius")
    assert_allclose(load(exports.rtec()).channel("frequency"), 2.5)


def test_srv_drops_its_shifted_last_row(load):
    measurement = load(exports.optimol_srv())
    assert_allclose(measurement.channel("friction_coefficient"), exports.FRICTION)
    assert "line 27" in measurement.notes[0]


def test_umt_parts_are_joined_by_the_date_of_the_run(tmp_path):
    contents = {
        "a_002.csv": exports.bruker_umt(),
        "a_001.csv": exports.bruker_umt(),
        "a_003.csv": exports.bruker_umt("03 Jan 2024 10:00:00"),
        "b_001.csv": exports.table(),
        "b_002.csv": exports.table(),
    }
    for name, data in contents.items():
        (tmp_path / name).write_bytes(data)
    groups = group_parts([tmp_path / name for name in contents])
    names = [[path.stem for path in group] for group in groups]
    assert names == [["a_001", "a_002"], ["a_003"], ["b_001"], ["b_002"]]
    joined = build(groups[0], DescribeOptions())
    assert_allclose(joined.channel("time"), np.arange(1, 49))
    assert_allclose(joined.channel("step"), np.repeat([1, 2, 3, 4], 12))
    groups[0][1].write_bytes(b"")
    with pytest.raises(InputError, match="In part 2"):
        build(groups[0], DescribeOptions())


def test_compend_gives_its_units_to_the_names_of_other_rigs(load):
    text = exports.compend().decode().replace("\tLoad", "\tApplied Load")
    text = text.replace("A.CFG", "A.CFG\nLubricant\t\tOil")
    text = text.replace("Test Time", "Elapsed Time").replace("Friction Force", "Torque")
    measurement, usual = load(text), load(exports.compend())
    assert measurement.conditions == {"comment": "Lubricant Oil"}
    for channel, same in (
        ("time", "time"),
        ("load", "load"),
        ("friction_torque", "friction_force"),
    ):
        assert_allclose(measurement.channel(channel), usual.channel(same))


def test_compend_doubts_a_displacement_that_must_be_in_millimetres(load):
    text = exports.compend().replace(b"4100", b"4,105", 9).replace(b"4100", b"4,093")
    (note,) = load(text).notes
    assert "moves by only 0.012 µm" in note
    assert (note.severity, note.subject) == ("caution", "wear")
    assert not load(text, units={"wear_depth": "mm"}).notes


@pytest.mark.parametrize(
    "words",
    [
        "Statischer Partner|Abmessung|Geometrie: Kugel|Probe|Substrat|Radius|Lin. Geschwindigkeit"
        "|Rohdaten|Zeit|Sequenz ID|Zyklus ID|Nennlast",
        "Partenaire statique|Dimension|Géométrie: Bille|Échantillon|Substrat|Rayon|Vitesse lin."
        "|Données brutes|Temps|ID séquence|ID cycle|Charge nominale",
    ],
)
def test_anton_paar_in_other_languages(words, load):
    english = (
        "Static partner|Dimension|Geometry: Ball|Sample|Substrate|Radius|Lin. Speed"
        "|Raw Data|Time|Sequence ID|Cycle ID|Nominal Load"
    )
    text, usual = exports.anton_paar().decode("utf-16"), load(exports.anton_paar())
    for old, new in zip(english.split("|"), words.split("|"), strict=True):
        text = text.replace(old, new)
    measurement = load(text.encode("cp1252"))
    assert measurement.conditions == usual.conditions
    assert_allclose(measurement.table, usual.table)


def test_a_pcs_speed_sweep_is_one_of_the_rolling_speed(load):
    measurement = load(exports.pcs().replace(b"Rolling Speed", b"Mean Speed"))
    assert measurement.has("rolling_speed") and not measurement.has("speed")


def test_rtec_friction_is_on_the_axis_that_bears_it(load):
    header = "Timestamp, RecipeStep, DAQ.Fz (N),DAQ.Fx (N),DAQ.Fy (N),Recip.Velocity (Hz)"
    measurement = load(f"{header}\n1,1,5,0.01,1.5,2\n2,1,5,0.02,-1.5,2\n")
    assert_allclose(measurement.channel("friction_force"), [1.5, -1.5])
    assert_allclose(measurement.channel("frequency"), 2)
