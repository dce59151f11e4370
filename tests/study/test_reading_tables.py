"""Keys that hold for some files of a data set."""

import pytest

from tribofit import StudyError, recompute, run_study

STUDY = """
[data.logs]
files = "*.csv"
conditions = { load = "10 N" }

[summary.logs]
data = "logs"

[data.logs.reading.old]
"""


@pytest.fixture
def study(tmp_path):
    """Friction is 0.2 and 0.4, and the second log has no header and is in mN."""
    for name, header, force in (("new", "Time [s],Friction force [N]\n", 2), ("old", "", 4000)):
        rows = "".join(f"{n},{force * (1 + 0.01 * (-1) ** n)}\n" for n in range(200))
        (tmp_path / f"{name}.csv").write_text(header + rows)

    def write(keys):
        (tmp_path / "study.toml").write_text(STUDY + keys)
        return tmp_path / "study.toml"

    return write


def test_a_file_with_its_own_keys_stays_in_the_summary_and_is_redone_alone(study):
    keys = 'files = "OLD.*"\ncolumns = ["time [s]", "friction_force [{}]"]'
    run_study(study(keys.format("N")))
    outcome = run_study(study(keys.format("mN")))
    friction = outcome.results.summaries[0].results["steady_friction"]
    assert (friction.n, friction.value) == (2, pytest.approx(0.3, rel=1e-3))
    assert (outcome.computed, outcome.exit_code) == (1, 0)
    assert recompute(outcome.folder.parent).differences == []


@pytest.mark.parametrize(
    ("keys", "finding"),
    [
        ('files = "olt.csv"\nlayout = "log"', "`reading.old` has no effect"),
        ('files = "./new.csv"\nunits = { mass = "g" }', "In `reading.old`, `units.mass` has no"),
        ('files = "new.csv"\nsensors.load.scale = 2', "In `reading.old`, `sensors.load` has no"),
    ],
)
def test_a_table_with_no_effect_is_an_error(study, keys, finding):
    outcome = run_study(study(keys))
    assert outcome.exit_code == 3
    assert [note for note in outcome.results.notes if finding in note]


def test_a_sensor_is_corrected_only_in_the_files_of_its_table(study):
    keys = 'files = "old.csv"\ncolumns = ["time [s]", "friction_force [mN]"]\n'
    outcome = run_study(study(keys + "sensors.friction_force.scale = 1.5"))
    friction = outcome.results.summaries[0].results["steady_friction"]
    assert (friction.value, outcome.exit_code) == (pytest.approx(0.4, rel=1e-3), 0)


def test_join_is_for_the_whole_data_set(study):
    with pytest.raises(StudyError, match="`join` holds for a whole data set"):
        run_study(study('files = "old.csv"\njoin = "all"'))
