"""One index of several outcomes (Kling, Liebman and Katz 2007; Anderson 2008)."""

import numpy as np

from crct_core.arrays import Array, divide


def standardized(values: Array, control: Array) -> Array:
    """Each column less its mean over the `control` rows, over its SD there. NaN is missing."""
    return (values - np.nanmean(values[control], axis=0)) / np.nanstd(values[control], axis=0, ddof=1)


def inverse_covariance_weights(complete: Array) -> Array:
    """Anderson's weights, adding up to 1: the row sums of the inverse covariance of these rows' columns."""
    weights = np.linalg.solve(np.atleast_2d(np.cov(complete, rowvar=False)), np.ones(complete.shape[1]))
    return weights / weights.sum()


def weighted_row_means(scores: Array, weights: Array) -> Array:
    """Each row's weighted mean over the columns that it has."""
    return divide(np.nan_to_num(scores) @ weights, ~np.isnan(scores) @ weights)
