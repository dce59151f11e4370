"""The fit of a group of specimens, and the choice between rival laws."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from tribofit.calibration.batches import Batches, batches_of, by_batches
from tribofit.calibration.charts import add_scatter_band, friction_chart
from tribofit.calibration.coefficient import is_quiet
from tribofit.calibration.grouping import shared_conditions
from tribofit.calibration.hidden_errors import allow_for_drift, allow_for_wander
from tribofit.calibration.lives import pool_lives
from tribofit.calibration.mixing import check_materials, check_pooling, name_body
from tribofit.calibration.pooling import mean_of_fits, regress
from tribofit.calibration.rate_table import tests_in
from tribofit.calibration.rolling import describe_rolling
from tribofit.calibration.samples import Sample, fit_samples, in_common_units
from tribofit.calibration.sense import check_fit
from tribofit.calibration.spec import FitSpec
from tribofit.calibration.specimen import (
    SpecimenFit,
    add_dimensionless,
    own_fit,
    sample_of,
)
from tribofit.calibration.trend import add_trend, add_trend_of_readings
from tribofit.calibration.wear import wear_trace
from tribofit.calibration.wear_group import (
    CENSORED,
    check_specimens,
    failed_fit,
    pool_coefficient,
    pool_rates,
    withdraw_bound,
)
from tribofit.errors import UnsuitableFileError
from tribofit.fitting import rank
from tribofit.fitting.ranking import penalty
from tribofit.laws import LAWS, STEADY_FRICTION, STEADY_WEAR, Law
from tribofit.methods.bodies import property_of
from tribofit.notes import Note, caution, failure, listed, said_once
from tribofit.prepared import NEGATIVE_WEAR, WITHIN_NOISE, Reduced
from tribofit.results import Fit, Quantity, Span, Specimen, Statistics

_TELLING_SHARE = 0.2  # a doubt about fewer of the specimens is noted, but is no caution
_ONE_SPECIMEN = Note(
    "one-specimen",
    "One specimen has no known scatter: the interval holds for this specimen alone, and others "
    "may differ by far more.",
    "Repeat the test.",
)


@dataclass
class Group:
    spec: FitSpec
    specimens: Sequence[Specimen]
    fits: Sequence[SpecimenFit]
    load: Callable[[int], Reduced]

    @cached_property
    def names(self) -> list[str]:
        """Each specimen's name, numbered where two are the same."""
        names = [one.name or one.label for one in self.specimens]
        if len(set(names)) < len(names):
            return [f"{name} {number}".strip() for number, name in enumerate(names, 1)]
        return names

    @cached_property
    def samples(self) -> list[Sample]:
        samples = [
            fit.sample or sample_of(self.spec, self.load(place))
            for place, fit in enumerate(self.fits)
        ]
        return in_common_units(samples, self.names)

    @cached_property
    def batches(self) -> list[Batches]:
        return batches_of(self.spec, [one.conditions for one in self.specimens])

    def best(self) -> Fit:
        """The best of the models, with the specimens' own fits nested inside."""
        with np.errstate(all="ignore"):
            if self.spec.of_lives:
                best = rank([pool_lives(model, self.samples) for model in self.spec.models])
            elif not all(one.fits for one in self.fits):
                best = self._from_table()
            else:
                best = self._best_law()
        best.conditions = shared_conditions(self.specimens)
        check_materials(best, self.specimens)
        check_pooling(best, self.spec, self.specimens, self.fits, lambda: self.samples, self.load)
        describe_rolling(best, self.spec, self.specimens)
        name_body(best, [fit for one in self.fits for fit in one.fits.values()], self.spec.body)
        add_dimensionless(best, property_of(best.conditions, best.body, "hardness"))
        return best

    def _from_table(self) -> Fit:
        """Rates that were worked out elsewhere have no fits of their own."""
        if any(one.fits for one in self.fits):
            raise UnsuitableFileError(f"'{self.spec.y}' is a rate in only some of the files.")
        tables = [one.rates for one in self.fits if one.rates]
        pairs = zip(tables, self.specimens, strict=True)
        rates, tests = zip(*(test for pair in pairs for test in tests_in(*pair)), strict=True)
        names = self.names if len(tests) == len(tables) else [str(n + 1) for n in range(len(tests))]
        batches = batches_of(self.spec, [one.conditions for one in tests])
        pools = [
            partial(pool_rates, w, self.spec.options_for(w), names, rates) for w in self.spec.laws()
        ]
        best = rank([by_batches(pool, batches) for pool in pools])
        values = np.concatenate([rate.y for rate in rates])
        is_mean = best.model == STEADY_WEAR.name and best.uncertainty and len(values) == len(tests)
        if is_mean and values.min() > 0:
            check_specimens(best, STEADY_WEAR, names, values)
        best.add(*said_once(dict(zip(self.names, (one.notes for one in tables), strict=True))))
        return best

    def _best_law(self) -> Fit:
        laws = self.spec.laws()
        fits = [self._fit(law) for law in laws]
        if len(fits) == 1:
            return fits[0]
        entries = [
            fit.model_copy(update={"statistics": score, "y": ""})
            for fit, score in zip(fits, self._scores(laws, fits), strict=True)
        ]
        winner = rank(entries)
        own = next(fit for fit in fits if fit.model == winner.model)
        return winner.model_copy(update={"statistics": own.statistics, "y": own.y})

    def _scores(self, laws: Sequence[Law], fits: Sequence[Fit]) -> list[Statistics]:
        """Statistics of every law on the same data, which their own need not be."""
        if all(law.of_steady_wear for law in laws):
            rates = [one.rates for one in self.fits if one.rates]
            if sum(len(sample.y) for sample in rates) > 1:
                return [regress(w, self.spec.options_for(w), rates).fit.statistics for w in laws]
        elif any(map(self._by_specimen, laws)):
            scores = [
                [one.scores.get(law.name, one.fits[law.name].statistics) for law in laws]
                for one in self.fits
            ]
            scores = [row for row in scores if all(s.aicc is not None for s in row)] or scores
            return [_summed(column) for column in zip(*scores, strict=True)]
        return [fit.statistics for fit in fits]

    def _by_specimen(self, law: Law) -> bool:
        """Whether the group's fit rests on the specimens' own, and not on their rows."""
        is_separate = law.pooling == "by_specimen" and self.spec.options_for(law).shared is None
        return is_separate or law.of_steady_wear

    def _fit(self, law: Law) -> Fit:
        own = [self._own(law, place) for place in range(len(self.fits))]
        if self._by_specimen(law):
            fit = by_batches(partial(self._from_own_fits, law, own), self.batches)
        elif len(own) > 1:
            # A curve's specimens may be the units of a fleet, and a log's rows follow in time.
            is_plain = law.topic != "curve" or (self.spec.batch and law.pooling != "by_fleet")
            batches = self.batches if is_plain and not law.dynamic else []
            fit = by_batches(partial(self._joint, law, own), batches)
        else:
            fit = self._alone(law, own[0])
        if law.of_steady_wear and fit.verdict != "failed":
            self._allow_for_shared_errors(fit, law, own)
        fit.name, fit.specimens = "", own
        fit.readings = own[0].readings if len(own) == 1 else {}
        fit.tested = _joined([fit.tested, *(one.tested for one in own)])
        if len(own) > 1:
            check_fit(fit)
            add_scatter_band(fit)
        return fit

    def _allow_for_shared_errors(self, fit: Fit, law: Law, own: Sequence[Fit]) -> None:
        clear = (one for one, alone in zip(self.fits, own, strict=True) if not is_quiet(alone))
        trends = [one.trends for one in clear if one.trends]
        if len(trends) > 1:
            add_trend(fit, trends)
        if len(own) == 1 and self.fits[0].trends:
            trace = wear_trace(self.spec, self.load(0))
            if law.pooling == "by_specimen":
                allow_for_wander(fit, law, trace)
            if trends:
                add_trend_of_readings(fit, trace)
        allow_for_drift(fit, law, own)

    def _own(self, law: Law, place: int) -> Fit:
        """A specimen's own fit, made again if its file has other units than the group's first."""
        one, name = self.fits[place], self.names[place]
        fit = one.fits[law.name]
        if law.topic == "curve" and one.units != self.fits[0].units:
            again = own_fit(self.spec, law, self.samples[place])
            fit = again.model_copy(update={"conditions": fit.conditions})
        return fit.model_copy(update={"name": name})

    def _alone(self, law: Law, own: Fit) -> Fit:
        if self.fits[0].steady and law is not STEADY_FRICTION:
            finding = f"Too few levels of {listed(law.inputs)} for {law.name}: this test holds one."
            remedy = f"Fit {STEADY_FRICTION.name}, or add tests at other levels."
            failed = failed_fit(law, failure("too-few-levels", finding, remedy))
            return failed.model_copy(update={"y": own.y})
        return own.model_copy(deep=True)

    def _joint(self, law: Law, own: Sequence[Fit], batches: list[str] | None) -> Fit:
        # Where tests keep parameters of their own, only those can be pooled by batch.
        is_shared = self.spec.options_for(law).shared is None
        fit = fit_samples(
            self.spec, law, self.samples, (batches if is_shared else None) or self.names
        )
        if law is STEADY_FRICTION and fit.uncertainty and all(one.steady for one in self.fits):
            fit.charts = [friction_chart(fit, own)]
        if law.topic == "wear" and fit.verdict != "failed":
            _scatter_from_shared(fit, law, own, batches)
        _pass_on(fit, own, [one.steady for one in self.fits])
        return fit

    def _from_own_fits(self, law: Law, own: Sequence[Fit], batches: list[str] | None) -> Fit:
        # A wear coefficient at its bound of zero is a quiet specimen, which must still count.
        usable = [
            place
            for place, fit in enumerate(own)
            if fit.parameters and all(q.value is not None for q in fit.parameters.values())
            if fit.verdict != "failed" or law.topic == "wear"
        ]
        if not usable:
            return failed_fit(law, *said_once({fit.name: fit.notes[:1] for fit in own}))
        fits = [own[place] for place in usable]
        batches = batches and [batches[place] for place in usable]
        if not law.of_steady_wear and len(measures := {fit.y for fit in fits}) > 1:
            raise UnsuitableFileError(
                f"The tests give {listed(sorted(measures))}, which {law.name} cannot pool.",
                "State the load or the contact area that some of them lack, or fit them apart.",
            )
        if law.of_steady_wear and law.pooling != "by_specimen":
            rates = [sample for place in usable if (sample := self.fits[place].rates)]
            names = [one.name for one in fits]
            fit = pool_rates(law, self.spec.options_for(law), names, rates, batches)
        elif law.topic == "wear":
            fit = pool_coefficient(law, fits, batches)
        elif len(fits) > 1:
            fit = mean_of_fits(law, fits, batches)
            fit.statistics = _summed([one.statistics for one in fits])
        else:
            fit = fits[0].model_copy(deep=True)
        withdraw_bound(fit, fits)
        _pass_on(fit, own, [True] * len(own))
        if failed := [own[place].name for place in sorted(set(range(len(own))) - set(usable))]:
            finding = f"Left out, as their own fits failed: {listed(failed)}."
            fit.add(caution("specimens-failed", finding, tests=failed))
        return fit


def _pass_on(fit: Fit, own: Sequence[Fit], rests_on: Sequence[bool]) -> None:
    """Says once what bears on the specimens' data, and the doubts of the own fits it `rests_on`."""
    said = {WITHIN_NOISE, NEGATIVE_WEAR} if any(n.code == CENSORED for n in fit.notes) else set()
    notes = {
        one.name: [
            note
            for note in one.notes
            if note.subject != "result" or (counts and note.severity == one.verdict == "caution")
            if note not in fit.notes and note.code not in said
        ]
        for one, counts in zip(own, rests_on, strict=True)
    }
    for note in said_once(notes)[::-1]:
        is_telling = len(note.tests) >= _TELLING_SHARE * len(own)
        fit.add(note if is_telling else note.but(severity="ok"))


def fit_group(
    spec: FitSpec,
    specimens: Sequence[Specimen],
    fits: Sequence[SpecimenFit],
    load: Callable[[int], Reduced],
    of_material: bool = True,
) -> Fit:
    """One fit for the group. `load` gives a test by its place, where its rows are needed.

    A wear law from one specimen is a caution if it is to stand for the specimen's material.
    """
    fit = Group(spec, specimens, fits, load).best()
    is_physical = fit.model in LAWS and LAWS[fit.model].topic != "curve"
    if is_physical and fit.verdict != "failed" and len(fit.specimens) == 1:
        in_doubt = of_material and "scatter" in fit.parameters
        fit.add(_ONE_SPECIMEN.but(severity="caution") if in_doubt else _ONE_SPECIMEN)
    if of_material and len(specimens) == 1:
        # What lies over the specimen's trace is shown there, by its own fit.
        traces = {chart.key for chart in specimens[0].charts}
        fit.charts = [chart for chart in fit.charts if chart.key not in traces]
    return fit


def _scatter_from_shared(fit: Fit, law: Law, own: Sequence[Fit], batches: list[str] | None) -> None:
    """Where each test kept its own wear coefficient, pools those as any others."""
    scale = str(law.scale)
    fit.parameters["scatter"] = Quantity(unit="1")
    if f"{scale}[{own[0].name}]" not in fit.derived:
        finding = f"{scale} is shared, so its scatter between specimens is unknown."
        fit.add(caution("scatter-unknown", finding))
        return
    alone = replace(law, parameters=tuple(p for p in law.parameters if p.name == scale))
    each = [
        one.model_copy(update={"parameters": {scale: fit.derived[f"{scale}[{one.name}]"]}})
        for one in own
    ]
    pooled = pool_coefficient(alone, each, batches)
    fit.parameters |= pooled.parameters
    fit.uncertainty, fit.charts = pooled.uncertainty, fit.charts + pooled.charts
    fit.add(*pooled.notes)


def _summed(parts: Sequence[Statistics]) -> Statistics:
    """Of separate fits taken as one, each with its own noise."""
    if len(parts) == 1:
        return parts[0]
    count, free = sum(p.n for p in parts), sum(p.free_parameters or 0 for p in parts)
    deviances = [p.aicc - penalty(p.n, p.free_parameters or 0) for p in parts if p.aicc is not None]
    return Statistics(
        n=count,
        rss=sum(p.rss or 0.0 for p in parts),
        aicc=sum(deviances) + penalty(count, free) if len(deviances) == len(parts) else None,
        free_parameters=free,
        effective_n=sum(p.effective_n or p.n for p in parts),
    )


def _joined(tested: Sequence[dict[str, Span]]) -> dict[str, Span]:
    ends: dict[str, list[float]] = {}
    units: dict[str, str | None] = {}
    for spans in tested:
        for name, span in spans.items():
            if units.setdefault(name, span.unit) == span.unit:
                ends.setdefault(name, []).extend(e for e in (span.low, span.high) if e is not None)
    return {n: Span(low=min(e), high=max(e), unit=units[n]) for n, e in ends.items() if e}
