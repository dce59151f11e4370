"""What one file offers a study, and what it lacks."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from tribofit.channels import FRICTION
from tribofit.describing.choosing import UNCLEAR
from tribofit.description import Description
from tribofit.errors import AmbiguousFileError, InputError
from tribofit.ingest.loading import load
from tribofit.ingest.options import IngestOptions
from tribofit.ingest.stated import stated_conditions
from tribofit.measurement import Measurement
from tribofit.reduction.measures import Measure, measures_of
from tribofit.validation.rows import quantile, running_values

_SPEED_RANGE_OF_A_SWEEP = 1.8
_SETTLED_BY_A_KEY = (UNCLEAR, "column-broken")  # codes of notes


@dataclass(frozen=True)
class Contents:
    """Files with equal contents make one data set. The fields that differ do not part them."""

    format: str = ""
    friction: bool = False
    wear: str = ""  # the channel that wear is measured as
    friction_needs: tuple[str, ...] = ()  # conditions that a fit lacks
    wear_needs: tuple[str, ...] = ()
    speed_varies: bool = False
    by: tuple[str, ...] = ()  # what a fit can group the tests by
    headers: tuple[str, ...] = ()  # of a table with neither friction nor wear
    problem: str = ""  # why the file cannot be used
    settleable: bool = False  # a key of the study solves the problem
    known: frozenset[str] = field(default=frozenset(), compare=False)  # channels and conditions
    questions: tuple[str, ...] = field(default=(), compare=False)
    description: Description | None = field(default=None, compare=False)


def examine(paths: Sequence[Path], options: IngestOptions, base: Path) -> Contents:
    try:
        (stated,) = stated_conditions(paths[:1], options, base)
        if isinstance(stated, InputError):
            raise stated
        return _contents(load(paths, options, stated))
    except InputError as error:
        return Contents(problem=error.describe(), settleable=isinstance(error, AmbiguousFileError))
    except OSError as error:
        return Contents(problem=f"It cannot be read: {error.strerror}.")


def _contents(test: Measurement) -> Contents:
    friction = any(map(test.has, FRICTION))
    wear = next(iter(measures_of(test)), None)
    known = frozenset([*test.columns, *test.conditions])
    numeric = [key for key in test.columns if pd.api.types.is_numeric_dtype(test.table[key])]
    headers = [test.columns[key].source for key in numeric if not test.columns[key].derived]
    # What a key on reading would settle; the draft asks for missing conditions by itself.
    questions = [why for why in test.unresolved.values() if why.code in _SETTLED_BY_A_KEY]
    return Contents(
        format=test.format,
        friction=friction,
        wear=wear.channel if wear else "",
        friction_needs=_friction_needs(test) if friction else (),
        wear_needs=_wear_needs(test, wear) if wear else (),
        speed_varies=friction and _speed_varies(test),
        headers=() if friction or wear else tuple(headers),
        by=tuple(name for name in ("material", "lubricant") if name in known),
        known=known,
        questions=tuple(dict.fromkeys(questions)),
        description=test.description,
    )


def _friction_needs(test: Measurement) -> tuple[str, ...]:
    if test.has("friction_coefficient"):
        return ()
    needs = ["load"] if test.has("friction_force") else ["load", "track_radius"]
    return tuple(name for name in needs if not test.has(name))


def _wear_needs(test: Measurement, measure: Measure) -> tuple[str, ...]:
    needs = measure.missing(test)
    if not test.has("load") and not test.has("pressure"):
        needs.append("load")
    by_depth = measure.gives == "wear_depth"
    if not test.has("contact_area") and not test.has("pressure" if by_depth else "load"):
        if by_depth and test.has("ball_diameter"):  # a ball has no constant area
            needs.append("scar_diameter")
        elif by_depth or test.has("pressure"):
            needs.append("pin_diameter")
    if not test.has("distance"):
        needs.append(_key_to_distance(test))
    return tuple(dict.fromkeys(needs))


def _key_to_distance(test: Measurement) -> str:
    if test.has("frequency"):
        return "stroke"
    if test.has("rotational_speed") or test.has("cycles"):
        return "track_radius"
    return "speed" if test.has("time") else "distance"


def _speed_varies(test: Measurement) -> bool:
    """Whether the speed is stepped or swept, which a reciprocating test's is not."""
    if "speed" not in test.columns or test.has("position"):
        return False
    speeds = running_values(test.channel("speed")[test.test_rows()[0]])
    return quantile(speeds, 0.85) > _SPEED_RANGE_OF_A_SWEEP * quantile(speeds, 0.15)
