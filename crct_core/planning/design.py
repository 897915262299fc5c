"""A planned trial: its outcome, its arms and blocks, and what is left of them to analyse."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from crct_core import methods as m
from crct_core.arrays import Values
from crct_core.formulas.adjustment import SPARE_DF
from crct_core.formulas.sample import LARGE_ARM
from crct_core.measures import BINARY, CONTINUOUS, RATE
from crct_core.planning.attrition import worth_of_block
from crct_core.planning.specification import DesignInputs

_ROUNDING = 1e-9
_LARGEST_SET = 10
"""The most clusters that it may take to split a stratum's treated arm and control arm in their shares."""
_SETS_COUNTED = 40
"""A stratum of more sets than this is all but sure to keep its arms, so further ones count as they stand."""


class BlockShape(NamedTuple):
    """Blocks of one size: their share of all blocks, and how many sets of `Design.cells` each holds."""

    share: Values
    sets: Values


def _given(value: Values, default: Values) -> Values:
    return default if value is None else value


@dataclass(frozen=True)
class Design(DesignInputs):
    """A planned trial with nothing left unknown.

    With several arms, the statistics are those of one comparison: a treated arm and the control arm.
    """

    clusters: int = 4
    matched_sizes: bool = False
    """Whether a block's clusters are all of one size. It shows the most that matching on size could save."""

    @property
    def kind(self) -> str:
        if self.control_incidence is not None:
            return RATE
        return CONTINUOUS if self.control_rate is None else BINARY

    @property
    def control_mean(self) -> Values:
        return _given(self.control_incidence, _given(self.control_rate, _given(self.mean, 0.0)))

    @property
    def difference(self) -> Values:
        """τ, whichever way the effect was given."""
        return _given(self.effect, 0.0) if self.ratio is None else self.control_mean * (self.ratio - 1)

    @property
    def null_difference(self) -> Values:
        """The difference that the test sets out to reject: 0, or the margin M, whichever way it was given."""
        if self.margin is None:
            return 0.0
        return self.margin if self.ratio is None else self.control_mean * (self.margin - 1)

    @property
    def direction(self) -> Values:
        """1 if the test looks for a rise and −1 for a fall: the effect's side, or away from the margin's."""
        return np.copysign(1, self.difference if self.margin is None else -self.null_difference)

    @property
    def rejects_both_ways(self) -> bool:
        return self.sides == 2 and self.margin is None

    def distance(self, difference: Values) -> Values:
        """How far an effect is from the null: |τ|, or from a margin, beyond which it is negative."""
        if self.margin is None:
            return np.abs(difference)
        return self.direction * (difference - self.null_difference)

    def with_difference(self, difference: float) -> "Design":
        if self.ratio is None:
            return replace(self, effect=difference)
        return replace(self, ratio=1 + difference / self.control_mean)

    @property
    def exposure(self) -> Values:
        """What is measured in a cluster: n units, or for a rate its person-time."""
        return _given(self.person_time, self.units_per_cluster)

    @property
    def exposure_field(self) -> str:
        return "person_time" if self.kind == RATE else "units_per_cluster"

    def with_exposure(self, exposure: Values) -> "Design":
        return replace(self, **{self.exposure_field: exposure})

    def variances(self, mean: Values) -> tuple[Values, Values]:
        """Between clusters and within them, in an arm with this mean. Within is for one unit of exposure."""
        if self.kind == RATE:
            return (self.between_cv * mean) ** 2, mean
        total: Values = mean * (1 - mean) if self.kind == BINARY else _given(self.sd, 1.0) ** 2
        return total * self.icc, total - total * self.icc

    def mean_size(self, exposure: Values) -> Values:
        """N̄, which is n unless given."""
        return _given(self.cluster_size, exposure)

    @property
    def scheme(self) -> str:
        """Who is measured: `everyone`, or a fixed `number` or `fraction` of each cluster."""
        return "everyone" if self.cluster_size is None else self.sampling

    def population(self, clusters: Values) -> Values:
        """C, which is S unless given."""
        return _given(self.population_clusters, clusters)

    @property
    def comparisons(self) -> int:
        return self.arms - 1

    @property
    def level(self) -> Values:
        """The significance level of one comparison. They share alpha equally."""
        return self.alpha / self.comparisons

    @property
    def tail(self) -> Values:
        """The chance beyond the critical value."""
        return self.level / self.sides

    @property
    def features(self) -> m.Features:
        return m.Features(blocked=self.blocked, weighted=self.kind == RATE)

    @property
    def recommended(self) -> m.Method:
        return m.recommended(self.features)

    def total(self, treated: Values, control: Values) -> Values:
        """The clusters in all arms."""
        return self.comparisons * treated + control

    def arm_sizes(self, clusters: Values) -> tuple[Values, Values]:
        """A total as whole arms: the clusters in each treated arm, and in the control arm."""
        if not self.blocked:
            return self._split(clusters)
        sets = clusters // self.step
        return sets * self.cells[0], sets * self.cells[1]

    def _split(self, clusters: Values) -> tuple[Values, Values]:
        share = self.treated_share / self.total(self.treated_share, 1 - self.treated_share)
        treated = np.floor(clusters * share + 0.5 / self.comparisons + _ROUNDING).astype(int)
        return treated, clusters - self.comparisons * treated

    @property
    def cells(self) -> tuple[int, int]:
        """The clusters of a set in each treated arm, and in the control arm.

        A matched block is one set. Strata are made of the smallest sets that have the arms' shares.
        """
        if self.strata is not None:
            share = Fraction(self.treated_share).limit_denominator(_LARGEST_SET)
            return share.numerator, share.denominator - share.numerator
        treated, control = self._split(self.block_size)
        return int(treated), int(control)

    def blocks(self, treated: Values) -> Values:
        """K, given the clusters in a treated arm. A trial without blocks is one."""
        if self.block_size is None:
            return self.strata or 1
        return treated // self.cells[0]

    def shapes(self, treated: Values) -> list[BlockShape]:
        """The smaller blocks come first. Strata share the sets as equally as they can."""
        if self.strata is None:
            return [BlockShape(1, 1)]
        sets, larger = np.divmod(np.maximum(treated // self.cells[0], self.strata), self.strata)
        return [BlockShape(1 - larger / self.strata, sets), BlockShape(larger / self.strata, sets + 1)]

    def cells_of(self, sets: Values) -> tuple[Values, Values]:
        return sets * self.cells[0], sets * self.cells[1]

    def counted_cells(self, sets: Values) -> tuple[Values, Values]:
        """Those for which the chance of each loss is worked out."""
        return self.cells_of(np.minimum(sets, _SETS_COUNTED))

    @property
    def step(self) -> int:
        """What the number of clusters is a multiple of, when solved for. Equal shares mean equal arms."""
        if self.strata is not None:
            return self.total(*self.cells)
        return self.block_size or (self.arms if self.treated_share == 0.5 else 1)

    @property
    def fewest_in_strata(self) -> int:
        """The clusters that give every stratum two in each arm."""
        assert self.strata is not None
        return self.strata * self.step * (2 if min(self.cells) == 1 else 1)

    @property
    def paired(self) -> bool:
        """Whether a block has a single cluster in an arm. A stratum never has."""
        return self.block_size is not None and min(self.cells) == 1

    def smallest_cells(self, treated: Values, control: Values) -> tuple[Values, Values]:
        """The arms of the smallest block, after the expected loss. A trial without blocks is one."""
        cells = self.cells_of(self.shapes(treated)[0].sets) if self.blocked else (treated, control)
        return self.retained(cells[0]), self.retained(cells[1])

    def stratified(self, treated: Values, control: Values) -> Values:
        """Whether there are blocks, large enough to be analysed each on its own and not pooled."""
        return self.blocked & (np.minimum(*self.smallest_cells(treated, control)) >= LARGE_ARM)

    def retained(self, arm: Values) -> Values:
        """The clusters of an arm that are left after the expected loss, rounded down."""
        return np.floor(arm * (1 - self.cluster_loss) + _ROUNDING).astype(int)

    def emptied(self, exposure: Values) -> Values:
        """The chance that a cluster loses every one of its units, and with them its place in the analysis."""
        return 0.0 if self.kind == RATE else self.unit_loss ** np.asarray(exposure, dtype=float)

    def analysed(self, treated: Values, control: Values, emptied: Values = 0.0) -> tuple[Values, Values]:
        """The clusters that each arm is worth after loss."""
        if not self.blocked:
            return self.retained(treated) * (1 - emptied), self.retained(control) * (1 - emptied)
        if not (self.cluster_loss or np.any(emptied)):
            return treated, control
        kept = (1 - self.cluster_loss) * (1 - emptied)
        worth: list[Values] = [0.0, 0.0]
        for share, sets in self.shapes(treated):
            cells, counted = self.cells_of(sets), self.counted_cells(sets)
            for arm, own in enumerate(worth_of_block(counted, kept)):
                worth[arm] = worth[arm] + share * (own + kept * (cells[arm] - counted[arm]))
        return self.blocks(treated) * worth[0], self.blocks(treated) * worth[1]

    def residual_df(self, treated: Values, control: Values) -> Values:
        """ν = S − groups − 1."""
        groups = np.where(self.stratified(treated, control), self.blocks(treated), 1)
        return sum(self.analysed(treated, control)) - groups - 1

    def analysable(self, treated: Values, control: Values) -> Values:
        """Whether arms of these sizes leave enough clusters for a variance and for the covariates."""
        enough = np.minimum(*self.analysed(treated, control)) >= 2
        if self.block_size is not None:
            enough = enough & (treated >= 2 * self.cells[0])
        if self.strata is not None:
            enough = enough & (treated >= self.arm_sizes(self.fewest_in_strata)[0])
        spare = self.residual_df(treated, control) - self.covariate_count
        return enough & ((spare >= SPARE_DF) | (self.covariate_count == 0))
