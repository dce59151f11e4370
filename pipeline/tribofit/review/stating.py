"""The forms for what only the lab knows: conditions, groups, and what to work out."""

import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from tribofit.channels import CHANNELS, RATES, READINGS, SHAPE, is_number, kind_of
from tribofit.notes import Note, as_note
from tribofit.report import wording
from tribofit.results import Specimen
from tribofit.review.editing import Change, KeyPath, value_at
from tribofit.review.evaluating import Evaluation
from tribofit.review.forms import BadValue, Field, Form, Values, as_list, as_value, free_name, id_of
from tribofit.review.units import usual_units
from tribofit.summaries.naming import find_condition

_ADVISED = re.compile(r"conditions = \{(.*?)\}")
_LABELS = ("coating", "batch", "operator")
_GROUPS_OF_MOST = 0.8  # a number that differs in a larger share of the tests is a result
_ADDITIONS = {
    "summary": ("A summary: the mean and SD of each group", "summary", {}),
    "wear": ("A fit of Archard's wear law", "fit", {"model": "archard"}),
    "friction": ("A fit of constant friction", "fit", {"model": "coulomb"}),
}


class DataForms(NamedTuple):
    name: str
    conditions: Form
    keys: Form
    groups: dict[str, Form]  # by their headings
    addition: Form

    @property
    def forms(self) -> list[Form]:
        return [self.conditions, self.keys, *self.groups.values(), self.addition]


def data_forms(evaluation: Evaluation, data: str) -> DataForms:
    results = evaluation.results
    tests = [one for one in results.specimens if one.data == data]
    fits = [fit for fit in results.fits if evaluation.study.fits[fit.name].data == data]
    notes = [note for file in results.files if file.data == data for note in file.notes]
    notes += [note for fit in fits for note in fit.notes]
    notes += [note for test in tests for note in notes_of(test)]
    conditions = conditions_form(evaluation, ("data", data), f"conditions of {data}", notes)
    groups = {
        f"{title} “{name}”": _groups_form(evaluation, (section, name), tests)
        for section, title in (("summary", "Summary"), ("fit", "Fit"))
        for name, keys in evaluation.keys.get(section, {}).items()
        if keys["data"] == data
    }
    return DataForms(
        data, conditions, _keys_form(evaluation, data), groups, _addition_form(evaluation, data)
    )


def notes_of(test: Specimen) -> Iterator[Note]:
    yield from test.notes
    for wear in test.wear:
        yield from filter(None, [*wear.notes, wear.problem])


def condition_names() -> list[str]:
    """Those that the page offers. Any other name is a label."""
    never = (*SHAPE, *RATES, "position", "signed_friction", "step", "specimen")
    return [*_LABELS, *(name for name in CHANNELS if kind_of(name) not in never)]


def conditions_form(
    evaluation: Evaluation, table: KeyPath, what: str, notes: Iterable[Note]
) -> Form:
    """A field for each stated condition, each that the `notes` ask for, and a new one."""
    path = (*table, "conditions")
    stated = value_at(evaluation.keys, path) or {}
    needs = {name: note for name, note in _needs(notes).items() if name not in stated}

    def new_condition(values: Values) -> list[Change]:
        name, text = values["new-name"], values["new-value"]
        if bool(name) != bool(text):
            blank = "new-value" if name else "new-name"
            raise BadValue(blank, "Give both the name of the condition and its value.")
        channel = name.lower().replace(" ", "_")
        name = channel if channel in CHANNELS else name
        return [Change((*path, name), _condition(name, text))] if name else []

    form = Form(id_of("conditions", table), what, more_changes=new_condition)
    for name in (*needs, *stated):
        units = usual_units(name) if name in CHANNELS else []
        one = form.add_key(evaluation.keys, (*path, name), wording.label(name))
        one.convert = as_value if is_number(name) else str
        one.placeholder = f"… {units[0]}" if units and units[0] != "1" else ""
        one.hint = wording.plain(needs[name].finding) if name in needs else ""
    form.add(Field("new-name", "Another condition", placeholder="such as load, or coating"))
    form.add(Field("new-value", "Its value", placeholder="such as 5 N, or TiN"))
    return form


def _condition(name: str, text: str) -> Any:
    return as_value(text) if is_number(name) else text


def _needs(notes: Iterable[Note]) -> dict[str, Note]:
    """The conditions that the notes' remedies tell the user to state."""
    needs: dict[str, Note] = {}
    for note in dict.fromkeys(notes):
        for keys in _ADVISED.findall(note):
            for name in re.findall(r"(\w+) =", keys):
                if name in CHANNELS:
                    needs.setdefault(name, as_note(note))
    return needs


def _keys_form(evaluation: Evaluation, data: str) -> Form:
    form, keys, table = (
        Form(id_of("keys", data), f"keys of {data}"),
        evaluation.keys,
        ("data", data),
    )
    example = next((file.path for file in evaluation.results.files if file.data == data), "")
    form.add_key(
        keys,
        (*table, "name_pattern"),
        "What the files' names say",
        placeholder="such as {coating}_* or {material}_{load}N_*",
        hint=f"Each condition stands in braces, and * for any other text. One file is {example}.",
    )
    form.add_key(
        keys,
        (*table, "running_in"),
        "Running-in to leave out",
        placeholder="found for each test",
        hint="Such as 200 m, 10 min, 500 cycles or 20 %.",
    )
    directions = [("", "As the data show"), ("rising", "Rises"), ("falling", "Falls")]
    label = "With wear, the depth reading"
    form.add_key(keys, (*table, "wear_direction"), label, options=directions)
    return form


def _groups_form(evaluation: Evaluation, section: KeyPath, tests: list[Specimen]) -> Form:
    """A box to tick for each condition that the tests differ in."""
    by = as_list(value_at(evaluation.keys, (*section, "by")))
    ticked = {_condition_meant(name, tests) for name in by}
    names = [*by, *(name for name in _differing(tests) if name not in ticked)]

    def chosen(values: Values) -> list[Change]:
        new = [name for name in names if values[id_of(name)]]
        return [] if new == by else [Change((*section, "by"), new or None)]

    form = Form(id_of("groups", section), f"groups of {section[1]}", more_changes=chosen)
    for name in names:
        form.add(Field(id_of(name), wording.label(name), "on" if name in by else "", key=name))
    return form


def _condition_meant(name: str, tests: list[Specimen]) -> str:
    try:
        return find_condition("by", name, tests)
    except ValueError:
        return name


def _differing(tests: list[Specimen]) -> list[str]:
    levels: dict[str, set[Any]] = {}
    for name in dict.fromkeys(name for test in tests for name in test.conditions):
        values = (test.conditions.get(name) for test in tests)
        levels[name] = {f"{v:.2g}" if isinstance(v, float) else v for v in values}
    labels = {name for test in tests for name, v in test.conditions.items() if isinstance(v, str)}
    return [
        name
        for name in sorted(levels, key=lambda name: name not in labels)
        if len(levels[name]) > 1 and kind_of(name) not in (*READINGS, *RATES)
        if name in labels or name in CHANNELS or len(levels[name]) <= _GROUPS_OF_MOST * len(tests)
    ]


def _addition_form(evaluation: Evaluation, data: str) -> Form:
    sections = [
        (section, keys)
        for section in ("summary", "fit")
        for keys in evaluation.keys.get(section, {}).values()
        if keys["data"] == data
    ]

    def added(values: Values) -> list[Change]:
        _, section, keys = _ADDITIONS[values["what"]]
        name = data if section == "summary" else f"{data}_{values['what']}"
        by = next(({"by": other["by"]} for _, other in sections if "by" in other), {})
        name = free_name(name, evaluation.keys.get(section, {}))
        return [Change((section, name), {"data": data, **keys, **by})]

    form = Form(id_of("addition", data), f"a new result for {data}", more_changes=added)
    options = [(name, text) for name, (text, *_) in _ADDITIONS.items()]
    form.add(Field("what", "Also work out", "summary", options))
    return form
