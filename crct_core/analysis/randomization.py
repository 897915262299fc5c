"""The randomization test of no effect on anyone."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from crct_core.analysis.result import Analysis
from crct_core.arrays import Array
from crct_core.errors import require_number
from crct_core.formulas.estimators import Estimators
from crct_core.formulas.sample import Layout, Sample

ENUMERATE_UP_TO = 20_000
_BATCH_CELLS = 200_000
_TIE = 1e-9


@dataclass(frozen=True)
class RandomizationTest:
    """`statistic` is the Hájek estimate over its conservative standard error; the test is two-sided."""

    p_value: float
    statistic: float
    assignments: int
    exact: bool
    distribution: Array = field(repr=False, compare=False)


def randomization_test(result: Analysis, *, draws: int = 9_999, seed: int = 0) -> RandomizationTest:
    """Reassign the clusters as the design did, within blocks, refitting any covariates each time.

    Up to 20,000 assignments are enumerated. Beyond that `draws` are drawn, and the observed one counted.
    """
    require_number("The number of draws", draws, least=1, most=10_000_000, whole=True)
    require_number("The seed", seed, least=0, whole=True)
    sample, layout = result._trial.sample, result._trial.layout
    total = math.prod(map(math.comb, layout.counts.tolist(), layout.treated_counts.tolist()))
    exact = total <= ENUMERATE_UP_TO
    batch = max(_BATCH_CELLS // (len(layout.block) * (sample.covariate_count + 1) ** 2), 1)
    orders = (
        _every_order(layout, total, batch) if exact else _random_orders(layout, int(draws), batch, int(seed))
    )
    distribution = np.concatenate([_statistic(sample.take(order), layout) for order in orders])
    observed = float(_statistic(sample, layout))
    if not exact:
        distribution = np.append(distribution, observed)
    extreme = np.abs(distribution) >= abs(observed) * (1 - _TIE) - _TIE
    return RandomizationTest(float(extreme.mean()), observed, len(distribution), exact, distribution)


def _statistic(sample: Sample, layout: Layout) -> Array:
    fit = Estimators(sample, layout).hajek.effect.fit()
    return np.copysign(fit.statistic, fit.estimate)


def _every_order(layout: Layout, total: int, batch: int) -> Iterator[Array]:
    """Each assignment as an order of the clusters in which a block's treated come first."""
    choices = [
        np.array(list(combinations(range(n), k)))
        for n, k in zip(layout.counts, layout.treated_counts, strict=True)
    ]
    for first in range(0, total, batch):
        picks = np.unravel_index(np.arange(first, min(first + batch, total)), [len(each) for each in choices])
        chosen = np.hstack(
            [start + each[pick] for start, each, pick in zip(layout.starts, choices, picks, strict=True)]
        )
        keys = np.tile(2 * layout.block + 1, (len(chosen), 1))
        np.put_along_axis(keys, chosen, 2 * layout.block[chosen], axis=-1)
        yield np.argsort(keys, axis=-1, kind="stable")


def _random_orders(layout: Layout, draws: int, batch: int, seed: int) -> Iterator[Array]:
    rng = np.random.default_rng(seed)
    for first in range(0, draws, batch):
        yield np.argsort(layout.block + rng.random((min(batch, draws - first), len(layout.block))), axis=-1)
