"""What an analyst looks at before trusting a result: single clusters, the bound's scores, assumptions."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from crct_core import methods as m
from crct_core.analysis.effects import standard_deviation
from crct_core.analysis.reducing.trial import Trial
from crct_core.analysis.result import Analysis
from crct_core.analysis.rows import Effect, Interval
from crct_core.arrays import Array, divide
from crct_core.formulas.bounds import quantile_function
from crct_core.formulas.credit import term_scores
from crct_core.formulas.estimators import Estimators
from crct_core.formulas.sample import LARGE_ARM
from crct_core.measures import MEASURES

_FRACTIONS = (1.0, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1, 0.05, 0.01)


def cluster_table(result: Analysis) -> pd.DataFrame:
    """One row a cluster, with the recommended difference when that cluster is left out.

    Covariate slopes stay at their full-sample values. A block that loses an arm goes with the cluster.
    """
    trial = result._trial
    table = pd.DataFrame(
        {
            "cluster": trial.cluster_names,
            "treated": trial.layout.treated,
            "size": trial.sample.size if trial.spec.weighted else trial.observed.size,
            "measured": trial.observed.measured,
            "mean": trial.sample.mean + trial.sample.origin,
            "estimate_without": np.subtract(*_without_each(trial).T),
        }
    )
    return table[trial.present].reset_index(drop=True)


class LeftOut(NamedTuple):
    """The design-based `estimate` on the headline's scale, and that `without` each of the `clusters`."""

    effect: Effect
    """The result's design-based effect, whose interval these are set against."""
    estimate: float
    clusters: Array
    treated: Array
    without: Array
    """NaN where an arm's mean is then beyond what a ratio needs."""

    @property
    def measure(self) -> str:
        return self.effect.measure


def leave_one_out(result: Analysis) -> LeftOut:
    """As in `cluster_table`. Where the headline is imputed, each cluster keeps its imputations."""
    trial = result._trial if result._imputed is None else result._imputed.averaged
    effect = result.headline if result.method == m.DESIGN else result.check
    assert effect is not None
    measure, sd = MEASURES[effect.measure], standard_deviation(result._trial, effect.measure)
    whole = [trial.hajek.treated.value, trial.hajek.control.value]
    means = np.vstack([whole, _without_each(trial)[trial.present]])
    if measure.is_ratio:
        means = means + trial.sample.origin
        means = np.where(measure.defined(means) & (means > 1e-12 * means[0]), means, np.nan)
    effects = measure.inverse(np.subtract(*measure.link(means).T) / sd)
    clusters, treated = trial.cluster_names[trial.present], trial.layout.treated[trial.present]
    return LeftOut(effect, float(effects[0]), clusters, treated, effects[1:])


def _without_each(trial: Trial) -> Array:
    """(clusters, arms): both arms' means without each, from each cell's sums of N_c/p_c and of that × ȳ_c."""
    sample, layout, block = trial.sample, trial.layout, trial.layout.block
    weights = layout.weights(sample)
    own = np.stack([weights * trial.hajek.means, weights])  # (2, S)
    side = np.column_stack([layout.treated, ~layout.treated])  # (S, arms)
    cells = layout.by_cell(own)  # (2, blocks, arms)
    counts = layout.cell_counts[block] - side
    stays = counts.min(axis=-1) > 0
    after = (cells[:, block] - own[..., None] * side) * stays[:, None]
    after[:, after[1] <= 1e-12 * cells[1, block]] = 0
    # Where the trial is its own population, the block's clusters and units shrink with it.
    shrinks = not trial.framed
    scaled = cells * (layout.counts[:, None] / layout.cell_counts)
    stands_for = divide(
        (layout.counts[block] - (shrinks or sample.probability is not None))[:, None], counts, 0
    )
    pooled = _means(scaled.sum(axis=1, keepdims=True) - scaled[:, block] + after * stands_for)
    if len(layout.counts) == 1 or layout.always_pooled:
        return pooled

    totals = layout.block_totals
    assert totals is not None
    parts = np.nan_to_num(totals[:, None] * _means(cells))
    kept = (totals[block] - shrinks * layout.counts_for(sample)) * stays
    own_block = np.where(stays[:, None], kept[:, None] * _means(after), 0)
    by_block = divide(
        parts.sum(axis=0) - parts[block] + own_block, (totals.sum() - totals[block] + kept)[:, None]
    )
    small = layout.smaller_arm < LARGE_ARM
    large_blocks = (small.sum() == small[block]) & (~stays | (counts.min(axis=-1) >= LARGE_ARM))
    return np.where(large_blocks[:, None], by_block, pooled)


def _means(sums: Array) -> Array:
    return divide(sums[0], sums[1])


def score_quantiles(result: Analysis, estimator: str) -> tuple[Array, Array] | None:
    """The treated and control quantile functions behind the bound. None where no single pair gives it."""
    trial = result._trial
    features = trial.features
    if (
        estimator not in result.decomposition
        or features.blocked
        or m.recommended(features) != m.HAJEK_TIGHTENED
    ):
        return None
    scores: Any = [term_scores(trial.hajek.effect.term, arm[0]) for arm in trial.layout.shapes[0][1:]]
    if estimator == m.HORVITZ_THOMPSON:
        scores = Estimators(trial.sample, trial.layout).horvitz_thompson.scores
    return quantile_function(scores[0]), quantile_function(scores[1])


def sampling_sensitivity(result: Analysis) -> pd.DataFrame:
    """The recommended interval as each sampling fraction that was not given falls from 1.

    Sizes are scaled by one common factor, so the estimate does not move. Only the bound depends on these
    fractions, so the table is empty where it was not used.
    """
    trial = result._trial
    spec, sample, layout = trial.spec, trial.sample, trial.layout
    cases: list[tuple[str, float, Estimators]] = []
    if result.bound.used and spec.population_clusters is None and not trial.framed:
        for share in _FRACTIONS:
            wider = replace(layout, population_clusters=layout.population_clusters / share)
            cases.append(("clusters", share, Estimators(sample, wider)))
    if result.bound.used and not spec.sizes_known:
        cases += [
            ("units", share, Estimators(replace(sample, size=sample.size / share), layout))
            for share in _FRACTIONS
        ]
    rows: list[Any] = []
    for stage, share, fitted in cases:
        row = Interval.of(m.HAJEK_TIGHTENED, m.fit(m.HAJEK_TIGHTENED, fitted), spec.level, True)
        rows.append((stage, share, row.low, row.high, (row.high - row.low) / 2))
    return pd.DataFrame(rows, columns=["stage", "fraction", "low", "high", "margin"])
