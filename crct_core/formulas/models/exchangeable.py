"""Generalized estimating equations with an exchangeable correlation α.

Separated units count in n_c and in α with Pearson residuals of 0, which is their limit.
"""

import numpy as np

from crct_core.arrays import Array
from crct_core.formulas.models.arrow import Arrow
from crct_core.formulas.models.independent import Independent
from crct_core.formulas.models.records import FitFailure
from crct_core.formulas.models.working import working_rows

_STEPS = 500
_NEAREST = 1e-8
"""How near α may come to a value at which a cluster's correlation matrix is singular, relatively."""


def solve_exchangeable(start: Independent) -> tuple[Array, float, Array]:
    """The slopes, α, and the whitened working rows.

    An α too negative for the largest cluster is taken as 0, as happens often with an indicator for each pair.
    """
    design = start.design
    largest = start.all_sizes[start.remains].max()
    if design.sizes.max() < 2:
        raise FitFailure("correlation")
    lowest = -1 / (largest - 1)
    slopes, predictor = start.slopes, start.predictor
    alpha, last_gap, pace = 0.0, 0.0, 1.0
    for _ in range(_STEPS):
        table = working_rows(start, predictor)
        gap = _moment_correlation(start, table) - alpha
        if gap * last_gap < 0 and abs(gap) > max(0.7 * abs(last_gap), 1e-9):
            pace = max(pace / 2, 1 / 16)  # It is swinging from side to side.
        # An early value may be out of range though the last is not, so go only part of the way to a limit.
        alpha += min(max(pace * gap, 0.75 * (lowest - alpha)), 0.75 * (1 - alpha))
        if 1 - alpha / lowest < _NEAREST:
            return start.slopes, 0.0, working_rows(start, start.predictor)
        if 1 - alpha < _NEAREST:
            raise FitFailure("correlation")
        _whiten(start, table, alpha)
        step = _scoring_step(start, table)
        change = design.predictor(*step)
        longest = np.abs(change).max()
        if longest < 1e-10 and abs(gap) < 1e-9 * min(1 - alpha, alpha - lowest) + 1e-15:
            return slopes + step[1], alpha, table
        share = pace if start.family is None else min(pace, 2 / max(longest, 2))
        slopes, predictor, last_gap = slopes + share * step[1], predictor + share * change, gap
    raise FitFailure("convergence")


def _moment_correlation(start: Independent, table: Array) -> float:
    design, sizes = start.design, start.all_sizes
    weighted = design.people * table[-1]
    squares = weighted @ table[-1] + np.sum(design.within / table[0] ** 2)
    if squares <= 1e-24 * (design.people @ table[0] ** 2):
        raise FitFailure("no_df")
    products = np.sum(design.clusters.sum(weighted) ** 2) - squares
    return float(products / (squares / sizes.sum() * (sizes @ (sizes - 1))))


def _whiten(start: Independent, table: Array, alpha: float) -> None:
    """Take 1 − √((1 − α)/(1 + (n_c − 1) α)) of each cluster's mean from its rows.

    Where some of the n_c are separated, the others' rows are given the cross-products of all.
    """
    design = start.design
    inflation = 1 + (start.all_sizes[start.remains] - 1) * alpha
    share = 1 - np.sqrt(1 - design.sizes * alpha / inflation)
    table -= design.clusters.spread(design.clusters.sum(table * design.people) * (share / design.sizes))


def _scoring_step(start: Independent, table: Array) -> tuple[Array, Array]:
    weighted = table[:-1] * start.design.people
    by_block = start.design.block_rows.sum(weighted[0] * table)
    products = weighted[1:] @ table[1:].T
    return Arrow(by_block[0], by_block[1:-1], products[:, :-1], by_block[-1], products[:, -1]).solve()
