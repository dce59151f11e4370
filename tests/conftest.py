import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings

import tribofit_flows  # noqa: F401 - switches telemetry off before any test imports Prefect
from tribofit.measurement import Measurement

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=25)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _no_stale_channel():
    """A measurement may keep its columns as arrays, which a write past `put` would leave stale."""
    channel = Measurement.channel

    def checked(rows, name):
        values = channel(rows, name)
        if rows._arrays and name in rows.columns:
            assert np.array_equal(values, rows.table[name].to_numpy(dtype=float), equal_nan=True)
        return values

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Measurement, "channel", checked)
        yield


@pytest.fixture(scope="session")
def samples():
    """The folder of real sample files and reference studies, which is not in the repository."""
    folder = os.environ.get("TRIBOFIT_SAMPLES")
    if not folder or not Path(folder, "data").is_dir():
        pytest.skip("set TRIBOFIT_SAMPLES to the folder that holds the sample data/ and studies/")
    return Path(folder).resolve()


@pytest.fixture
def lab(tmp_path):
    from tests.lab import Lab

    return Lab(tmp_path / "lab")


@pytest.fixture
def cli(capsys, monkeypatch):
    """Runs the command line in this process, and returns its exit code, output and errors."""
    from tribofit_flows.cli import main

    def run(*arguments):
        monkeypatch.setattr("sys.argv", ["tribofit", *map(str, arguments)])
        with pytest.raises(SystemExit) as exit_:
            main()
        return (exit_.value.code or 0, *capsys.readouterr())

    return run
