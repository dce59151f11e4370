"""The sections of a draft that give results: summary, effects, fits and forecasts."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from tribofit.calibration import FitSpec
from tribofit.calibration.parts import is_held, parts_by, suited
from tribofit.errors import InputError
from tribofit.laws import LAWS
from tribofit.notes import listed
from tribofit.results import Specimen
from tribofit.study.drafting import groups
from tribofit.study.drafting.contents import Contents
from tribofit.study.drafting.data_sets import DataSet
from tribofit.study.drafting.inspections import Inspections
from tribofit.study.drafting.writing import prose, section, switched_off
from tribofit.summaries.results import main_results, results_of, unit_in

Lines = list[str]

_LAWS_OF_SPEED = ["coulomb", "log_speed", "power_speed", "stribeck"]
_LAWS_OF_OILS = ("mixed_lubrication", "traction")


def analyses(name: str, data: DataSet) -> Iterator[Lines]:
    """Each section for the data set `name`. One at least is on, to give results or the reason."""
    contents, specimens = data.contents, data.specimens
    if contents.inspections:
        yield from _fleet(name, contents.inspections)
        return
    if contents.motion:
        yield section(f"fit.{name}", data=name, model="motion")
        return
    labels, settings = groups.labels(specimens), groups.settings(specimens)
    if not labels and (contents.is_of_tests or contents.problem) and data.has_unlike_names:
        labels = ["specimen"]
    results = main_results(specimens, {key for one in specimens for key in results_of(one)})
    factors = groups.factors(specimens) if results else []
    stepped = _levels(["temperature", "load"], specimens) if contents.swept else []
    by = list(dict.fromkeys([*labels, *settings, *stepped, *factors]))
    if not factors or groups.has_repeats(by, specimens):
        yield _on_groups(labels, specimens) + section(f"summary.{name}", data=name, by=by)
    if factors:
        yield prose(
            "CHECK The tests look like a designed experiment with these factors. If it is too "
            'small for p values, count the weakest factors as error, with pool = ["..."].'
        ) + section(f"effects.{name}", data=name, y=results, factors=factors)

    # A law of sliding allows for load and speed, but for nothing else.
    by = [*labels, *(key for key in settings if key == "temperature")]
    if contents.friction:
        yield from _friction(name, contents, specimens, by)
    for worn in contents.wear:
        title = f"{name}_{worn.body}_wear" if worn.body and contents.wear[1:] else f"{name}_wear"
        fit = section(f"fit.{title}", data=name, model="archard", body=worn.body, by=by)
        yield _once_stated(worn.needs, fit)
    if contents.headers and not results:
        yield _curve(name, contents.headers)


def bearing(fit: str) -> Lines:
    forecast = section(
        "forecast.bushing",
        kind="bearing_life",
        wear=fit,
        shaft_diameter="? mm",
        length="? mm",
        radial_clearance="? um",
        limit_radial_clearance="? um",
        load="? N",
        speed="? rpm",
        shaft={"modulus": "210 GPa", "poisson": 0.3},
        bushing={"modulus": "? GPa", "poisson": 0.35},
    )
    remark = prose("TODO for the life of a plain bearing: describe it, and its duty.")
    return remark + switched_off(forecast)


def _on_groups(labels: Sequence[str], specimens: Sequence[Specimen]) -> Lines:
    remedy = (
        "name the materials in a column, or with name_pattern, specimen_pattern or "
        'specimen_sheet, and set by = ["material"].'
    )
    if labels == ["specimen"]:
        return prose(f"CHECK The names differ, so each test stands alone. For repeats, {remedy}")
    if not labels and len(specimens) > 1:
        return prose(f"CHECK All these tests are taken to be of one material. If not, {remedy}")
    return []


def _friction(
    name: str, contents: Contents, specimens: Sequence[Specimen], by: list[str]
) -> Iterator[Lines]:
    if curves := [law for law in _LAWS_OF_OILS if LAWS[law].inputs[0] in contents.swept]:
        for law in curves:
            if parts := _curves_of(law, specimens):
                levels = _levels(["temperature", "load", str(LAWS[law].holds)], parts)
                keys = list(dict.fromkeys([*by, *levels]))
                yield section(f"fit.{name}_{law}", data=name, model=law, by=keys)
        return
    is_steady = any("steady_friction" in specimen.results for specimen in specimens)
    is_listed = contents.description.layout.value == "row_per_test"  # the summary says it all
    if contents.swept or contents.friction_needs or (is_steady and not is_listed):
        models = _LAWS_OF_SPEED if contents.swept else _LAWS_OF_SPEED[0]
        held = ["temperature", "load"] if contents.swept else ["temperature"]
        keys = list(dict.fromkeys([*by, *_levels(held, specimens)]))
        fit = section(f"fit.{name}_friction", data=name, model=models, by=keys)
        yield _once_stated(contents.friction_needs, fit)


def _curves_of(law: str, specimens: Sequence[Specimen]) -> list[Specimen]:
    """The steps of each test that sweep the law's input."""
    spec, swept, parts = FitSpec(data="", model=[law]), LAWS[law].inputs[0], []
    for specimen in specimens:
        with suppress(InputError):
            parts.append(suited(spec, specimen))
    return [one for one in parts if swept in one.points and not is_held(swept, one.points[swept])]


def _levels(keys: Sequence[str], specimens: Sequence[Specimen]) -> list[str]:
    """Those of the settings that the tests or their steps hold at several levels."""
    found = []
    for key in keys:
        parts = [part for specimen in specimens for part in parts_by([key], specimen)]
        if key in groups.settings(parts):
            found.append(key)
    return found


def _once_stated(needs: Sequence[str], fit: Lines) -> Lines:
    if not needs:
        return fit
    return prose(f"TODO Switch this on once you have stated {listed(needs)}.") + switched_off(fit)


def _fleet(name: str, columns: Inspections) -> Iterator[Lines]:
    fit = section(f"fit.{name}", data=name, model="wear_path", x=columns.age, y=columns.reading)
    yield prose("CHECK that x is the age of a part, and y the reading of its wear.") + fit
    limit = f"? {unit_in(columns.reading) or ''}".strip()
    forecast = section(f"forecast.{name}", kind="wear_out", wear=name, limit=limit, risk="5 %")
    yield prose(
        "TODO for each part's remaining life and next inspection: state the reading at which it "
        "is worn out, and the risk that you accept of reaching it between inspections."
    ) + switched_off(forecast)


def _curve(name: str, headers: Sequence[str]) -> Lines:
    if len(headers) == 1:
        remark = "TODO If these are the lives of parts, switch this on, and remove the summary."
        fit = section(f"fit.{name}", data=name, model="weibull", y=headers[0])
    else:
        remark = (
            f"TODO If the table holds neither friction nor wear, remove the summary. Choose x and "
            f"y from {listed(headers, 12)}, and a law or a formula (`tribofit models`)."
        )
        fit = section(f"fit.{name}", data=name, model="line", x="?", y="?")
    return prose(remark) + switched_off(fit)
