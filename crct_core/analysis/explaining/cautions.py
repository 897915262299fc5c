"""Warnings about designs and data in which the recommended interval is less sure.

The thresholds follow the designs that fall short in docs/coverage.md.
"""

from collections.abc import Mapping

import numpy as np

from crct_core import methods as m
from crct_core.analysis.explaining.block_cautions import few_blocks, pooled_blocks_wide
from crct_core.analysis.explaining.summary import scale_of
from crct_core.analysis.reassignment import quick_p_value
from crct_core.analysis.reducing.trial import Trial
from crct_core.analysis.rows import Interval
from crct_core.arrays import coefficient_of_variation, divide
from crct_core.formulas.credit import VARIED_CLUSTERS, unusual_clusters
from crct_core.formulas.size_adjusted import SMALLEST_ARM, slope_difference
from crct_core.measures import (
    BINARY,
    CONTINUOUS,
    DIFFERENCE,
    RATE,
    is_ratio,
    is_standardized,
    margin_seems_misread,
    measure_name,
)
from crct_core.notices import ADVICE, BOOKKEEPING, THREAT, Notice, Severity
from crct_core.wording import as_typed, counted, listed, p_equals

SMALL_ARM = 8
UNEQUAL_SIZES = 0.4
SLOPES_DIFFER = 0.05
_LARGE_SHARE = 0.25
_FEW_EVENTS = 10
_SPARSE = 20
"""Twice what the bound's credit needs: between the two, the credit is taken and can still be faked."""
_CONCENTRATED, _TIMES_ITS_WEIGHT = 0.2, 3


def cautions(trial: Trial, best: Interval, rows: Mapping[m.Method, Interval]) -> list[Notice]:
    """`best` is the recommended row. Those about its own make are for a result that it heads."""
    rarity = [*_sparseness(trial), *_events(trial)] or _concentration(trial)
    if trial.spec.method != m.DESIGN:
        return [*_balance(trial), *rarity, *_measurement(trial)]
    blocks = few_blocks(trial, best)
    return [
        *blocks,
        *_balance(trial, blocks_to_blame=bool(blocks)),
        *rarity,
        *_blocks(trial),
        *pooled_blocks_wide(trial, best, rows),
        *_measurement(trial),
        *_sizes(trial, rows.get(m.SIZE_ADJUSTED)),
    ]


def no_interval(trial: Trial) -> Notice:
    message = (
        f"The outcome '{trial.spec.outcome[0]}' never varies from cluster to cluster within an arm, so there "
        f"is a difference but no interval. The randomization test of no effect gives {quick_p_value(trial)}. "
        "Check that the outcome is not a copy of the arm."
    )
    return Notice("no_interval", message, THREAT, outcome=trial.spec.outcome[0])


def _balance(trial: Trial, blocks_to_blame: bool = False) -> list[Notice]:
    notices = []
    counts = [int(arm.sum()) for arm in trial.arms]
    if min(counts) < SMALL_ARM:
        wide = "" if blocks_to_blame else " is wide, and"
        message = (
            f"An arm is small: {counts[0]} treated and {counts[1]} control clusters. With so few, the "
            f"interval{wide} can cover less often than it claims if the outcome is sparse or the "
            "effect depends on cluster size. Report the randomization test too."
        )
        notices.append(Notice("few_clusters", message, ADVICE, treated=counts[0], control=counts[1]))
    shares = trial.shares
    dominant = (shares > _LARGE_SHARE) & (shares * np.where(trial.layout.treated, *counts) > 1.5)
    if dominant.any():
        largest = np.argmax(shares * dominant)
        message = (
            f"Cluster '{trial.cluster_names[largest]}' carries {shares[largest]:.0%} of its arm's weight, so "
            "the result leans on it. See how the estimate moves when it is left out."
        )
        notices.append(
            Notice(
                "dominant_cluster",
                message,
                ADVICE,
                cluster=trial.cluster_names[largest],
                share=shares[largest],
            )
        )
    return notices


def _sparseness(trial: Trial) -> list[Notice]:
    means = trial.sample.mean[trial.present]
    unusual = int(unusual_clusters(means))
    if unusual >= min(_SPARSE, len(means) / 2):
        return []
    message = (
        f"The outcome is sparse: all but {unusual} of the {len(means):,} clusters have the same mean. The "
        "interval rests on those few, and can cover less often than it claims, above all with unequal "
        f"arms. Rely on the randomization test of no effect, which gives {quick_p_value(trial)}."
    )
    return [
        Notice(
            "sparse_outcome" if unusual < VARIED_CLUSTERS else "partly_sparse_outcome",
            message,
            THREAT,
            differing=unusual,
            clusters=len(means),
        )
    ]


def _sizes(trial: Trial, size_adjusted: Interval | None) -> list[Notice]:
    """Test whether the effect depends on size.

    Only where that cannot be done, warn of unequal sizes as such.
    """
    present, layout = trial.present, trial.layout
    weights, treated = layout.weights(trial.sample)[present], layout.treated[present]
    sizes = trial.sample.size[present]
    if trial.spec.estimand == "cluster" or np.ptp(weights) <= 1e-9 * weights.max():
        return []
    chance = np.nan
    if min(treated.sum(), (~treated).sum()) >= SMALLEST_ARM:
        slopes = slope_difference(trial.hajek.means[present], sizes, treated)
        chance = float(slopes.p_value) if slopes.variance >= 0 else np.nan
    if chance < SLOPES_DIFFER:
        advice = (
            "Look at the clusters' means against their size, and report the cluster-average effect as well."
        )
        if size_adjusted is not None:
            scale = scale_of(trial)
            show = scale.digits(size_adjusted.std_error)
            advice = (
                "The size-adjusted estimate allows for that. It is a difference of "
                f"{f'{show(size_adjusted.estimate)} {scale.unit}'.strip()} ({show(size_adjusted.low)} to "
                f"{show(size_adjusted.high)}): report it as well."
            )
        message = (
            f"The effect seems to {'rise' if slopes.estimate > 0 else 'fall'} with cluster size "
            f"({p_equals(chance)}), and the recommended interval can then cover less often than it claims. "
            f"{advice}"
        )
        return [Notice("effect_depends_on_size", message, THREAT, p_value=chance)]
    if not np.isnan(chance) or (spread := coefficient_of_variation(weights)) <= UNEQUAL_SIZES:
        return []
    message = (
        f"The clusters' weights are unequal (coefficient of variation {spread:.2f}), and these data cannot "
        "show whether the effect depends on size. If it does so strongly, the recommended interval covers "
        "less often than it claims."
    )
    return [Notice("unequal_sizes", message, ADVICE, size_cv=spread)]


def _blocks(trial: Trial) -> list[Notice]:
    small = np.flatnonzero(trial.layout.paired)
    if len(small) != 1:
        return []
    message = (
        f"Block '{trial.block_names[small[0]]}' is the only one with a single cluster in an arm. Its part of "
        "the variance rests on that one comparison, and so has one degree of freedom."
    )
    return [Notice("single_small_block", message, ADVICE, block=trial.block_names[small[0]])]


def _measurement(trial: Trial) -> list[Notice]:
    sample, notices = trial.sample, []
    if sample.counts_units:
        unknown = np.isnan(sample.noise(trial.layout.treated))
        if unknown.any():
            message = (
                "No cluster of one arm shows how units vary within it (one unit measured in each, or no SD). "
                "The bound cannot be used, so the tightened variance equals the conservative one."
            )
            notices.append(Notice("no_within_variance", message, BOOKKEEPING))
        if (pooled := np.isnan(sample.variance) & (sample.measured < sample.size) & ~unknown).any():
            message = (
                f"With one unit measured or no SD, {counted(pooled.sum(), 'cluster')} "
                f"({listed(sorted(trial.cluster_names[pooled]))}) took the pooled within-cluster variance of "
                "the arm."
            )
            notices.append(
                Notice("pooled_variance", message, BOOKKEEPING, clusters=tuple(trial.cluster_names[pooled]))
            )
    seen = (trial.whole or trial).observed
    stray = (seen.measured == 1) & (seen.size == 1)
    if 0 < stray.mean() <= 0.15 and np.median(seen.measured) >= 4 and not trial.spec.summarised:
        message = (
            f"There is only one row in {counted(stray.sum(), 'cluster')} "
            f"({listed(sorted(trial.cluster_names[stray]))}). Check that this is not a mistyped id."
        )
        notices.append(
            Notice("single_row_cluster", message, ADVICE, clusters=tuple(trial.cluster_names[stray]))
        )
    return notices


def _events(trial: Trial) -> list[Notice]:
    if trial.kind == CONTINUOUS:
        return []
    events = trial.observed.events(trial.sample.origin)
    counts = (events, trial.observed.measured - events) if trial.kind == BINARY else (events,)
    fewest = min(round(count[arm].sum()) for arm in trial.arms for count in counts)
    if fewest >= _FEW_EVENTS:
        return []
    what = (
        f"{counted(fewest, 'participant')} with the rarer outcome"
        if trial.kind == BINARY
        else counted(fewest, "event")
    )
    message = (
        f"One arm has {'only ' * bool(fewest)}{what}. The intervals rely on a normal approximation, which is "
        "poor with so few. Report the randomization test too."
    )
    return [Notice("few_events", message, THREAT, events=fewest)]


def _concentration(trial: Trial) -> list[Notice]:
    """A ratio's interval fails when a few clusters hold most of the outcome, though a difference's holds."""
    counts_events = trial.kind != CONTINUOUS
    asked_for_ratio = any(map(is_ratio, trial.spec.measure))
    if not counts_events and not asked_for_ratio:
        return []
    amounts = np.maximum(trial.shares * (trial.sample.mean + trial.sample.origin), 0)
    held = divide(amounts, np.where(trial.layout.treated, *(amounts[arm].sum() for arm in trial.arms)), 0)
    held *= held > np.maximum(_CONCENTRATED, _TIMES_ITS_WEIGHT * trial.shares)
    if not held.any():
        return []
    top = held.argmax()
    message = (
        f"Cluster '{trial.cluster_names[top]}' accounts for {held[top]:.0%} of its arm's "
        f"{'events' if counts_events else 'total'}, with {trial.shares[top]:.1%} of its weight. When a few "
        "clusters hold so much, a ratio's interval can cover far less often than it claims. The difference "
        "holds up better: report it too, and see how the estimate moves when that cluster is left out."
    )
    severity: Severity = THREAT if asked_for_ratio else ADVICE
    return [
        Notice("concentrated_outcome", message, severity, cluster=trial.cluster_names[top], share=held[top])
    ]


def doubtful_margin(trial: Trial) -> list[Notice]:
    """A margin so wide that it was probably meant on another scale."""
    margin, measure = trial.spec.margin, trial.spec.headline
    if margin is None or is_standardized(measure):
        return []
    control, scale = float(trial.hajek.control.value) + trial.sample.origin, scale_of(trial)
    impossible = measure == DIFFERENCE and trial.kind == RATE and margin < -control
    if not (impossible or margin_seems_misread(margin, is_ratio(measure), trial.kind, control)):
        return []
    if is_ratio(measure):
        meaning, other = f"a fall of {1 - margin:.0%}", "difference"
    else:
        meaning, other = f"{as_typed(margin * scale.factor)} {scale.unit}", "ratio"
    message = (
        f"The margin of {as_typed(margin)} is read as the {measure_name(measure, trial.kind)}, which makes "
        f"it very wide: {meaning}. If you meant a {other}, make that the headline (--measure). Otherwise "
        "check its units (--margin)."
    )
    return [Notice("margin_very_wide", message, THREAT, margin=margin, scale=measure)]
