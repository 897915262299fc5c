"""Covariate adjustment of the Hájek rows, fitted on the cluster means."""

from dataclasses import replace

import numpy as np

from crct_core.arrays import Array, Values, centre_within, divide
from crct_core.formulas.sample import Layout, Sample

SPARE_DF = 3
"""The least ν − k that an adjusted analysis needs."""


def net_of_design(columns: Array, layout: Layout) -> Array:
    """Cluster-level columns (..., S, m) less their least-squares fit on the arm and the blocks."""
    equal = np.ones(len(layout.block))
    arm = centre_within(layout.treated[:, None].astype(float), equal, layout.starts)
    columns = centre_within(columns, equal, layout.starts)
    return columns - arm * (arm.T @ columns) / np.sum(arm**2)


def adjust(sample: Sample, layout: Layout) -> Sample:
    """The sample with the outcome y − β'x, β from least squares of ȳ_c on x̄_c, the arm and the blocks."""
    if sample.covariates is None:
        return sample
    slopes = np.linalg.pinv(net_of_design(sample.covariates, layout), rcond=1e-12) @ net_of_design(
        sample.mean[..., None], layout
    )
    variance = sample.variance
    if sample.scatter is not None:
        residual = sample.scatter[..., -1] - (sample.scatter[..., :-1] @ slopes[..., None, :, :])[..., 0]
        variance = divide(np.sum(residual**2, axis=-1), sample.measured - 1)
    mean = sample.mean - (sample.covariates @ slopes)[..., 0]
    return replace(sample, mean=mean, variance=variance, covariates=None, scatter=None)


def df_factor(residual_df: Values, covariates: int) -> Values:
    """(ν − k)/ν: what fitting the slopes leaves of the degrees of freedom, and of the residual variance."""
    return (residual_df - covariates) / residual_df


def variance_factor(residual_df: Values, covariates: int) -> Values:
    """ν(ν − 1)/((ν − k)(ν − k − 1)): undoes that shrinkage, and adds the error in the slopes."""
    if not covariates:
        return 1.0
    return (residual_df - 1) / (residual_df - covariates - 1) / df_factor(residual_df, covariates)
