import pytest

from tribofit.study.workers import LocalCores


@pytest.fixture
def in_process(monkeypatch):
    """Jobs run in this process, where a test's patches reach them on every system."""
    monkeypatch.setattr(LocalCores, "map", lambda _, batches: (batch.run() for batch in batches))
