"""Each cluster's rows, rotated down to no more than it has columns, for the regressions on units."""

from collections.abc import Iterator

import numpy as np

from crct_core.analysis.reducing.covariates import Covariate
from crct_core.analysis.reducing.outcome import Units
from crct_core.arrays import Array, divide
from crct_core.formulas.regression import Stack

_BATCH_CELLS = 100_000


def rotated_rows(values: Array, units: Units, covariates: list[Covariate], order: Array) -> list[Stack]:
    """`values` are the kept rows' outcomes, and `order` gives the grouping's clusters in the layout's order.

    A row that is a mean over several people or some time counts as that many, by a factor of its root.
    """
    groups = units.groups
    narrow = np.min_scalar_type(len(groups.counts))  # Narrow integers sort in linear time.
    by_cluster = np.argsort(groups.codes.astype(narrow), kind="stable")
    counts, starts = groups.counts[order], (np.cumsum(groups.counts) - groups.counts)[order]
    width = 1 + sum(len(each.terms) for each in covariates)
    weight = None if units.weight is None else units.weight / units.weight.mean()
    stacks = []
    for clusters in _batches(counts, width):
        rows = by_cluster[starts[clusters, None] + np.arange(counts[clusters[0]])]
        parts = [np.ones((*rows.shape, 1)), *(each.at(rows) for each in covariates)]
        parts += [] if weight is None else [weight[rows][..., None] * part for part in parts]
        table = np.concatenate([*parts, values[rows][..., None]], axis=-1)
        if units.exposure is not None:
            table *= np.sqrt(units.exposure[rows])[..., None]
        if table.shape[-2] > table.shape[-1]:
            table = np.asarray(np.linalg.qr(table, mode="r"))
        stacks.append(Stack(clusters, table[..., :width], table[..., -1 - width : -1], table[..., -1]))
    return stacks


def _batches(counts: Array, width: int) -> Iterator[Array]:
    """Clusters with equally many rows, a few at a time."""
    ordered = np.argsort(counts, kind="stable")
    for alike in np.split(ordered, np.flatnonzero(np.diff(counts[ordered])) + 1):
        size = max(_BATCH_CELLS // (int(counts[alike[0]]) * width), 1)
        yield from (alike[first : first + size] for first in range(0, len(alike), size))


def _within(stack: Stack) -> tuple[Array, Array]:
    """The covariates and the outcome less their cluster's means; and the covariates so, times the weights."""
    constant, weight = stack.columns[..., :1], stack.weighted[..., :1]
    columns = np.concatenate([stack.columns[..., 1:], stack.outcome[..., None]], axis=-1)
    means = divide(weight.mT @ columns, weight.mT @ constant, 0)
    return columns - constant * means, stack.weighted[..., 1:] - weight * means[..., :-1]


def within_products(stacks: list[Stack]) -> Array:
    """(k, k + 1): the covariates' weighted products within clusters, with themselves and the outcome."""
    return np.asarray(sum(np.tensordot(*_within(stack)[::-1], axes=([0, 1], [0, 1])) for stack in stacks))


def within_squares(stacks: list[Stack], slopes: Array, clusters: int) -> Array:
    """Each cluster's sum of squares of y − β'x about its mean, where there are no weights."""
    squares = np.zeros(clusters)
    for stack in stacks:
        squares[stack.clusters] = np.sum((_within(stack)[0] @ np.append(-slopes, 1)) ** 2, axis=-1)
    return squares
