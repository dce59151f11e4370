import hashlib
import json
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

import tribofit
from benchmarks.campaign_checks import first_alarm
from tribofit.study import publishing
from tribofit.study.drift import ADDITIONS, FALSE_ALARM_RATE


def test_each_changed_calibration_is_kept_with_what_it_rests_on(lab):
    lab.add("PEEK_0.csv", 10)
    tribofit.run_study(lab.study)
    added = lab.add("POM_3.csv", 3)
    tribofit.run_study(lab.study)

    entries = tribofit.history(lab.out)
    assert [(e.run, e.group["material"], e.specimens) for e in entries] == [
        (1, "PEEK", 1),
        (1, "POM", 3),
        (2, "POM", 4),
    ]
    last = entries[-1]
    assert last.files[-1].sha256 == hashlib.sha256(added.read_bytes()).hexdigest()
    assert last.settings["fit"]["model"] == ["archard"]
    assert last.versions["tribofit"] == tribofit.__version__


def test_queries(lab, cli):
    lab.edit("pin_diameter", 'lubricant = "PAO 6", pin_diameter')
    lab.add("PEEK_0.csv", 10)
    tribofit.run_study(lab.study)
    day = datetime.fromisoformat(tribofit.history(lab.out)[0].date).astimezone(UTC).date()

    def count(*flags):
        code, out, _ = cli("history", lab.out, "--json", *flags)
        assert code == 0
        return len(json.loads(out))

    assert [count("--material", name) for name in ("pom", "PO")] == [1, 0]
    assert [count("--lubricant", name) for name in ("pao 6", "water")] == [2, 0]
    assert [count("--law", name) for name in ("archard", "stribeck")] == [2, 0]
    assert count("--since", day, "--until", day) == 2
    assert count("--since", day + timedelta(1)) == count("--until", day - timedelta(1)) == 0
    assert "PEEK" in cli("history", lab.out)[1]


def test_drift_is_flagged_and_stands_while_its_specimens_do(lab):
    lab.add("POM_3.csv", 3)
    assert tribofit.run_study(lab.study).results.alerts == []
    lab.add("POM_4.csv", 4)
    assert tribofit.run_study(lab.study).results.alerts == []

    lab.add("POM_5.csv", 5, k_w=16e-15)
    tribofit.run_study(lab.study)
    (alert,) = lab.latest()["alerts"]
    assert (alert["kind"], alert["group"]) == ("drift", {"material": "POM"})
    assert "disagree" in (lab.out / "latest/report.html").read_text(encoding="utf-8")

    lab.add("PEEK_0.csv", 10)
    (lab.logs / "POM_0.csv").unlink()
    assert [alert.kind for alert in tribofit.run_study(lab.study).results.alerts] == ["drift"]
    (lab.logs / "POM_5.csv").unlink()
    assert tribofit.run_study(lab.study).results.alerts == []


@pytest.mark.parametrize(("k_w", "alerts"), [(4e-15, 0), (16e-15, 1)])
def test_a_batch_that_replaces_the_earlier_one_is_judged_against_it(lab, k_w, alerts):
    tribofit.run_study(lab.study)
    for number in range(3):
        lab.add(f"POM_{number}.csv", 10 + number, k_w=k_w)
    assert len(tribofit.run_study(lab.study).results.alerts) == alerts


def test_an_edit_to_the_study_is_no_drift(lab):
    tribofit.run_study(lab.study)
    lab.edit('"5 mm"', '"4 mm"')
    lab.add("POM_3.csv", 3)
    assert tribofit.run_study(lab.study).results.alerts == []


def test_drift_raises_few_false_alarms_over_twenty_additions():
    rng = np.random.default_rng(0)
    alarms = [first_alarm(rng, 1.0, 1, ADDITIONS) <= ADDITIONS for _ in range(150)]
    assert np.mean(alarms) <= FALSE_ALARM_RATE + 0.02


def test_a_lasting_change_shows_in_the_latest_additions_together():
    rng = np.random.default_rng(0)
    waits = np.array([first_alarm(rng, 2.5, 1, 4, after=10) for _ in range(60)])
    assert np.mean(waits == 1) < 0.5 < 0.8 < np.mean(waits <= 4)


def test_the_store_remembers_with_which_addition_each_specimen_came(lab, monkeypatch):
    seen = []
    monkeypatch.setattr(publishing, "find_drift", lambda _, additions, __: seen.append(additions))
    tribofit.run_study(lab.study)
    for number in (3, 4):
        lab.add(f"POM_{number}.csv", number)
        tribofit.run_study(lab.study)
    assert [additions[-3:] for additions in seen] == [[0, 0, 1], [0, 1, 2]]


@pytest.mark.parametrize(("required", "kinds"), [("1 h", []), ("1e6 h", ["required_life"])])
def test_a_life_under_the_required_one_is_flagged(lab, required, kinds):
    lab.edit("shaft_diameter", f'required_life = "{required}"\nshaft_diameter')
    tribofit.run_study(lab.study)
    assert [alert["kind"] for alert in lab.latest()["alerts"]] == kinds
