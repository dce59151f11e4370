"""One law at a machine's temperature, from the fits of groups that were tested at several."""

import math
from collections.abc import Mapping

import numpy as np

from tribofit.fitting import law_of
from tribofit.forecasts.wording import about, celsius
from tribofit.notes import Note, caution
from tribofit.results import Fit, Quantity, Span, Uncertainty
from tribofit.temperatures import SAME_SETTING

TEMPERATURE = "temperature"

_WIDEST_GAP = 65.0  # K, so that the usual 40 and 100 °C may be joined
_VOGEL = 178.15  # K: the logarithm of an oil's viscosity is nearly linear in 1/(T − this)


def at_temperature(fits: Mapping[float, Fit], temperature: float) -> Fit:
    """`fits` are by the temperature of their tests. The result's notes say how it was found."""
    levels = sorted(fits, key=lambda level: abs(level - temperature))
    if abs(levels[0] - temperature) <= SAME_SETTING:
        return fits[levels[0]]
    usable = [level for level in levels if fits[level].verdict != "failed"] or levels
    nearest = fits[usable[0]]
    below = next((level for level in usable if level < temperature), None)
    above = next((level for level in usable if level > temperature), None)
    if below and above and _can_join(fits[below], fits[above]):
        return _between({level: fits[level] for level in (below, above)}, temperature)
    why = "lies outside the tested temperatures"
    if below and above:
        why = f"was not tested, and {nearest.model} is not interpolated"
    # This caution takes the place of that on the tested range.
    tested = {name: span for name, span in nearest.tested.items() if name != TEMPERATURE}
    taken = nearest.model_copy(update={"notes": list(nearest.notes), "tested": tested})
    finding = (
        f"The temperature of {celsius(temperature)} {why}. The law is that of the nearest tests, "
        f"at {celsius(usable[0])}."
    )
    numbers = {"service": temperature, "tested": usable[0]}
    remedy = "Test at the temperature of service."
    taken.add(caution("temperature-not-tested", finding, remedy, numbers=numbers))
    return taken


def _can_join(below: Fit, above: Fit) -> bool:
    """The parameters of other laws trade off against each other, so a blend may fit neither."""
    if (below.model, below.y, below.x) != (above.model, above.y, above.x):
        return False
    law = law_of(below)
    return law.topic == "friction" and bool(law.holds or all(p.linear for p in law.parameters))


def _between(fits: Mapping[float, Fit], temperature: float) -> Fit:
    (cold, below), (warm, above) = fits.items()
    law = law_of(below)
    share = (temperature - cold) / (warm - cold)
    by_viscosity = share * (warm - _VOGEL) / (temperature - _VOGEL) if cold > _VOGEL else share
    parameters = {}
    for parameter in law.parameters:
        first, second = (fit.parameters[parameter.name] for fit in (below, above))
        ends = np.array([first.value, second.value], dtype=float)
        way = by_viscosity if parameter.fluidity else share
        if parameter.positive and ends.min() > 0:
            value = math.exp(np.log(ends) @ [1 - way, way])
        else:
            value = float(ends @ [1 - way, way])
        parameters[parameter.name] = Quantity(value=value, unit=first.unit)
    changes: dict[str, object] = {
        "parameters": parameters,
        "derived": {},
        "uncertainty": _blend(below.uncertainty, above.uncertainty, share),
        "tested": _tested_by_both(below, above),
        "verdict": "ok",
        "notes": [],
    }
    joined = below.model_copy(update=changes)
    for level, fit in fits.items():
        for note in fit.notes:
            is_shared = note in below.notes and note in above.notes
            joined.add(note if is_shared else about(f"At {celsius(level)}", note))
    finding = (
        f"The law is interpolated to {celsius(temperature)}, between the tests at "
        f"{celsius(cold)} and {celsius(warm)}. The intervals leave out the error of that."
    )
    note = Note("temperature-interpolated", finding, subject="friction")
    if warm - cold > _WIDEST_GAP:
        note = note.but(severity="caution", remedy="They lie far apart: test between them.")
    joined.add(note)
    return joined


def _blend(
    first: Uncertainty | None, second: Uncertainty | None, share: float
) -> Uncertainty | None:
    """The same specimens may stand behind both, so their errors are not taken to cancel."""
    if not first or not second:
        return None
    if (first.names, first.logarithmic) != (second.names, second.logarithmic):
        return None
    covariance = (1 - share) * np.array(first.covariance) + share * np.array(second.covariance)
    changes = {"covariance": covariance.tolist(), "dof": min(first.dof, second.dof)}
    return first.model_copy(update=changes)


def _tested_by_both(below: Fit, above: Fit) -> dict[str, Span]:
    """What both cover of each range; of the temperature and the friction, what either does."""
    tested = {}
    for name in filter(above.tested.__contains__, below.tested):
        one, other = below.tested[name], above.tested[name]
        lows, highs = np.array([(s.low, s.high) for s in (one, other)], dtype=float).T
        if name in (TEMPERATURE, below.y) or lows.max() > highs.min():
            tested[name] = Span(low=lows.min(), high=highs.max(), unit=one.unit)
        else:
            tested[name] = Span(low=lows.max(), high=highs.min(), unit=one.unit)
    return tested
