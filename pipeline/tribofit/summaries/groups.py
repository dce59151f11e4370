"""A `[summary]`: the mean of each result in each group of tests, and the groups side by side."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tribofit.calibration.comparison import rank_result
from tribofit.calibration.grouping import shared_conditions
from tribofit.channels import is_number
from tribofit.errors import StudyError
from tribofit.fitting.correlated import Estimate, with_interval
from tribofit.methods import method_of, standard_of
from tribofit.notes import Note, caution, failure, listed
from tribofit.results import Average, Overview, Quantity, Specimen, Summary
from tribofit.summaries import checks, showing
from tribofit.summaries.naming import each_once, find_condition, find_result, stepped_channel
from tribofit.summaries.results import (
    further_results,
    label,
    main_results,
    more_is_better,
    own_results,
    results_of,
    stated_results,
)
from tribofit.summaries.sorting import NO_TESTS, sort_tests
from tribofit.summaries.spec import SummarySpec
from tribofit.summaries.steps import in_parts


class Summarised(NamedTuple):
    groups: list[Summary]
    overview: Overview
    by: list[str]  # as the tests' conditions spell them


def summarise(name: str, spec: SummarySpec, specimens: Sequence[Specimen]) -> Summarised:
    """The specimens are oriented, and named. Raises StudyError for a name that none of them has."""
    overview = Overview(name=name, data=spec.data)
    if not specimens:
        overview.add(NO_TESTS)
        return Summarised([], overview, [])
    stepped = [stepped_channel(key, specimens) for key in spec.by]
    specimens = in_parts(stepped, specimens)
    by = each_once("by", [find_condition("by", key, specimens) for key in spec.by])
    tests, headline, listing = _with_results(spec, specimens, by)
    groups, members, left_out = sort_tests(by, tests)
    # The study's own words, but a channel's name where the value is in SI.
    spelt = [key if is_number(key) else word for word, key in zip(spec.by, by, strict=True)]
    summaries = [
        _summary(name, dict(zip(spelt, group, strict=True)), own, by, headline)
        for group, own in zip(groups, members, strict=True)
    ]
    overview.headline = headline
    overview.add(*left_out, *checks.needs_of(tests), *_on_methods(tests))
    overview.charts = showing.charts(summaries, members, headline)
    if not (summaries and (headline or overview.charts)):
        finding = "No test gives a friction, a wear or another result to summarise."
        remedy = "See with `tribofit inspect` how the columns were read."
        overview.add(failure("nothing-to-summarise", finding, remedy))
        return Summarised(summaries, overview, by)
    if len(summaries) > 1:
        overview.add(*_unlike_groups(members, by))
        for result in headline:
            if (higher := more_is_better(result)) is not None:
                ranked = rank_result(result, [one.group for one in summaries], members, higher)
                ranked.fit = name
                overview.rankings += [ranked] if len(ranked.ranking) > 1 else []
            elif spec.results:
                finding = f"It is not known whether a high '{result}' is good, so it is not ranked."
                overview.add(Note("not-ranked", finding))
    overview.tables = showing.tables(summaries, members, listing, overview.rankings)
    return Summarised(summaries, overview, by)


def _with_results(
    spec: SummarySpec, specimens: Sequence[Specimen], by: list[str]
) -> tuple[list[Specimen], list[str], list[str]]:
    """Copies with the results to average, the main results' names, and all that a table lists."""
    ours = [results_of(specimen) for specimen in specimens]
    theirs = [stated_results(specimen) for specimen in specimens]
    known, columns = ({name for one in found for name in one} for found in (ours, theirs))
    stated = [find_result("results", name, known | columns, specimens) for name in spec.results]
    if grouped := [name for name in each_once("results", stated) if name in by]:
        raise StudyError(
            f"results: '{grouped[0]}' is in `by`, so it is the same all through a group."
        )
    own = [*(name for name in stated if name not in known), *own_results(specimens, by)]
    tests = [
        one.model_copy(update={"results": {n: lab[n] for n in own if n in lab} | results})
        for one, results, lab in zip(specimens, ours, theirs, strict=True)
    ]
    usual = main_results(specimens, known)
    judged = [name for name in own if more_is_better(name) is not None]
    headline = list(dict.fromkeys(stated or [*usual, *judged] or own))
    further = further_results(known)
    if all(one.get("mean_friction") == one.get("steady_friction") for one in ours):
        further = [name for name in further if name != "mean_friction"]
    return tests, headline, list(dict.fromkeys([*headline, *usual, *further, *own]))


def _summary(
    name: str, group: dict[str, float | str], tests: list[Specimen], by: list[str], main: list[str]
) -> Summary:
    summary = Summary(name=name, group=group, conditions=shared_conditions(tests))
    summary.specimens = [test.name for test in tests]
    for result in dict.fromkeys([*main, *(name for test in tests for name in test.results)]):
        if found := [test.results[result] for test in tests if result in test.results]:
            summary.results[result] = average(found)
    pooled = [*checks.pooling(tests, by), *checks.merged_rows(tests)]
    if all(note.severity == "ok" for note in pooled):
        pooled += checks.unlike_names(summary, main)
    if "mean_friction" in main:
        pooled += checks.over_steps(tests)
    summary.add(*pooled, *checks.cautions_of(tests))
    if all(note.severity == "ok" for note in pooled):
        summary.add(*checks.repeatability(tests))
    for result in main:
        without = [test.name for test in tests if result not in test.results]
        if 0 < len(without) < len(tests):
            finding = (
                f"The mean {label(result).lower()} is that of {len(tests) - len(without)} of the "
                f"{len(tests)} tests. There is none for {listed(without, 4)}."
            )
            note = Note("result-lacking", finding, tests=without)
            # Those that never reached a limit are the best, so the mean of the others is too low.
            summary.add(note.but(severity="caution") if more_is_better(result) else note)
    if len(tests) == 1:
        summary.add(Note("one-test", "There is only one test, so the scatter is unknown."))
    return summary


def average(quantities: Sequence[Quantity]) -> Average:
    """The interval is that of the mean, from the scatter between the tests alone."""
    values = np.array([quantity.value for quantity in quantities], dtype=float)
    count = len(values)
    sd = math.nan if count < 2 else float(values.std(ddof=1)) if np.ptp(values) else 0.0
    estimate = Estimate(float(values.mean()), sd / math.sqrt(count), count - 1)
    mean = with_interval(estimate, quantities[0].unit)
    if mean.low is not None and values.min() >= 0:
        mean.low = max(mean.low, 0.0)
    return Average(**mean.model_dump(), sd=sd, n=count)


def _on_methods(tests: Sequence[Specimen]) -> list[Note]:
    methods = [method_of(name) for name in dict.fromkeys(one.method for one in tests) if name]
    if len(methods) > 1:
        titles = listed([method.title.lower() for method in methods])
        finding = f"The tests are of different methods ({titles}), whose results do not compare."
        return [caution("mixed-methods", finding, "Give each method a [data] section of its own.")]
    standard = standard_of(tests[0])
    if standard and standard.repeatability and "scar_diameter" in tests[0].results:
        source = f"the scar is calculated as in {standard.name}"
    elif methods and methods[0].calculated_as and any(w.results for t in tests for w in t.wear):
        source = f"the wear is calculated as in {methods[0].calculated_as}"
    else:
        return []
    return [Note("calculated-as", f"{methods[0].title}: {source}.")]


def _unlike_groups(members: Sequence[Sequence[Specimen]], by: list[str]) -> list[Note]:
    """A ranking is unfair where each group had a setting of its own."""
    within = {key for tests in members for key in checks.differing(tests)}
    between = checks.differing([test for tests in members for test in tests])
    if {"speed", "rotational_speed", "frequency", "stroke", "rolling_speed"} & set(by):
        within |= {"speed", "rotational_speed"}
    settings = {
        key: values
        for key, values in between.items()
        if key not in (*by, *within) and checks.is_setting(key)
    }
    if not settings:
        return []
    finding = (
        f"The groups also differ in {checks.in_words(settings)}, so the ranking does not compare "
        "like with like."
    )
    return [caution("unlike-groups", finding)]
