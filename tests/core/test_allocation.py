"""An analysis with the record of its randomization."""

import json

import numpy as np
import pandas as pd
import pytest

import crct_core as crct
from tests.helpers import analyze, assert_same, message, trial

DATA = trial(clusters=12).drop(columns="arm")
CLUSTERS = DATA.groupby("id", as_index=False).mean()


def assigned(**options):
    allocation = crct.assign(CLUSTERS, cluster="id", seed=3, **options)
    of = {
        name: dict(zip(map(int, allocation.clusters), getattr(allocation, name) or (), strict=False))
        for name in ("arms", "blocks")
    }
    return allocation, DATA.assign(arm=DATA["id"].map(of["arms"]), pair=DATA["id"].map(of["blocks"]))


def test_the_blocks_come_from_the_record():
    allocation, data = assigned(match="x")
    record = json.loads(json.dumps(allocation.record()))
    expected = analyze(data, block="pair")
    assert_same(analyze(data.assign(arm=(data["arm"] == "treated") * 1), allocation=record), expected)
    assert_same(analyze(data, allocation=allocation, block="pair"), expected)
    with pytest.raises(crct.InputError, match="Leave the blocks out"):
        analyze(data, allocation=record, block="block")


@pytest.mark.parametrize("labels", [("treated", "control"), (1, 0)])
def test_a_cluster_whose_arm_differs_is_named(labels):
    allocation, data = assigned()
    treated = data["arm"] == "treated"
    with pytest.raises(crct.InputError, match=r"for 1 cluster: '7' \(assigned"):
        analyze(data.assign(arm=np.where(treated ^ (data["id"] == 7), *labels)), allocation=allocation)
    with pytest.raises(crct.InputError, match="for 12 clusters"):
        analyze(data.assign(arm=np.where(~treated, *labels)), allocation=allocation)


def test_clusters_that_only_one_side_has_are_named():
    allocation, data = assigned()
    assert "'4 (" in message(analyze(data[data["id"] != 4], allocation=allocation), "allocated_not_analysed")
    with pytest.raises(crct.InputError, match="has no cluster '44'"):
        analyze(data.replace({"id": {4: 44}}), allocation=allocation)


@pytest.mark.parametrize(("treated", "lost"), [("treated", None), ("control", None), ("treated", 5)])
def test_the_randomization_test_uses_the_kept_allocations_only(treated, lost):
    allocation, data = assigned(balance="x", keep=0.04)
    data = data[data["id"] != lost]
    result = analyze(data, allocation=allocation, treated=treated)
    kept = pd.DataFrame(
        allocation.kept_allocations() ^ (allocation.arm_names[0] != treated),
        columns=[*map(int, allocation.clusters)],
    )
    kept = kept.drop(columns=[lost] if lost else [])
    kept = kept[kept.sum(axis=1) == result.sample["treated"]["clusters"]]
    rows = [
        analyze(data.assign(arm=data["id"].map(arms))).interval("hajek", "conservative")
        for _, arms in kept.iterrows()
    ]
    test = crct.randomization_test(result)
    assert test.exact and np.sort(test.distribution) == pytest.approx(
        sorted(row.estimate / row.std_error for row in rows)
    )
