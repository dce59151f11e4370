from unittest.mock import patch

import pytest

from tribofit.study.workers import LocalCores


@pytest.fixture(scope="module", autouse=True)
def in_process():
    """Jobs run in this process, which is quicker, and where a test's patches reach them."""
    with patch.object(LocalCores, "map", lambda _, batches: (batch.run() for batch in batches)):
        yield
