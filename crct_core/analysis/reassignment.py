"""Reassign a trial's clusters as its design did, and see how unusual the real assignment is."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np
from scipy import special

from crct_core.analysis.preparing.allocation import entries_of
from crct_core.analysis.reducing.trial import Trial
from crct_core.arrays import Array
from crct_core.formulas.hajek import Hajek
from crct_core.formulas.intervals import Fit
from crct_core.formulas.sample import Layout
from crct_core.wording import p_equals

ENUMERATE_UP_TO = 20_000
DRAWS = 9_999
_BATCH_CELLS = 100_000
_QUICK_CELLS = 5_000_000
_MOST_COUNTED = 1e15
_TIE = 1e-9


@dataclass(frozen=True)
class RandomizationTest:
    """`statistic` is the Hájek estimate over its conservative standard error; the test is two-sided.

    `distribution` is the statistic under each assignment, or 20,000 quantiles of it where there are more.
    """

    p_value: float
    statistic: float
    assignments: int
    exact: bool
    distribution: Array = field(repr=False, compare=False)


def cells_per_assignment(trial: Trial) -> int:
    """A measure of the work that one reassignment takes."""
    return len(trial.layout.block) * (1 + trial.sample.covariate_count // 8)


def reassignments(trial: Trial, draws: int, seed: int, traits: Array) -> tuple[Iterator[Array], Array | None]:
    """Batches of orders of the clusters, whose arms are then the layout's; and in how many ways each arises.

    That is None where they are `draws` at random. Clusters with the same row of `traits` are not told apart.
    """
    layout, rng = trial.layout, np.random.default_rng(seed)
    batch = max(_BATCH_CELLS // cells_per_assignment(trial), 1)
    treated, ways = _allowed(trial), None
    if treated is None:
        treated, ways = _distinct_assignments(layout, traits)
    elif len(treated) > ENUMERATE_UP_TO:
        treated = treated[rng.integers(len(treated), size=draws)]
    else:
        ways = np.ones(len(treated))
    if treated is None:
        return _random_orders(layout, draws, batch, rng), ways
    return _orders_of(treated, layout, batch), ways


def reassign(
    trial: Trial, draws: int, seed: int, progress: Callable[[float], object] | None = None
) -> RandomizationTest:
    layout, found, done = trial.layout, [], 0
    orders, ways = reassignments(trial, draws, seed, _traits(trial))
    for order in orders:
        found.append(_statistic(trial, order))
        done += len(order)
        if progress is not None:
            progress(done / (draws if ways is None else len(ways)))
    observed, exact = float(_statistic(trial, np.arange(len(layout.block)))), ways is not None
    statistics = np.concatenate([*found, [] if exact else [observed]])
    # An assignment can leave a subgroup without an arm, and is then no comparison.
    ways = (1.0 if ways is None else ways) * ~np.isnan(statistics)
    extreme = np.abs(statistics) >= abs(observed) * (1 - _TIE) - _TIE
    total = round(ways.sum())
    if total <= max(ENUMERATE_UP_TO, len(statistics)):
        distribution = np.repeat(statistics, ways.astype(int))
    else:
        levels = (np.arange(ENUMERATE_UP_TO) + 0.5) / ENUMERATE_UP_TO
        distribution = np.quantile(
            statistics[ways > 0], levels, weights=ways[ways > 0], method="inverted_cdf"
        )
    return RandomizationTest(float(ways[extreme].sum() / ways.sum()), observed, total, exact, distribution)


def quick_p_value(trial: Trial) -> str:
    """The test's p-value in words, for a warning. A very large trial gets fewer draws."""
    draws = int(np.clip(_QUICK_CELLS // cells_per_assignment(trial), 999, DRAWS))
    return p_equals(reassign(trial, draws, 0).p_value)


def _statistic(trial: Trial, order: Array) -> Array:
    whole = Hajek(trial.whole.sample.take(order), trial.whole.layout) if trial.whole else None
    effect = Hajek(trial.sample.take(order), trial.layout, whole).effect
    # What rounding leaves of a zero estimate or variance must not decide the statistic.
    noise = 1e-12 * np.abs(trial.sample.mean).max()
    estimate = np.where(np.abs(effect.term.value) <= noise, 0, effect.term.value)
    variance = np.where(effect.conservative <= noise**2, 0, effect.conservative)
    return np.copysign(Fit(estimate, variance, np.inf).statistic, estimate)


def _traits(trial: Trial) -> Array:
    """All that the statistic takes from a cluster."""
    return np.column_stack(
        [
            part
            for each in (trial, trial.whole)
            if each is not None
            for part in (
                each.layout.weights(each.sample),
                each.sample.mean,
                each.sample.covariates,
                each.sample.explained,
            )
            if part is not None
        ]
    )


def _distinct_assignments(layout: Layout, traits: Array) -> tuple[Array, Array] | tuple[None, None]:
    """Who is treated in each distinct assignment, and in how many ways it arises. None if too many.

    Clusters of one block that are alike in every respect can be swapped unnoticed. A sparse outcome leaves
    so few kinds of cluster that its test is exact far beyond the usual limit.
    """
    if np.sum(np.log(special.comb(layout.counts, layout.treated_counts))) > np.log(_MOST_COUNTED):
        return None, None
    _, kind = np.unique(np.column_stack([layout.block, traits]), axis=0, return_inverse=True)
    treated, ways = np.zeros((1, len(kind)), dtype=bool), np.ones(1)
    for block, (count, wanted) in enumerate(zip(layout.counts, layout.treated_counts, strict=True)):
        needed = np.full(len(ways), wanted)
        for members in (np.flatnonzero(kind == each) for each in np.unique(kind[layout.block == block])):
            count = count - len(members)
            taken = np.arange(len(members) + 1)
            earlier, taken = np.nonzero((taken <= needed[:, None]) & (needed[:, None] - taken <= count))
            if len(taken) > ENUMERATE_UP_TO:
                return None, None
            treated, needed = treated[earlier], needed[earlier] - taken
            treated[:, members] = np.arange(len(members)) < taken[:, None]
            ways = ways[earlier] * np.round(special.comb(len(members), taken))
    return treated, ways


def _allowed(trial: Trial) -> Array | None:
    """A constrained randomization's kept allocations, as who is treated among the clusters analysed.

    Where clusters were lost, it keeps those that treat as many of the rest in each block.
    """
    if trial.allocation is None or (kept := trial.allocation.kept_allocations()) is None:
        return None
    layout, entries = trial.layout, entries_of(trial.allocation, list(trial.cluster_names))
    treated = kept[:, entries] == (trial.allocation.arms[entries[0]] == trial.allocation.arm_names[0])
    return treated[
        (np.add.reduceat(treated, layout.starts, axis=1, dtype=int) == layout.treated_counts).all(axis=1)
    ]


def _orders_of(treated: Array, layout: Layout, batch: int) -> Iterator[Array]:
    """Each assignment as an order of the clusters in which a block's treated come first."""
    for first in range(0, len(treated), batch):
        yield np.argsort(2 * layout.block + ~treated[first : first + batch], axis=-1, kind="stable")


def _random_orders(layout: Layout, draws: int, batch: int, rng: np.random.Generator) -> Iterator[Array]:
    for first in range(0, draws, batch):
        yield np.argsort(layout.block + rng.random((min(batch, draws - first), len(layout.block))), axis=-1)
