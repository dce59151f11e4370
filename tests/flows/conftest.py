import os

import pytest


@pytest.fixture(scope="session")
def home(tmp_path_factory):
    """One Prefect database for all, as making it takes longer than most tests."""
    return tmp_path_factory.mktemp("prefect")


@pytest.fixture(scope="session")
def env(home):
    clean = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT")}
    return clean | {"PREFECT_HOME": str(home), "PREFECT_SERVER_ANALYTICS_ENABLED": "false"}
