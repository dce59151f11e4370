"""What one file offers a study, and what it lacks, as a run would find it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from tribofit import route
from tribofit.channels import FRICTION, RATE_DIVISORS, kind_of
from tribofit.description import Description
from tribofit.errors import AmbiguousFileError, InputError
from tribofit.ingest.loading import load
from tribofit.ingest.options import IngestOptions
from tribofit.ingest.stated import stated_for
from tribofit.measurement import Measurement
from tribofit.notes import Note
from tribofit.reduction import ReduceOptions
from tribofit.reduction.measures import Measure, body_of, measures_of
from tribofit.results import Specimen
from tribofit.study.drafting.inspections import Inspections, find_inspections

_CURVES_OVER = ("speed", "rotational_speed", "rolling_speed", "slide_roll_ratio")


class Worn(NamedTuple):
    """The wear of one body."""

    body: str | None
    channel: str
    needs: tuple[str, ...]  # the conditions that a fit lacks


@dataclass(frozen=True)
class Contents:
    """Files with equal contents make one data set. The fields that differ do not part them."""

    format: str = ""
    friction: bool = False
    friction_needs: tuple[str, ...] = ()
    swept: tuple[str, ...] = ()  # what friction is a curve over
    motion: bool = False  # a driving force, and the position that it moves
    wear: tuple[Worn, ...] = ()
    inspections: Inspections | None = None
    headers: tuple[str, ...] = ()  # the numeric ones, of a table with neither friction nor wear
    each_sheet: bool = False  # of a workbook is a specimen
    problem: str = ""  # why the file cannot be used
    settleable: bool = False  # a key of the study solves the problem
    known: frozenset[str] = field(default=frozenset(), compare=False)  # channels and conditions
    questions: tuple[Note, ...] = field(default=(), compare=False)  # on columns that are unclear
    description: Description = field(default_factory=Description, compare=False)
    specimens: Sequence[Specimen] = field(default=(), compare=False)

    @property
    def is_of_tests(self) -> bool:
        return self.friction or bool(self.wear)


def examine(paths: Sequence[Path], options: IngestOptions, base: Path) -> Contents:
    try:
        return _contents(load(paths, options, stated_for(paths[0], options, base)))
    except AmbiguousFileError as error:
        return _by_sheet(paths, options, base) or Contents(
            problem=error.describe(), settleable=True
        )
    except InputError as error:
        return Contents(problem=error.describe())
    except OSError as error:
        return Contents(problem=f"It cannot be read: {error.strerror}.")


def _by_sheet(paths: Sequence[Path], options: IngestOptions, base: Path) -> Contents | None:
    """A workbook with each sheet as a specimen, if each then gives results."""
    if options.sheet:
        return None
    contents = examine(paths, options.model_copy(update={"sheet": "*"}), base)
    have_results = [bool(one.results or one.wear) for one in contents.specimens]
    return replace(contents, each_sheet=True) if have_results[1:] and all(have_results) else None


def _contents(rows: Measurement) -> Contents:
    specimens = [test.specimen for test in route.reduce_all([rows], ReduceOptions())[0]]
    friction, wear = any(map(rows.has, FRICTION)), _wear(rows)
    charts = {chart.key for specimen in specimens for chart in specimen.charts}
    swept = tuple(name for name in _CURVES_OVER if f"friction_by_{name}" in charts)
    numeric = [key for key in rows.columns if pd.api.types.is_numeric_dtype(rows.table[key])]
    headers = [rows.columns[key].source for key in numeric if not rows.columns[key].derived]
    return Contents(
        format=rows.format,
        friction=friction,
        friction_needs=_friction_needs(rows, swept) if friction else (),
        swept=swept,
        motion=not friction and all(map(rows.has, ("time", "position", "drive_force"))),
        wear=wear,
        inspections=None if friction else find_inspections(rows),
        headers=() if friction or wear else tuple(headers),
        known=frozenset([*rows.columns, *rows.conditions]),
        questions=tuple(rows.open_questions()),
        description=rows.description,
        specimens=specimens,
    )


def _friction_needs(rows: Measurement, swept: Sequence[str]) -> tuple[str, ...]:
    needs = [] if rows.has("friction_coefficient") else ["load"]
    by_torque = needs and not rows.has("friction_force")
    if by_torque or ("rotational_speed" in swept and not rows.has("speed")):
        needs.append("track_radius")
    return tuple(name for name in needs if not rows.has(name))


def _wear(rows: Measurement) -> tuple[Worn, ...]:
    """Each body's first measure, or else the rates that the lab has worked out."""
    found = [
        Worn(body_of(rows, measure.channel), measure.channel, _wear_needs(rows, measure))
        for measure in measures_of(rows)
        # The sensor of a ball that rolls on a disc shows the rig's expansion.
        if measure.channel != "wear_depth" or not rows.has("rolling_speed")
    ] or [
        Worn(body_of(rows, rate), rate, _rate_needs(rows, rate))
        for rate in rows.columns
        if kind_of(rate) in RATE_DIVISORS
    ]
    by_body: dict[str | None, Worn] = {}
    for place, worn in enumerate(found):
        if worn.body or place == 0:  # a fit with no `body` takes the first measure
            by_body.setdefault(worn.body, worn)
    return tuple(by_body.values())


def _rate_needs(rows: Measurement, rate: str) -> tuple[str, ...]:
    needs = [name for name in RATE_DIVISORS[kind_of(rate)] if not rows.has(name)]
    return tuple("pin_diameter" if n == "pressure" and rows.has("load") else n for n in needs)


def _wear_needs(rows: Measurement, measure: Measure) -> tuple[str, ...]:
    needs = measure.missing(rows)
    if not rows.has("load") and not rows.has("pressure"):
        needs.append("load")
    by_depth = measure.gives == "wear_depth"
    if not rows.has("contact_area") and not rows.has("pressure" if by_depth else "load"):
        if by_depth and rows.has("ball_diameter"):  # a ball has no constant area
            needs.append("scar_diameter")
        elif by_depth or rows.has("pressure"):
            needs.append("pin_diameter")
    if not rows.has("distance"):
        needs.append(_key_to_distance(rows))
    return tuple(dict.fromkeys(needs))


def _key_to_distance(rows: Measurement) -> str:
    if rows.has("time") or rows.has("cycles"):
        if rows.has("frequency"):
            return "stroke"
        if rows.has("rotational_speed") or rows.has("cycles"):
            return "track_radius"
        return "speed"
    return "distance"
