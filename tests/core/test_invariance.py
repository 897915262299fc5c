import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from tests.helpers import analyze, assert_same, figures, trial

DESIGNS = [
    {},
    {"cluster_size": "size"},
    {"cluster_size": "size", "population_clusters": 90, "population_units": 3000},
    {"cluster_size": "size", "block": "block"},
    {"cluster_size": "size", "block": "block", "covariates": ["x"]},
    {"cluster_size": "size", "estimand": "cluster"},
]
trials = st.builds(trial, st.integers(0, 10**6), st.integers(12, 45), st.integers(1, 6))
designs = st.sampled_from(DESIGNS)
few = settings(max_examples=40)


@few
@given(trials, designs)
def test_row_order_and_labels_do_not_matter(data, design):
    other = data.sample(frac=1, random_state=1).assign(
        id=lambda d: "c" + (d["id"] * 7 % 47).astype(str),
        arm=lambda d: d["arm"].map({0: "Placebo", 1: "ACTIVE "}),
        block=lambda d: -d["block"],
    )
    assert_same(analyze(data, **design), analyze(other, **design))


@few
@given(trials, designs)
def test_swapping_the_arms_changes_only_the_sign(data, design):
    swapped = figures(analyze(data, treated=0, **design))
    np.testing.assert_allclose(swapped * [-1, 1, 1], figures(analyze(data, **design)), rtol=1e-9)


@few
@given(trials, designs, st.sampled_from([1e-12, -0.3, 7, 1e15]))
def test_rescaling_the_outcome_rescales_the_results(data, design, scale):
    scaled = figures(analyze(data.assign(y=data["y"] * scale, x=data["x"] / scale), **design))
    np.testing.assert_allclose(scaled / [scale, abs(scale), 1], figures(analyze(data, **design)), rtol=1e-8)


@few
@given(trials, designs)
def test_adding_a_large_number_leaves_the_ratio_estimators_alone(data, design):
    data["y"] = (data["y"] * 1024).round() / 1024  # Exactly representable beside 1e8.
    for estimator in ("hajek", "difference_in_means"):
        assert_same(analyze(data, **design), analyze(data.assign(y=data["y"] + 1e8), **design), estimator)


@few
@given(trials, designs)
def test_the_variances_are_ordered_and_their_parts_add_up(data, design):
    result = analyze(data, **design)
    error = {(row.estimator, row.variance): row.std_error for row in result.intervals}
    assert error["horvitz_thompson", "sharp_lower"] <= error["horvitz_thompson", "sharp_upper"]
    for estimator, bound in (("hajek", "tightened"), ("horvitz_thompson", "sharp_upper")):
        assert 0 < error[estimator, "tightened"] <= error[estimator, "conservative"]
        parts = result.decomposition[estimator]
        total = (
            parts.between_treated
            + parts.within_treated
            + parts.between_control
            + parts.within_control
            + parts.pooled_blocks
        )
        assert total == pytest.approx(error[estimator, "conservative"] ** 2)
        assert total - parts.credit == pytest.approx(error[estimator, bound] ** 2)


def test_equal_sizes_reduce_to_welchs_test_on_cluster_means():
    data = trial(clusters=11).assign(size=50)
    result = analyze(data, cluster_size="size", level=0.9)
    means = data.groupby("id").mean()
    welch = stats.ttest_ind(*(means["y"][means["arm"] == arm] for arm in (1, 0)), equal_var=False)
    row = result.interval("hajek", "conservative")
    assert (row.df, row.p_value, row.low, row.high) == pytest.approx(
        (welch.df, welch.pvalue, *welch.confidence_interval(0.9))
    )
    paper = result.interval("horvitz_thompson", "tightened")
    assert (paper.low, paper.high) == pytest.approx((result.recommended.low, result.recommended.high))


def test_the_papers_rows_use_the_normal_and_tiny_p_values_keep_their_digits():
    data = trial().assign(size=50)
    row = analyze(data.assign(y=data["y"] + 25 * data["arm"]), cluster_size="size").interval(
        "horvitz_thompson", "sharp_upper"
    )
    assert row.df is None
    assert row.high - row.estimate == pytest.approx(stats.norm.isf(0.025) * row.std_error)
    assert 0 < row.p_value < 1e-30
    assert row.p_value == pytest.approx(2 * stats.norm.sf(row.estimate / row.std_error), rel=1e-9, abs=0)


def test_the_data_are_left_as_they_were():
    data = trial()
    analyze(data, cluster_size="size", block="block", covariates=["x"])
    assert data.equals(trial())
