"""A column, what it is taken for, and why."""

from dataclasses import dataclass

from tribofit.description import Origin
from tribofit.readers import Field
from tribofit.vocabulary.header_units import unit_for
from tribofit.vocabulary.headers import LOOSE, Meaning

STATED = -1000  # the rank that beats all others


@dataclass(eq=False)
class Match:
    field: Field
    meaning: Meaning
    reason: str = ""  # if there is more to it than the column's name and unit
    origin: Origin = "guessed"
    is_clock: bool = False  # it holds times such as 12:30:00
    unit_is_assumed: bool = False  # the file gives none, but the rig has a usual one
    made_of: tuple[Field, ...] = ()

    def assign(self, channel: str, reason: str, rank: int = LOOSE) -> None:
        self.meaning = self.meaning._replace(channel=channel, rank=rank, maybe=())
        self.reason = reason

    def state(self, channel: str) -> None:
        self.assign(channel, "", STATED)
        self.origin = "stated"

    def suits(self, channel: str) -> bool:
        return self.meaning.unit is not None and bool(unit_for(self.meaning.unit, channel))
