"""Forecasts that span several rival forms of the path. The first rival gives the estimate."""

import numpy as np

from tribofit.forecasts.life.answers import Outlook
from tribofit.forecasts.life.distribution import Lives
from tribofit.laws.law import Floats


class SpanningLives(Lives):
    """No readings can say which rival is the likelier, so each bound is the outermost."""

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
