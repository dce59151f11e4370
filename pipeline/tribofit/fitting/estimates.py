"""A solution's parameters as quantities with units, and their joint uncertainty."""

import re
from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from tribofit.channels import CHANNELS
from tribofit.fitting import noise
from tribofit.fitting.correlated import student
from tribofit.fitting.intervals import Intervals
from tribofit.fitting.noise import Spread
from tribofit.fitting.precision import Precision
from tribofit.fitting.problem import Problem
from tribofit.fitting.rows import Rows
from tribofit.laws import Law
from tribofit.laws.law import Floats
from tribofit.results import Quantity, Uncertainty

Units = Mapping[str, str | None]

_FACTOR = re.compile(r"([*/]?)(\{[^}]*\}|[^\W\d]+|1)(?:\^(-?[\d.]+))?")


def column_units(law: Law, rows: Rows, stated: Units) -> dict[str, str | None]:
    """The unit of each x and of y. A physical law's are SI unless they are stated."""
    units: dict[str, str | None] = dict.fromkeys([*rows.x_names, rows.y_name])
    if law.topic != "curve":
        output = rows.y_name if rows.y_name in CHANNELS else law.output
        for name, channel in zip([*rows.x_names, rows.y_name], [*law.inputs, output], strict=True):
            units[name] = CHANNELS[channel].unit if channel in CHANNELS else None
    return {name: stated.get(name) or unit for name, unit in units.items()}


def fill_unit(template: str, units: Units) -> str | None:
    """A parameter's unit, given the units of its placeholders; None if one is unknown.

    >>> fill_unit("{y}*s/m", {"y": "N*m"}), fill_unit("{y}/{x}^2", {"y": "1", "x": "m/s"})
    ('N*s', 's^2/m^2')
    """
    powers: dict[str, float] = defaultdict(float)
    for symbol, power in _factors(template):
        unit = units.get(symbol[1:-1]) if symbol.startswith("{") else symbol
        if power and not unit:
            return None
        for part, inner in _factors(unit or "1"):
            powers[part] += power * inner
    powers.pop("1", None)

    def written(sign: int) -> list[str]:
        chosen = {symbol: sign * power for symbol, power in powers.items() if sign * power > 0}
        return [symbol if power == 1 else f"{symbol}^{power:g}" for symbol, power in chosen.items()]

    return "/".join(["*".join(written(1)) or "1", *written(-1)])


def _factors(unit: str) -> list[tuple[str, float]]:
    factors = _FACTOR.findall(unit)
    if _FACTOR.sub("", unit) or not all(operator for operator, _, _ in factors[1:]):
        return [(f"({unit})" if re.search(r"[*/^ ·]", unit) else unit, 1.0)]
    return [(symbol, float(power or 1) * (-1 if by == "/" else 1)) for by, symbol, power in factors]


def parameter_units(law: Law, rows: Rows, units: Units) -> dict[str, str | None]:
    known = {f"x{i}": units[name] for i, name in enumerate(rows.x_names, 1)}
    known |= {"x": known["x1"], "y": units[rows.y_name]}
    return {parameter.name: fill_unit(parameter.unit, known) for parameter in law.parameters}


def typical_test(
    problem: Problem, point: Floats, precision: Precision
) -> tuple[Floats, Spread | None]:
    """One value for each free parameter, with its spread: the mean, where tests have their own."""
    if not problem.separate:
        return point, precision.spread
    members = np.array([[name == other for other in problem.names] for name in problem.first])
    means = members / members.sum(axis=1, keepdims=True)
    if precision.spread is None:
        return means @ point, None
    tests = len(problem.rows.test_names)
    by_test = np.array([np.resize(point[places], tests) for places in members])
    between = np.atleast_2d(np.cov(by_test)) / tests
    # The spread between the tests' own values already holds their independent errors.
    covariance = means @ precision.spread.covariance @ means.T
    own = np.array([name in problem.separate for name in problem.first])
    shared_part = covariance[:, ~own] @ _inverse(covariance[~own][:, ~own]) @ covariance[~own]
    dof = np.array([precision.spread.dof[places].min() for places in members])
    return means @ point, noise.added(
        Spread(between, np.full(len(dof), tests - 1.0)), Spread(shared_part, dof)
    )


def _inverse(covariance: Floats) -> Floats:
    deviations = np.sqrt(np.diag(covariance))
    scales = np.outer(deviations, deviations) + 1e-300
    return np.linalg.pinv(np.nan_to_num(covariance / scales)) / scales


def quantities(
    problem: Problem,
    point: Floats,
    precision: Precision,
    intervals: Intervals,
    units: Units,
    classical_errors: bool,
) -> tuple[dict[str, Quantity], dict[str, Quantity]]:
    """Every parameter of the law, and each test's own values of those that are not shared."""
    spread = precision.classical if classical_errors else precision.spread
    errors = np.sqrt(np.diag(spread.covariance)) if spread else np.full(problem.size, np.nan)
    errors[precision.undetermined] = np.nan
    found = {
        label: Quantity(value=value, stderr=error, low=low, high=high, unit=units[name])
        for label, name, value, error, low, high in zip(
            problem.labels(), problem.names, point, errors, *intervals, strict=True
        )
    }
    for name, value in problem.constraints.fixed.items():
        found[name] = Quantity(value=value, unit=units[name])
    means, spread = typical_test(problem, point, precision)
    for index, (name, place) in enumerate(problem.first.items()):
        if name in problem.separate:
            error = half = np.nan
            if spread and not precision.undetermined[np.equal(problem.names, name)].any():
                error = np.sqrt(spread.covariance[index, index])
                half = float(student(spread.dof[index]) * error)
            mean = means[index]
            low, high = np.clip([mean - half, mean + half], problem.low[place], problem.high[place])
            found[name] = Quantity(value=mean, stderr=error, low=low, high=high, unit=units[name])
    return {name: found.pop(name) for name in problem.law.names}, found


def joint_uncertainty(problem: Problem, point: Floats, precision: Precision) -> Uncertainty | None:
    values, spread = typical_test(problem, point, precision)
    if spread is None or precision.undetermined.any():
        return None
    # A forecast divides by a wear coefficient, so its draws must stay positive too.
    logarithmic = (values > 0) & [
        p.positive and (not p.linear or problem.law.topic == "wear")
        for p in (problem.parameters[place] for place in problem.first.values())
    ]
    scales = np.where(logarithmic, values, 1.0)
    covariance = spread.covariance / np.outer(scales, scales)
    if not np.isfinite(covariance).all():
        return None
    return Uncertainty(
        names=list(problem.first),
        covariance=covariance.tolist(),
        dof=round(float(spread.dof.min()), 6),
        logarithmic=[
            name for name, is_log in zip(problem.first, logarithmic, strict=True) if is_log
        ],
    )
