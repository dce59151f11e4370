"""The results of one test as a summary takes them, and what each is called."""

import math
import re
from collections.abc import Sequence

from tribofit.channels import BODIES, CHANNELS, RATES, words
from tribofit.methods import method_of
from tribofit.methods.bodies import best_measures, body_results, prefix
from tribofit.results import HIGHER_IS_BETTER, Quantity, Specimen
from tribofit.units import without_unit
from tribofit.vocabulary.header_units import readings
from tribofit.vocabulary.headers import read_header
from tribofit.vocabulary.names import COMPOSITION

_FRICTION = ("steady_friction", "mean_friction")
_LIMITS = ("seizure_load", "scuffing_time", "critical_load", "transition_temperature_1")
# A body's main result is the first of these that any test has.
_OF_A_BODY = ("specific_wear_rate", "wear_volume", "mass_loss", "wear_depth", *RATES)
_MARKS = ("scar_diameter", "scar_width", "groove_area", "track_width")  # the most telling first
_BESIDES = (
    *("mean_friction", "peak_friction", "loop_energy", "contact_stiffness", "energy_ratio"),
    *("hertz_pressure", "film_thickness", "lambda_ratio", *_MARKS),
)
_LABELS = {
    "steady_friction": "Steady friction coefficient",
    "mean_friction": "Mean friction coefficient",
    "peak_friction": "Peak friction coefficient",
    "scar_diameter": "Wear scar diameter of the ball",
    "scar_width": "Wear scar width of the block",
    "groove_area": "Cross-section of the track",
    "hertz_pressure": "Greatest Hertz pressure",
    "lambda_ratio": "Lambda ratio",
    "speed": "Sliding speed",
    "distance": "Sliding distance",
}
_LESS_IS_BETTER = re.compile(
    r"(?<![a-z])(wear|friction|loss|scar|track.width|groove|loop.energy|cof\b|wsd|swr)",
    re.IGNORECASE,
)
_MORE_IS_BETTER = re.compile(
    r"hardness|resistance|\blife\b|(critical|weld|seizure).load|\blc\d?\b|wear.index", re.IGNORECASE
)
NUMBERING = re.compile(
    r"^(no|nr|n|id|run|exp|expt|experiment|test|trial|repeat|rep|replicate|batch|ball|sample)"
    r"\W*(no|nr|number|order|id)?\W*$|^[#№]|\bdate\b|^s[lr]?\W*no\b",
    re.IGNORECASE,
)


def results_of(specimen: Specimen) -> dict[str, Quantity]:
    """With all wear under its body's name, so that no mean is taken over two bodies."""
    of_first = specimen.wear[0].results if specimen.wear else {}
    results = {n: q for n, q in specimen.results.items() if n in _MARKS or n not in of_first}
    for body, wear in best_measures(specimen).items():
        for name, quantity in wear.results.items():
            if not name.startswith("total_"):
                results[name if name in _MARKS else prefix(body) + name] = quantity
    results |= body_results(specimen)
    if not results.get("sliding_time", Quantity()).value:
        results.pop("sliding_time", None)
    return {name: quantity for name, quantity in results.items() if quantity.value is not None}


def _own_columns(specimen: Specimen) -> dict[str, Quantity]:
    """The lab's numbers that are no channel, by header and in the header's unit."""
    numbers = {}
    for header, cell in specimen.conditions.items():
        if header not in CHANNELS and (value := as_number(cell)) is not None:
            numbers[header] = Quantity(value=value, unit=unit_in(header))
    return numbers


def stated_results(specimen: Specimen) -> dict[str, Quantity]:
    """What else a study may name as a result: a column that is read as a condition."""
    known = specimen.conditions.items()
    numbers = {name: v for name, v in known if name in CHANNELS and not isinstance(v, str)}
    channels = {name: Quantity(value=v, unit=CHANNELS[name].unit) for name, v in numbers.items()}
    return channels | _own_columns(specimen)


def is_numbered(specimen: Specimen) -> bool:
    """Whether its file gives it a name or a number. That of a ball is not that of a test."""
    headers = [specimen.headers.get(key, key) for key in specimen.conditions]
    names = [h for h in headers if NUMBERING.search(h) or h == specimen.headers.get("specimen")]
    return any(not name.casefold().startswith("ball") for name in names)


def own_results(specimens: Sequence[Specimen], by: Sequence[str]) -> list[str]:
    """Those of the lab's own columns that are neither settings, counts nor parts of a channel."""
    values: dict[str, list[float | None]] = {}
    for specimen in specimens:
        for header, quantity in _own_columns(specimen).items():
            values.setdefault(header, []).append(quantity.value)
    used = {header for specimen in specimens for header in specimen.headers.values()}
    return [
        header
        for header, found in values.items()
        if header not in by
        and len(set(found)) > max(1, len(found) / 2)  # a setting repeats its few levels
        and not (NUMBERING.search(header) or COMPOSITION.search(header))
        and not any(f" {header}" in f" {source}" or f"'{header}'" in source for source in used)
    ]


def as_number(cell: float | str) -> float | None:
    """A sheet of specimens keeps its own columns as text."""
    try:
        number = float(cell.replace(",", ".") if isinstance(cell, str) else cell)
    except ValueError:
        return None
    # "1,250" may hold a decimal comma or a mark of thousands.
    is_unclear = isinstance(cell, str) and re.fullmatch(r"[1-9]\d{0,2},\d{3}", cell)
    return number if math.isfinite(number) and not is_unclear else None


def unit_in(header: str) -> str | None:
    """In pint's spelling, where the header has one."""
    written = read_header(header).unit
    return next(iter(readings(written)), None) if written else None


def main_results(specimens: Sequence[Specimen], known: set[str]) -> list[str]:
    """Those of the `known` results that a client asks for, the most telling first."""
    methods = [method_of(name) for name in dict.fromkeys(one.method for one in specimens)]
    names = [name for method in methods for name in method.headline]
    if not any(prefix(body) + _OF_A_BODY[0] in known for body in (*BODIES, None)):
        names += [name for name in _MARKS if name in known][:1]
    # The mean over a ramp or over steps says little beside the limit that they were run to find.
    friction = _FRICTION[:1] if known & {*_LIMITS, "highest_load"} else _FRICTION
    names += [name for name in friction if name in known][:1]
    # As a rule the disc or the flat is the material under test, and the ball its counterpart.
    for body in ("pin", "block", "disc", "flat", "ring", "ball", None):
        names += [prefix(body) + end for end in _OF_A_BODY if prefix(body) + end in known][:1]
    return [name for name in dict.fromkeys([*names, *_LIMITS]) if name in known] or [
        name for name in ("highest_load",) if name in known
    ]


def further_results(known: set[str]) -> list[str]:
    """Those that a table lists after the main ones."""
    of_bodies = [prefix(body) + end for body in (*BODIES, None) for end in _OF_A_BODY[1:3]]
    return [name for name in (*_BESIDES, *of_bodies) if name in known]


def is_own(name: str) -> bool:
    """Whether it is spelt as a lab's header, and not as a name of ours."""
    return not re.fullmatch(r"[a-z0-9_]+", name)


def label(name: str) -> str:
    """
    >>> label("disc_specific_wear_rate"), label("Film (%)"), label("SiC (wt%)")
    ('Specific wear rate of the disc', 'Film', 'SiC (wt%)')
    """
    if is_own(name):
        return without_unit(name) if unit_in(name) else name
    body, _, rest = name.partition("_")
    if body in BODIES and rest:
        return f"{words(rest).capitalize()} of the {body}"
    return _LABELS.get(name) or words(name).capitalize()


def more_is_better(name: str) -> bool | None:
    """None where the name does not tell."""
    if name in HIGHER_IS_BETTER:
        return HIGHER_IS_BETTER[name]
    if _MORE_IS_BETTER.search(name):
        return True
    return False if _LESS_IS_BETTER.search(name) else None
