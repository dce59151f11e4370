"""What each form writes into the study, and what it refuses."""

import tomllib

import pytest

from tests.lab import Lab
from tribofit.channels import CHANNELS
from tribofit.review.forms import BadValue, id_of
from tribofit.review.panels import Chosen
from tribofit.review.reviewing import Review
from tribofit.review.units import usual_units
from tribofit.store.folder import open_for_writing
from tribofit.study.workers import LocalCores
from tribofit.vocabulary.header_units import unit_for

STUDY = """\
[data.logs]
files = "*.csv"
name_pattern = "{coating}_*"
conditions = { load = "10 N" }

[summary.logs]
data = "logs"
"""
HEADER = "Time [s],Friction force [N],Fx2 [N]\n"
NAMED = {"channel-1": "time", "unit-1": "s", "channel-2": "friction_force", "unit-2": "N"}


def log(force, header=HEADER):
    """Friction is a tenth of `force`, or half of that by the last column."""
    forces = (force * (1 + 0.01 * (-1) ** n) for n in range(100))
    return header + "".join(f"{n},{one:.4f},{one / 2:.4f}\n" for n, one in enumerate(forces))


class Page:
    """Fills in forms as the page does, and renders all of it after each."""

    def __init__(self, review):
        self.review, self.chosen = review, Chosen()

    def choose(self, test="", file="", data="logs"):
        self.chosen = Chosen(id_of(data, test), id_of(file))

    def send(self, form, values=None):
        version = self.review.status()["version"]
        self.review.edit(version, self.chosen, id_of(*form), values or {})
        self.html()

    def refusal(self, form, values):
        saved = self.review.file.path.read_bytes()
        with pytest.raises(BadValue) as refused:
            self.send(form, values)
        assert self.review.file.path.read_bytes() == saved
        return refused.value.name, str(refused.value)

    def read(self, file, values, data="logs"):
        self.choose(file=file)
        self.send(("reading", data, file), values)

    def html(self):
        return "".join(html for html, _ in self.review.state(self.chosen)["parts"].values())

    @property
    def keys(self):
        return tomllib.loads(self.review.file.path.read_text("utf-8"))

    @property
    def friction(self):
        tests = self.review.current().results.specimens
        found = {test.name: test.results.get("steady_friction") for test in tests}
        return {name: round(one.value, 3) for name, one in found.items() if one}


@pytest.fixture(scope="module")
def cores():
    with LocalCores() as cores:
        yield cores


@pytest.fixture
def open_page(tmp_path, tmp_path_factory, cores):
    def opened(study=STUDY, **more):
        files = {"A_1": log(2), "A_2": log(4), "B_1": log(6)} | more if study else {}
        for name, text in files.items():
            (tmp_path / (name if "." in name else f"{name}.csv")).write_text(text, "utf-8")
        if study:
            (tmp_path / "study.toml").write_text(study, "utf-8")
        return Page(Review(tmp_path / "study.toml", store, cores))

    with open_for_writing(tmp_path_factory.mktemp("store"), pytest.fail) as store:
        yield opened


def test_a_column_is_corrected_for_all_files_or_for_one(open_page):
    page = open_page()
    page.read("A_1.csv", {"channel-3": "friction_force", "unit-3": "N"})
    assert page.keys["data"]["logs"]["columns"] == {"friction_force": "Fx2 [N]"}
    assert page.friction == {"A_1": 0.1, "A_2": 0.2, "B_1": 0.3}
    page.read("A_2.csv", {"channel-2": "friction_force", "unit-2": "N", "scope": "one"})
    assert page.friction == {"A_1": 0.1, "A_2": 0.4, "B_1": 0.3}
    page.read("A_2.csv", {"unit-2": "mN", "method": "ball_on_disc"})
    assert page.friction["A_2"] == 0
    assert list(page.keys["data"]["logs"]["reading"]) == ["A_2"]


def test_logs_with_no_header_are_named_together(open_page):
    page = open_page(B_2=log(5, ""), B_3=log(7, ""))
    page.choose(file="B_2.csv")
    form = ("reading", "logs", "B_2.csv")
    assert page.refusal(form, NAMED | {"unit-2": ""})[0] == "unit-2"
    assert page.refusal(form, NAMED | {"unit-2": "mm"})[0] == "unit-2"
    assert page.refusal(form, NAMED | {"channel-3": "time", "unit-3": "s"})[0] == "channel-3"
    page.read("B_2.csv", NAMED)
    assert page.friction == {"A_1": 0.2, "A_2": 0.4, "B_1": 0.6, "B_2": 0.5, "B_3": 0.7}


def test_a_list_of_names_stays_a_list(open_page):
    names = 'columns = ["time [s]", "friction_force [N]"]\n'
    page = open_page(STUDY.replace("conditions", names + "conditions"))
    page.read("A_1.csv", {"channel-2": "", "channel-3": "friction_force", "unit-3": "N"})
    assert page.keys["data"]["logs"]["columns"] == ["time [s]", "column 2", "friction_force"]
    assert page.friction["A_1"] == 0.1


def test_guesses_are_marked_until_they_are_confirmed(open_page):
    page = open_page()
    assert page.html().count("badge guessed") >= 3
    page.read("A_1.csv", {"button": "confirm", "layout": "log"})
    assert "badge guessed" not in page.html()
    assert page.keys["data"]["logs"]["layout"] == "log"


def test_a_rejected_file_shows_its_rows_and_is_mended(open_page):
    rows = "".join(f"{n};1,{500 + (-1) ** n}\n" for n in range(100))
    page = open_page(C_1="Time [s];Friction force [N]\n" + rows, D_1="<b>No</b> table.")
    assert page.review.state(Chosen())["open"]["files"] == 2
    assert "<td>1,501" in page.html()
    page.read("C_1.csv", {"decimal": ","})
    assert page.friction["C_1"] == 0.15
    page.choose(file="D_1.csv")
    assert "&lt;b&gt;No&lt;/b&gt;" in page.html()
    page.send(("exclusion", "logs", "D_1.csv"), {"reason": "no test"})
    assert page.review.state(Chosen())["open"]["files"] == 0


def test_a_file_joins_a_data_set_with_its_keys_and_conditions(open_page):
    other = (
        '[data.old]\nfiles = "B_2.txt"\nconditions = { load = "5 N" }\n[summary.old]\ndata = "old"'
    )
    page = open_page(STUDY + other, **{"B_2.txt": log(3, ""), "B_3.txt": log(8)})
    page.read("B_2.txt", NAMED, "old")
    page.send(("moving", "old", "B_2.txt"), {"data": "logs"})
    assert page.refusal(("adding",), {"file": "../elsewhere.csv"})[0] == "file"
    page.send(("adding",))
    assert list(page.keys["data"]) == list(page.keys["summary"]) == ["logs"]
    assert page.friction == {"A_1": 0.2, "A_2": 0.4, "B_1": 0.6, "B_2": 0.6, "B_3": 0.8}


def test_a_ruling_is_found_however_the_study_spells_the_test(open_page):
    page = open_page(STUDY + '[data.logs.tests."a_2.CSV"]\nexclude = "slipped"\n')
    page.choose("A_2")
    page.send(("exclusion", "logs", "A_2"))
    assert page.keys == tomllib.loads(STUDY)
    assert page.refusal(("exclusion", "logs", "A_2"), {"reason": " "})[0] == "reason"
    conditions = ("conditions", ("data", "logs", "tests", "A_2"))
    page.send(conditions, {"new-name": "Load", "new-value": "20 N"})
    assert page.friction == {"A_1": 0.2, "A_2": 0.2, "B_1": 0.6}


@pytest.mark.parametrize(
    ("values", "field"),
    [
        ({"from": "10 s", "to": "50 N"}, "to"),
        ({"from": "5 h"}, "from"),  # only the data show that this is past the end
        ({"from": "50 s", "to": "10 s"}, "from"),
        ({"to": "5\0 s"}, "to"),
    ],
)
def test_a_bad_window_is_refused_at_its_field(open_page, values, field):
    page = open_page()
    page.choose("A_1")
    assert page.refusal(("window", ("data", "logs", "tests", "A_1")), values)[0] == field


def test_what_would_reject_files_or_have_no_effect_is_refused(open_page):
    page = open_page()
    assert "would reject" in page.refusal(("keys", "logs"), {"name_pattern": "{coating}-x"})[1]
    assert "no effect" in page.refusal(("keys", "logs"), {"wear_direction": "rising"})[1]


def test_only_the_fields_of_a_form_can_be_set(open_page):
    page = open_page()
    elsewhere = {"files": "../*", "specimen_sheet": "../sheet.csv"}
    for form in (
        ("keys", "logs"),
        ("reading", "logs", "A_1.csv"),
        ("conditions", ("data", "logs")),
    ):
        page.send(form, elsewhere)
    page.refusal(("keys", "other"), elsewhere)
    assert page.review.file.path.read_text("utf-8") == STUDY


def test_groups_are_ticked_and_a_new_fit_takes_them(open_page):
    page = open_page()
    page.send(("groups", ("summary", "logs")), {id_of("coating"): "on"})
    page.send(("addition", "logs"), {"what": "friction"})
    results = page.review.current().results
    groups = [{"coating": "A"}, {"coating": "B"}]
    assert [one.group for one in results.summaries] == [f.group for f in results.fits] == groups


def test_a_study_that_cannot_run_says_why_and_can_be_mended(open_page):
    page = open_page(STUDY + 'by = ["batch"]\n')
    assert "no test has 'batch'" in page.review.state(Chosen())["problem"]
    page.send(("groups", ("summary", "logs")), {id_of("batch"): ""})
    assert page.review.state(Chosen())["problem"] == ""
    page.review.file.path.write_text("[data")
    assert "study.toml" in page.review.state(Chosen())["problem"]


def test_a_duty_is_changed_step_by_step(open_page, tmp_path):
    Lab(tmp_path)
    page, form = open_page(None), ("forecast", "bushing")

    def life():
        return page.review.current().results.forecasts[0].results["life_time"].value

    first = life()
    assert page.refusal(form, {"step-0-share": "2 %", "load": "9 mm"})[0] == "load"
    assert "add up" in page.refusal(form, {"step-0-share": "20 %"})[1]
    page.send(form, {"step-1-share": "98 %", "step-2-share": "1 %"})
    assert life() == pytest.approx(first / 2, rel=0.01)  # it turns twice as long each day
    page.send(form, {"step-0-share": "", "step-1-share": "99 %"})
    duty = [{"share": "99 %", "speed": "0 rpm"}, {"share": "1 %"}]
    assert page.keys["forecast"]["bushing"]["duty"] == duty


def test_each_listed_unit_suits_its_channel():
    listed = [(unit, channel) for channel in CHANNELS for unit in usual_units(channel)]
    assert len(listed) > 200
    assert [pair for pair in listed if unit_for(*pair) is None] == []
