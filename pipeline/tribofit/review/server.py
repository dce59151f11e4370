"""The server. It answers only its own page, on this machine, and opens no path it is sent."""

import json
import secrets
import socketserver
import sys
import threading
import traceback
from collections.abc import Callable
from functools import cache
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, ValidationError

from tribofit.errors import TribofitError
from tribofit.report import document, templates
from tribofit.review import panels
from tribofit.review.forms import BadValue
from tribofit.review.reviewing import Review
from tribofit.review.study_file import EditedMeanwhile
from tribofit.study.failures import explain
from tribofit.study.names import escaped

HOST = "127.0.0.1"
_LARGEST_REQUEST = 2**18
_HEADERS = {
    # plotly styles its drawings inline, and saves them through data: and blob: images.
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
        "img-src data: blob:; connect-src 'self'; base-uri 'none'; form-action 'none'; "
        "frame-ancestors 'none'"
    ),
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Request(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)

    action: Literal["load", "choose", "edit", "undo", "redo", "publish"]
    version: str = ""  # of the study file that the page shows
    test: str = ""
    file: str = ""
    form: str = ""
    values: dict[str, str] = {}


@cache
def _assets() -> dict[str, tuple[str, bytes]]:
    """All that can be fetched, by name."""
    from plotly.offline import get_plotlyjs

    report, ours = templates.PAGE, panels.PAGE
    files = {
        "style.css": [report / "page.css", ours / "review.css"],
        "page.js": [report / "page.js"],
        "drawing.js": [report / name for name in document.DRAWING_SCRIPTS],
        **{name: [ours / name] for name in ("review.js", "window.js", "columns.js")},
    }
    assets = {"": ("text/html", panels.frame().encode())}
    assets["plotly.js"] = "text/javascript", get_plotlyjs().encode()
    for name, paths in files.items():
        kind = "text/css" if name.endswith(".css") else "text/javascript"
        assets[name] = kind, b"".join(path.read_bytes() for path in paths)
    return assets


class Server(socketserver.ThreadingTCPServer):
    """The secret is the first part of every path. A cookie would go to all ports of this host."""

    daemon_threads = True
    allow_reuse_address = sys.platform != "win32"  # where it would share a port that is in use

    def __init__(self, review: Review, port: int) -> None:
        super().__init__((HOST, port), _Handler)
        self.review, self.lock = review, threading.Lock()
        self.secret = secrets.token_urlsafe(24)
        self.ticket: str | None = None
        port = self.server_address[1]
        self.hosts = [name if port == 80 else f"{name}:{port}" for name in (HOST, "localhost")]
        self.link = f"http://{self.hosts[0]}/{self.secret}/"

    def link_for_one_use(self) -> str:
        """For the browser's command line, which other users of the machine can read."""
        self.ticket = secrets.token_urlsafe(24)
        return f"http://{self.hosts[0]}/{self.ticket}/"

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), OSError):  # the browser went away
            traceback.print_exc()

    def answer(self, request: Request) -> tuple[HTTPStatus, dict[str, Any]]:
        """An answer with a `field` says that nothing was changed."""
        review, chosen = self.review, panels.Chosen(request.test, request.file)
        actions: dict[str, Callable[[], str]] = {
            "load": review.load,
            "edit": lambda: review.edit(request.version, chosen, request.form, request.values),
            "undo": lambda: review.undo(request.version),
            "redo": lambda: review.redo(request.version),
            "publish": review.publish,
        }
        with self.lock:
            if request.action == "choose":
                is_shown = request.version == review.status()["version"]
                parts = ("test", "file") if is_shown else panels.PARTS
                return HTTPStatus.OK, review.state(chosen, parts)
            try:
                done = actions[request.action]()
            except EditedMeanwhile as error:
                refusal = {"error": str(error), "field": ""}
                return HTTPStatus.CONFLICT, review.state(chosen) | refusal
            except TribofitError as error:
                name = error.name if isinstance(error, BadValue) else ""
                refusal = {"error": escaped(str(error)), "field": name}
                return HTTPStatus.UNPROCESSABLE_ENTITY, refusal
            return HTTPStatus.OK, review.state(chosen) | {"done": done}


def _is_same(given: str, secret: str | None) -> bool:
    return secret is not None and secrets.compare_digest(given.encode(), secret.encode())


class _Handler(BaseHTTPRequestHandler):
    server: Server
    timeout = 30

    def log_message(self, format: str, *arguments: Any) -> None:
        """Nothing is logged, as each path holds the secret."""

    def version_string(self) -> str:
        return "tribofit"

    def do_GET(self) -> None:
        if (name := self._admitted()) is None:
            return
        if name == "status":
            self._send_json(HTTPStatus.OK, self.server.review.status())
        elif name in _assets():
            self._send(HTTPStatus.OK, *_assets()[name])
        else:
            self._refuse(HTTPStatus.NOT_FOUND, "There is no such page.")

    def do_POST(self) -> None:
        length = self.headers.get("Content-Length", "")
        fits = length.isdecimal() and len(length) < 9 and int(length) <= _LARGEST_REQUEST
        # Read even if it is refused, as the answer may be lost if the connection is reset.
        body = self.rfile.read(int(length)) if fits else b""
        if (name := self._admitted()) is None:
            return
        if name != "study":
            return self._refuse(HTTPStatus.NOT_FOUND, "There is no such page.")
        try:
            request = Request.model_validate_json(body)
        except ValidationError:
            return self._refuse(HTTPStatus.BAD_REQUEST, "The request is none of the page's own.")
        try:
            self._send_json(*self.server.answer(request))
        except ConnectionError:
            raise
        except Exception as error:
            if not isinstance(error, TribofitError):
                traceback.print_exc()
            message = escaped(str(error)) if isinstance(error, TribofitError) else explain(error)
            self._send_json(HTTPStatus.INTERNAL_SERVER_ERROR, {"error": message})

    def _admitted(self) -> str | None:
        """What is asked for. Any other request is answered here."""
        server, host = self.server, self.headers.get_all("Host", [])
        origins = self.headers.get_all("Origin", [])
        given, slash, name = self.path.removeprefix("/").partition("/")
        if len(host) != 1 or host[0] not in server.hosts:
            self._refuse(HTTPStatus.FORBIDDEN, f"This page answers only at {server.hosts[0]}.")
        elif origins != [f"http://{host[0]}"] and (origins or self.command != "GET"):
            self._refuse(HTTPStatus.FORBIDDEN, "Only the review page itself may ask this.")
        elif _is_same(given, server.secret) and slash:
            return name
        elif self.command == "GET" and self._is_let_in(given):
            self._send(HTTPStatus.SEE_OTHER, "text/plain", b"", Location=f"/{server.secret}/")
        else:
            self._refuse(
                HTTPStatus.FORBIDDEN, "Open the whole link that `tribofit review` printed."
            )
        return None

    def _is_let_in(self, given: str) -> bool:
        if _is_same(given, self.server.ticket):
            self.server.ticket = None
            return True
        return _is_same(given, self.server.secret)

    def _refuse(self, status: HTTPStatus, why: str) -> None:
        self._send(status, "text/plain", why.encode())

    def _send_json(self, status: HTTPStatus, answer: dict[str, Any]) -> None:
        self._send(status, "application/json", json.dumps(answer).encode())

    def _send(self, status: HTTPStatus, kind: str, body: bytes, **more: str) -> None:
        self.send_response(status)
        own = {"Content-Type": f"{kind}; charset=utf-8", "Content-Length": str(len(body))}
        for name, value in (_HEADERS | own | more).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)
