"""The life of a plain bearing, from a law of wear and its duty."""

from tribofit.forecasts.bearing_life.spec import BearingLife

__all__ = ["BearingLife"]
