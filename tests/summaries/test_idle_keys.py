"""Each key of `[summary]` and `[effects]` acts, is refused, or is said to have no effect."""

from itertools import product

import pytest

from tribofit.errors import StudyError
from tribofit.results import Quantity, Specimen
from tribofit.settings import IDLE
from tribofit.summaries.effects import find_effects
from tribofit.summaries.groups import summarise
from tribofit.summaries.spec import EffectsSpec, SummarySpec

TESTS = [
    Specimen(
        name=f"T{number}",
        conditions={"load": load, "speed": speed, "material": "PA6", "pressure": load * 1e5},
        results={"steady_friction": Quantity(value=0.2 + load / 100 + number / 997, unit="1")},
    )
    for number, (load, speed) in enumerate(product((10.0, 20.0), (0.1, 0.2, 0.4)))
]


def effects(**keys):
    keys = {"data": "d", "y": "friction", "factors": ["load", "speed"]} | keys
    return find_effects("e", EffectsSpec(**keys), TESTS)[0]


@pytest.mark.parametrize(
    "keys",
    [
        {"y": ["friction", "steady_friction"]},
        {"factors": ["load"], "interactions": True},
        {"pool": ["speed"], "interactions": True},
        {"interactions": [["load", "speed"], ["speed", "load"]]},
    ],
)
def test_effects_that_are_refused(keys):
    with pytest.raises(ValueError, match=r"y: two names|interactions: "):
        effects(**keys)


@pytest.mark.parametrize(
    "keys",
    [
        {"pool": ["material"], "factors": ["load", "material"]},
        {"interactions": [["load", "material"]], "factors": ["load", "material"]},
        {"goal": "smaller", "factors": ["load", "pressure"]},  # aliased
        {"goal": "nominal"},  # without repeats
    ],
)
def test_a_key_that_these_tests_give_no_use(keys):
    (note,) = (note for note in effects(**keys).notes if note.code == IDLE)
    assert note.startswith(f"`{next(iter(keys))}` has no effect")


def test_keys_that_act_get_no_such_note():
    assert IDLE not in [note.code for note in effects(pool=["speed"], goal="larger").notes]


@pytest.mark.parametrize(
    "keys",
    [
        {"by": ["load", "Load"]},
        {"results": ["friction", "steady_friction"]},
        {"by": ["load"], "results": ["load"]},
    ],
)
def test_summaries_that_are_refused(keys):
    with pytest.raises(StudyError, match=r"two names mean|is in `by`"):
        summarise("s", SummarySpec(data="d", **keys), TESTS)


def test_a_named_result_that_cannot_be_ranked():
    spec = SummarySpec(data="d", by=["load"], results=["pressure"])
    assert "not-ranked" in [note.code for note in summarise("s", spec, TESTS).overview.notes]
