"""What a model is given, and what it gives back."""

from dataclasses import dataclass
from typing import Literal

from crct_core.arrays import Array
from crct_core.formulas.intervals import Fit

Link = Literal["identity", "logit", "log"]
Cause = Literal["separation", "uniform", "convergence", "no_df", "correlation"]


@dataclass(frozen=True)
class ModelRows:
    """Rows in any order. The intercept and the block indicators are implied."""

    cluster: Array
    """Each row's cluster, from 0."""
    block: Array
    """Each cluster's block, from 0."""
    columns: Array
    """(rows, regressors). One that adds nothing to the blocks and the earlier ones is left out, as in R."""
    outcome: Array
    """A unit's value, or its count of events in `time`. With `people`, the mean over them."""
    protected: int = 1
    """The first so many columns are the effects wanted."""
    people: Array | None = None
    """The units that a row stands for. Each of them has the row's columns, `time` and `weight`."""
    within: Array | None = None
    """Those units' sum of squares about their mean. GEE and the linear mixed model need it."""
    time: Array | None = None
    """Person-time, whose log is the offset. Rows with none are left out."""
    weight: Array | None = None
    """Sampling weights. Rows with none are left out."""


@dataclass(frozen=True)
class ModelFit:
    effects: tuple[Fit, ...]
    """One for each protected column, on the scale of the link; NaN for one that was collinear."""
    used: Array
    """The columns that were kept."""
    between_variance: float | None = None
    within_variance: float | None = None
    correlation: float | None = None
    """GEE's α, or the linear mixed model's share of variance between clusters."""
    dispersion: float | None = None
    """The Poisson mixed model's counts: their variance within clusters, over what it assumes."""
    at_zero: bool = False
    """Whether the between-cluster variance was fitted as 0, or GEE's α taken as 0."""
    separated_rows: int = 0
    """The units whose outcome the nuisance terms predict perfectly. A row of `people` counts as that many."""
    separated_clusters: int = 0
    """The clusters that have no other units."""

    def effect(self, column: int = 0) -> Fit:
        return self.effects[column]


class FitFailure(Exception):
    """The data do not support the model. `cause` says why:

    - separation: an effect has no finite estimate
    - uniform: nor has the between-cluster variance, since no cluster has outcomes of both kinds
    - convergence: the search did not settle, or the clusters differ too much for the quadrature
    - no_df: no degrees of freedom or no variance are left
    - correlation: α reaches 1, or no cluster has two units
    """

    def __init__(self, cause: Cause) -> None:
        super().__init__(cause)
        self.cause = cause
