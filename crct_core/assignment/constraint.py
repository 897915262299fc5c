"""Constrained randomization (Raab and Butcher): score many allocations, and keep the best balanced.

Sums are of whole numbers, and all else is single IEEE operations in a fixed order, so a score has the same
bits on every machine. Records of version 1 depend on that.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import combinations

import numpy as np

from crct_core.arrays import Array
from crct_core.assignment.stream import Stream
from crct_core.errors import InputError

MOST_CLUSTERS = 2_000
MOST_CELLS = 200_000_000
_DIGITS = 11
_TIE = 1e-9
_BATCH_CELLS = 1_000_000

Quota = tuple[list[int], int]
"""A block's clusters, and how many of them go to the first arm."""


@dataclass(frozen=True, eq=False)
class Constraint:
    """Every candidate's score, and the kept ones: a row each, True for a cluster in the first arm."""

    scores: Array
    cutoff: float
    kept: Array
    kept_scores: Array
    possible: int

    @property
    def listed_all(self) -> bool:
        return len(self.scores) == self.possible


def constrain(
    terms: Sequence[Sequence[float]], quotas: Sequence[Quota], keep: float, candidates: int, stream: Stream
) -> Constraint:
    clusters = len(terms[0])
    _require_affordable(clusters, candidates)
    possible = math.prod(math.comb(len(members), first) for members, first in quotas)
    if possible <= 2 * candidates:
        found = _every_allocation(quotas, clusters, possible)
    else:
        found = _distinct_allocations(quotas, clusters, candidates, stream)
    scores = score(found, terms)
    ranked = np.sort(scores)
    place, part = divmod(Fraction(repr(float(keep))) * (len(scores) - 1), 1)
    low, high = float(ranked[place]), float(ranked[min(place + 1, len(scores) - 1)])
    kept = scores <= low + _TIE * (1 + low)
    return Constraint(scores, low + float(part) * (high - low), found[kept], scores[kept], possible)


def score(allocations: Array, terms: Sequence[Sequence[float]]) -> Array:
    """The sum, over standardized columns, of the squared total of the first arm's clusters."""
    whole = [_whole_numbers(term) for term in terms]
    clusters, first = allocations.shape[1], int(allocations[0].sum())
    # A column's squared SD × clusters², because the totals below are multiplied by `clusters`.
    scales = [
        clusters * (clusters * sum(x * x for x in term) - sum(term) ** 2) / (clusters - 1) for term in whole
    ]
    matrix, batch = np.array(whole, dtype=float), max(_BATCH_CELLS // max(clusters, len(terms)), 1)
    scores = np.zeros(len(allocations))
    for start in range(0, len(allocations), batch):
        totals = (matrix @ allocations[start : start + batch].T.astype(float)).astype(np.int64)
        for total, term, scale in zip(totals, whole, scales, strict=True):
            centred = (clusters * total - first * sum(term)).astype(float)
            scores[start : start + batch] += centred * centred / scale
    return scores


def _whole_numbers(values: Sequence[float]) -> list[int]:
    """The values above their least, in the power of ten that gives their range 11 digits."""
    least = min(values)
    unit = Fraction(10) ** (Decimal(max(values) - least).adjusted() + 1 - _DIGITS)
    return [round((Fraction(repr(value)) - Fraction(repr(least))) / unit) for value in values]


def _every_allocation(quotas: Sequence[Quota], clusters: int, possible: int) -> Array:
    found = np.zeros((possible, clusters), dtype=bool)
    rows = rank = np.arange(possible)
    for members, first in quotas:
        choices = np.array(list(combinations(members, first)), dtype=np.intp)
        rank, choice = np.divmod(rank, len(choices))
        found[rows[:, None], choices[choice]] = True
    return found


def _distinct_allocations(quotas: Sequence[Quota], clusters: int, wanted: int, stream: Stream) -> Array:
    """A sample without repeats. Where arms are equal in every block, each comes with its mirror image."""
    mirrored = all(2 * first == len(members) for members, first in quotas)
    wanted = (wanted + 1) // 2 if mirrored else wanted
    seen: dict[bytes, None] = {}
    while len(seen) < wanted:
        drawn = _random_allocations(quotas, clusters, wanted - len(seen), stream)
        packed = np.packbits(drawn ^ drawn[:, :1] if mirrored else drawn, axis=1)
        seen.update(dict.fromkeys(row.tobytes() for row in packed))
    packed = np.frombuffer(b"".join(seen), np.uint8).reshape(wanted, -1)
    found = np.unpackbits(packed, axis=1, count=clusters).view(bool)
    return np.concatenate([found, ~found]) if mirrored else found


def _random_allocations(quotas: Sequence[Quota], clusters: int, size: int, stream: Stream) -> Array:
    """Each cluster in turn joins the first arm with the chance (places left) / (clusters left)."""
    found = np.zeros((clusters, size), dtype=bool)
    for members, first in quotas:
        places = np.full(size, first)
        for done, member in enumerate(members):
            found[member] = stream.many_below(len(members) - done, size) < places
            places -= found[member]
    return found.T


def _require_affordable(clusters: int, candidates: int) -> None:
    if clusters > MOST_CLUSTERS:
        raise InputError(
            f"Constrained randomization (--balance) takes at most {MOST_CLUSTERS:,} clusters, not "
            f"{clusters:,}. Assign within strata (--block) instead."
        )
    if clusters * candidates > MOST_CELLS:
        raise InputError(
            f"With {clusters:,} clusters, at most {MOST_CELLS // clusters:,} allocations can be scored. "
            "Ask for fewer (--candidates)."
        )
