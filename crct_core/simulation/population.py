"""A finite population whose potential outcomes are both known."""

import copy
from collections.abc import Sequence
from typing import Any, TypedDict

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from crct_core import methods as m
from crct_core.arrays import Array, Values, divide, group_moments, weighted_mean
from crct_core.display import Summarised
from crct_core.errors import InputError, require_number
from crct_core.formulas.exact import ExactVariance, exact_parts
from crct_core.formulas.scores import horvitz_thompson_mean, sampling_variance
from crct_core.wording import counted, significant


class Ingredients(TypedDict):
    """What the exact variance is made from. Each pair is (treated, control)."""

    spread: tuple[float, float]  # σ_d²
    noise: tuple[float, float]  # W_d
    clusters: tuple[int, int]  # S_d
    effect_spread: float  # σ_τ²
    population: int  # C


def mixed_weights(measured: Array, icc: float) -> Array:
    """What each cluster counts for in a mixed model: its units, over their design effect."""
    return measured / (1 + (measured - 1) * icc)


class Population(Summarised):
    """Units whose outcomes in both arms are known, so that a trial's variance can be worked out exactly.

    Anything given per cluster follows the order in which the clusters first appear.

    >>> from crct_core import Population
    >>> population = Population(
    ...     treated=[4, 7, 6, 9, 5, 4, 7, 12], control=[2, 4, 5, 7, 1, 2, 6, 9], cluster=list("AABBCCDD")
    ... )
    >>> population.effect
    2.25
    >>> round(population.exact_variance(treated_clusters=2, control_clusters=2, measured=1).total, 3)
    8.042

    Keywords:
        treated: Each unit's outcome if its cluster is treated.
        control: Each unit's outcome if it is not.
        cluster: Each unit's cluster, by any name or number.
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

    @property
    def table(self) -> pd.DataFrame:
        """Each cluster's units, and its mean outcome in each arm."""
        control, treated = self._means
        return pd.DataFrame(
            {"cluster": self._names, "units": self._sizes, "treated": treated, "control": control}
        )

    def summary(self) -> list[str]:
        size = f"{counted(self._sizes.sum(), 'unit')} in {counted(len(self._sizes), 'cluster')}"
        return [f"A population of {size}. The average effect is {significant(self.effect)}."]

    def exact_variance(
        self, *, treated_clusters: int, control_clusters: int, measured: Any = None
    ) -> ExactVariance:
        """The exact variance of the Horvitz-Thompson estimate, with its parts.

        Keywords:
            treated_clusters, control_clusters: The clusters that the trial draws for each arm.
            measured: The units measured in a cluster (n_c): one number, one for each cluster, or None for
                everyone.
        """
        arms = treated_clusters, control_clusters
        return exact_parts(**self._ingredients(m.HORVITZ_THOMPSON, *arms, self._measured(measured)))

    def infeasible_estimate(self, *, treated: Sequence[Any], control: Sequence[Any]) -> float:
        """Fang and Ridder's τ̄: Horvitz-Thompson on the true totals of the clusters named for each arm."""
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

    def _ingredients(
        self, estimator: str, treated: int, control: int, measured: Array, icc: float = 0.0
    ) -> Ingredients:
        """They give Horvitz-Thompson's exact variance, and any other estimator's large-sample one.

        The regression with an `icc` weights the clusters as a mixed model that fitted it.
        """
        require_number("The number of treated clusters", treated, least=1, whole=True)
        require_number("The number of control clusters", control, least=1, whole=True)
        if treated + control > len(self._sizes):
            raise InputError(
                f"The trial has {treated + control:,} clusters and the population only {len(self._sizes):,}. "
                "Sample fewer."
            )
        weights = mixed_weights(measured, icc) if estimator == m.DIFFERENCE_IN_MEANS else self._sizes
        relative = weights / weights.mean()
        means = self._means
        if estimator == m.SIZE_ADJUSTED.estimator:
            size = self._sizes - self._sizes.mean()
            means = means - np.outer(divide(means @ size, size @ size, 0), size)
        centre = 0 if estimator == m.HORVITZ_THOMPSON else weighted_mean(means, weights)[:, None]
        totals = relative * (means - centre)
        spread = np.var(totals, axis=-1, ddof=1).tolist()
        noise = np.mean(
            relative**2 * sampling_variance(self._variances, measured, self._sizes), axis=-1
        ).tolist()
        return Ingredients(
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
