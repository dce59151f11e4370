import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tribofit.errors import StudyError
from tribofit.fitting import fit_arrays, predict, resolve_model
from tribofit.fitting.formula import evaluate, parse

X = np.linspace(1, 10, 30)


def values(fit):
    return {name: quantity.value for name, quantity in fit.parameters.items()}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-2^2 + 2**3**2", 508),
        ("y = 8/4/2 − 1e-1", 0.9),
        ("ln(e^2) × LOG10(1000)", 6),
        ("max(1, 2) * abs(-3)² + cos(pi)", 17),
    ],
)
def test_arithmetic_follows_the_usual_rules(text, expected):
    assert evaluate(parse(text), {}) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("__import__('os').getcwd()", "cannot hold"),
        ("a*x.real", "cannot hold"),
        ("[a for a in x]", "cannot hold"),
        ("a if x else b", "not arithmetic"),
        ("print(x)*a", "'print' is not a function"),
        ("a*expp(x)", "Did you mean 'exp'"),
        ("a(x+1)", r"write a\*\("),
        ("2x + a", r"\* for every product"),
        ("a*x + 0,5", "decimal point"),
        ("a*exp(x, 2)", "takes 1 argument"),
        ("a*exp(*x)", "not arithmetic"),
        ("a*(x", "not arithmetic"),
        ("", "not arithmetic"),
        ("a*t + b", "call its columns by name"),
        ("2*x + 1", "0 parameters"),
        ("stribek", "Did you mean 'stribeck'"),
        ("a*x" + "+x" * 600, "longer than"),
        ("a*x" + "+x" * 150, "chains more than"),
        ("(" * 30 + "a*x" + ")" * 30, "nests brackets"),
        ("-" * 900 + "a*x", "chains more than|too deeply"),
    ],
    ids=lambda text: text[:25],
)
def test_what_is_not_arithmetic_is_refused(text, message):
    with pytest.raises(StudyError, match=message):
        resolve_model(text)


def test_tower_of_powers_fails_at_once():
    assert fit_arrays("a*x*9**9**9**9", X, X).verdict == "failed"


@settings(max_examples=150)
@given(st.lists(st.sampled_from([*"abx2+-*/(),^= ", "exp(", "min(", "0", "1e999"]), max_size=12))
def test_any_text_gives_a_law_or_a_study_error(tokens):
    with contextlib.suppress(StudyError):
        assert resolve_model("".join(tokens)).inputs == ("x",)


def test_columns_are_called_by_name_by_number_or_in_backticks():
    x = {"Load (N)": X, "lambda": np.cos(X) + 2}
    y = 3 * X**0.5 / x["lambda"]
    for text in ("k*`Load (N)`^m/lambda", "k*x1^m/x2"):
        fit = fit_arrays(text, x, y)
        assert values(fit) == pytest.approx({"k": 3, "m": 0.5})
        assert predict(fit, {"lambda": [2.0], "Load (N)": [4.0]}) == pytest.approx([3.0])


def test_numbered_columns_must_all_be_used():
    with pytest.raises(StudyError, match="or else use x1, x2"):
        resolve_model("a*x2", variables=["speed", "load"])


def test_column_that_the_formula_leaves_out_is_named():
    fit = fit_arrays("a*speed + lod", {"speed": X, "load": X**2}, 2 * X + 1)
    assert fit.verdict == "caution"
    assert "does not use load" in fit.notes[0]


def test_parameters_get_units_from_the_formula():
    y = 2 * (1 - np.exp(-X / 3)) + 0.1 * X**1.5
    fit = fit_arrays("u*(1-exp(-x/s)) + k*x^m", X, y, units={"x": "km", "y": "µm"})
    units = {name: quantity.unit for name, quantity in fit.parameters.items()}
    assert units == {"u": "µm", "s": "km", "k": None, "m": "1"}


@pytest.mark.parametrize(
    ("text", "truth"),
    [
        ("a + b*abs(x - c)", {"a": 1, "b": 2, "c": 4.4}),
        ("a + b*max(x - c, 0)", {"a": 1, "b": 2, "c": 6.1}),
        ("a*x^n/(k + x^n)", {"a": 5, "n": 3, "k": 90}),
        ("a*exp(-x/tau)*cos(w*x)", {"a": 2, "tau": 4, "w": 5}),
        ("a*b^x", {"a": 2, "b": 0.8}),
        ("a*log(x - b)", {"a": 2, "b": 0.9}),
    ],
)
def test_formula_is_solved_with_no_start(text, truth):
    fit = fit_arrays(text, X, evaluate(parse(text), truth | {"x": X}))
    assert values(fit) == pytest.approx(truth, rel=1e-7)


def test_search_on_a_sample_of_a_long_log_stays_in_the_formulas_domain():
    x = np.linspace(1, 100, 5000)
    y = 2 * np.log(x - 0.999) + np.random.default_rng(0).normal(0, 1, 5000)
    assert values(fit_arrays("a*log(x - b)", x, y)) == pytest.approx({"a": 2, "b": 0.999}, rel=0.01)
