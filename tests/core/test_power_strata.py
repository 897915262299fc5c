"""Power with a given number of strata."""

import numpy as np
import pytest

import crct_core as crct
from crct_core import methods as m
from crct_core.analysis import AnalysisSpec
from crct_core.formulas.estimators import Estimators
from crct_core.planning import Design, from_table, power_curves, power_of
from crct_core.planning.draw import draw
from crct_core.planning.formula import Point, forecast
from tests.helpers import codes, trial

BASE = {"units_per_cluster": 20, "effect": 0.4, "icc": 0.1, "r2_block": 0.5}


@pytest.mark.parametrize(
    ("strata", "block_size", "inputs"),
    [
        (3, 8, {}),
        (4, 6, {"treated_share": 1 / 3, "cluster_loss": 0.2, "unit_loss": 0.1}),
        (2, 9, {"arms": 3, "covariate_count": 2, "r2_cluster": 0.3}),
        (2, 24, {"size_cv": 0.5, "effect_sd": 0.5, "population_clusters": 100}),
        (2, 300, {"effect": 0.1, "cluster_loss": 0.2}),
    ],
)
def test_equal_strata_are_blocks_of_that_size(strata, block_size, inputs):
    design = BASE | inputs | {"clusters": strata * block_size}
    one, other = (
        crct.power(**design, **blocks).table["power"].tolist()
        for blocks in ({"strata": strata}, {"block_size": block_size})
    )
    assert one == pytest.approx(other, rel=1e-4 if block_size < 100 else 1e-3)


@pytest.mark.parametrize(
    ("inputs", "treated", "control"),
    [
        ({"clusters": 40, "strata": 3}, [6, 7, 7], [6, 7, 7]),
        ({"clusters": 21, "strata": 3, "treated_share": 0.33}, [2, 2, 3], [4, 4, 6]),
        ({"clusters": 21, "strata": 2, "treated_share": 0.4, "arms": 3}, [2, 4], [3, 6]),
    ],
)
def test_strata_are_as_equal_as_whole_arms_allow(inputs, treated, control):
    layout = draw(Design(**BASE | inputs), 2, np.random.default_rng(0))[0].layout
    assert (layout.treated_counts.tolist(), layout.control_counts.tolist()) == (treated, control)


@pytest.mark.parametrize(("clusters", "left"), [(38, 1.25 - 0.8), (42, 1.25 * 0.2)])
def test_what_two_strata_leave_of_the_variance_between_clusters(clusters, left):
    """By the formula, and in the estimator's spread. With 38, one stratum is too small to stand alone."""
    design = Design(**BASE | {"clusters": clusters, "strata": 2, "icc": 1, "size_cv": 0.5, "r2_block": 0.8})
    expected = forecast(design, design.recommended, Point.of(design))
    assert expected.true**2 == pytest.approx(4 * left / clusters)
    trials, _ = draw(design, 8000, np.random.default_rng(0))
    fit = m.fit(m.HAJEK_CONSERVATIVE, Estimators(trials.adjusted, trials.layout))
    assert np.std(fit.estimate) == pytest.approx(expected.true, rel=0.04)


def test_the_planned_degrees_of_freedom_are_those_that_analyses_get():
    design = Design(**BASE, clusters=30, strata=6)
    trials, _ = draw(design, 2000, np.random.default_rng(0))
    seen = m.fit(m.HAJEK_CONSERVATIVE, Estimators(trials.adjusted, trials.layout)).df.mean()
    assert forecast(design, design.recommended, Point.of(design)).df == pytest.approx(seen, rel=0.05)


def test_unequal_strata_that_lose_clusters_have_the_simulated_power():
    row = crct.power(**BASE, clusters=34, strata=3, cluster_loss=0.15, population_clusters=90, simulate=2000)
    found = row.recommended
    assert found.simulated_power == pytest.approx(found.power, abs=3 * found.simulated_power_error)


@pytest.mark.parametrize("inputs", [{}, {"size_cv": 0.5, "effect": 0.25}, {"arms": 3, "cluster_loss": 0.1}])
def test_solving_keeps_the_strata_and_finds_the_fewest_clusters(inputs):
    design = BASE | inputs | {"strata": 3}
    found = crct.power(**design, solve="clusters")
    fewer = crct.power(**design, clusters=found.design.clusters - found.design.arms)
    assert fewer.recommended.power < 0.8 <= found.recommended.power
    assert "in 3 strata" in found.summary()[0] and "size_set_by_strata" not in codes(found.warnings)
    unblocked = crct.power(**BASE | inputs | {"r2_block": 0}, clusters=found.design.clusters)
    assert found.blocking.unblocked_power == unblocked.recommended.power


def test_a_size_that_the_strata_alone_call_for_is_said_to_be_so():
    found = crct.power(**BASE, strata=12, solve="clusters")
    assert found.design.clusters == 48 and "size_set_by_strata" in codes(found.warnings)


@pytest.mark.filterwarnings("error")
def test_strata_that_expect_to_lose_whole_arms_can_be_solved_for():
    assert crct.power(**BASE, strata=30, cluster_loss=0.9, solve="clusters").recommended.power >= 0.8


def test_a_curve_across_the_size_at_which_strata_stand_alone_is_that_of_each_design():
    inputs = BASE | {"strata": 2, "size_cv": 0.5, "effect_sd": 0.5, "covariate_count": 1, "cluster_loss": 0.1}
    curves = power_curves(Design(**inputs, clusters=40), "clusters", [m.HAJEK_TIGHTENED, m.SHARP_UPPER])
    for method, curve in curves.items():
        singly = [power_of(Design(**inputs, clusters=count), method) for count in curve.index]
        assert curve.tolist() == pytest.approx(singly)


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"strata": 1}, "strata must be at least 2"),
        ({"block_size": 2}, "not both"),
        ({"clusters": 10}, "3 strata with two clusters in every arm need 12 in all"),
        ({"clusters": 41}, "Use 40 or 42 clusters"),
        ({"treated_share": 0.47}, "The nearest is 0.444"),
        ({"treated_share": 0.99}, "The nearest is 0.9 "),
        ({"solve": "clusters", "population_clusters": 10}, "the population has 10"),
    ],
)
def test_strata_that_cannot_be_are_refused(inputs, message):
    with pytest.raises(crct.InputError, match=message):
        crct.power(**BASE | {"clusters": 40, "strata": 3} | inputs)


@pytest.mark.parametrize(("blocks", "strata"), [(3, 3), (12, None), (24, None)])
def test_a_pilot_s_blocks_are_strata_if_they_are_few_and_large(blocks, strata):
    columns = AnalysisSpec(("y",), cluster=("id",), block=("block",))
    assert from_table(trial(clusters=48, blocks=blocks), columns).strata == strata
