"""A blind analysis is the real one of shuffled arms, and tells nothing of which they were."""

from collections import Counter
from functools import partial

import numpy as np
import pandas as pd
import pytest

import crct_core as crct
from crct_core.analysis import AnalysisSpec, Attachments, cluster_table, family_of, prepare
from crct_core.options import specify
from tests.helpers import ROLES, analyze, assert_same, codes, message, trial


def blind(data, seed=0, allocation=None, **options):
    spec = specify(AnalysisSpec, ROLES | options | {"blind": True})
    return family_of(prepare(data, spec, Attachments(allocation=allocation, shuffle=seed)), spec)


def treated(result):
    table = cluster_table(result)
    return frozenset(table.loc[table["treated"], "cluster"].astype(int))


def only(family):
    return family.members[0].result


@pytest.mark.parametrize(
    "options",
    [{}, {"block": "block", "covariates": "x"}, {"where": "id < 10"}, {"winsorize": 0.1, "method": "mixed"}],
)
def test_it_is_the_analysis_of_the_arms_that_it_drew(options):
    data = trial()
    result = only(blind(data, **options))
    same = analyze(data.assign(arm=data["id"].isin(treated(result)).astype(int)), **options)
    assert_same(result, same)
    assert result.headline.estimate == pytest.approx(same.headline.estimate)
    assert result.sample["treated"]["clusters"] == analyze(data, **options).sample["treated"]["clusters"]
    assert treated(result) != treated(analyze(data, **options))


def test_the_draw_does_not_depend_on_the_real_arms_and_keeps_each_blocks_numbers():
    data = trial().assign(arm=lambda rows: rows["id"].isin([0, 1, 6, 7, 8, 9]).astype(int))
    other = data.assign(arm=data["id"].isin([3, 5, 8, 9, 10, 11]).astype(int))
    draws = [treated(only(blind(data, seed, block="block"))) for seed in range(150)]
    assert draws[:20] == [treated(only(blind(other, seed, block="block"))) for seed in range(20)]
    assert {(len(each), sum(cluster < 6 for cluster in each)) for each in draws} == {(6, 2)}
    chances = Counter(cluster for each in draws for cluster in each)
    np.testing.assert_allclose(
        [chances[each] / 150 for each in range(12)], np.repeat([1 / 3, 2 / 3], 6), atol=0.12
    )


def test_each_call_draws_afresh_and_says_that_it_is_blind():
    results = [analyze(trial(clusters=40), blind=True) for _ in range(3)]
    assert len({*map(treated, results)}) == 3
    assert results[0].to_dict()["blind"] is True and repr(results[0]).startswith("Blind")
    assert results[0].warnings[0].code == "blind" and "blind" not in analyze(trial()).to_dict()


@pytest.mark.parametrize("named", [{"treatment": None}, {"treatment": "arm", "treated": "B"}])
def test_arms_are_made_up_within_blocks_where_there_are_none(named):
    result = only(blind(trial().drop(columns="arm"), block="block", **named))
    assert sorted(Counter(each // 6 for each in treated(result)).values()) == [3, 3]
    assert "made up at random within blocks" in message(result, "blind")
    assert result.sample["treated"]["label"] == named.get("treated", "treated")


def test_a_record_gives_its_blocks_and_none_of_its_arms():
    data = trial().drop(columns="arm")
    record = crct.assign(data.drop_duplicates("id"), cluster="id", block="block", seed=1)
    real = analyze(data, treatment=None, allocation=record)
    result = only(blind(data[data["id"] != 3], treatment=None, allocation=record))
    assert result.sample["blocks"] == 2 and treated(result) != treated(real) - {3}
    assert "'3'." in message(result, "allocated_not_analysed")
    with pytest.raises(crct.InputError, match="differs from the allocation record"):
        blind(trial(), allocation=record)


def test_a_cluster_has_one_shuffled_arm_in_every_round():
    people = trial().rename_axis("person").reset_index()
    long = pd.concat([people.assign(round=0, y=people["x"], arm=0), people.assign(round=1)])
    result = only(blind(long, wave="round", before=0, after=1, unit="person"))
    assert_same(
        result, analyze(people.assign(arm=people["id"].isin(treated(result)).astype(int)), baseline="x")
    )


def test_three_arms_are_shuffled_together():
    data = trial(clusters=18).assign(arm=lambda rows: np.array(["control", "A", "B"])[rows["id"] % 3])
    first, second = (treated(each.result) for each in blind(data, all_arms=True).members)
    assert (len(first), len(second), len(first & second)) == (6, 6, 0)
    assert {each % 3 for each in treated(only(blind(data, treated="A", control="control")))} == {0, 1, 2}


def test_take_up_is_left_out_and_a_cluster_in_two_arms_is_still_refused():
    data = trial()
    result = only(blind(data.assign(took=data["arm"]), received="took"))
    assert result.effect("complier") is None and result.sample["treated"]["take_up"] is None
    assert "complier effect is left out" in message(result, "blind") and "weak_take_up" not in codes(
        result.warnings
    )
    data.loc[0, "arm"] = 1
    with pytest.raises(crct.InputError, match="Cluster '0' is"):
        blind(data)


def test_the_clusters_that_a_condition_leaves_keep_their_numbers():
    data = trial().assign(arm=lambda rows: rows["id"].isin([0, 1, 2, 8, 9, 10, 11]).astype(int))
    assert {len(treated(only(blind(data, seed, where="id < 8")))) for seed in range(12)} == {3}


def uneven_trial():
    """Its first four clusters, two an arm, hold all the events, all of `lost`, and all of one subgroup."""
    data = trial(clusters=16)
    first = data["id"] < 4
    return data.assign(
        first=first,
        some=first & (data.index % 2 == 0),
        rare=(first & (data.index % 3 == 0)).astype(int),
        lost=data["y"].where(first),
    )


def refusals(analysis):
    try:
        return [each.reason for each in analysis().members if each.reason]
    except crct.InputError as error:
        return [str(error)]


@pytest.mark.parametrize(
    "options",
    [
        {"subgroup": "first"},
        {"subgroup": "some"},
        {"outcome": "lost"},
        {"outcome": ["y", "rare"], "index": "average"},
        {"outcome": "rare", "measure": "standardized", "method": "regression"},
        {"outcome": "rare", "measure": "ratio", "method": "gee"},
        {"outcome": "rare", "measure": "ratio", "margin": 1.5},
    ],
    ids=str,
)
def test_a_refusal_that_the_shuffle_caused_says_so_and_another_shuffle_runs(options):
    data = uneven_trial()
    assert not refusals(lambda: crct.analyze_many(data, **ROLES | options))
    found = [refusals(partial(blind, data, seed, **options)) for seed in range(60)]
    assert any(found) and not all(found)
    assert all(reason.count("Shuffle again") == 1 for reasons in found for reason in reasons)


def test_no_other_refusal_blames_the_shuffle():
    data = uneven_trial()
    (real,) = refusals(lambda: crct.analyze_many(data[data["id"] < 3], **ROLES))
    (constant,) = refusals(lambda: blind(data.assign(y=1.5)))
    assert "only one cluster" in real and "never varies" in constant
    assert "huffle" not in real + constant
