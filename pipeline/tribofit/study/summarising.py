"""The study's summaries and designed experiments, from its specimens."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from tribofit.notes import Note
from tribofit.results import Effects, Overview, Specimen, Summary
from tribofit.store.measurements import read_reduced
from tribofit.study.sources import DataSet
from tribofit.study.spec import Study
from tribofit.summaries import groups
from tribofit.summaries.effects import find_effects


class Summaries(NamedTuple):
    summaries: list[Summary]
    overviews: list[Overview]
    effects: list[Effects]


def summarise(
    study: Study, specimens: Sequence[Specimen], data: Mapping[str, DataSet]
) -> Summaries:
    """`specimens` are those of every data set, with their charts."""
    found = Summaries([], [], [])
    for name, spec in study.summaries.items():
        with study.in_section(f"summary.{name}"):
            one = groups.summarise(name, spec, [s for s in specimens if s.data == spec.data])
        for summary in one.groups:
            group = dict(zip(one.by, summary.group.values(), strict=True))
            summary.add(*data[spec.data].doubts(group))
        if not one.overview.headline:
            one.overview.add(*_open_questions(data[spec.data]))
        found.summaries.extend(one.groups)
        found.overviews.append(one.overview)
    for name, design in study.effects.items():
        with study.in_section(f"effects.{name}"):
            tests = [specimen for specimen in specimens if specimen.data == design.data]
            analyses = find_effects(name, design, tests)
        for effects in analyses:
            effects.add(*data[design.data].doubts({}))
        found.effects.extend(analyses)
    return found


def _open_questions(data: DataSet) -> list[Note]:
    """Why tests give no result, as far as the columns of the first one tell."""
    return [note for test in data.tests[:1] for note in read_reduced(test.rows).open_questions()]
