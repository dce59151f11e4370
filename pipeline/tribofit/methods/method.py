"""What the stages need to know of a test method."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from tribofit.results import Quantity, Specimen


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


@dataclass(frozen=True)
class Method:
    name: str
    title: str
    bodies: tuple[str, ...]  # first the one that is always in contact, such as the pin
    # A file suggests the method if it has all the channels or conditions of one of these sets.
    signs: tuple[frozenset[str], ...] = ()
    geometry: tuple[Rule, ...] = ()  # tried before the rules that hold for any test
    volumes: tuple[Volume, ...] = ()  # tried before those of a ball on a flat surface
    worn_body: Mapping[str, str] = field(default_factory=dict)  # by measure of wear
    # Its standard results, from the reduced specimen and its `wear` by each measure.
    results: Callable[[Specimen], dict[str, Quantity]] | None = None
