"""Who may use a server that tribofit starts: whoever has its password, and no foreign web page."""

import getpass
import os
import secrets
import subprocess
from collections.abc import Awaitable, Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

Application = Callable[[Any, Any, Any], Awaitable[None]]


def new_password() -> str:
    """In the form of Prefect's auth string, which its UI asks for whole."""
    return f"tribofit:{secrets.token_hex(24)}"


def kept_password(path: Path) -> str:
    """The password in `path`. A new one replaces any that another user could have read."""
    if password := read_password(path):
        return password
    path.unlink(missing_ok=True)
    path.touch(0o600, exist_ok=False)
    if os.name == "nt":  # which ignores the mode
        only_user = ["icacls", str(path), "/inheritance:r", "/grant:r", f"{_windows_user()}:F"]
        if subprocess.run(only_user, capture_output=True).returncode:
            raise PermissionError(f"{path} cannot be closed to other users")
    password = new_password()
    path.write_text(password, encoding="utf-8")
    return password


def _windows_user() -> str:
    return "\\".join(filter(None, [os.environ.get("USERDOMAIN"), getpass.getuser()]))


def read_password(path: Path) -> str:
    """The password in `path` if that is this user's alone, or else nothing."""
    with suppress(OSError, UnicodeError):
        status = path.stat()
        if os.name == "nt" or (status.st_uid == os.getuid() and not status.st_mode & 0o077):
            return path.read_text(encoding="utf-8").strip()
    return ""


def own_origin_only(application: Application) -> Application:
    """Refuses what a page from elsewhere sends. Prefect's CORS setting alone would only hide the
    answer from that page, and does not apply to websockets."""

    async def guarded(scope: Any, receive: Any, send: Any) -> None:
        headers = dict(scope.get("headers", ()))
        origin = headers.get(b"origin")
        if origin is None or origin.partition(b"://")[2] == headers.get(b"host"):
            await application(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            await send({"type": "http.response.start", "status": 403})
            await send({"type": "http.response.body", "body": b"Foreign origins are refused."})

    return guarded
