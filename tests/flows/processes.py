"""Processes that the tests start, watch and disturb."""

import os
from contextlib import contextmanager, suppress

import psutil

# Python runs this at the start of every process, however it was made.
_TRAP = """
import os, pathlib, sys, time

def trap(event, arguments):
    if event == "open" and str(arguments[0]).endswith({name!r}):
        frame = sys._getframe()
        while frame and frame.f_code.co_name != "run_all":
            frame = frame.f_back
        if frame:
            {act}

sys.addaudithook(trap)
"""


def _trapping(name, act, folder, env):
    (folder / "trap").mkdir(parents=True)
    (folder / "trap/sitecustomize.py").write_text(_TRAP.format(name=name, act=act))
    paths = [str(folder / "trap"), *filter(None, [env.get("PYTHONPATH")])]
    return {**env, "PYTHONPATH": os.pathsep.join(paths)}


def aborting_on(name, folder, env):
    """An environment in which a job that opens the file `name` aborts its process."""
    return _trapping(name, "os.abort()", folder, env)


def pausing_on(name, folder, env):
    """An environment in which a job that opens the file `name` makes `folder`/paused, and waits
    until `folder`/go exists."""
    paused, go = (f"pathlib.Path({str(folder / flag)!r})" for flag in ("paused", "go"))
    act = f"{paused}.touch()\n            while not {go}.exists(): time.sleep(0.1)"
    return _trapping(name, act, folder, env) | {"TRIBOFIT_TIME_LIMIT": "600"}


def one_sentence(errors):
    lines = errors.strip().splitlines()
    assert len(lines) == 1, errors
    assert lines[0].startswith("Error: ")
    return lines[0]


def alive(processes):
    found = []
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                found.append(process)
    return found


@contextmanager
def started(arguments, log, env):
    """A process, ended with all its children when the block ends."""
    with log.open("wb") as output:
        process = psutil.Popen(list(map(str, arguments)), stdout=output, stderr=output, env=env)
    try:
        yield process
    finally:
        with suppress(psutil.NoSuchProcess):
            for member in [*process.children(recursive=True), process]:
                with suppress(psutil.NoSuchProcess):
                    member.kill()
            process.wait()
