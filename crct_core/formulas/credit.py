"""What the sharp bound takes off a conservative variance, and the three conditions on taking it.

The credit is estimated, and one outlier or a few events can fake it.
"""

from dataclasses import dataclass

import numpy as np

from crct_core.arrays import Array, Values
from crct_core.formulas import bounds
from crct_core.formulas.sample import Layout
from crct_core.formulas.scores import Moments, spread_of
from crct_core.formulas.terms import Term

VARIED_CLUSTERS = 10
CLEAR_GAP = 2
"""Standard errors by which the arms' spreads must differ."""

_SAME = 1e-12


@dataclass(frozen=True)
class Credit:
    """The amount, and whether each condition held. Those after one that fails are not examined."""

    amount: Values
    large_blocks: bool
    varied: Values = False
    spreads_differ: Values = False  # in any block


def unusual_clusters(means: Array) -> Array:
    """How many clusters have a mean that differs from the median, by more than rounding."""
    ordered, count = np.sort(means, axis=-1), means.shape[-1]
    median = (ordered[..., (count - 1) // 2, None] + ordered[..., count // 2, None]) / 2
    return np.sum(np.abs(means - median) > _SAME * np.abs(median), axis=-1)


def clearly_apart(gap: Values, variance: Values, treated: Values, control: Values) -> Values:
    """|mean(e_1²) − mean(e_0²)| > 2 √(V (1/S1 + 1/S0)), given that gap and V, the variance of all e_c²."""
    return np.abs(gap) > CLEAR_GAP * np.sqrt(variance * (1 / treated + 1 / control))


def spreads_differ(treated: Array, control: Array) -> Array:
    """Whether two arms' scores are clearly spread differently."""
    one, zero = treated**2, control**2
    variance = np.var(np.concatenate([one, zero], axis=-1), axis=-1, ddof=1)
    gap = one.mean(axis=-1) - zero.mean(axis=-1)
    beyond_rounding = np.abs(gap) > _SAME * zero.mean(axis=-1)
    return beyond_rounding & clearly_apart(gap, variance, one.shape[-1], zero.shape[-1])


def term_scores(term: Term, arm: Array) -> Array:
    """e_c = √(S_d (S_d − 1)) z_c, for the cells at the positions `arm`.

    The control arm enters a contrast with a minus sign. The bound pairs the arms' own scores, without it.
    """
    count = arm.shape[-1]
    return np.sqrt(count * (count - 1)) * term.deviation[..., arm] * np.sign(term.weight[..., arm])


def credit(term: Term, layout: Layout, noise: Array, means: Array) -> Credit:
    """The credit of a contrast between the arms, by block. `means` are unadjusted, and `noise` is v_c."""
    if not layout.large_blocks:
        return Credit(0.0, False)
    varied = unusual_clusters(means) >= VARIED_CLUSTERS
    amount: Values = 0.0
    apart: Values = False
    for blocks, *arms in layout.shapes:
        scores = [term_scores(term, arm) for arm in arms]
        treated, control = (
            Moments(
                arm.shape[-1], spread_of(own), arm.shape[-1] * (term.working * noise)[..., arm].sum(axis=-1)
            )
            for arm, own in zip(arms, scores, strict=True)
        )
        earned = varied[..., None] & spreads_differ(*scores)
        apart = apart | earned.any(axis=-1)
        if earned.any():
            highest, _ = bounds.covariance_bounds(*scores)
            found = bounds.credit(treated, control, highest, layout.population_clusters[blocks])
            amount = amount + np.sum(earned * found, axis=-1)
    return Credit(amount, True, varied, apart)
