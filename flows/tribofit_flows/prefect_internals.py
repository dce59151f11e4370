"""All that tribofit takes from Prefect outside its public interface.

Check these when the bound on Prefect's version is raised: the tests with real servers use both.
"""

from typing import Any


def server_app(embedded: bool) -> Any:
    """The server as an ASGI application. `prefect server start` has no mode that records runs
    but fires no schedules, and cannot refuse a request for its origin."""
    from prefect.server.api.server import create_app

    return create_app(ephemeral=embedded, final=True)


def send_queued(timeout: float) -> None:
    """Send the queued events and log lines. Prefect itself does so only as Python exits, which
    is after our server has stopped."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    EventsWorker.drain_all(timeout=timeout)
    APILogWorker.drain_all(timeout=timeout)
