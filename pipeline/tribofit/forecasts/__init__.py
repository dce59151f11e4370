"""Calibration, machine and duty in; life or loss out, with its uncertainty."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

from tribofit.errors import ForecastError, StudyError, nearest
from tribofit.forecasts.spec import ForecastSpec
from tribofit.notes import worst
from tribofit.results import Fit, Forecast
from tribofit.settings import parse_section

# Each kind lives in the module of its name, which is imported only when a study uses it.
KINDS = {
    "bearing_life": "BearingLife",
    "wear_out": "WearOut",
    "gear_loss": "GearLoss",
    "crank_pump": "CrankPump",
    "crank_dynamics": "CrankDynamics",
}


def parse_forecast(keys: Mapping[str, Any], place: str = "") -> ForecastSpec:
    """The checked section for `keys`, of the class that its `kind` names."""
    kind = keys.get("kind")
    if not isinstance(kind, str) or kind not in KINDS:
        problem = "is missing" if kind is None else f"cannot be {kind!r}"
        raise StudyError(f"{place} kind {problem}. {nearest(str(kind), KINDS)}".strip())
    section: type[ForecastSpec] = getattr(import_module(f"{__name__}.{kind}"), KINDS[kind])
    return parse_section(section, keys, place)


def stated_laws(spec: ForecastSpec) -> dict[str, Fit]:
    """The laws of `spec` that need no calibration: inline parameters and handbook pairs."""
    from tribofit.forecasts.handbook import handbook_fit

    laws = {
        key: handbook_fit(law) if isinstance(law, str) else law for key, law in spec.laws().items()
    }
    return {key: law for key, law in laws.items() if law is not None}


def evaluate(spec: ForecastSpec, fits: Mapping[str, Fit]) -> Forecast:
    """The forecast, with the cautions of its fits. Raises ForecastError where there is none."""
    for key, fit in fits.items():
        if fit.verdict == "failed":
            why = " ".join(fit.notes)
            raise ForecastError(
                f"There is no forecast, because the {key} fit failed. {why}".strip()
            )
    result = spec.compute(fits)
    inherited = [
        f"The {key} fit carries a caution. {' '.join(fit.notes)}".strip()
        for key, fit in fits.items()
        if fit.verdict == "caution"
    ]
    verdict = worst(result.verdict, *(fit.verdict for fit in fits.values()))
    # The first note is the one that a summary quotes as the reason for a caution.
    notes = inherited + result.notes if result.verdict == "ok" else result.notes + inherited
    return result.model_copy(update={"kind": spec.kind, "verdict": verdict, "notes": notes})


def forecast(kind: str, **keys: Any) -> Forecast:
    """One forecast from the keys of a `[forecast.NAME]` section; a law may be a Fit."""
    from tribofit.forecasts.handbook import PAIRS

    spec = parse_forecast({"kind": kind, **keys})
    fits = stated_laws(spec)
    for key, law in spec.laws().items():
        if key not in fits:
            raise StudyError(f"{key}: {law!r} is no handbook pair. {nearest(str(law), PAIRS)}")
        spec.check_model(key, fits[key].model)
    return evaluate(spec, fits)
