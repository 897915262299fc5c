"""The figures beside a result: its arms' balance, their weighted means, and the unadjusted effect."""

from itertools import combinations

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from crct_core.analysis import (
    AnalysisSpec,
    Attachments,
    balance,
    family_of,
    prepare,
    weighted_means,
    without_covariates,
)
from crct_core.formulas.balance import joint_p_value
from crct_core.options import specify
from tests.helpers import ROLES, analyze, numbers, trial


def finished(data, columns=(), **options):
    spec = specify(AnalysisSpec, ROLES | options)
    prepared = prepare(data, spec, Attachments(), columns)
    return prepared, family_of(prepared, spec).members[0]


def balanced(data, columns, **options):
    return balance(*finished(data, columns, **options), columns)


def with_weights(**keywords):
    data = trial(**keywords)
    rng = np.random.default_rng(5)
    return data.assign(w=rng.uniform(1, 3, len(data)), z=rng.normal(size=len(data)))


def test_means_and_sds_are_those_of_the_rows_analysed():
    data = with_weights()
    data.loc[::7, "y"], data.loc[::9, "x"] = np.nan, np.nan
    seen = data.dropna(subset="y")
    (plain,), (weighted,) = (balanced(data, ["x"], **options).terms for options in ({}, {"weights": "w"}))
    assert plain.missing == seen["x"].isna().sum() > 0
    for side, arm in enumerate((1, 0)):
        own = seen[seen["arm"] == arm].dropna(subset="x")
        assert (plain.means[side], plain.sds[side]) == pytest.approx((own["x"].mean(), own["x"].std()))
        mean = np.average(own["x"], weights=own["w"])
        variance = np.average((own["x"] - mean) ** 2, weights=own["w"]) * len(own) / (len(own) - 1)
        assert (weighted.means[side], weighted.sds[side]) == pytest.approx((mean, variance**0.5))
    same = analyze(seen, outcome="x", weights="w").interval("hajek", "conservative")
    assert (weighted.difference, weighted.std_error) == pytest.approx((same.estimate, same.std_error))


def test_the_joint_test_is_the_share_of_assignments_as_far_out():
    data = with_weights(clusters=8)
    totals = (data[["x", "z"]] - data[["x", "z"]].mean()).groupby(data["id"]).sum().to_numpy()
    contrasts = {each: totals[list(each)].sum(axis=0) for each in combinations(range(8), 4)}
    inverse = np.linalg.inv(np.cov(np.array([*contrasts.values()]).T))
    distances = {each: own @ inverse @ own for each, own in contrasts.items()}
    found = balanced(data, ["x", "z"])
    assert (found.exact, found.assignments) == (True, 70)
    assert found.p_value == pytest.approx(
        np.mean(np.array([*distances.values()]) >= distances[1, 3, 5, 7] - 1e-9)
    )
    assert balanced(data.assign(x=100 * data["x"] + data["z"] + 1e6), ["x", "z"]).p_value == found.p_value


def test_over_all_assignments_within_blocks_its_p_values_are_uniform():
    data = with_weights(clusters=8).assign(x=lambda rows: rows["x"] + 50 * rows["block"])
    p_values = [
        balanced(data.assign(arm=data["id"].isin(one + other).astype(int)), ["x", "z"], block="block").p_value
        for one in combinations(range(4), 2)
        for other in combinations(range(4, 8), 2)
    ]
    np.testing.assert_allclose(sorted(p_values), np.repeat(np.arange(2, 37, 2), 2) / 36)


def test_drawn_assignments_keep_the_level_and_find_a_real_imbalance():
    p_values = np.array(
        [balanced(with_weights(seed=seed, clusters=30), ["x", "z"]).p_value for seed in range(200)]
    )
    assert 0.05 < (p_values <= 0.1).mean() < 0.15
    data = with_weights(clusters=30)
    found = balanced(data.assign(z=data["z"] + 5 * data["arm"]), ["x", "z"])
    assert (found.p_value, found.assignments, found.exact) == (pytest.approx(1 / 2000), 2000, False)


def test_there_is_no_test_of_what_cannot_differ_or_of_too_much():
    data = trial(clusters=6).assign(same=0.1, name=lambda rows: "c" + rows["id"].astype(str))
    constant = balanced(data, ["same"])
    assert constant.p_value is None and np.isnan(constant.terms[0].p_value)
    assert balanced(data, ["name"]).p_value is None


@pytest.mark.parametrize(
    ("options", "weight"),
    [
        ({"weights": "w"}, "w"),
        ({"weights": "w", "method": "stata", "block": "block"}, "w"),
        ({"method": "mixed"}, "1"),
        ({"cluster_size": "size"}, "size / measured"),
        ({"estimand": "cluster"}, "1 / measured"),
    ],
)
def test_the_arms_means_are_weighted_and_not_adjusted(options, weight):
    data = with_weights().assign(y=lambda rows: rows["y"] + 1e5)
    data["measured"] = data.groupby("id")["y"].transform("size")
    data["counts"] = data.eval(weight)
    expected = [np.average(own["y"], weights=own["counts"]) for _, own in data.groupby("arm")][::-1]
    assert weighted_means(*finished(data, covariates="x", **options)) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize(
    "options", [{}, {"method": "gee"}, {"block": "block", "weights": "w", "measure": "ratio"}]
)
def test_the_unadjusted_result_drops_the_covariates_and_the_baseline_alone(options):
    data = with_weights()
    prepared, member = finished(data, covariates="x", baseline="z", slopes="within", **options)
    found = without_covariates(prepared, member).headline
    assert numbers(found) == pytest.approx(numbers(analyze(data, **options).headline))
    assert found.estimate != pytest.approx(member.result.headline.estimate)


def test_the_blockwise_means_differ_by_its_estimate():
    prepared, member = finished(with_weights(), method="blockwise", block="block", cluster_size="size")
    treated, control = weighted_means(prepared, member)
    assert treated - control == pytest.approx(member.result.headline.estimate)
    assert treated - control != pytest.approx(member.result.recommended.estimate)
    assert control == pytest.approx(member.result.sample["control"]["mean"], abs=1)


def test_the_distance_is_scipys_from_the_assignments_own_mean():
    rng = np.random.default_rng(2)
    contrasts = rng.normal(size=(300, 3)) @ [[1, 0.9, 0], [0, 0.3, 2], [0, 0, 1]] + [4, 0, -2]
    distances = cdist(
        contrasts, [contrasts.mean(axis=0)], "mahalanobis", VI=np.linalg.inv(np.cov(contrasts.T))
    )[:, 0]
    for at in range(10):
        found = joint_p_value(contrasts, np.ones(300), contrasts[at])
        assert found == (pytest.approx((distances >= distances[at]).mean()), 3)


def test_a_column_that_one_stratum_lacks_is_compared_in_the_other():
    data = trial(clusters=40)
    (found,) = balanced(data.assign(x=data["x"].where(data["block"] == 0)), ["x"], block="block").terms
    control, treated = data[data["block"] == 0].groupby("arm")["x"].mean()
    assert found.means == pytest.approx((treated, control)) and found.std_error > 0


def test_beside_a_rate_people_count_by_their_time():
    data = with_weights().assign(y=lambda rows: (rows["y"] > 3) * 1)
    (found,) = balanced(data, ["x"], person_time="w").terms
    control, treated = (np.average(own["x"], weights=own["w"]) for _, own in data.groupby("arm"))
    assert found.means == pytest.approx((treated, control))
