"""What was written for a release keeps working: commands, studies and Python programs."""

import pytest

from tests.promises import observe
from tests.promises.compare import assert_kept
from tests.promises.release import RELEASES


@pytest.fixture
def _laid_out(release, tmp_path, monkeypatch):
    release.lay_out(tmp_path)
    monkeypatch.chdir(tmp_path)


pytestmark = pytest.mark.usefixtures("_laid_out")
CASES = [
    (release, path.relative_to(release.folder / "expected").with_suffix("").as_posix())
    for release in RELEASES
    for path in sorted(release.folder.glob("expected/*/*.json"))
]
PAGES = [(release, page) for release in RELEASES for page in release.examples("python")]


@pytest.mark.parametrize(("release", "case"), CASES, ids=str)
def test_it_gives_all_that_the_release_gave(release, case):
    assert_kept(release.expected(case), observe.cases(release)[case](), f"{release}/{case}")


@pytest.mark.parametrize(("release", "page"), PAGES, ids=str)
def test_the_python_examples_of_its_manual_run(release, page):
    names = {}
    for block in release.examples("python")[page]:
        exec(compile(block, page, "exec"), names)
    assert names.keys() > {"__builtins__"}
