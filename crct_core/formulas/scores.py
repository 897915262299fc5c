"""From one arm's cluster summaries to its mean, scores and moments."""

from dataclasses import dataclass

import numpy as np

from crct_core.arrays import Array, Values, divide, weighted_mean


@dataclass(frozen=True)
class Moments:
    """All that the variance formulas need to know of one arm."""

    clusters: Values  # S_d
    spread: Values  # s_d², the variance of the scores
    noise: Values  # w_d, the part of it that comes from sampling units
    df: Values = None  # f_d, where it is needed

    @property
    def variance(self) -> Values:
        """The arm's share of the conservative variance."""
        return self.spread / self.clusters

    @property
    def between(self) -> Values:
        """b_d, the spread with the unit-sampling noise taken out."""
        return np.maximum(self.spread - self.noise, 0)


def sampling_variance(variance: Values, measured: Values, size: Values) -> Array:
    """v_c = (1 − n_c/N_c) s_c²/n_c. A fully measured cluster has none, whether or not s_c² is known."""
    return np.where(measured >= size, 0.0, (1 - measured / size) * variance / measured)


def pooled_variance(variance: Array, measured: Array) -> Array:
    """The within-cluster variance pooled over the clusters that give one; NaN if none does."""
    weight = np.where(np.isnan(variance), 0, measured - 1)
    return divide(np.sum(np.nan_to_num(variance) * weight, axis=-1), np.sum(weight, axis=-1))


def horvitz_thompson_mean(means: Array, relative_size: Array) -> Array:
    """The mean of the scaled totals T_c = ω_c ȳ_c."""
    return np.mean(relative_size * means, axis=-1)


def horvitz_thompson_scores(means: Array, noise: Array, relative_size: Array) -> tuple[Array, Moments]:
    """e_c = T_c − mean(T), with w_d = mean(ω_c² v_c) and f_d = S_d − 1."""
    scores = relative_size * means - horvitz_thompson_mean(means, relative_size)[..., None]
    count = scores.shape[-1]
    return scores, Moments(count, spread_of(scores), np.mean(relative_size**2 * noise, axis=-1), count - 1)


def hajek_scores(means: Array, noise: Array, weights: Array) -> tuple[Array, Moments]:
    """e_c = √(S_d (S_d − 1)) g_c (ȳ_c − μ_d), with w_d = S_d Σ h_c² v_c."""
    share, leveraged = _shares(weights)
    count = means.shape[-1]
    scores = np.sqrt(count * (count - 1)) * leveraged * (means - weighted_mean(means, weights)[..., None])
    return scores, Moments(
        count, spread_of(scores), count * np.sum(share**2 * noise, axis=-1), hajek_df(weights)
    )


def hajek_df(weights: Array) -> Array:
    """f_d = (tr M)²/tr(M²) for M_ij = g_i g_j (δ_ij − h_i − h_j + Σh²), without forming M.

    Off the diagonal M_ij = g_i g_j (a_i + a_j) with a = Σh²/2 − h. The sums over pairs are running
    sums over earlier clusters, so the diagonal is never added and subtracted again: that would
    lose every digit when one cluster is nearly the whole arm.
    """
    share, leveraged = _shares(weights)
    square = leveraged**2
    half = np.sum(share**2, axis=-1, keepdims=True) / 2 - share
    diagonal = square * (1 + 2 * half)
    before = [np.cumsum(square * half**power, axis=-1)[..., :-1] for power in (0, 1, 2)]
    later = half[..., 1:]
    pairs = np.sum(square[..., 1:] * (later**2 * before[0] + 2 * later * before[1] + before[2]), axis=-1)
    df = divide(np.sum(diagonal, axis=-1) ** 2, np.sum(diagonal**2, axis=-1) + 2 * pairs, 1)
    return np.clip(df, 1, weights.shape[-1] - 1)


def _shares(weights: Array) -> tuple[Array, Array]:
    """h_c, and g_c = h_c/√(1 − h_c), which is 0 where a cell has no weight or one cluster has it all."""
    share = divide(weights, np.sum(weights, axis=-1, keepdims=True), 0)
    return share, divide(share, np.sqrt(1 - share), 0)


def spread_of(scores: Array) -> Array:
    """s_d² = Σ e_c²/(S_d − 1)."""
    return np.sum(scores**2, axis=-1) / (scores.shape[-1] - 1)
