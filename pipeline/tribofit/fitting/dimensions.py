"""Dimensional analysis of a formula, which gives its parameters' units and likely sizes.

In exp(-b*x), b must be about 1/x; in a + f(x), a must be about y. Such rules are linear in the
logarithms of the sizes, so one least-squares solution sizes every parameter from the data.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from tribofit.fitting.formula import Node, Operation, evaluate, names_in, walk
from tribofit.laws.law import Floats, Trials
from tribofit.laws.trials import span, strongest_waves

_BATCHES = 96
_BATCH_SIZE = 32


@dataclass(frozen=True)
class Dimensions:
    """A size is a vector of powers: of each parameter, each variable, y, and e."""

    tree: Node
    parameters: Sequence[str]
    variables: Sequence[str]

    def units(self) -> list[str]:
        """Each parameter's unit in terms of {y}, {x1}, {x2}, ...; "{?}" where it has none."""
        count = len(self.parameters)
        # A unit that changes with the value of a fitted exponent is no unit.
        rules, other = (self._rules(dict.fromkeys(self.parameters, v)) for v in (1.37, 2.19))
        powers = _solve(rules, count)[:, :-1]
        left_over = rules[:, :count] @ powers + rules[:, count:-1]
        has_parameters = np.count_nonzero(rules[:, :count], axis=1) > 0
        if not has_parameters[-1] or np.abs(left_over[has_parameters]).max() > 1e-9:
            return ["{?}"] * count
        settled = np.diag(np.linalg.pinv(rules[:, :count]) @ rules[:, :count]) > 1 - 1e-9
        settled &= np.abs(powers - _solve(other, count)[:, :-1]).max(axis=1) < 1e-9
        symbols = [f"{{x{i + 1}}}" for i in range(len(self.variables))] + ["{y}"]
        return [
            "*".join(f"{s}^{round(p, 6):g}" for s, p in zip(symbols, row, strict=True))
            if known
            else "{?}"
            for row, known in zip(powers, settled, strict=True)
        ]

    def trials(self, *columns: Floats) -> Trials:
        """Seeded random values of every parameter, given the variables' columns and then y."""
        rng = np.random.default_rng(0)
        operations = [node for node in walk(self.tree) if isinstance(node, Operation)]
        in_powers = {n for op in operations if op.name == "**" for n in names_in(op.operands[1])}
        exponents = [name for name in self.parameters if name in in_powers]
        periodic = any(op.name in ("sin", "cos") for op in operations)
        *inputs, y = columns
        waves = [strongest_waves(x, y, 0.02)[0] / (2 * np.pi) if periodic else None for x in inputs]

        # A batch shares its exponents, since the sizes of other parameters depend on them.
        batches = _BATCHES if exponents else 1
        count = _BATCHES * _BATCH_SIZE // batches
        drawn: dict[str, list[Floats]] = {name: [] for name in self.parameters}
        for _ in range(batches):
            values = {name: float(_signs(rng, 1)[0] * rng.lognormal(0, 0.9)) for name in exponents}
            all_powers = _solve(self._rules(values), len(self.parameters))
            for name, powers in zip(self.parameters, all_powers, strict=True):
                if name in values and np.allclose(powers[:-1], 0):
                    drawn[name].append(np.full(count, values[name]))
                else:
                    drawn[name].append(_draw(powers, inputs, waves, y, rng, count))
        return {name: np.concatenate(parts) for name, parts in drawn.items()}

    def _rules(self, exponents: Mapping[str, float]) -> Floats:
        """Sizes that must be of order one, a row each. The last says that the whole is like y."""
        names = [*self.parameters, *self.variables]
        *own, size_of_y, size_of_e = np.eye(len(names) + 2)
        count = len(self.parameters)
        rules = []

        def size(node: Node) -> Floats:
            if isinstance(node, str):
                return own[names.index(node)]
            if not isinstance(node, Operation):
                return size_of_e * np.log(abs(node) or 1)
            sizes = [size(operand) for operand in node.operands]
            match node.name:
                case "+" | "-" | "min" | "max":
                    if 0.0 in node.operands:  # zero has every unit
                        return sizes[0] + sizes[1]
                    rules.append(sizes[0] - sizes[1])
                    return min(sizes, key=lambda s: (s[:count].any(), not s[:-1].any()))
                case "*":
                    return sizes[0] + sizes[1]
                case "/":
                    return sizes[0] - sizes[1]
                case "abs":
                    return sizes[0]
                case "sqrt":
                    return sizes[0] / 2
                case "sign":
                    return 0 * size_of_e
                case "**" if set(names_in(node.operands[1])) <= set(exponents):
                    rules.append(sizes[1])
                    return sizes[0] * evaluate(node.operands[1], exponents)
            rules.extend(sizes)
            return 0 * size_of_e

        with np.errstate(all="ignore"):
            whole = size(self.tree) - size_of_y
        return np.nan_to_num([*rules, whole], posinf=0, neginf=0).clip(-1e3, 1e3)


def _solve(rules: Floats, count: int) -> Floats:
    """For each of the `count` parameters, the powers of the variables, y and e in its size."""
    return np.linalg.lstsq(rules[:, :count], -rules[:, count:])[0].round(12).astype(float)


def _signs(rng: np.random.Generator, count: int) -> Floats:
    return np.where(rng.random(count) < 0.7, 1.0, -1.0)


def _draw(
    powers: Floats,
    inputs: Sequence[Floats],
    waves: Sequence[Floats | None],
    y: Floats,
    rng: np.random.Generator,
    count: int,
) -> Floats:
    *input_powers, y_power, e_power = powers
    values = _signs(rng, count) * np.exp(e_power)
    values *= (span(y) * rng.lognormal(0, 1, count)) ** y_power
    if not any(input_powers):
        return values * rng.lognormal(0, 1.5, count)
    for x, wave, power in zip(inputs, waves, input_powers, strict=True):
        # A parameter with the unit of x may be a width, a place, a far offset or a period.
        lengths = [
            span(x) * 10 ** rng.uniform(-2.3, 0.7, count),
            np.abs(np.quantile(x, rng.random(count))),
            np.abs(x).max() * 10 ** rng.uniform(-1.5, 1.5, count),
            *([] if wave is None else [rng.choice(wave, count)]),
        ]
        values *= np.choose(rng.integers(len(lengths), size=count), lengths) ** power
    return values
