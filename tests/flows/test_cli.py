import json
import subprocess
import sys

import pytest

from tests.lab import read_results
from tests.study.bench import friction_log, study, write


@pytest.fixture
def table(tmp_path):
    """y = 3 + 2 x, with a small error of alternating sign."""
    path = tmp_path / "table.csv"
    rows = "".join(f"{x},{3 + 2 * x + (-1) ** x * 0.01}\n" for x in range(1, 14))
    path.write_text(f"x,y\n{rows}")
    return path


def test_the_example_runs_from_an_empty_folder(tmp_path, cli):
    assert cli("init", tmp_path / "demo", "--example")[0] == 0
    code, out, err = cli("run", tmp_path / "demo/study.toml", "--direct")
    assert (code, err) == (0, "")
    assert "B10" in out
    latest = tmp_path / "demo/results/study/latest"
    assert {path.name for path in latest.iterdir()} == {
        "results.json",
        "report.html",
        "results.xlsx",
    }
    results = read_results(latest.parent)
    assert results["files"][0].keys() >= {"path", "sha256", "status", "notes"}
    assert results["fits"][0]["statistics"].keys() >= {"n", "rss", "r", "aicc"}
    assert list(results["forecasts"][0]["results"]["b10_time"]) == [
        *("value", "stderr", "low", "high", "unit")
    ]


def test_init_drafts_a_study_and_overwrites_none(lab, cli):
    assert cli("init", lab.logs)[0] == 0
    draft = (lab.logs / "study.toml").read_bytes()
    assert b"[data." in draft
    assert cli("init", lab.logs)[0] == 2
    assert (lab.logs / "study.toml").read_bytes() == draft


def test_inspect_prints_json_alone(lab, cli):
    code, out, _ = cli("inspect", lab.logs / "POM_0.csv", "--set", "pin_diameter=8mm", "--json")
    found = json.loads(out)
    assert (code, found["rows"]) == (0, lab.rows)
    assert found["conditions"]["pin_diameter"] == pytest.approx(0.008)
    assert "friction_coefficient" in cli("inspect", lab.logs / "POM_0.csv")[1]


def test_fit_with_flags(table, cli):
    def parameters(*flags):
        code, out, _ = cli("fit", table, "--x", "x", "--y", "y", "--json", *flags)
        assert code == 0
        return {name: q["value"] for name, q in json.loads(out)["parameters"].items()}

    assert parameters("--model", "a+b*x", "--start", "a=1") == pytest.approx(
        {"a": 3, "b": 2}, abs=0.01
    )
    assert parameters("--model", "line", "--fix", "intercept=4")["intercept"] == 4
    assert parameters("--model", "line", "--bound", "slope=:1.5")["slope"] == pytest.approx(1.5)
    assert len(parameters("--model", "polynomial", "--order", "3")) == 4


def test_fit_ranks_and_draws(table, cli, tmp_path):
    models = ["--model", "exponential", "--model", "line"]
    code, out, _ = cli("fit", table, *models, "--x", "x", "--y", "y", "--plot", tmp_path / "f.html")
    assert code == 0
    assert out.startswith("line")
    assert "exponential" in out
    assert "</html>" in (tmp_path / "f.html").read_text(encoding="utf-8")


def test_a_past_run_is_printed_recomputed_and_pruned(lab, cli):
    cli("run", lab.study, "--direct")
    first = lab.latest()
    (lab.logs / "POM_0.csv").unlink()
    cli("run", lab.study, "--direct")
    assert json.loads(cli("history", lab.out, "--results", 1)[1]) == first

    code, out, _ = cli("history", lab.out, "--recompute", 1)
    assert code == 0
    assert "3 specimens" in out
    assert "POM_0.csv" in out.partition("Taken on trust:")[2]
    last = json.loads(cli("history", lab.out, "--recompute", 2, "--json")[1])
    assert (last["differences"], last["trusted"], last["versions"]) == ([], [], {})

    assert "Would remove the results of run 1" in cli("prune", lab.out, "--keep", 1, "--dry-run")[1]
    assert "Removed the results of run 1" in cli("prune", lab.out, "--keep", 1)[1]
    assert cli("history", lab.out, "--results", 1)[0] == 1


def test_models_lists_laws_with_their_sources(cli):
    laws = {law["name"]: law for law in json.loads(cli("models", "--json")[1])}
    assert laws["archard"]["parameters"]["k_w"]["unit"] == "1/Pa"
    assert "stribeck" in cli("models")[1]


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        (["run", "missing.toml"], 2, "missing.toml"),
        (["run", "."], 2, "tribofit init"),
        (["serve", "study.toml"], 2, "--every"),
        (["serve", "study.toml", "--every", "15"], 2, "15min"),
        (["inspect", "missing.csv"], 2, "missing.csv"),
        (["inspect", "table.csv", "--set", "load"], 2, "NAME=VALUE"),
        (["inspect", "table.csv", "--set", "load=5mm"], 2, "load"),
        (["inspect", "table.csv", "--read", "shet=1"], 2, "'sheet'"),
        (["inspect", "empty.csv"], 1, "empty.csv"),
        (["fit", "table.csv", "--model", "lnie"], 2, "'line'"),
        (["fit", "table.csv", "--model", "line", "--bound", "slope=1"], 2, "LOW:HIGH"),
        (["fit", "table.csv", "--model", "line", "--plot", "table.csv"], 2, "overwrite"),
        (["history", "."], 1, "no tribofit store"),
        (["init", "nowhere"], 2, "--example"),
    ],
)
def test_mistakes_get_a_message_and_their_exit_code(
    table, cli, monkeypatch, arguments, code, words
):
    monkeypatch.chdir(table.parent)
    (table.parent / "empty.csv").touch()
    found, out, err = cli(*arguments)
    assert (found, out) == (code, "")
    assert words in err


@pytest.mark.parametrize(
    ("program", "absent"),
    [
        ("import tribofit_flows.cli", {"numpy", "pydantic", "prefect", "rich"}),
        ("import tribofit; [getattr(tribofit, name) for name in tribofit.__all__]", {"prefect"}),
    ],
)
def test_imports_stay_light(program, absent):
    listing = subprocess.check_output(
        [sys.executable, "-c", f"{program}\nimport sys; print(*sys.modules)"]
    )
    assert not absent & set(listing.decode().split())


def test_what_may_explain_a_rejection_is_printed_once(tmp_path, cli):
    logs = {f"t/{name}.csv": friction_log(seed=n) for n, name in enumerate("ab")}
    text = study('specimen_sheet = "sheet.csv"', 'model = "archard"')
    write(tmp_path, logs | {"sheet.csv": "File,Qq [mm]\na,0.3\nb,0.4\n", "study.toml": text})
    _, output, _ = cli("run", tmp_path / "study.toml", "--direct")
    assert (output.count("Rejected:"), output.count("'Qq [mm]'")) == (2, 1)


def test_a_study_with_no_result_says_why(tmp_path, cli):
    rows = "".join(f"{second},0.4{second % 3},0.5{second % 4}\n" for second in range(200))
    write(tmp_path, {"a.csv": f"Time [s],A1,A2\n{rows}", "study.toml": '[data.d]\nfiles = "a.csv"'})
    for _ in ("the first run", "one with nothing new"):
        out = cli("run", tmp_path / "study.toml", "--direct")[1]
        assert "No result from a:" in out and 'wide = "friction_coefficient"' in out
