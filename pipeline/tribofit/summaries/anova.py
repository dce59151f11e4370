"""The analysis of variance of a designed experiment. Every factor counts as a set of levels."""

import math
from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from tribofit.measurement import Floats

Codes = NDArray[np.intp]  # the number of each test's level, from 0
Term = tuple[str, ...]  # a factor, or two that interact

_ROUNDING = 1e-12  # of the total sum of squares


class Source(NamedTuple):
    """What one term explains that no other does (sums of squares of type II)."""

    squares: float
    dof: int
    is_aliased: bool = False  # a part of its effect cannot be told from that of other terms
    f: float = math.nan
    p: float = math.nan


class Anova(NamedTuple):
    terms: dict[Term, Source]
    residual: Source
    total: float


def analyse(y: Floats, design: Mapping[str, Codes], terms: Sequence[Term]) -> Anova:
    """`y` must vary."""
    scale = float(y.std())  # so that a wear rate of 1e-16 is not lost in the rounding
    y, total = (y - y.mean()) / scale, float(len(y))
    left, dof = _unexplained(y, design, terms)
    left = left if left > _ROUNDING * total else 0.0
    sources = {}
    for term in terms:
        others = [other for other in terms if not set(term) <= set(other)]
        before, dof_before = _unexplained(y, design, others)
        after, dof_after = _unexplained(y, design, [*others, term])
        squares, own = max(before - after, 0.0), dof_before - dof_after
        is_aliased = own < math.prod(int(design[name].max()) for name in term)
        f = squares / own / (left / dof) if own and dof and left else math.nan
        p = float(special.fdtrc(own, dof, f))
        sources[term] = Source(squares * scale**2, own, is_aliased, f, p)
    return Anova(sources, Source(left * scale**2, dof), total * scale**2)


def level_means(y: Floats, design: Mapping[str, Codes]) -> dict[str, Floats]:
    """At each level, with the other factors' levels weighted alike.

    In a balanced design these are the plain means. No factor may be aliased.
    """
    columns = _columns(design, [(name,) for name in design], len(y))
    mean, *effects = np.linalg.lstsq(columns, y)[0]
    ends = np.cumsum([codes.max() for codes in design.values()])[:-1]
    parts = np.split(np.array(effects), ends)
    return {
        name: mean + np.append(own, -own.sum()) for name, own in zip(design, parts, strict=True)
    }


def is_balanced(design: Mapping[str, Codes]) -> bool:
    """Whether each level of one factor meets the levels of any other in the same proportions."""
    for one, other in combinations(design.values(), 2):
        counts = np.zeros((one.max() + 1, other.max() + 1))
        np.add.at(counts, (one, other), 1)
        if not np.allclose(counts, np.outer(counts.sum(axis=1), counts.sum(axis=0)) / len(one)):
            return False
    return True


def _unexplained(
    y: Floats, design: Mapping[str, Codes], terms: Sequence[Term]
) -> tuple[float, int]:
    from statsmodels.regression.linear_model import OLS  # takes a second to import

    columns = _columns(design, terms, len(y))
    # Aliased terms leave the columns dependent, so fit on a basis of them.
    basis, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    fit = OLS(y, basis[:, sizes > 1e-9 * sizes[0]]).fit()
    return float(fit.ssr), round(fit.df_resid)


def _columns(design: Mapping[str, Codes], terms: Sequence[Term], count: int) -> Floats:
    """The mean, then each term's effects, which sum to zero over its levels."""
    columns = [np.ones((count, 1))]
    for term in terms:
        block = columns[0]
        for codes in (design[name] for name in term):
            last = int(codes.max())
            own = np.vstack([np.eye(last), -np.ones(last)])[codes]
            block = (block[:, :, None] * own[:, None, :]).reshape(count, -1)
        columns.append(block)
    return np.hstack(columns)
