import os
import sys

import pytest

from tests.flows.api import Api
from tests.flows.processes import started
from tests.lab import wait_for
from tribofit_flows.server import EMBEDDED, OWN_PASSWORD, free_port


@pytest.fixture(scope="session")
def home(tmp_path_factory):
    """One Prefect database for all, as making it takes longer than most tests."""
    return tmp_path_factory.mktemp("prefect")


@pytest.fixture(scope="session")
def env(home):
    clean = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT")}
    return clean | {"PREFECT_HOME": str(home), "PREFECT_SERVER_ANALYTICS_ENABLED": "false"}


@pytest.fixture(scope="module")
def shared(env, tmp_path_factory):
    """A server for a module's tests that do not disturb it, and the environment that names it."""
    api, log = Api(free_port(), "lab:shared"), tmp_path_factory.mktemp("shared") / "server.log"
    server = [sys.executable, "-m", "tribofit_flows.server", api.port, os.getpid()]
    with started(server, log, env | {EMBEDDED: "1", OWN_PASSWORD: api.password}):
        wait_for(api.is_up, "the server")
        yield api, env | {"PREFECT_API_URL": api.url, "PREFECT_API_AUTH_STRING": api.password}
