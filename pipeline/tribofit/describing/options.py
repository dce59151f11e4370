"""The keys of `[data.NAME]` that say what a file means."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from tribofit.channels import CHANNELS
from tribofit.description import EACH_ROW, Layout
from tribofit.errors import StudyError, nearest
from tribofit.methods import METHODS
from tribofit.readers import ReadOptions
from tribofit.readers.formats import FORMAT_NAMES
from tribofit.settings import ONE_OR_MORE
from tribofit.units import conversion, power_text, split_factor
from tribofit.vocabulary.header_units import unit_for

Body = Literal["pin", "ball", "disc", "flat", "block", "ring"]
# Which files are one test: none, those that a rule groups, or a pattern or a list for each test.
Join = Literal[False, "numbered", "folder", "all"] | list[str | list[str]]
_JOINS = ("numbered", "folder", "all")


class DescribeOptions(ReadOptions):
    """Everything is optional: a key overrules the guess of the same name."""

    units: dict[str, str] = {}
    """The unit of a column that has none or a wrong one, by channel or header. It may start with a
    factor, as in "1e-3 g"; "-1 um" changes the sign."""
    wide: str | None = None
    """The channel, or any name, of the values in a table with a column for each specimen."""
    join: Join | None = None
    """Which files are parts of one test: a rule, or a pattern or a list of files for each test."""
    layout: Layout | None = None
    """What the rows are."""
    split: Annotated[list[str], ONE_OR_MORE] | None = None
    """What tells one test from the next: channels or headers, "block", "restart" or "row". `[]`
    makes the file one test."""
    method: str | None = None
    """The test method, such as "ball_on_disc" or "four_ball"."""
    bodies: Annotated[list[Body], Field(min_length=1, max_length=2)] | None = None
    """The bodies in contact. The first is the one that is always in contact, such as the pin."""

    @field_validator("format")
    @classmethod
    def _known_format(cls, name: str | None) -> str | None:
        if name is not None and name not in FORMAT_NAMES:
            raise StudyError(f"'{name}' is not a format. {nearest(name, FORMAT_NAMES)}")
        return name

    @field_validator("join", mode="before")
    @classmethod
    def _known_join(cls, join: Any) -> Any:
        if join is None or join is False or join in _JOINS or (join and isinstance(join, list)):
            return join
        raise StudyError(
            'Give "numbered", "folder", "all" or false, or a pattern for each test, as in '
            '["A_*.csv", "B_*.csv"].'
        )

    @field_validator("units", mode="before")
    @classmethod
    def _numbers_are_units(cls, units: Any) -> Any:
        """TOML and `--read` give a unit such as 1 as a number. Headers write it as "-"."""
        if not isinstance(units, dict):
            return units
        units = {name: "1" if unit in ("-", "[-]") else unit for name, unit in units.items()}
        return {n: power_text(u) if type(u) in (int, float) else u for n, u in units.items()}

    @field_validator("units")
    @classmethod
    def _known_units(cls, units: dict[str, str]) -> dict[str, str]:
        for name, unit in units.items():
            wanted = CHANNELS[name].unit if name in CHANNELS else None
            if wanted is None:
                conversion(unit, unit)
            elif unit_for(split_factor(unit)[1], name) is None:
                reason = f"'{unit}' is not a unit of {name}, such as {wanted}."
                if factor := re.fullmatch(r"([\d.]+) (.+)", unit):
                    reason += (
                        f' For a calibration factor, give the unit "{factor[2]}" and state '
                        f"`sensors = {{ {name} = {{ scale = {factor[1]} }} }}`."
                    )
                raise StudyError(reason)
        return units

    @field_validator("method")
    @classmethod
    def _known_method(cls, name: str | None) -> str | None:
        if name is not None and name not in METHODS:
            raise StudyError(f"'{name}' is not a test method. {nearest(name, METHODS)}")
        return name

    @model_validator(mode="after")
    def _split_can_act(self) -> Self:
        if self.layout == "row_per_test" and self.split not in (None, [EACH_ROW]):
            raise StudyError('With layout = "row_per_test" each row is a test: remove `split`.')
        return self
