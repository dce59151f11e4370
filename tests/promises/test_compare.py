"""The comparison notices each way to break a promise, and lets additions pass."""

import pytest

from tests.promises.compare import TEXTS, breaks
from tests.promises.observe import signature

THEN = {"notes": TEXTS, "rows": 3, "fits": [{"value": 2e-15, "low": None, "unit": "1/Pa"}]}


def _now(notes=("Other words.",), rows=3, **fit):
    return {"notes": list(notes), "rows": rows, "fits": [THEN["fits"][0] | fit]}


def test_new_keys_new_wording_and_rounding_pass():
    assert breaks(THEN, _now(value=2.00001e-15, method="new") | {"more": 1}, "x") == []


@pytest.mark.parametrize(
    ("now", "place", "correctable"),
    [
        (_now(value=2.001e-15), "x/fits/0/value", True),
        (_now(value=None), "x/fits/0/value", True),
        (_now(low=1e-15), "x/fits/0/low", True),
        (_now(unit="mm^2/N"), "x/fits/0/unit", True),
        (_now() | {"fits": []}, "x/fits", True),
        (_now(value="2e-15"), "x/fits/0/value", False),
        (_now(rows=3.0), "x/rows", False),
        (_now(notes=[{"text": "A record."}]), "x/notes", False),
        (_now() | {"fits": [{"value": 2e-15, "unit": "1/Pa"}]}, "x/fits/0/low", False),
    ],
)
def test_a_change_is_named_and_only_a_value_can_be_corrected(now, place, correctable):
    assert [line.partition(":")[0] for line in breaks(THEN, now, "x", ["x/other"])] == [place]
    assert (breaks(THEN, now, "x", ["x/*"]) == []) == correctable


@pytest.mark.parametrize(
    ("function", "compatible"),
    [
        (lambda a, b=1, d=0, *, c=2, e=0: 0, True),
        (lambda a, d=0, b=1, *, c=2: 0, False),
        (lambda a, *, b=1, c=2: 0, False),
        (lambda a, b=1, *, c=2, d: 0, False),
        (lambda a, b=5, *, c=2: 0, False),
        (lambda z, b=1, *, c=2: 0, False),
        (lambda a, b=1: 0, False),
    ],
)
def test_a_signature_may_only_gain_optional_arguments(function, compatible):
    then = signature(lambda a, b=1, *, c=2: 0)
    assert (breaks(then, signature(function), "x") == []) == compatible
