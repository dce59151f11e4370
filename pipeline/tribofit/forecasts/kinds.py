"""The kinds of forecast, and the one way from a section and its fits to a result."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

from tribofit.errors import ForecastError, StudyError, nearest
from tribofit.forecasts.fits.stated import PAIRS, handbook_fit
from tribofit.forecasts.idle import idle_keys
from tribofit.forecasts.spec import ForecastSpec
from tribofit.notes import Note, as_note, caution, listed
from tribofit.results import Fit, Forecast
from tribofit.settings import parse_section

# A kind's package is imported only when a study uses it. Its `spec` module has the class named
# here, and its `forecast` module has `compute(spec, fits)`, with a usable fit for each law.
KINDS = {
    "bearing_life": "BearingLifeSpec",
    "wear_out": "WearOutSpec",
    "gear_loss": "GearLossSpec",
    "crank_pump": "CrankPumpSpec",
    "crank_dynamics": "CrankDynamicsSpec",
}


def parse_forecast(keys: Mapping[str, Any], place: str = "") -> ForecastSpec:
    """The checked section for `keys`, of the class that its `kind` names."""
    kind = keys.get("kind")
    if not isinstance(kind, str) or kind not in KINDS:
        problem = "is missing" if kind is None else f"cannot be {kind!r}"
        raise StudyError(f"{place} kind {problem}. {nearest(str(kind), KINDS)}".strip())
    section: type[ForecastSpec] = getattr(import_module(f"{__package__}.{kind}.spec"), KINDS[kind])
    return parse_section(section, keys, place)


def stated_laws(spec: ForecastSpec) -> dict[str, Fit]:
    """The laws of `spec` that need no calibration: inline parameters and handbook pairs."""
    laws = {
        key: handbook_fit(law) if isinstance(law, str) else law for key, law in spec.laws().items()
    }
    return {key: law for key, law in laws.items() if law is not None}


def evaluate(spec: ForecastSpec, fits: Mapping[str, Fit]) -> Forecast:
    """The forecast, with the doubts of its fits. Raises ForecastError where there is none."""
    for key, fit in fits.items():
        if fit.verdict == "failed":
            why = " ".join(fit.notes)
            raise ForecastError(
                f"There is no forecast, because the {key} fit failed. {why}".strip()
            )
    result: Forecast = import_module(f"{__package__}.{spec.kind}.forecast").compute(spec, fits)
    result.kind = spec.kind
    carried = _carried(spec, fits)
    result.add(*carried, *idle_keys(spec, fits, result))
    # A summary quotes the first note, and lists the fits' own cautions apart.
    places = {note: place for place, note in enumerate(carried)}
    result.notes.sort(key=lambda note: (note.severity == "ok", places.get(note, -1)))
    return result


def _carried(spec: ForecastSpec, fits: Mapping[str, Fit]) -> list[Note]:
    """The notes that travel from the fits, once each, with the names of the fits that have them."""
    sources: dict[Note, list[str]] = {}
    for key, fit in fits.items():
        noun = "fit" if fit.statistics.n or fit.specimens else "law"
        for note in _travelling(fit):
            if not spec.allows_for(fit, note):
                sources.setdefault(note, []).append(f"{key.replace('_', ' ')} {noun}")
    return [
        note.but(finding=f"From the {listed(names)}: {note.finding}")
        for note, names in sources.items()
    ]


def _travelling(fit: Fit) -> list[Note]:
    notes = list(map(as_note, fit.notes))
    kept = [note for note in notes if note.severity != "ok" or note.subject in ("wear", "friction")]
    if fit.verdict == "ok" or any(note.severity != "ok" for note in kept):
        return kept
    # A fit from store format 1, or one built by hand, has sentences with no severity.
    sentences = " ".join(note for note in notes if note not in kept)
    return [caution("fit-caution", f"It carries a caution. {sentences}".strip()), *kept]


def forecast(kind: str, **keys: Any) -> Forecast:
    """One forecast from the keys of a `[forecast.NAME]` section; a law may be a Fit."""
    spec = parse_forecast({"kind": kind, **keys})
    fits = stated_laws(spec)
    for key, law in spec.laws().items():
        if key not in fits and key == "friction":
            raise StudyError(f"{key}: {law!r} is no handbook pair. {nearest(str(law), PAIRS)}")
        if key not in fits:
            raise StudyError(
                f"{key}: only a study knows a fit by its name, such as {law!r}. Give the fit "
                "itself, or a dictionary of the model and its parameters."
            )
        spec.check_model(key, fits[key].model)
    return evaluate(spec, fits)
