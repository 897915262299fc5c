"""The clusters' characteristics, arm by arm."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from crct_core.arrays import divide, group_moments
from crct_core.assignment.characteristic import Characteristic
from crct_core.notices import Notice


class BalanceRow(NamedTuple):
    """A numeric column, or one `level` of a category, whose mean is then a share. Tuples go by arm.

    `clusters` counts those with a value. `difference` is the largest mean less the smallest, in SDs of all
    the clusters.
    """

    column: str
    level: str | None
    clusters: tuple[int, ...]
    means: tuple[float, ...]
    sds: tuple[float, ...]
    difference: float


class BalanceTable(NamedTuple):
    rows: tuple[BalanceRow, ...]
    warnings: tuple[Notice, ...]
    """Of the columns that the draw did not use."""


def balance_rows(
    characteristics: Iterable[Characteristic], arms: Sequence[int], arm_count: int
) -> Iterator[BalanceRow]:
    for each in characteristics:
        known = ~np.isnan(each.values)
        values, group = np.array(each.values)[known], np.array(arms)[known]
        counts = np.bincount(group, minlength=arm_count)
        for code, level in enumerate(each.level_names or [None]):
            term = values if level is None else (values == code).astype(float)
            means, variances = group_moments(term, group, counts)
            varies = (term != term[:1]).any()
            yield BalanceRow(
                each.name,
                level,
                tuple(counts.tolist()),
                tuple(means.tolist()),
                tuple(np.sqrt(np.where(counts > 1, variances, np.nan)).tolist()),
                float(divide(np.ptp(means), term.std(ddof=1) if varies else 0)),
            )
