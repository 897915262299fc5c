"""From two arms' scores and moments to the variance estimators and the sharp bounds."""

import numpy as np

from crct_core.arrays import Array, Values
from crct_core.formulas.scores import Moments


def quantile_function(scores: Array) -> Array:
    """The steps of the empirical quantile function, centred."""
    return np.sort(scores - np.mean(scores, axis=-1, keepdims=True), axis=-1)


def covariance_bounds(treated: Array, control: Array) -> tuple[Array, Array]:
    """σ_H and σ_L: the covariance of the two quantile functions, in the same and in opposite order.

    The merged grid of i/S1 and j/S0 is held as integers over S1·S0. A floating-point grid picks the
    wrong step at its own break points.
    """
    treated_count, control_count = treated.shape[-1], control.shape[-1]
    starts = np.union1d(np.arange(treated_count) * control_count, np.arange(control_count) * treated_count)
    total = treated_count * control_count
    weighted = quantile_function(treated)[..., starts // control_count] * (
        np.diff(starts, append=total) / total
    )
    other = quantile_function(control)[..., starts // treated_count]
    return np.sum(weighted * other, axis=-1), np.sum(weighted * other[..., ::-1], axis=-1)


def conservative(treated: Moments, control: Moments) -> Values:
    """s_1²/S1 + s_0²/S0."""
    return treated.variance + control.variance


def sharp(treated: Moments, control: Moments, covariance: Values, population: Values) -> Values:
    """The paper's bound, upper with σ_H and lower with σ_L: conservative − (Σ_d (s_d² − w_d) − 2σ)/C."""
    credit = treated.spread - treated.noise + control.spread - control.noise - 2 * covariance
    return np.maximum(conservative(treated, control) - credit / population, 0)


def credit(treated: Moments, control: Moments, highest: Values, population: Values) -> Values:
    """max(0, b_1 + b_0 − 2 cov)/C, with σ_H rescaled and capped by √(b_1 b_0). Zero where w_d is unknown."""
    rescale = np.sqrt(treated.clusters * control.clusters / ((treated.clusters - 1) * (control.clusters - 1)))
    covariance = np.minimum(highest * rescale, np.sqrt(treated.between * control.between))
    return np.fmax(treated.between + control.between - 2 * covariance, 0) / population


def liang_zeger(treated: Moments, control: Moments) -> Values:
    """S/(S − 1) · Σ_d Σ e_c²/S_d²."""
    total = treated.clusters + control.clusters
    return total / (total - 1) * sum(arm.variance * (1 - 1 / arm.clusters) for arm in (treated, control))


def variances(
    treated: Moments, control: Moments, highest: Values, lowest: Values, population: Values, earned: Values
) -> dict[str, Values]:
    """Every variance by name, given the bounds on the covariance and whether the credit is `earned`."""
    taken = earned * credit(treated, control, highest, population)
    return {
        "conservative": conservative(treated, control),
        "sharp_upper": sharp(treated, control, highest, population),
        "sharp_lower": sharp(treated, control, lowest, population),
        "tightened": np.maximum(conservative(treated, control) - taken, 0),
        "liang_zeger": liang_zeger(treated, control),
    }
