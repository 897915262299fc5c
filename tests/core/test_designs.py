"""Blocks, covariates, frames, summaries, several outcomes and the robustness checks."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest

import crct_core as crct
from crct_core.analysis import (
    AnalysisSpec,
    Attachments,
    balance,
    cluster_table,
    family_of,
    prepare,
    sampling_sensitivity,
)
from crct_core.errors import AmbiguousClustersError
from crct_core.options import specify
from tests.core.dense import blocked_trial
from tests.helpers import ROLES, analyze, assert_same, codes, message, trial


def frame_of(data, copies=3):
    own = data.drop_duplicates("id")[["id", "size", "block"]]
    return pd.concat(
        [own.assign(id=own["id"] + 1000 * copy, size=own["size"] + copy) for copy in range(copies)]
    )


@pytest.mark.parametrize("framed", [False, True])
def test_large_blocks_combine_their_own_analyses(framed):
    data = trial(clusters=44)
    frame = frame_of(data, 3 if framed else 1)
    whole = analyze(data, cluster_size="size", block="block", frame=frame if framed else None)
    totals = frame.groupby("block")["size"].agg(["size", "sum"])
    parts = [
        analyze(
            rows,
            cluster_size="size",
            population_clusters=totals["size"][b],
            population_units=totals["sum"][b],
        )
        for b, rows in data.groupby("block")
    ]
    weights = (totals["sum"] / totals["sum"].sum()).to_numpy()
    for method in (
        ("hajek", "tightened"),
        ("horvitz_thompson", "sharp_upper"),
        ("horvitz_thompson", "sharp_lower"),
    ):
        rows = [part.interval(*method) for part in parts]
        assert whole.interval(*method).estimate == pytest.approx(weights @ [row.estimate for row in rows])
        assert whole.interval(*method).std_error ** 2 == pytest.approx(
            weights**2 @ [row.std_error**2 for row in rows]
        )
    assert {(row.estimator, row.variance) for row in whole.unavailable} == {
        ("hajek", "liang_zeger"),
        ("horvitz_thompson", "liang_zeger"),
        ("size_adjusted", "conservative"),
    }


def test_block_by_block_a_lone_pair_adds_its_squared_effect():
    data = trial(clusters=10).assign(block=lambda d: d["id"] >= 8, size=20)
    result = analyze(data, cluster_size="size", block="block")
    rest = analyze(data[~data["block"]], cluster_size="size").interval("horvitz_thompson", "tightened")
    pair = np.diff(data[data["block"]].groupby("arm")["y"].mean())[0]
    big, small = (0.8 * rest.std_error) ** 2, (0.2 * pair) ** 2
    found = result.interval("blockwise", "conservative")
    assert found.std_error**2 == pytest.approx(big + small)
    assert found.df == pytest.approx((big + small) ** 2 / (big**2 / rest.df + small**2))
    assert "single_small_block" in codes(result.warnings)


def test_a_block_that_lost_an_arm_is_left_out_and_named():
    data = trial(clusters=16, blocks=8)
    result = analyze(data[data["id"] != 6], block="block")
    assert_same(result, analyze(data[data["block"] != 3], block="block"))
    assert "('3')" in next(w.message for w in result.warnings if w.code == "block_left_out")
    assert result.sample["rows_dropped"] == (data["id"] == 7).sum()


def test_two_arms_are_picked_from_three():
    data = trial(clusters=18).assign(arm=lambda d: (d["id"] % 3).map(dict(enumerate("abc"))))
    result = analyze(data, treated="C", control="a")
    assert_same(result, analyze(data[data["arm"] != "b"], treated="c"))
    assert (result.sample["rows_dropped"], result.sample["rows_in_other_arms"]) == (
        0,
        (data["arm"] == "b").sum(),
    )


@pytest.mark.parametrize(
    ("restart", "options", "columns"),
    [
        ("id // 2", {}, ("arm", "id")),
        ("id % 6", {"block": "block"}, ("block", "id")),
        ("id % 6 + block", {}, ("block", "id")),
    ],
)
def test_ids_that_restart_are_detected_with_the_columns_that_mend_them(restart, options, columns):
    data = trial()
    repeated = data.assign(id=data.eval(restart))
    with pytest.raises(AmbiguousClustersError) as raised:
        analyze(repeated, **options)
    assert raised.value.columns == columns
    assert_same(analyze(repeated, cluster=columns, **options), analyze(data, **options))


def test_categories_are_indicators_and_a_missing_value_takes_the_mean():
    data = trial(clusters=24).assign(kind=lambda d: np.array(["a", "B", "b", "c", None])[d.index % 5])
    data.loc[[3, 9], "x"] = np.nan
    columns = data[["x"]].assign(
        **{name: (data["kind"].str.lower() == name).mask(data["kind"].isna()) for name in "bc"}
    )
    columns = columns.astype(float).pipe(lambda each: each.fillna(each.mean()))
    options = {"cluster_size": "size", "block": "block"}
    result = analyze(data, covariates=["x", "kind"], **options)
    assert_same(result, analyze(data.assign(**columns), covariates=["x", "b", "c"], **options))
    assert_same(result, analyze(data, **options), "horvitz_thompson")
    assert "covariate_imputed" in codes(result.warnings)


def test_codes_for_categories_are_pointed_out_and_can_be_declared():
    data = trial(clusters=24).assign(region=lambda d: d["id"] % 3 + 1)
    assert "--categorical" in message(analyze(data, covariates="region"), "codes_as_numbers")
    declared = analyze(data, covariates="region", categorical="region")
    assert_same(
        declared,
        analyze(
            data.assign(region=data["region"].map({1: "north", 2: "east", 3: "south"})), covariates="region"
        ),
    )
    assert declared.warnings == analyze(data).warnings


def test_a_covariate_of_many_levels_needs_memory_in_proportion_to_the_rows():
    rng = np.random.default_rng(0)
    ids = np.repeat(np.arange(1000), 4)
    data = pd.DataFrame(
        {"id": ids, "arm": ids % 2, "x": rng.integers(100, size=4000), "y": rng.normal(size=4000)}
    )
    tracemalloc.start()
    analyze(data, covariates="x", categorical="x")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10 * 8 * len(data) * 100


def test_collinear_covariates_are_named_and_left_out():
    data = trial().assign(twice=lambda d: 2 * d["x"] + 1, flat=0.1, copy=lambda d: d["arm"], one="a")
    result = analyze(data, covariates=["x", "twice", "flat", "copy", "one"])
    assert_same(result, analyze(data, covariates=["x"]))
    assert "'twice', 'flat', 'copy' and 'one = a'" in next(
        w.message for w in result.warnings if w.code == "covariate_collinear"
    )


def test_too_many_covariates_are_refused():
    with pytest.raises(crct.InputError, match="allows at most 1"):
        analyze(trial(clusters=6), covariates=["x", "size"])


def test_cr2_on_giant_clusters_needs_memory_in_proportion_to_the_rows():
    rng = np.random.default_rng(0)
    ids = np.repeat(np.arange(6), 50_000)
    data = pd.DataFrame(
        {"id": ids, "arm": ids % 2, "x": rng.normal(size=len(ids)), "y": rng.normal(size=len(ids))}
    )
    tracemalloc.start()
    result = analyze(data, covariates=["x"])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.interval("difference_in_means", "cr2").df == pytest.approx(4, rel=0.01)
    assert peak < 3 * data.memory_usage().sum()


def test_the_cluster_average_counts_clusters_alike():
    data = trial()
    result = analyze(data, cluster_size="size", estimand="cluster", population_clusters=40)
    expected = np.diff(data.groupby("id").mean().groupby("arm")["y"].mean())[0]
    assert result.table["estimate"].to_numpy() == pytest.approx(expected)
    assert {row.estimator for row in result.unavailable} == {
        "difference_in_means",
        "size_adjusted",
        "blockwise",
    }


def test_a_frame_stands_in_for_the_typed_population_and_the_sizes():
    data = trial()
    frame = frame_of(data)
    typed = analyze(
        data, cluster_size="size", population_clusters=len(frame), population_units=frame["size"].sum()
    )
    assert_same(analyze(data, cluster_size="size", frame=frame), typed)
    assert_same(analyze(data.drop(columns="size"), frame=frame.astype({"id": str}), frame_size="size"), typed)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda f: f[f["id"] != 4], "lacks the trial's cluster '4'"),
        (lambda f: pd.concat([f, f.tail(1)]), "appears twice"),
        (lambda f: f.assign(size=f["size"] + 1), "in the trial and .* in the frame"),
        (lambda f: f.assign(block=1 - f["block"]), "has block 0 in the trial and 1 in the frame"),
        (lambda f: f.assign(size=f["size"].where(f["id"] != 1003)), "no usable size.*'1003'"),
    ],
)
def test_a_frame_that_disagrees_with_the_trial_is_refused(spoil, words):
    with pytest.raises(crct.InputError, match=words):
        analyze(trial(), cluster_size="size", block="block", frame=spoil(frame_of(trial())))


def test_equal_sampling_probabilities_give_the_conservative_rows():
    options = {"cluster_size": "size", "population_units": 900}
    result = analyze(trial().assign(p=12 / 40), sampling_probability="p", **options)
    plain = analyze(trial(), population_clusters=40, **options)
    assert [(row.variance, row.recommended) for row in result.intervals] == [
        ("conservative", False),
        ("conservative", True),
    ]
    for row in result.intervals:
        other = plain.interval(row.estimator, row.variance)
        assert (row.low, row.high) == pytest.approx((other.low, other.high))


@pytest.mark.parametrize(
    "options",
    [{}, {"cluster_size": "size"}, {"cluster_size": "size", "block": "block", "covariates": ["size"]}],
)
def test_one_row_a_cluster_gives_the_results_of_its_rows(options):
    data = trial().assign(event=lambda d: d["y"] > 3)
    rows = data.groupby(["id", "arm", "size", "block"], as_index=False).agg(
        n=("y", "size"), y=("y", "mean"), sd=("y", "std"), event=("event", "sum")
    )
    rows = rows.sample(frac=1, random_state=0)
    assert_same(analyze(rows, units_measured="n", outcome_sd="sd", **options), analyze(data, **options))
    assert_same(
        analyze(rows, outcome="event", out_of="n", cluster=None, **options),
        analyze(data, outcome="event", **options),
    )


def test_cluster_rows_are_checked():
    rows = pd.DataFrame({"id": range(4), "arm": [0, 1] * 2, "y": [1, 2, 9, 3], "n": 5, "size": 50})
    with pytest.raises(crct.InputError, match="9 in row 2"):
        analyze(rows, out_of="n")
    with pytest.raises(crct.InputError, match="has 2 rows"):
        analyze(pd.concat([rows, rows]), units_measured="n")
    assert "no_within_variance" in codes(analyze(rows, units_measured="n", cluster_size="size").warnings)


def test_a_family_holds_each_analysis_and_adjusts_over_all():
    data = trial(clusters=24).assign(flat=1.0)
    family = crct.analyze_many(
        data,
        **ROLES | {"outcome": ["y", "x", "flat"]},
        subgroup="block",
        cluster_size="size",
        frame=frame_of(data),
    )
    assert [(each.outcome, each.subgroup) for each in family.members[:4]] == [
        ("y", "0"),
        ("y", "1"),
        ("x", "0"),
        ("x", "1"),
    ]
    alone = analyze(
        data[data["block"] == 1], outcome="x", cluster_size="size", frame=frame_of(data).query("block == 1")
    )
    assert_same(family.members[3].result, alone)
    table = family.table
    assert table["p_holm"].min() == pytest.approx(min(4 * table["p_value"].min(), 1))
    assert table["reduction"][3] == pytest.approx(
        1 - table["upper_std_error"][3] / table["liang_zeger_std_error"][3]
    )
    assert "never varies" in family.members[4].reason


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"subgroup": "x"}, "at most 30 subgroups"),
        ({"subgroup": "block", "population_clusters": 50}, "Give a frame"),
    ],
)
def test_subgroups_must_be_few_and_have_a_known_population(options, words):
    with pytest.raises(crct.InputError, match=words):
        crct.analyze_many(trial(), **ROLES, **options)


@pytest.mark.parametrize("blocks", [None, 2, 5, 7])
@pytest.mark.parametrize("options", [{}, {"estimand": "cluster"}, {"frame": True}])
def test_leaving_out_a_cluster_equals_analysing_without_it(blocks, options):
    data = trial(clusters=14, blocks=blocks or 1)
    options = options | {
        "cluster_size": "size",
        "block": blocks and "block",
        "frame": frame_of(data) if "frame" in options else None,
    }
    for row in cluster_table(analyze(data, **options)).itertuples():
        without = analyze(data[data["id"] != int(row.cluster)], **options)
        assert row.estimate_without == pytest.approx(without.recommended.estimate)


def test_balance_is_the_estimate_applied_to_a_baseline_column():
    data = trial().assign(kind=lambda d: np.where(d["x"] > 0, "high", "low"))
    options = {"cluster_size": "size", "block": "block"}
    spec = specify(AnalysisSpec, ROLES | options)
    prepared = prepare(data, spec, Attachments(), ["x", "kind"])
    x, high, low = balance(prepared, family_of(prepared, spec).members[0], ["x", "kind"]).terms
    expected = analyze(data, outcome="x", **options).interval("hajek", "conservative")
    assert (x.difference, x.std_error, x.p_value) == pytest.approx(
        (expected.estimate, expected.std_error, expected.p_value)
    )
    assert (high.term, low.term) == (" = high", " = low")
    assert high.means[0] + low.means[0] == pytest.approx(1)


def test_the_sensitivity_curves_are_analyses_with_those_fractions():
    data = blocked_trial([(14, 14)], widening=4)
    curves = sampling_sensitivity(analyze(data)).set_index(["stage", "fraction"])["high"]
    assert curves["clusters", 0.5] == pytest.approx(analyze(data, population_clusters=56).recommended.high)
    doubled = data.assign(size=2 * data.groupby("id")["y"].transform("size"))
    assert curves["units", 0.5] == pytest.approx(analyze(doubled, cluster_size="size").recommended.high)
    assert sampling_sensitivity(analyze(data, cluster_size="size", population_clusters=30)).empty
    assert sampling_sensitivity(analyze(trial())).empty
