"""Covariate adjustment of the Hájek rows, fitted on the cluster means."""

import numpy as np

from crct_core.arrays import Array, Values, centre_within, divide
from crct_core.formulas.sample import Layout, Sample
from crct_core.formulas.terms import Term

SPARE_DF = 3
"""The least ν − k that an adjusted analysis needs."""

_SINGULAR = 1e-12


def net_of_groups(columns: Array, layout: Layout) -> Array:
    """Cluster-level columns (..., S, m) less their mean in each group."""
    return centre_within(columns, np.ones(len(layout.block)), layout.group_starts)


def net_of_design(columns: Array, layout: Layout) -> Array:
    """Cluster-level columns (..., S, m) less their least-squares fit on the arm and the groups."""
    arm, columns = _unit_arm(layout), net_of_groups(columns, layout)
    return columns - arm * (arm.T @ columns)


def whitening(covariates: Array, layout: Layout) -> Array:
    """The (..., k, k) change of units that makes covariates orthonormal, net of the groups."""
    net = net_of_groups(covariates, layout)
    values, axes = np.linalg.eigh(net.mT @ net)
    usable = values > _SINGULAR * values.max(axis=-1, keepdims=True, initial=0)
    return axes * divide(usable, np.sqrt(np.abs(values)), 0)[..., None, :]


def _unit_arm(layout: Layout) -> Array:
    arm = net_of_groups(layout.treated[:, None].astype(float), layout)
    return arm / np.linalg.norm(arm)


class Adjustment:
    """Unweighted least squares of ȳ_c on x̄_c, the arm and the groups.

    With whitened covariates X̃'X̃ = I − qq', q being their product with the arm. Its inverse is then
    I + qq'/(1 − q'q), so refitting under another assignment solves no system.
    """

    def __init__(self, sample: Sample, layout: Layout) -> None:
        assert sample.covariates is not None
        self._layout, self.count = layout, sample.covariate_count
        self._units = None if sample.whitened else whitening(sample.covariates, layout)
        self._basis = self.whitened(sample.covariates)
        self._overlap = self._basis.mT @ _unit_arm(layout)
        means = sample.mean if sample.explained is None else sample.mean - sample.explained
        self.slopes = self._solve(self._basis.mT @ net_of_design(means[..., None], layout))
        """(..., k, 1), in whitened units."""

    def whitened(self, covariates: Array) -> Array:
        return covariates if self._units is None else covariates @ self._units

    @property
    def df_factor(self) -> float:
        return df_factor(self._layout.residual_df, self.count)

    def imbalance_factor(self, term: Term) -> Array:
        """max(1, Σ a_c²/Σ h_c²), with a = h − X̃ (X̃'X̃)⁻¹ Σ h_c (x̄_c − x̄)."""
        shift = net_of_design(self._basis @ self._solve(term.imbalance[..., None]), self._layout)[..., 0]
        added = np.sum(shift * (shift - 2 * term.weight), axis=-1)
        return np.maximum(1 + added / np.sum(term.working, axis=-1), 1)

    def inflation(self, term: Term) -> Array:
        """What the term's variances are multiplied by: the trial pays for the imbalance that it has."""
        return self.imbalance_factor(term) / self.df_factor

    def _solve(self, right: Array) -> Array:
        """An assignment that the covariates spell out exactly gets no slope in that direction."""
        overlap = self._overlap
        left = 1 - overlap.mT @ overlap
        gain = np.where(left > _SINGULAR, 1 / np.maximum(left, _SINGULAR), -1)
        return right + overlap * gain * (overlap.mT @ right)


def df_factor(residual_df: Values, covariates: int) -> Values:
    """(ν − k)/ν: what fitting the slopes leaves of the degrees of freedom, and of the residual variance."""
    return (residual_df - covariates) / residual_df


def expected_imbalance(residual_df: Values, covariates: int) -> Values:
    """(ν − 1)/(ν − k − 1): the mean of `imbalance_factor` for normal covariates and equal sizes."""
    return (residual_df - 1) / (residual_df - covariates - 1) if covariates else 1.0
