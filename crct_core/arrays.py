"""Array types, and arithmetic that many formulas need."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Values = Any
"""A number, or an array that broadcasts with the other arguments."""


def divide(numerator: Values, denominator: Values, otherwise: float = np.nan) -> Array:
    """The ratio, and `otherwise` where the denominator is zero."""
    out = np.full(np.broadcast(numerator, denominator).shape, otherwise, dtype=float)
    return np.divide(numerator, denominator, out=out, where=np.not_equal(denominator, 0))


def weighted_mean(values: Array, weights: Array) -> Array:
    return np.sum(values * weights, axis=-1) / np.sum(weights, axis=-1)


def coefficient_of_variation(values: Array) -> float:
    return float(np.std(values, ddof=1) / np.mean(values))


def group_moments(values: Array, group: Array, counts: Array) -> tuple[Array, Array]:
    """Each group's mean and variance (NaN for a group of one), by two passes so that nothing cancels."""
    mean = divide(np.bincount(group, values, len(counts)), counts)
    deviation = mean.take(group)
    np.subtract(values, deviation, out=deviation)
    np.square(deviation, out=deviation)
    return mean, divide(np.bincount(group, deviation, len(counts)), counts - 1)


def centre_within(values: Array, weights: Array, starts: Array) -> Array:
    """Subtract from `values` (..., clusters, columns) their weighted mean in each run of clusters."""
    weights = weights[..., None]
    means = np.add.reduceat(values * weights, starts, axis=-2) / np.add.reduceat(weights, starts, axis=-2)
    return values - np.repeat(means, np.diff(starts, append=values.shape[-2]), axis=-2)


def independent_columns(products: Array, rows: float) -> Array:
    """The columns that add something to those before them, given their cross-products over `rows` rows.

    The columns should have been scaled to an SD near 1 before anything was taken out of them.
    """
    left, kept = products.copy(), []
    for index in range(len(left)):
        if left[index, index] > max(1e-10 * products[index, index], 1e-16 * rows):
            kept.append(index)
            left -= np.outer(left[:, index], left[index]) / left[index, index]
    return np.array(kept, dtype=int)
