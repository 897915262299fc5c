"""Draw trials of a design as cluster summaries, which is all that the estimators see.

Sizes are gamma. A continuous outcome is normal at both levels, a binary one binomial around beta rates,
and a count of events Poisson around gamma rates.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from crct_core.arrays import Array, Values, divide
from crct_core.formulas.sample import Layout, Sample
from crct_core.measures import BINARY, CONTINUOUS, RATE
from crct_core.planning.design import Design
from crct_core.simulation.sizes import gamma_sizes, round_at_random

_RANGE = {CONTINUOUS: (-np.inf, np.inf), BINARY: (0, 1), RATE: (0, np.inf)}


@dataclass(frozen=True)
class Trials:
    unadjusted: Sample
    adjusted: Sample
    layout: Layout
    effect: Array
    """The effect in each trial's own population."""


def draw(design: Design, count: int, rng: np.random.Generator) -> tuple[Trials, Array]:
    """Trials, and which of their clusters gave an outcome."""
    layout, size, outside_units = _clusters(design, count, rng)
    if not design.blocked:  # The arms are already down to the clusters retained.
        stayed = np.ones(size.shape, dtype=bool)
    else:
        stayed = rng.random(size.shape) >= design.cluster_loss
    measured = _measured(design, size, rng)
    stayed &= measured > 0
    measured = np.where(stayed, measured, 1.0)

    # The level of a cluster is its covariate, its block and a rest, in the design's shares.
    covariate, rest = rng.standard_normal((2, *size.shape))
    blocks = np.sqrt(design.r2_block) * _block_levels(design, layout, count, rng)
    rest = blocks[:, layout.block] + np.sqrt(1 - design.r2_block) * rest
    share, left = np.sqrt([design.r2_cluster, 1 - design.r2_cluster])
    level, apart_from_level = share * covariate + left * rest, left * covariate - share * rest
    untreated = _cluster_means(design, design.control_mean, level)
    planned = _cluster_means(design, design.control_mean + design.difference, level)
    tied = design.effect_correlation
    treated = planned + design.effect_sd * (
        tied * level + np.sqrt(1 - tied**2) * rng.standard_normal(size.shape)
    )

    # Each population is shifted to have the planned effect, as the formula assumes.
    outside_excess = _outside_excess(design, outside_units, left * blocks, rng)
    units = size.sum(axis=-1) + outside_units.sum(axis=-1)
    shift = (np.sum(size * (treated - untreated - design.difference), axis=-1) + outside_excess) / units
    shifted = treated - shift[:, None]
    treated = np.clip(shifted, *_RANGE[design.kind])
    effect = design.difference + np.sum(size * (treated - shifted), axis=-1) / units

    centre = np.where(layout.treated, treated, untreated)
    arm_mean = design.control_mean + design.difference * layout.treated
    between, within = design.variances(arm_mean)
    mean, variance = _outcomes(design, centre, within, measured, rng)
    unadjusted = Sample(measured, size, mean, variance, counts_units=design.kind != RATE)
    explained = _explained(
        design.r2_cluster, np.where(layout.treated, planned, untreated) - arm_mean, between, apart_from_level
    ) + _explained(design.r2_unit, mean - centre, within / measured, rng.standard_normal(size.shape))
    return Trials(unadjusted, _adjusted(design, unadjusted, explained, rng), layout, effect), stayed


def _clusters(design: Design, count: int, rng: np.random.Generator) -> tuple[Layout, Array, Array]:
    """The layout, the clusters' sizes, and each block's units in the clusters outside the trial."""
    mean_size = design.mean_size(design.exposure)

    def sizes(clusters: float, shape: tuple[int, ...]) -> Array:
        """The total size of so many clusters."""
        mean, cv = clusters * mean_size, design.size_cv / np.sqrt(clusters)
        if design.kind != RATE:
            return gamma_sizes(mean, cv, shape, rng)
        return mean * (np.maximum(rng.gamma(cv**-2, cv**2, shape), 1e-9) if cv > 1e-6 else np.ones(shape))

    inside, outside, counts = [], [], []
    for blocks, cells, population in _blocks(design):
        size = sizes(1, (count, blocks, 1 if design.matched_sizes else sum(cells)))
        inside.append(np.broadcast_to(size, (count, blocks, sum(cells))))
        others = population - sum(cells)
        outside.append(sizes(others, (count, blocks)) if others else np.zeros((count, blocks)))
        counts += [(*cells, population)] * blocks
    outside_units = np.hstack(outside)
    layout = Layout(
        *map(np.array, zip(*counts, strict=True)),  # type: ignore[arg-type]
        population_units=np.hstack([each.sum(axis=-1) for each in inside]) + outside_units,  # type: ignore[misc]
        blocked=design.blocked,
    )
    return layout, np.hstack([each.reshape(count, -1) for each in inside]), outside_units


def _blocks(design: Design) -> Iterator[tuple[int, tuple[int, int], float]]:
    """For each size of block: how many there are, their arms, and the clusters that each was sampled from."""
    arms = design.arm_sizes(design.clusters)
    population = design.population(sum(arms))
    if not design.blocked:
        yield 1, design.smallest_cells(*arms), float(population)
        return
    for share, sets in design.shapes(arms[0]):
        if share:
            cells = design.cells_of(sets)
            yield round(share * design.blocks(arms[0])), cells, population * sum(cells) / sum(arms)


def _block_levels(design: Design, layout: Layout, count: int, rng: np.random.Generator) -> Array:
    """Standard normal. Those of strata are scaled so that they explain their share in every trial."""
    levels = rng.standard_normal((count, len(layout.counts)))
    if design.strata is None:
        return levels
    shares = layout.counts / layout.counts.sum()
    levels = levels - (levels @ shares)[:, None]
    return levels / np.sqrt(levels**2 @ shares)[:, None]


def _outside_excess(design: Design, units: Array, levels: Array, rng: np.random.Generator) -> Array:
    """By how much the effects outside the trial, times their clusters' sizes, exceed the planned one."""
    spreads = [np.sqrt(design.variances(design.control_mean + each)[0]) for each in (design.difference, 0)]
    tied = design.effect_correlation * design.effect_sd
    slope = spreads[0] - spreads[1] + tied
    own = slope**2 * (1 - design.r2_block * (1 - design.r2_cluster)) + design.effect_sd**2 - tied**2
    squared_sizes = units.sum(axis=-1) * design.mean_size(design.exposure) * (1 + design.size_cv**2)
    noise = np.sqrt(max(own, 0) * squared_sizes) * rng.standard_normal(len(units))
    return slope * np.sum(units * levels, axis=-1) + noise


def _measured(design: Design, size: Array, rng: np.random.Generator) -> Array:
    if design.kind == RATE:
        return size * (1 - design.unit_loss)
    share = design.exposure / design.mean_size(design.exposure)
    wanted = np.minimum(design.exposure, size) if design.scheme == "number" else size * share
    approached = np.maximum(round_at_random(wanted, rng), 1).astype(int)
    return rng.binomial(approached, 1 - design.unit_loss).astype(float)


def _cluster_means(design: Design, mean: float, level: Array) -> Array:
    """Cluster means with the design's spread around `mean`, in the order of the standard normal `level`."""
    between, within = design.variances(mean)
    if design.kind == CONTINUOUS or between < 1e-8 * mean**2:
        return mean + np.sqrt(between) * level
    if design.kind == RATE:
        return special.gammaincinv(mean**2 / between, special.ndtr(level)) * between / mean
    if within == 0:
        return (special.ndtr(level) > 1 - mean).astype(float)
    return special.betaincinv(mean * within / between, (1 - mean) * within / between, special.ndtr(level))


def _outcomes(
    design: Design, centre: Array, within: Values, measured: Array, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Each cluster's observed mean and variance."""
    if design.kind == RATE:
        # Beyond this, numpy's Poisson overflows, and its noise is too small to matter.
        expected = np.clip(centre * measured, 1e-300, 1e15)
        return centre * (rng.poisson(expected) / expected), np.full(centre.shape, np.nan)
    if design.kind == BINARY:
        mean = rng.binomial(measured.astype(int), np.clip(centre, 0, 1)) / measured
        return mean, divide(measured * mean * (1 - mean), measured - 1)
    mean = centre + np.sqrt(within / measured) * rng.standard_normal(centre.shape)
    return mean, divide(within * rng.chisquare(np.maximum(measured - 1, 1)), measured - 1)


def _explained(share: float, part: Array, variance: Values, noise: Array) -> Array:
    """A covariate with slope 1 that explains R² of u: R² u, plus noise of variance R²(1 − R²) Var(u)."""
    return share * part + np.sqrt(share * (1 - share) * variance) * noise


def _adjusted(design: Design, sample: Sample, explained: Array, rng: np.random.Generator) -> Sample:
    """The sample as the recommended analysis has it. Given no sizes, that takes those measured for all."""
    size = sample.measured if design.scheme == "everyone" else sample.size
    sample = replace(sample, size=size, variance=sample.variance * (1 - design.r2_unit))
    if not design.covariate_count:
        return replace(sample, mean=sample.mean - explained)
    covariates = rng.standard_normal((*explained.shape, design.covariate_count))
    if np.any(explained):
        covariates[..., 0] = explained / np.std(explained)
    return replace(sample, covariates=covariates)
