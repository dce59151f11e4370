"""What the tests of a data set differ in: their groups, or the factors of an experiment."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from tribofit import temperatures
from tribofit.channels import CHANNELS, COUNTERS
from tribofit.description import SHEET
from tribofit.results import Specimen
from tribofit.summaries.checks import differing, is_setting
from tribofit.summaries.results import NUMBERING, as_number
from tribofit.summaries.sorting import sort_tests
from tribofit.validation.kinds import differ_in_words

_BOOKKEEPING = re.compile(
    r"(?i)remark|comment|note|reason|observa|bemerk|kommentar|uwagi|备注|result|status|pass|failure"
    r"|opera[dt]|user|technician|tester|prüfer|bediener|dat(e|um)|time|file|photo|image"
)


def labels(specimens: Sequence[Specimen]) -> list[str]:
    """The conditions that say what was tested, such as the material, the oil or a coating."""
    known = _usual_conditions(specimens)
    found = [key for key in differing(specimens) if key in known and not is_setting(key)]
    for key in (key for key in known if key not in CHANNELS and _is_label(key, specimens)):
        count = _levels([*found, key], specimens)
        if count > _levels(found, specimens) and (not found or count < len(specimens)):
            found.append(key)
    # Even while all tests have one material, as the next file may bring another.
    return list(dict.fromkeys([*found, *(k for k in ("material", "lubricant") if k in known)]))


def settings(specimens: Sequence[Specimen]) -> list[str]:
    """The settings of the rig in which whole tests differ."""
    known = _usual_conditions(specimens)
    found = [key for key in differing(specimens) if key in known and is_setting(key)]
    return [key for key in found if key != "temperature" or _is_heated_to_levels(specimens)]


def _is_heated_to_levels(specimens: Sequence[Specimen]) -> bool:
    """A logged temperature may also be that which friction brings about, different in each test."""
    if not any("temperature" in specimen.headers for specimen in specimens):
        return True
    levels = [float(level) for (level,) in sort_tests(["temperature"], specimens).levels]
    return all(high - low > temperatures.TWO_LEVELS for low, high in pairwise(levels))


def factors(specimens: Sequence[Specimen]) -> list[str]:
    """Those of a designed experiment: two or more, whose levels repeat and cross. Else none."""
    known, set_on_rig = _usual_conditions(specimens), settings(specimens)
    lengths = [key for key in COUNTERS if key in known and key in specimens[0].headers]
    own = [key for key in known if key not in CHANNELS and _is_own_setting(key, specimens)]
    counts: dict[str, int] = {}
    for key in dict.fromkeys([*set_on_rig, *labels(specimens), *own, *lengths]):
        count = _levels([key], specimens)
        crosses = all(_levels([key, k], specimens) > max(count, n) for k, n in counts.items())
        if 1 < count <= len(specimens) / 2 and crosses:
            counts[key] = count
    fits_in = sum(counts.values()) - len(counts) < len(specimens)
    return list(counts) if len(counts) > 1 and fits_in else []


def has_repeats(keys: Sequence[str], specimens: Sequence[Specimen]) -> bool:
    return _levels(keys, specimens) < len(specimens)


def _levels(keys: Sequence[str], specimens: Sequence[Specimen]) -> int:
    return len(sort_tests(list(keys), specimens).levels)


def _usual_conditions(specimens: Sequence[Specimen]) -> list[str]:
    """Those that most tests have. The run names the tests that lack one."""
    counts = Counter(key for one in specimens for key, cell in one.conditions.items() if cell != "")
    return [key for key, count in counts.items() if count > len(specimens) / 2]


def _is_label(key: str, specimens: Sequence[Specimen]) -> bool:
    """A column of the lab's own, with words that repeat or that do more than count the tests."""
    cells = [cell for one in specimens if isinstance(cell := one.conditions.get(key), str)]
    has_words = any(re.search(r"[^\W\d_]", cell) for cell in cells)
    tells = (len(set(cells)) < len(cells) and key != SHEET) or differ_in_words(cells)
    return has_words and tells and not _is_bookkeeping(key)


def _is_own_setting(key: str, specimens: Sequence[Specimen]) -> bool:
    """A design has each level equally often, which a reading has only by rare chance."""
    counts = Counter(as_number(specimen.conditions.get(key, "")) for specimen in specimens)
    return None not in counts and len(set(counts.values())) == 1 and not _is_bookkeeping(key)


def _is_bookkeeping(key: str) -> bool:
    return bool(NUMBERING.search(key) or _BOOKKEEPING.search(key))
