"""Ranking of laws that were fitted to the same data, by AICc."""

import math
from collections.abc import Sequence

from tribofit.errors import StudyError
from tribofit.fitting.verdict import FEWEST_INDEPENDENT
from tribofit.notes import Note, caution, listed
from tribofit.results import Fit, Rank

_TIED_WITHIN = 4.0  # of the best AICc; a law this far behind still has an eighth of its support


def penalty(n: int, free_parameters: int) -> float:
    """What AICc adds to the deviance. The noise's variance counts as a parameter."""
    k = free_parameters + 1
    return 2 * k * n / (n - k - 1) if n > k + 1 else math.inf


def rank(fits: Sequence[Fit]) -> Fit:
    """The best of `fits`, with all of them in its `ranking` and a note on how clear the lead is.

    Where rows are not independent, differences in fit count only for the effective number of
    rows, or a long log would seem to prove the most flexible law.
    """
    if not fits:
        raise StudyError("There are no fits to rank.")
    if len(fits) == 1:
        return fits[0]
    usable = [fit for fit in fits if fit.verdict != "failed"]
    scored = [fit for fit in usable if fit.statistics.aicc is not None]
    if not scored:
        best = min(usable or fits, key=lambda fit: len(fit.parameters))
        finding = "The laws cannot be ranked: there are too few points, or the fits failed."
        return _ranked(best, list(map(_unranked, fits)), [caution("not-rankable", finding)])

    data = [(fit.y, fit.statistics.n) for fit in scored]
    comparable = [f for f, d in zip(scored, data, strict=True) if d == max(data, key=data.count)]
    scores = _scores(comparable)
    ordered = sorted(zip(scores, comparable, strict=True), key=lambda pair: pair[0])
    lowest, best = ordered[0]
    total = sum(math.exp((lowest - score) / 2) for score in scores)
    ranking = [
        Rank(
            model=fit.model,
            verdict=fit.verdict,
            aicc=fit.statistics.aicc,
            delta_aicc=score - lowest,
            weight=math.exp((lowest - score) / 2) / total,
            tied=score - lowest < _TIED_WITHIN,
        )
        for score, fit in ordered
    ]
    others = [fit for fit in fits if not any(fit is other for other in comparable)]
    return _ranked(best, ranking + list(map(_unranked, others)), _notes(ranking, others))


def _ranked(best: Fit, ranking: list[Rank], notes: list[Note]) -> Fit:
    best = best.model_copy(update={"ranking": ranking, "notes": list(best.notes)})
    best.add(*notes)
    return best


def _scores(fits: Sequence[Fit]) -> list[float]:
    """AICc, with the deviance scaled down to the rows' worth as the closest fit shows it."""
    penalties = [penalty(f.statistics.n, f.statistics.free_parameters or 0) for f in fits]
    deviances = [(f.statistics.aicc or 0.0) - p for f, p in zip(fits, penalties, strict=True)]
    closest = fits[deviances.index(min(deviances))].statistics
    # Where every law misfits, the rows seem worth one or two, and the simplest law would win.
    worth = min(max(closest.effective_n or closest.n, FEWEST_INDEPENDENT) / closest.n, 1)
    return [worth * deviance + p for deviance, p in zip(deviances, penalties, strict=True)]


def _unranked(fit: Fit) -> Rank:
    return Rank(
        model=fit.model, verdict=fit.verdict, aicc=None, delta_aicc=None, weight=None, tied=False
    )


def _notes(ranking: Sequence[Rank], others: Sequence[Fit]) -> list[Note]:
    notes = []
    if tied := [entry.model for entry in ranking[1:] if entry.tied]:
        finding = (
            f"The data cannot tell {ranking[0].model} from {listed(tied)}, but these laws may "
            "differ outside the tested range."
        )
        notes.append(Note("laws-tied", finding, "Choose the law on physical grounds."))
    elif len(ranking) > 1:
        first, second = ranking[:2]
        lead = second.delta_aicc or 0.0
        finding = f"{first.model} fits better than {second.model}: its AICc is {lead:.1f} lower."
        notes.append(Note("law-leads", finding, numbers={"delta_aicc": lead}))
    for fit in others:
        if fit.verdict == "failed":
            reason = f"its fit failed. {' '.join(fit.notes[:1])}".strip()
        elif fit.statistics.aicc is None:
            reason = "it has too many parameters for so few points."
        else:
            reason = "it was fitted to other data than the rest."
        notes.append(Note("law-not-ranked", f"{fit.model} is not ranked: {reason}"))
    return notes
