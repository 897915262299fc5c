"""The working regression of a fit, whose cluster-robust variances are the model's."""

from collections.abc import Iterator

import numpy as np

from crct_core.arrays import Array
from crct_core.formulas.models.design import Design, Runs
from crct_core.formulas.models.independent import Independent
from crct_core.formulas.regression import LeastSquares, Stack

_BATCH_CELLS = 200_000


def working_rows(start: Independent, predictor: Array) -> Array:
    """(2 + regressors, rows): the constant and the columns times √V(μ), then the Pearson residuals."""
    residual, variance = start.residual_and_variance(predictor)
    table = np.empty((len(start.design.columns) + 2, len(residual)))
    root = np.sqrt(variance, out=table[0])
    np.multiply(start.design.columns, root, out=table[1:-1])
    np.divide(residual, root, out=table[-1])
    return table


def working_regression(design: Design, table: Array) -> LeastSquares:
    width = len(table) - 1
    if design.weight is not None:
        table = np.concatenate([table[:-1], table[:-1] * design.weight, table[-1:]])
    stacks = [
        Stack(clusters, rows[..., :width], rows[..., -1 - width : -1], rows[..., -1])
        for clusters, rows in _rotated(table * np.sqrt(design.people), design.clusters)
    ]
    return LeastSquares(stacks, design, design.people.sum())


def _rotated(table: Array, clusters: Runs) -> Iterator[tuple[Array, Array]]:
    """Some clusters at a time, and their (clusters, rows, columns), with no more rows than columns.

    Clusters of similar size share a batch. Rows of zeros fill them out, which changes no product.
    """
    counts, width = clusters.counts, len(table)
    small = counts.max() * len(counts) * width < _BATCH_CELLS / 10
    size_class = np.zeros(len(counts)) if small else np.ceil(2 * np.log2(counts))
    for each in np.unique(size_class):
        alike = np.flatnonzero(size_class == each)
        places = np.arange(counts[alike].max())
        batch = max(_BATCH_CELLS // (len(places) * width), 1)
        found = []
        for first in range(0, len(alike), batch):
            some = alike[first : first + batch, None]
            rows = table.take(clusters.starts[some] + places, axis=1, mode="clip") * (places < counts[some])
            rows = rows.transpose(1, 2, 0)
            found.append(np.linalg.qr(rows, mode="r") if len(places) > width else rows)
        yield alike, np.concatenate(found)
