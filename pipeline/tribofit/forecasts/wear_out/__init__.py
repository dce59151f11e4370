"""When parts reach a limit, from repeated readings of them or from their observed lives."""

from tribofit.forecasts.wear_out.spec import WearOut

__all__ = ["WearOut"]
