"""Terms: statistics that are sums over clusters, with what their variance is made from.

An arm's mean is a term. So is anything made from terms by adding, scaling or a smooth function:
a difference, a log ratio, a complier's residual, an interaction. `variance.py` serves them all.
"""

from dataclasses import dataclass, replace

import numpy as np

from crct_core.arrays import Array, Values, divide
from crct_core.formulas.sample import Layout


@dataclass(frozen=True)
class Term:
    """Leading axes are replications."""

    value: Array
    deviation: Array  # z_c
    weight: Array  # h_c, with its sign
    working: Array
    """h_c², a cluster's part of the variance if all means were equally noisy. So weights add in squares."""
    imbalance: Array  # (..., k): Σ h_c (x̄_c − x̄)
    centring: Array
    """Each cluster's part of the error in x̄, at which both arms' means are taken. A difference has none."""

    def __add__(self, other: "Term") -> "Term":
        return Term(*(mine + theirs for mine, theirs in zip(self._parts(), other._parts(), strict=True)))

    def __sub__(self, other: "Term") -> "Term":
        return self + other * -1.0

    def __mul__(self, factor: Values) -> "Term":
        each = np.asarray(factor)[..., None]
        return Term(
            self.value * factor,
            self.deviation * each,
            self.weight * each,
            self.working * each**2,
            self.imbalance * each,
            self.centring * each,
        )

    def through(self, value: Values, slope: Values) -> "Term":
        """A smooth function of the term, which has this value and this slope there."""
        return replace(self * slope, value=value)

    def weighted_as(self, other: "Term") -> "Term":
        """This term with another's weights, for one that mixes two outcomes of the same clusters."""
        return replace(other, value=self.value, deviation=self.deviation)

    def _parts(self) -> tuple[Array, ...]:
        return self.value, self.deviation, self.weight, self.working, self.imbalance, self.centring


def arm_shares(weights: Array, layout: Layout) -> tuple[Array, Array]:
    """s_c ∝ N_c/(p_c π_c), adding up to 1 in each arm of each group; and h_c = λ s_c."""
    stands_for = weights * layout.to_clusters(layout.counts[:, None] / layout.cell_counts)
    share = divide(stands_for, layout.to_clusters(layout.by_group(stands_for)))
    return share, (share * layout.block_weights[..., layout.block] if layout.stratified else share)


def arm_means(
    means: Array, weights: Array, covariates: Array | None, layout: Layout, centring: Array | None = None
) -> tuple[Term, Term]:
    """μ_1 and μ_0, from the clusters' `means`, their `weights` N_c/p_c and their centred `covariates`."""
    share, weight = arm_shares(weights, layout)
    residual = weight * (means - layout.to_clusters(layout.by_group(share * means)))  # u_c
    deviation = _deviations(residual, share, layout)

    def of(arm: Array) -> Term:
        own = weight * arm
        imbalance = np.zeros(0) if covariates is None else (own[..., None, :] @ covariates)[..., 0, :]
        return Term(
            np.sum(own * means, axis=-1),
            deviation * arm,
            own,
            own**2,
            imbalance,
            np.zeros(0) if centring is None else centring,
        )

    return of(layout.treated), of(~layout.treated)


def _deviations(residual: Array, share: Array, layout: Layout) -> Array:
    """z_c = √k (u_c − ū)/√(1 − k (s_c − s̄)), k = n/(n − 1); in a pair or triple u_c/√(1 − Σ s_c).

    NaN where one cluster or cell holds a whole arm, and so shows nothing of its variance.
    """
    paired, counts = layout.paired[:, None], layout.cell_counts
    factor = np.where(paired, 1, counts / np.maximum(counts - 1, 1))
    cell_share = layout.by_cell(share)
    centre = np.where(paired, 0, layout.by_cell(residual) / counts)
    # 1 − k (s_c − s̄) over k is `base` − s_c.
    base = np.where(paired, 1 - cell_share, 1 / factor + cell_share / counts)
    room = layout.to_clusters(base) - share * ~layout.paired[layout.block]
    return divide(residual - layout.to_clusters(centre), np.sqrt(np.maximum(room, 0)))
