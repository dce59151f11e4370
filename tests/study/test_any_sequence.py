import tempfile
from pathlib import Path

from hypothesis import given, settings
from hypothesis import strategies as st

import tribofit
from tests.lab import Lab, figures

NAMES = st.sampled_from([f"{material}_{n}.csv" for material in ("POM", "PEEK") for n in range(3)])
STEPS = st.one_of(
    st.tuples(st.just("write"), NAMES, st.integers(0, 6)),  # adds, changes, or makes a copy
    st.tuples(st.just("rename"), NAMES, NAMES),
    st.tuples(st.sampled_from(["remove", "damage"]), NAMES, st.none()),
    st.tuples(st.just("edit"), st.sampled_from(["900 N", "5 mm", "rising"]), st.none()),
)
EDITS = {"900 N": "700 N", "5 mm": "6 mm", "rising": "falling"}


def _take(lab, action, name, argument):
    path = lab.logs / name
    if action == "write":
        lab.add(name, argument)
    elif action == "damage":
        path.write_bytes(b"\0\1\2")
    elif action == "edit":
        old, new = f'"{name}"', f'"{EDITS[name]}"'
        lab.edit(*((old, new) if old in lab.study.read_text(encoding="utf-8") else (new, old)))
    elif path.exists() and action == "rename":
        path.replace(lab.logs / argument)
    elif path.exists() and len(list(lab.logs.iterdir())) > 1:
        path.unlink()


@settings(max_examples=15)
@given(st.lists(STEPS, min_size=3, max_size=7))
def test_any_sequence_of_changes_ends_as_a_fresh_run_does(steps):
    with tempfile.TemporaryDirectory() as folder:
        lab = Lab(Path(folder), rows=120)
        tribofit.run_study(lab.study)
        for step in steps:
            _take(lab, *step)
            tribofit.run_study(lab.study)
        fresh = Path(folder, "fresh")
        tribofit.run_study(lab.study, fresh)
        assert figures(lab.latest()) == figures(lab.latest(fresh))
