"""Which of the settings above a table, such as "Normal load: 10 N", are the test's conditions."""

from collections.abc import Collection, Iterable

from tribofit.channels import BODIES, BODY_PROPERTIES, CHANNELS
from tribofit.measurement import remark
from tribofit.notes import Note
from tribofit.readers.export import Setting
from tribofit.readers.numbers import MISSING_MARKS, split_unit
from tribofit.readers.preamble import quantity
from tribofit.results import Conditions
from tribofit.vocabulary.headers import read_header

# What a test is set to. Results in a header are never taken: they may be another run's.
_SETTINGS = {
    *("load", "pressure", "speed", "rotational_speed", "rolling_speed", "slide_roll_ratio"),
    *("frequency", "stroke", "temperature", "humidity", "viscosity", "contact_area"),
    *("pin_diameter", "ball_diameter", "track_radius", "track_diameter", "base_radius"),
    *("density", "hardness", "yield_stress", "material", "lubricant"),
    *(f"{body}_{name}" for body in BODIES for name in BODY_PROPERTIES),
}
# Of the wearing body, which a header's "Ball density" or "Disc material" need not be.
_PROPERTIES = {"density", "hardness", "yield_stress", "material"}
_COUNTERPARTS = {"ball", "disc", "disk"}


def conditions_in(
    settings: Iterable[Setting], decimal: str | None, columns: Collection[str]
) -> tuple[Conditions, dict[str, Note]]:
    """The conditions in SI, and those that the settings leave open. `columns` are the table's."""
    found: dict[str, set[float | str]] = {}
    doubtful = set()
    for name, text in settings:
        meaning = read_header(name, (split_unit(text) or ("", None))[1])
        channel = meaning.channel
        if channel not in _SETTINGS or meaning.label or text.casefold() in MISSING_MARKS - {"none"}:
            continue
        if "profile_z" in columns and channel in ("load", "speed"):
            continue  # those of the stylus
        is_text = CHANNELS[channel].unit is None
        value = text if is_text else quantity(text, channel, decimal, meaning.unit)
        if isinstance(value, float) and channel == "load":
            value = abs(value)
        if value:  # a setting of zero is a field that the operator left alone
            found.setdefault(channel, set()).add(value)
            if channel in _PROPERTIES and _COUNTERPARTS.intersection(meaning.name.split()):
                doubtful.add(channel)
    conditions: Conditions = {}
    unresolved = {}
    for channel, values in found.items():
        if len(values) == 1 and channel not in doubtful:
            conditions[channel] = values.pop()
        elif channel not in columns:
            what = "the ball's or the disc's" if channel in doubtful else "several values of"
            unresolved[channel] = remark(
                "condition-needed",
                f"The header gives {what} {channel}.",
                f"State the right one with `conditions = {{ {channel} = ... }}`.",
            )
    return conditions, unresolved
