"""Child processes that may crash or hang without harm, and that never outlive their parent."""

import ctypes
import gc
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any, TypeVar

import psutil

from tribofit.errors import StoreError, TribofitError

T = TypeVar("T")

_PR_SET_PDEATHSIG = 1
# Ctrl+C is the parent's to handle, also while the child is still importing.
_PROGRAM = (
    "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN); "
    "import gc; gc.set_threshold(100_000, 20, 10); "  # imports make no garbage
    "from tribofit.processes import _spawned; _spawned({parent})"
)


class WorkerFailed(Exception):
    """A call ended its worker. The text says how."""


class WorkerTimedOut(WorkerFailed):
    pass


def _is_alive(process: psutil.Process) -> bool:
    with suppress(psutil.NoSuchProcess):
        return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    return False


def exit_with_parent(parent: int, leave: Callable[[], object] = lambda: os._exit(1)) -> None:
    """Call `leave` once the process `parent` is gone, however that one was killed."""

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(parent)
            while _is_alive(process):
                time.sleep(0.5)
        leave()

    threading.Thread(target=watch, daemon=True).start()


def kill_children(but: int | None = None) -> None:
    """Spares `but` with its own children: on Windows, a venv's Python is only a launcher."""
    children = []
    for child in psutil.Process().children():
        with suppress(psutil.NoSuchProcess):
            children += [] if child.pid == but else [child, *child.children(recursive=True)]
    for child in children:
        with suppress(psutil.NoSuchProcess):
            child.kill()
    psutil.wait_procs(children, timeout=1)


def can_fork() -> bool:
    """A fork inherits the imports, which saves seconds. But it would also inherit any lock that
    another thread holds, and macOS's own libraries do not survive it."""
    return sys.platform == "linux" and threading.active_count() == 1


@contextmanager
def meanwhile(write: Callable[[], object], is_long: bool = True) -> Iterator[None]:
    """Has a fork `write` a file while the block runs, if that `is_long`. Where there is no fork,
    or it fails, this process does so after the block, and raises what there is to raise."""
    child = None
    with suppress(OSError):
        child = os.fork() if is_long and can_fork() else None
    if child == 0:
        try:
            _begin_as_fork()
            write()
            os._exit(0)
        finally:
            os._exit(1)
    fork = psutil.Process(child) if child else None
    try:
        yield
        is_written = fork is not None and fork.wait() == 0
    except BaseException:
        if fork is not None:
            with suppress(psutil.NoSuchProcess):
                fork.kill()
            fork.wait()
        raise
    if not is_written:
        write()


class Worker:
    """A process that carries out one call at a time.

    The process pools of the standard library and loky cannot end a call that hangs, nor start
    inside a daemon process such as a Dask worker.
    """

    def __init__(self, prepare: Callable[[], object]) -> None:
        """`prepare` is called in the worker first, and is not held to any time limit."""
        try:
            self._process, self._calls, self._answers = _fork() if can_fork() else _spawn()
            self._send(prepare)
        except OSError as error:
            raise _cannot_start(error.strerror or error) from error
        self._ready = False

    def call(self, function: Callable[[], T], seconds: float) -> T:
        """The result of `function`, or its `TribofitError`. After `WorkerFailed`, it is closed."""
        if not self._ready:
            try:
                self._receive()
            except WorkerFailed as failure:
                raise _cannot_start(failure) from None
            self._ready = True
        deadline = time.monotonic() + seconds
        timer = threading.Timer(seconds, self.kill)
        timer.daemon = True
        timer.start()
        try:
            self._send(function)
            return self._receive()
        except WorkerFailed:
            if time.monotonic() >= deadline:
                raise WorkerTimedOut from None
            raise
        finally:
            timer.cancel()
            timer.join()

    def is_alive(self) -> bool:
        # Not `wait(0)`, whose timeout would keep the caller's frame, and so its answer, in memory.
        return _is_alive(self._process)

    def kill(self) -> None:
        with suppress(psutil.NoSuchProcess):
            self._process.kill()

    def close(self) -> int | None:
        """End the process, and return its exit code."""
        self.kill()
        for pipe in (self._calls, self._answers):
            with suppress(OSError):
                pipe.close()
        with suppress(psutil.TimeoutExpired):  # it may be stuck in a share that does not answer
            return self._process.wait(5)
        return None

    def _send(self, function: Callable[[], object]) -> None:
        with suppress(OSError):  # the answer then shows that the worker is dead
            self._calls.write(pickle.dumps(function))
            self._calls.flush()

    def _receive(self) -> Any:
        try:
            result, error = pickle.load(self._answers)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            with suppress(psutil.TimeoutExpired):
                self._process.wait(1)
            raise WorkerFailed(_ending(self.close())) from None
        if isinstance(error, WorkerFailed):
            self.close()
        if error is not None:
            raise error
        return result


def _cannot_start(why: object) -> StoreError:
    return StoreError(
        f"A worker process could not start ({why}). Free some memory, and run again: "
        "what was finished is kept."
    )


def _ending(code: int | None) -> str:
    if code is not None and code < 0:
        return signal.strsignal(-code) or f"signal {-code}"
    return f"exit code {code}"


def _spawn() -> tuple[psutil.Process, IO[bytes], IO[bytes]]:
    process = psutil.Popen(
        [sys.executable, "-P", "-c", _PROGRAM.format(parent=os.getpid())],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(str(Path(p).absolute()) for p in sys.path)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
    return process, process.stdin, process.stdout


def _spawned(parent: int) -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # what a library prints is no answer
    _answer_calls(parent, sys.stdin.buffer, answers)


def _fork() -> tuple[psutil.Process, IO[bytes], IO[bytes]]:
    parent = os.getpid()
    (calls_in, calls_out), (answers_in, answers_out) = os.pipe(), os.pipe()
    if (child := os.fork()) == 0:
        try:
            _begin_as_fork()
            _answer_calls(parent, os.fdopen(calls_in, "rb"), os.fdopen(answers_out, "wb"))
        finally:
            os._exit(1)
    os.close(calls_in)
    os.close(answers_out)
    return psutil.Process(child), os.fdopen(calls_out, "wb"), os.fdopen(answers_in, "rb")


def _begin_as_fork() -> None:
    # It shares the parent's file locks, so it must go even if a library holds the GIL.
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    gc.freeze()  # a search for garbage would copy every page of the parent


def _answer_calls(parent: int, calls: IO[bytes], answers: IO[bytes]) -> None:
    exit_with_parent(parent)
    with suppress(OSError):  # when Linux runs out of memory, it shall end this process first
        Path("/proc/self/oom_score_adj").write_text("1000")
    with suppress(OSError):
        while calls.peek(1):  # type: ignore[attr-defined]
            try:
                answer = pickle.dumps((pickle.load(calls)(), None))
            except TribofitError as error:
                answer = pickle.dumps((None, error))
            except BaseException as error:  # a panic in a Rust library is no Exception
                how = f"{type(error).__name__}: {error}".removesuffix(": ")
                answer = pickle.dumps((None, WorkerFailed(how)))
            answers.write(answer)
            answers.flush()
            # lmfit leaves cycles that hold whole logs. What lives on need not be searched again.
            gc.collect()
            gc.freeze()
    os._exit(0)
