"""Jobs that do to their process what a bad file can make a library do."""

import ctypes
import faulthandler
import gc
import os
import re
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass
from unittest.mock import patch

import psutil
import pytest

from tests.flows.processes import aborting_on, alive
from tests.lab import command, wait_for
from tribofit import processes
from tribofit.errors import StoreError, StudyError
from tribofit.store import Entry
from tribofit.study import workers
from tribofit.study.workers import Batch, LocalCores


class Panic(BaseException):
    pass


@dataclass(frozen=True)
class Act:
    key: str
    weight: float = 0.0
    fits = False

    @classmethod
    def run_all(cls, jobs):
        faulthandler.disable()
        return [job.act() for job in jobs]

    def act(self):
        match self.key:
            case "segfault":
                ctypes.string_at(0)
            case "killed":  # as by a system that is out of memory
                psutil.Process().kill()
            case "panic":
                raise Panic("in a library")
            case "hang":  # without ever releasing the GIL
                print("hanging", file=sys.stderr, flush=True)
                re.match("(a+)+$", "a" * 99 + "b")
            case "full disk":
                raise StoreError("The disk is full.")
            case "print":
                os.write(1, b"noise")
        return Entry(self.key, str(os.getpid()))

    def failed(self, reason):
        return Entry(self.key, reason, lasting=False)


def _import_nothing():
    pass


@contextmanager
def _cores():
    """An act needs none of the libraries, which take each new worker seconds to import."""
    with patch.object(workers, "_imports_for", lambda _: _import_nothing), LocalCores() as cores:
        yield cores


def _run(*batches):
    before = set(psutil.Process().children())
    with _cores() as cores:
        done = list(cores.map([Batch([Act(key) for key in keys]) for keys in batches]))
    assert set(psutil.Process().children()) <= before
    return {entry.key: entry for entries in done for entry in entries}


def test_a_job_that_ends_or_hangs_its_worker_costs_only_itself(monkeypatch):
    monkeypatch.setenv("TRIBOFIT_TIME_LIMIT", "3")
    entries = _run(["a", "segfault", "print", "killed"], ["b", "panic"], ["c", "hang"])
    assert {key for key, entry in entries.items() if entry.lasting} == {"a", "b", "c", "print"}
    assert "crashed" in entries["segfault"].body
    assert "memory" in entries["killed"].body
    assert "Panic: in a library" in entries["panic"].body
    assert "stopped after 3 s" in entries["hang"].body


def test_an_error_that_is_not_the_files_ends_the_run_without_waiting_for_others(monkeypatch):
    monkeypatch.setenv("TRIBOFIT_TIME_LIMIT", "100000")
    with pytest.raises(StoreError, match="disk is full"):
        _run(["full disk"], ["hang"])


def test_no_file_is_blamed_for_a_worker_that_cannot_start(monkeypatch):
    monkeypatch.setattr(processes, "can_fork", lambda: False)
    monkeypatch.setattr(processes, "_PROGRAM", "raise SystemExit(7)")
    with pytest.raises(StoreError, match=r"could not start \(exit code 7\)"):
        _run(["a"])


def test_no_file_is_blamed_for_workers_that_died_while_idle(monkeypatch):
    monkeypatch.setattr("loky.cpu_count", lambda: 2)
    before = set(psutil.Process().children())
    with _cores() as cores:
        list(cores.map([Batch([Act("a")]), Batch([Act("b")])]))
        idle = set(psutil.Process().children()) - before
        for worker in idle:
            worker.kill()
        wait_for(lambda: not alive(idle), "the workers to end")
        assert cores.run(Batch([Act("c")]))[0].lasting


def test_answers_leave_memory_without_a_search_for_garbage():
    gc.disable()  # a command searches so seldom that a large study would pile them all up
    try:
        with _cores() as cores:
            for number in range(5):
                cores.run(Batch([Act(f"answer {number}")]))
        kept = [one.key for one in gc.get_objects() if type(one) is Entry]
    finally:
        gc.enable()
    assert not [key for key in kept if key.startswith("answer ")]


def test_a_time_limit_must_be_seconds(monkeypatch):
    monkeypatch.setenv("TRIBOFIT_TIME_LIMIT", "5min")
    with pytest.raises(StudyError, match="TRIBOFIT_TIME_LIMIT"):
        Batch([Act("a")])


@pytest.mark.skipif(sys.platform != "linux", reason="only a fork shares its parent's lock")
def test_a_hung_worker_ends_with_its_killed_parent():
    program = f"from {__name__} import _run; _run(['hang'])"
    with psutil.Popen([sys.executable, "-c", program], stderr=subprocess.PIPE) as run:
        try:
            assert run.stderr.readline() == b"hanging\n"
            (worker,) = run.children()
        finally:
            run.send_signal(signal.SIGKILL)
    try:
        wait_for(lambda: not alive([worker]), "the worker to end", seconds=20)
    finally:
        for survivor in alive([worker]):
            survivor.kill()


def test_a_file_that_aborts_a_library_is_rejected_for_one_run(lab, tmp_path):
    run = command("run", lab.study, "--direct", env=aborting_on("POM_1.csv", tmp_path, os.environ))
    assert (run.returncode, run.stderr) == (3, "")
    files = lab.latest()["files"]
    assert [file["status"] for file in files] == ["accepted", "rejected", "accepted"]
    assert "POM_1.csv: The process that worked on it crashed" in files[1]["notes"][0]
    assert command("run", lab.study, "--direct").returncode == 0


def test_a_file_is_written_meanwhile_and_its_error_is_raised_here(tmp_path):
    with processes.meanwhile(lambda: (tmp_path / "file").write_text("whole")):
        pass
    assert (tmp_path / "file").read_text() == "whole"
    with pytest.raises(FileNotFoundError), processes.meanwhile((tmp_path / "no/file").touch):
        pass


def test_an_error_in_the_block_ends_what_is_done_meanwhile():
    before = set(psutil.Process().children())
    with pytest.raises(StoreError), processes.meanwhile(lambda: time.sleep(1000)):
        raise StoreError("The disk is full.")
    assert set(psutil.Process().children()) <= before
