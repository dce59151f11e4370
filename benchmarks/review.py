"""How long a change on the review page takes, in a study of 100 logs of 3,600 rows.

python -m benchmarks.review

The study has a summary, a fit and a forecast for each of four materials. Each change is made three
times in headless Chromium, and timed from the key press until the figures in view are drawn anew.
CPU time is that of `tribofit review` with its workers, and that of the browser with its driver. The
baseline is `tribofit run --direct` after the same edit of the study file.
"""

import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import psutil
from playwright.sync_api import Page, sync_playwright

from benchmarks.pipeline import write_lab

_LOGS, _REPEATS, _TARGET = 100, 3, 2.0
_TRIBOFIT = [sys.executable, "-m", "tribofit_flows"]
_FLAGS = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]
_SUMMARY = '\n[summary.pins]\ndata = "pins"\nby = ["material"]\n'
_IS_DRAWN = """() => document.body.ariaBusy === "false"
  && [...document.querySelectorAll("figure")].every((figure) => figure.querySelector(".main-svg")
    || !figure.checkVisibility() || figure.getBoundingClientRect().top > innerHeight
    || figure.getBoundingClientRect().bottom < 0)"""


Times = tuple[float, float, float]  # the clock, the server's CPU, and the browser's


def _cpu(process: psutil.Process) -> float:
    """With that of its children, also those that have ended."""
    seconds = 0.0
    for one in (process, *process.children(recursive=True)):
        with suppress(psutil.NoSuchProcess):
            seconds += sum(one.cpu_times()[:4])
    return seconds


def _measure(page: Page, server: psutil.Process, act: Callable[[], object]) -> Times:
    clock, own, total = time.perf_counter(), _cpu(server), _cpu(psutil.Process())
    act()
    page.wait_for_function(_IS_DRAWN, polling=50)
    clock, own = time.perf_counter() - clock, _cpu(server) - own
    return clock, own, _cpu(psutil.Process()) - total - own


def _changes(page: Page, server: psutil.Process) -> dict[str, list[Times]]:
    def enter(label: str, text: str) -> Times:
        field = page.get_by_role("textbox", name=label, exact=True)
        field.fill(text)
        times = _measure(page, server, lambda: field.press("Enter"))
        if not (said := page.inner_text("#said")).startswith("Saved"):
            sys.exit(f"{label}: {said}")
        return times

    times: dict[str, list[Times]] = {}
    for repeat in range(_REPEATS):
        page.click("#tab-tests")
        page.locator("[data-test]").nth(repeat * 7).click()
        page.wait_for_function(_IS_DRAWN)
        found = {"A steady window": enter("Steady from", "40 %")}
        found["An exclusion"] = enter("Reason to exclude it", "slipped")
        page.click("#tab-duty")
        found["A forecast's load"] = enter("Load", f"{800 - repeat} N")
        page.click("#tab-lab")
        found["A condition of all tests"] = enter("Pin diameter", f"{7 + repeat / 10} mm")
        for name, one in found.items():
            times.setdefault(name, []).append(one)
    return times


def _run(study: Path) -> float:
    started = time.perf_counter()
    subprocess.run([*_TRIBOFIT, "run", study, "--direct"], check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - started


def main(folder: Path) -> None:
    write_lab(folder, _LOGS)
    study = folder / "study.toml"
    study.write_text(study.read_text("utf-8") + _SUMMARY, "utf-8")
    _run(study)
    ruling = '\n[data.pins.tests.M3_99]\nsteady = { from = "40 %" }\n'
    study.write_text(study.read_text("utf-8") + ruling, "utf-8")
    baseline = _run(study)
    print(f"{'tribofit run, after one steady window':<40}{baseline:6.2f} s")

    command = [*_TRIBOFIT, "review", study, "--no-browser"]
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=_FLAGS)
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        page.set_default_timeout(300_000)
        started = time.perf_counter()
        with psutil.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                page.goto(next(line for line in server.stdout if line.startswith("http")).strip())
                page.wait_for_function(_IS_DRAWN)
                print(f"{'From the command to the page':<40}{time.perf_counter() - started:6.2f} s")
                changes = _changes(page, server)
            finally:
                server.terminate()
    for name, times in changes.items():
        clock, cpu, drawing = map(statistics.median, zip(*times, strict=True))
        verdict = "met" if clock <= _TARGET else "MISSED"
        print(
            f"{name:<40}{clock:6.2f} s (at most {max(times)[0]:.2f} s), CPU {cpu:.2f} s and "
            f"{drawing:.2f} s in the browser, {clock / baseline:.2f} of the run; "
            f"{_TARGET:g} s {verdict}"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
