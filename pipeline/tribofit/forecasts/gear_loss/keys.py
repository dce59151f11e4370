"""Import from `tribofit.forecasts.gear_loss.spec` instead."""

from tribofit.forecasts.gear_loss.spec import MeshLaw

__all__ = ["MeshLaw"]
