"""Imports take most of the time of a small study."""

import subprocess
import sys

from tribofit.forecasts.kinds import KINDS


def test_a_study_imports_only_the_kind_of_forecast_that_it_uses():
    code = (
        "import sys, tribofit.study.run, tribofit.forecasts.bearing_life.forecast;"
        "print(*sys.modules)"
    )
    found = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    loaded = found.stdout.split()
    assert [kind for kind in KINDS if f"tribofit.forecasts.{kind}" in loaded] == ["bearing_life"]
