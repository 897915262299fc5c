"""Every trial that a tiny population can give."""

import math
from itertools import combinations, product

import numpy as np

from crct_core.arrays import Array, weighted_mean
from crct_core.formulas.scores import horvitz_thompson_mean
from crct_core.simulation.population import Population


def every_estimate(
    population: Population, treated: int, control: int, measured: Array
) -> tuple[Array, Array]:
    """The Horvitz-Thompson estimate and the probability of each sample of clusters, assignment and units."""
    sizes = population._sizes
    relative = sizes / sizes.mean()
    sample_means = [
        [
            mean + np.mean(list(combinations(deviations[start : start + size], count)), axis=-1)
            for mean, start, size, count in zip(means, population._starts, sizes, measured, strict=True)
        ]
        for means, deviations in zip(population._means, population._deviations, strict=True)
    ]

    def arm_means(arm: int, clusters: tuple[int, ...]) -> Array:
        outcomes = np.array(list(product(*(sample_means[arm][cluster] for cluster in clusters))))
        return horvitz_thompson_mean(outcomes, relative[list(clusters)])

    estimates = [
        np.subtract.outer(arm_means(1, one), arm_means(0, zero)).ravel()
        for one in combinations(range(len(sizes)), treated)
        for zero in combinations(sorted(set(range(len(sizes))) - set(one)), control)
    ]
    assignments = math.comb(len(sizes), treated) * math.comb(len(sizes) - treated, control)
    return np.concatenate(estimates), np.concatenate(
        [np.full(len(e), 1 / len(e) / assignments) for e in estimates]
    )


def mean_and_variance(estimates: Array, probabilities: Array) -> tuple[float, float]:
    mean = float(weighted_mean(estimates, probabilities))
    return mean, float(weighted_mean((estimates - mean) ** 2, probabilities))
