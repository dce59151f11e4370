"""From the text that names a model to its Law, and from a Fit back to predictions."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from tribofit.errors import StudyError
from tribofit.fitting import formula
from tribofit.fitting.dimensions import Dimensions
from tribofit.fitting.options import FitOptions, constraints_of
from tribofit.laws import LAWS, Law, Parameter, get_law
from tribofit.laws.law import Floats
from tribofit.results import Fit

MOST_FORMULA_PARAMETERS = 20

Columns = Mapping[str, ArrayLike] | ArrayLike


def law_called(model: str, variables: Sequence[str] = (), order: int | None = None) -> Law:
    """The law called `model`, or the formula `model` over the columns named in `variables`.

    A formula's `inputs` are those of `variables` that it uses. Raises StudyError for a bad model.
    """
    model = model.strip()
    if not re.fullmatch(r"\w+", model) and model.replace("-", "_") not in LAWS:
        return _formula_law(model, tuple(variables) or ("x",))
    law = get_law(model)
    if order is None or law.of_order is None:
        return law
    if order not in law.orders:
        raise StudyError(f"The order of {law.name} runs from {law.orders[0]} to {law.orders[-1]}.")
    return law.of_order(order)


def resolve_model(
    model: str, options: FitOptions | None = None, variables: Sequence[str] = ("x",)
) -> Law:
    """The law or formula as `options` ask for it. Raises StudyError if they do not suit it."""
    options = options or FitOptions()
    law = law_called(model, variables, options.order)
    if law.finds_order and law.of_order is not None and options.order is None:
        members = map(law.of_order, law.orders[1:])
        law = next((m for m in members if options.named_parameters() <= set(m.names)), law)
    constraints_of(law, options)
    return law


def _columns_called(text: str, names: Sequence[str], variables: Sequence[str]) -> dict[str, str]:
    """The column that each of a formula's `names` stands for, if any."""
    numbered = [f"x{i + 1}" for i in range(len(variables))] if len(variables) > 1 else ["x"]
    column_of = dict(zip(numbered, variables, strict=False)) | {name: name for name in variables}
    called = {name: column_of[name] for name in names if name in column_of}
    # A fit remembers only the columns that it used, so their numbers must not depend on others.
    skips = set(called) - set(variables) and set(variables) - set(called.values())
    if not called or skips or ("x" in names and "x" not in called):
        other = "" if numbered == list(variables) else f", or else use {', '.join(numbered)}"
        raise StudyError(
            f"The formula '{text}' must call its columns by name ({', '.join(variables)}){other}."
        )
    return called


@lru_cache(maxsize=32)
def _formula_law(text: str, variables: tuple[str, ...]) -> Law:
    tree = formula.parse(text)
    names = formula.names_in(tree)
    called = _columns_called(text, names, variables)
    inputs = tuple(name for name in variables if name in called.values())
    parameters = [name for name in names if name not in called]
    if not 0 < len(parameters) <= MOST_FORMULA_PARAMETERS:
        raise StudyError(
            f"The formula '{text}' has {len(parameters)} parameters to fit; "
            f"it needs 1 to {MOST_FORMULA_PARAMETERS}."
        )

    linear: set[str] = set()
    for name in parameters:
        if formula.degree(tree, linear | {name}) == 1:
            linear.add(name)
    tree = formula.renamed(tree, called)
    dimensions = Dimensions(tree, parameters, inputs)

    def function(*columns: Floats, **values: float) -> Floats:
        return formula.evaluate(tree, values | dict(zip(inputs, columns, strict=True)))

    return Law(
        name=text,
        topic="curve",
        equation=text if "=" in text else f"y = {text}",
        source="The user's formula",
        inputs=inputs,
        output="y",
        parameters=tuple(
            Parameter(name, unit, "parameter of the formula", linear=name in linear)
            for name, unit in zip(parameters, dimensions.units(), strict=True)
        ),
        function=function,
        start=dimensions.trials,
        validity="No zero or negative number under a logarithm, root, power or division",
        rugged=True,
    )


def law_of(fit: Fit) -> Law:
    """The law or formula of `fit`, in the order that was fitted."""
    by_load = LAWS[fit.model].by_load if fit.model in LAWS else None
    if by_load and fit.y == by_load.output:
        return by_load
    law = law_called(fit.model, fit.x)
    if law.of_order is None or not fit.parameters:
        return law
    numbers = [int(digits) for name in fit.parameters for digits in re.findall(r"\d+$", name)]
    return law.of_order(max(numbers, default=0))


def named_inputs(law: Law, x: Columns) -> dict[str, ArrayLike]:
    """The columns of `x` that `law` takes, in its order. A lone column may have any name."""
    columns = by_name(x, default=law.inputs[0])
    if len(columns) == len(law.inputs) == 1:
        return columns
    for name in law.inputs:
        if name not in columns:
            raise StudyError(
                f"{law.name} needs the columns {', '.join(law.inputs)}; '{name}' is missing."
            )
    return {name: columns[name] for name in law.inputs}


def by_name(x: Columns, default: str) -> dict[str, ArrayLike]:
    """A mapping or a DataFrame as a dict, and an array as its one entry."""
    if isinstance(x, Mapping) or hasattr(x, "columns"):
        return {str(name): column for name, column in x.items()}  # type: ignore[union-attr]
    return {default: x}


def predict(fit: Fit, x: Columns) -> Floats:
    """The fitted law at `x`: an array, or a mapping from the names in `fit.x` to arrays."""
    law = law_of(fit)
    values = {name: fit.parameters[name].value for name in law.names if name in fit.parameters}
    if not values or None in values.values():
        raise StudyError(f"The fit of {fit.model} failed, so it predicts nothing.")
    inputs = [np.asarray(column, dtype=float) for column in named_inputs(law, x).values()]
    with np.errstate(all="ignore"):
        return law.function(*np.broadcast_arrays(*inputs), **values)
