"""The size-adjusted effect, and the test of whether the effect depends on size.

In each arm, ȳ_c is regressed on N_c by unweighted least squares. Both statistics are sums Σ a_c ȳ_c.
"""

from collections.abc import Callable

import numpy as np

from crct_core.arrays import Array, Values, divide, weighted_mean
from crct_core.formulas.intervals import Fit
from crct_core.formulas.variance import Pieces

SMALLEST_ARM = 4
_FULL_LEVERAGE = 1e-9


def size_adjusted(means: Array, sizes: Array, treated: Array) -> Fit:
    """μ_d = Σ s_c ȳ_c + b (Σ N_c²/Σ N_c − Σ s_c N_c). The variance is NaN where an arm shows no slope."""
    typical = weighted_mean(sizes, sizes)[..., None]

    def weights(size: Array, slope: Array) -> Array:
        share = size / size.sum(axis=-1, keepdims=True)
        return share + slope * (typical - np.sum(share * size, axis=-1, keepdims=True))

    return _contrast(means, sizes, treated, weights)


def slope_difference(means: Array, sizes: Array, treated: Array) -> Fit:
    """The treated arm's slope on size less the control arm's."""
    return _contrast(means, sizes, treated, lambda _, slope: slope)


def _contrast(means: Array, sizes: Array, treated: Array, weights: Callable[[Array, Array], Array]) -> Fit:
    arms = [_arm(means[..., arm], sizes[..., arm], weights) for arm in (treated, ~treated)]
    values, *pieces = (np.stack(np.broadcast_arrays(*each), axis=-1) for each in zip(*arms, strict=True))
    return Fit(values[..., 0] - values[..., 1], pieces[0].sum(axis=-1), Pieces(*pieces).total_df)


def _arm(means: Array, sizes: Array, weights: Callable[[Array, Array], Array]) -> tuple[Values, ...]:
    """Σ a_c ȳ_c, its variance Σ a_c² r_c²/(1 − H_cc), its working variance Σ a_c², and its df."""
    count = sizes.shape[-1]
    centred = sizes - sizes.mean(axis=-1, keepdims=True)
    varies = np.ptp(sizes, axis=-1, keepdims=True) > 1e-9 * sizes.max(axis=-1, keepdims=True)
    slope = divide(centred, np.sum(centred**2, axis=-1, keepdims=True) * varies)  # b = Σ slope_c ȳ_c
    level = means - means.mean(axis=-1, keepdims=True)
    residual = level - centred * np.sum(slope * level, axis=-1, keepdims=True)
    leverage = 1 / count + slope * centred
    own = weights(sizes, slope)
    scaled = divide(own**2, (1 - leverage) * (1 - leverage > _FULL_LEVERAGE))  # g_c²
    # M = diag(g)(I − H)diag(g) has the trace Σ a_c². H has rank 2, which gives tr M² without forming it.
    working = np.sum(own**2, axis=-1)
    through_hat = (
        np.mean(scaled, axis=-1) ** 2
        + 2 * np.sum(scaled * slope, axis=-1) * np.mean(scaled * centred, axis=-1)
        + np.sum(scaled * slope * centred, axis=-1) ** 2
    )
    df = divide(working**2, np.sum(scaled**2 * (1 - 2 * leverage), axis=-1) + through_hat)
    variance = np.sum(scaled * residual**2, axis=-1)
    return np.sum(own * means, axis=-1), variance, working, np.clip(df, 1, count - 2)
