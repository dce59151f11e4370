"""Names of results, groups and laws, as a reader of the report would say them."""

import re
from collections import Counter
from functools import lru_cache

from tribofit.channels import BODIES, CHANNELS, words
from tribofit.digits import format_number
from tribofit.errors import TribofitError
from tribofit.fitting.models import law_of
from tribofit.laws import LAWS
from tribofit.laws.law import Law
from tribofit.notes import count as count  # the templates find it here
from tribofit.report.quantities import Shown, show, unit_for, with_unit
from tribofit.report.trade import Unit, own_unit, trade_unit, without_unit
from tribofit.results import Conditions, Fit, Quantity
from tribofit.summaries import results as summarised

_LABELS = {
    "k_w": "Specific wear rate",
    "life_over_test_length": "Life as a multiple of the longest test",
    "latent_period": "Time until friction settled",
    "life_if_trend": "Median life if the rate of wear keeps its trend",
    "life_if_steady": "Median life if the rate of wear stays as it is",
    "life_if_speeding_up": "Median life if a last stage of faster wear begins",
    "tests_needed": "Tests needed in all",
    "more_tests": "Further tests needed",
    "friction_before_change": "Friction before the change of regime",
    "friction_after_change": "Friction after the change of regime",
    "regime_change": "Change of regime",
    "max_contact_pressure": "Greatest Hertz pressure",
    "friction_heat": "Heat of friction",
    "power_loss_by_misharin": "Power loss by Misharin's law",
    "power_loss_by_schlenk": "Power loss by Schlenk's law",
    "power_loss_by_benedict_kelley": "Power loss by Benedict and Kelley's law",
    "time": "Duration",
    "wear_source": "Wear measured by",
    "test": "Kind of test",
    "scatter": "Scatter between specimens",
}
_OF_A_BODY = ("_rate", "_volume", "_loss", "_depth", "_per_time")
_LAW_TITLES = {
    "archard": "Archard's law",
    "coulomb_viscous": "Coulomb and viscous friction",
    "coulomb": "Coulomb friction",
    "mixed_lubrication": "Law of mixed lubrication",
    "traction": "Traction curve",
    "lugre": "LuGre model",
    "dahl": "Dahl's model",
    "kragelsky": "Kragelsky's law",
    "misharin": "Misharin's law",
    "rowe": "Rowe's law",
    "stribeck": "Stribeck curve",
    "power_wear": "Power law of wear",
    "power_speed": "Power law in speed",
    "log_speed": "Logarithmic law in speed",
    "line": "Straight line",
}
# Of the channels, in the laws' equations.
_SYMBOLS = {
    **{"wear_depth": "U", "wear_volume": "V", "pressure": "σ", "load": "F", "distance": "S"},
    **{"speed": "v", "friction_coefficient": "f", "time": "t", "temperature": "T"},
    **{"rolling_speed": "V_r", "viscosity": "ν"},
}
_OTHER_SYMBOLS = {"speed": "V_s", "rolling_speed": "u"}
# Any other name is spelt out, and then rephrased by these in turn: a new result needs no entry.
_PHRASES = (
    (r"^(remaining )?life(?= time| distance| revolutions| starts|$)", r"median \1life"),
    (r"\bb(\d+)\b", r"B\1 life"),
    (r"life time\b", "life"),
    (r"life (distance|revolutions|starts)", r"life, \1"),
    (r"\bpv\b", "PV"),
    (r" poisson$", ": Poisson's ratio"),
    (r" if weibull$", " under Weibull scatter"),
    (r" upper bound$", ", upper bound"),
    (r" lower$", ", lower confidence bound"),
    (r"^share (.*)", r"share of variance: \1"),
    (r"^(start|limit) (.*)", r"\2 at the \1"),
    (r" (forward|reverse|inner|outer)\b", r", \1"),
    (r"^regime change (.*)", r"\1 at the change of regime"),
    (r" at u 0$", " at the transition"),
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
    if summarised.is_own(name):
        return capitalised(name)
    text = words(name)
    is_a_part = name.partition("_")[0] in BODIES and not name.endswith(_OF_A_BODY)
    if not is_a_part and summarised.label(name).lower() != text:
        return summarised.label(name)
    for pattern, phrase in _PHRASES:
        text = re.sub(pattern, phrase, text)
    return capitalised(text)


def capitalised(text: str) -> str:
    """A Greek letter stays as it is: the capital of µ would read as M."""
    return text[:1].upper() + text[1:] if text[:1].isascii() else text


def plain(sentence: str) -> str:
    """With the names of channels in words, except where it quotes a key or a header.

    >>> plain("It needs ball_modulus. State `ball_modulus = 1`.")
    'It needs ball modulus. State `ball_modulus = 1`.'
    """
    names = r"`[^`]*`|'[^' ]*'|(?<![\w./-])[a-z]+(?:_[a-z]+)+(?![\w/-]|\.\w)"
    sentence = re.sub(r"^In (\d+) of \1 specimens", r"In all \1 specimens", sentence)
    return re.sub(names, lambda name: words(name[0]) if name[0] in CHANNELS else name[0], sentence)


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


def heading(name: str, group: Conditions | None = None) -> str:
    """A section of the study, by the name that its author gave it."""
    return title(capitalised(words(name)), group or {})


def law(fit: Fit) -> Law | None:
    """None for a formula that could not be read."""
    return _law(fit.model, tuple(fit.x), fit.y, tuple(fit.parameters))


@lru_cache(maxsize=256)
def _law(model: str, x: tuple[str, ...], y: str, parameters: tuple[str, ...]) -> Law | None:
    try:
        unknown = dict.fromkeys(parameters, Quantity())
        return law_of(Fit(model=model, x=list(x), y=y, parameters=unknown))
    except TribofitError:
        return None


def law_title(model: str) -> str:
    if model not in LAWS:
        return "Formula"
    usual = label(model) + (" model" if LAWS[model].topic == "curve" else " law")
    return _LAW_TITLES.get(model, usual)


def fit_title(fit: Fit) -> str:
    """The law, and whose wear it describes."""
    return law_title(fit.model) + (f", wear of the {fit.body}" if fit.body else "")


def equation(fit: Fit) -> tuple[str, list[tuple[str, str]]]:
    """In what was fitted, with each variable's symbol and meaning."""
    known = law(fit)
    if known is None:
        return fit.model, []
    text = known.equation
    if known.by_volume and fit.y == "wear_volume":
        text = text.replace("U", "V").replace("σ", "F")
    columns = [fit.y, *fit.x] if fit.y else []
    if known.topic == "curve":
        return text, list(zip(("y", *known.inputs), map(label, columns), strict=False))
    used = set(re.findall(r"\w+", text))
    channels = dict.fromkeys(name for name in (*columns, known.output, *known.inputs))
    meanings = {name: "time" if name == "time" else label(name).lower() for name in channels}
    symbols = _SYMBOLS | {name: other for name, other in _OTHER_SYMBOLS.items() if other in used}
    return text, [(symbols[n], meanings[n]) for n in channels if symbols.get(n) in used]


def scripts(equation: str) -> list[tuple[str, str, str]]:
    """Pieces of text, each with the subscript or the exponent that follows it.

    >>> scripts("k_w v^−n S")
    [('k', 'w', ''), (' v', '', '−n'), (' S', '', '')]
    """
    pieces = re.findall(r"(.+?)(?:_([A-Za-z0-9]+)|\^(−?[\w.]+)|$)", equation, re.DOTALL)
    return [(text, below, above) for text, below, above in pieces]


def parameter_labels(fit: Fit) -> dict[str, str]:
    """In words, where the law has any, and with the body that a wear coefficient belongs to."""
    known = law(fit)
    meanings = {one.name: one.meaning for one in known.parameters} if known else {}
    labels = {name: label(name) for name in fit.derived}
    for name in fit.parameters:
        short = re.split("[;,] ", meanings.get(name, ""))[0]
        labels[name] = _LABELS.get(name) or capitalised(short) or name
        if fit.body and known and name == known.scale:
            labels[name] += f" of the {fit.body}"
    return labels


def parameter_headings(fit: Fit) -> dict[str, str]:
    """The labels of the parameters, each with its symbol if the equation has that."""
    labels, symbols = parameter_labels(fit), re.findall(r"\w+", equation(fit)[0])
    alike = Counter(labels[name] for name in fit.parameters)
    headings = {}
    for name in fit.parameters:
        is_said = name.lower() in labels[name].lower().split()
        is_needed = alike[labels[name]] > 1 or (name in symbols and not is_said)
        headings[name] = f"{labels[name]}, {name}" if is_needed else labels[name]
    return headings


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
    return model in LAWS and LAWS[model].topic != "curve"


def fitted_unit(model: str, name: str, quantities: list[Quantity]) -> Unit:
    """Curves and formulas keep their columns' units, so that their equations hold as printed."""
    return unit_for(quantities, name) if is_physical(model) else own_unit(quantities[0].unit)


def show_result(name: str, quantity: Quantity) -> Shown:
    return show(quantity, unit_for([quantity], name))


def show_parameter(model: str, name: str, quantity: Quantity) -> Shown:
    return show(quantity, fitted_unit(model, name, [quantity]))


def meaning(fit: Fit, name: str) -> str:
    if name == "scatter":
        return "Standard deviation of the coefficient's logarithm between specimens"
    known = law(fit)
    meanings = {one.name: one.meaning for one in known.parameters} if known else {}
    return capitalised(meanings.get(name, ""))


def is_fixed(fit: Fit, name: str) -> bool:
    """Whether a parameter with no interval was held at its value, not left undetermined."""
    known = LAWS.get(fit.model)
    usually = known is not None and any(
        p.name == name and p.default is not None for p in known.parameters
    )
    return usually and fit.uncertainty is not None and name not in fit.uncertainty.names


def basis(fit: Fit) -> str:
    """What a fit rests on: specimens where it has them, else points."""
    if fit.specimens:
        return count(len(fit.specimens), "specimen")
    return count(fit.statistics.n, "point")
