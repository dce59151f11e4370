import math
import re
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tribofit.report import format_quantity, trade
from tribofit.report.quantities import show
from tribofit.results import Quantity
from tribofit.units import conversion


def text(value, low=None, high=None, unit="1", name=""):
    quantity = Quantity(value=value, low=low, high=high, unit=unit)
    return format_quantity(quantity, name).replace("\N{NO-BREAK SPACE}", " ")


@pytest.mark.parametrize(
    ("value", "unit", "name", "expected"),
    [
        (1e-15, "1/Pa", "k_w", "1 × 10⁻⁶ mm³/(N·m)"),
        (3905772, "s", "life_time", "1080 h"),
        (1800, "s", "b10_time", "0.5 h"),
        (1800, "s", "latent_period", "1800 s"),
        (3067586.5, "m", "life_distance", "3070 km"),
        (50e-6, "m", "radial_clearance", "50 µm"),
        (2e-8, "m/m", "wear_rate", "20 µm/km"),
        (10 * math.pi, "rad/s", "speed", "300 rpm"),
        (353.15, "K", "temperature", "80 °C"),
        (200.0, "K", "width_1", "200 K"),
        (0.0099311, "1", "loss_ratio", "0.993 %"),
        (0.198622, "1", "loss_factor", "0.199"),
        (math.pi / 6, "rad", "contact_angle", "30°"),
        (58445.5, "N", "max_guide_reaction", "58.4 kN"),
        (19528862, "1", "life_revolutions", "1.95 × 10⁷"),
        (12345, "1", "cycles", "12 345"),
        (2.5, "kg*m^2", "flywheel_inertia", "2.5 kg·m²"),
        (0.0, "W", "power_loss", "0 W"),
        (-0.25, None, "b1", "−0.25"),
    ],
)
def test_a_value_comes_in_the_unit_of_the_trade(value, unit, name, expected):
    assert text(value, unit=unit, name=name) == expected


@pytest.mark.parametrize(
    ("value", "low", "high", "expected"),
    [
        (0.312345, 0.311111, 0.313579, "0.3123 (95 %: 0.3111 to 0.3136)"),
        (0.312345, 0.25, 0.37469, "0.31 (95 %: 0.25 to 0.38)"),
        (1234.5, 12.3, 123456, "1200 (95 %: 12 to 130 000)"),
        (33.71, 24.93, 37.08, "34 (95 %: 24 to 38)"),
        (0.03, -0.51, 0.57, "0.0 (95 %: −0.6 to 0.6)"),
        (1.053e-4, 0.921e-4, 1.204e-4, "1.05 × 10⁻⁴ (95 %: (0.92 to 1.21) × 10⁻⁴)"),
        (5.0, 1.23e-9, 4.56e12, "5.0 (95 %: 1.2 × 10⁻⁹ to 4.6 × 10¹²)"),
        (1.462446, 1.462446, 1.462446, "1.46"),
    ],
)
def test_the_interval_sets_the_digits(value, low, high, expected):
    assert text(value, low, high) == expected


def test_what_is_unknown_is_never_a_number():
    assert text(None, unit="s") == "unknown"
    assert text(math.inf, unit="s") == "unknown"
    assert text(None, high=2.04e-9, unit="m/m") == "unknown (95 %: at most 2.1 µm/km)"
    assert text(5.0, low=3.29) == "5 (95 %: at least 3.2)"


def test_rounding_never_makes_a_probability_certain():
    assert text(0.99996, name="survival") == "> 99.9 %"
    assert text(1.0, name="survival") == "100 %"


def read(number):
    digits, _, power = number.replace("−", "-").replace("\N{NO-BREAK SPACE}", "").partition(" × 10")
    return float(digits) * 10.0 ** int(
        power.translate(str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")) or 0
    )


@settings(max_examples=300)
@given(st.floats(-10, 10), st.floats(1e-5, 100), st.floats(1e-5, 100), st.integers(-30, 30))
def test_a_printed_interval_holds_the_true_one_and_the_value(value, below, above, power):
    value, low, high = (number * 10.0**power for number in (value, value - below, value + above))
    shown = show(Quantity(value=value, low=low, high=high), trade.Unit(""))
    shared = re.fullmatch(r"\((.*)\)( × .*)", shown.interval)
    ends, suffix = shared.groups() if shared else (shown.interval, "")
    least, most = (read(end + suffix) for end in ends.split(" to "))
    slack = 1e-6 * (high - low)
    assert least <= low + slack and high - slack <= most
    assert most - least <= 1.5 * (high - low)
    error = abs(read(shown.value) - value)
    assert error <= 0.15 * (high - low) / 2 and error < 0.5 * min(value - low, high - value)


@pytest.mark.parametrize("value", [5e-324, 1e-310, 1.7e308])
def test_the_ends_of_the_floats_are_printed_too(value):
    assert text(value, value / 2, value, unit="1/Pa")
    assert text(value, -value, value)


def test_the_table_of_units_agrees_with_pint():
    ladders = [*trade._BY_UNIT.items(), *((si, ladder) for si, _, ladder in trade._BY_NAME)]
    for si, ladder in ladders:
        for _, unit in ladder:
            expected = conversion(si, {"°": "deg"}.get(unit.symbol, unit.symbol))
            assert (unit.scale, unit.offset) == pytest.approx(expected), unit


def test_an_axis_may_name_any_unit_that_fits():
    assert trade.chosen_unit("s", "day") == pytest.approx(("day", 1 / 86400, 0))
    assert trade.chosen_unit("s", "kg") == ("s", 1, 0)


def test_formatting_imports_nothing_heavy():
    code = "import sys, tribofit.report; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"jinja2", "lmfit", "pint", "plotly", "xlsxwriter"} & set(loaded.stdout.split())
