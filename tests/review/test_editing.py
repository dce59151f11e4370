"""An edit changes the lines that it is about, and no other byte."""

import os
import tomllib
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tribofit.errors import StoreError
from tribofit.review.editing import Change, edited
from tribofit.review.study_file import EditedMeanwhile, StudyFile
from tribofit.study.text import study_text

PATH = Path("study.toml")
STUDY = """\
# Prüfstand für Gleitlager, größte Last
name = "Coatings"

[data.logs]
files   = '*.csv'  # all of them
conditions = { load = "5 N" }  # the dead weight
# wear_direction = "?"

## Switch this on later.
# [fit.wear]
# data = "logs"

# The summary comes last.
[summary.logs]
data = "logs"
"""
EXCLUDE = Change(("data", "logs", "tests", "A 1.csv", "exclude"), "ball slipped")
TABLE = '\n[data.logs.tests."A 1.csv"]\nexclude = "ball slipped"\n'
EXCLUDED = STUDY.replace('"?"\n', f'"?"\n{TABLE}')


def edit(text, *changes):
    return edited(text.encode(), changes, PATH).decode()


def test_a_new_table_takes_no_comment_from_its_neighbours_and_goes_without_trace():
    assert edit(STUDY, EXCLUDE) == EXCLUDED
    assert edit(EXCLUDED, EXCLUDE._replace(value=None)) == STUDY


def test_a_new_key_stays_above_a_section_that_is_switched_off():
    text = edit(STUDY, Change(("data", "logs", "running_in"), "20 m"))
    assert text == STUDY.replace('"?"\n', '"?"\nrunning_in = "20 m"\n')


def test_an_inline_table_keeps_its_comment():
    text = edit(STUDY, Change(("data", "logs", "conditions", "speed"), "1 m/s"))
    assert text == STUDY.replace('"5 N" }', '"5 N", speed = "1 m/s" }')


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("encoding", "mark"),
    [
        ("utf-8", ""),
        ("utf-8", "\ufeff"),
        ("utf-16-le", "\ufeff"),
        ("utf-16-be", "\ufeff"),
        ("cp1252", ""),
    ],
)
def test_encoding_and_line_ends_stay(encoding, mark, line_end):
    def saved(text):
        text = text.replace("name =", "name\xa0=")  # as pasted from a web page
        return (mark + text.replace("\n", line_end)).encode(encoding)

    assert edited(saved(STUDY), [EXCLUDE], PATH) == saved(EXCLUDED)


def test_a_letter_that_the_code_page_lacks_is_kept():
    content = edited(STUDY.encode("cp1252"), [EXCLUDE._replace(value="знос")], PATH)
    assert content.startswith(STUDY[:60].encode("cp1252"))
    keys = tomllib.loads(study_text(content, PATH)[0])
    assert keys["data"]["logs"]["tests"] == {"A 1.csv": {"exclude": "знос"}}


@given(st.text("\"'\\[]{}#=.,<>& aµ\n", min_size=1))
def test_text_stays_text(text):
    path = ("data", "logs", "tests", text, "conditions", text)
    keys = tomllib.loads(edit(STUDY, Change(path, text)))
    assert keys["data"]["logs"].pop("tests") == {text: {"conditions": {text: text}}}
    assert keys == tomllib.loads(STUDY)


@pytest.mark.parametrize(
    "text",
    [
        '[data.logs]\nfiles = "*"\ntests = { B = { exclude = "b" } }',
        '[data.logs]\nfiles = "*"\ntests.B.exclude = "b"\n',
        '[data]\nlogs = { files = "*", tests.B.exclude = "b" }\n',
        '[data.logs]\nfiles = "*"\n[fit.f]\nx = "t"\n[data.logs.tests.B]\nexclude = "b"\n',
        '[data.logs]\nfiles = "*"\n[data.logs.tests]\nB = { exclude = "b" }\n',
    ],
)
def test_any_way_to_write_a_table_can_be_edited(text):
    tests = ("data", "logs", "tests")
    changes = EXCLUDE, Change((*tests, "B", "steady"), {"to": "9 m"})
    keys = tomllib.loads(edit(edit(text, *changes), Change((*tests, "B", "exclude"), None)))
    expected = {"B": {"steady": {"to": "9 m"}}, "A 1.csv": {"exclude": "ball slipped"}}
    assert keys["data"]["logs"] == {"files": "*", "tests": expected}


@pytest.mark.parametrize(
    "duty",
    [
        "duty = [\n    { share = 0.7 },  # by day\n    { share = 0.3 },\n]\n",
        "[[forecast.f.duty]]\nshare = 0.7  # by day\n\n[[forecast.f.duty]]\nshare = 0.3\n",
    ],
)
def test_steps_are_changed_added_and_removed(duty):
    path = ("forecast", "f", "duty")
    text = edit(
        f"[forecast.f]\n{duty}",
        Change((*path, 0, "speed"), "1 rpm"),
        Change((*path, 2), {"share": "30 %"}),
        Change((*path, 1), None),
    )
    steps = [{"share": 0.7, "speed": "1 rpm"}, {"share": "30 %"}]
    assert tomllib.loads(text)["forecast"]["f"]["duty"] == steps
    assert "# by day" in text


@pytest.fixture
def file(tmp_path):
    (tmp_path / PATH).write_bytes(b"one")
    return StudyFile(tmp_path / PATH)


def test_edits_are_undone_and_redone_in_order(file):
    file.save(b"two", "")
    file.save(b"three", "")
    seen = []
    for step in (file.undo, file.undo, file.redo):
        step()
        seen.append(file.path.read_bytes())
    assert seen == [b"two", b"one", b"two"]


def test_an_edit_made_meanwhile_is_neither_overwritten_nor_undone(file):
    file.save(b"two", "")
    file.path.write_bytes(b"theirs")
    for step in (file.undo, lambda: file.save(b"three", "")):
        with pytest.raises(EditedMeanwhile):
            step()
    file.read_again()
    assert (file.path.read_bytes(), file.done) == (b"theirs", [])
    assert list(file.path.parent.iterdir()) == [file.path]


def test_a_full_disk_leaves_the_file_whole(file, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(StoreError, match="No space left"):
        file.save(b"two", "")
    assert (file.path.read_bytes(), file.done) == (b"one", [])
    assert list(file.path.parent.iterdir()) == [file.path]
