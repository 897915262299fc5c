from collections import Counter
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

from tests.assignment.lists import assign, clinics


def groups(allocation):
    return [np.flatnonzero(np.array(allocation.blocks) == name).tolist() for name in set(allocation.blocks)]


def mahalanobis(data):
    values = data[["size", "rate"]].to_numpy(dtype=float)
    return cdist(values, values, "mahalanobis", VI=np.linalg.inv(np.cov(values.T)))


def total(distances, blocks):
    return sum(distances[pair] for block in blocks for pair in combinations(block, 2))


def pairings(rows):
    if not rows:
        yield []
    for other in rows[1:]:
        for rest in pairings([row for row in rows[1:] if row != other]):
            yield [(rows[0], other), *rest]


def test_no_pairing_is_closer():
    distances = mahalanobis(data := clinics(10))
    best = min(total(distances, each) for each in pairings(list(range(10))))
    assert total(distances, groups(assign(data, match=["size", "rate"]))) == pytest.approx(best)


def test_no_swap_improves_larger_blocks():
    distances = mahalanobis(data := clinics(26))
    blocks = groups(assign(data, match=["size", "rate"], block_size=4))
    assert sorted(map(len, blocks)) == [4, 4, 4, 4, 5, 5]
    for one, other in combinations(range(26), 2):
        swapped = [[{one: other, other: one}.get(row, row) for row in block] for block in blocks]
        assert total(distances, swapped) >= total(distances, blocks) - 1e-6


@pytest.mark.parametrize("options", [{}, {"arms": ["a", "b", "c"]}, {"shares": "3:1"}, {"block_size": 6}])
def test_one_column_gives_runs_of_neighbours(options):
    data = pd.DataFrame({"id": range(12), "x": np.random.default_rng(0).permutation(12) ** 2})
    for block in groups(assign(data, match="x", **options)):
        assert np.ptp(np.sqrt(data["x"][block])) == len(block) - 1


def test_an_odd_cluster_joins_the_nearest_pair():
    data = pd.DataFrame({"id": list("abcdefg"), "x": [1, 2, 50, 51, 55, 90, 91]})
    assert sorted(groups(assign(data, match="x"))) == [[0, 1], [2, 3, 4], [5, 6]]


def test_pairs_stay_within_strata_and_split_between_the_arms():
    found = assign(data := clinics(), match=["size", "kind"], block="region")
    assert set(data.groupby(list(found.blocks))["region"].nunique()) == {1}
    assert set(Counter(zip(found.blocks, found.arms, strict=True)).values()) == {1}


def test_distance_allows_for_the_columns_correlation():
    """Along the line that the columns share, a step counts for much less than one across it."""
    along, across = np.repeat([0, 1, 10, 11], 2), np.tile([0, 0.2], 4)
    data = pd.DataFrame({"id": range(8), "size": along + across, "rate": along - across})
    found = sorted(groups(assign(data, match=["size", "rate"])))
    standard = data[["size", "rate"]] / data[["size", "rate"]].std()
    by_mahalanobis, by_euclid = (
        [list(pair) for pair in min(pairings(list(range(8))), key=lambda each: total(distances, each))]
        for distances in (mahalanobis(data), cdist(standard, standard))
    )
    assert found == by_mahalanobis == [[0, 2], [1, 3], [4, 6], [5, 7]] != by_euclid
