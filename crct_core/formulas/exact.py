"""The exact variance of the estimate, by source of randomness."""

from dataclasses import dataclass

from crct_core.arrays import Values


@dataclass(frozen=True)
class ExactVariance:
    """The exact variance, in the parts that each random step adds."""

    assignment: Values
    cluster_sampling: Values
    unit_sampling: Values

    @property
    def infeasible(self) -> Values:
        """The variance of the paper's infeasible estimator, which sees every unit of a sampled cluster."""
        return self.assignment + self.cluster_sampling

    @property
    def total(self) -> Values:
        return self.infeasible + self.unit_sampling


def exact_parts(
    *,
    spread: tuple[Values, Values],
    noise: tuple[Values, Values],
    clusters: tuple[Values, Values],
    effect_spread: Values,
    population: Values,
) -> ExactVariance:
    """(σ_1² + W_1)/S1 + (σ_0² + W_0)/S0 − σ_τ²/C. Each pair is (treated, control)."""
    sampled = clusters[0] + clusters[1]
    return ExactVariance(
        assignment=spread[0] / clusters[0] + spread[1] / clusters[1] - effect_spread / sampled,
        cluster_sampling=(1 / sampled - 1 / population) * effect_spread,
        unit_sampling=noise[0] / clusters[0] + noise[1] / clusters[1],
    )
