"""A store that a release wrote opens whole. Only the public API and the commands touch it."""

import json
import shutil
import zipfile
from functools import cache

import pytest

import tribofit
from tests.promises.compare import assert_kept, breaks
from tests.promises.freeze import promised
from tests.promises.observe import run_command, strict_json
from tests.promises.release import RELEASES

pytestmark = pytest.mark.parametrize("release", RELEASES, ids=str)


@pytest.fixture
def lab(release, tmp_path):
    return release.unpack_lab(tmp_path / "lab")


@cache
def _runs(release):
    """Each run's results.json as the release wrote it, by the run's number."""
    with zipfile.ZipFile(release.folder / "lab.zip") as lab:
        names = [name for name in lab.namelist() if name.endswith("/results.json")]
        runs = [json.loads(lab.read(name)) for name in sorted(names)]
    return {run["provenance"]["run"]: run for run in runs}


def _as_json(result):
    return strict_json(tribofit.to_json(result))


def _history(store):
    code, out, _ = run_command("history", store, "--json")
    assert code == 0
    return strict_json(out)


def _assert_history_is_kept(release, entries):
    """The past is not corrected: its wording, dates and figures all stay."""
    assert_kept(release.expected("history"), entries, f"{release}/history", corrections=())


def _assert_recomputes(release, store, number):
    then, again = _runs(release)[number], tribofit.recompute(store, number)
    place = f"{release}/store/run-{number}"
    assert_kept(then, _as_json(again.stored), f"{place}/stored", corrections=())

    figures = promised({"fits": then["fits"], "forecasts": then["forecasts"]})
    now = {key: [_as_json(one) for one in getattr(again, key)] for key in figures}
    assert_kept(figures, now, place)
    if not breaks(figures, now, place, corrections=()):
        assert again.differences == []


def _contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_history_is_whole(release, lab):
    _assert_history_is_kept(release, _history(lab / "store"))


def test_every_run_recomputes_without_its_files_and_reading_changes_nothing(release, lab, tmp_path):
    store = shutil.move(lab / "store", tmp_path / "archive")
    shutil.rmtree(lab)
    before = _contents(store)
    assert len(_runs(release)) > 1
    for number in _runs(release):
        _assert_recomputes(release, store, number)
    code, out, _ = run_command("history", store, "--recompute", 1, "--json")
    printed = strict_json(out)
    assert code == (3 if printed["differences"] else 0)
    assert_kept(_runs(release)[1], printed["stored"], f"{release}/stored", corrections=())
    _assert_history_is_kept(release, _history(store))
    assert _contents(store) == before


def test_a_run_with_nothing_new_gives_the_same_figures_and_alerts(release, lab):
    last = max(_runs(release))
    then = promised(_runs(release)[last])
    del then["provenance"]["run"]  # other code may count as a new run

    outcome = tribofit.run_study(lab / "study.toml", lab / "store")

    assert outcome.results.provenance.run in (last, last + 1)
    assert_kept(then, _as_json(outcome.results), f"{release}/store/run-{last}")
    assert not tribofit.run_study(lab / "study.toml", lab / "store").changed


def test_the_next_run_carries_on_and_keeps_the_past(release, lab):
    store, last, past = lab / "store", max(_runs(release)), len(release.expected("history"))
    shutil.copy(release.folder / "tables/POM_next.csv", lab / "logs")

    code, _, _ = run_command("run", lab / "study.toml", "--out", store, "--direct")

    assert code == 3  # the empty file is still rejected
    assert (
        strict_json((store / "latest/results.json").read_bytes())["provenance"]["run"] == last + 1
    )
    entries = _history(store)
    _assert_history_is_kept(release, entries[:past])
    assert {entry["run"] for entry in entries[past:]} == {last + 1}
    (grown,) = [entry for entry in entries[past:] if entry["group"] == {"material": "POM"}]
    assert [file["path"] for file in grown["files"]] == ["logs/POM_1.csv", "logs/POM_next.csv"]
    for number in _runs(release):
        _assert_recomputes(release, store, number)
    assert tribofit.recompute(store).differences == []
