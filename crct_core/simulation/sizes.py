"""Random cluster sizes."""

import numpy as np

from crct_core.arrays import Array, Values


def gamma_sizes(mean: float, cv: float, shape: tuple[int, ...], rng: np.random.Generator) -> Array:
    """Whole sizes of at least 1, gamma distributed with this mean and coefficient of variation."""
    sizes = np.full(shape, float(mean)) if cv < 1e-6 else rng.gamma(cv**-2, mean * cv**2, shape)
    return np.maximum(round_at_random(sizes, rng), 1)


def round_at_random(values: Values, rng: np.random.Generator) -> Array:
    """Round up or down so that the mean is kept."""
    return np.floor(values + rng.random(np.shape(values)))
