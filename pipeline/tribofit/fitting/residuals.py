"""What is left after a fit: outliers, and shape that the law misses."""

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from tribofit.fitting.correlated import student
from tribofit.fitting.precision import Precision
from tribofit.fitting.rows import Rows
from tribofit.fitting.solution import robust_deviation
from tribofit.laws.law import Floats, Mask

_FALSE_OUTLIER = 0.01  # the chance that a sound data set has a row flagged
_FALSE_STRUCTURE = 0.002
_WAVES = 6
_NEIGHBOURS = 8


def total_squares(rows: Rows) -> float:
    """The weighted sum of squares about the mean."""
    weights = rows.root_weights**2
    return float(weights @ (rows.y - weights @ rows.y / weights.sum()) ** 2)


def find_outliers(rows: Rows, residuals: Floats, precision: Precision) -> Mask:
    """Rows further out than normal noise would put any, and out of line with their own test."""
    far = _far_from_fit(rows, residuals, precision)
    if far.any() and rows.replicated:
        far &= ~_in_line_with_own_test(rows, residuals, precision.basis)
    return far


def _in_line_with_own_test(rows: Rows, residuals: Floats, basis: Floats) -> Mask:
    """Rows that fit once each test has parameters of its own: a fast unit is no bad reading."""
    left, freedom = np.zeros(len(rows)), np.zeros(len(rows))
    for test in rows.by_test():
        shapes, strengths, _ = np.linalg.svd(basis[test], full_matrices=False)
        own = shapes[:, strengths > 1e-8]
        left[test] = residuals[test] - own @ (residuals[test] @ own)
        freedom[test] = 1 - np.sum(own**2, axis=1)
    checked = freedom > 1e-6
    if not checked.any():
        return checked
    sizes = np.abs(left) / np.sqrt(np.maximum(freedom, 1e-6))
    return checked & (sizes <= 4 * robust_deviation(sizes[checked], rows, 0))


def _far_from_fit(rows: Rows, residuals: Floats, precision: Precision) -> Mask:
    none = np.zeros(len(rows), dtype=bool)
    is_rounding = precision.exact and np.array_equal(residuals, precision.residuals)
    if precision.dof < 5 or is_rounding:
        return none
    leverage = np.einsum("np,np->n", precision.basis, precision.basis)
    sizes = np.abs(residuals) / np.sqrt(np.maximum(1 - leverage, 0.01))
    if precision.noise.kind == "uneven":  # which one wild row can feign, by pulling the curve
        level = np.abs(rows.y - residuals / rows.root_weights)
        floor = robust_deviation(sizes, rows, precision.basis.shape[1])
        limit = student(_NEIGHBOURS, _FALSE_OUTLIER / len(rows))
        return sizes > limit * np.maximum(_scatter_nearby(sizes, level), floor)
    # The median finds suspects that would hide each other; the other rows then judge them.
    suspect = sizes > 3.5 * robust_deviation(sizes, rows, precision.basis.shape[1])
    dof = precision.dof - int(suspect.sum())
    if not suspect.any() or dof < 3 or suspect.mean() > 0.3:
        return none
    limit = student(dof, _FALSE_OUTLIER / len(rows))
    return suspect & (sizes > limit * np.sqrt(np.mean(sizes[~suspect] ** 2)))


def _scatter_nearby(sizes: Floats, level: Floats) -> Floats:
    """For each row, the root mean square of `sizes` in the other rows nearest to it in level."""
    order = np.argsort(level, kind="stable")
    sums = np.convolve(sizes[order] ** 2, np.ones(_NEIGHBOURS + 1), mode="valid")
    sums = np.pad(sums, _NEIGHBOURS // 2, mode="edge")[np.argsort(order)]
    return np.sqrt(np.maximum(sums - sizes**2, 0) / _NEIGHBOURS)


def input_with_structure(rows: Rows, precision: Precision) -> str | None:
    """The input along which slow waves, added to the law, would fit significantly better."""
    for name, x in zip(rows.x_names, rows.inputs, strict=True):
        shapes = _missing_shapes(x, rows, precision)
        if not shapes.size:
            continue
        amounts = precision.residuals @ shapes
        basis = np.column_stack([precision.basis, shapes])
        directions = np.eye(basis.shape[1])[:, -len(amounts) :]
        left_over = precision.residuals - shapes @ amounts
        spread = precision.noise.spread(rows, basis, left_over, directions)
        limit = student(spread.dof, _FALSE_STRUCTURE / len(amounts) / len(rows.inputs))
        if (np.abs(amounts) > limit * np.sqrt(np.diag(spread.covariance))).any():
            return name
    return None


def _missing_shapes(x: Floats, rows: Rows, precision: Precision) -> Floats:
    """Up to three orthonormal smooth curves over the levels of `x`, which the law cannot take."""
    count = min(3, (precision.dof - 1) // 2)
    levels, level = np.unique(x, return_inverse=True)
    degree = min(precision.basis.shape[1] + count, _WAVES) - 1
    waves = chebvander(np.cos(np.pi * (level + 0.5) / len(levels)), degree)  # its harmonics
    waves *= rows.root_weights[:, None]
    beyond_law = waves - precision.basis @ (precision.basis.T @ waves)
    shapes, strengths, _ = np.linalg.svd(beyond_law, full_matrices=False)
    return shapes[:, strengths > 1e-6 * np.linalg.norm(waves)][:, :count]
