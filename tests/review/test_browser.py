"""The command as an engineer meets it, in headless Chromium, by clicks and typed values alone."""

import re
import subprocess
import sys
import tomllib
from contextlib import contextmanager
from statistics import mean

import pytest

from tests.lab import TRIBOFIT, Lab, read_results
from tests.report.test_browser import browser, playwright  # noqa: F401
from tests.review import coatings

expect = playwright.expect
PATIENCE = 120_000  # ms


@contextmanager
def reviewing(browser, path):  # noqa: F811
    """The page of `tribofit review`. A fault in it, or a request elsewhere, fails the test."""
    command = [*TRIBOFIT, "review", str(path), "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as process:
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        try:
            link = next(line.strip() for line in process.stdout if line.startswith("http"))
            page.set_default_timeout(PATIENCE)
            faults, requests = [], []
            page.on("pageerror", faults.append)
            page.on("console", lambda said: "Security" in said.text and faults.append(said.text))
            page.on("request", lambda request: requests.append(request.url))
            page.goto(link)
            settled(page)
            assert page.inner_text("#said") == ""
            yield page
        finally:
            page.close()
            process.terminate()
    assert faults == []
    assert [url for url in requests if not url.startswith((link, "data:"))] == []
    assert process.returncode == 0 or sys.platform == "win32"


def settled(page):
    page.locator("body[aria-busy=false]").wait_for()


def press(page, name, role="button"):
    page.get_by_role(role, name=name, exact=role == "button").click()
    settled(page)


def enter(page, label, text):
    field = page.get_by_role("textbox", name=label, exact=True)
    field.fill(text)
    field.press("Enter")
    settled(page)
    return field


def drag(page, start, end):
    """Across the chosen test's curve, between two shares of its axis."""
    area = page.locator("[data-window] .nsewdrag").first
    area.scroll_into_view_if_needed()
    box = area.bounding_box()
    page.mouse.move(box["x"] + start * box["width"], box["y"] + 40)
    page.mouse.down()
    page.mouse.move(box["x"] + end * box["width"], box["y"] + 45, steps=4)
    page.mouse.up()
    settled(page)


def window_of(study, test):
    (data,) = tomllib.loads(study.read_text("utf-8"))["data"].values()
    return [float(end.removesuffix(" s")) for end in data["tests"][test]["steady"].values()]


def test_a_folder_is_taken_to_the_right_summary(browser, tmp_path, cli):  # noqa: F811
    folder = coatings.write_coatings(tmp_path / "coatings")
    logs = {path: path.read_bytes() for path in folder.iterdir()}
    study = folder / "study.toml"
    with reviewing(browser, folder) as page:
        comments = re.findall("#.*", study.read_text("utf-8"))

        # The log with no header is shown first.
        expect(page.locator("#part-file h3")).to_have_text(f"{coatings.HEADERLESS}.csv")
        expect(page.locator(".raw tr").nth(1)).to_contain_text("2000")
        for number, channel, unit in ((1, "Time", "ms"), (2, "Friction force", "mN")):
            page.get_by_label(f"What column {number} holds").select_option(label=channel)
            page.get_by_label(f"Unit of column {number}").select_option(unit)
        press(page, "Apply")

        press(page, "Conditions and groups", "tab")
        saved = study.read_bytes()
        load = enter(page, "Load", "5 m")
        expect(load.locator("+ [role=alert]")).to_contain_text("not a unit of load")
        assert study.read_bytes() == saved
        expect(enter(page, "Load", "5 N")).to_be_focused()

        for groups in (1, 3):
            page.get_by_role("checkbox", name="Material").click()
            settled(page)
            expect(page.locator("#overview-0 tbody tr")).to_have_count(groups)

        press(page, "Tests", "tab")
        press(page, coatings.WORN_THROUGH)
        drag(page, 0.12, 0.6)
        assert window_of(study, coatings.WORN_THROUGH) == pytest.approx([120, 600], abs=30)
        start = window_of(study, coatings.WORN_THROUGH)[0]
        drag(page, 0.6, 0.35)  # from its right edge, which alone moves
        end = pytest.approx(350, abs=30)
        assert window_of(study, coatings.WORN_THROUGH) == [pytest.approx(start, abs=1), end]

        press(page, coatings.BAD)
        reason = 'ball slipped <img src=x onerror="alert(1)"> # \\'
        enter(page, "Reason to exclude it", reason)
        expect(page.get_by_role("button", name="Use this test again")).to_be_focused()
        expect(page.locator("#method")).to_contain_text(reason)
        assert page.locator("main img").count() == 0
        rows = page.locator("#overview-0 tbody tr").all_inner_texts()

    assert cli("run", study, "--direct")[0] == 0
    results = read_results(folder / "results" / "study")
    assert [one["text"] for one in results["rulings"] if one["kind"] == "exclude"] == [reason]
    for summary, row in zip(results["summaries"], rows, strict=True):
        (coating,) = summary["group"].values()
        factors = coatings.FACTORS[: 2 if coating in coatings.BAD else 3]
        friction = summary["results"]["steady_friction"]
        assert friction["n"] == len(factors)
        truth = coatings.FRICTION[coating] * mean(factors)
        assert friction["value"] == pytest.approx(truth, rel=0.003)
        shown = re.search(rf"{coating}.*?(0\.\d+) ±", row, re.S)[1]
        assert f"{friction['value']:.{len(shown) - 2}f}" == shown
    assert len(rows) == 3
    assert [line for line in comments if line not in study.read_text("utf-8")] == []
    assert {path: path.read_bytes() for path in logs} == logs


def test_the_keyboard_is_enough_and_an_editor_is_followed(browser, tmp_path):  # noqa: F811
    lab = Lab(tmp_path)
    original = lab.study.read_bytes()
    with reviewing(browser, lab.study) as page:
        life = page.locator("#answers dd b").first
        first_life = life.inner_text()
        unnamed = "[...document.querySelectorAll('input, select')].filter(c => !c.ariaLabel && !c.labels.length)"  # noqa: E501
        assert page.locator("input").count() > 20
        assert page.evaluate(f"{unnamed}.length") == 0

        page.get_by_role("tab", name="Tests").press("Enter")
        page.keyboard.press("Tab")
        page.keyboard.press("ArrowDown")
        settled(page)
        name = page.locator(".list button:focus").inner_text()
        expect(page.locator("#part-test h3")).to_contain_text(name)
        expect(enter(page, "Steady from", "30 %")).to_be_focused()
        assert f'[data.pins.tests.{name}]\nsteady = {{ from = "30 %" }}' in lab.study.read_text()
        page.get_by_role("button", name="Undo").press("Enter")
        settled(page)
        assert lab.study.read_bytes() == original
        expect(life).to_have_text(first_life)

        page.get_by_role("tab", name="Tests").press("ArrowRight")
        enter(page, "Load", "450 N")
        expect(life).not_to_have_text(first_life)

        lab.edit('"450 N"', '"900 N"')
        expect(life).to_have_text(first_life, timeout=PATIENCE)
        expect(page.get_by_role("button", name="Undo")).to_be_disabled()
