"""The exact variance of the estimate, by source of randomness."""

from dataclasses import dataclass

import pandas as pd

from crct_core.arrays import Values
from crct_core.display import Summarised
from crct_core.wording import significant


@dataclass(frozen=True, repr=False)
class ExactVariance(Summarised):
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

    @property
    def table(self) -> pd.DataFrame:
        return pd.DataFrame(vars(self).items(), columns=["source", "variance"])

    def summary(self) -> list[str]:
        return [
            f"The variance of the estimate is {significant(self.total)}, and its standard error "
            f"{significant(max(self.total, 0) ** 0.5)}. With every unit of the trial's clusters measured, "
            f"the variance would be {significant(self.infeasible)}."
        ]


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
