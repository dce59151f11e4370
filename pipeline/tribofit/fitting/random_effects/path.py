"""A path of wear, written in terms of the life at which it reaches its limit.

A line, an exponential and a power law are each straight on suitable axes. So two numbers, a unit's
`effects`, fix its path: ln life, and ln of the path's steepness on those axes. With life itself as
a parameter, its scatter and its dependence on load are estimated directly.
"""

from dataclasses import dataclass

import numpy as np

from tribofit.laws.law import Floats, Straight


@dataclass(frozen=True)
class PathForm:
    """`direction` is 1 where the straightened reading rises with age, and −1 where it falls."""

    axes: Straight
    limit: float
    direction: float = 1.0

    def straightened(self, ages: Floats, readings: Floats) -> tuple[Floats, Floats]:
        """The readings on the axes where the path is straight and the limit is 0, if they fit."""
        with np.errstate(all="ignore"):
            x = np.log(ages) if self.axes.log_x else ages
            y = np.log(readings / self.limit) if self.axes.log_y else readings - self.limit
        usable = np.isfinite(x) & np.isfinite(y)
        return x[usable], y[usable]

    def straight_line(self, ages: Floats, readings: Floats) -> Floats:
        """Intercept and slope of the least-squares line on those axes; NaN without two ages."""
        x, y = self.straightened(ages, readings)
        if len(np.unique(x)) < 2:
            return np.full(2, np.nan)
        slope = (x - x.mean()) @ (y - y[0]) / np.sum((x - x.mean()) ** 2)
        return np.array([y.mean() - slope * x.mean(), slope])

    def effects_of(self, line: Floats) -> Floats:
        """The effects of a straight line; not finite if it never reaches the limit."""
        intercept, slope = self.direction * line
        with np.errstate(all="ignore"):
            if self.axes.log_x:
                return np.array([-intercept / slope if slope > 0 else np.nan, np.log(slope)])
            return np.array([np.log(-intercept) - np.log(slope), np.log(-intercept)])

    def steepness_of(self, parameter: float) -> float:
        """The second effect, from the value of the parameter that `axes.steepness` names."""
        if self.axes.log_x:
            return float(self.effects_of(np.array([0.0, parameter]))[1])
        _, start = self.straightened(np.zeros(1), np.array([parameter]))
        return float(self.effects_of(np.append(start, self.direction))[1]) if len(start) else np.nan

    def evaluate(self, ages: Floats, effects: Floats) -> tuple[Floats, Floats]:
        """The readings at `ages`, and their derivatives by the effects along a new last axis."""
        log_life, steepness = effects[..., :1], self.direction * np.exp(effects[..., 1:])
        if self.axes.log_x:
            beyond = np.log(ages) - log_life
            by_life = -steepness * np.ones_like(beyond)
        else:
            beyond = ages * np.exp(-log_life) - 1
            by_life = -steepness * (beyond + 1)
        straight = steepness * beyond
        derivatives = np.stack([by_life, straight], axis=-1)
        if not self.axes.log_y:
            return self.limit + straight, derivatives
        readings = self.limit * np.exp(np.minimum(straight, 30))
        return readings, derivatives * readings[..., None]

    def size(self, ages: Floats, effects: Floats) -> Floats:
        """What a relative error of reading is a share of: 1 at the limit."""
        if not self.axes.log_y:
            return self.progress(ages, effects)
        return self.evaluate(ages, effects)[0] / self.limit

    def progress(self, ages: Floats, effects: Floats) -> Floats:
        """From 0 when new to 1 at the limit. A path wanders more, the further it has worn."""
        used = ages * np.exp(-effects[..., :1])
        if self.axes.log_x and self.direction > 0:
            return used ** np.exp(effects[..., 1:])
        return used
