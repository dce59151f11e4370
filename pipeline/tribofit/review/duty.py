"""The form of a forecast: its duty, and each value of the machine that the study states."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, get_args

from tribofit.report import wording
from tribofit.review.editing import Change, KeyPath
from tribofit.review.evaluating import Evaluation
from tribofit.review.forms import Field, Form, Values, as_text, as_value, as_values, id_of

# Offered even where the study leaves them out, if the kind of forecast has them.
_DUTY = ("load", "torque", "pressure", "speed", "temperature", "duration", "required_life")
_NO_VALUES = ("kind", "wear", "friction", "reduced_mass", "duty")


class ForecastForm(NamedTuple):
    name: str
    form: Form
    duty: list[Field]
    steps: list[list[Field]]  # the last is blank, for a new one
    machine: list[Field]


def forecast_form(evaluation: Evaluation, name: str) -> ForecastForm:
    keys, section = evaluation.keys["forecast"][name], ("forecast", name)
    known = type(evaluation.study.forecasts[name]).model_fields
    form = Form(id_of("forecast", name), f"forecast {name}")

    def add(path: KeyPath, value: Any = None) -> Field:
        words = " ".join(str(key + 1) if isinstance(key, int) else key for key in path)
        label = wording.capitalised(words.replace("_", " "))
        convert = as_values if isinstance(value, list) else as_value
        return form.add_key(evaluation.keys, (*section, *path), label, convert=convert)

    stated = {key: value for key, value in keys.items() if key not in (*_NO_VALUES, *_DUTY)}
    duty = [add((key,), keys.get(key)) for key in _DUTY if key in known]
    at = stated.pop("at", {})
    duty += [add(path, value) for path, value in _values(("at",), at)]
    steps = []
    if "duty" in known:
        (step,) = get_args(known["duty"].annotation)
        steps = _add_steps(form, (*section, "duty"), keys.get("duty", []), list(step.model_fields))
    return ForecastForm(name, form, duty, steps, [add(*one) for one in _values((), stated)])


def _values(path: KeyPath, value: Any) -> Iterator[tuple[KeyPath, Any]]:
    """A list of plain values is one field."""
    if isinstance(value, Mapping):
        for key, inner in value.items():
            yield from _values((*path, key), inner)
    elif isinstance(value, list) and any(isinstance(one, Mapping | list) for one in value):
        for place, inner in enumerate(value):
            yield from _values((*path, place), inner)
    else:
        yield path, value


def _add_steps(
    form: Form, path: KeyPath, steps: list[dict[str, Any]], columns: list[str]
) -> list[list[Field]]:
    rows = [
        [
            form.add(
                Field(f"step-{n}-{key}", f"Step {n + 1}, {key}", as_text(step.get(key)), key=key)
            )
            for key in columns
        ]
        for n, step in enumerate([*steps, {}])
    ]

    def changes(values: Values) -> list[Change]:
        """A step whose fields are all blank is removed, after the others have been changed."""
        changed: list[Change] = []
        removed: list[Change] = []
        for place, row in enumerate(rows):
            step = {one.key: as_value(values[one.name]) for one in row if values[one.name]}
            if place == len(steps):
                new = Change((*path, place), step) if steps else Change(path, [step])
                changed += [new] if step else []
            elif not step:
                removed.insert(0, Change((*path, place), None))
            else:
                own = [one for one in row if values[one.name] != one.value]
                own.sort(key=lambda one: one.key not in step)  # so that it is never empty
                changed += [Change((*path, place, one.key), step.get(one.key)) for one in own]
        return changed + removed

    form.more_changes = changes
    return rows
