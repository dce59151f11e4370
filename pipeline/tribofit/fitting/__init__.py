"""One fitting engine for every law and formula. lmfit is imported when a fit first needs it."""

from tribofit.fitting.engine import fit_arrays
from tribofit.fitting.models import law_of, predict, resolve_model
from tribofit.fitting.options import FitOptions
from tribofit.fitting.ranking import rank

__all__ = ["FitOptions", "fit_arrays", "law_of", "predict", "rank", "resolve_model"]
