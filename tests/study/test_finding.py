from pathlib import PureWindowsPath

import pytest

from tribofit.study.finding import NoFilesError, find_files, split_at_wildcard


@pytest.fixture
def folder(tmp_path):
    base = tmp_path / "lab [2024]"
    names = ["a.csv", "B.CSV", "c[1].csv", "~$a.csv", ".a.csv", "old/d.csv", "old/x/e.csv"]
    for name in [*names, "results/store.sqlite", "results/latest/f.csv"]:
        (base / name).parent.mkdir(parents=True, exist_ok=True)
        (base / name).touch()
    return base


@pytest.mark.parametrize(
    ("pattern", "exclude", "expected"),
    [
        ("*.csv", [], {"a.csv", "B.CSV", "c[1].csv"}),
        ("c[1].csv", [], {"c[1].csv"}),
        ("old", [], {"d.csv"}),
        ("old\\*.csv", [], {"d.csv"}),
        ("*/*/*.csv", [], {"e.csv"}),
        ("**/*.csv", [], {"a.csv", "B.CSV", "c[1].csv", "d.csv", "e.csv"}),
        ("**/*.csv", ["old/*", "b.csv"], {"a.csv", "c[1].csv"}),
    ],
)
def test_patterns(folder, pattern, exclude, expected):
    assert {path.name for path in find_files([pattern], exclude, folder).paths} == expected


def test_one_pattern_without_a_match_is_a_note(folder):
    assert "*.xlsx" in find_files(["*.csv", "*.xlsx"], [], folder).notes[0]


@pytest.mark.parametrize("share", ["gone/*.csv", "unmounted/*.csv"])
def test_one_lost_share_among_several_is_an_error(folder, share):
    (folder / "unmounted").mkdir()
    with pytest.raises(NoFilesError, match=share.split("/")[0]):
        find_files(["*.csv", share], [], folder)


@pytest.mark.parametrize(
    "root", ["C:\\", "\\\\?\\C:\\", "//?/C:/", "\\\\rig\\share\\", "\\\\?\\UNC\\rig\\share\\"]
)
def test_the_question_mark_of_a_long_windows_path_is_no_wildcard(root):
    lab = PureWindowsPath(root, "lab")
    assert split_at_wildcard(lab / "a.csv") == (lab, ("a.csv",))
    assert split_at_wildcard(lab / "202?/logs/*.csv") == (lab, ("202?", "logs", "*.csv"))


def test_an_exclude_without_a_match_is_named(folder):
    (note,) = find_files(["*.csv"], ["a.csv", "typo.csv"], folder).notes
    assert ("'typo.csv'" in note, note.severity) == (True, "caution")
    assert find_files(["*.csv"], ["typo.csv"], folder).notes[0].severity == "caution"
