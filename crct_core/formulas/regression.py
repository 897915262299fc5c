"""The regression rows: Stata's cluster-robust variance and CR2, from cluster summaries alone.

Rotating the rows of one cluster changes neither variance. So each cluster is replaced by a few
rows with the same cross-products: √n_c times its means, and the square root of its scatter.
Blocks are absorbed by centring. The work is in proportion to S, whatever the clusters' sizes.
"""

import numpy as np

from crct_core.arrays import Array, Values, centre_within
from crct_core.formulas.intervals import Fit
from crct_core.formulas.sample import Layout, Sample

_SINGULAR = 1e-10


class Regression:
    """Least squares of the outcome on the arm, the covariates and the block indicators.

    `weights` is each cluster's total weight: n_c for ordinary least squares.
    """

    def __init__(self, sample: Sample, layout: Layout, weights: Array) -> None:
        self._sample, self._layout, self._weights = sample, layout, weights
        rows = _rotated_rows(sample, layout, weights)
        regressors, outcome = rows[..., :-1], rows[..., -1]
        # With the arm last, the last orthonormal column is the arm net of everything else.
        basis, triangle = np.linalg.qr(regressors.reshape(*rows.shape[:-3], -1, regressors.shape[-1]))
        self._basis: Array = basis.reshape(regressors.shape)
        self._influence = self._basis[..., -1] / triangle[..., -1:, -1:]
        projection = np.einsum("...crp,...cr->...p", self._basis, outcome)
        self._residual = outcome - np.einsum("...crp,...p->...cr", self._basis, projection)
        self.estimate = projection[..., -1] / triangle[..., -1, -1]

    def liang_zeger(self) -> Fit:
        """Stata's `vce(cluster)`: the sandwich times S/(S − 1) · (n − 1)/(n − p), with t on S − 1."""
        clusters = len(self._layout.block)
        units = self._sample.measured.sum(axis=-1)
        parameters = len(self._layout.counts) + self._basis.shape[-1]
        factor = clusters / (clusters - 1) * (units - 1) / (units - parameters)
        return Fit(self.estimate, factor * self._sandwich(self._influence), clusters - 1.0)

    def cr2(self) -> Fit:
        """Residuals scaled by (I − H_cc)^(−1/2), with Bell and McCaffrey's degrees of freedom."""
        layout, basis = self._layout, self._basis
        block_share = (
            self._weights / np.add.reduceat(self._weights, layout.starts, axis=-1)[..., layout.block]
        )
        complement = np.eye(basis.shape[-2]) - basis @ basis.mT
        complement[..., 0, 0] -= block_share
        influence = _inverse_root_times(complement, self._influence)

        # df = (tr P)²/ΣP_ij². Off its diagonal −P_ij = u_i'u_j, plus a_i a_j within a block.
        diagonal = np.einsum("...r,...rs,...s->...", influence, complement, influence)
        shared = np.einsum("...crp,...cr->...cp", basis, influence)
        own = np.sqrt(block_share) * influence[..., 0]
        gram = (
            np.sum((shared.mT @ shared) ** 2, axis=(-2, -1))
            + 2 * np.sum(np.add.reduceat(own[..., None] * shared, layout.starts, axis=-2) ** 2, axis=(-2, -1))
            + np.sum(np.add.reduceat(own**2, layout.starts, axis=-1) ** 2, axis=-1)
        )
        off_diagonal = gram - np.sum((own**2 + np.sum(shared**2, axis=-1)) ** 2, axis=-1)
        df = diagonal.sum(axis=-1) ** 2 / (np.sum(diagonal**2, axis=-1) + off_diagonal)
        return Fit(self.estimate, self._sandwich(influence), df)

    def _sandwich(self, influence: Array) -> Array:
        return np.sum(np.sum(influence * self._residual, axis=-1) ** 2, axis=-1)


def unclustered(sample: Sample, layout: Layout) -> Fit:
    """The two-sample t test on units, as if there were no clusters. For teaching: it is not valid."""
    fit = Regression(sample, layout, sample.measured)
    within = np.nansum(sample.variance * (sample.measured - 1), axis=-1)
    df: Values = sample.measured.sum(axis=-1) - 2
    squares = within + np.sum(fit._residual**2, axis=(-2, -1))
    return Fit(fit.estimate, squares / df * np.sum(fit._influence**2, axis=(-2, -1)), df)


def _rotated_rows(sample: Sample, layout: Layout, weights: Array) -> Array:
    """(..., S, rows, covariates + arm + outcome)."""
    means = np.stack(np.broadcast_arrays(layout.treated, sample.mean), axis=-1)
    if sample.covariates is not None:
        means = np.concatenate([sample.covariates, means], axis=-1)
    rows = (np.sqrt(weights)[..., None] * centre_within(means, weights, layout.starts))[..., None, :]
    if sample.scatter is None:
        return rows
    return np.concatenate([rows, np.insert(sample.scatter, -1, 0.0, axis=-1)], axis=-2)


def _inverse_root_times(matrices: Array, vectors: Array) -> Array:
    """The Moore-Penrose inverse square root of each symmetric matrix, times its vector."""
    single = matrices.shape[-1] == 1
    values, axes = (matrices[..., 0], np.ones_like(matrices)) if single else np.linalg.eigh(matrices)
    scale = np.where(values > _SINGULAR, np.maximum(values, _SINGULAR) ** -0.5, 0)
    return np.einsum("...rs,...s->...r", axes, scale * np.einsum("...rs,...r->...s", axes, vectors))
