import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=25)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def samples():
    """The folder of real sample files and reference studies, which is not in the repository."""
    folder = os.environ.get("TRIBOFIT_SAMPLES")
    if not folder or not Path(folder, "data").is_dir():
        pytest.skip("set TRIBOFIT_SAMPLES to the folder that holds the sample data/ and studies/")
    return Path(folder).resolve()
