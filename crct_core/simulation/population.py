"""A finite population whose potential outcomes are both known."""

import copy
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from crct_core import methods as m
from crct_core.arrays import Array, Values, group_moments, weighted_mean
from crct_core.errors import InputError, require_number
from crct_core.formulas.exact import ExactVariance, exact_parts
from crct_core.formulas.scores import horvitz_thompson_mean, sampling_variance


class Population:
    """Each unit's outcome if `treated` and if `control`, and its `cluster`.

    Anything given per cluster follows the order in which the clusters first appear.
    """

    def __init__(self, *, treated: ArrayLike, control: ArrayLike, cluster: ArrayLike) -> None:
        codes, names = pd.factorize(np.asarray(cluster))
        try:
            outcomes = np.array([control, treated], dtype=float)
        except ValueError:
            raise InputError(
                "The two potential outcomes must be numbers, one of each for every unit."
            ) from None
        if outcomes.shape != (2, len(codes)) or not np.isfinite(outcomes).all() or (codes < 0).any():
            raise InputError(
                "Every unit needs a cluster and two finite potential outcomes. Fill in those that are blank."
            )
        if len(names) < 2:
            raise InputError("A population needs at least two clusters.")
        self._names = list(names)
        self._sizes = np.bincount(codes)
        self._starts = np.cumsum(self._sizes) - self._sizes
        moments = [group_moments(arm, codes, self._sizes) for arm in outcomes]
        # Each of these has the control in row 0 and the treated in row 1.
        self._means, self._variances = (np.nan_to_num(np.array(each)) for each in zip(*moments, strict=True))
        self._deviations = np.ascontiguousarray(
            (outcomes - self._means[:, codes])[:, np.argsort(codes, kind="stable")]
        )

    @property
    def effect(self) -> float:
        """τ, the average effect over all units."""
        return float(weighted_mean(self._means[1] - self._means[0], self._sizes))

    def exact_variance(
        self, *, treated_clusters: int, control_clusters: int, measured: Any = None
    ) -> ExactVariance:
        """The exact variance of the Horvitz-Thompson estimate, with its parts.

        `measured` is n_c: one number, one for each cluster, or None for everyone.
        """
        return self._variance(
            m.HORVITZ_THOMPSON, treated_clusters, control_clusters, self._measured(measured)
        )

    def infeasible_estimate(self, *, treated: Sequence[Any], control: Sequence[Any]) -> float:
        """The paper's τ̄: Horvitz-Thompson on the true totals of the clusters named."""
        chosen = [*treated, *control]
        if (
            not len(treated)
            or not len(control)
            or len(set(chosen)) < len(chosen)
            or not set(chosen) <= set(self._names)
        ):
            raise InputError("Name at least one cluster of the population for each arm, and none twice.")
        relative = self._sizes / self._sizes.mean()
        one, zero = ([self._names.index(name) for name in arm] for arm in (treated, control))
        return float(
            horvitz_thompson_mean(self._means[1, one], relative[one])
            - horvitz_thompson_mean(self._means[0, zero], relative[zero])
        )

    def _measured(self, measured: Values) -> Array:
        wanted = self._sizes if measured is None else np.asarray(measured)
        if wanted.shape not in ((), self._sizes.shape) or not np.all(
            (wanted >= 1) & (wanted <= self._sizes) & (wanted % 1 == 0)
        ):
            raise InputError(
                "The units measured in each cluster must be a whole number from 1 to that cluster's size."
            )
        return np.broadcast_to(wanted, self._sizes.shape).astype(int)

    def _variance(self, estimator: str, treated: int, control: int, measured: Array) -> ExactVariance:
        """Exact for Horvitz-Thompson. For the two ratio estimators it is the large-sample variance."""
        require_number("The number of treated clusters", treated, least=1, whole=True)
        require_number("The number of control clusters", control, least=1, whole=True)
        if treated + control > len(self._sizes):
            raise InputError(
                f"The trial has {treated + control:,} clusters and the population only {len(self._sizes):,}. "
                "Sample fewer."
            )
        weights = measured if estimator == m.DIFFERENCE_IN_MEANS else self._sizes
        relative = weights / weights.mean()
        centre = 0 if estimator == m.HORVITZ_THOMPSON else weighted_mean(self._means, weights)[:, None]
        totals = relative * (self._means - centre)
        spread = np.var(totals, axis=-1, ddof=1).tolist()
        noise = np.mean(
            relative**2 * sampling_variance(self._variances, measured, self._sizes), axis=-1
        ).tolist()
        return exact_parts(
            spread=(spread[1], spread[0]),
            noise=(noise[1], noise[0]),
            clusters=(treated, control),
            effect_spread=float(np.var(totals[1] - totals[0], ddof=1)),
            population=len(self._sizes),
        )

    def _select(self, index: Array) -> "Population":
        """A population of these clusters, which may repeat. It shares the units' memory."""
        other = copy.copy(self)
        other._names, other._sizes, other._starts = (
            list(range(len(index))),
            self._sizes[index],
            self._starts[index],
        )
        other._means, other._variances = self._means[:, index], self._variances[:, index]
        return other
