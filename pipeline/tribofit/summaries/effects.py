"""An `[effects]` section: which factors of a designed experiment matter, and their best levels."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tribofit.errors import StudyError
from tribofit.measurement import Floats
from tribofit.notes import Note, as_toml, caution, failure, listed
from tribofit.results import Effects, Specimen
from tribofit.settings import IDLE
from tribofit.summaries import anova, checks, showing_effects
from tribofit.summaries.anova import Anova
from tribofit.summaries.design import Design
from tribofit.summaries.naming import each_once, find_condition, find_result, repeat_columns
from tribofit.summaries.results import label, more_is_better, results_of, stated_results
from tribofit.summaries.sorting import NO_TESTS, sort_tests
from tribofit.summaries.spec import EffectsSpec, Goal
from tribofit.vocabulary.headers import read_header

_RISK = 0.05
_FEW_DOF = 4  # with fewer, only a very large effect can be significant
_MOST_LEVELS = 50


def find_effects(name: str, spec: EffectsSpec, specimens: Sequence[Specimen]) -> list[Effects]:
    """One analysis for each `y`. Raises StudyError for a name that no test has."""
    found = [Effects(name=name, data=spec.data, y=y, factors=spec.factors) for y in spec.y]
    if not specimens:
        for effects in found:
            effects.add(NO_TESTS)
        return found
    keys = each_once("factors", [find_condition("factors", one, specimens) for one in spec.factors])
    tests = [
        one.model_copy(update={"results": stated_results(one) | results_of(one)})
        for one in specimens
    ]
    known = {result for test in tests for result in test.results}
    responses: list[str] = []
    for effects in found:
        is_read = any(read_header(effects.y).channel in one.headers for one in specimens)
        if not is_read and len(repeats := repeat_columns(effects.y, known)) > 1:
            result, own = effects.y, _one_for_each(repeats, effects.y, tests)
            finding = f"Each of the columns {listed(repeats)} was taken as a repeat test."
            remedy = "If they are readings of one test, the p values are too low: use their mean."
            effects.add(Note("repeat-columns", finding, remedy))
        else:
            result, own = find_result("y", effects.y, known, specimens), tests
        responses = each_once("y", [*responses, result])
        if result in keys:
            raise StudyError(f"y: '{effects.y}' is one of the factors.")
        if design := _design(effects, result, keys, own):
            _analyse(effects, spec, design)
            effects.add(*_idle_keys(effects, spec, design))
    return found


def _one_for_each(columns: list[str], result: str, tests: list[Specimen]) -> list[Specimen]:
    units = {test.results[name].unit for test in tests for name in columns if name in test.results}
    if len(units) > 1:
        raise StudyError(f"y: the columns {listed(columns)} have different units.")
    return [
        test.model_copy(update={"results": {result: test.results[name]}})
        for test in tests
        for name in columns
        if name in test.results
    ]


def _design(effects: Effects, result: str, keys: list[str], tests: list[Specimen]) -> Design | None:
    """Of the tests that have the result, and the factors that vary among them."""
    if without := [test.name for test in tests if result not in test.results]:
        finding = f"Left out, for lack of a value of '{effects.y}': {listed(without, 4)}."
        effects.add(caution("left-out", finding, tests=without))
    found = sort_tests(keys, [test for test in tests if result in test.results])
    effects.add(*found.notes)
    if len(found.levels) < 2:
        finding = "The tests do not differ in any of the factors, so no effect can be found."
        effects.add(failure("no-design", finding))
        return None
    design = Design.of(result, effects.factors, keys, found)
    if held := [factor.name for factor in design.factors if len(factor.levels) == 1]:
        finding = f"All tests have one level of {listed(held)}, so its effect is unknown."
        effects.add(caution("one-level", finding))
    if many := [factor.name for factor in design.factors if len(factor.levels) > _MOST_LEVELS]:
        finding = f"There are over {_MOST_LEVELS} levels of {listed(many)}: too many for a factor."
        effects.add(failure("too-many-levels", finding, "Fit a curve or a formula to it."))
        return None
    if np.ptp(design.y) <= 1e-12 * np.abs(design.y).max():
        effects.add(failure("no-variation", f"Every test has the same '{effects.y}'."))
        return None
    return replace(design, factors=[one for one in design.factors if one.name not in held])


def _analyse(effects: Effects, spec: EffectsSpec, design: Design) -> None:
    codes = design.codes
    mains = [(name,) for name in codes]
    pairs = [pair for pair in spec.pairs if set(pair) <= codes.keys()]
    tested = [term for term in mains if term[0] not in spec.pool]
    table = anova.analyse(design.y, codes, [*tested, *pairs])
    for term, source in table.terms.items():
        name = showing_effects.term_name(term)
        effects.shares[name] = source.squares / table.total if source.dof else None
        if np.isfinite(source.p):
            effects.p_values[name] = source.p
    effects.shares["residual"] = table.residual.squares / table.total
    effects.tables.append(showing_effects.anova_table(design, table))
    effects.add(*_on_design(design, table), *_on_tests(effects, spec, design, table))
    tests = design.tests
    effects.add(*checks.cautions_of(tests), *checks.merged_rows(tests), *_unlisted_factors(design))

    # Where factors are aliased, the mean at a level of one is just as much the effect of another.
    sources = anova.analyse(design.y, codes, mains).terms.values()
    if not any(source.is_aliased for source in sources):
        means = anova.level_means(design.y, codes)
        ratios = _signal_to_noise(effects, spec.goal, design)
        effects.tables.append(showing_effects.level_table(design, means, ratios, effects.goal))
        effects.charts += showing_effects.main_effects(design, means, ratios)
    effects.charts += showing_effects.interaction_charts(design, pairs)
    effects.charts += showing_effects.wear_map(design)


def _idle_keys(effects: Effects, spec: EffectsSpec, design: Design) -> list[Note]:
    """What the section states, but these tests give no use."""
    idle = {}
    for key, names in (("pool", spec.pool), ("interactions", [n for p in spec.pairs for n in p])):
        if held := [name for name in dict.fromkeys(names) if name not in design.codes]:
            idle[key] = f" on {listed(held)}: all tests have one level of it"
    if spec.goal and not effects.goal:
        idle["goal"] = ": there is no signal-to-noise ratio by which to call a level best"
    remedy = "Remove it, or add the tests that it needs."
    return [Note(IDLE, f"`{key}` has no effect{why}.", remedy) for key, why in idle.items()]


def _on_design(design: Design, table: Anova) -> list[Note]:
    if aliased := [showing_effects.term_name(t) for t, s in table.terms.items() if s.is_aliased]:
        finding = (
            f"The design cannot tell the effect of {listed(aliased)} from that of other terms: "
            "they are aliased. Each share is only what no other term explains."
        )
        return [caution("aliased", finding, "Leave one of them out, or test more combinations.")]
    if not anova.is_balanced(design.codes):
        finding = (
            "The design is unbalanced: not every level was tested equally often with every other. "
            "Each share is what that factor alone explains, so the shares do not add up to 100 %."
        )
        return [caution("unbalanced", finding, "Add the missing tests if you can.")]
    return []


def _on_tests(effects: Effects, spec: EffectsSpec, design: Design, table: Anova) -> list[Note]:
    """What the F tests found, or why there are none."""
    dof, notes = table.residual.dof, []
    if not dof:
        finding = (
            "The design is too small to test anything: no degree of freedom is left for the "
            "error, so there is no F and no p. The shares include the scatter of the tests."
        )
        remedy = "Repeat the tests"
        shares = {name: share for name, share in effects.shares.items() if name in spec.factors}
        if spec.pairs:
            remedy += ", or leave out `interactions`"
        elif len(shares) > 1:
            weakest = min(shares, key=lambda name: shares[name] or 0.0)
            remedy += f", or count the weakest factor as error with `pool = {as_toml([weakest])}`"
        return [caution("too-small-to-test", finding, f"{remedy}.")]
    if not table.residual.squares:
        finding = "The factors explain the results exactly, so there is no error to test against."
        return [caution("no-scatter", finding, "Check whether rows were copied or calculated.")]
    significant = [name for name, p in effects.p_values.items() if p is not None and p < _RISK]
    which = f"The effect of {listed(significant)}" if significant else "No effect"
    notes.append(Note("significant", f"{which} is significant at the 5 % level."))
    if pooled := [name for name in spec.pool if name in design.codes]:
        finding = (
            f"The error includes the effect of {listed(pooled)}. If that was pooled because it "
            "came out small, the p values are too low."
        )
        notes.append(Note("pooled-factors", finding))
    if dof < _FEW_DOF:
        finding = (
            f"The error has only {dof} degree{'s' * (dof > 1)} of freedom. An effect that is not "
            "significant may still be large."
        )
        notes.append(Note("few-degrees-of-freedom", finding))
    return notes


def _unlisted_factors(design: Design) -> list[Note]:
    """Settings that vary, though they are no factor and do not just follow from one."""
    unlisted = checks.differing(design.tests)
    for factor in design.factors:
        at_levels = (np.flatnonzero(factor.codes == code) for code in range(len(factor.levels)))
        within = {
            k for rows in at_levels for k in checks.differing([design.tests[i] for i in rows])
        }
        unlisted = {key: values for key, values in unlisted.items() if key in within}
    if not unlisted:
        return []
    finding = (
        f"The tests also differ in {checks.in_words(unlisted)}. That effect counts as error, or "
        "as another factor's."
    )
    return [caution("unlisted-factor", finding, "Add it to `factors`.")]


def _signal_to_noise(effects: Effects, stated: Goal | None, design: Design) -> dict[str, Floats]:
    """The mean ratio at each level, by factor. Records the goal and the best levels."""
    usual: dict[bool | None, Goal] = {True: "larger", False: "smaller"}
    if (goal := stated or usual.get(more_is_better(design.result))) is None:
        finding = (
            f"It is not known whether a high '{effects.y}' is good, so no level is called best."
        )
        effects.add(Note("no-goal", finding, 'State `goal = "smaller"`, "larger" or "nominal".'))
        return {}
    if isinstance(ratios := design.signal_to_noise(goal), str):
        effects.add(Note("no-signal-to-noise", f"There is no signal-to-noise ratio, as {ratios}."))
        return {}
    means = anova.level_means(ratios, design.codes_of_runs)
    best = [(factor, int(means[factor.name].argmax())) for factor in design.factors]
    effects.goal, effects.best = goal, {factor.name: factor.levels[code] for factor, code in best}
    levels = listed([f"{factor.name} {factor.level_names[code]}" for factor, code in best], 20)
    finding = (
        f"By signal-to-noise, the best levels for the {label(design.result).lower()} are {levels}."
    )
    if idle := [f.name for f in design.factors if (effects.p_values.get(f.name) or 0) >= _RISK]:
        finding += f" For {listed(idle)}, the effect is not significant, so that may be chance."
    was_run = np.all([factor.codes == code for factor, code in best], axis=0).any()
    remedy = "" if was_run else "That combination was not tested: confirm it with a test."
    effects.add(Note("best-levels", finding, remedy))
    return means
