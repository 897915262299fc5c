"""Weights that only undo the chances of assignment, which the design-based estimators undo already."""

from dataclasses import replace

import numpy as np

from crct_core.analysis.preparing.prepared import Prepared
from crct_core.analysis.preparing.rows import Origin
from crct_core.arrays import Array, divide
from crct_core.notices import ADVICE, Notice
from crct_core.tables.columns import joint_codes, numbers

_ROUNDING = 0.02
_NEAR_SHARE = 0.1


def separate_assignment_weights(prepared: Prepared) -> Prepared:
    """Leave such weights to the regression rows. Any part that differs only between blocks stays for all."""
    rows, spec = prepared.rows, prepared.spec
    if spec.weights is None or spec.sizes_known or spec.estimand == "cluster":
        return prepared
    weights, arms = numbers(rows.data, spec.weights), rows.arms
    blocks = joint_codes(rows.data, spec.block) if spec.block else np.zeros(len(rows), dtype=int)
    known = (weights > 0) & np.isfinite(weights) & (arms >= 0) & (blocks >= 0) & (rows.clusters >= 0)
    if not known.any():
        return prepared
    shape, cells = (blocks.max() + 1, arms.max() + 1), (blocks * (arms.max() + 1) + arms)[known]
    by_cell = np.full(shape[0] * shape[1], np.nan)
    by_cell[cells] = weights[known]
    if not np.allclose(by_cell[cells], weights[known], rtol=1e-6):
        return prepared
    firsts = np.unique(rows.clusters[known], return_index=True)[1]
    people, clusters = (
        np.bincount(each, minlength=len(by_cell)).reshape(shape) for each in (cells, cells[firsts])
    )
    compared = (clusters > 0).sum(axis=1) > 1
    chances = np.nan_to_num(1 / by_cell.reshape(shape))
    if not compared.any() or not _are_chances(chances[compared], clusters[compared], people[compared]):
        return prepared

    rest = divide(1, chances.sum(axis=1))  # Each block's weight, without the chance of the arm.
    common = float(np.median(rest[compared]))
    whole = np.allclose(rest[compared], common, rtol=_ROUNDING) or bool((chances[compared] == 0).any())
    left = np.where(weights > 0, 1.0 if whole else np.append(rest, common)[blocks], weights)
    rows, column = rows.deriving(Origin(spec.weights, "without the chance of the arm"), left)
    design = "the blocks already give" if spec.block else "the arms' numbers of clusters already give"
    message = (
        f"The weights in '{spec.weights}' are inverse chances of assignment, which {design}. So that these "
        "do not count twice, the design-based estimates "
        f"{'leave the weights out' if whole else 'keep only how the weights differ between blocks'}. The "
        "regression rows use them as they are."
    )
    rows = rows.noting(Notice("weights_are_assignment_chances", message, ADVICE, column=spec.weights))
    spec = replace(spec, weights=None if whole and (weights[arms >= 0] > 0).all() else column)
    return replace(prepared, rows=rows, spec=spec, regression_weights=prepared.spec.weights)


def _are_chances(chances: Array, clusters: Array, people: Array) -> bool:
    """Whether these inverse weights, by block and arm, differ between the arms as the arms' shares do."""

    def shares(table: Array) -> Array:
        return table / table.sum(axis=1, keepdims=True)

    implied, equal = shares(chances), shares(chances > 0)
    if np.allclose(implied, equal, atol=1e-6):
        return False
    add_up = np.allclose(chances.sum(axis=1), 1, rtol=_ROUNDING)
    for seen in (shares(clusters), shares(people)):
        near = (np.abs(implied - seen) <= _NEAR_SHARE + 1 / clusters.sum(axis=1, keepdims=True)).all()
        if (add_up or near) and np.abs(implied - seen).sum() < np.abs(equal - seen).sum():
            return True
    return False
