"""What a trialist should know about a scheme before relying on its draw."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from crct_core.arrays import Array
from crct_core.assignment.characteristic import coding_notices
from crct_core.assignment.draw import Draw
from crct_core.assignment.roster import Roster
from crct_core.assignment.scheme import Scheme
from crct_core.notices import ADVICE, THREAT, Notice
from crct_core.wording import counted, listed, quoted

NEARLY_ALWAYS = 0.9
_BY_DESIGN = 0.85
_LEVEL = 0.05


def cautions(drawn: Draw, roster: Roster, blocks: Sequence[str] | None, scheme: Scheme) -> Iterator[Notice]:
    clusters = roster.clusters
    for each in roster.characteristics:
        yield from coding_notices(each, each.name in scheme.categorical)
    yield from _few_allocations(drawn)
    if blocks and (short := [name for name, counts in drawn.counts.items() if not all(counts)]):
        yield Notice(
            "arm_absent_from_stratum",
            f"Not every arm has a cluster in {listed(short)}, which {scheme.ratio_text} leaves too small. An "
            "analysis by strata leaves out a stratum that lacks an arm. Merge small strata before you draw.",
            THREAT,
            strata=tuple(short),
        )
    if drawn.constraint is None:
        return
    kept = drawn.constraint.kept
    yield from _tied_clusters(kept, clusters, _same_arm_by_design(drawn, blocks or [""] * len(clusters)))
    if scheme.ratio != (1, 1) and len(kept) < len(drawn.constraint.scores):
        chances = kept.mean(axis=0)
        low, high = int(chances.argmin()), int(chances.argmax())
        yield Notice(
            "unequal_chances",
            f"With unequal shares, the constraint changes a cluster's chance of {quoted(scheme.arms[0])} "
            f"from the stated {scheme.ratio[0] / sum(scheme.ratio):.0%}. In the kept allocations it runs "
            f"from {chances[low]:.0%} for {quoted(clusters[low])} to {chances[high]:.0%} for "
            f"{quoted(clusters[high])}. Equal shares, strata or matching keep the stated chance.",
            THREAT,
            least=chances[low],
            most=chances[high],
        )


def _few_allocations(drawn: Draw) -> Iterator[Notice]:
    """A two-sided test cannot tell an allocation from its mirror image."""
    rows = list(drawn.counts.values())
    least, count = max(
        ((1 + all(row[one] == row[other] for row in rows)) / ways, ways)
        for one, other in combinations(range(len(rows[0])), 2)
        for ways in [math.prod(math.comb(row[one] + row[other], row[one]) for row in rows)]
    )
    remedy = "Add clusters, or use fewer strata or larger blocks." if len(rows) > 1 else "Add clusters."
    cause, scope = "This design allows", " of two arms" if len(rows[0]) > 2 else ""
    if drawn.constraint is not None:
        if least < _LEVEL:
            remedy = "Keep a larger share (--keep), so that more than 40 are kept."
        cause, kept = "The constraint keeps", drawn.constraint.kept
        count = len(kept)
        least = (1 + bool((kept != kept[drawn.chosen]).all(axis=1).any())) / count
    if least >= _LEVEL:
        yield Notice(
            "few_allocations",
            f"{cause} only {counted(count, 'allocation')}{scope}, so a randomization test can never reach "
            f"p < 0.05: its smallest two-sided p-value is {least:.3f}. {remedy}",
            THREAT,
            allocations=count,
            least_p_value=least,
        )


def _same_arm_by_design(drawn: Draw, blocks: Sequence[str]) -> Array:
    """The chance that two clusters would share an arm with no constraint."""
    counts = np.array([drawn.counts[name] for name in blocks], dtype=float)
    sizes = counts.sum(axis=1)
    chances = counts / sizes[:, None]
    within = (counts * (counts - 1)).sum(axis=1) / (sizes * (sizes - 1))
    codes = np.unique(blocks, return_inverse=True)[1]
    return np.where(codes[:, None] == codes, within[:, None], chances @ chances.T)


def _tied_clusters(kept: Array, clusters: Sequence[str], by_design: Array) -> Iterator[Notice]:
    agreement = np.zeros(by_design.shape)
    for start in range(0, len(kept), 5_000):
        signs = np.where(kept[start : start + 5_000], np.float32(1), np.float32(-1))
        agreement += signs.T @ signs
    for word, where, sign, expected in (
        ("together", "the same arm", 1, by_design),
        ("apart", "different arms", -1, 1 - by_design),
    ):
        share = (len(kept) + sign * agreement) / (2 * len(kept))
        found = np.argwhere(np.triu((share >= NEARLY_ALWAYS) & (expected < _BY_DESIGN), 1))
        if len(found):
            pairs = sorted((-share[i, j], sorted((clusters[i], clusters[j]))) for i, j in found)
            named = listed(
                pairs, 3, show=lambda pair: f"{' with '.join(map(quoted, pair[1]))} ({-pair[0]:.0%})"
            )
            yield Notice(
                f"clusters_{word}",
                f"Some clusters are nearly always {word}, in {where} in {NEARLY_ALWAYS:.0%} or more of the "
                f"kept allocations: {named}. They are hardly randomized separately. Keep a larger "
                "share (--keep), or balance on fewer columns.",
                ADVICE,
                pairs=tuple(tuple(names) for _, names in pairs),
            )
