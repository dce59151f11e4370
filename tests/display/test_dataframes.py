import numpy as np
import pandas as pd
import pytest

import tribofit
from tests.ingest.logs import TIME, log

PIN = {"pin_diameter": "5 mm"}


def _dated(frame):
    return pd.Timestamp("2025-03-01 23:59") + pd.to_timedelta(frame[TIME].to_numpy(), "s")


SHAPES = {
    "plain": lambda frame: frame,
    "time as index": lambda frame: frame.set_index(TIME),
    "index that repeats": lambda frame: frame.set_axis(np.arange(len(frame)) % 7),
    "dates": lambda frame: frame.assign(Time=_dated(frame)).drop(columns=TIME),
    "dates as index": lambda frame: frame.set_axis(_dated(frame)).drop(columns=TIME),
    "dates in a zone": lambda f: f.set_axis(_dated(f).tz_localize("UTC")).drop(columns=TIME),
    "durations as index": lambda f: f.set_axis(_dated(f) - _dated(f)[0]).drop(columns=TIME),
    "categories": lambda frame: frame.assign(Material="POM").astype({"Material": "category"}),
    "nullable": lambda frame: frame.convert_dtypes(),
    "two levels of index": lambda frame: frame.assign(Specimen="A").set_index(["Specimen", TIME]),
    "read before": lambda frame: tribofit.read_file(frame).to_frame(),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_a_dataframe_stands_for_a_file_and_is_left_unchanged(shape):
    whole = log(1)
    frame = SHAPES[shape](whole)
    before = frame.copy(deep=True)
    assert tribofit.inspect_file(frame).rows == len(frame)
    assert np.ptp(tribofit.read_file(frame).table["time"]) == pytest.approx(np.ptp(whole[TIME]))
    k_w = tribofit.fit_file(frame, "archard", conditions=PIN).parameters["k_w"].value
    assert k_w == pytest.approx(2e-15, rel=0.03, abs=0)
    pd.testing.assert_frame_equal(frame, before)


def test_a_frame_of_rows_can_be_edited_without_harm_to_the_test():
    test = tribofit.read_file(log(1))
    frame = test.to_frame()
    frame.loc[:, "time [s]"] = 0.0
    assert test.table["time"].max() > 0
