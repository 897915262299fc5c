"""Warnings about designs and data in which the recommended interval is less sure."""

import numpy as np

from crct_core.analysis.diagnostics import arm_shares
from crct_core.analysis.trial import Trial
from crct_core.arrays import coefficient_of_variation
from crct_core.wording import Notice, counted, listed

SMALL_ARM = 8
MANY_CLUSTERS = 40
UNEQUAL_SIZES = 0.4
WIDE_SIZES = 0.7
_LARGE_SHARE = 0.25
_FEW_EVENTS = 10


def cautions(trial: Trial) -> list[Notice]:
    return [*_balance(trial), *_sizes(trial), *_blocks(trial), *_measurement(trial)]


def _balance(trial: Trial) -> list[Notice]:
    notices = []
    treated = trial.layout.treated
    counts = int(treated.sum()), int((~treated).sum())
    if min(counts) < SMALL_ARM:
        message = (
            f"An arm is small: {counts[0]} treated and {counts[1]} control clusters. With so few, intervals "
            "can cover less often than they claim, most of all with unequal arms. Report the randomization "
            "test too."
        )
        notices.append(Notice("few_clusters", message))
    shares = arm_shares(trial)
    dominant = (shares > _LARGE_SHARE) & (shares * np.where(treated, *counts) > 1.5)
    if dominant.any():
        largest = np.argmax(shares * dominant)
        message = (
            f"Cluster '{trial.cluster_names[largest]}' carries {shares[largest]:.0%} of its arm's weight, so "
            "the result leans on it. See how the estimate moves when it is left out."
        )
        notices.append(Notice("dominant_cluster", message))
    return notices


def _sizes(trial: Trial) -> list[Notice]:
    """The thresholds follow the designs that fall short in docs/coverage.md."""
    layout = trial.layout
    spread = coefficient_of_variation(layout.weights(trial.sample))
    paired = bool((layout.smaller_arm < 2).any())
    fragile = paired or len(layout.block) < MANY_CLUSTERS
    if spread <= (UNEQUAL_SIZES if fragile else WIDE_SIZES):
        return []
    message = (
        f"The clusters' weights are unequal (coefficient of variation {spread:.2f}). If the effect depends "
        "strongly on cluster size, the recommended interval covers less often than it claims"
        f"{', above all in pairs whose sizes differ' if paired else ''}. Look at the means against size."
    )
    return [Notice("unequal_sizes", message)]


def _blocks(trial: Trial) -> list[Notice]:
    layout = trial.layout
    small = np.flatnonzero(layout.smaller_arm < 2)
    if len(small) != 1:
        return []
    message = (
        f"Block '{trial.block_names[small[0]]}' is the only one with a single cluster in an arm. Its "
        "variance is taken as its squared effect, which makes the interval wider when the effect is large."
    )
    return [Notice("single_small_block", message)]


def _measurement(trial: Trial) -> list[Notice]:
    sample, treated = trial.sample, trial.layout.treated
    notices = []
    borrowing = np.isnan(sample.variance) & (sample.measured < sample.size)
    unknown = np.isnan(sample.noise(treated))
    if unknown.any():
        message = (
            "No cluster of one arm shows how units vary within it (one unit measured in each, or no SD). "
            "The bound cannot be used, so the tightened variance equals the conservative one."
        )
        notices.append(Notice("no_within_variance", message))
    if (pooled := borrowing & ~unknown).any():
        message = (
            f"With one unit measured or no SD, {counted(pooled.sum(), 'cluster')} "
            f"({listed(sorted(trial.cluster_names[pooled]))}) took the pooled within-cluster variance of the "
            "arm."
        )
        notices.append(Notice("pooled_variance", message))
    stray = (sample.measured == 1) & (sample.size == 1)
    if (
        stray.any()
        and stray.mean() <= 0.15
        and np.median(sample.measured) >= 4
        and not trial.options.summarised
    ):
        message = (
            f"There is only one row in {counted(stray.sum(), 'cluster')} "
            f"({listed(sorted(trial.cluster_names[stray]))}). Check that this is not a mistyped id."
        )
        notices.append(Notice("single_row_cluster", message))
    if trial.binary:
        events = sample.measured * sample.mean
        fewest = min(
            round(count[arm].sum())
            for arm in (treated, ~treated)
            for count in (events, sample.measured - events)
        )
        if fewest < _FEW_EVENTS:
            message = (
                f"One arm has only {counted(fewest, 'unit')} with the rarer outcome. The intervals rely on a "
                "normal approximation, which is poor with so few. Report the randomization test too."
            )
            notices.append(Notice("few_events", message))
    return notices
