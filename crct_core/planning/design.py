"""A planned trial: its arms, and whether it can be run."""

from dataclasses import dataclass

import numpy as np

from crct_core.arrays import Values
from crct_core.errors import InputError, require_number
from crct_core.formulas.adjustment import SPARE_DF
from crct_core.options import options_of
from crct_core.planning.specification import SOLVED_FIELD, DesignInputs

MOST_CLUSTERS = 1_000_000
MOST_UNITS = 10_000_000
_ROUNDING = 1e-9


def _given(value: Values, default: Values) -> Values:
    return default if value is None else value


@dataclass(frozen=True)
class Design(DesignInputs):
    """A planned trial with nothing left unknown."""

    clusters: int = 4
    units_per_cluster: float = 1
    effect: float = 0.0
    icc: float = 0.0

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

    def arm_sizes(self, clusters: Values) -> tuple[Values, Values]:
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
        treated, control = self.arm_sizes(self.clusters)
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
        require_number("The share of units lost", self.unit_loss, least=0, below=1)
        require_number("The share of clusters lost", self.cluster_loss, least=0, below=1)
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


def design_of(inputs: DesignInputs, solve: str | None) -> Design:
    """The checked design. The field to be solved for holds a placeholder."""
    given = {name: value for name in options_of(DesignInputs) if (value := getattr(inputs, name)) is not None}
    if solve == "effect":
        given["effect"] = -1e-300 if given.get("effect", 0) < 0 else 0.0
    elif solve is not None:
        given[SOLVED_FIELD[solve]] = 4 if solve == "clusters" else 1
    needed = {
        "clusters": "the number of clusters",
        "units_per_cluster": "the units per cluster",
        "effect": "the effect",
    }
    for name, words in needed.items():
        if name not in given:
            raise InputError(f"Give {words}, or solve for it.")
    if "icc" not in given:
        raise InputError("Give the ICC, the share of the outcome's variance that lies between clusters.")
    design = Design(**given)
    if solve == "clusters":
        design.check_inputs()
    else:
        design.check()
    return design
