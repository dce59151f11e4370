"""What each key of `[forecast.NAME]` needs in order to have an effect, whatever its kind.

A key that is not named here acts, or is refused by its kind's own section. The tests hold every
key to that. As a need may depend on the fits, it is put to the finished forecast.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from tribofit.fitting import law_of
from tribofit.forecasts.fits.draws import scatter_of
from tribofit.forecasts.spec import ForecastSpec
from tribofit.laws import LAWS
from tribofit.notes import Note
from tribofit.results import Fit, Forecast
from tribofit.settings import IDLE, Need, idle_notes


class _Made(NamedTuple):
    """A forecast, with what it was made from."""

    spec: Any
    fits: Mapping[str, Fit]
    forecast: Forecast

    def states(self, *keys: str) -> bool:
        return any(getattr(self.spec, key, None) for key in keys)

    def gives(self, result: str) -> bool:
        return result in self.forecast.results and self.forecast.results[result].value is not None

    def says(self, code: str) -> bool:
        return any(note.code == code for note in self.forecast.notes)

    def has_law_of(self, channel: str) -> bool:
        return any(
            channel in (*fit.x, *(LAWS[fit.model].inputs if fit.model in LAWS else ()))
            for fit in self.fits.values()
        )

    def has_tests_of(self, channel: str) -> bool:
        return any(
            channel in map(str.casefold, [*fit.tested, *fit.group]) for fit in self.fits.values()
        )


def _one_of(*keys: str) -> Need[_Made]:
    """Met where one of these keys is stated, or where the kind has none of them."""

    def is_met(made: _Made, _: str) -> bool:
        return made.states(*keys) or not any(hasattr(made.spec, key) for key in keys)

    return Need(" or ".join(f"`{key}`" for key in keys), is_met, "Add that, or remove the key.")


def _left_open_by_a_step(key: str) -> Need[_Made]:
    def is_met(made: _Made, _: str) -> bool:
        duty = getattr(made.spec, "duty", [])
        # A bearing at rest does not wear, whereas standing teeth still bear their torque.
        steps = [step for step in duty if key != "load" or step.speed != 0]
        return not duty or any(getattr(step, key, None) is None for step in steps)

    step = "running step" if key == "load" else "step"
    return Need(f"a {step} of the duty that has no {key} of its own", is_met)


def _known_scatter(unless: Callable[[_Made], bool] = lambda _: False) -> Need[_Made]:
    return Need(
        "a known scatter between parts",
        lambda made, _: not made.says("unknown-scatter") or unless(made),
        "Test two specimens or more, state the law with a `scatter`, or remove the key.",
    )


def _moves_one_life(made: _Made) -> bool:
    """A tolerance on clearance shifts the median too, unless both bodies wear."""
    return made.states("inspections") or (
        made.states("clearance_tolerance") and not made.states("shaft_wear")
    )


def _converts_viscosity(made: _Made, _: str) -> bool:
    """A bearing's film and the laws of a whole mesh take the dynamic one. A gear reports the
    kinematic one."""
    is_dynamic = bool(made.spec.viscosity and made.spec.viscosity.dynamic)
    if made.spec.kind == "bearing_life":
        return not is_dynamic
    by_formula = getattr(made.spec.friction, "model", "") in ("schlenk", "benedict_kelley")
    return is_dynamic or by_formula or made.says("laws-disagree")


def _has_valid_range(made: _Made, _: str) -> bool:
    fit = made.fits.get("friction")
    has_range = fit is not None and "friction_coefficient" in law_of(fit).valid
    return has_range or made.gives("power_loss_by_misharin")


def _follows_temperature(made: _Made) -> bool:
    return made.has_law_of("temperature") or made.states("viscosity_40")


def _is_taken_by_wear_out(made: _Made, name: str) -> bool:
    """A curve takes any condition of its units, or else there is no forecast."""
    model = made.fits["wear"].model
    is_wear_law = model in LAWS and LAWS[model].topic == "wear"
    return not is_wear_law or made.has_law_of(name) or made.has_tests_of(name)


def _is_varied(made: _Made, name: str) -> bool:
    return any(chart.key == f"life_over_{name}" for chart in made.forecast.charts)


def _has_units(made: _Made, _: str) -> bool:
    by_units = made.gives("life_scatter") and not made.says("lives-by-path")
    return made.spec.kind != "wear_out" or by_units


# What other keys each one needs. A key that lacks them is not asked for more.
_OF_OTHER_KEYS: dict[str, Need[_Made]] = {
    "inspection_error": _one_of("inspections"),
    "reliability": _one_of("required_life", "target_life"),
    "wearing": _one_of("wear"),
    "oil_density": _one_of("viscosity", "viscosity_40"),
    "double_acting": _one_of("pressure"),
    "piston_rod_diameter": Need(
        "a double-acting piston",
        lambda made, _: made.spec.pressure and made.spec.double_acting,
    ),
    "resonance_margin": _one_of("drive"),
    "crank_angles": Need("two cylinders or more", lambda made, _: len(made.spec.crank_angles) > 1),
    **{key: _left_open_by_a_step(key) for key in ("load", "torque", "speed", "temperature")},
}
# What each one needs of the laws and their tests.
_OF_LAWS: dict[str, Need[_Made]] = {
    "oil_density": Need(
        "a law that takes the other of the two viscosities, kinematic or dynamic",
        _converts_viscosity,
    ),
    "hold_to_range": Need("a friction law with a valid range, such as misharin", _has_valid_range),
    "sweep": Need(
        "a law or an oil that depends on the {entry}",
        lambda made, name: name != "temperature" or _follows_temperature(made),
    ),
    "method": Need("a curve that was fitted to several units over their age", _has_units),
    "at": Need("a law that depends on the {entry}, or tests that record it", _is_taken_by_wear_out),
}
# These keys are no error. They are true of the machine, or will act once more tests have come.
_MASSES = ("crank", "rod", "slider_mass", "piston_rod", "piston")
_NO_ERROR: dict[str, Need[_Made]] = {
    "b_lives": _known_scatter(),
    "survival_at": _known_scatter(),
    "risk": _known_scatter(lambda made: made.states("inspections") or bool(made.forecast.tables)),
    "reliability": _known_scatter(
        lambda made: made.states("inspections") and made.states("required_life")
    ),
    "clearance_tolerance": _known_scatter(_moves_one_life),
    "load_scatter": _known_scatter(_moves_one_life),
    "median_within": Need(
        "a life that more tests would make more certain, from a fit to several specimens",
        lambda made, _: made.gives("more_tests"),
    ),
    "relation": Need("units that ran at two levels of {entry} or more", _is_varied),
    "gravity": _one_of(*_MASSES),
    "rotation": Need(
        "the masses of the links, or `guide_wear`",
        lambda made, _: made.spec.kind == "crank_pump" or made.states(*_MASSES, "guide_wear"),
    ),
}


def idle_keys(spec: ForecastSpec, fits: Mapping[str, Fit], forecast: Forecast) -> Iterator[Note]:
    """A note on each stated key that had no effect on the `forecast`."""
    made = _Made(spec, fits, forecast)
    for key in type(spec).model_fields:
        for table in (_OF_OTHER_KEYS, _OF_LAWS, _NO_ERROR):
            if key in table and (notes := idle_notes(spec, {key: table[key]}, made)):
                yield from (n.but(code="key-unused") if table is _NO_ERROR else n for n in notes)
                break
    friction = fits.get("friction") if spec.kind == "bearing_life" else None
    if friction and scatter_of(friction) and not friction.statistics.n:
        finding = "`friction.scatter` has no effect: a bearing takes the scatter of its wear alone."
        yield Note(IDLE, finding, "Remove it.")
    yield from _unused_temperature(made)


def _unused_temperature(made: _Made) -> Iterator[Note]:
    """It is true of the machine whatever its laws, so to state it is no error."""
    parts = [made.spec, *getattr(made.spec, "duty", [])]
    is_used = _follows_temperature(made) or made.has_tests_of("temperature")
    is_stated = any(getattr(part, "temperature", None) for part in parts)
    if is_stated and not (is_used or made.states("limit_temperature")):
        yield Note(
            "temperature-unused",
            "No figure depends on the stated `temperature`: no law has it as an input, and no test "
            "records one to compare it with.",
            "Check that the laws hold at this temperature.",
        )
