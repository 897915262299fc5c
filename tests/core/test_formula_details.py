"""Details of the formulas that plain trials do not show, against values worked out here."""

import numpy as np
import pandas as pd
import pytest

import crct_core as crct
from tests.helpers import ROLES, analyze, trial


@pytest.mark.parametrize("options", [{}, {"weights": "w"}, {"weights": "w", "cluster_size": "size"}], ids=str)
def test_take_up_is_weighted_as_the_outcome_is(options):
    data, rng = trial(clusters=16), np.random.default_rng(1)
    data["took"] = (rng.random(len(data)) < 0.15 + data["arm"] * data["size"] / 45).astype(int)
    data["w"] = rng.uniform(1, 2, len(data)) * (1 + 2 * data["took"])
    weight = data["w"] if options else pd.Series(1.0, data.index)
    if "cluster_size" in options:
        weight = data["size"] * weight / weight.groupby(data["id"]).transform("sum")
    treated, control = (
        np.average(data.loc[rows, ["took", "y"]], axis=0, weights=weight[rows])
        for rows in (data["arm"] == 1, data["arm"] == 0)
    )
    found = analyze(data, received="took", **options).to_dict()
    assert found["sample"]["treated"]["take_up"] == pytest.approx(treated[0])
    assert found["sample"]["control"]["take_up"] == pytest.approx(control[0])
    (complier,) = [each for each in found["effects"] if each["measure"] == "complier"]
    assert complier["estimate"] == pytest.approx((treated[1] - control[1]) / (treated[0] - control[0]))


def test_after_a_loss_the_test_keeps_the_allocations_that_fit_every_block():
    rng = np.random.default_rng(0)
    clusters = pd.DataFrame({"id": range(12), "stratum": np.arange(12) // 6, "x": rng.normal(size=12)})
    drawn = crct.assign(clusters, cluster="id", seed=1, block="stratum", balance="x", keep=0.5)
    treated = np.array(drawn.arms) == "treated"
    data = clusters.assign(arm=treated.astype(int), y=rng.normal(size=12) + treated).iloc[1:]
    # Cluster 0 is lost, so its block has as many treated as now only if it is again in the same arm.
    kept = drawn.kept_allocations()
    fitting = kept[kept[:, 0] == treated[0], 1:]

    def statistic(arms):
        result = analyze(data.assign(arm=arms.astype(int)), block="stratum").recommended
        return abs(result.estimate / result.std_error)

    test = crct.randomization_test(analyze(data, allocation=drawn))
    assert test.exact and test.assignments == len(fitting) == len(kept) / 2
    extreme = [statistic(arms) >= statistic(treated[1:]) - 1e-9 for arms in fitting]
    assert test.p_value == pytest.approx(np.mean(extreme))


@pytest.mark.parametrize("slopes", ["between", "within"])
def test_a_subgroup_within_clusters_takes_the_whole_trials_slope(slopes):
    data = trial(clusters=16)
    data["group"] = data.groupby("id").cumcount() % 2
    data["y"] += 3 * data["group"] * data["x"]
    clusters = data.groupby("id")[["arm", "x", "y"]]
    if slopes == "between":
        means = clusters.mean()
        slope = np.linalg.lstsq(means[["x", "arm"]].assign(one=1), means["y"])[0][0]
    else:
        net = data[["x", "y"]] - clusters.transform("mean")[["x", "y"]]
        slope = net["x"] @ net["y"] / (net["x"] @ net["x"])
    adjusted = (data["y"] - slope * data["x"]).groupby([data["group"], data["arm"]]).mean().unstack()
    family = crct.analyze_many(data, **ROLES, covariates="x", subgroup="group", slopes=slopes)
    assert list(family.table["estimate"]) == pytest.approx(list(adjusted[1] - adjusted[0]))


ICC, CV, R2, UNITS, CLUSTERS = 0.2, 0.6, 0.5, 25, 40
A = 1 + CV**2


def planned(estimator, variance, **design):
    """With SD 1, a control mean of 0, and everyone measured."""
    common = {"clusters": CLUSTERS, "units_per_cluster": UNITS, "sampling": "fraction", "effect": 0.3}
    rows = crct.power(**common, icc=ICC, size_cv=CV, r2_block=R2, **design).to_dict()["methods"]
    (row,) = [each for each in rows if (each["estimator"], each["variance"]) == (estimator, variance)]
    return row


def variance_of_difference(between):
    return 4 * (between + (1 - ICC) / UNITS) / CLUSTERS


@pytest.mark.parametrize(
    ("block_size", "share"),
    [(2, A - R2 * (1 + CV**2 / 20)), (10, A - R2 * (1 + CV**2 / 4)), (20, A * (1 - R2))],
)
def test_what_blocks_take_from_the_hajek_variance(block_size, share):
    row = planned("hajek", "conservative", block_size=block_size)
    assert row["std_error"] ** 2 == pytest.approx(variance_of_difference(share * ICC))


def test_what_blocks_take_from_the_horvitz_thompson_variance():
    row = planned("horvitz_thompson", "conservative", block_size=10)
    from_sizes = (CV * 0.3) ** 2 / 2
    assert row["std_error"] ** 2 == pytest.approx(variance_of_difference((A - R2) * ICC + from_sizes))


def test_the_effect_that_goes_with_the_pairs_is_reported_and_is_not_true_variance():
    effect_sd, correlation, explained = 0.25, 0.8, R2 * (1 + CV**2 / 20)
    row = planned("hajek", "conservative", block_size=2, effect_sd=effect_sd, effect_correlation=correlation)
    level, tied = np.sqrt(ICC), correlation * effect_sd
    treated = A * (ICC + effect_sd**2 + 2 * tied * level) - explained * (level + tied) ** 2
    conservative = variance_of_difference((treated + (A - explained) * ICC) / 2)
    with_pairs = explained * tied**2
    assert row["std_error"] ** 2 == pytest.approx(conservative + with_pairs / 20)
    assert row["true_std_error"] ** 2 == pytest.approx(
        conservative - (A * effect_sd**2 - with_pairs) / CLUSTERS
    )


def test_what_pooled_blocks_explain_adds_to_the_cost_of_slopes():
    covariates, explained, residual_df = 3, R2 * (1 + CV**2 / 10) * ICC * 0.7, CLUSTERS - 2
    row = planned("hajek", "conservative", block_size=4, r2_cluster=0.3, covariate_count=covariates)
    cost = (residual_df - 1) / (residual_df - covariates - 1)
    expected = (
        cost * variance_of_difference(A * ICC * 0.7 - explained) + (cost - 1) * 4 * explained / CLUSTERS
    )
    assert row["std_error"] ** 2 == pytest.approx(expected)
