"""The inputs of a power calculation."""

from dataclasses import dataclass

import numpy as np

from crct_core.arrays import Values
from crct_core.errors import InputError, require_number
from crct_core.formulas.adjustment import SPARE_DF

MOST_CLUSTERS = 1_000_000
MOST_UNITS = 10_000_000
_ROUNDING = 1e-9


def _given(value: Values, default: Values) -> Values:
    return default if value is None else value


@dataclass(frozen=True)
class Design:
    """A planned trial. The fields are the keywords of `power`; docs/reference.md explains each."""

    clusters: int  # S
    units_per_cluster: float  # n
    effect: float  # τ
    icc: float  # ρ
    sd: float | None = None  # σ
    mean: float | None = None  # μ_0
    control_rate: float | None = None
    treated_share: float = 0.5
    cluster_size: float | None = None  # N̄
    size_cv: float = 0.0
    sampling: str = "number"
    population_clusters: int | None = None  # C
    effect_sd: float = 0.0  # σ_δ
    effect_correlation: float = 0.0  # r
    r2_cluster: float = 0.0
    r2_unit: float = 0.0
    covariate_count: int = 0  # k
    alpha: float = 0.05
    sides: int = 2
    unit_loss: float = 0.0
    cluster_loss: float = 0.0

    @property
    def binary(self) -> bool:
        return self.control_rate is not None

    @property
    def control_mean(self) -> float:
        return _given(self.control_rate, _given(self.mean, 0.0))

    def mean_size(self, units: Values) -> Values:
        """N̄, which is n unless given."""
        return _given(self.cluster_size, units)

    def population(self, clusters: Values) -> Values:
        """C, which is S unless given."""
        return _given(self.population_clusters, clusters)

    def outcome_variance(self, mean: Values) -> Values:
        """σ² in an arm with this mean."""
        return mean * (1 - mean) if self.binary else _given(self.sd, 1.0) ** 2

    def arms(self, clusters: Values) -> tuple[Values, Values]:
        """A total split into whole treated and control arms."""
        treated = np.floor(clusters * self.treated_share + 0.5 + _ROUNDING).astype(int)
        return treated, clusters - treated

    def retained(self, arm: Values) -> Values:
        """The clusters of an arm that are left after the expected loss, rounded down."""
        return np.floor(arm * (1 - self.cluster_loss) + _ROUNDING).astype(int)

    def analysable(self, treated: Values, control: Values) -> Values:
        """Whether arms of these sizes leave enough clusters for a variance and for the covariates."""
        one, zero = self.retained(treated), self.retained(control)
        spare = one + zero - 2 - self.covariate_count
        return (np.minimum(one, zero) >= 2) & ((spare >= SPARE_DF) | (self.covariate_count == 0))

    def check(self) -> None:
        """Raise `InputError` unless the trial can exist and be analysed."""
        self.check_inputs()
        if self.population_clusters is not None and self.clusters > self.population_clusters:
            raise InputError(
                f"The trial has {self.clusters:,} clusters and the population only "
                f"{self.population_clusters:,}. Use fewer clusters, or correct the population."
            )
        treated, control = self.arms(self.clusters)
        if not self.analysable(treated, control):
            needed = f", and {self.covariate_count + 2 + SPARE_DF} in all for the covariates" * (
                self.covariate_count > 0
            )
            raise InputError(
                f"This design leaves {self.retained(treated)} treated and {self.retained(control)} control "
                f"clusters to analyse. It needs at least 2 in each arm{needed}. Add clusters."
            )

    def check_inputs(self) -> None:
        """The checks that hold whatever the number of clusters."""
        require_number("The number of clusters", self.clusters, least=4, most=MOST_CLUSTERS, whole=True)
        require_number("The number of units per cluster", self.units_per_cluster, least=1, most=MOST_UNITS)
        require_number("The effect", self.effect, least=-1e30, most=1e30)
        require_number("The ICC", self.icc, least=0, most=1)
        require_number("The treated share", self.treated_share, above=0, below=1)
        require_number("The size CV", self.size_cv, least=0, most=3)
        require_number("The SD of the effect", self.effect_sd, least=0, most=1e30)
        require_number("The effect's correlation", self.effect_correlation, least=-1, most=1)
        require_number("The cluster-level R²", self.r2_cluster, least=0, below=1)
        require_number("The unit-level R²", self.r2_unit, least=0, below=1)
        require_number("The number of covariates", self.covariate_count, least=0, most=100, whole=True)
        require_number("The significance level alpha", self.alpha, least=1e-12, below=0.5)
        require_number("The number of sides", self.sides, least=1, most=2, whole=True)
        require_number("The share of units lost", self.unit_loss, least=0, below=1)
        require_number("The share of clusters lost", self.cluster_loss, least=0, below=1)
        if self.sampling not in ("number", "fraction"):
            raise InputError(
                f"The sampling within clusters must be 'number' or 'fraction', not '{self.sampling}'."
            )
        if self.population_clusters is not None:
            require_number(
                "The number of clusters in the population",
                self.population_clusters,
                least=4,
                most=1e12,
                whole=True,
            )
        if self.cluster_size is not None:
            require_number("The mean cluster size", self.cluster_size, least=1, most=MOST_UNITS)
            if self.cluster_size < self.units_per_cluster:
                raise InputError(
                    f"{self.units_per_cluster:g} units are measured per cluster, but clusters hold only "
                    f"{self.cluster_size:g} on average. Measure fewer, or correct the cluster size."
                )
        self._check_outcome()

    def _check_outcome(self) -> None:
        if self.sd is not None:
            require_number("The outcome's SD", self.sd, least=1e-30, most=1e30)
        if self.mean is not None:
            require_number("The control mean", self.mean, least=-1e30, most=1e30)
        if self.control_rate is None:
            return
        if self.sd is not None or self.mean is not None:
            raise InputError(
                "A control rate makes the outcome binary, and sets its mean and SD. Leave those two out."
            )
        require_number("The control rate (0.1 for 10%)", self.control_rate, above=0, below=1)
        if not 0 < self.control_rate + self.effect < 1:
            raise InputError(
                f"A control rate of {self.control_rate:g} and an effect of {self.effect:g} put the treated "
                "rate outside 0 to 1. Give the effect as a difference in proportions, such as 0.05 for five "
                "points."
            )
