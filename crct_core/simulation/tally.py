"""Replications run in batches, and what they say of a method."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from crct_core.arrays import Array, Values
from crct_core.errors import require_number
from crct_core.formulas.intervals import Fit

Progress = Callable[[float], object]
"""Called after each batch with the share of the work that is done."""

MOST_REPLICATIONS = 1_000_000


def generator(seed: int, stream: int = 0) -> np.random.Generator:
    """Independent streams from one seed, so that a population and its samples do not share draws."""
    require_number("The seed", seed, least=0, whole=True)
    return np.random.default_rng([int(seed), stream])


def stage(progress: Progress | None, index: int, count: int) -> Progress | None:
    """Progress through one of `count` equal stages, as progress through them all."""
    return None if progress is None else lambda done: progress((index + done) / count)


def batches(replications: int, size: int, progress: Progress | None) -> Iterator[int]:
    require_number("The number of replications", replications, least=2, most=MOST_REPLICATIONS, whole=True)
    replications, size = int(replications), max(size, 1)
    for done in range(0, replications, size):
        yield min(size, replications - done)
        if progress is not None:
            progress(min(done + size, replications) / replications)


def joined(fits: list[Fit]) -> Fit:
    """The batches of one method, end to end."""
    return Fit(
        *(np.concatenate(part) for part in zip(*(np.broadcast_arrays(*fit) for fit in fits), strict=True))
    )


@dataclass(frozen=True)
class Average:
    """A mean over replications, with its Monte Carlo standard error."""

    value: float
    error: float

    @classmethod
    def of(cls, values: Array) -> "Average":
        return cls(float(np.mean(values)), float(np.std(values, ddof=1) / np.sqrt(len(values))))


def covers(estimate: Array, margin: Array, truth: Values) -> Array:
    return np.abs(estimate - truth) <= margin
