"""The cluster summaries of a trial, and the design that produced them."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from crct_core.arrays import Array, Values
from crct_core.formulas.scores import pooled_variance, sampling_variance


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
    scatter: Array | None = None
    """(..., S, k + 1, k + 1): a square root R of each cluster's centred cross-products R'R of the
    covariates and, last, the outcome. None where covariates do not vary within clusters."""

    @property
    def covariate_count(self) -> int:
        return 0 if self.covariates is None else self.covariates.shape[-1]

    def take(self, index: Array) -> "Sample":
        """The clusters at `index`, of a sample with no leading axes. The index may have some."""
        arrays = {field.name: getattr(self, field.name) for field in fields(self)}
        return replace(self, **{name: a[index] for name, a in arrays.items() if np.ndim(a)})

    def noise(self, treated: Array) -> Array:
        """v_c. A cluster with no variance of its own borrows the pooled one of its arm."""
        variance = self.variance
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
    """Who was assigned what, and from which population. Clusters run block by block, treated first."""

    treated_counts: Array  # S1 in each block
    control_counts: Array  # S0 in each block
    population_clusters: Array  # C_b
    population_units: Array | None  # N_b, (..., blocks); None where unknown
    blocked: bool = False
    cluster_average: bool = False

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
    def starts(self) -> Array:
        return np.cumsum(self.counts) - self.counts

    @cached_property
    def block(self) -> Array:
        return np.repeat(np.arange(len(self.counts)), self.counts)

    @cached_property
    def treated(self) -> Array:
        return np.arange(len(self.block)) < (self.starts + self.treated_counts)[self.block]

    @cached_property
    def shapes(self) -> list[tuple[Array, Array, Array]]:
        """Blocks of one shape, stacked: their numbers, and the positions of their treated and controls."""
        stacks = []
        for treated, control in sorted(set(zip(self.treated_counts, self.control_counts, strict=True))):
            blocks = np.flatnonzero((self.treated_counts == treated) & (self.control_counts == control))
            positions = self.starts[blocks, None] + np.arange(treated + control)
            stacks.append((blocks, positions[:, :treated], positions[:, treated:]))
        return stacks

    @property
    def residual_df(self) -> int:
        """ν = S − blocks − 1."""
        return len(self.block) - len(self.counts) - 1

    @property
    def mass(self) -> Array | None:
        """What the effect is averaged over, in each block: units, or clusters."""
        return self.population_clusters if self.cluster_average else self.population_units

    @property
    def block_weights(self) -> Array:
        """N_b/N."""
        return np.ones(1) if self.mass is None else self.mass / np.sum(self.mass, axis=-1, keepdims=True)

    def cluster_mass(self, sample: Sample) -> Array:
        """What each cluster counts for in the effect: its units, or one."""
        return np.ones(sample.size.shape) if self.cluster_average else sample.size

    def weights(self, sample: Sample) -> Array:
        """How much of the population each cluster stands for: N_c/p_c."""
        probability = sample.probability
        if probability is None:
            probability = (self.counts / self.population_clusters)[self.block]
        return self.cluster_mass(sample) / probability

    def relative_sizes(self, sample: Sample) -> Array:
        """ω_c = S N_c/(N p_c), within the block. It is N_c/N̄ when clusters are equally likely."""
        assert self.mass is not None
        return self.weights(sample) * (self.counts / self.mass)[..., self.block]
