"""Conditions from the lines above a table, such as "Normal load: 10,00 [N]"."""

import math
import re
from collections.abc import Iterable

from tribofit.channels import CHANNELS
from tribofit.measurement import Measurement
from tribofit.readers.header_units import is_unit, unit_for
from tribofit.readers.headers import bare_unit, read_header
from tribofit.readers.numbers import EITHER_WAY, MISSING_MARKS, parse_number, split_unit
from tribofit.readers.source import Line
from tribofit.units import conversion

# What a test is set to. Results in a header are never taken: they may be another run's.
_SETTINGS = {
    *("load", "pressure", "speed", "rotational_speed", "rolling_speed", "slide_roll_ratio"),
    *("frequency", "stroke", "temperature", "humidity", "viscosity", "contact_area"),
    *("pin_diameter", "ball_diameter", "track_radius", "track_diameter", "base_radius"),
    *("density", "hardness", "yield_stress", "material", "lubricant"),
}
# Of the wearing body, which a header's "Ball density" or "Disc material" need not be.
_PROPERTIES = {"density", "hardness", "yield_stress", "material"}
_COUNTERPARTS = {"ball", "disc", "disk"}
_NEXT_SETTING = re.compile(r"(?<=\S)[;,]\s+(?=[^:=;,]+[:=])")
Setting = tuple[str, str]  # a name and its value, as written


def settings_in(lines: Iterable[Line]) -> list[Setting]:
    """The pairs in lines such as "Load: 10 N", "Load [N];10" and "Load;10;N"."""
    settings: list[Setting] = []
    for line in lines:
        pairs: list[list[str]] = []  # a name, then the cells of its value
        cells = [cell[:200] for cell in line.cells[:40] if cell]
        if line.cells == line.text.split():  # parted by blanks, so the cells are mere words
            cells = [re.sub(r"^([^\d:=]+) (?=[-+]?\d)", r"\1: ", " ".join(cells))]
        for part in (part for cell in cells for part in _NEXT_SETTING.split(cell)):
            name, *value = re.split(r"\s*[:=]\s*", part, maxsplit=1)
            goes_on = part[0].isdigit() or is_unit(bare_unit(part))
            if pairs and (len(pairs[-1]) == 1 or goes_on) and (not value or goes_on):
                pairs[-1].append(part)
            else:
                pairs.append([name.lstrip("#-*% "), *filter(None, value)])
        settings += [(name, " ".join(value)) for name, *value in pairs if value]
    return settings


def quantity(text: str, channel: str, decimal: str | None, unit: str | None = None) -> float | None:
    """`text` in the channel's SI unit; None unless both number and unit are beyond doubt."""
    number, written = split_unit(text) or (text, unit)
    known = unit_for(written, channel) if written else None
    value = parse_number(number.strip(), decimal or ".")
    if known is None or value is None or not math.isfinite(value):
        return None
    if EITHER_WAY.fullmatch(number) and (decimal or ".") not in number:
        return None
    scale, offset = conversion(known, CHANNELS[channel].unit or "")
    return scale * value + offset


def add_conditions(
    measurement: Measurement, settings: Iterable[Setting], decimal: str | None
) -> None:
    """Adds the settings that name a channel. One that is given two values stays unresolved."""
    found: dict[str, set[float | str]] = {}
    doubtful = set()
    for name, text in settings:
        meaning = read_header(name, (split_unit(text) or ("", None))[1])
        channel = meaning.channel
        if channel not in _SETTINGS or meaning.label or text.casefold() in MISSING_MARKS - {"none"}:
            continue
        if "profile_z" in measurement.columns and channel in ("load", "speed"):
            continue  # those of the stylus
        is_text = CHANNELS[channel].unit is None
        value = text if is_text else quantity(text, channel, decimal, meaning.unit)
        if isinstance(value, float) and channel == "load":
            value = abs(value)
        if value:  # a setting of zero is a field that the operator left alone
            found.setdefault(channel, set()).add(value)
            if channel in _PROPERTIES and _COUNTERPARTS.intersection(meaning.name.split()):
                doubtful.add(channel)
    for channel, values in found.items():
        if len(values) == 1 and channel not in doubtful:
            measurement.conditions[channel] = values.pop()
            measurement.unresolved.pop(channel, None)
        elif channel not in measurement.columns:
            what = "the ball's or the disc's" if channel in doubtful else "several values of"
            measurement.unresolved[channel] = (
                f"The header gives {what} {channel}. "
                f"State the right one with `conditions = {{ {channel} = ... }}`."
            )
