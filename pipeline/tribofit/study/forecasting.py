"""The third step: each forecast, once for each group of its fits."""

from collections.abc import Iterator
from functools import partial
from itertools import product

from tribofit.forecasts import evaluate, stated_laws
from tribofit.forecasts.fits.temperature import TEMPERATURE, at_temperature
from tribofit.forecasts.spec import ForecastSpec
from tribofit.notes import Note, failure
from tribofit.results import Conditions, Forecast
from tribofit.study.cache import Cache
from tribofit.study.calibrating import Calibrated
from tribofit.study.identity import key_of
from tribofit.study.spec import Study


def forecast(study: Study, groups: dict[str, list[Calibrated]], cache: Cache) -> list[Forecast]:
    forecasts = []
    for done, (name, spec) in enumerate(study.forecasts.items()):
        cache.progress("Forecasting", done, len(study.forecasts))
        forecasts += _for_each_group(name, spec, groups, cache)
        cache.progress("Forecasting", done + 1, len(study.forecasts))
    return forecasts


def _for_each_group(
    name: str, spec: ForecastSpec, groups: dict[str, list[Calibrated]], cache: Cache
) -> list[Forecast]:
    named = {key: law for key, law in spec.laws().items() if isinstance(law, str) and law in groups}
    used = list(dict.fromkeys(named.values()))
    groups = {fit: _in_service(groups[fit], spec.service_temperature()) for fit in used}
    failed = Forecast(name=name, kind=spec.kind, verdict="failed")
    forecasts = []
    for group, chosen in _matching([groups[fit] for fit in named.values()]):
        fits = stated_laws(spec) | {key: one.fit for key, one in zip(named, chosen, strict=True)}
        key = key_of("forecast", spec.model_dump_json(), group, [one.key for one in chosen])
        result = cache.remember("forecast", key, partial(evaluate, spec, fits), failed)
        result.name, result.group, result.fits = name, group, used
        for alert in result.alerts:
            alert.name, alert.group = name, group
        forecasts.append(result)
    return forecasts + [
        failed.model_copy(update={"group": one.fit.group, "notes": [_unmatched(fit, used)]})
        for fit in used
        for one in groups[fit]
        if not any(one.fit.group.items() <= done.group.items() for done in forecasts)
    ]


def _in_service(groups: list[Calibrated], temperature: float | None) -> list[Calibrated]:
    """Groups that differ only in the temperature of their tests become one, at the machine's."""
    key = next((key for key in groups[0].fit.group if key.casefold() == TEMPERATURE), "")
    if temperature is None or not all(isinstance(g.fit.group.get(key), float) for g in groups):
        return groups
    alike: dict[tuple[float | str, ...], list[Calibrated]] = {}
    for one in groups:
        alike.setdefault(tuple((one.fit.group | {key: 0.0}).values()), []).append(one)
    joined = []
    for members in alike.values():
        fit = at_temperature({float(one.fit.group[key]): one.fit for one in members}, temperature)
        fit = fit.model_copy(update={"group": fit.group | {key: temperature}})
        joined.append(Calibrated(key_of("forecast", [one.key for one in members]), fit, []))
    return joined


def _unmatched(fit: str, used: list[str]) -> Note:
    others = " and ".join(f"[fit.{other}]" for other in used if other != fit)
    return failure(
        "no-counterpart",
        f"This group of [fit.{fit}] has no matching group in {others}.",
        "Add such tests, or remove the key in which they differ from one fit's `by`.",
    )


def _matching(fits: list[list[Calibrated]]) -> Iterator[tuple[Conditions, tuple[Calibrated, ...]]]:
    """One group of each fit, in every way in which they agree on the keys that they share."""
    for chosen in product(*fits):
        merged = {key: value for one in chosen for key, value in one.fit.group.items()}
        if all(one.fit.group.items() <= merged.items() for one in chosen):
            yield merged, chosen
