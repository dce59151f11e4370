"""Which method and standard a test followed, from its title lines and its channels."""

import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from tribofit.channels import words
from tribofit.methods.known import METHODS, method_of
from tribofit.methods.method import Method, Standard
from tribofit.methods.sliding import BALL_ON_DISC, HFRR, PIN_ON_DISC, RECIPROCATING
from tribofit.notes import listed
from tribofit.results import Specimen

if TYPE_CHECKING:  # a run with nothing new shows methods, and must not import pandas
    from tribofit.measurement import Measurement

_FUEL = (
    r"\bfuels?\b(?!.dilut)|diesel(?!.*\boil)|kerosene|gasoline|petrol\b"
    r"|kraftstoff|палив|пальн|топлив"
)
# Labs call any rig with a disc a pin-on-disc rig, also where it holds a ball or reciprocates.
_LOOSELY_NAMED = (PIN_ON_DISC.name, BALL_ON_DISC.name)


class Guess(NamedTuple):
    method: str | None
    reason: str
    standard: str | None = None  # for the condition of that name


def guess_method(table: "Measurement", titles: Sequence[str] = ()) -> Guess:
    """`titles` are the file's lines of free text. A condition `standard` comes before them."""
    named = _by_title([str(table.conditions.get("standard", "")), *titles])
    if named and named.method not in _LOOSELY_NAMED:
        return named
    known = table.columns.keys() | table.conditions.keys()
    if "track_diameter" in known:
        known.add("track_radius")
    for method in METHODS.values():
        if signs := next((signs for signs in method.signs if signs <= known), None):
            found = listed([words(name) for name in sorted(signs)])
            return Guess(method.name, f"the test has a {found}")
    headers = {key: column.source for key, column in table.columns.items()}
    if {"scar_diameter", "friction_coefficient"} <= known and _names_fuel(
        table.conditions, headers
    ):
        return Guess(RECIPROCATING.name, "it gives a scar and the friction of a fuel, as an HFRR")
    return named or Guess(None, "no condition points to a method")


def _by_title(titles: Sequence[str]) -> Guess | None:
    text = "\n".join(titles).replace("_", " ")
    for method in METHODS.values():
        standard = _standard_in(text, method)
        pattern = standard.pattern if standard else method.called
        if pattern and (found := re.search(pattern, text, re.IGNORECASE)):
            return Guess(method.name, f"the file says '{found[0]}'", standard and standard.name)
    return None


def _standard_in(text: str, method: Method) -> Standard | None:
    return next((s for s in method.standards if re.search(s.pattern, text, re.IGNORECASE)), None)


def _names_fuel(conditions: Mapping[str, float | str], headers: Mapping[str, str]) -> bool:
    names = [*conditions, *headers.values(), str(conditions.get("lubricant", ""))]
    return re.search(_FUEL, "\n".join(names).replace("_", " "), re.IGNORECASE) is not None


def standard_of(specimen: Specimen) -> Standard | None:
    """The one that the condition `standard` names, or else the method's usual one."""
    method = method_of(specimen.method)
    if "standard" in specimen.conditions:
        return _standard_in(str(specimen.conditions["standard"]), method)
    if method is RECIPROCATING and _names_fuel(specimen.conditions, specimen.headers):
        return HFRR
    return _standard_in(method.calculated_as, method)


def is_fuel_test(specimen: Specimen) -> bool:
    standard = standard_of(specimen)
    named = _names_fuel(specimen.conditions, specimen.headers)
    return named or (standard is not None and standard.of_fuels)
