"""The clusters' characteristics, arm by arm."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from crct_core.arrays import divide, group_moments
from crct_core.assignment.roster import Characteristic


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


def balance_rows(
    characteristics: Iterable[Characteristic], arms: Sequence[int], arm_count: int
) -> Iterator[BalanceRow]:
    for each in characteristics:
        known = ~np.isnan(each.values)
        values, group = np.array(each.values)[known], np.array(arms)[known]
        counts = np.bincount(group, minlength=arm_count)
        terms = {level: (values == code).astype(float) for code, level in enumerate(each.levels)}
        for level, term in terms.items() or [(None, values)]:
            means, variances = group_moments(term, group, counts)
            varies = len(set(term)) > 1
            yield BalanceRow(
                each.name,
                level,
                tuple(counts.tolist()),
                tuple(means.tolist()),
                tuple(np.sqrt(np.where(counts > 1, variances, np.nan)).tolist()),
                float(divide(np.ptp(means), term.std(ddof=1) if varies else 0)),
            )
