"""What a change to the study, to tribofit's source or to a library makes a run do again."""

import ast
import re
import shutil
import sys
from importlib.metadata import PackageNotFoundError
from pathlib import Path

import pytest

import tribofit
from tribofit.study import identity

SOURCE = Path(tribofit.__file__).parent
EVERYTHING = 3 + 3 + 1 + 1  # files, specimens' fits, the group, the forecast


@pytest.fixture
def source(tmp_path, monkeypatch):
    """A copy of the source, from which the keys are taken."""
    copy = shutil.copytree(SOURCE, tmp_path / "source", ignore=shutil.ignore_patterns("*.pyc"))
    monkeypatch.setattr(tribofit, "__file__", str(copy / "__init__.py"))
    yield copy
    identity._versions_by_step.cache_clear()


def _run(lab):
    identity._versions_by_step.cache_clear()
    outcome = tribofit.run_study(lab.study)
    return outcome.changed, outcome.computed


def test_an_edit_to_the_source_redoes_only_the_steps_that_run_it(lab, source):
    _run(lab)
    rows = set((lab.out / "measurements").iterdir())
    module = source / "reduction/__init__.py"
    module.write_bytes(module.read_bytes().replace(b'"""', b'"""Reworded. ', 1) + b"\n# Why.\n")
    lab.edit("[fit.", "# A remark.\n\n[fit.")
    assert _run(lab) == (False, 0)
    for name, computed in [
        ("report/page/report.html.j2", 0),
        ("forecasts/__init__.py", 1),
        ("calibration/__init__.py", 3 + 1 + 1),
        ("reduction/__init__.py", EVERYTHING),
    ]:
        with (source / name).open("a") as file:
            file.write("edited = True\n")
        assert _run(lab) == (True, computed)
    assert set((lab.out / "measurements").iterdir()) == rows


@pytest.mark.parametrize(("library", "computed"), [("python-calamine", EVERYTHING), ("plotly", 0)])
def test_a_library_that_comes_or_goes_counts(lab, source, monkeypatch, library, computed):
    _run(lab)
    version = identity.version

    def without(name):
        if name == library:
            raise PackageNotFoundError
        return version(name)

    monkeypatch.setattr(identity, "version", without)
    assert _run(lab) == (True, computed)


def _meaning(source):
    tree = ast.parse(source)
    for node in ast.walk(tree):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
            del node.body[: ast.get_docstring(node) is not None]
    return ast.dump(tree)


def test_only_comments_and_docstrings_are_passed_over():
    tricky = b'"""Doc."""\n\na = "#b"  # it\'s\nf(\n    """c:\n\n    # d""",\n    \'\\\'#\',\n)\n'
    assert b"Doc" not in identity.code_alone(tricky)
    assert _meaning(identity.code_alone(tricky)) == _meaning(tricky)
    for path in SOURCE.rglob("*.py"):
        code = identity.code_alone(path.read_bytes().replace(b"\r\n", b"\n"))
        # A body that was only a docstring needs one again.
        header = rb"(?m)^( *)(?:class |def |\) -> ).*:$(?!\n\1 )"
        whole = re.sub(header, rb'\g<0> ""', code)
        assert _meaning(whole) == _meaning(path.read_bytes()), path


def test_no_step_imports_what_its_key_leaves_out():
    def step_of(name):
        later = (step for step, parts in identity.LATER_SOURCE.items() if name.startswith(parts))
        return identity.STEPS.index(next(later, "ingest"))

    first_step = {
        library.replace("-", "_"): identity.STEPS.index(step)
        for step, libraries in identity.LIBRARIES.items()
        for library in libraries
    }
    no_bearing = {"tribofit", "filelock", "loky", "psutil", "pydantic_core", "tomlkit"}
    for path in SOURCE.rglob("*.py"):
        name = path.relative_to(SOURCE).as_posix()
        text = path.read_text(encoding="utf-8")
        for module in re.findall(r"(?m)^(?:from|import) ([\w.]+)", text):
            package, _, inner = module.partition(".")
            drives_all_steps = name.startswith(("study/", "route.py"))
            if package == "tribofit" and not drives_all_steps:
                assert step_of(inner.replace(".", "/") + "/") <= step_of(name), (name, module)
            elif package not in sys.stdlib_module_names | no_bearing:
                assert first_step.get(package, 9) <= step_of(name), (name, module)
