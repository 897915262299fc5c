"""Many simulated trials at once, and how often an interval covers in them.

Each trial has a population of its own, so a coverage is an average over populations, with a binomial
Monte Carlo error. The formulas run on all the trials together. Any one of them can also go through
`analyze`, which is how the warnings are counted and how the tests show that the two agree.
"""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple, Protocol

import numpy as np
import pandas as pd

from crct_core.arrays import Array, divide, group_moments
from crct_core.formulas.intervals import Fit
from crct_core.formulas.sample import Layout, Sample
from crct_core.simulation import LEVEL, gamma_sizes

TARGET = 0.935
MEAN_SIZE = 30
Blocks = tuple[tuple[int, int], ...]
"""Each block's treated and control clusters."""

_BATCH_CLUSTERS = 20_000


@dataclass
class Trials:
    """Arrays of clusters are (trials, S), in the layout's order. Arrays of units run through all trials."""

    layout: Layout
    size: Array
    measured: Array
    truth: Array = field(init=False)
    units: dict[str, Array] = field(default_factory=dict)
    clusters: dict[str, Array] = field(default_factory=dict)
    frame_sizes: Array | None = None
    """(trials, C): the population's clusters, with the trial's own first."""

    @cached_property
    def cluster(self) -> Array:
        """Each unit's place among all the trials' clusters."""
        return np.repeat(np.arange(self.measured.size), self.measured.ravel())

    def to_units(self, values: Array) -> Array:
        return np.broadcast_to(values, self.size.shape).ravel()[self.cluster]

    def totals(self, values: Array) -> Array:
        return np.bincount(self.cluster, values, self.size.size).reshape(self.size.shape)

    def sample(self, values: Array) -> Sample:
        mean, variance = group_moments(values, self.cluster, self.measured.ravel())
        shape = self.size.shape
        return Sample(1.0 * self.measured, 1.0 * self.size, mean.reshape(shape), variance.reshape(shape))

    def weighted_sample(self, values: Array, weights: Array) -> Sample:
        """For trials that measure everyone. A cluster counts for its total of the weights."""
        size = self.totals(weights)
        mean, unknown = divide(self.totals(values * weights), size, 0), np.full(size.shape, np.nan)
        return Sample(1.0 * self.measured, size, mean, unknown, counts_units=False)

    def table(self, index: int) -> pd.DataFrame:
        """One trial, as a user would have it."""
        counts, start = self.measured[index], self.measured[:index].sum()
        design = {"id": np.arange(len(counts)), "arm": 1 * self.layout.treated, "block": self.layout.block}
        design |= {name: values[index] for name, values in {"size": self.size, **self.clusters}.items()}
        return pd.DataFrame(
            {name: np.repeat(values, counts) for name, values in design.items()}
            | {name: values[start : start + counts.sum()] for name, values in self.units.items()}
        )

    @property
    def roles(self) -> dict[str, Any]:
        return {
            "outcome": "y",
            "treatment": "arm",
            "cluster": "id",
            "block": "block" if self.layout.blocked else None,
        }


class Limits(NamedTuple):
    """NaN where there is no interval, and infinite where it is unbounded."""

    low: Any
    high: Any

    @classmethod
    def of(cls, fit: Fit) -> "Limits":
        half = fit.half_width(LEVEL)
        return cls(fit.estimate - half, fit.estimate + half)

    def miss(self, truth: Array) -> Array:
        return (truth < self.low) | (truth > self.high)


class Process(Protocol):
    """What makes simulated trials."""

    @property
    def blocks(self) -> Blocks: ...

    def draw(self, count: int, rng: np.random.Generator) -> Trials: ...


class Setting(Process, Protocol):
    """One cell of the recommended interval's study."""

    def limits(self, trials: Trials) -> Limits:
        """The recommended interval of every trial, by the formulas."""

    def analysed(self, trials: Trials, index: int) -> tuple[Limits, Sequence[str]]:
        """The same of one trial, by the public function, and the codes of its warnings."""


def cluster_sizes(size_cv: float, shape: tuple[int, ...], rng: np.random.Generator) -> Array:
    return np.maximum(gamma_sizes(MEAN_SIZE, size_cv, shape, rng), 2).astype(int)


def cluster_levels(block: Array, count: int, rng: np.random.Generator) -> Array:
    """Standard normal. Any blocks explain half of the variance."""
    level = rng.standard_normal((count, len(block)))
    if not block.any():
        return level
    return (level + rng.standard_normal((count, block.max() + 1))[:, block]) / np.sqrt(2)


def layout_of(blocks: Blocks, block: Array, sizes: Array, **design: bool) -> Layout:
    """`block` and `sizes` are of the population's clusters."""
    treated, control = np.array(blocks).T
    units = sizes @ np.eye(len(blocks))[block]
    return Layout(treated, control, np.bincount(block), units, blocked=len(blocks) > 1, **design)


def batches(setting: Process, count: int) -> Iterator[Trials]:
    """`count` trials. The setting's description is the seed, so cells are independent."""
    rng = np.random.default_rng(zlib.crc32(repr(setting).encode()))
    size = _BATCH_CLUSTERS // int(np.sum(setting.blocks))
    for done in range(0, count, size):
        yield setting.draw(min(size, count - done), rng)


class Coverage(NamedTuple):
    rate: float
    """Among the trials that give an interval. An unbounded one covers."""
    given: int
    bounded: int

    @classmethod
    def of(cls, found: Sequence[tuple[Limits, Array]]) -> "Coverage":
        """From each batch's limits and true effects."""
        low = np.concatenate([limits.low for limits, _ in found])
        misses, given = sum(limits.miss(truth).sum() for limits, truth in found), np.sum(~np.isnan(low))
        return cls(float(1 - misses / given), int(given), int(np.isfinite(low).sum()))


def coverage(setting: Setting, count: int) -> Coverage:
    return Coverage.of([(setting.limits(trials), trials.truth) for trials in batches(setting, count)])


def unwarned_share(setting: Setting, count: int, most: int) -> float:
    """The share with no warning, of the first `most` of these trials whose interval misses."""
    missed = (
        (trials, int(index))
        for trials in batches(setting, count)
        for index in np.flatnonzero(setting.limits(trials).miss(trials.truth))
    )
    return float(np.mean([not setting.analysed(*each)[1] for each in islice(missed, most)] or [False]))
