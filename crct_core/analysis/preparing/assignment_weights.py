"""Weights that undo the chances of assignment, which the design-based estimators undo already."""

from dataclasses import replace

import numpy as np

from crct_core.analysis.preparing.prepared import Prepared
from crct_core.analysis.preparing.rows import Origin
from crct_core.analysis.specification import AnalysisSpec
from crct_core.arrays import Array, divide
from crct_core.expressions import column_reference
from crct_core.notices import ADVICE, THREAT, Notice
from crct_core.tables.columns import joint_codes, numbers

_ROUNDING = 0.02
_MATERIAL = 0.05


def separate_assignment_weights(prepared: Prepared) -> Prepared:
    """Leave such weights to the regression rows, or where they only seem to be such, warn."""
    rows, spec = prepared.rows, prepared.spec
    if spec.weights is None or spec.sizes_known or spec.estimand == "cluster":
        return prepared
    weights, arms = numbers(rows.data, spec.weights), rows.arms
    blocks = joint_codes(rows.data, spec.block) if spec.block else np.zeros(len(rows), dtype=int)
    known = (weights > 0) & np.isfinite(weights) & (arms >= 0) & (blocks >= 0) & (rows.clusters >= 0)
    if not known.any():
        return prepared
    shape, cells = (blocks.max() + 1, arms.max() + 1), (blocks * (arms.max() + 1) + arms)[known]
    firsts = np.unique(rows.clusters[known], return_index=True)[1]
    people, clusters, totals = (
        np.bincount(each, amounts, shape[0] * shape[1]).reshape(shape)
        for each, amounts in ((cells, None), (cells[firsts], None), (cells, weights[known]))
    )
    chances, compared = divide(people, totals, 0), (clusters > 0).sum(axis=1) > 1  # By block and arm.
    implied, seen, equal = (_shares(each[compared]) for each in (chances, clusters, clusters > 0))
    if not np.abs(implied - seen).sum() < np.abs(equal - seen).sum() - 1e-9:
        return prepared
    sums = chances[compared].sum(axis=1)
    add_up = np.allclose(sums, 1 if len(sums) < 3 else sums[0], rtol=_ROUNDING)
    constant = np.allclose(chances.ravel()[cells] * weights[known], 1, rtol=1e-6)
    if constant and (add_up or np.allclose(implied, seen, atol=_ROUNDING / 2)):
        return _separated(prepared, weights, blocks, chances, compared)
    close = np.abs(implied - seen).sum() < np.abs(equal - seen).sum() / 2
    if close and np.abs(implied - equal).max() > _MATERIAL:
        return prepared.having(rows.noting(_doubt(spec)))
    return prepared


def _shares(table: Array) -> Array:
    return table / table.sum(axis=1, keepdims=True)


def _separated(
    prepared: Prepared, weights: Array, blocks: Array, chances: Array, compared: Array
) -> Prepared:
    """Any part of the weights that differs only between blocks stays for every estimate."""
    rows, spec = prepared.rows, prepared.spec
    rest = divide(1, chances.sum(axis=1))  # Each block's weight, without the chance of the arm.
    common = float(np.median(rest[compared]))
    whole = np.allclose(rest[compared], common, rtol=_ROUNDING) or bool((chances[compared] == 0).any())
    left = np.where(weights > 0, 1.0 if whole else np.append(rest, common)[blocks], weights)
    rows, column = rows.deriving(Origin(spec.weights, "without the chance of the arm"), left)
    design = "the blocks already give" if spec.block else "the arms' numbers of clusters already give"
    kept = "leave the weights out" if whole else "keep only how the weights differ between blocks"
    message = (
        f"The weights in '{spec.weights}' are inverse chances of assignment, which {design}. So that these "
        f"do not count twice, the design-based estimates {kept}. The regression rows use them as they are."
    )
    rows = rows.noting(Notice("weights_are_assignment_chances", message, ADVICE, column=spec.weights))
    needless = whole and (weights[rows.arms >= 0] > 0).all()
    design_spec = replace(spec, weights=None if needless else column)
    return replace(prepared, rows=rows, spec=design_spec, regression_weights=spec.weights)


def _doubt(spec: AnalysisSpec) -> Notice:
    own, *cell = (column_reference(str(name)) for name in (spec.weights, *spec.block, spec.treatment))
    formula = f"{own} / mean({own}, by=[{', '.join(cell)}])"
    affected, remedy = "every design-based estimate", f"Take the chances out (--compute), as {formula} does"
    if not spec.block:
        affected, remedy = "the Horvitz-Thompson rows", "Name any blocks within which they differ (--block)"
    message = (
        f"The weights in '{spec.weights}' are larger where an arm has fewer clusters, as if they included "
        f"the inverse chance of assignment. If they do, it counts twice and biases {affected}, though not "
        f"the regression rows. {remedy}."
    )
    return Notice(
        "weights_may_include_assignment",
        message,
        THREAT,
        column=spec.weights,
        formula=formula if spec.block else None,
    )
