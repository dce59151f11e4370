"""Names of results, groups and laws, as a reader of the report would say them."""

import re
from functools import lru_cache

from tribofit.channels import CHANNELS
from tribofit.digits import format_number
from tribofit.laws import LAWS
from tribofit.report.quantities import Shown, show, unit_for, with_unit
from tribofit.report.trade import Unit, own_unit, trade_unit, without_unit
from tribofit.results import Conditions, Fit, Quantity

_LABELS = {
    "k_w": "Wear coefficient k_w",
    "scatter": "Scatter between specimens",
}
# Any other name is spelt out, and then rephrased by these in turn: a new result needs no entry.
_PHRASES = (
    (r"^(remaining )?life(?= time| distance| revolutions| starts|$)", r"median \1life"),
    (r"\bb(\d+)\b", r"B\1 life"),
    (r"life time\b", "life"),
    (r"life (distance|revolutions|starts)", r"life, \1"),
    (r"\bpv\b", "PV"),
    (r" if weibull$", " under Weibull scatter"),
    (r" upper bound$", ", upper bound"),
    (r" lower$", ", lower confidence bound"),
    (r"^share (.*)", r"share of variance: \1"),
    (r"^(start|limit) (.*)", r"\2 at the \1"),
    (r" (forward|reverse|inner|outer)\b", r", \1"),
    (r" change$", ": change"),
    (r"\b(running|self|lift) (in|locking|off)\b", r"\1-\2"),
    (r"^max ", "largest "),
    (r"^min ", "smallest "),
)


@lru_cache(maxsize=1024)
def label(name: str) -> str:
    """
    >>> label("guide_power_loss"), label("b10_time_lower"), label("life_distance"), label("f_c")
    ('Guide power loss', 'B10 life, lower confidence bound', 'Median life, distance', 'f_c')
    """
    if name in _LABELS:
        return _LABELS[name]
    if re.fullmatch(r"[a-z](_\w{1,3})?", name):  # a symbol
        return name
    words = name.replace("_", " ")
    for pattern, phrase in _PHRASES:
        words = re.sub(pattern, phrase, words)
    return words[:1].upper() + words[1:]


def count(number: int, noun: str) -> str:
    return f"{format_number(number)} {noun}{'' if number == 1 else 's'}"


def condition_unit(name: str, size: float) -> Unit:
    return trade_unit(CHANNELS[name].unit if name in CHANNELS else None, name, size)


@lru_cache(maxsize=4096)
def condition(name: str, value: float | str) -> tuple[str, str]:
    """A condition's label and its value, as text."""
    if isinstance(value, str):
        return label(name), value
    unit = condition_unit(name, abs(value))
    return label(name), with_unit(format_number(value * unit.scale + unit.offset, 4), unit.symbol)


def format_group(group: Conditions) -> str:
    """
    >>> format_group({"material": "PPS", "load": 50.0})
    'PPS, load 50 N'
    """
    return ", ".join(
        value
        if isinstance(value, str) and not value.isdigit()
        else f"{name.replace('_', ' ')} {condition(name, value)[1]}"
        for name, value in group.items()
    )


def title(name: str, group: Conditions) -> str:
    return " · ".join(part for part in (name, format_group(group)) if part)


def tested(fit: Fit, name: str) -> tuple[str, str]:
    """The label of `name`, and the range over which the fit was tested."""
    span = fit.tested[name]
    ends = [Quantity(value=end, unit=span.unit) for end in (span.low, span.high)]
    is_column = name == fit.y or name in fit.x
    unit = fitted_unit(fit.model, name, ends) if is_column else unit_for(ends, name)
    low, high = (show(end, unit) for end in ends)
    extent = high.amount if low == high else f"{low.value} to {high.amount}"
    return label(without_unit(name, span.unit)), extent


def is_physical(model: str) -> bool:
    law = LAWS.get(model)
    return law is not None and law.topic != "curve"


def fitted_unit(model: str, name: str, quantities: list[Quantity]) -> Unit:
    """Curves and formulas keep their columns' units, so that their equations hold as printed."""
    return unit_for(quantities, name) if is_physical(model) else own_unit(quantities[0].unit)


def show_result(name: str, quantity: Quantity) -> Shown:
    return show(quantity, unit_for([quantity], name))


def show_parameter(model: str, name: str, quantity: Quantity) -> Shown:
    return show(quantity, fitted_unit(model, name, [quantity]))


def meaning(model: str, name: str) -> str:
    if name == "scatter":
        return "Standard deviation of the coefficient's logarithm between specimens"
    law = LAWS.get(model)
    known = {parameter.name: parameter.meaning for parameter in law.parameters} if law else {}
    text = known.get(name, "")
    return text[:1].upper() + text[1:]


def is_fixed(fit: Fit, name: str) -> bool:
    """Whether a parameter with no interval was held at its value, not left undetermined."""
    law = LAWS.get(fit.model)
    usually = law is not None and any(
        p.name == name and p.default is not None for p in law.parameters
    )
    return usually and fit.uncertainty is not None and name not in fit.uncertainty.names


def basis(fit: Fit) -> str:
    """What a fit rests on: specimens where it has them, else points."""
    if fit.specimens:
        return count(len(fit.specimens), "specimen")
    return count(fit.statistics.n, "point")
