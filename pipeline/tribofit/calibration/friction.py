"""The columns and rows that a friction law takes from a test."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tribofit import temperatures
from tribofit.calibration.columns import (
    assign,
    converts,
    has_signed_speed,
    in_si,
    locate,
    reverses,
    unit_of,
    while_sliding,
)
from tribofit.calibration.samples import (
    Sample,
    add_notes_of,
    changing,
    fit_samples,
    labels_if_tests,
    weights_of,
)
from tribofit.calibration.spec import FitSpec
from tribofit.channels import CHANNELS, FRICTION
from tribofit.errors import UnsuitableFileError
from tribofit.fitting.correlated import mean_with_error, with_interval
from tribofit.laws import STEADY_FRICTION, Law
from tribofit.laws.law import Floats
from tribofit.laws.motion import speed_and_acceleration
from tribofit.measurement import Measurement
from tribofit.notes import Note, caution
from tribofit.prepared import NO_SLIDING, STEADY, Prepared, Reduced
from tribofit.results import Fit, Quantity, Span, Statistics, Uncertainty

(LEVEL,) = STEADY_FRICTION.names

_SPEEDS = ("speed", "rotational_speed")
_SIGNED_OUTPUTS = ("friction_force", "drive_force", "friction_torque")
_ONE_SPEED = 0.1  # a speed that varies by less than this share was held constant


def friction_sample(spec: FitSpec, test: Reduced) -> tuple[Sample, bool]:
    """The rows for all the rival laws, and whether they are one steady state of a constant test."""
    laws = spec.physical_laws()
    dynamic = any(law.dynamic for law in laws)
    rows: Measurement = test.rows
    output = _named_output(spec.y, rows, dynamic) if spec.y else _output(laws, rows)
    sources = _sources(spec, laws, rows, output)
    prepared, steady = None, False
    if dynamic:
        rows = _without_mean_speed(rows)
    elif output in FRICTION and all(key in CHANNELS for key in sources.values()):
        prepared, steady = _prepared_rows(test, laws, list(sources.values()), output)

    y_name, y, unit = _measured(rows, output)
    sample = Sample(
        x={},
        y=y if prepared is None else prepared.channel(output),
        y_name=y_name,
        weights=weights_of(spec, rows, prepared),
        ordered=rows.description.is_log and (prepared is None or STEADY in prepared.table),
        conditions={} if steady and rows.description.is_log else changing(rows, prepared),
        labels=labels_if_tests(spec, rows) if prepared is None and not steady else {},
    )
    for name, key in sources.items():
        if key in CHANNELS and key != name:
            finding = f"The law's {name} is this test's {key}, which a forecast cannot know."
            sample.notes.append(caution("input-replaced", finding))
        own = _input(rows, name, key, sample.notes) if prepared is None else prepared.channel(key)
        sample.x[name] = own
    if any("speed" in law.inputs for law in laws) and not sample.x.keys() & set(_SPEEDS):
        sample.x["speed"], sample.speed_unknown = np.ones(len(sample.y)), True
    sample.units = {name: CHANNELS[name].unit for name in sample.x} | {y_name: unit}
    if not dynamic:
        _in_one_sense(sample)
    elif y_name != "drive_force":
        _along_motion(sample)
    if not np.isfinite([*sample.x.values(), sample.y]).all(axis=0).any():
        raise UnsuitableFileError(f"No row of sliding has both {y_name} and {', '.join(sample.x)}.")
    if len(spec.models) > 1 and not dynamic and "speed" in sample.x:
        # Rivals are ranked on the same rows, and a law of sliding leaves out those at rest.
        sample.y = np.where(sample.x["speed"] == 0, np.nan, sample.y)
    # A rival curve calls the columns as the study does.
    for name in spec.x if len(laws) < len(spec.models) else ():
        key = locate(rows, name)
        if at := next((at for at in sources if sources[at] == key), None):
            sample.x[name], sample.units[name] = sample.x[at], sample.units[at]
        elif prepared is None:
            sample.x[name], sample.units[name] = rows.as_written(name)
        else:
            sample.x[name] = while_sliding(prepared, rows, key)
            sample.units[name] = unit_of(rows, key)
    return sample, steady


def _without_mean_speed(rows: Measurement) -> Measurement:
    """A law that follows reversals has no use for it, and takes its speed from the position."""
    if "position" not in rows.columns or has_signed_speed(rows):
        return rows
    columns = {name: column for name, column in rows.columns.items() if name != "speed"}
    conditions = {name: value for name, value in rows.conditions.items() if name != "speed"}
    return replace(rows, columns=columns, conditions=conditions)


def _sources(spec: FitSpec, laws: Sequence[Law], rows: Measurement, output: str) -> dict[str, str]:
    """The key of the column for each input."""
    inputs = list(dict.fromkeys(name for law in laws for name in law.inputs))
    sources = {name: name for name in inputs} | assign(spec.x, inputs, rows)
    named = [locate(rows, name) for name in spec.x]
    by_shaft = "rotational_speed" in named or (
        rows.has("rotational_speed") and not rows.has("speed")
    )
    if sources == {"speed": "speed"} and output == "friction_torque" and by_shaft:
        return {"rotational_speed": "rotational_speed"}
    if sources.get("speed") == "speed" and not (rows.has("speed") or _depends_on_speed(laws)):
        del sources["speed"]
    return sources


def _depends_on_speed(laws: Sequence[Law]) -> bool:
    return any(not law.constant and "speed" in law.inputs for law in laws)


def _named_output(name: str, rows: Measurement, dynamic: bool) -> str:
    key = locate(rows, name)
    # A signed coefficient is kept twice, and only its magnitude has a steady state.
    magnitude = rows.columns.get("friction_coefficient")
    if (
        not dynamic
        and magnitude
        and key in rows.columns
        and rows.columns[key].source == magnitude.source
    ):
        return "friction_coefficient"
    if dynamic and key == "friction_coefficient":
        raise UnsuitableFileError(
            "The law follows friction through reversals, and a coefficient has no sign.",
            "Name a column of force or torque with `y`.",
        )
    return key


def _output(laws: Sequence[Law], rows: Measurement) -> str:
    signed = [law.output for law in laws if law.dynamic]
    if not signed:
        if not any(map(rows.has, FRICTION)):
            rows.channel("friction_coefficient")  # raises, with the remedy
        return next(filter(rows.has, FRICTION))
    measured = [key for key, column in rows.columns.items() if not column.derived]
    if found := next((key for key in [*signed, *_SIGNED_OUTPUTS] if key in measured), None):
        return found
    forces = [key for key in measured if key not in CHANNELS and converts(unit_of(rows, key), "N")]
    if len(forces) != 1:
        raise UnsuitableFileError(
            "The law needs a logged force or torque with its sign.", "Name its column with `y`."
        )
    return forces[0]


def _prepared_rows(
    test: Reduced, laws: Sequence[Law], inputs: list[str], output: str
) -> tuple[Prepared | None, bool]:
    """The points of the steps, the steady window or all the sliding; None for the rows as written.

    Also whether they are one steady state.
    """
    specimen, rows = test
    needed = [*inputs, output]
    for channel in needed:
        rows.channel(channel)  # raises, with the remedy, if it is missing
    # A cycle's mean says nothing of how friction changes with speed along the stroke.
    within_stroke = _depends_on_speed(laws) and any(reverses(rows.channel(c)) for c in inputs)
    if specimen.findings.get("slip_regime") == "partial slip":
        stuck = next(note for note in specimen.notes if note.code == NO_SLIDING)
        raise UnsuitableFileError(stuck.finding, stuck.remedy)
    is_log = rows.description.is_log or "reciprocating" in specimen.findings
    if within_stroke or not is_log or specimen.findings.get("test") == "readings":
        return None, rows.description.layout.value == "row_per_test"
    sliding, of_steady = rows.prepared, all(law.rows == "steady" for law in laws)
    points = Prepared(table=specimen.points, constants=sliding.constants)
    if specimen.findings.get("test") == "stepped" and of_steady and all(map(points.has, needed)):
        return (points if specimen.points else None), False
    if not all(map(sliding.has, needed)):
        return None, False
    steady = sliding.table[STEADY] > 0
    if "steady_window" in specimen.findings and steady.any():
        sliding, steady = sliding.take(steady), steady[steady]
    if of_steady and steady.any() and all(_is_held(c, sliding.channel(c)) for c in inputs):
        return sliding.take(steady), True
    return sliding, False


def _is_held(channel: str, values: Floats) -> bool:
    low, middle, high = np.nanquantile(np.abs(values), [0.02, 0.5, 0.98])
    reach = temperatures.SAME_CONDITIONS if channel == "temperature" else _ONE_SPEED * middle
    return bool(high - low <= reach)


def _input(rows: Measurement, channel: str, key: str, notes: list[Note]) -> Floats:
    """From the rows as written. A logged position and a signed speed stand in for each other."""
    if key == "speed" and not rows.has(key) and rows.has("position") and rows.has("time"):
        return speed_and_acceleration(rows.channel("time"), rows.channel("position"))[0]
    if key == "position" and not rows.has(key) and rows.has("speed") and rows.has("time"):
        speed, steps = rows.channel("speed"), np.diff(rows.channel("time"))
        return np.append(0.0, np.cumsum((speed[1:] + speed[:-1]) / 2 * steps))
    return in_si(rows, key, CHANNELS[channel].unit or "1", notes)


def _measured(rows: Measurement, key: str) -> tuple[str, Floats, str | None]:
    """The name, values and unit of what is fitted: SI, where it is a force or a torque."""
    if key in CHANNELS:
        return key, rows.channel(key), CHANNELS[key].unit
    name = rows.columns[key].source
    values, unit = rows.as_written(name)
    for target in ("1", "N", "N*m"):
        if converts(unit, target):
            return name, in_si(rows, key, target, []), target
    return name, values, unit


def _in_one_sense(sample: Sample) -> None:
    """Gives friction the sign of the speed, whichever way the rig counts either."""
    name = next((name for name in _SPEEDS if name in sample.x), None)
    speed, friction = sample.x[name] if name else np.ones(len(sample.y)), sample.y
    if not reverses(friction):
        speed, sample.y = np.abs(speed), friction * (-1 if np.nansum(friction) < 0 else 1)
    elif not reverses(speed):
        speed, sample.y = np.abs(speed), np.abs(friction)
    elif np.nansum(np.sign(speed) * friction) < 0:
        _turn(sample)
    if name:
        sample.x[name] = speed


def _along_motion(sample: Sample) -> None:
    """Friction takes work, so a log in which it gives work counts it the other way."""
    position = sample.x.get("position")
    moves = sample.x.get("speed", np.zeros(1))
    if position is not None and len(position) > 1:
        moves = np.gradient(position)
    if np.nansum(moves * sample.y) < 0:
        _turn(sample)


def _turn(sample: Sample) -> None:
    sample.y = -sample.y
    finding = "Friction is logged against the motion, so its sign was turned."
    sample.notes.append(Note("sign-turned", finding))


def steady_level(spec: FitSpec, sample: Sample) -> tuple[Fit, Sample]:
    """All that a constant test can give: its level of friction, and that as one point."""
    known = np.isfinite(sample.y)
    x = {name: [np.nanmean(values)] for name, values in sample.x.items()}
    if spec.loss == "linear" and sample.weights is None:
        fit = _mean_level(sample.y[known], sample.y_name, sample.units[sample.y_name])
        add_notes_of(fit, [sample])
    else:
        sliding = sample.model_copy(
            update={"x": {"speed": np.ones(len(known))}, "speed_unknown": True}
        )
        fit = fit_samples(spec, STEADY_FRICTION, [sliding])
    level = fit.parameters.get(LEVEL, Quantity()).value
    point = {"x": x, "y": [np.nan if level is None else level], "weights": None, "ordered": False}
    return fit, Sample.model_validate(dict(sample) | point | {"conditions": {}})


def _mean_level(values: Floats, name: str, unit: str | None) -> Fit:
    level = mean_with_error(values)
    uncertainty = Uncertainty(names=[LEVEL], covariance=[[level.stderr**2]], dof=level.dof)
    return Fit(
        model=STEADY_FRICTION.name,
        parameters={LEVEL: with_interval(level, unit)},
        statistics=Statistics(n=len(values), rss=len(values) * values.var(), free_parameters=1),
        uncertainty=uncertainty if level.dof else None,
        x=["speed"],
        y=name,
        tested={name: Span(low=level.value, high=level.value, unit=unit)},
    )
