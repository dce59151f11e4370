"""Released figures that were wrong. Nothing else may differ from what a release gave.

Each entry is a pattern of places, as a failing test prints them, with `*` for any text. Its value
says what was wrong, and which test shows that today's figure is right. For example:

    "0.1.0/commands/run-gear/*/forecasts/0/results/life_time/*": "The idle share of ... See ...",

A correction lets a figure or a verdict change. Its key must still be there, with the same type.
Keep each pattern as narrow as the fault.
"""

_SHORT_LOG = (
    "A friction law took all the rows of a log of 30 to 49 rows, running-in included, and not its "
    "steady window. See test_a_short_log_gives_its_steady_friction in tests/calibration."
)
_OF_SHORT_LOG = "0.1.0/commands/keys-of-data-and-fits/run tables/data_and_fits.toml*/fits/0/"

CORRECTIONS: dict[str, str] = {
    _OF_SHORT_LOG + part + figures: _SHORT_LOG
    for part in ("", "specimens/0/")
    for figures in ("parameters/f_c/*", "statistics/*", "uncertainty/*", "tested/friction_*")
}

CORRECTIONS["0.1.0/commands/run-pump/*/results/forecasts/0/verdict"] = (
    "A life of over ten test lengths was a caution by itself, though these tests show steady wear. "
    "See test_a_long_life_is_shown_as_a_factor_and_is_no_caution in tests/forecasts."
)

_LOST_FILE = (
    "A fit was ok though a file of its group was rejected. See "
    "test_a_group_that_may_have_lost_a_file_is_a_caution in tests/study."
)
CORRECTIONS |= {
    f"0.1.0/{place}/fits/0/verdict": _LOST_FILE
    for place in ("commands/recompute/run tables/rejected.toml*", "commands/recompute/history new*")
}
CORRECTIONS |= {f"0.1.0/store/run-{run}/fits/0/verdict": _LOST_FILE for run in (2, 3)}

_FAR_LINE = (
    "A line was trusted to three times the age of its readings, and its part's outlook had no "
    "wander. See test_far_beyond_the_readings_a_line_is_in_doubt in tests/forecasts."
)
_OF_FAR_LINE = "0.1.0/commands/keys-of-data-and-fits/*/forecasts/0/results/"
CORRECTIONS |= {
    _OF_FAR_LINE + figure: _FAR_LINE
    for figure in (
        *(f"{life}/{end}" for life in ("life", "b10") for end in ("low", "high", "stderr")),
        *(f"remaining_life/{end}" for end in ("low", "high", "stderr")),
        *("b10_lower/value", "remaining_b10/value", "share_*/value"),
    )
}

_ONE_LOG = (
    "The interval from one log left out a slow wander of the depth that the log cannot rule out. "
    "See test_one_log_with_a_random_walk_seldom_misses in tests/calibration."
)
_OF_ONE_LOG = "0.1.0/commands/fit/fit data/example/POM_40N_simulated.csv --model archard */json/"
CORRECTIONS |= {
    f"{place}/{end}": _ONE_LOG
    for place in (
        _OF_ONE_LOG + "parameters/k_w",
        _OF_ONE_LOG + "derived/k",
        "0.1.0/python/calls/study/results/fits/1/parameters/k_w",
        *(f"0.1.0/store/run-{run}/fits/1/parameters/k_w" for run in (1, 2, 3)),
    )
    for end in ("low", "high", "stderr")
}

CORRECTIONS["0.1.0/commands/run-gear/*/results/forecasts/0/verdict"] = (
    "A life was ok though the pressure of the wear tests was unknown. See "
    "test_an_unknown_test_pressure_is_a_caution_on_a_life in tests/calibration."
)
