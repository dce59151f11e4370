"""Every key of a forecast acts, is refused, or is named as having no effect."""

from tests.forecasts.life_cases import bronze, note
from tribofit.settings import IDLE


def test_python_names_a_key_with_no_effect_and_keeps_the_verdict():
    result = bronze(reliability=0.99)
    assert (note(result, IDLE).startswith("`reliability`"), result.verdict) == (True, "ok")
