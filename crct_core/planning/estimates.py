"""What a design needs to know, estimated from the clusters of a pilot."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from crct_core.arrays import Array, coefficient_of_variation, divide
from crct_core.errors import InputError
from crct_core.formulas.correlation import intraclass_correlation
from crct_core.formulas.sample import Sample
from crct_core.formulas.scores import pooled_variance
from crct_core.measures import RATE
from crct_core.notices import ADVICE, Notice

_MOST_EXPLAINED = 0.95


@dataclass(frozen=True)
class Pilot:
    """The mean is the control arm's, and the rest is within arms. Variances are cut off at 0."""

    kind: str
    arms: int
    clusters: int
    mean: float
    exposure: float
    """The units measured in the average cluster, or its person-time."""
    size_cv: float
    notices: tuple[Notice, ...]
    cluster_size: float | None = None
    sampling: str = "number"
    """Whichever was more nearly the same in every cluster: the number measured, or the fraction."""
    sd: float = np.nan
    icc: float = np.nan
    icc_low: float = np.nan  # The 95% interval.
    icc_high: float = np.nan
    between_cv: float = np.nan
    block_size: int | None = None
    """The median of the data's blocks."""
    strata: int | None = None
    """How many they are, if they are few and large, so that a larger trial would have no more of them."""
    r2_block: float | None = None


def estimate(
    sample: Sample, kind: str, arm: Array, block: Array | None, matched: list[Array], notices: list[Notice]
) -> Pilot:
    if len(arm) < arm.max() + 3:
        raise InputError(
            "There are too few clusters in each arm to show how they vary. Check the columns chosen."
        )
    levels = np.bincount(arm, sample.size * sample.mean) / np.bincount(arm, sample.size)
    pilot = Pilot(
        kind=kind,
        arms=len(levels),
        clusters=len(arm),
        mean=float(levels[0]) + sample.origin,
        exposure=float(sample.measured.mean()),
        size_cv=coefficient_of_variation(sample.size),
        notices=tuple(notices),
        cluster_size=float(sample.size.mean()) if (sample.size > sample.measured).any() else None,
    )
    if coefficient_of_variation(sample.measured / sample.size) < coefficient_of_variation(sample.measured):
        pilot = replace(pilot, sampling="fraction")
    if kind == RATE:
        if not levels.all():
            raise InputError("An arm has no events, so it gives no rate to plan from. Use more data.")
        # Hayes and Bennett's estimate, pooled over the arms: each rate is taken relative to its arm's.
        means, noise = sample.mean / levels[arm], 1 / (levels[arm] * sample.measured)
        pilot = replace(pilot, between_cv=max(_residual_variance(means, arm) - noise.mean(), 0) ** 0.5)
    else:
        found = intraclass_correlation(sample.mean, sample.variance, sample.measured, arm, 0.95)
        if found is None:
            raise InputError(
                "No cluster shows how its participants vary, so there is no ICC. Use data with several rows "
                "a cluster."
            )
        icc, low, high = (max(value, 0.0) for value in found[:3])
        means, noise = sample.mean, pooled_variance(sample.variance, sample.measured) / sample.measured
        pilot = replace(pilot, sd=found.total_variance**0.5, icc=icc, icc_low=low, icc_high=high)
    if block is None and not matched:
        return pilot
    before, after = _residual_variance(means, arm), _residual_variance(means, arm, block, matched)
    if np.isnan(after):
        message = "There are too few clusters to tell what so many strata and matching columns explain."
        return replace(pilot, notices=(*notices, Notice("too_many_blocks", message, ADVICE)))
    between = before - noise.mean()
    explained = float(np.clip((before - after) / between, 0, _MOST_EXPLAINED)) if between > 0 else 0.0
    if block is None or matched:
        return replace(pilot, r2_block=explained)
    sizes = np.unique(block, return_counts=True)[1]
    size = int(np.median(sizes))
    few_and_large = size >= 4 and 2 <= len(sizes) <= size
    return replace(pilot, r2_block=explained, block_size=size, strata=len(sizes) if few_and_large else None)


def _residual_variance(
    means: Array, arm: Array, block: Array | None = None, matched: Sequence[Array] = ()
) -> float:
    """The clusters' mean square about a fit on the arm, the blocks and the columns. NaN if no df are left."""
    block = np.zeros(len(arm), dtype=int) if block is None else block
    columns = pd.DataFrame(np.column_stack([means, arm[:, None] == np.arange(1, arm.max() + 1), *matched]))
    net = (columns - columns.groupby(block).transform("mean")).to_numpy()
    spread = columns.to_numpy()[:, 1:].std(axis=0)
    fitted = divide(net[:, 1:], spread, 0)
    slopes, _, rank, _ = np.linalg.lstsq(fitted, net[:, 0], rcond=1e-9)
    return float(divide(np.sum((net[:, 0] - fitted @ slopes) ** 2), len(arm) - len(np.unique(block)) - rank))
