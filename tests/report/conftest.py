import shutil

import pytest

import tribofit
from tests.summaries.studies import CASES


@pytest.fixture(scope="package")
def coatings(tmp_path_factory):
    """The outcome of nine simulated ball-on-disc tests, of which CrN_2 wears through."""
    folder = shutil.copytree(CASES / "ball-on-disc", tmp_path_factory.mktemp("job") / "case")
    return tribofit.run_study(folder / "study.toml")
