"""The complier effect: the effect on the outcome over the effect on take-up."""

from typing import NamedTuple

import numpy as np

from crct_core.arrays import Array, divide
from crct_core.formulas.hajek import Hajek
from crct_core.formulas.intervals import Fit, critical_value


class Complier(NamedTuple):
    """The limits are NaN where the interval is unbounded."""

    fit: Fit
    low: Array
    high: Array
    p_value: Array


def complier_effect(outcome: Hajek, received: Hajek, level: float) -> Complier:
    """θ = A/B, with Fieller's interval: every θ whose A − θB is within the t quantile of zero."""
    effect, take_up = outcome.effect, received.effect
    moved = take_up.term.value
    estimate = divide(effect.term.value, moved)
    residual = outcome.variance((effect.term - take_up.term * estimate).weighted_as(effect.term))
    # With δ = θ − θ̂ the condition is δ² B² ≤ t² (V_r − 2 δ C + δ² V_B), a quadratic in δ.
    square = critical_value((1 - level) / 2, residual.df) ** 2
    curvature = moved**2 - square * take_up.conservative
    curvature = np.where(curvature > 0, curvature, np.nan)
    tilt = square * residual.covariance(take_up.term)
    reach = np.sqrt(tilt**2 + curvature * square * residual.conservative)
    return Complier(
        Fit(estimate, divide(residual.conservative, moved**2), residual.df),
        estimate - (tilt + reach) / curvature,
        estimate - (tilt - reach) / curvature,
        Fit(effect.term.value, effect.conservative, residual.df).p_value,
    )
