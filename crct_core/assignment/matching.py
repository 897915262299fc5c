"""Pairs or blocks of clusters that are alike. A record stores them, so they are never matched again."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import combinations

import numpy as np

from crct_core.arrays import Array
from crct_core.assignment.roster import Roster
from crct_core.assignment.scheme import Scheme
from crct_core.errors import InputError
from crct_core.wording import counted, listed, quoted

MOST_CLUSTERS = 1_000
_STEPS = 10**8
"""Distances are whole numbers of this many steps to the largest, so that rounding error breaks no tie."""

Blocks = list[list[int]]
Matcher = Callable[[Sequence[Array], int], Iterable[Blocks]]
"""Anything that gives what `match_strata` does."""


def matched_blocks(roster: Roster, scheme: Scheme, matcher: Matcher) -> tuple[str, ...]:
    """Each cluster's block, matched within its stratum."""
    points, size = _whitened(roster, scheme), scheme.matched_size
    strata = roster.groups(roster.strata)
    for stratum, members in strata.items():
        where = f"Stratum {quoted(stratum)}" if stratum else "The list"
        if len(members) < size:
            remedy = "Merge it with a similar stratum" if stratum else "Add clusters"
            raise InputError(
                f"{where} has {counted(len(members), 'cluster')}, too few for a matched block of {size}. "
                f"{remedy}, or use a smaller block or a simpler ratio."
            )
        if len(members) > MOST_CLUSTERS:
            raise InputError(
                f"{where} has {len(members):,} clusters, and at most {MOST_CLUSTERS:,} can be matched "
                "together. Divide them into smaller strata (--block)."
            )
    matched = matcher([points[members] for members in strata.values()], size)
    blocks = [
        [members[each] for each in block]
        for members, found in zip(strata.values(), matched, strict=True)
        for block in found
    ]
    width, noun = len(str(len(blocks))), "pair" if size == 2 else "block"
    names = {
        roster.order[place]: f"{noun} {number:0{width}}"
        for number, block in enumerate(sorted(blocks, key=min), 1)
        for place in block
    }
    return tuple(names[row] for row in range(len(names)))


def match_strata(strata: Sequence[Array], size: int) -> Iterator[Blocks]:
    """Each stratum's blocks of `size`, as rows of its clusters' coordinates. Pairing holds Python's lock."""
    return (_group(_distances(points), size) for points in strata)


def _group(distances: Array, size: int) -> Blocks:
    """Blocks of `size`. Each cluster left over joins the nearest of the smallest blocks."""
    blocks = _optimal_pairs(distances) if size == 2 else _nearest_neighbours(distances, size)
    for extra in sorted(set(range(len(distances))).difference(*blocks)):
        min(blocks, key=lambda block: (len(block), distances[extra, block].sum())).append(extra)
    return blocks if size == 2 else _improved_by_swaps(distances, blocks)


def _whitened(roster: Roster, scheme: Scheme) -> Array:
    """Coordinates in which the ordinary distance is Mahalanobis's, up to a factor."""
    values = np.array(roster.terms(scheme.match)).T
    values = (values - values.min(axis=0)) / np.ptp(values, axis=0)
    points, spread, _ = np.linalg.svd(values - values.mean(axis=0), full_matrices=False)
    points = points[:, spread > 1e-8 * spread[0]]
    if points.shape[1] >= max(len(points) - 1, 2):
        raise InputError(
            f"With {counted(len(points), 'cluster')}, {listed(scheme.match)} are too many to match on: every "
            "cluster is as far from one as from another. Match on the few that best predict the outcome."
        )
    return points


def _distances(points: Array) -> Array:
    from scipy.spatial.distance import cdist

    distances = cdist(points, points)
    return np.rint(distances * (_STEPS / max(distances.max(), 1e-4))).astype(np.int64)


def _optimal_pairs(distances: Array) -> Blocks:
    """The pairs with the least total distance, by Edmonds's blossom algorithm."""
    import rustworkx

    closeness = (distances.max() + 1 - distances).tolist()
    graph: rustworkx.PyGraph[None, int] = rustworkx.PyGraph()
    graph.extend_from_weighted_edge_list(
        [(one, other, closeness[one][other]) for one, other in combinations(range(len(distances)), 2)]
    )
    return sorted(map(sorted, rustworkx.max_weight_matching(graph, max_cardinality=True, weight_fn=int)))


def _nearest_neighbours(distances: Array, size: int) -> Blocks:
    """Again and again, the most remote of the free clusters takes those nearest to it."""
    free, remoteness, blocks = np.arange(len(distances)), distances.sum(axis=1), []
    while len(free) >= size:
        nearest = np.argsort(distances[free[remoteness[free].argmax()], free], kind="stable")[:size]
        blocks.append(free[nearest].tolist())
        remoteness = remoteness - distances[:, free[nearest]].sum(axis=1)
        free = np.delete(free, nearest)
    return blocks


def _improved_by_swaps(distances: Array, blocks: Blocks) -> Blocks:
    """Swap clusters between blocks for as long as that lowers the total distance within blocks."""
    everyone, home = np.arange(len(distances)), np.empty(len(distances), dtype=np.intp)
    for number, block in enumerate(blocks):
        home[block] = number
    to_block = np.column_stack([distances[:, block].sum(axis=1) for block in blocks])
    improved = True
    while improved:
        improved = False
        for one in everyone:
            now = to_block[one, home[one]] + to_block[everyone, home]
            swapped = to_block[one, home] + to_block[:, home[one]] - 2 * distances[one]
            gain = np.where(home == home[one], 0, now - swapped)
            if gain[other := gain.argmax()] > 0:
                change = distances[other] - distances[one]
                to_block[:, home[one]] += change
                to_block[:, home[other]] -= change
                home[one], home[other], improved = home[other], home[one], True
    return [np.flatnonzero(home == number).tolist() for number in range(len(blocks))]
