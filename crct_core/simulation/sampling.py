"""Draw trials from a population: sample clusters, assign them, and sample units."""

from dataclasses import dataclass

import numpy as np

from crct_core.arrays import Array, divide
from crct_core.errors import require_number
from crct_core.formulas.sample import Layout, Sample
from crct_core.simulation.population import Population

_LOOP_UP_TO = 2_000
"""Draws per cluster beyond which sampling cluster by cluster beats sampling all clusters in step."""


@dataclass(frozen=True)
class Scheme:
    """How a trial is drawn. Each cluster gives `number` units (all, if it has fewer), or a `fraction`."""

    treated: int
    control: int
    number: int | None = None
    fraction: float = 1.0

    def __post_init__(self) -> None:
        require_number("The number of treated clusters", self.treated, least=2, whole=True)
        require_number("The number of control clusters", self.control, least=2, whole=True)
        require_number("The fraction of units measured", self.fraction, above=0, most=1)
        if self.number is not None:
            require_number("The number of units measured", self.number, least=1, whole=True)

    def measured(self, population: Population) -> Array:
        sizes = population._sizes
        return np.clip(
            np.rint(self.fraction * sizes) if self.number is None else self.number, 1, sizes
        ).astype(int)

    def layout(self, population: Population) -> Layout:
        return Layout.simple(self.treated, self.control, len(population._sizes), population._sizes.sum())


def draw_clusters(population: Population, scheme: Scheme, count: int, rng: np.random.Generator) -> Array:
    """(count, S) cluster numbers, the treated first. A random order both samples and assigns."""
    return np.argsort(rng.random((count, len(population._sizes))), axis=-1)[
        :, : scheme.treated + scheme.control
    ]


def draw_trials(population: Population, scheme: Scheme, count: int, rng: np.random.Generator) -> Sample:
    """The cluster summaries of `count` independent trials."""
    chosen = draw_clusters(population, scheme, count, rng)
    arm = scheme.layout(population).treated.astype(int)
    size, measured = population._sizes[chosen], scheme.measured(population)[chosen]
    starts = population._starts[chosen] + arm * population._deviations.shape[1]
    # Where most of a cluster is measured, it is quicker to draw the units that are not.
    inverted = 2 * measured > size
    draws = np.where(inverted, size - measured, measured)
    total, squares = (
        each.reshape(chosen.shape)
        for each in _subset_sums(
            population._deviations.ravel(), starts.ravel(), size.ravel(), draws.ravel(), rng
        )
    )
    total = np.where(inverted, -total, total)
    squares = np.where(inverted, population._variances[arm, chosen] * (size - 1) - squares, squares)
    variance = divide(np.maximum(squares - total**2 / measured, 0), measured - 1)
    return Sample(
        measured.astype(float),
        size.astype(float),
        population._means[arm, chosen] + total / measured,
        variance,
    )


def _subset_sums(values: Array, starts: Array, sizes: Array, draws: Array, rng: np.random.Generator) -> Array:
    """The sum and the sum of squares of a simple random sample from each run of `values`.

    This is Floyd's algorithm, taking one step in every run at once: draw a position up to a rising
    limit, and take the limit itself if that position is already taken.
    """
    order = np.argsort(-draws, kind="stable")
    starts, sizes, draws = starts[order], sizes[order], draws[order]
    sums = np.zeros((2, len(order)))
    large = int(np.sum(draws > _LOOP_UP_TO))
    for run in range(large):
        picked = values[starts[run] + rng.choice(sizes[run], draws[run], replace=False, shuffle=False)]
        sums[:, run] = picked.sum(), picked @ picked
    starts, sizes, draws, (total, squares) = starts[large:], sizes[large:], draws[large:], sums[:, large:]

    first_slot = np.cumsum(sizes) - sizes
    taken = np.zeros(sizes.sum(), dtype=bool)
    to_value, choices, last_slot = (
        starts - first_slot,
        (sizes - draws).astype(float),
        first_slot + sizes - draws,
    )
    for step, active in enumerate(np.searchsorted(-draws, -np.arange(draws.max(initial=0)))):
        slot = (rng.random(active) * (choices[:active] + (step + 1))).astype(np.intp)
        slot += first_slot[:active]
        clash = np.flatnonzero(taken.take(slot))
        slot[clash] = last_slot[clash] + step
        taken[slot] = True
        slot += to_value[:active]
        picked = values.take(slot)
        total[:active] += picked
        picked *= picked
        squares[:active] += picked
    return sums[:, np.argsort(order)]
