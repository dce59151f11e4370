"""Import from `tribofit.forecasts.fits.handbook` instead."""

from tribofit.forecasts.fits.handbook import PAIRS

__all__ = ["PAIRS"]
