"""The regression rows: Stata's cluster-robust variance, and CR2.

Rotating the rows of one cluster changes neither variance. So a cluster needs no more rows than it has
columns, and a single row where nothing but the outcome varies within it. Blocks are absorbed by centring.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from crct_core.arrays import Array, Values, divide, independent_columns
from crct_core.formulas.intervals import Fit
from crct_core.formulas.sample import Layout, Sample

_SINGULAR = 1e-10


@dataclass(frozen=True)
class Stack:
    """The rotated rows of some clusters that have equally many."""

    clusters: Array | slice  # their positions among all the clusters
    columns: Array  # (..., clusters, rows, 1 + k): a constant, then the covariates
    weighted: Array  # the same columns, times the units' weights before rotation
    outcome: Array  # (..., clusters, rows)


def one_row_each(sample: Sample, weights: Array, covariates: Array | None = None) -> list[Stack]:
    """Clusters whose units share their covariates and, equally, their cluster's total in `weights`."""
    root = np.sqrt(sample.measured)[..., None, None]
    columns = root
    if covariates is not None:
        columns = root * np.insert(covariates, 0, 1.0, axis=-1)[..., None, :]
    weighted = columns * (weights / sample.measured)[..., None, None]
    return [Stack(slice(None), columns, weighted, root[..., 0] * sample.mean[..., None])]


class Blocks(Protocol):
    """Clusters that run block by block."""

    @property
    def block(self) -> Array:
        """Each cluster's block."""

    @property
    def starts(self) -> Array:
        """Each block's first cluster."""


class _Centred(NamedTuple):
    """A stack with its blocks absorbed."""

    constant: Array
    weight: Array
    regressors: Array
    weighted: Array
    outcome: Array


class LeastSquares:
    """The outcome on linearly independent columns, with each stack's first column once for every block."""

    def __init__(self, stacks: list[Stack], layout: Blocks, units: Values) -> None:
        self._stacks, self._layout, self._units = stacks, layout, units
        self.used: Array | slice = slice(None)
        """The regressors that were kept."""
        totals = self._gather(self._totals(stack) for stack in stacks)
        self._block_weight = self._by_block(totals[..., :1])
        self._block_means = self._by_block(totals[..., 1:]) / self._block_weight
        products = sum(
            _rows(each.weighted).mT
            @ _rows(np.concatenate([each.regressors, each.outcome[..., None]], axis=-1))
            for _, each in self._centred()
        )
        assert isinstance(products, np.ndarray)
        if products.shape[-2] > 1:
            self.used = self._kept(products[:, :-1], totals[..., 0].sum())
        products = products[..., self.used, :]
        self._bread = np.linalg.inv(products[..., :-1][..., self.used])
        self._slopes = self._bread @ products[..., -1:]
        self.estimate = self._slopes[..., 0, 0]

    def sandwich(self, column: int = 0) -> Array:
        """The cluster-robust variance of one slope, with no correction."""
        return self._sum(
            lambda each: np.sum(self._influence(each, column) * self._residual(each), axis=-1) ** 2
        )

    def liang_zeger(self, column: int = 0) -> Fit:
        """Stata's `vce(cluster)`: the sandwich times S/(S − 1) · (n − 1)/(n − p), with t on S − 1."""
        clusters = len(self._layout.block)
        spare = self._units - len(self._layout.starts) - self._bread.shape[-1]
        return Fit(
            self._slopes[..., column, 0],
            clusters / (clusters - 1) * divide(self._units - 1, spare, 0) * self.sandwich(column),
            clusters - 1.0,
        )

    def unclustered(self, within: Values) -> Fit:
        """The t test on units, given the sum of squares `within` clusters. For teaching: it is not valid."""
        squares = within + self._sum(lambda each: np.sum(self._residual(each) ** 2, axis=-1))
        return Fit(self.estimate, squares / (self._units - 2) * self._bread[..., 0, 0], self._units - 2)

    def cr2(self) -> Fit:
        return self.cr2_of_first(1)[0]

    def cr2_of_first(self, count: int) -> list[Fit]:
        """The first slopes, from residuals scaled by B_c^(−1/2), with Bell and McCaffrey's df.

        B_c is cluster c's part of (I − H)(I − H)', as in estimatr and clubSandwich. With F the regressors
        and Q = WF(F'WF)⁻¹, that matrix is I + FT' + TF' for T = F Q'Q/2 − Q. The first column of F and T
        is the block's indicator, which links only the clusters of one block.
        """
        layout = self._layout
        own_block, shared = self._loading_products()
        found: list[list[Array]] = [[] for _ in range(count)]
        for stack, each in self._centred():
            block_loading, loading = self._loadings(stack, each)
            block = own_block[..., layout.block[stack.clusters], None, :]
            left = np.concatenate([each.constant[..., None], each.regressors], axis=-1)
            right = each.constant[..., None] * block
            right[..., 0] = right[..., 0] / 2 - block_loading
            right[..., 1:] += _times(each.regressors, shared / 2) - loading
            influences = _inverse_root_times(left, right, loading[..., :count])
            residual = self._residual(each)
            for column, parts in enumerate(found):
                influence = influences[..., column]
                sums = [np.sum(influence * other, axis=-1, keepdims=True) for other in (residual, influence)]
                sums += [np.sum(influence[..., None] * side, axis=-2) for side in (left, right)]
                parts.append(np.concatenate(sums, axis=-1))
        return [self._cr2_from(self._gather(iter(parts)), column) for column, parts in enumerate(found)]

    def _cr2_from(self, gathered: Array, column: int) -> Fit:
        left, right = np.split(gathered[..., 2:], 2, axis=-1)
        variance = np.sum(gathered[..., 0] ** 2, axis=-1)
        return Fit(
            self._slopes[..., column, 0], variance, self._bell_mccaffrey(gathered[..., 1], left, right)
        )

    def _bell_mccaffrey(self, squares: Array, left: Array, right: Array) -> Array:
        """(tr P)²/Σ P_ij², where P_ij = δ_ij `squares` + f_i't_j + t_i'f_j, without forming P."""
        (own_f, f), (own_t, t) = ((side[..., :1], side[..., 1:]) for side in (left, right))
        across = np.sum((f.mT @ f) * (t.mT @ t) + (f.mT @ t) * (t.mT @ f), axis=(-2, -1))
        # Two clusters of one block add the indicator's square, and twice its product with the rest.
        twice = np.where(np.arange(left.shape[-1]) > 0, 2, 1)
        block = self._by_block
        within = twice * (
            block(own_f * left) * block(own_t * right) + block(own_t * left) * block(own_f * right)
        )
        on_diagonal = 2 * np.sum(left * right, axis=-1)
        cancelled = np.sum(on_diagonal**2, axis=-1)
        diagonal = squares + on_diagonal
        total = np.sum(diagonal**2, axis=-1) + 2 * (across + within.sum(axis=(-2, -1))) - cancelled
        # Where one cluster is nearly a whole arm the subtraction leaves no digits, and 1 is the safe answer.
        return divide(diagonal.sum(axis=-1) ** 2, np.where(total > 1e-13 * cancelled, total, 0), 1).clip(1)

    def _loading_products(self) -> tuple[Array, Array]:
        """Q'Q: each block's row of it, and the part that belongs to the regressors."""
        rows, shared = [], 0.0
        for stack, each in self._centred():
            block, loading = self._loadings(stack, each)
            both = np.concatenate([block[..., None], loading], axis=-1)
            rows.append(np.sum(block[..., None] * both, axis=-2))
            shared = shared + _rows(loading).mT @ _rows(loading)
        return self._by_block(self._gather(iter(rows))), np.asarray(shared)

    def _loadings(self, stack: Stack, each: _Centred) -> tuple[Array, Array]:
        """Q's column for the cluster's block, and its columns for the regressors."""
        block_weight = self._block_weight[..., self._layout.block[stack.clusters], :]
        return each.weight / block_weight, _times(each.weighted, self._bread)

    def _influence(self, each: _Centred, column: int) -> Array:
        return _times(each.weighted, self._bread[..., column : column + 1])[..., 0]

    def _residual(self, each: _Centred) -> Array:
        return each.outcome - _times(each.regressors, self._slopes)[..., 0]

    def _totals(self, stack: Stack) -> Array:
        """Each cluster's weight, and its weighted totals of the regressors and the outcome."""
        columns = np.concatenate([self._all_columns(stack, stack.columns), stack.outcome[..., None]], axis=-1)
        return np.sum(stack.weighted[..., :1] * columns, axis=-2)

    def _all_columns(self, stack: Stack, columns: Array) -> Array:
        """The constant and every regressor, from a stack's columns."""
        return columns

    def _kept(self, products: Array, rows: float) -> Array | slice:
        return slice(None)

    def _centred(self) -> Iterator[tuple[Stack, _Centred]]:
        """One stack at a time, so that memory holds the rows only once."""
        for stack in self._stacks:
            means = self._block_means[..., self._layout.block[stack.clusters], None, :]
            regressors, weighted = (
                (self._all_columns(stack, each)[..., 1:] - each[..., :1] * means[..., :-1])[..., self.used]
                for each in (stack.columns, stack.weighted)
            )
            constant, weight = stack.columns[..., 0], stack.weighted[..., 0]
            yield (
                stack,
                _Centred(constant, weight, regressors, weighted, stack.outcome - constant * means[..., -1]),
            )

    def _sum(self, per_cluster: Callable[[_Centred], Array]) -> Array:
        return np.sum([per_cluster(each).sum(axis=-1) for _, each in self._centred()], axis=0)

    def _gather(self, parts: Iterator[Array]) -> Array:
        """Each stack's (..., clusters, m), put together in the layout's order."""
        joined = np.concatenate(list(parts), axis=-2)
        if isinstance(self._stacks[0].clusters, slice):
            return joined
        return joined[..., np.argsort(np.concatenate([stack.clusters for stack in self._stacks])), :]

    def _by_block(self, values: Array) -> Array:
        return np.add.reduceat(values, self._layout.starts, axis=-2)


class Regression(LeastSquares):
    """Least squares of the outcome on the arm (regressor 0), the covariates and the block indicators.

    A covariate that adds nothing to the blocks, the arm and the earlier covariates is left out, as in R.
    """

    def __init__(self, stacks: list[Stack], layout: Layout, units: Values) -> None:
        self._treated = layout.treated
        super().__init__(stacks, layout, units)

    def _all_columns(self, stack: Stack, columns: Array) -> Array:
        arm = columns[..., :1] * self._treated[stack.clusters, None, None]
        return np.concatenate([columns[..., :1], arm, columns[..., 1:]], axis=-1)

    def _kept(self, products: Array, rows: float) -> Array | slice:
        return independent_columns(products, rows)


def _rows(stacked: Array) -> Array:
    return stacked.reshape(*stacked.shape[:-3], -1, stacked.shape[-1])


def _times(stacked: Array, matrix: Array) -> Array:
    """Every row of every cluster times one matrix."""
    if matrix.shape[-2] == 1:
        return stacked * matrix[..., None, :, :]
    return (_rows(stacked) @ matrix).reshape(*stacked.shape[:-1], -1)


def _inverse_root_times(left: Array, right: Array, vectors: Array) -> Array:
    """The Moore-Penrose inverse square root of each cluster's I + FT' + TF', times its vectors."""

    def inverse_root(values: Array) -> Array:
        return np.where(values > _SINGULAR, 1 / np.sqrt(np.maximum(values, _SINGULAR)), 0)

    if left.shape[-2] == 1:
        return inverse_root(1 + 2 * np.einsum("...p,...p->...", left, right))[..., None] * vectors
    half = left @ right.mT
    values, axes = np.linalg.eigh(np.eye(half.shape[-1]) + half + half.mT)
    return axes @ (inverse_root(values)[..., None] * (axes.mT @ vectors))
