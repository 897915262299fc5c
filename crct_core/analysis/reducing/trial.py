"""All that is kept of the data. Nothing here describes a single unit."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from crct_core.analysis.preparing.repeats import Repeats
from crct_core.analysis.preparing.steps import Step
from crct_core.analysis.reducing.losses import Losses
from crct_core.analysis.specification import AnalysisSpec
from crct_core.arrays import Array, weighted_mean
from crct_core.assignment import Allocation
from crct_core.formulas.hajek import Hajek
from crct_core.formulas.sample import Layout, Sample
from crct_core.formulas.terms import arm_shares
from crct_core.methods import Features
from crct_core.notices import Notice


@dataclass(frozen=True)
class Observed:
    """Each cluster as it was seen: unweighted and unadjusted, in the order of the layout."""

    measured: Array
    size: Array  # people in the whole cluster
    mean: Array  # of the outcome, less the sample's origin
    variance: Array
    time: Array | None = None

    def events(self, origin: float) -> Array:
        """The outcome's total."""
        return np.nan_to_num(self.measured * (self.mean + origin))

    def moments(self, members: Array) -> tuple[float, float]:
        """The mean and the SD (divisor n − 1) of these clusters' units. The SD is NaN where unknown."""
        members = members & (self.measured > 0)
        measured, means = self.measured[members], self.mean[members]
        mean = float(weighted_mean(means, measured))
        within = np.where(measured > 1, (measured - 1) * self.variance[members], 0)
        return mean, float(np.sqrt(np.sum(within + measured * (means - mean) ** 2) / (measured.sum() - 1)))


@dataclass(frozen=True)
class Terms:
    """The names of the covariates' columns, by where their slopes come from."""

    between: tuple[str, ...] = ()
    within: tuple[str, ...] = ()
    scored: tuple[str, ...] = ()
    """Those that make up one score, whose own slope is fitted between clusters."""

    @property
    def all(self) -> tuple[str, ...]:
        return (*self.within, *self.scored, *self.between)


@dataclass(frozen=True, eq=False)
class Trial:
    """A subgroup that is a domain keeps every cluster of its `whole` trial, some with nobody measured."""

    spec: AnalysisSpec
    sample: Sample
    layout: Layout
    observed: Observed
    features: Features
    kind: str
    in_points: bool
    """Whether the outcome is a yes or no, or a change in one, so that effects read as percentage points."""
    title: str
    cluster_names: Array
    block_names: list[str]
    arm_codes: tuple[str, str]  # Pairs are (treated, control).
    arm_names: tuple[str, str]
    terms: Terms
    rows_used: tuple[int, int]
    participants: tuple[int, int] | None
    """How many people those rows are, where rounds are pooled and ids tell. Otherwise None."""
    losses: Losses
    steps: tuple[Step, ...]
    notices: tuple[Notice, ...]
    repeats: Repeats
    framed: bool = False
    take_up: Sample | None = None
    allocation: Allocation | None = None
    whole: "Trial | None" = None
    model_weights: str | None = None
    """The column that a regression is weighted by. The design-based estimate may take only part of it."""

    @cached_property
    def hajek(self) -> Hajek:
        return Hajek(self.sample, self.layout, self.whole.hajek if self.whole else None)

    @cached_property
    def received(self) -> Hajek:
        """The same estimator, of the treatment received."""
        assert self.take_up is not None
        return Hajek(self.take_up, self.layout, self.whole.received if self.whole else None)

    @cached_property
    def present(self) -> Array:
        """The clusters that have anyone in the analysis."""
        return self.observed.measured > 0

    @cached_property
    def arms(self) -> tuple[Array, Array]:
        """Those clusters, by arm."""
        return self.present & self.layout.treated, self.present & ~self.layout.treated

    @cached_property
    def shares(self) -> Array:
        """h_c, each cluster's weight in its arm's mean."""
        return arm_shares(self.layout.weights(self.sample), self.layout)[1]
