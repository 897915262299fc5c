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


def without_the_step(result):
    """All of a result but the sentences on where the arm came from."""
    if isinstance(result, dict):
        steps = [each for each in result.get("preparation", ()) if each["step"] not in ("data", "allocation")]
        rest = {key: without_the_step(value) for key, value in result.items()}
        return rest | {"preparation": steps}
    if isinstance(result, list):
        check = "Every cluster's arm agrees with the allocation record."
        rest = [each.removeprefix(check).strip() if isinstance(each, str) else each for each in result]
        return [without_the_step(each) for each in rest if each != ""]
    return result


def blinded_trial():
    data = trial(clusters=24).drop(columns="arm").rename_axis("person").reset_index()
    data["girl"] = data["person"] % 2
    data.loc[::11, "y"] = np.nan
    return data


def in_two_rounds(data):
    """The later round names the cluster of only some people."""
    later = data.assign(round=1, id=data["id"].mask(data["person"] % 5 == 0))
    return pd.concat([data.assign(round=0, y=data["x"]), later], ignore_index=True)


BLINDED = blinded_trial()
ROSTER = BLINDED.groupby("id", as_index=False)[["x", "block", "size"]].mean()
THREE = ["cash", "control", "food"]


@pytest.mark.parametrize(
    ("scheme", "data", "options"),
    [
        ({}, BLINDED, {}),
        ({"arms": ["control", "treated"], "shares": "1:2"}, BLINDED, {"covariates": "x"}),
        ({"arms": ["A", "B"]}, BLINDED, {"treated": "B"}),
        ({"block": "block"}, BLINDED, {"subgroup": "girl"}),
        ({"match": "x"}, BLINDED, {"where": ["girl == 1"], "method": "regression"}),
        ({"balance": "x", "candidates": 500}, BLINDED, {"outcome": ["y", "x"]}),
        ({"arms": THREE, "block": "block"}, BLINDED, {"all_arms": True}),
        ({"arms": THREE}, BLINDED, {"treated": "food", "control": "cash"}),
        ({}, in_two_rounds(BLINDED), {"wave": "round", "before": 0, "after": 1, "unit": "person"}),
        ({}, ROSTER.assign(y=ROSTER["x"], n=5), {"units_measured": "n"}),
        ({}, BLINDED.drop(columns="id"), {"join": BLINDED[["person", "id"]], "join_on": "person"}),
        ({}, BLINDED.rename(columns={"id": "code"}), {"compute": "id = code + 0"}),
        ({}, BLINDED.replace({"id": {4: 44}}), {"where": "id != 44"}),
    ],
)
def test_the_records_arms_give_the_result_of_arms_typed_in(scheme, data, options):
    allocation = crct.assign(ROSTER, cluster="id", seed=3, **scheme)
    options = {"outcome": "y", "allocation": allocation.record(), **options}
    ids = data.get("id", data.get("code", BLINDED["id"]))
    arms = ids.map(dict(zip(ROSTER["id"], allocation.arms, strict=True)))
    typed = crct.analyze_many(
        data.assign(**{"allocated arm": arms}), treatment="allocated arm", cluster="id", **options
    )
    taken = crct.analyze_many(data, **options)
    assert without_the_step(taken.to_dict()) == without_the_step(typed.to_dict())
    for one, other in zip(taken.members, typed.members, strict=True):
        assert one.result.commands == other.result.commands
        (said,) = [each.message for each in one.result.preparation if each.step == "allocation"]
        assert said == "Took each cluster's arm from the allocation record, by its id in 'id'."


def test_a_column_called_like_the_records_arm_is_not_taken_for_it():
    allocation, data = assigned()
    codes = {"arm": data["id"] % 2, "allocated arm": data["id"] % 2}
    result = crct.analyze(data.assign(**codes), outcome="y", allocation=allocation)
    assert_same(result, analyze(data))


def test_ids_under_another_name_are_asked_for():
    allocation, data = assigned()
    renamed = data.rename(columns={"id": "school"})
    with pytest.raises(crct.InputError, match=r"identifies clusters by 'id'.* such as '0', .*\(--cluster\)"):
        crct.analyze(renamed, outcome="y", allocation=allocation)
    assert_same(crct.analyze(renamed, outcome="y", cluster="school", allocation=allocation), analyze(data))


@pytest.mark.parametrize(
    ("ids", "where", "named"),
    [
        (DATA["id"].replace({4: 44}), (), "'44'"),
        (DATA["id"] + 100, (), "'100', '101'"),
        (DATA["id"].astype(str).replace({"1": "01", "2": "001"}), "id in 0, 01, 3, 4, 5, 6, 7", "'01'"),
    ],
)
def test_a_cluster_that_the_record_lacks_gets_no_arm(ids, where, named):
    with pytest.raises(crct.InputError, match=f"The allocation record has no cluster {named}"):
        crct.analyze(DATA.assign(id=ids), outcome="y", where=where, allocation=assigned()[0])


@pytest.mark.parametrize("arms", [["A", "B"], ["1", "2"], THREE])
def test_the_order_of_the_records_arms_does_not_say_which_is_treated(arms):
    with pytest.raises(crct.InputError, match=r"treated arm \(--treated\)"):
        crct.analyze(DATA, outcome="y", allocation=assigned(arms=arms)[0])
