"""The cluster summaries of a trial, and the design that produced them."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from crct_core.arrays import Array, Values
from crct_core.formulas.scores import pooled_variance, sampling_variance

LARGE_ARM = 10
"""Clusters that each arm of a block needs for the block to stand alone, and for a bound within it."""


@dataclass(frozen=True)
class Sample:
    """One entry a cluster, in the order of a `Layout`. Leading axes are replications."""

    measured: Array  # n_c
    size: Array  # N_c
    mean: Array  # ȳ_c less `origin`
    variance: Array  # s_c², NaN where unknown
    origin: float = 0.0
    """Kept apart from the means, so that a large constant in the outcome costs no digits."""
    probability: Array | None = None  # p_c
    covariates: Array | None = None  # (..., S, k) cluster means
    whitened: bool = False
    """Whether the covariates are orthonormal net of the groups already, which no reassignment undoes."""
    explained: Array | None = None
    """β'x̄_c, for covariates whose slopes were fitted within clusters."""
    adjusted_variance: Array | None = None
    """s_c² of the adjusted outcome, where covariates vary within clusters."""
    counts_units: bool = True
    """False where `size` is person-time, a sum of weights or a subgroup's part. There is then no v_c."""
    subsampled: bool = False
    """Whether only some of the clusters' people were measured, where `size` no longer shows it."""

    @property
    def covariate_count(self) -> int:
        return 0 if self.covariates is None else self.covariates.shape[-1]

    def take(self, index: Array) -> "Sample":
        """The clusters at `index`, of a sample with no leading axes. The index may have some."""
        arrays = {field.name: getattr(self, field.name) for field in fields(self)}
        return replace(self, **{name: a[index] for name, a in arrays.items() if np.ndim(a)})

    def unadjusted(self) -> "Sample":
        return replace(self, covariates=None, explained=None, adjusted_variance=None)

    def noise(self, treated: Array, adjusted: bool = False) -> Array:
        """v_c. A cluster with no variance of its own borrows the pooled one of its arm."""
        if not self.counts_units:
            return np.full(self.mean.shape, np.nan)
        variance = self.variance if self.adjusted_variance is None or not adjusted else self.adjusted_variance
        if np.isnan(variance).any():
            one, zero = (
                pooled_variance(variance[..., a], self.measured[..., a]) for a in (treated, ~treated)
            )
            variance = np.where(
                np.isnan(variance), np.where(treated, one[..., None], zero[..., None]), variance
            )
        return sampling_variance(variance, self.measured, self.size)


@dataclass(frozen=True)
class Layout:
    """Who was assigned what, and from which population. Clusters run block by block, treated first.

    A cell is one arm of one block. A group is what an arm's mean is taken over: each block where all
    blocks are large, and otherwise the whole trial.
    """

    treated_counts: Array  # S1 in each block
    control_counts: Array  # S0 in each block
    population_clusters: Array  # C_b
    population_units: Array | None  # N_b, (..., blocks); None where unknown
    blocked: bool = False
    cluster_average: bool = False
    always_pooled: bool = False
    """One group, however large the blocks: for a subgroup that is too thin in some of them."""

    @classmethod
    def simple(cls, treated: int, control: int, clusters: int, units: Values) -> "Layout":
        """A design with no blocks. `units` may differ between replications."""
        return cls(
            np.array([treated]), np.array([control]), np.array([clusters]), np.asarray(units)[..., None]
        )

    @cached_property
    def counts(self) -> Array:
        return self.treated_counts + self.control_counts

    @cached_property
    def smaller_arm(self) -> Array:
        """The clusters in each block's smaller arm."""
        return np.minimum(self.treated_counts, self.control_counts)

    @cached_property
    def paired(self) -> Array:
        """The blocks with a single cluster in an arm: pairs and triples."""
        return self.smaller_arm < 2

    @cached_property
    def large_blocks(self) -> bool:
        return bool((self.smaller_arm >= LARGE_ARM).all())

    @cached_property
    def stratified(self) -> bool:
        """Whether there are several groups."""
        return len(self.counts) > 1 and self.large_blocks and not self.always_pooled

    @cached_property
    def starts(self) -> Array:
        return np.cumsum(self.counts) - self.counts

    @cached_property
    def group_starts(self) -> Array:
        return self.starts if self.stratified else self.starts[:1]

    @cached_property
    def block(self) -> Array:
        return np.repeat(np.arange(len(self.counts)), self.counts)

    @cached_property
    def treated(self) -> Array:
        return np.arange(len(self.block)) < (self.starts + self.treated_counts)[self.block]

    @cached_property
    def cell_counts(self) -> Array:
        """(blocks, 2): the treated, then the controls."""
        return np.column_stack([self.treated_counts, self.control_counts])

    @cached_property
    def shapes(self) -> list[tuple[Array, Array, Array]]:
        """Blocks of one shape, stacked: their numbers, and the positions of their treated and controls."""
        stacks = []
        for treated, control in np.unique(self.cell_counts, axis=0):
            blocks = np.flatnonzero((self.treated_counts == treated) & (self.control_counts == control))
            positions = self.starts[blocks, None] + np.arange(treated + control)
            stacks.append((blocks, positions[:, :treated], positions[:, treated:]))
        return stacks

    @property
    def residual_df(self) -> int:
        """ν = S − groups − 1."""
        return len(self.block) - len(self.group_starts) - 1

    def by_cell(self, values: Array) -> Array:
        """Sums over each cell: (..., S) to (..., blocks, 2)."""
        counts = self.cell_counts.ravel()
        return np.add.reduceat(values, np.cumsum(counts) - counts, axis=-1).reshape(*values.shape[:-1], -1, 2)

    def by_group(self, values: Array) -> Array:
        """Sums over each arm of each group: (..., S) to (..., groups, 2)."""
        cells = self.by_cell(values)
        return cells if self.stratified else cells.sum(axis=-2, keepdims=True)

    def to_clusters(self, values: Array) -> Array:
        """Each cluster's own value, of those that `by_cell` or `by_group` gives."""
        cells = np.broadcast_to(values, (*values.shape[:-2], len(self.counts), 2))
        return np.repeat(cells.reshape(*values.shape[:-2], -1), self.cell_counts.ravel(), axis=-1)

    @property
    def block_totals(self) -> Array | None:
        """What the effect is averaged over, in each block of the population: units, or clusters."""
        return self.population_clusters if self.cluster_average else self.population_units

    @property
    def block_weights(self) -> Array:
        """N_b/N."""
        totals = self.block_totals
        return np.ones(1) if totals is None else totals / np.sum(totals, axis=-1, keepdims=True)

    def counts_for(self, sample: Sample) -> Array:
        """What each cluster counts for in the effect: its units, or one."""
        return np.ones(sample.size.shape) if self.cluster_average else sample.size

    def weights(self, sample: Sample) -> Array:
        """How much of the population each cluster stands for: N_c/p_c."""
        probability = sample.probability
        if probability is None:
            probability = (self.counts / self.population_clusters)[self.block]
        return self.counts_for(sample) / probability

    def relative_sizes(self, sample: Sample) -> Array:
        """ω_c = S N_c/(N p_c), within the block. It is N_c/N̄ when clusters are equally likely."""
        assert self.block_totals is not None
        return self.weights(sample) * (self.counts / self.block_totals)[..., self.block]
