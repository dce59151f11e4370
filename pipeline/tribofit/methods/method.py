"""What the stages need to know of a test method."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from tribofit.notes import Note, listed
from tribofit.results import Conditions, Quantity, Specimen, Wear

_EXAMPLES = {
    "load": '"10 N"',
    "distance": '"1000 m"',
    "stroke": '"10 mm"',
    "rolling_speed": '"1 m/s"',
    "ball_diameter": '"6 mm"',
    "track_radius": '"10 mm"',
    "track_width": '"80 um"',
    "base_radius": '"33.8 mm"',
    "ring_diameter": '"34.99 mm"',
    "block_width": '"6.35 mm"',
    "dynamic_viscosity": '"30 mPa*s"',
    "pressure_viscosity": '"20 1/GPa"',
    # Of any body.
    "density": '"7850 kg/m^3"',
    "modulus": '"210 GPa"',
    "poisson": "0.3",
    "roughness": '"10 nm"',
}


class Rule(NamedTuple):
    """How a channel follows from others. `formula` takes the inputs in SI, as arrays or numbers.

    With `along`, the formula is a rate that is summed over that counter.
    """

    target: str
    inputs: tuple[str, ...]
    formula: Callable[..., Any]
    source: str
    along: str | None = None


class Volume(NamedTuple):
    """How a measure of wear gives the worn volume: `formula(reading, *needs)`, all in SI.

    The reading of the measure "profile_z" is the area of the groove's cross-section.
    """

    measure: str
    needs: tuple[str, ...]
    formula: Callable[..., Any]


class Result(NamedTuple):
    """A result that follows from a test's conditions and readings: `formula(*needs)`, all in SI.

    In `needs`, "{0}" and "{1}" stand for the bodies. It applies to a test that has all of `given`.
    """

    name: str
    title: str  # as in a sentence
    unit: str
    needs: tuple[str, ...]
    formula: Callable[..., Any]
    given: tuple[str, ...] = ()


class Standard(NamedTuple):
    """A standard, or a rig that stands for one, as a title line or a study may name it."""

    name: str
    pattern: str  # a regular expression
    repeatability: float | None = None  # of the scar diameter, in m
    temperature: float | None = None  # K: the only one for which that figure is given
    of_fuels: bool = False


@dataclass(frozen=True)
class Method:
    name: str
    title: str
    bodies: tuple[str, ...]  # first the one that is always in contact, such as the pin
    # A file suggests the method if it has all the channels or conditions of one of these sets.
    signs: tuple[frozenset[str], ...] = ()
    called: str = ""  # a regular expression for its name in a title line
    standards: tuple[Standard, ...] = ()
    calculated_as: str = ""  # the standard whose formulas it follows
    geometry: tuple[Rule, ...] = ()  # tried before the rules that hold for any test
    volumes: tuple[Volume, ...] = ()  # for each measure, the first that can be used counts
    worn_body: Mapping[str, str] = field(default_factory=dict)  # by measure of wear
    load_share: float = 1.0  # of the rig's load, on the contact whose wear is measured
    can_scuff: bool = True  # whether a high friction means that the lubricant has failed
    formulas: tuple[Result, ...] = ()
    # Further results from the reduced specimen, to which it may add notes and charts.
    results: Callable[[Specimen], dict[str, Quantity]] | None = None
    displays: Mapping[str, str] = field(default_factory=dict)  # a result's customary unit
    headline: tuple[str, ...] = ()  # the results that lead a summary, before friction and wear


def value_of(record: Specimen | Wear, result: str) -> float | None:
    return record.results[result].value if result in record.results else None


def divided(quantity: Quantity, by: float, unit: str) -> Quantity:
    """With its error and its interval. `by` is positive."""
    numbers = quantity.model_dump(exclude={"unit"}, exclude_none=True)
    return Quantity(**{key: number / by for key, number in numbers.items()}, unit=unit)


def numbers_of(specimen: Specimen) -> dict[str, float]:
    """The numeric conditions and results of a test."""
    found: Conditions = {n: q.value for n, q in specimen.results.items() if q.value is not None}
    known = found | specimen.conditions
    return {name: value for name, value in known.items() if not isinstance(value, str)}


def how_to_state(missing: list[str]) -> str:
    """The line of a study that gives the missing conditions.

    >>> how_to_state(["disc_poisson"])
    'State your own values, as in `conditions = { disc_poisson = 0.3 }`.'
    """
    examples = (_EXAMPLES.get(n) or _EXAMPLES.get(n.split("_")[-1], '"..."') for n in missing)
    keys = ", ".join(f"{name} = {example}" for name, example in zip(missing, examples, strict=True))
    stroke = " (or `stroke`, for a straight track)" if "track_radius" in missing else ""
    return f"State your own values, as in `conditions = {{ {keys} }}`{stroke}."


def lacking(name: str, title: str, missing: list[str]) -> Note:
    """The note that the result `name` needs more conditions."""
    finding = f"The {title} cannot be worked out without {listed(missing)}."
    return Note(f"needs-for-{name}", finding, how_to_state(missing))
