"""A column, what it is taken for, and why."""

from dataclasses import dataclass
from typing import Any

from tribofit.channels import FRICTION, si_unit
from tribofit.description import Origin
from tribofit.errors import UnsuitableFileError
from tribofit.measurement import Floats, doubt
from tribofit.notes import Note, as_toml
from tribofit.readers import Field
from tribofit.readers.options import WEIGHINGS
from tribofit.units import UnitError, convert
from tribofit.vocabulary.header_units import unit_for
from tribofit.vocabulary.headers import LOOSE, Meaning
from tribofit.vocabulary.names import READING_WORDS, body_in, fold, words_of

STATED = -1000  # the rank that beats all others


@dataclass(eq=False)
class Match:
    field: Field
    meaning: Meaning
    reason: str = ""  # if there is more to it than the column's name and unit
    origin: Origin = "guessed"
    is_clock: bool = False  # it holds times such as 12:30:00
    unit_is_assumed: bool = False  # the file gives none, but the rig has a usual one
    is_known_by_unit: bool = False  # its name says nothing about the channels that it may hold
    is_set_aside: bool = False  # it is to stay plain, as one of the readings of a mean does
    stated_as: str = ""  # its key in `columns`
    made_of: tuple[Field, ...] = ()
    places: tuple[int, ...] = ()  # of the like columns that were stacked or averaged to give it

    @property
    def body(self) -> str | None:
        return body_in(self.field.header)

    @property
    def multiple(self) -> int:
        """What its values are multiplied by, besides the change of unit."""
        return 2 if self.meaning.is_radius else 1

    @property
    def lacks_only_a_unit(self) -> bool:
        """Whether its name settles what it is, as "Wear", "Mass before" or "Scar, parallel" do."""
        meaning = self.meaning
        words = set(words_of(fold(meaning.label)))
        is_reading = bool(words) and all(w in READING_WORDS or w.isdigit() for w in words)
        return meaning.exact or (meaning.unit is None and is_reading)

    def amend(self, **changes: Any) -> None:
        self.meaning = self.meaning._replace(**changes)

    def make_plain(self) -> None:
        self.meaning = Meaning(self.meaning.name, self.meaning.unit)

    def assign(self, channel: str, reason: str, rank: int = LOOSE) -> None:
        self.amend(channel=channel, rank=rank, maybe=())
        self.reason = reason

    def suggest(self, *channels: str) -> None:
        if self.meaning.channel is None and channels:
            self.amend(maybe=channels, exact=False)

    def set_aside(self) -> None:
        self.amend(channel=None, maybe=(), rank=0)
        self.is_set_aside = True

    def state(self, key: str) -> None:
        channel = "mass" if key in WEIGHINGS else key
        self.assign(channel, "", STATED)
        self.origin, self.stated_as = "stated", key
        if not channel.endswith("_diameter"):
            self.amend(is_radius=False)

    def suits(self, channel: str) -> bool:
        return self.meaning.unit is not None and bool(self.unit_as(channel))

    def unit_as(self, channel: str) -> str | None:
        """pint's spelling of its unit, or None if that cannot be a unit of the channel."""
        return unit_for(self.meaning.unit or "1", channel)

    def in_si(self, channel: str, every: int = 1) -> Floats:
        """Its values, or every so many of them, if it held that channel."""
        unit = self.unit_as(channel) or "1"
        try:
            return convert(self.field.numbers[::every] * self.multiple, unit, si_unit(channel))
        except UnitError:
            raise UnsuitableFileError(
                f"It seems to hold {channel}, but no unit of that was found in its header.",
                "Write the unit in brackets, at the end of the header.",
                column=self.field.header,
            ) from None

    def as_stated(self, others: list["Match"]) -> str:
        """The column as `columns` names it: by its header, or by its number if that is shared."""
        header = self.field.header
        is_shared = sum(other.field.header == header for other in others) > 1
        return str(self.field.number) if is_shared else as_toml(header)


def statement(columns: dict[str, list[Match]], table: list[Match]) -> str:
    """The line of a study that takes, for each channel, this column or the mean of these."""
    names = {c: [match.as_stated(table) for match in found] for c, found in columns.items()}
    values = {c: own[0] if len(own) == 1 else f"[{', '.join(own)}]" for c, own in names.items()}
    return f"columns = {{ {', '.join(f'{c} = {value}' for c, value in values.items())} }}"


def source_of(found: list[Match]) -> str:
    headers = " and ".join(f"'{match.field.header}'" for match in found)
    return f"mean of {headers}" if len(found) > 1 else f"column {headers}"


def guessed(columns: dict[str, list[Match]], table: list[Match]) -> Note:
    """The doubt about columns that nothing but their units and their values speak for."""
    taken = ", and ".join(f"the {source_of(found)} as {c}" for c, found in columns.items())
    refusal = ", ".join(f"{channel} = false" for channel in columns)
    return doubt(
        "column-guessed",
        f"This is a guess from the unit and the values alone: {taken}.",
        f"If that is right, state `{statement(columns, table)}`. If not, state "
        f"`columns = {{ {refusal} }}`.",
        on="friction_force" if columns.keys() <= {*FRICTION} else "",
    )
