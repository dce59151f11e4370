"""The command `review`."""

import signal
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path

from tribofit.review.opening import open_review, study_in
from tribofit.study.names import escaped


def review(path: Path, port: int | None, browser: bool) -> None:
    study, is_drafted = study_in(path)
    if is_drafted:
        print(escaped(f"Drafted {study}."))
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that it clears up too
    with suppress(KeyboardInterrupt), open_review(study, port) as server:
        print(escaped(f"Review {study} at this link, which is for you alone:"))
        print(server.link)
        print("Each change is saved at once. Press Ctrl+C here when you are done.", flush=True)
        if browser:  # some browsers return only when they are closed
            link = server.link_for_one_use()
            threading.Thread(target=webbrowser.open, args=[link], daemon=True).start()
        server.serve_forever()
