"""What a failure on one file, fit or forecast comes to, and whether it will recur."""

from tribofit.errors import ForecastError, InputError, StoreError, StudyError, TribofitError
from tribofit.notes import Note, failure
from tribofit.study.names import escaped

STILL_WRITTEN = Note("still-written", "It is still being written, and waits for the next run.")
UNREADABLE, UNSUITABLE_OPTION = "unreadable", "unsuitable-option"
# Where the exceptions come from that mean to stop the program. A Rust library's panic is no
# Exception either, but stops nothing.
_STOPPING = ("builtins", "asyncio", "prefect")


def explain(error: BaseException) -> Note:
    """Why there is no result. One odd file or fit must not stop an unattended run, even where
    the fault is ours; only what is meant to stop it is raised again."""
    stops = not isinstance(error, Exception) and type(error).__module__.startswith(_STOPPING)
    if stops or isinstance(error, StoreError):
        raise error
    if any(isinstance(cause, MemoryError) for cause in _chain(error)):
        remedy = "Free some memory; the next run tries again."
        return failure("no-memory", "There was too little memory for this.", remedy)
    if isinstance(error, InputError | ForecastError):
        text = error.describe() if isinstance(error, InputError) else str(error)
        return failure("unusable", escaped(text))
    if isinstance(error, StudyError):
        return failure(UNSUITABLE_OPTION, escaped(str(error)))
    if isinstance(error, OSError):
        remedy = "Check the share and the file's permissions; the next run tries again."
        return failure(
            UNREADABLE, escaped(f"It cannot be read: {error.strerror or error}."), remedy
        )
    finding = escaped(f"tribofit failed on this ({type(error).__name__}: {error}).")
    return failure("fault", finding, "Please report it as a bug.")


def is_lasting(error: BaseException) -> bool:
    """Whether tribofit's own checks, and nothing else, led to `error`. Those see only what the
    key covers. A library or the system may fail for a reason that passes, whatever we call it."""
    return all(isinstance(cause, TribofitError) for cause in _chain(error))


def _chain(error: BaseException | None) -> list[BaseException]:
    chain: list[BaseException] = []
    while error is not None and error not in chain:
        chain.append(error)
        error = error.__cause__ or error.__context__
    return chain
