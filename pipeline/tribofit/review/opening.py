"""From a study file or a folder to a server that is ready to answer."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tribofit.errors import StudyError
from tribofit.review.reviewing import Review
from tribofit.review.server import Server
from tribofit.store.folder import open_for_writing
from tribofit.study.drafting import init_study
from tribofit.study.spec import load_study
from tribofit.study.workers import LocalCores


def study_in(path: Path) -> tuple[Path, bool]:
    """The study file that `path` means, and whether it had to be drafted."""
    if not path.is_dir():
        return path, False
    study = path / "study.toml"
    return (study, False) if study.exists() else (init_study(path), True)


@contextmanager
def open_review(study: Path, port: int | None = None) -> Iterator[Server]:
    """It listens, and answers once `serve_forever` is called. Raises StudyError."""
    load_study(study)
    with LocalCores() as cores:
        cores.stand_by()  # before there is a thread, or a socket for the workers to inherit
        with (
            tempfile.TemporaryDirectory(prefix="tribofit-", ignore_cleanup_errors=True) as scratch,
            open_for_writing(Path(scratch), lambda: None) as store,
        ):
            try:
                server = Server(Review(study, store, cores), port or 0)
            except OSError as error:
                remedy = "Choose another, or leave out --port."
                raise StudyError(
                    f"Port {port} cannot be used: {error.strerror}. {remedy}"
                ) from None
            with server:
                yield server
