import pytest


@pytest.fixture(autouse=True)
def _one_core(monkeypatch):
    """These studies are small, so starting more processes would only cost time."""
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
