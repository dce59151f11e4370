"""Ties a child process's life to its parent's, on every system."""

import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress

import psutil


def exit_with_parent(parent: int, leave: Callable[[], object] = lambda: os._exit(1)) -> None:
    """Call `leave` once the process `parent` is gone, however that one was killed."""

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        leave()

    threading.Thread(target=watch, daemon=True).start()
