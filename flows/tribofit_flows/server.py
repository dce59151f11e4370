"""A Prefect server on loopback, as a child process that never outlives its parent."""

import os
import signal
import socket
import subprocess
import sys
import time
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock

from tribofit.errors import TribofitError

HOST = "127.0.0.1"
EMBEDDED = "TRIBOFIT_EMBEDDED_SERVER"  # set while PREFECT_API_URL names a server that ends with us
_START_TIMEOUT = 300.0
_STOP_TIMEOUT = 10.0


class ServerError(TribofitError):
    """No Prefect server could be started or reached."""


class Server:
    """With `embedded`, it only records runs: it has no UI and fires no schedules."""

    def __init__(self, port: int, embedded: bool) -> None:
        self.url = f"http://{HOST}:{port}"
        home = Path(os.environ.get("PREFECT_HOME") or "~/.prefect").expanduser()
        home.mkdir(parents=True, exist_ok=True)
        self.log = home / f"tribofit-{'embedded' if embedded else port}.log"
        os.environ["PREFECT_API_URL"] = f"{self.url}/api"
        if embedded:
            os.environ[EMBEDDED] = "1"
        for name in ("NO_PROXY", "no_proxy"):  # a lab's proxy cannot reach our loopback
            os.environ[name] = ",".join(filter(None, [os.environ.get(name), HOST]))
        # Two servers that migrate one new database at the same time would both fail.
        self._starting = FileLock(home / "tribofit-start.lock")
        self._starting.acquire()
        mode = {"PREFECT__SERVER_EPHEMERAL": "1", "PREFECT_UI_ENABLED": "0"} if embedded else {}
        with self.log.open("wb") as log:
            # In a group of its own, so that it is still there to record a Ctrl+C.
            self.process = subprocess.Popen(
                [sys.executable, "-m", __name__, str(port), str(os.getpid())],
                env=os.environ | mode,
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
            time.sleep(0.2)
        self._starting.release()

    def stop(self) -> None:
        self.process.terminate()
        try:
            self.process.wait(_STOP_TIMEOUT)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()
        self._starting.release()

    def _answers(self) -> bool:
        try:
            with urllib.request.urlopen(f"{self.url}/api/health", timeout=5):
                return True
        except OSError:
            return False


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
    if os.environ.get("PREFECT_API_URL"):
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
    os.environ.pop("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", None)  # its console is the log file
    from tribofit.processes import exit_with_parent

    def leave() -> None:
        signal.raise_signal(signal.SIGTERM)
        time.sleep(_STOP_TIMEOUT)
        os._exit(1)

    exit_with_parent(parent, leave)

    import uvicorn
    from prefect.server.api.server import create_app

    app = create_app(final=True)
    uvicorn.run(app, host=HOST, port=port, log_level="warning", timeout_graceful_shutdown=3)


if __name__ == "__main__":
    _serve(int(sys.argv[1]), int(sys.argv[2]))
