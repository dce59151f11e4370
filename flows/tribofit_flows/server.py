"""A Prefect server on loopback, as a child process that never outlives its parent."""

import gc
import os
import re
import signal
import socket
import subprocess
import sys
import time
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from tribofit.errors import TribofitError
from tribofit.processes import exit_with_parent
from tribofit_flows import access
from tribofit_flows.prefect_internals import server_app
from tribofit_flows.tuning import tune_process

HOST = "127.0.0.1"
EMBEDDED = "TRIBOFIT_EMBEDDED_SERVER"  # set while PREFECT_API_URL names a server that ends with us
OWN_PASSWORD = "PREFECT_SERVER_API_AUTH_STRING"
_CLIENT_PASSWORD = "PREFECT_API_AUTH_STRING"
_START_TIMEOUT = 300.0
_STOP_TIMEOUT = 10.0
_GRACE = 2.0  # seconds, in which the sweep of a killed `serve` can say that it ends


class ServerError(TribofitError):
    """No Prefect server could be started or reached."""


class Server:
    """With `embedded`, it only records runs: it has no UI and fires no schedules."""

    def __init__(self, port: int, embedded: bool) -> None:
        self.url = f"http://{HOST}:{port}"
        home = _home()
        home.mkdir(0o700, parents=True, exist_ok=True)  # its database holds the results
        self.log = home / f"tribofit-{'embedded' if embedded else port}.log"
        os.environ["PREFECT_API_URL"] = f"{self.url}/api"
        if embedded:
            os.environ[EMBEDDED] = "1"
        for name in ("NO_PROXY", "no_proxy"):  # a lab's proxy cannot reach our loopback
            os.environ[name] = ",".join(filter(None, [os.environ.get(name), HOST]))
        # Two servers that migrate one new database at the same time would both fail.
        self._starting = FileLock(home / "tribofit-start.lock")
        self._starting.acquire()
        self._serving = _serving_lock(port)
        self.password_file: Path | None = None
        self.password = os.environ.get(OWN_PASSWORD) or access.new_password()
        if not (embedded or os.environ.get(OWN_PASSWORD)):
            self.password_file = _password_file(port)
            self.password = access.kept_password(self.password_file)
            self._serving.acquire(_STOP_TIMEOUT)
        # Only its own user can read a process's environment, while all can read its command line.
        os.environ[_CLIENT_PASSWORD] = self.password
        settings = {
            OWN_PASSWORD: self.password,
            "PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS": self.url,
            "PREFECT_SERVER_UI_API_URL": "/api",  # so it also works as localhost, or by a tunnel
        }
        with self.log.open("wb") as log:
            # In a group of its own, so that it is still there to record a Ctrl+C.
            self.process = subprocess.Popen(
                [sys.executable, "-m", __name__, str(port), str(os.getpid())],
                env=os.environ | settings,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )

    def wait_until_ready(self) -> None:
        deadline = time.monotonic() + _START_TIMEOUT
        while not self._answers():
            if self.process.poll() is not None or time.monotonic() > deadline:
                raise ServerError(
                    f"The Prefect server did not start; {self.log} says why. "
                    "`tribofit run --direct` needs no server."
                )
            time.sleep(0.05)
        self._starting.release()

    def stop(self) -> None:
        self.process.terminate()
        try:
            self.process.wait(_STOP_TIMEOUT)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()
        self._starting.release()
        self._serving.release()

    def _answers(self) -> bool:
        try:
            with urllib.request.urlopen(f"{self.url}/api/health", timeout=5):
                return True
        except OSError:
            return False


def _home() -> Path:
    return Path(os.environ.get("PREFECT_HOME") or "~/.prefect").expanduser()


def _password_file(port: int) -> Path:
    return _home() / f"tribofit-{port}.password"


def _serving_lock(port: int) -> FileLock:
    """Held while the server on `port` is the one that its password file is for."""
    return FileLock(_home() / f"tribofit-{port}.lock")


def _use_password_of_serve(url: str) -> None:
    """Where `url` names this user's running `serve`, no password need be given."""
    local = re.fullmatch(r"http://(?:127\.0\.0\.1|localhost):(\d+)/api/?", url)
    if local and (password := access.read_password(_password_file(int(local[1])))):
        with suppress(OSError):
            try:
                with _serving_lock(int(local[1])).acquire(blocking=False):
                    pass
            except Timeout:
                os.environ.setdefault(_CLIENT_PASSWORD, password)


def free_port(wanted: int = 0) -> int | None:
    """`wanted` if nothing listens there; any free port for 0."""
    with socket.socket() as probe:
        if os.name != "nt":  # as the server binds, so that a restart may take the same port
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((HOST, wanted))
        except OSError:
            return None
        return int(probe.getsockname()[1])


@contextmanager
def own_server(port: int | None, embedded: bool) -> Iterator[Server | None]:
    """A server that is starting up, or None where PREFECT_API_URL names one.

    Enter this before Prefect is imported; the imports then overlap with the server's start.
    """
    # Runs are logged to the server. A single run words its own errors; a service logs them.
    level = "CRITICAL" if embedded else "ERROR"
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", level)
    os.environ.setdefault("PREFECT_INTERNAL_LOGGING_LEVEL", "CRITICAL")
    if url := os.environ.get("PREFECT_API_URL"):
        _use_password_of_serve(url)
        yield None
        return
    if (free := free_port(port or 0)) is None:
        raise ServerError(
            f"Port {port} is in use. Choose another with --port, or, if a Prefect server runs "
            f"there, set PREFECT_API_URL=http://{HOST}:{port}/api."
        )
    try:
        server = Server(free, embedded)
    except OSError as error:
        raise ServerError(
            f"The Prefect server cannot start: {error}. Set PREFECT_HOME to a folder that you "
            "may write, or use `tribofit run --direct`."
        ) from error
    try:
        yield server
    finally:
        server.stop()


def _serve(port: int, parent: int) -> None:
    tune_process()
    os.environ.pop("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", None)  # its console is the log file
    embedded = bool(os.environ.get(EMBEDDED))

    def leave() -> None:
        time.sleep(0 if embedded else _GRACE)
        signal.raise_signal(signal.SIGTERM)
        time.sleep(_STOP_TIMEOUT)
        os._exit(1)

    exit_with_parent(parent, leave)

    import uvicorn

    gc.disable()  # building it takes seconds, and leaves little garbage
    app = access.own_origin_only(server_app(embedded))
    gc.freeze()
    gc.enable()
    uvicorn.run(app, host=HOST, port=port, log_level="warning", timeout_graceful_shutdown=3)


if __name__ == "__main__":
    _serve(int(sys.argv[1]), int(sys.argv[2]))
