"""Approximate friction coefficients of common pairs, for use where nothing was measured.

From Shevchenko and others, "Taking friction into account in kinetostatic analysis of mechanisms".
"""

import re

from tribofit.notes import caution
from tribofit.results import Fit, Quantity

# (static, sliding)
_COEFFICIENTS = {
    "steel on steel, dry": (0.15, 0.13),
    "steel on steel, oiled": (0.11, 0.09),
    "steel on bronze, dry": (0.11, 0.10),
    "steel on bronze, oiled": (0.10, 0.09),
    "copper on steel, dry": (0.53, 0.36),
    "copper on steel, oiled": (0.36, 0.18),
    "brass on steel, dry": (0.51, 0.35),
    "brass on steel, oiled": (0.19, 0.16),
}
PAIRS = tuple(_COEFFICIENTS)


def handbook_fit(text: str) -> Fit | None:
    """Coulomb's law for one of `PAIRS`, with its materials in either order; else None.

    >>> handbook_fit("Bronze on steel, oiled").parameters["f_c"].value
    0.09
    """
    match = re.fullmatch(r"\s*(\w+)\s+on\s+(\w+)[\s,]+(\w+)\s*", text.lower())
    if match is None:
        return None
    first, second, state = match.groups()
    for pair in (f"{first} on {second}, {state}", f"{second} on {first}, {state}"):
        if pair in _COEFFICIENTS:
            static, sliding = _COEFFICIENTS[pair]
            note = caution(
                "handbook-value",
                f"The coefficient of {sliding} for {pair}, is an approximate handbook value, "
                "not a measurement.",
                "For a reliable figure, test the pair.",
                subject="friction",
                numbers={"friction_coefficient": sliding},
            )
            return Fit(
                model="coulomb",
                verdict="caution",
                notes=[note],
                parameters={"f_c": Quantity(value=sliding, unit="1")},
                derived={"static_friction": Quantity(value=static, unit="1")},
            )
    return None
