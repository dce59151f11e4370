"""Runs a small study on one core, and picks from its results."""

import shutil
from pathlib import Path

from tribofit.study.run import run_study

CASES = Path(__file__).parents[1] / "cases"


def run(folder, sections, table=None, *, case=None, keys="", files="*.csv", figures="none"):
    """`sections` follow a data set "d" of `files`: the text `table`, or those of a `case`."""
    if case:
        shutil.copytree(CASES / case, folder, dirs_exist_ok=True)
    if table:
        (folder / "tests.csv").write_text(table.strip() + "\n", encoding="utf-8")
    text = f'figures = "{figures}"\n[data.d]\nfiles = "{files}"\n{keys}\n{sections}'
    (folder / "job.toml").write_text(text, encoding="utf-8")
    return run_study(folder / "job.toml")


def summary(*by):
    return f'[summary.s]\ndata = "d"\nby = {list(by)}\n'


def by_group(results, name, field="value", scale=1.0):
    return {
        " ".join(map(str, one.group.values())): getattr(one.results[name], field) * scale
        for one in results.summaries
    }


def codes(record):
    return [note.code for note in record.notes]
