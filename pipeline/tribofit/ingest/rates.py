"""The specific wear rate, from a table's other rates of wear."""

from math import prod
from typing import Any

from tribofit.channels import BODIES, CHANNELS, RATE_DIVISORS, kind_of, words
from tribofit.measurement import Measurement
from tribofit.methods import Rule

_ALL_RATES = frozenset(name for name in CHANNELS if kind_of(name) in RATE_DIVISORS)


def rate_rules(table: Measurement) -> list[Rule]:
    """One for each rate that the table has. A body has its own density."""
    rules: list[Rule] = []
    if _ALL_RATES.isdisjoint((*table.columns, *table.conditions)):
        return rules
    for prefix in ("", *(f"{body}_" for body in BODIES)):
        for rate, divisors in RATE_DIVISORS.items():
            if divisors and table.has(prefix + rate):
                inputs = [prefix + name if name == "density" else name for name in divisors]
                source = " / ".join(map(words, (prefix + rate, *inputs)))
                target = f"{prefix}specific_wear_rate"
                rules.append(Rule(target, (prefix + rate, *inputs), _quotient, source))
    return rules


def _quotient(rate: Any, *divisors: Any) -> Any:
    return rate / abs(prod(divisors))
