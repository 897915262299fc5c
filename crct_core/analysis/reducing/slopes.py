"""Which covariates get a slope between clusters and which within, and a sample that carries them."""

from dataclasses import replace

import numpy as np
from scipy import special

from crct_core.analysis.reducing.covariates import Covariate
from crct_core.analysis.reducing.outcome import Units
from crct_core.analysis.reducing.trial import Terms
from crct_core.analysis.reducing.unit_rows import rotated_rows, within_products, within_squares
from crct_core.arrays import Array, divide, independent_columns
from crct_core.errors import InputError
from crct_core.formulas.adjustment import SPARE_DF, Adjustment, net_of_design, net_of_groups, whitening
from crct_core.formulas.regression import Stack
from crct_core.formulas.sample import Layout, Sample
from crct_core.notices import ADVICE, BOOKKEEPING, THREAT, Notice
from crct_core.wording import counted, listed

_BEYOND_CHANCE = 0.001


class TooManyCovariatesError(InputError):
    """The clusters leave too few degrees of freedom for the slopes."""


class Slopes:
    """`stacks` are the outcome's rotated rows, and `order` puts the clusters in the layout's order.

    `fitting` is 'between', 'within' or 'score'.
    """

    def __init__(
        self,
        covariates: list[Covariate],
        units: Units,
        order: Array,
        layout: Layout,
        stacks: list[Stack],
        fitting: str,
    ) -> None:
        self._covariates, self._units, self._order, self._layout = covariates, units, order, layout
        names = np.array([term for each in covariates for term in each.terms], dtype=object)
        self._means, none = self.cluster_means(units), np.zeros(0, dtype=int)
        personal = none if fitting == "between" else self._varying_within(stacks)
        if len(personal) > max(len(units.groups.codes) - len(order) - SPARE_DF, 0):
            raise TooManyCovariatesError(
                "The clusters have too few rows to fit these slopes within them. Adjust for fewer "
                "covariates, or fit them between clusters (--slopes)."
            )
        scored = personal if fitting == "score" else none
        self._within: Array = personal if fitting == "within" else none
        others = np.setdiff1d(np.arange(len(names)), personal)
        columns = np.eye(len(names))[:, others]
        if len(scored):
            columns = np.column_stack([self._score(stacks, scored), columns])
        net = net_of_design(self._means @ columns, layout)
        used = independent_columns(net.T @ net, len(order))
        self._columns: Array = columns[:, used]
        """(terms, k): the columns that are fitted between clusters, as sums of the covariates' terms."""
        kept = np.flatnonzero(self._columns.any(axis=1))
        between = np.intersect1d(kept, others)
        self.terms = Terms(
            tuple(names[between]), tuple(names[self._within]), tuple(names[np.intersect1d(kept, scored)])
        )
        if len(used) and layout.residual_df - len(used) < SPARE_DF:
            raise self._too_many(fitting == "between" and len(self._varying_within(stacks)) > 0)
        self._whitening = whitening(self._means @ self._columns, layout)

        adjusted = np.concatenate([kept, self._within])
        self.notices = self._tracking_the_arm(names, adjusted)
        if len(unused := np.setdiff1d(np.arange(len(names)), adjusted)):
            message = (
                f"Left out of the design-based estimate as collinear: {listed(names[unused], 20)}. Across "
                "clusters, nothing is added to the arm, the blocks and the covariates listed earlier."
            )
            self.notices.append(Notice("covariate_collinear", message, ADVICE, terms=tuple(names[unused])))
        if fitting != "between" and not len(personal):
            message = "No covariate varies within clusters, so every slope was fitted between them."
            self.notices.append(Notice("nothing_within", message, BOOKKEEPING))

    def _score(self, stacks: list[Stack], scored: Array) -> Array:
        """Each term's part in the score: its slope within clusters. The scale is of no account."""
        parts = np.zeros(self._means.shape[1])
        parts[scored] = _slopes_within(stacks, scored)
        return divide(parts, np.linalg.norm(parts), 0)

    def cluster_means(self, units: Units) -> Array:
        return np.hstack([each.cluster_means(units) for each in self._covariates])[self._order]

    def within_slopes(self, values: Array, stacks: list[Stack] | None = None) -> Array:
        """The slopes of the kept rows' `values` on the covariates that take theirs within clusters."""
        if not len(self._within):
            return np.zeros(0)
        return _slopes_within(
            stacks or rotated_rows(values, self._units, self._covariates, self._order), self._within
        )

    def attach(self, sample: Sample, within_slopes: Array, means: Array | None = None) -> Sample:
        """The sample with its covariates. A subgroup gives its own `means` of them."""
        means = self._means if means is None else means
        return replace(
            sample,
            covariates=means @ self._columns @ self._whitening if self._columns.shape[1] else None,
            whitened=True,
            explained=means[:, self._within] @ within_slopes if len(self._within) else None,
        )

    def adjusted_variance(self, sample: Sample, within_slopes: Array, stacks: list[Stack]) -> Array:
        """s_c² of the outcome less what all the slopes explain."""
        slopes = np.zeros(self._means.shape[1])
        slopes[self._within] = within_slopes
        if sample.covariates is not None:
            slopes += self._columns @ self._whitening @ Adjustment(sample, self._layout).slopes[:, 0]
        return divide(within_squares(stacks, slopes, len(self._order)), sample.measured - 1)

    def _varying_within(self, stacks: list[Stack]) -> Array:
        exposure = sum(float(np.sum(stack.columns[..., 0] * stack.weighted[..., 0])) for stack in stacks)
        return independent_columns(within_products(stacks)[:, :-1], exposure)

    def _too_many(self, could_be_within: bool) -> InputError:
        remedy = "Adjust for fewer covariates"
        if could_be_within:
            remedy += (
                ", or fit the slopes of those that vary within clusters there (--slopes within), at no such "
                "cost, or as one score (--slopes score)"
            )
        names = [*(["their score"] if self.terms.scored else []), *self.terms.between]
        return TooManyCovariatesError(
            f"The covariates make {counted(len(names), 'column')} ({listed(names)}), "
            f"but with {len(self._order)} clusters this design allows at most "
            f"{max(self._layout.residual_df - SPARE_DF, 0)}. {remedy}."
        )

    def _tracking_the_arm(self, names: Array, used: Array) -> list[Notice]:
        """Warn where the arms differ in the covariates by far more than randomization would leave.

        Those fitted between clusters are tested together, which is the F test on the factor that they put on
        the variance with equal sizes. Each is also tested alone, so that many others do not hide it.
        """
        layout = self._layout
        if not len(used):
            return []
        spare, count = layout.residual_df, self._columns.shape[1]
        means = self._means[:, used]
        left, total = (np.sum(net(means, layout) ** 2, axis=0) for net in (net_of_design, net_of_groups))
        ratio = np.where(total > 1e-16 * len(means), divide(total, left, np.inf), 1)
        chance = len(used) * special.fdtrc(1, spare, np.maximum(ratio - 1, 0) * spare).min()
        if count > 1:
            net = net_of_design(self._means @ self._columns @ self._whitening, layout)
            factor = float(divide(1, np.linalg.det(net.T @ net), np.inf))
            chance = min(
                chance,
                special.fdtrc(count, spare - count + 1, max(factor - 1, 0) * (spare - count + 1) / count),
            )
        if chance >= _BEYOND_CHANCE:
            return []
        message = (
            "The arms differ in the covariates far more than chance would leave, most of all in "
            f"'{names[used[ratio.argmax()]]}'. If it was measured after assignment, as take-up is, adjusting "
            "for it removes part of the effect: leave it out. If it marks strata with different shares "
            "treated, give it as the blocks (--block)."
        )
        term = names[used[ratio.argmax()]]
        column = next(each.name for each in self._covariates if term in each.terms)
        return [Notice("covariate_tracks_arm", message, THREAT, term=term, column=column)]


def _slopes_within(stacks: list[Stack], terms: Array) -> Array:
    products = within_products(stacks)
    return np.linalg.solve(products[np.ix_(terms, terms)], products[terms, -1])
