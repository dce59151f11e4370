"""Import from `tribofit.forecasts.fits.draws` instead."""

from tribofit.forecasts.fits.draws import draw_calibrations

__all__ = ["draw_calibrations"]
