"""The units' own rows, as a regression model takes them."""

from dataclasses import replace

import numpy as np

from crct_core.analysis.preparing.arms import TREATED_ARM
from crct_core.analysis.reducing.outcome import product
from crct_core.analysis.reducing.reduce import Reduction
from crct_core.arrays import Array
from crct_core.formulas.models import ModelRows


def model_rows(reduction: Reduction, link: str) -> ModelRows:
    """The rows that were analysed, with the arm as the first column and the covariates after it."""
    chosen, units, trial = reduction.selection, reduction.units, reduction.trial
    groups, everyone = chosen.groups, np.arange(len(chosen.groups.codes))
    arm = (chosen.arm == TREATED_ARM).astype(float)[groups.codes]
    columns = np.column_stack([arm, *(each.at(everyone) for each in reduction.covariates)])
    rows = ModelRows(
        groups.codes, chosen.block, columns, reduction.outcome.values, weight=reduction.regression_weights
    )
    if units.time is not None:
        if link == "identity":  # Each row's rate, counting by its time.
            return replace(rows, weight=product(rows.weight, units.time))
        return replace(rows, outcome=groups.kept(chosen.values), time=units.time)
    if link != "identity" and trial.sample.origin:
        rows = replace(rows, outcome=groups.kept(chosen.values))
    if units.people is None:
        return rows
    variance = trial.observed.variance[np.argsort(reduction.order)][groups.codes]
    return replace(rows, people=units.people, within=np.nan_to_num(variance) * (units.people - 1))


def with_subgroups(rows: ModelRows, subgroup: Array, scales: Array, shares: Array | None) -> ModelRows:
    """After the arm, a column for each subgroup but the first, and then their products with the arm.

    `subgroup` is −1 for a row in none, which is left out. Each one's outcomes are divided by its `scales`.
    The last columns are their products with any `shares`.
    """
    kept = subgroup >= 0
    clusters, cluster = np.unique(rows.cluster[kept], return_inverse=True)
    columns, scale = rows.columns[kept], scales[subgroup[kept]]
    indicators = subgroup[kept, None] == np.arange(1, len(scales))
    by_share = [] if shares is None else [indicators * shares[kept, None]]

    def own(values: Array | None) -> Array | None:
        return None if values is None else values[kept]

    return ModelRows(
        cluster,
        np.unique(rows.block[clusters], return_inverse=True)[1],
        np.column_stack([columns[:, 0], indicators, indicators * columns[:, :1], columns[:, 1:], *by_share]),
        rows.outcome[kept] / scale,
        protected=2 * len(scales) - 1,
        people=own(rows.people),
        within=None if rows.within is None else rows.within[kept] / scale**2,
        time=own(rows.time),
        weight=own(rows.weight),
    )
