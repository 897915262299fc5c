"""The recommended estimator: each arm's mean as a term, adjusted for any covariates."""

from functools import cached_property

import numpy as np

from crct_core.arrays import Array, weighted_mean
from crct_core.formulas.adjustment import Adjustment
from crct_core.formulas.credit import Credit, credit
from crct_core.formulas.intervals import Fit
from crct_core.formulas.sample import Layout, Sample
from crct_core.formulas.terms import Term, arm_means
from crct_core.formulas.variance import Variance


class Hajek:
    """A subgroup that is a domain takes the `whole` trial's slopes. Any other sample fits its own."""

    def __init__(self, sample: Sample, layout: Layout, whole: "Hajek | None" = None) -> None:
        self.sample, self.layout = sample, layout
        self.adjustment: Adjustment | None = None
        weights = layout.weights(sample)
        means, centred = sample.mean, None
        if sample.explained is not None:
            means = means - sample.explained + weighted_mean(sample.explained, weights)[..., None]
        if sample.covariates is not None:
            self.adjustment = (whole and whole.adjustment) or Adjustment(sample, layout)
            covariates = self.adjustment.whitened(sample.covariates)
            centred = covariates - (weights / weights.sum(axis=-1, keepdims=True))[..., None, :] @ covariates
            means = means - (centred @ self.adjustment.slopes)[..., 0]
        self.means: Array = means
        """Each cluster's mean of y − β'(x − x̄), less the sample's origin."""
        centring = None
        if means is not sample.mean and (unseen := _share_unseen(sample, layout)) > 0:
            count, shares = len(layout.block), weights / weights.sum(axis=-1, keepdims=True)
            centring = np.sqrt(unseen * count / (count - 1)) * shares * (sample.mean - means)
        self.treated, self.control = arm_means(means, weights, centred, layout, centring)

    @cached_property
    def effect(self) -> Variance:
        """μ_1 − μ_0, with its variance."""
        return self.variance(self.treated - self.control)

    @cached_property
    def noise(self) -> Array:
        """v_c of the adjusted outcome."""
        return self.sample.noise(self.layout.treated, adjusted=True)

    def variance(self, term: Term) -> Variance:
        if self.adjustment is None:
            return Variance(term, self.layout)
        return Variance(term, self.layout, self.adjustment.inflation(term), self.adjustment.df_factor)

    def credit(self, variance: Variance) -> Credit:
        """The bound's credit on a contrast between the arms, before covariates inflate it."""
        return credit(variance.term, self.layout, self.noise, self.sample.mean)

    def tightened(self, variance: Variance) -> Fit:
        return variance.fit(self.credit(variance).amount * variance.inflation)

    def within_clusters(self) -> Array:
        """(..., 2): how much of each arm's part of the effect's variance comes from sampling units."""
        layout, term = self.layout, self.effect.term
        sampled = np.nan_to_num(layout.by_cell(term.working * self.noise))
        cells = np.minimum(sampled, layout.by_cell(term.deviation**2))
        return cells[..., ~layout.paired, :].sum(axis=-2) * np.asarray(self.effect.inflation)[..., None]


def _share_unseen(sample: Sample, layout: Layout) -> float:
    """f: 1 − S/C where everyone is measured and chances are equal, and otherwise 1."""
    subsampled = sample.subsampled or (sample.counts_units and (sample.measured < sample.size).any())
    if subsampled or sample.probability is not None:
        return 1.0
    return float(1 - len(layout.block) / layout.population_clusters.sum())
