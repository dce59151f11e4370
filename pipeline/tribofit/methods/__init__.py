"""The test methods. A new one is one `Method`, and one line in `known.METHODS`."""

from tribofit.methods.guessing import Guess, guess_method, is_fuel_test, standard_of
from tribofit.methods.known import ANY, METHODS, method_of
from tribofit.methods.method import Method, Result, Rule, Standard, Volume

__all__ = [
    "ANY",
    "METHODS",
    "Guess",
    "Method",
    "Result",
    "Rule",
    "Standard",
    "Volume",
    "guess_method",
    "is_fuel_test",
    "method_of",
    "standard_of",
]
