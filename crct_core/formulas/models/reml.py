"""The linear model with a random intercept, by REML: a search over the ratio t of the two variances.

The cross-products are those within clusters, plus those of the cluster means weighted by λ = n_c/(1 + n_c t).
The deviance is −2 log likelihood, with the slopes and the within-cluster variance at their best for t.
"""

from typing import NamedTuple

import numpy as np

from crct_core.arrays import Array
from crct_core.formulas.models.design import Design
from crct_core.formulas.models.records import FitFailure

_STEPS = 100
_GRID = np.linspace(0, 1, 25)
_GRID_CELLS = 500_000
_HIGHEST_RATIO = 1e13
"""Beyond this, no variance is left within clusters."""


class LinearMixed(NamedTuple):
    ratio: float
    within_variance: float
    slopes: Array
    variances: Array
    gradient: float  # of the deviance in t
    curvature: float
    sensitivity: Array  # d log(variances)/dt


class Profile(NamedTuple):
    """One entry for each ratio."""

    deviance: Array
    roots: Array
    """The lower Cholesky factor of the cross-products of the columns and, last, the outcome."""


class Reml:
    """`means` are the clusters', of the columns and the outcome, and `spare` is the residual df."""

    def __init__(self, design: Design) -> None:
        self._sizes, self._blocks = design.sizes, design.blocks
        table = np.vstack([design.columns, design.outcome])
        self.means = design.clusters.mean(table, design.people)
        table -= design.clusters.spread(self.means)
        self._within = (table * design.people) @ table.T
        self._within[-1, -1] += design.within.sum()
        self.spare = self._sizes.sum() - len(self._blocks) - len(design.columns)

    def fit(self) -> LinearMixed:
        """Newton's method on s = log(1 + t max n_c), from the best of a grid, since there can be two minima.

        Where no cluster has two units the variances cannot be told apart, and t is taken as 0.
        """
        largest = self._sizes.max()
        if self.spare < 1:
            raise FitFailure("no_df")
        if largest < 2:
            return self._at(0.0)
        grid = _GRID * np.log1p(1e4 * largest)
        deviances = self.profile(np.expm1(grid) / largest).deviance
        if np.ptp(deviances) < 1e-9 * self.spare:  # The columns use up the clusters.
            raise FitFailure("no_df")
        place, low, high = grid[deviances.argmin()], -np.inf, np.inf
        for _ in range(_STEPS):
            found = self._at(np.expm1(place) / largest)
            if place == 0 and found.gradient >= -1e-10 * self._sizes.sum():
                return found
            if found.ratio > _HIGHEST_RATIO:
                raise FitFailure("no_df")
            low, high = (place, high) if found.gradient < 0 else (low, place)
            curvature = found.curvature * (found.ratio + 1 / largest) + found.gradient
            step = -found.gradient / curvature if curvature > 0 else -np.sign(found.gradient)
            if found.curvature > 0 and (abs(step) < 1e-10 or high - low < 1e-10):
                return found
            place = max(place + min(max(step, -1), 1), 0)
            if not low < place < high:
                place = (max(low, 0) + high) / 2
        raise FitFailure("convergence")

    def satterthwaite(self, found: LinearMixed) -> Array:
        """2/Var(log variance), from the observed information."""
        return 1 / (1 / self.spare + found.sensitivity**2 / found.curvature)

    def profile(self, ratios: Array) -> Profile:
        batch = max(_GRID_CELLS // self.means.size, 1)
        parts = [self._profile(ratios[first : first + batch]) for first in range(0, len(ratios), batch)]
        return Profile(*map(np.concatenate, zip(*parts, strict=True)))

    def _profile(self, ratios: Array) -> Profile:
        weights = self._sizes / (1 + self._sizes * ratios[:, None, None])
        means = self._blocks.centre(self.means, weights)
        roots = np.linalg.cholesky(self._within + (means * weights) @ means.mT)
        logs = 2 * np.log(roots.diagonal(axis1=1, axis2=2))
        determinants = np.log(self._blocks.sum(weights)).sum(axis=(1, 2)) - np.log(weights).sum(axis=(1, 2))
        return Profile(self.spare * logs[:, -1] + logs[:, :-1].sum(axis=1) + determinants, roots)

    def _at(self, ratio: float) -> LinearMixed:
        """The derivatives need G = Z'PZ, for cluster indicators Z and REML's projection P.

        G = G₀ − V'CV, where G₀ centres on block means and multiplies by λ, V is the columns' cluster means
        so treated, and C is the inverse of the cross-products. It is never formed.
        """
        blocks = self._blocks
        weights = self._sizes / (1 + self._sizes * ratio)
        means = blocks.centre(self.means, weights)
        weighted = means * weights
        products = self._within + weighted @ means.T
        inverse = np.linalg.inv(products[:-1, :-1])
        slopes = inverse @ products[:-1, -1]
        contrast = np.append(-slopes, 1)
        squares = contrast @ products @ contrast

        second = weighted @ weighted.T
        centred = blocks.centre(weighted, weights)
        third = (centred * weights) @ centred.T
        total, squared, cubed = blocks.sum(weights ** np.arange(1, 4)[:, None])
        leverage = inverse @ second[:-1, :-1]
        trace = np.sum(total - squared / total) - leverage.trace()
        trace_of_square = (
            np.sum(squared - 2 * cubed / total + (squared / total) ** 2)
            - 2 * np.sum(inverse * third[:-1, :-1])
            + np.sum(leverage * leverage.T)
        )
        fall = contrast @ second @ contrast / squares  # −d log(squares)/dt
        pull = second[:-1] @ contrast
        bend = (contrast @ third @ contrast - pull @ inverse @ pull) / squares
        return LinearMixed(
            ratio=float(ratio),
            within_variance=float(squares / self.spare),
            slopes=slopes,
            variances=squares / self.spare * inverse.diagonal(),
            gradient=trace - self.spare * fall,
            curvature=self.spare * (2 * bend - fall**2) - trace_of_square,
            sensitivity=(leverage @ inverse).diagonal() / inverse.diagonal() - fall,
        )
