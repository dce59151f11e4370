"""The manual's examples work, and its links lead somewhere."""

import re
import runpy
import shlex
import shutil
import textwrap
import tomllib
from pathlib import Path

import pytest

import tribofit
from tribofit.calibration import FitSpec
from tribofit.forecasts import parse_forecast
from tribofit.settings import parse_section
from tribofit.study.spec import DataSpec
from tribofit.summaries.spec import EffectsSpec, SummarySpec

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def _blocks(page, language):
    text = page.read_text(encoding="utf-8")
    return list(
        map(textwrap.dedent, re.findall(rf"^ *```{language}\n(.*?)^ *```", text, re.S | re.M))
    )


def _pages_with(language):
    pages = [page for page in PAGES if _blocks(page, language)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    for folder in ("configs", "data"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("results"))
    monkeypatch.chdir(tmp_path)


@_pages_with("python")
def test_python_examples_run(page, checkout):
    names = {}
    for block in _blocks(page, "python"):
        exec(compile(block, page.name, "exec"), names)
    assert names.keys() > {"__builtins__"}


@_pages_with("console")
def test_commands_succeed(page, checkout, cli):
    commands = re.findall(r"^\$ tribofit (.*)", "".join(_blocks(page, "console")), re.M)
    assert commands
    for command in commands:
        code, _, err = cli(*shlex.split(command, comments=True))
        assert code == 0, f"{command}: {err}"


@_pages_with("toml")
def test_study_examples_are_valid(page):
    """An excerpt may leave out `files` and `data`, but all that it shows must be right."""
    checks = {
        "data": lambda keys: parse_section(DataSpec, {"files": "*"} | keys),
        "fit": lambda keys: parse_section(FitSpec, {"data": "any"} | keys),
        "summary": lambda keys: parse_section(SummarySpec, {"data": "any"} | keys),
        "effects": lambda keys: parse_section(EffectsSpec, {"data": "any"} | keys),
        "forecast": parse_forecast,
    }
    for block in _blocks(page, "toml"):
        study = tomllib.loads(block)
        study = {group: table for group, table in study.items() if isinstance(table, dict)}
        assert study.keys() <= checks.keys(), block
        for group, sections in study.items():
            for keys in sections.values():
                checks[group](keys)


def _prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.S | re.M)


def _anchors(page):
    """As GitHub makes them from the headings, with a number after a repeated one."""
    headings = re.findall(r"^#+ (.*)", _prose(page), re.M)
    names = [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
    return {*names, *(f"{name}-{names[:at].count(name)}" for at, name in enumerate(names))}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    broken = []
    for path, anchor in re.findall(r"\]\((?!\w+://)([^)#\s]*)#?([^)\s]*)\)", _prose(page)):
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in _anchors(target)):
            broken.append(f"{path}#{anchor}")
    assert broken == []


def test_the_page_of_keys_is_current():
    """Making the page fails if a key has no meaning."""
    page = runpy.run_path(str(ROOT / "docs/make_keys.py"))["page"]()
    written = (ROOT / "docs/keys.md").read_text(encoding="utf-8")
    assert written == page, "Run `python docs/make_keys.py`."


def test_the_api_page_is_complete():
    text = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    assert [name for name in tribofit.__all__ if not re.search(rf"`{name}[`(]", text)] == []
