"""Which of the settings above a table, such as "Normal load: 10 N", are the test's conditions."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence

from tribofit.channels import BODIES, BODY_PROPERTIES, CHANNELS, COUNTERS, RATES, WEAR
from tribofit.measurement import remark
from tribofit.notes import Note
from tribofit.readers.export import Setting
from tribofit.readers.numbers import MISSING_MARKS, split_unit
from tribofit.readers.preamble import quantity, settings_among
from tribofit.results import Conditions
from tribofit.vocabulary.headers import UNITLESS, read_header
from tribofit.vocabulary.names import BODY_WORDS, body_in, fold, is_operator

# What a test is set to. Results in a header are never taken: they may be another run's.
_SETTINGS = {
    *("load", "pressure", "speed", "rotational_speed", "rolling_speed", "slide_roll_ratio"),
    *("frequency", "stroke", "temperature", "humidity", "viscosity", "contact_area"),
    *("pin_diameter", "ball_diameter", "track_radius", "track_diameter", "base_radius"),
    *("ring_diameter", "block_width", "dynamic_viscosity", "pressure_viscosity"),
    *("density", "hardness", "yield_stress", "material", "lubricant"),
    *(f"{body}_{name}" for body in BODIES for name in BODY_PROPERTIES),
}
# Of the wearing body, which a header's "Ball density" or "Disc material" need not be.
_PROPERTIES = {"density", "hardness", "yield_stress", "material"}
_BALL_SIZE = re.compile(r"(?i)(?<![\d.])(?<!\d,)\d+(?:[.,]\d+)? ?mm\b")
_RADIUS = re.compile(r"(?i)\bradi|\br ?(?:=|\d)|rayon|半径|рад")


def conditions_above(
    rows: Iterable[Sequence[str]], decimal: str | None, columns: Collection[str]
) -> Conditions:
    """The conditions that the cells above a table's header state for all of its rows."""
    settings = [setting for cells in rows for setting in settings_among(cells)]
    conditions, _ = conditions_in(settings, decimal, columns)
    return {name: value for name, value in conditions.items() if name not in columns}


def conditions_in(
    settings: Iterable[Setting], decimal: str | None, columns: Collection[str]
) -> tuple[Conditions, dict[str, Note]]:
    """The conditions in SI, and those that the settings leave open. `columns` are the table's."""
    found: dict[str, set[float | str]] = {}
    of_others: dict[str, str] = {}
    operators: dict[str, None] = {}
    # The length of the test is a condition of its results, but a log has a clock of its own.
    is_timeless = not {*WEAR, *RATES}.isdisjoint(columns) and set(COUNTERS).isdisjoint(columns)
    for name, text in _spelt_out(settings):
        if is_operator(name) and text.strip() and text.casefold() not in MISSING_MARKS:
            operators[text.strip()] = None
        meaning = read_header(name, (split_unit(text) or ("", None))[1])
        channel = meaning.channel or ""
        is_wanted = channel in _SETTINGS or (is_timeless and channel in COUNTERS)
        if not is_wanted or meaning.label or text.casefold() in MISSING_MARKS - {"none"}:
            continue
        if "profile_z" in columns and channel in ("load", "speed"):
            continue  # those of the stylus
        is_text = CHANNELS[channel].unit is None
        if is_text and channel in columns:
            continue  # each row names its own
        unit = meaning.unit or ("1" if channel in UNITLESS else None)
        value = text if is_text else quantity(text, channel, decimal, unit)
        if isinstance(value, float) and (channel == "load" or meaning.is_radius):
            value = abs(value) * (2 if meaning.is_radius else 1)
        if not value:  # a setting of zero is a field that the operator left alone
            continue
        body = body_in(name) if channel in _PROPERTIES else None
        if f"{body}_{channel}" in CHANNELS:
            found.setdefault(f"{body}_{channel}", set()).add(value)
        if body in (None, "pin"):
            found.setdefault(channel, set()).add(value)
        else:
            of_others[channel] = str(body)
    conditions: Conditions = {"operator": ", ".join(operators)} if operators else {}
    unresolved = {}
    for channel in found | of_others:
        if len(values := found.get(channel, set())) == 1:
            conditions[channel] = values.pop()
        elif channel not in columns:
            what = "several values of" if values else f"only the {of_others[channel]}'s"
            unresolved[channel] = remark(
                "condition-needed",
                f"The header gives {what} {channel}.",
                f"State the right one with `conditions = {{ {channel} = ... }}`.",
            )
    return conditions, unresolved


def _spelt_out(settings: Iterable[Setting]) -> Iterator[Setting]:
    """A ball is sold by its diameter, so "Ball: 100Cr6, 6 mm" gives that."""
    for name, text in settings:
        sizes = _BALL_SIZE.findall(text) if BODY_WORDS.get(fold(name)) == "ball" else []
        is_diameter = len(sizes) == 1 and not _RADIUS.search(text)
        yield ("ball diameter", sizes[0]) if is_diameter else (name, text)
