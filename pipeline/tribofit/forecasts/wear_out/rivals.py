"""The doubt about the form of the path: what its rivals give, and how far that widens a life."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tribofit.fitting import fit_arrays
from tribofit.fitting.random_effects.parts import Part, Readings
from tribofit.forecasts.fits.draws import estimates
from tribofit.forecasts.life.answers import Outlook
from tribofit.forecasts.wear_out.by_path import Learned, SpanningLives, spanning_outlook
from tribofit.forecasts.wear_out.fleet import Fleet
from tribofit.forecasts.wear_out.population import (
    OutlookOf,
    Population,
    crossing,
    curve_of,
    pace_outlook,
)
from tribofit.forecasts.wording import per_cent
from tribofit.notes import Note, caution, listed
from tribofit.results import Quantity

_TELLING = 0.15  # a difference in ln life
_LEAST_SEEN = 0.5  # of the way to the limit; with less, even a curve that fits well is in doubt
_BY_PATH = Note(
    "remaining-by-path",
    "Remaining lives follow the path that the readings themselves give, as with "
    '`model = "wear_path"`, and not the fitted curve.',
)
_ONWARD = {
    "steady": "if wear goes on at its last rate",
    "trend": "if that rate goes on changing as it did",
    "speeding_up": "if a last stage of faster wear begins",
}
_PLAN_SHORT = "Plan on the shorter life, and run at least one unit to the limit."


def with_rivals(population: Population, learned: Learned) -> Population:
    """The population of a named curve, held against the path that the readings themselves give."""
    fleet, own, beyond = learned.fleet, population.lives, learned.level > 1
    path = next(iter(learned.lives.values()))
    departs = abs(own.log_estimate(0) - path.log_estimate(0)) > _least_departure(learned)
    misfits = departs or fleet.bends
    in_doubt = misfits or learned.seen < _LEAST_SEEN
    if misfits and beyond and fleet.fit.ranking and path.median() < own.median():
        # A ranking within the readings says nothing of which curve holds beyond them.
        population = learned.population()
        population.lives = SpanningLives(*learned.lives.values(), own)
    elif not fleet.has_form or (misfits and not beyond):
        population.outlook = learned.outlook
        population.notes += [_BY_PATH, *learned.check_notes()]
    else:
        population.outlook = _spanned(population, learned, in_doubt, misfits)
    if in_doubt and population.lives is own:
        population.lives = SpanningLives(own, *learned.lives.values())
    if departs:
        population.notes.append(_departure(population, learned, own.median(), path.median()))
    add_onward_lives(population, learned, counted=in_doubt)
    if fleet.fit.ranking and beyond and not learned.covariates:
        _add_ranked(population, {fleet.fit.model: own.median(), **dict(_ranked_lives(fleet))})
    return population


def _spanned(population: Population, learned: Learned, in_doubt: bool, misfits: bool) -> OutlookOf:
    """The outlook by a line, a power or an exponential, as wide as the path's where need be."""
    by_effects, path, seed = population.outlook, population.path, learned.fleet.spec.seed
    unwidened = replace(population)

    def outlook(part: Part, error: float | None) -> Outlook:
        if by_effects and part.used:
            own = by_effects(part, error)
            if not in_doubt:
                return own
        elif path and part.unit is None:
            own = pace_outlook(unwidened, path, part.readings, error, seed)  # knows no wander
        else:
            return learned.outlook(part, error)
        both = [own, learned.outlook(part, error)]
        if misfits:
            both.sort(key=lambda each: each.remaining(0.5))
        return spanning_outlook(*both)

    return outlook


def add_onward_lives(population: Population, learned: Learned, counted: bool = True) -> None:
    """The life under each way in which wear may go on, where the limit is beyond the readings."""
    if learned.level <= 1:
        return
    scale, lives = population.scale, {key: each.median() for key, each in learned.lives.items()}
    for onward, each in learned.lives.items():
        population.results |= scale.results(f"life_if_{onward}", each.life(0.5))
    finding = (
        f"The readings cover {per_cent(learned.seen)} of the way to the limit. "
        f"The median life is {listed([f'{scale.show(lives[k])} {_ONWARD[k]}' for k in lives])}. "
    )
    finding += "The intervals span all three." if counted else "The intervals assume the curve."
    apart = np.abs(np.log(np.array(list(lives.values())) / population.lives.median())).max()
    is_telling = counted and apart > _TELLING
    note = Note(
        "beyond-the-readings",
        finding,
        _PLAN_SHORT if is_telling else "",
        severity="caution" if is_telling else "ok",
        numbers={"seen": learned.seen} | {str(key): life for key, life in lives.items()},
    )
    population.notes.append(note)


def _least_departure(learned: Learned) -> float:
    """Both lives rest on the same units, so only the doubt about the shape can excuse a gap."""
    model = learned.model
    _, gradient, variance = model.life(learned.row, learned.level, learned.onwards[0])
    of_shape = gradient @ model.covariance @ gradient - variance / len(learned.fleet.units)
    return max(_TELLING, 2 * float(np.sqrt(np.maximum(of_shape, 0))))


def _departure(population: Population, learned: Learned, curve: float, path: float) -> Note:
    show = population.scale.show
    return caution(
        "forms-disagree",
        f"The fitted {learned.fleet.fit.model} gives a median life of {show(curve)}, but the path "
        f"that the readings themselves give leads to {show(path)}. The intervals span both.",
        'Plan on the shorter life, or fit `model = "wear_path"`.',
        numbers={"curve": curve, "path": path},
    )


def _ranked_lives(fleet: Fleet) -> Iterator[tuple[str, float]]:
    """Where each of the fit's other curves, through all the readings, meets the limit."""
    ages, values = Readings.pooled(fleet.readings)
    for rank in fleet.fit.ranking:
        if rank.model != fleet.fit.model and rank.aicc is not None:
            fit = fit_arrays(rank.model, {fleet.fit.x[0]: ages}, values)
            if fit.verdict != "failed":
                curve = curve_of(fit, estimates(fit))
                life = crossing(curve, fleet.limit, fleet.log.direction, fleet.longest)
                yield rank.model, life.item()


def _add_ranked(population: Population, lives: dict[str, float]) -> None:
    scale = population.scale
    said = [
        f"{scale.show(life)} by {model}" if life < np.inf else f"endless by {model}"
        for model, life in sorted(lives.items(), key=lambda pair: pair[1])
    ]
    finding = (
        f"The life is {listed(said)}. Their ranking holds within the readings, and says nothing "
        "of which curve is right beyond them."
    )
    population.notes.append(Note("rival-lives", finding, _PLAN_SHORT, numbers=lives))
    for model, life in lives.items():
        if model.isidentifier():
            population.results |= scale.results(f"life_by_{model}", Quantity(value=life))
