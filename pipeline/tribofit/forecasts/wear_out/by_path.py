"""A population, and the outlook of each part, from the path that the fleet's readings give."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from tribofit.charts import Series
from tribofit.fitting.random_effects.parts import Part, are_repeated
from tribofit.fitting.random_effects.stretches import stretches_of
from tribofit.fitting.random_effects.validation import Check, check_within
from tribofit.fitting.random_effects.wear_path import ONWARD, Onward, WearPath, fit_wear_path
from tribofit.forecasts.fits.extrapolation import tested_unit
from tribofit.forecasts.life.answers import Outlook
from tribofit.forecasts.life.distribution import DrawnLives, Lives
from tribofit.forecasts.life.pace import PAST_THE_LIMIT, charted_span, part_series, unusual_part
from tribofit.forecasts.wear_out.covariates import Covariate, candidates, design_of, service_row
from tribofit.forecasts.wear_out.fleet import Fleet, population_of
from tribofit.forecasts.wear_out.population import ONE_PART, Population, never_reached
from tribofit.forecasts.wear_out.regression import LifeRegression
from tribofit.forecasts.wording import per_cent
from tribofit.laws.law import Floats
from tribofit.notes import Note, caution
from tribofit.results import Quantity

_LEAP = 3.0  # deviations
_LEAPT = caution(
    "wear-leapt",
    "The last inspection shows far more wear than the earlier ones predicted. If the wear is "
    "speeding up more than in the other units, the remaining life is too long.",
    "Inspect the part again soon.",
)
_READ_ONCE = caution(
    "few-repeated-readings",
    "Too few units were read twice, so the shape of their paths is poorly known. The intervals "
    "are rough.",
    "Read at least three units more than once.",
)


@dataclass(frozen=True)
class Learned:
    """The path of a fleet's `parts`, against its limit."""

    fleet: Fleet
    covariates: Sequence[Covariate]
    parts: Sequence[Part]
    stated_error: float | None = None  # of the last part's readings

    @classmethod
    def of(cls, fleet: Fleet) -> "Learned":
        """With the relations to the covariates that determine the life in service the best."""
        log = fleet.log
        if stretches_of(log.parts, log.direction, None, log.new).level_of(fleet.limit) <= 0:
            raise never_reached(fleet.limit)
        choices = candidates(fleet.spec, fleet.fit, fleet.units)
        if any(choices):
            design_of(choices[0], len(fleet.units))  # refuses what the units cannot tell apart
        learned = [cls(fleet, covariates, log.parts) for covariates in choices]
        return min(learned, key=lambda each: each.model.variance_of_pace)

    @cached_property
    def model(self) -> WearPath:
        fleet = self.fleet
        stretches = stretches_of(self.parts, fleet.log.direction, fleet.limit, fleet.log.new)
        design = np.array([fleet.row(self.covariates, part) for part in self.parts])
        errors = {-1: self.stated_error / stretches.way} if self.stated_error else {}
        model = fit_wear_path(stretches, design, errors)
        if stretches.level_of(fleet.limit) <= model.new:
            raise never_reached(fleet.limit)
        return model

    @cached_property
    def level(self) -> float:
        """Of the limit: over 1 where it lies beyond all the readings."""
        return self.model.stretches.level_of(self.fleet.limit)

    @property
    def seen(self) -> float:
        """The share of the way to the limit that the readings cover."""
        return (1 - self.model.new) / (self.level - self.model.new)

    @cached_property
    def onwards(self) -> list[Onward]:
        """The ways in which wear may go on beyond the readings; the estimate is the first."""
        best = self.model.onward(self.row, self.level)
        return [best, *(each for each in ONWARD if each != best and self.level > 1)]

    @cached_property
    def lives(self) -> dict[Onward, Lives]:
        return {onward: self._lives(onward) for onward in self.onwards}

    @cached_property
    def check(self) -> Check:
        return check_within(self.model, self.parts, self.fleet.limit, self.fleet.log.new)

    def population(self) -> Population:
        model, onward, stretches = self.model, self.onwards[0], self.model.stretches
        levels = model.new + (self.level - model.new) * np.linspace(0, 1, 200) ** 1.5
        ages = model.ages_at(self.row, levels, self.level, onward)
        readings = stretches.start + stretches.way * levels
        # Past the limit, the chart's paths go on at their last rate, and not for long.
        ages, readings = (np.append(x, x[-1] + 15 * (x[-1] - x[-2])) for x in (ages, readings))
        regression = self._regression(onward) if model.dof > 0 else None
        lives = SpanningLives(*self.lives.values())
        population = population_of(
            self.fleet, lives, regression, lambda x: np.interp(x, ages, readings)
        )
        population.outlook = self.outlook
        error = abs(stretches.way) * np.sqrt(model.variances.error)
        unit = tested_unit(self.fleet.fit, self.fleet.fit.y)
        population.results["reading_error"] = Quantity(value=error, unit=unit)
        population.notes += [*self.check_notes(), *[ONE_PART] * (regression is None)]
        if not are_repeated((part.readings for part in self.parts), len(self.fleet.units)):
            population.notes.append(_READ_ONCE)
        return population

    def check_notes(self) -> Iterator[Note]:
        check = self.check
        if check.units:
            finding = (
                f"As a check, the later readings of {check.units} units were hidden and forecast. "
                f"The median error of the remaining life was {per_cent(check.error)}, and "
                f"{check.inside} of the {check.units} lay inside their 95 % intervals."
            )
            if check.widening > 1:
                finding += f" Those intervals were widened {check.widening:.1f}-fold."
            yield Note("checked-on-the-fleet", finding, numbers=check._asdict())

    def outlook(self, part: Part, error: float | None = None) -> Outlook:
        """A part from outside the fleet joins it, so that its readings count like all others."""
        if (place := self._places.get(id(part))) is not None:
            joined = self
        else:
            others = [each for each in self.parts if each.name != part.name]
            joined, place = replace(self, parts=[*others, part], stated_error=error), len(others)
        age, reading = (float(column[-1]) for column in part.readings)
        if self.fleet.log.direction * (reading - self.fleet.limit) >= 0:
            return Outlook(age, lambda _: 0.0, [PAST_THE_LIMIT], [])
        each = [joined._outlook(place, onward, self.check.widening) for onward in joined.onwards]
        outlook = spanning_outlook(*each)
        outlook.series = joined._band(place, outlook)
        outlook.notes += self._doubts(joined, place)
        return outlook

    @cached_property
    def _places(self) -> dict[int, int]:
        return {id(part): place for place, part in enumerate(self.parts)}

    @property
    def row(self) -> Floats:
        return service_row(self.covariates)

    def _outlook(self, place: int, onward: Onward, widening: float) -> Outlook:
        left = self.model.remaining(place, self.level, onward)
        dof = self.model.dof_of_one

        def remaining(share: float) -> float:
            return float(left.at(widening * special.stdtrit(dof, share)))

        return Outlook(float(self.parts[place].readings.ages[-1]), remaining, [], [])

    def _band(self, place: int, outlook: Outlook) -> list[Series]:
        """The fleet's path from the part's last reading, stretched to each remaining life."""
        model, stretches = self.model, self.model.stretches
        levels = np.linspace(stretches.levels[place, -1], self.level, 40)
        ages = model.ages_at(model.design[place], levels, self.level, self.onwards[0])
        used = (ages - ages[0]) / max(np.ptp(ages), 1e-300)
        later = np.linspace(0, charted_span(outlook.remaining), 60)
        slow, middle, fast = (
            stretches.start + stretches.way * np.interp(later, used * outlook.remaining(p), levels)
            for p in (0.975, 0.5, 0.025)
        )
        low, high = np.sort([slow, fast], axis=0)
        return part_series(outlook.age + later, low, middle, high)

    def _doubts(self, joined: "Learned", place: int) -> Iterator[Note]:
        surprises, row = joined.model.surprises(place), joined.model.design[place]
        if len(surprises) > 1 and surprises[-1] < -_LEAP:
            yield _LEAPT
        median, gradient, variance = self.model.life(row, self.level, self.onwards[0])
        faster = median - joined.model.own_life(place, joined.level, self.onwards[0]).mean
        if abs(faster) > _LEAP * np.sqrt(variance + gradient @ self.model.covariance @ gradient):
            yield unusual_part(float(np.exp(faster)))

    def _lives(self, onward: Onward) -> Lives:
        if self.model.dof > 0:
            return self._regression(onward).lives()
        life = self.model.own_life(0, self.level, onward)
        scores = special.stdtrit(self.model.dof_of_one, (np.arange(400) + 0.5) / 400)
        logs = life.mean + life.deviation * np.append(0, scores)
        return DrawnLives(lambda _: logs, scatter_known=False)

    def _regression(self, onward: Onward) -> LifeRegression:
        """ln life in service, and its change with each covariate from there."""
        model, row = self.model, self.row
        median, gradient, variance = model.life(row, self.level, onward)
        values, gradients = [median], [gradient]
        for step in np.eye(len(row))[1:]:
            (low, below, _), (high, above, _) = (
                model.life(row + side * step, self.level, onward) for side in (-0.5, 0.5)
            )
            values.append(high - low)
            gradients.append(above - below)
        to_centre = np.eye(len(row))
        to_centre[0, 1:] = -row[1:]
        jacobian = to_centre @ np.array(gradients)
        used = [place for place, part in enumerate(self.parts) if part.used]
        return LifeRegression(
            covariates=self.covariates,
            log_lives=np.array([model.own_life(each, self.level, onward).mean for each in used]),
            coefficients=to_centre @ values,
            covariance=jacobian @ model.covariance @ jacobian.T,
            variance=variance,
            blur=max(model.variance_of_pace - variance, 0.0),
            dof=model.dof,
        )


class SpanningLives(Lives):
    """Over rival forms of the path, of which the first gives the estimate.

    No readings can say which rival is the likelier, so each bound is the outermost.
    """

    def __init__(self, *rivals: Lives) -> None:
        self._rivals = rivals
        self.scatter_known = rivals[0].scatter_known

    def log_estimate(self, score: float) -> float:
        return self._rivals[0].log_estimate(score)

    def log_bounds(self, score: float, levels: Floats) -> Floats | None:
        found = [rival.log_bounds(score, levels) for rival in self._rivals]
        if not (known := [bounds for bounds in found if bounds is not None]):
            return None
        return np.where(levels < 0.5, np.min(known, axis=0), np.max(known, axis=0))

    def predicted(self, risk: float) -> float:
        return _outermost([rival.predicted(risk) for rival in self._rivals], risk)


def spanning_outlook(*rivals: Outlook) -> Outlook:
    def remaining(share: float) -> float:
        return _outermost([rival.remaining(share) for rival in rivals], share)

    notes = list({note.code: note for rival in rivals[::-1] for note in rival.notes}.values())
    return Outlook(rivals[0].age, remaining, notes, rivals[0].series)


def _outermost(quantiles: list[float], share: float) -> float:
    return quantiles[0] if share == 0.5 else min(quantiles) if share < 0.5 else max(quantiles)
