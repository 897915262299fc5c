"""The recommended interval, exactly: against a dense restatement, with the credit taken and refused."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import crct_core as crct
from crct_core.analysis import cluster_table
from tests.core.dense import SHAPES, Dense, blocked_trial, size_adjusted
from tests.helpers import analyze, assert_same, codes, message, numbers, trial

DESIGN = {"cluster_size": "size", "block": "block"}


@pytest.mark.parametrize("covariates", [(), ("x", "w")])
@pytest.mark.parametrize("widening", [1, 4])
@pytest.mark.parametrize("shapes", SHAPES.values(), ids=SHAPES)
def test_estimate_variance_and_df(shapes, widening, covariates):
    data = blocked_trial(shapes, widening=widening)
    dense = Dense(data, size="size", block="block", covariates=covariates)
    result = analyze(data, covariates=covariates, **DESIGN)
    variance, df = dense.conservative(effect := dense.effect())
    assert numbers(result.recommended) == pytest.approx(dense.tightened(effect), rel=1e-10)
    assert numbers(result.interval("hajek", "conservative")) == pytest.approx(
        (effect.value, variance**0.5, df), rel=1e-10
    )
    assert result.sample["control"]["mean"] == pytest.approx(dense.mean(0).value, rel=1e-10)
    assert result.bound.used == (dense.credit(effect) > 0)


def test_those_designs_both_take_and_refuse_the_credit():
    for covariates in ((), ("x", "w")):
        used = {
            analyze(blocked_trial(shapes, widening=widening), covariates=covariates, **DESIGN).bound.failed
            for shapes in SHAPES.values()
            for widening in (1, 4)
        }
        assert used >= {None, "large_arms", "different_spreads"}


@pytest.mark.parametrize("shapes", [SHAPES["large blocks"], SHAPES["pairs, triples and more"]])
def test_blocks_sampled_at_different_rates(shapes):
    data = blocked_trial(shapes, widening=4)
    own = data.drop_duplicates("id")[["id", "size", "block"]]
    frame = pd.concat(
        [
            own,
            *(own[own["block"] <= copy].assign(id=own["id"] + 1000 * (copy + 1), size=9) for copy in (0, 1)),
        ]
    )
    population = list(frame.groupby("block")["size"].agg(["size", "sum"]).itertuples(index=False))
    dense = Dense(data, size="size", block="block", covariates=["x"], population=population)
    found = analyze(data, frame=frame, covariates="x", **DESIGN).recommended
    assert numbers(found) == pytest.approx(dense.tightened(dense.effect()), rel=1e-10)


def spread_out(treated, control):
    """Four identical units in each cluster, with these means."""
    means = np.array([*treated, *control], dtype=float)
    ids = np.repeat(np.arange(len(means)), 4)
    return pd.DataFrame({"id": ids, "arm": (ids < len(treated)) * 1, "y": means[ids]})


@pytest.mark.parametrize(
    ("treated", "control", "failed"),
    [
        ([-3, 3] * 5, [-1, 1] * 5, None),
        ([-3, 3] * 5, [-1, 1] * 4 + [0], "large_arms"),
        ([-3, 3] * 4 + [3, 0], [0] * 30, "varied_clusters"),
        ([-3, 3] * 5, [0] * 30, None),
        ([-1, 1] * 5 + [30], [-1, 1] * 5, "different_spreads"),
        ([-1, 1] * 5, [4, 6] * 5, "different_spreads"),
    ],
)
def test_each_condition_alone_stops_the_credit_of_both_estimators(treated, control, failed):
    result = analyze(spread_out(treated, control))
    assert (result.bound.used, result.bound.failed) == (failed is None, failed)
    assert ("was used" if failed is None else "not used") in result.bound.message
    for estimator in ("hajek", "horvitz_thompson"):
        tight, wide = (result.interval(estimator, name).std_error for name in ("tightened", "conservative"))
        assert (tight < 0.95 * wide) if failed is None else (tight == wide)


def test_the_papers_own_bounds_take_no_conditions():
    result = analyze(spread_out([0] * 10, [0] * 7 + [1, 2, 3]))
    upper, wide = (
        result.interval("horvitz_thompson", name).std_error for name in ("sharp_upper", "conservative")
    )
    assert upper**2 == pytest.approx(wide**2 / 2)


@pytest.mark.parametrize("seed", range(4))
def test_the_size_adjusted_row(seed):
    data = trial(seed, clusters=9 + 5 * seed)
    found = analyze(data, cluster_size="size").interval("size_adjusted", "conservative")
    assert numbers(found) == pytest.approx(size_adjusted(data), rel=1e-9)


def test_an_effect_that_is_linear_in_size_is_estimated_exactly_and_warned_of():
    data = trial(clusters=30)
    data["y"] = 1e-4 * data["y"] + data["arm"] * data["size"] / 10
    sizes = data.groupby("id")["size"].first()
    result = analyze(data, cluster_size="size")
    truth = np.average(sizes / 10, weights=sizes)
    assert result.interval("size_adjusted", "conservative").estimate == pytest.approx(truth, abs=1e-3)
    assert "size-adjusted estimate" in message(result, "effect_depends_on_size")
    assert "rise" in message(analyze(data, cluster_size="size", block="block"), "effect_depends_on_size")
    assert not {"effect_depends_on_size", "unequal_sizes"} & set(
        codes(analyze(trial(clusters=30), cluster_size="size").warnings)
    )


@pytest.mark.parametrize(
    "options",
    [
        {"block": "block"},
        {"covariates": "x"},
        {"estimand": "cluster"},
        {"population_clusters": 99},
        {"where": "id < 7"},
    ],
)
def test_the_size_adjusted_row_says_where_it_does_not_apply(options):
    assert "size_adjusted" in [
        row.estimator for row in analyze(trial(), cluster_size="size", **options).unavailable
    ]


def test_pooling_pairs_removes_the_bias_of_their_own_means():
    """Every pair has a small and a large cluster, and only the large gain. Half the pairs treat each."""
    size, arm = np.tile([10, 90], 40), np.tile([1, 0, 0, 1], 20)
    rows = pd.DataFrame(
        {"id": range(80), "block": np.arange(80) // 2, "arm": arm, "n": size, "y": arm * (size > 50)}
    )
    result = analyze(rows, units_measured="n", block="block")
    assert result.recommended.estimate == pytest.approx(0.9)
    assert result.interval("blockwise", "conservative").estimate == pytest.approx(0.5)
    assert "blockwise_differs" in codes(result.notes)


def test_slopes_within_clusters_cost_no_degrees_of_freedom():
    data = blocked_trial([(4, 4)]).assign(kind=lambda d: np.array(list("abc"))[d.index % 3])
    with pytest.raises(crct.InputError, match="--slopes within"):
        analyze(data, covariates=["x", "kind", "w"])
    columns = pd.get_dummies(data[["x", "kind"]], drop_first=True, dtype=float)
    within = (each - each.groupby(data["id"]).transform("mean") for each in (columns, data["y"]))
    by_hand = data.assign(y=data["y"] - columns @ np.linalg.lstsq(*within)[0])
    result = analyze(data, covariates=["x", "kind", "w"], slopes="within", cluster_size="size")
    assert_same(result, analyze(by_hand, covariates="w", cluster_size="size"), "hajek")
    assert (result.facts.within_terms, result.facts.between_terms) == (("x", "kind = b", "kind = c"), ("w",))
    assert "nothing_within" in codes(analyze(data, covariates="w", slopes="within").warnings)


def test_slopes_within_clusters_reach_the_bound():
    data = blocked_trial(SHAPES["one block"], widening=4)
    within = [each - each.groupby(data["id"]).transform("mean") for each in (data["x"], data["y"])]
    by_hand = data.assign(y=data["y"] - data["x"] * (within[0] @ within[1]) / (within[0] @ within[0]))
    result = analyze(data, covariates="x", slopes="within", cluster_size="size")
    assert result.bound.used
    assert numbers(result.recommended) == pytest.approx(
        numbers(analyze(by_hand, cluster_size="size").recommended)
    )


@pytest.mark.parametrize("slopes", ["between", "within"])
def test_a_covariate_that_tracks_the_arm_is_warned_of(slopes):
    data = blocked_trial([(12, 12)])
    assert "'took'" in message(analyze(data, covariates=["x", "took"], slopes=slopes), "covariate_tracks_arm")
    assert "covariate_tracks_arm" not in codes(analyze(data, covariates=["x", "w"], slopes=slopes).warnings)


def test_a_covariate_missing_for_most_of_an_arm_is_left_out():
    data = trial(clusters=20)
    data.loc[(data["arm"] == 0) & (data.index % 3 > 0), "x"] = np.nan
    result = analyze(data, covariates="x")
    assert_same(result, analyze(data))
    assert "control arm" in message(result, "covariate_left_out")


def test_a_sparse_outcome_gets_no_credit_a_warning_and_the_exact_test():
    result = analyze(spread_out([0] * 10, [0] * 7 + [0.5] * 3))
    test = crct.randomization_test(result)
    assert (test.p_value, test.assignments, test.exact) == (pytest.approx(2 * 120 / 1140), 184_756, True)
    assert "p = 0.211" in message(result, "sparse_outcome")
    assert np.mean(np.abs(test.distribution) >= abs(test.statistic) - 1e-9) == pytest.approx(
        test.p_value, abs=1e-3
    )


def test_all_against_none_has_a_difference_and_an_exact_p_but_no_interval():
    result = analyze(spread_out([1] * 10, [0] * 10), measure="ratio")
    (row,) = result.to_dict()["intervals"]
    assert (row["estimate"], row["low"], row["std_error"], row["p_value"]) == (1, None, None, None)
    assert crct.randomization_test(result).p_value == pytest.approx(2 / 184_756)
    assert {"no_interval", "effect_unavailable"} <= set(codes(result.warnings))
    assert "100 percentage points, with no interval" in result.summary()[0]


def test_the_test_statistic_is_the_recommended_one_refitted():
    data = blocked_trial([(2, 2), (1, 2), (1, 1)])
    test = crct.randomization_test(analyze(data, covariates="x", **DESIGN))
    flipped = data.assign(arm=np.where(data["block"] == 1, data["arm"], 1 - data["arm"]))
    other = analyze(flipped, covariates="x", **DESIGN).interval("hajek", "conservative")
    assert test.assignments == 36
    assert np.isclose(test.distribution, other.estimate / other.std_error, rtol=1e-9).sum() == 1


@pytest.mark.parametrize("shapes", [[(10, 11), (12, 11)], [(10, 10), (11, 10), (1, 1)]])
def test_leaving_out_a_cluster_can_change_how_blocks_are_grouped(shapes):
    data = blocked_trial(shapes)
    for row in cluster_table(analyze(data, **DESIGN)).iloc[::3].itertuples():
        assert row.estimate_without == pytest.approx(
            analyze(data[data["id"] != int(row.cluster)], **DESIGN).recommended.estimate
        )


def test_the_iccs_interval_has_its_level_and_the_design_effect_its_formula():
    data = trial(clusters=20).groupby("id").head(2)
    means = data.groupby("id")["y"].transform("mean")
    ratio = (((means - data.groupby("arm")["y"].transform("mean")) ** 2).sum() / 18) / (
        ((data["y"] - means) ** 2).sum() / 20
    )
    limits = ratio / stats.f.ppf([0.95, 0.05], 18, 20)
    found = analyze(data, level=0.9).diagnostics
    assert (found.icc_low, found.icc_high) == pytest.approx((limits - 1) / (limits + 1))
    counts, found = trial().groupby("id").size(), analyze(trial()).diagnostics
    assert found.design_effect == pytest.approx(
        1 + ((1 + counts.var() / counts.mean() ** 2) * counts.mean() - 1) * found.icc
    )


def test_impossible_looking_figures_are_explained():
    few = pd.DataFrame({"id": range(6), "arm": [1, 1, 1, 0, 0, 0], "y": [5, 5, 3, 0, 0, 0], "n": 5})
    assert "at 144 percentage points" in message(analyze(few, out_of="n"), "beyond_possible")
    alike = trial().assign(y=lambda d: d["y"] - 0.9 * d.groupby("id")["y"].transform("mean"))
    assert analyze(alike).diagnostics.icc < 0 and "negative_icc" in codes(analyze(alike).notes)


def test_a_regression_that_differs_is_blamed_on_the_right_cause():
    def note(data, **options):
        return next(
            each.message for each in analyze(data, **options).notes if each.code == "regression_differs"
        )

    data = blocked_trial([(2, 18), (10, 10)]).groupby("id").head(4)
    blamed = note(data.assign(y=data["y"] + 9 * data["arm"] * data["block"]), block="block")
    assert "treated share" in blamed and "measured" not in blamed
    data = trial(clusters=40).assign(size=lambda d: 10 + 500 * (d["id"] % 4 < 2))
    assert "units that were measured" in note(
        data.assign(y=data["y"] + data["arm"] * data["size"] / 50), cluster_size="size"
    )
