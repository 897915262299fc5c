"""Multiple imputation from a linear model with a random intercept, and Rubin's rules.

Each imputation is an exact draw from the posterior, with no chain. An analysis needs only sums of the
missing outcomes, and a sum of normals is normal, so the sums are drawn and the outcomes never are.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from crct_core.arrays import Array, divide
from crct_core.formulas.intervals import Fit
from crct_core.formulas.models.design import arrange
from crct_core.formulas.models.records import ModelRows
from crct_core.formulas.models.reml import Reml

_ROOT_ICC = (np.arange(200) + 0.5) / 200
_RATIOS = _ROOT_ICC**2 / (1 - _ROOT_ICC**2)
_RIDGE = 1e-12
"""Added to each row's squared residual, so that an outcome that is fitted exactly still has a likelihood."""


@dataclass(frozen=True)
class Draws:
    """The first axis is the imputations."""

    sd: Array  # σ, within clusters
    slopes: Array  # (imputations, columns)
    levels: Array  # (imputations, clusters), each with the intercept

    def expected(self, cluster: Array, columns: Array) -> Array:
        """These rows' outcomes, averaged over the imputations and without their own noise."""
        return self.levels.mean(axis=0)[cluster] + columns @ self.slopes.mean(axis=0)

    def sums(
        self, cluster: Array, columns: Array, weights: Array, squares: Array, rng: np.random.Generator
    ) -> Array:
        """(imputations, cells): Σ w y over each cell of missing people, who share a cluster.

        `columns`, `weights` and `squares` are each cell's sums of w x, of w and of w².
        """
        sums = rng.standard_normal((len(self.sd), len(cluster)))
        sums *= np.sqrt(squares)
        sums *= self.sd[:, None]
        sums += self.slopes @ columns.T
        sums += self.levels.take(cluster, axis=1) * weights
        return sums


class Posterior:
    """Of the model for the rows that have an outcome, which is best scaled to an SD near 1.

    `cluster` numbers them among all the `clusters`, some of which may have no row.
    """

    def __init__(self, cluster: Array, clusters: int, columns: Array, outcome: Array) -> None:
        design = arrange(ModelRows(cluster, np.zeros(clusters, dtype=int), columns, outcome, protected=0))
        self._design = replace(design, within=design.within + _RIDGE * design.people)
        self._reml, self._centre = Reml(self._design), columns.mean(axis=0)
        self._sizes = np.bincount(cluster, minlength=clusters)

    @property
    def spare_clusters(self) -> int:
        """The clusters with an outcome, less the predictors that are constant within them."""
        return self._design.between_df + 1

    @property
    def residual_df(self) -> float:
        return float(self._reml.spare)

    def draw(self, count: int, rng: np.random.Generator) -> Draws:
        """The ratio t of the variances, then σ, the slopes, the intercept and each cluster's level."""
        design, reml, sizes = self._design, self._reml, self._sizes
        deviance, roots = reml.profile(_RATIOS)
        likelihood = np.exp((deviance.min() - deviance) / 2)
        chosen = rng.choice(len(_RATIOS), count, p=likelihood / likelihood.sum())
        roots = roots[chosen]
        sd = roots[:, -1, -1:] / np.sqrt(rng.chisquare(reml.spare, (count, 1)))
        noise = sd * rng.standard_normal((count, len(design.columns)))
        slopes = np.linalg.solve(roots[:, :-1, :-1].mT, (roots[:, -1, :-1] + noise)[..., None])[..., 0]

        as_given = np.zeros((count, len(self._centre)))
        as_given[:, design.used] = slopes / design.scales

        means = np.zeros((len(reml.means), len(sizes)))
        means[:, sizes > 0] = reml.means
        contrast = np.column_stack([-slopes, np.ones(count)])  # From a cluster's means to its residual.
        shrinkage = 1 / (1 + sizes * _RATIOS[:, None])  # 1 − γ_c, for each t
        precision = sizes * shrinkage
        total = precision.sum(axis=1, keepdims=True)[chosen]
        intercept = np.sum(contrast * (precision @ means.T)[chosen], axis=1, keepdims=True) / total
        intercept += sd / np.sqrt(total) * rng.standard_normal((count, 1))
        levels = rng.standard_normal((count, len(sizes)))
        for each in np.unique(chosen):  # A few imputations at a time, so that no other array is as large.
            own = chosen == each
            noise = sd[own] * np.sqrt(_RATIOS[each] * shrinkage[each]) * levels[own]
            levels[own] = (1 - shrinkage[each]) * (contrast[own] @ means - intercept[own]) + noise
        levels += intercept - (as_given @ self._centre)[:, None]
        return Draws(sd[:, 0], as_given, levels)


class Pooled(NamedTuple):
    fit: Fit
    missing_information: float
    """λ, the share of the variance that is owed to the missing outcomes."""


def pool(fits: Fit) -> Pooled:
    """Rubin's rules over the imputations' fits, with Barnard and Rubin's degrees of freedom."""
    count, complete_df = len(fits.estimate), np.mean(fits.df)
    between = (1 + 1 / count) * np.var(fits.estimate, ddof=1)
    variance = np.mean(fits.variance) + between
    share = float(divide(between, variance))
    observed_df = (complete_df + 1) / (complete_df + 3) * complete_df * (1 - share)
    df = 1 / (share**2 / (count - 1) + divide(1, observed_df, np.inf))
    return Pooled(Fit(np.mean(fits.estimate), variance, df), share)
