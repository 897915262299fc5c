"""The intraclass correlation and the design effect."""

from typing import NamedTuple

import numpy as np
from scipy import special

from crct_core.arrays import Array, Values
from crct_core.formulas.scores import pooled_variance


class Correlation(NamedTuple):
    icc: float
    low: float
    high: float
    total_variance: float


def intraclass_correlation(
    mean: Array, variance: Array, measured: Array, group: Array, level: float
) -> Correlation | None:
    """The one-way ANOVA estimate within groups (the arms), with Searle's F interval.

    The interval is exact for normal outcomes and equal sizes, and approximate otherwise. None where
    no cluster gives a variance, or nothing varies.
    """
    within = float(pooled_variance(variance, measured))
    group_units = np.bincount(group, measured)
    between_df = len(mean) - len(group_units)
    within_df = float(np.sum((measured - 1)[~np.isnan(variance)]))
    centres = np.bincount(group, measured * mean) / group_units
    between = float(np.sum(measured * (mean - centres[group]) ** 2)) / between_df
    if np.isnan(within) or between + within == 0:
        return None
    typical = float(measured.sum() - np.sum(np.bincount(group, measured**2.0) / group_units)) / between_df

    def solve(ratio: float) -> float:
        return (between - ratio * within) / (between + (typical - 1) * ratio * within)

    low, high = (
        solve(float(special.fdtri(between_df, within_df, (1 + side * level) / 2))) for side in (1, -1)
    )
    return Correlation(solve(1), low, high, within + max(between - within, 0) / typical)


def design_effect(icc: Values, units: Values, size_cv: Values) -> Values:
    """1 + ((1 + cv²) n − 1) ρ."""
    return 1 + ((1 + size_cv**2) * units - 1) * icc


def between_cluster_cv(events: Array, time: Array) -> float | None:
    """k, from Var(rates) = λ mean(1/y_c) + k² λ², and 0 where chance explains it all. None with no events."""
    rate = events.sum() / time.sum()
    if not rate > 0:
        return None
    return float(np.sqrt(max(np.var(events / time, ddof=1) - rate * np.mean(1 / time), 0)) / rate)
