"""Reasons to doubt a mean: unlike tests in a group, their own cautions, poor repeatability."""

from collections.abc import Sequence
from itertools import combinations

from tribofit.methods import standard_of
from tribofit.methods.bodies import best_measures
from tribofit.notes import Note, as_toml, caution, listed, said_once
from tribofit.results import Specimen, Summary
from tribofit.summaries.results import is_numbered, label
from tribofit.temperatures import SAME_CONDITIONS
from tribofit.validation.kinds import differ_in_words
from tribofit.validation.wording import show
from tribofit.vocabulary.names import COMPOSITION

_SETTINGS = (
    *("load", "speed", "rotational_speed", "rolling_speed", "slide_roll_ratio", "frequency"),
    *("stroke", "temperature", "ball_diameter", "material", "lubricant"),
)
_MAKE_THE_SPEED = ("rotational_speed", "frequency", "stroke")
# Wider than a rig's control, as a dead weight's bounce is no setting.
_SAME_SHARE = 0.1
_WIDE_SCATTER = 0.15  # of the mean
_MAY_EXCEED = 1 / 20  # of all pairs of results, by the definition of repeatability


def differing(specimens: Sequence[Specimen]) -> dict[str, str]:
    """The settings and materials in which these tests differ, each with its values in words."""
    own = dict.fromkeys(key for specimen in specimens for key in specimen.conditions)
    found = {}
    for key in (*_SETTINGS, *filter(COMPOSITION.search, own)):
        values = [one.conditions[key] for one in specimens if key in one.conditions]
        names = {value.strip().casefold(): value for value in values if isinstance(value, str)}
        numbers = sorted(value for value in values if not isinstance(value, str))
        if len(names) > 1:
            found[key] = listed(sorted(names.values()), 4)
        elif numbers and _are_apart(key, numbers[0], numbers[-1]):
            found[key] = f"{show(key, numbers[0])} to {show(key, numbers[-1])}"
    if "speed" not in found and all("speed" in one.conditions for one in specimens):
        found.pop("rotational_speed", None)  # it was set to give one speed on each track
    elif any(key in found for key in _MAKE_THE_SPEED):
        found.pop("speed", None)
    return found


def _are_apart(key: str, low: float, high: float) -> bool:
    return high - low > (SAME_CONDITIONS if key == "temperature" else _SAME_SHARE * abs(high))


def in_words(differences: dict[str, str]) -> str:
    names = (label(key).lower() if key.islower() else key for key in differences)
    return listed(
        [f"{n} ({values})" for n, values in zip(names, differences.values(), strict=True)]
    )


def pooling(specimens: Sequence[Specimen], by: Sequence[str]) -> list[Note]:
    """For one group, which `by` has made."""
    notes = []
    if differences := {key: text for key, text in differing(specimens).items() if key not in by}:
        finding = (
            f"The tests of this group differ in {in_words(differences)}. The mean holds for none "
            "of them, and the standard deviation is not that of repeat tests."
        )
        remedy = f"Separate them with `by = {as_toml([*by, *differences])}`."
        notes.append(caution("pooled-conditions", finding, remedy))
    lengths = sorted(
        d for one in specimens if isinstance(d := one.conditions.get("distance"), float)
    )
    if lengths and _are_apart("distance", lengths[0], lengths[-1]) and specimens[0].wear:
        finding = (
            f"The tests ran for {show('distance', lengths[0])} to {show('distance', lengths[-1])}. "
            "Compare their wear rates, not their scars, volumes or losses of mass."
        )
        notes.append(Note("pooled-distances", finding))
    return notes


def unlike_names(summary: Summary, main: Sequence[str]) -> list[Note]:
    """Where nothing says what was tested, only the names can show that it was not one thing."""
    found = [summary.results[name] for name in main if name in summary.results]
    is_said = summary.conditions.keys() & {"material", "lubricant"}
    if is_said or any(isinstance(level, str) for level in summary.group.values()):
        return []
    scatters = any((one.sd or 0.0) > _WIDE_SCATTER * abs(one.value or 0.0) for one in found)
    if not (scatters and differ_in_words(summary.specimens)):
        return []
    finding = (
        f"The names of these tests differ ({listed(summary.specimens, 4)}), and so do their "
        "results. They may be of different materials."
    )
    remedy = (
        'Take the material from the names, as with `specimen_pattern = "{material} {#}"` or with '
        '`name_pattern` for files, and state `by = ["material"]`. If it is one material, state '
        '`conditions = { material = "..." }`.'
    )
    return [caution("pooled-names", finding, remedy)]


def over_steps(specimens: Sequence[Specimen]) -> list[Note]:
    """For a mean friction over tests that went through several conditions."""
    charts = (chart for one in specimens for chart in one.charts)
    swept = sorted({c.x.label.lower() for c in charts if c.key.startswith("friction_by_")})
    if not swept:
        return []
    finding = (
        f"The {listed(swept)} changed within each test, and the mean friction is over all of that. "
        "It holds for no single condition, and compares only tests with the same programme."
    )
    return [caution("mean-over-steps", finding, "Read the curves, or fit a law of friction.")]


def merged_rows(specimens: Sequence[Specimen]) -> list[Note]:
    """Rows of a table that count as one test, though nothing says that they are."""
    first, header = specimens[0], specimens[0].headers.get("specimen", "")
    has_three = first.bodies.count("ball") > 1
    if has_three and "specimen" in first.conditions and header.casefold().startswith("ball"):
        finding = f"Each entry of '{header}' counts as a test, but one test has three scars."
        remedy = (
            "Name the tests' column with `split`. If each file is one test, state `split = []`."
        )
        return [caution("balls-as-tests", finding, remedy)]
    merged = [
        one.name
        for one in specimens
        if one.label and not is_numbered(one)
        if any(note.code == "readings-averaged" for note in _notes_of(one))
    ]
    if not merged:
        return []
    finding = f"Several rows were averaged as readings of one test ({listed(merged, 3)})."
    remedy = (
        'If each row is a test, state `layout = "row_per_test"` in the data set. If a column '
        "numbers the tests, name it with `split`."
    )
    return [caution("rows-merged", finding, remedy, tests=merged)]


def _notes_of(specimen: Specimen) -> list[Note]:
    """Its own, and those of the measure that counts for each body, or of the lack of one."""
    best = best_measures(specimen)
    notes = [*specimen.notes, *(note for wear in best.values() for note in wear.notes)]
    return notes + [w.problem for w in specimen.wear if w.problem and w.body not in best]


def cautions_of(specimens: Sequence[Specimen]) -> list[Note]:
    """The tests' own, each said once."""
    return said_once(
        {
            one.name: [n.but(severity="caution") for n in _notes_of(one) if n.severity != "ok"]
            for one in specimens
        }
    )


def needs_of(specimens: Sequence[Specimen]) -> list[Note]:
    """What is still to be stated for the method's results, and what these take for granted."""
    codes = (
        *("no-load", "needs-for-", "wear-needs", "wear-unusable"),
        *("no-volume", "width-alone", "critical-"),
    )
    return said_once(
        {one.name: [n for n in _notes_of(one) if n.code.startswith(codes)] for one in specimens}
    )


def repeatability(specimens: Sequence[Specimen]) -> list[Note]:
    """The scars of repeat tests against the standard's figure, where it gives one."""
    standards = {standard_of(specimen) for specimen in specimens}
    standard = standards.pop() if len(standards) == 1 else None
    found = (specimen.results.get("scar_diameter") for specimen in specimens)
    scars = [scar.value for scar in found if scar and scar.value is not None]
    if standard is None or (limit := standard.repeatability) is None or len(scars) < 2:
        return []
    figure = f"the repeatability of {standard.name}, {limit * 1e3:g} mm"
    if standard.temperature:
        figure += f" at {show('temperature', standard.temperature)}"
        held = specimens[0].conditions.get("temperature")
        if isinstance(held, float) and abs(held - standard.temperature) > SAME_CONDITIONS:
            return [Note("repeatability-unknown", f"These tests are not held to {figure}.")]
    gaps = [abs(one - other) for one, other in combinations(scars, 2)]
    numbers = {"difference": max(gaps), "repeatability": limit}
    spread = f"The scars of repeat tests differ by up to {max(gaps) * 1e3:.3f} mm"
    beyond = sum(gap > limit * (1 + 1e-9) for gap in gaps)
    if beyond > _MAY_EXCEED * len(gaps):
        remedy = "Check the scars and the rig, and repeat the test."
        finding = f"{spread}, which is more than {figure}."
        return [caution("repeatability-exceeded", finding, remedy, numbers=numbers)]
    extent = "At least 19 pairs in 20 are" if beyond else "That is"
    return [Note("repeatability-met", f"{spread}. {extent} within {figure}.", numbers=numbers)]


def is_setting(key: str) -> bool:
    """Whether it is set on the rig. What is tested often goes by several names at once."""
    return key in _SETTINGS and key not in ("material", "lubricant")
