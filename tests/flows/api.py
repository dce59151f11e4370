"""A client for the Prefect servers that the tests start."""

import base64
import json
import time
from contextlib import suppress

import httpx
import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

FOREIGN = "http://elsewhere.example"


class Api:
    def __init__(self, port, password):
        self.port, self.password = port, password
        self.url = f"http://127.0.0.1:{port}/api"

    def post(self, path, query=None, **headers):
        headers = {
            "Authorization": f"Basic {base64.b64encode(self.password.encode()).decode()}"
        } | headers
        sent = {name: value for name, value in headers.items() if value}
        url = f"{self.url}/{path}"
        return httpx.post(url, json=query or {}, headers=sent, timeout=60, trust_env=False)

    def __call__(self, path, query=None):
        for _ in range(20):
            if (answer := self.post(path, query)).status_code != 503:  # its SQLite is busy
                break
            time.sleep(0.5)
        return answer.raise_for_status().json()

    def events(self, **which):
        return self("events/filter", {"filter": which})["events"]

    def runs(self, **which):
        return self("flow_runs/filter", {"flow_runs": which})

    def is_up(self):
        with suppress(httpx.TransportError):
            return self.post("flows/filter").is_success

    def check_that_no_one_gets_in(self):
        wrong = f"Basic {base64.b64encode(b'tribofit:guess').decode()}"
        for path, query in (("artifacts/filter", {}), ("variables/", {"name": "a", "value": 1})):
            assert self.post(path, query, Authorization=None).status_code == 401
            assert self.post(path, query, Authorization=wrong).status_code == 401
            foreign = self.post(path, query, Origin=FOREIGN)
            assert foreign.status_code == 403
            assert "access-control-allow-origin" not in foreign.headers
        assert self("variables/filter") == []
        for path in ("events/in", "events/out", "logs/out"):
            assert self._greeting(path, self.password)["type"] == "auth_success"
            with suppress(ConnectionClosed):
                assert self._greeting(path, None)["type"] != "auth_success"
            with pytest.raises(InvalidStatus, match="403"):
                self._greeting(path, self.password, FOREIGN)

    def _greeting(self, path, token, origin=None):
        url = f"ws://127.0.0.1:{self.port}/api/{path}"
        with connect(url, subprotocols=["prefect"], origin=origin, proxy=None) as socket:
            socket.send(json.dumps({"type": "auth", "token": token}))
            return json.loads(socket.recv(60))
