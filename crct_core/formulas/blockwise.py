"""Effects estimated in each block and then averaged: Horvitz-Thompson, and the `blockwise` row."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from crct_core.arrays import Array, Values, weighted_mean
from crct_core.formulas import bounds
from crct_core.formulas.credit import VARIED_CLUSTERS, spreads_differ, unusual_clusters
from crct_core.formulas.intervals import Fit
from crct_core.formulas.sample import LARGE_ARM, Layout, Sample
from crct_core.formulas.scores import Moments, hajek_scores, horvitz_thompson_mean, horvitz_thompson_scores
from crct_core.formulas.variance import satterthwaite


@dataclass(frozen=True)
class Contrast:
    """One estimator's effect, with every variance of it."""

    treated_mean: Array
    control_mean: Array
    estimate: Array
    variances: dict[str, Array]
    df: Array
    parts: dict[str, Array]
    """The conservative variance, split between and within clusters in each arm, and `pooled_blocks`."""
    scores: tuple[Array, Array] | None
    """The treated and control scores, where there are no blocks."""

    def normal(self, variance: str) -> Fit:
        return Fit(self.estimate, self.variances[variance], np.inf)

    def student(self, variance: str) -> Fit:
        return Fit(self.estimate, self.variances[variance], self.df)


def horvitz_thompson(sample: Sample, layout: Layout) -> Contrast:
    means, weights = sample.mean + sample.origin, layout.relative_sizes(sample)
    return _contrast(sample, layout, means, weights, horvitz_thompson_mean, horvitz_thompson_scores)


def blockwise(sample: Sample, layout: Layout) -> Contrast:
    """Each block's own Hájek effect. The arms' means leave out the sample's origin."""
    return _contrast(sample, layout, sample.mean, layout.weights(sample), weighted_mean, hajek_scores)


def _contrast(
    sample: Sample,
    layout: Layout,
    means: Array,
    weights: Array,
    arm_mean: Callable[[Array, Array], Array],
    arm_scores: Callable[[Array, Array, Array], tuple[Array, Moments]],
) -> Contrast:
    """τ̂ = Σ (N_b/N) τ̂_b. A design with no blocks is one block."""
    eligible = layout.large_blocks & (unusual_clusters(sample.mean) >= VARIED_CLUSTERS)
    noise = sample.noise(layout.treated)
    totals = _Totals()
    levels: list[Values] = [0.0, 0.0]
    pooled = []
    scores = None
    for blocks, *arms in layout.shapes:
        weight = layout.block_weights[..., blocks]
        one, zero = (weight * arm_mean(means[..., arm], weights[..., arm]) for arm in arms)
        levels = [levels[0] + one.sum(axis=-1), levels[1] + zero.sum(axis=-1)]
        smaller_arm = min(arm.shape[-1] for arm in arms)
        if smaller_arm < 2:
            pooled.append(one - zero)
            continue
        (high, treated), (low, control) = (
            arm_scores(means[..., a], noise[..., a], weights[..., a]) for a in arms
        )
        if layout.blocked and smaller_arm < LARGE_ARM:
            found = dict.fromkeys(_BLOCK_VARIANCES, bounds.conservative(treated, control))
        else:
            covariances = bounds.covariance_bounds(high, low)
            earned = eligible[..., None] & spreads_differ(high, low)
            found = bounds.variances(
                treated, control, *covariances, layout.population_clusters[blocks], earned
            )
        totals.add_blocks(weight, found, treated, control)
        if not layout.blocked:
            scores = high[..., 0, :], low[..., 0, :]
    if pooled:
        totals.add_pooled(np.concatenate(pooled, axis=-1))
    return Contrast(
        treated_mean=levels[0],
        control_mean=levels[1],
        estimate=levels[0] - levels[1],
        variances={name: totals.variances[name] for name in _BLOCK_VARIANCES}
        if layout.blocked
        else dict(totals.variances),
        df=satterthwaite(np.concatenate(totals.pieces, axis=-1), np.concatenate(totals.dfs, axis=-1)),
        parts=dict(totals.parts),
        scores=scores,
    )


_BLOCK_VARIANCES = ("conservative", "sharp_upper", "sharp_lower", "tightened")


class _Totals:
    """The variances, their parts and Satterthwaite's terms, added up over blocks."""

    def __init__(self) -> None:
        self.variances: dict[str, Values] = defaultdict(float)
        self.parts: dict[str, Values] = defaultdict(float)
        self.pieces: list[Array] = []
        self.dfs: list[Array] = []

    def add_blocks(self, weight: Array, found: dict[str, Values], treated: Moments, control: Moments) -> None:
        for name, variance in found.items():
            self.variances[name] += np.sum(weight**2 * variance, axis=-1)
        for name, arm in (("treated", treated), ("control", control)):
            piece = weight**2 * arm.variance
            between = weight**2 * np.where(np.isnan(arm.noise), arm.spread, arm.between) / arm.clusters
            self.parts[f"between_{name}"] += between.sum(axis=-1)
            self.parts[f"within_{name}"] += (piece - between).sum(axis=-1)
            self._add_piece(piece, arm.df)

    def add_pooled(self, effects: Array) -> None:
        """Pairs and triples: K var(z) on K − 1 degrees of freedom, or z² on one where K = 1."""
        count = effects.shape[-1]
        variance = effects[..., 0] ** 2 if count == 1 else count * np.var(effects, axis=-1, ddof=1)
        for name in _BLOCK_VARIANCES:
            self.variances[name] += variance
        self.parts["pooled_blocks"] = variance
        self._add_piece(variance[..., None], max(count - 1, 1))

    def _add_piece(self, piece: Array, df: Values) -> None:
        self.pieces.append(piece)
        self.dfs.append(np.broadcast_to(df, piece.shape))
