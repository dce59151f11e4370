import numpy as np
import pytest

from tests.forecasts.machine_cases import GEAR, PUMP, fitted, values
from tribofit.errors import ForecastError, StudyError
from tribofit.fitting import fit_arrays
from tribofit.forecasts import forecast
from tribofit.forecasts.fits.draws import Drawn, estimates
from tribofit.forecasts.fits.friction import check_friction_model, friction_coefficient
from tribofit.forecasts.fits.stated import PAIRS, handbook_fit

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("pair", "expected"),
    [
        ("steel on steel", [0.15, 0.11, 0.13, 0.09]),
        ("steel on bronze", [0.11, 0.10, 0.10, 0.09]),
        ("copper on steel", [0.53, 0.36, 0.36, 0.18]),
        ("brass on steel", [0.51, 0.19, 0.35, 0.16]),
    ],
)
def test_the_handbook_holds_shevchenkos_table(pair, expected):
    fits = [handbook_fit(f"{pair}, {state}") for state in ("dry", "oiled")]
    static = [fit.derived["static_friction"].value for fit in fits]
    assert static + [fit.parameters["f_c"].value for fit in fits] == expected


def test_only_whole_pairs_are_in_the_handbook():
    assert all(handbook_fit(pair).verdict == "caution" for pair in PAIRS)
    assert handbook_fit("steel on bronze") is None
    assert handbook_fit("bronze on bronze, dry") is None


def test_draws_and_speeds_broadcast_whatever_the_direction():
    fit = fitted("coulomb_viscous", {"f_c": 0.1, "b": 0.0, "offset": 0.0})
    draws = estimates(fit) | {"b": np.array([[0.01], [-0.04]])}
    found = friction_coefficient(Drawn(fit, draws), speed=np.array([-1.0, 3.0]))
    assert found == pytest.approx(np.array([[0.11, 0.13], [0.06, 0.0]]))


def test_a_curve_is_used_in_the_units_it_was_fitted_in():
    speed = np.linspace(100, 3000, 9)
    fit = fit_arrays(
        "a + b*speed",
        {"speed": speed},
        4 + 0.001 * speed,
        units={"speed": "mm/s", "friction_coefficient": "%"},
        y_name="friction_coefficient",
    )
    as_law = {"model": "coulomb_viscous", "f_c": 0.04, "b": "0.01 s/m"}
    found = forecast("gear_loss", **GEAR | {"friction": fit})
    expected = values(forecast("gear_loss", **GEAR | {"friction": as_law}))
    assert values(found) == pytest.approx(expected)
    assert any("tested 0.1 to 3 m/s" in note for note in found.notes)


@pytest.mark.parametrize(("kind", "keys"), [("gear_loss", GEAR), ("crank_pump", PUMP)])
@pytest.mark.parametrize(
    ("y", "unit"),
    [("friction_force", "N"), ("friction_torque", "N*m"), ("Ft", "N"), ("Ft", None), ("y", "N")],
)
def test_a_law_of_force_or_torque_is_no_coefficient(kind, keys, y, unit):
    speed = np.linspace(0.1, 3, 9)
    units = {y: unit} if unit else None
    fit = fit_arrays("coulomb", speed, 0.2 + 0.01 * np.sin(9 * speed), y_name=y, units=units)
    with pytest.raises(ForecastError, match="needs the coefficient"):
        forecast(kind, **keys | {"friction": fit})


def test_a_curve_of_something_the_machine_does_not_know_is_refused():
    fit = fitted("line", {"intercept": 0.1, "slope": 1e-3}, x=["load"], y="friction_coefficient")
    with pytest.raises(ForecastError, match="depends on 'load'"):
        forecast("crank_pump", **PUMP | {"friction": fit})


@pytest.mark.parametrize(
    ("model", "message"),
    [("archard", "law of wear"), ("lugre", "'time'"), ("misharin", "'rolling_speed'")],
)
def test_unsuitable_laws_are_refused_before_any_fit(model, message):
    with pytest.raises(StudyError, match=message):
        check_friction_model(model)


def test_a_curve_over_a_column_called_x_keeps_that_columns_unit():
    x = np.linspace(100, 3000, 9)
    fit = fit_arrays("line", x, 0.04 + 1e-5 * x, units={"x": "mm/s"})
    assert friction_coefficient(Drawn(fit, estimates(fit)), speed=2.0) == pytest.approx(0.06)
    fit = fit_arrays("line", x, 0.04 + 1e-5 * x, units={"x": "rpm"})
    with pytest.raises(ForecastError, match="not a unit of speed"):
        friction_coefficient(Drawn(fit, estimates(fit)), speed=2.0)
