"""Power with blocks, event rates, ratios and several arms; and inputs taken from data."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import crct_core as crct
from crct_core import methods as m
from crct_core.analysis import AnalysisSpec
from crct_core.formulas.estimators import Estimators
from crct_core.planning import Design, from_analysis, from_table, power_of
from crct_core.planning.cost import Costs, cheapest, most_powerful
from crct_core.planning.draw import draw
from crct_core.planning.formula import Point, forecast, power_at
from tests.helpers import analyze, trial

BASE = {"clusters": 24, "units_per_cluster": 20, "effect": 0.4, "icc": 0.1}
HAYES_BENNETT = {"control_incidence": 0.0148, "person_time": 424, "between_cv": 0.29}


def rows(**keywords):
    return {each.method: each for each in crct.power(**keywords).methods}


def test_hayes_and_bennett_s_example():
    found = rows(**HAYES_BENNETT, effect=-0.0044, solve="clusters")
    normal = found[m.TEXTBOOK_Z]
    per_arm = normal.treated_clusters * (stats.norm.ppf([0.975, 0.8]).sum() * normal.std_error / 0.0044) ** 2
    assert per_arm == pytest.approx(35.3, abs=0.05)
    assert (normal.treated_clusters, found[m.TEXTBOOK_T].treated_clusters) == (36, 37)
    assert found[m.HAJEK_CONSERVATIVE].recommended and m.HAJEK_TIGHTENED not in found


def test_person_time_is_solved_for():
    design = HAYES_BENNETT | {"clusters": 60, "ratio": 0.7}
    needed = crct.power(**design, solve="units").recommended.person_time
    less, enough = (crct.power(**design | {"person_time": each}).recommended for each in (needed - 1, needed))
    assert less.power < 0.8 <= enough.power


@pytest.mark.parametrize(
    ("outcome", "level"),
    [
        (BASE | {"mean": 2}, 2),
        (BASE | {"control_rate": 0.4}, 0.4),
        (HAYES_BENNETT | {"clusters": 60}, 0.0148),
    ],
)
def test_a_ratio_is_the_same_effect_as_its_difference(outcome, level):
    design = outcome | {"effect": None}
    assert crct.power(**design, ratio=0.75).recommended.power == pytest.approx(
        crct.power(**design | {"effect": -level / 4}).recommended.power
    )
    found = crct.power(**design, ratio=0.5, solve="effect").recommended
    assert found.ratio == pytest.approx(1 + found.effect / level) and found.ratio < 1
    assert crct.power(**design, ratio=found.ratio).recommended.power == pytest.approx(0.8)


def test_several_arms_share_alpha():
    two = crct.power(**BASE, alpha=0.05 / 3, solve="clusters").recommended
    four = crct.power(**BASE, arms=4, solve="clusters").recommended
    assert (four.clusters, four.control_clusters, four.power) == (
        2 * two.clusters,
        two.treated_clusters,
        two.power,
    )


@pytest.mark.parametrize(("block_size", "df"), [(2, 11), (4, 12), (12, 20)])
def test_the_textbook_row_with_blocks(block_size, df):
    centre, t = 0.4 / np.sqrt((1.25 * 0.1 * 0.4 + 0.9 / 20) / 6), stats.t.isf(0.025, df)
    assert rows(**BASE, size_cv=0.5, block_size=block_size, r2_block=0.6)[
        m.TEXTBOOK_T
    ].power == pytest.approx(stats.nct.sf(t, df, centre) + stats.nct.cdf(-t, df, centre))


@pytest.mark.parametrize(
    ("blocks", "left"),
    [
        ({"block_size": 2}, 1.25 - 0.8 * (1 + 0.25 / 18)),
        ({"block_size": 18}, 1.25 - 0.8 * (1 + 0.25 / 2)),
        ({"block_size": 2, "matched_sizes": True}, 1.25 * 0.2),
        ({"block_size": 20, "clusters": 40}, 1.25 * 0.2),
    ],
)
def test_what_blocks_leave_of_the_variance_between_clusters(blocks, left):
    """By the formula, and in the real estimator's spread over simulated trials."""
    design = Design(**BASE | {"clusters": 36, "icc": 1, "size_cv": 0.5, "r2_block": 0.8} | blocks)
    expected = forecast(design, design.recommended, Point.of(design))
    assert expected.true**2 == pytest.approx(4 * left / design.clusters)
    trials, _ = draw(design, 8000, np.random.default_rng(0))
    fit = m.fit(m.HAJEK_CONSERVATIVE, Estimators(trials.adjusted, trials.layout))
    assert np.std(fit.estimate) == pytest.approx(expected.true, rel=0.04)


@pytest.mark.parametrize(
    ("inputs", "within"),
    [
        ({"block_size": 2}, 1e-9),
        ({"block_size": 3, "treated_share": 1 / 3}, 1e-9),
        ({"block_size": 2, "size_cv": 0.5}, 0.1),
        ({"block_size": 2, "size_cv": 0.5, "matched_sizes": True}, 0.1),
        ({"block_size": 4}, 0.02),
    ],
)
def test_the_planned_degrees_of_freedom_with_blocks_are_those_that_analyses_get(inputs, within):
    design = Design(**BASE | inputs)
    trials, _ = draw(design, 2000, np.random.default_rng(0))
    seen = m.fit(m.HAJEK_CONSERVATIVE, Estimators(trials.adjusted, trials.layout)).df.mean()
    assert forecast(design, design.recommended, Point.of(design)).df == pytest.approx(seen, rel=within)


def test_a_lost_cluster_takes_its_pair_with_it():
    whole, lossy = (crct.power(**BASE, block_size=2, cluster_loss=loss).recommended for loss in (0, 0.2))
    assert lossy.true_std_error == pytest.approx(whole.true_std_error / 0.8)


def test_pairs_pay_from_their_break_even():
    design = BASE | {"clusters": 10, "effect": 0.7, "block_size": 2}
    even = crct.power(**design).blocking.break_even_r2
    short, enough = (crct.power(**design, r2_block=share) for share in (even - 0.01, even))
    unpaired = crct.power(**design | {"block_size": None}).recommended.power
    assert short.recommended.power < unpaired == short.blocking.unblocked_power <= enough.recommended.power
    assert "are not worth" in crct.power(**design).summary()[1]
    assert "are worth" in crct.power(**design, r2_block=0.8).summary()[1]


def test_matching_on_size_saves_only_what_unlike_sizes_let_in():
    none, much = (crct.power(**BASE, block_size=2, size_cv=0.6, r2_block=share) for share in (0, 0.8))
    assert "would save nothing" in none.summary()[2]
    assert much.blocking.size_matched_clusters < much.blocking.clusters < much.blocking.unblocked_clusters


@pytest.mark.parametrize(
    ("inputs", "expected"),
    [
        (BASE | {"r2_cluster": 0.5, "size_cv": 0.5}, 1 + (1.25 * 20 - 1) * 0.1),
        (BASE | {"cluster_size": 100, "size_cv": 0.5}, 1.25 * (1 + 19 * 0.1)),
        (HAYES_BENNETT | {"clusters": 20, "ratio": 1}, 1 + 0.29**2 * 0.0148 * 424),
    ],
)
def test_the_design_effect(inputs, expected):
    assert crct.power(**inputs).design_effect == pytest.approx(expected)


@pytest.mark.parametrize(
    "inputs",
    [
        BASE | {"block_size": 2, "r2_block": 0.5, "size_cv": 0.5, "cluster_size": 40},
        BASE | {"block_size": 6, "arms": 3, "r2_block": 0.3, "cluster_loss": 0.1, "cluster_size": 40},
        BASE | {"strata": 2, "r2_block": 0.6, "size_cv": 0.5, "cluster_size": 40, "covariate_count": 2},
        BASE | {"arms": 3, "cluster_size": 12, "units_per_cluster": 5},
        {"control_incidence": 0.09, "between_cv": 0.2, "person_time": 1, "ratio": 0.6, "block_size": 2},
    ],
)
def test_the_cost_searches_are_exhaustive_for_these_designs(inputs):
    design, costs = Design(**inputs), Costs(900, 300, 8)
    arms = np.mgrid[2:90, 2:90].reshape(2, -1)
    if design.blocked:
        arms = np.array(design.arm_sizes(np.arange(2, 60) * design.step))
    arms = arms[:, design.analysable(*arms) & (costs.total(design, Point(*arms, 1, 0)) <= 50_000)]
    point = Point(*arms, np.arange(1, (design.cluster_size or 800) + 1)[:, None], design.difference)
    power, cost = power_at(design, design.recommended, point), costs.total(design, point)
    best = most_powerful(design, costs, 50_000)
    assert best.power == pytest.approx(power[cost <= 50_000].max(), abs=1e-12)
    assert power_of(best.applied_to(design), design.recommended) == pytest.approx(best.power)
    assert cheapest(design, costs, 0.9 * best.power).cost == cost[power >= 0.9 * best.power].min()


COLUMNS = AnalysisSpec(("y",), cluster=("id",))


def test_a_pilot_recovers_what_made_it():
    data = trial(clusters=3000).assign(y=lambda d: 10 + 2 * d["x"])
    pilot = from_table(data.drop(columns="arm"), replace(COLUMNS, cluster_size="size"))
    assert (pilot.mean, pilot.sd, pilot.icc, pilot.exposure) == pytest.approx((10, 8**0.5, 0.5, 5), rel=0.04)
    assert pilot.cluster_size == data.groupby("id")["size"].first().mean()
    thinned = data.assign(size=3 * data.groupby("id")["y"].transform("size"))
    assert from_table(thinned, replace(COLUMNS, cluster_size="size")).sampling == "fraction"


def test_a_pilot_with_arms_gives_what_its_analysis_does():
    data = trial(clusters=40).assign(y=lambda d: d["y"] + 50 * d["arm"])
    from_file = from_table(data, replace(COLUMNS, treatment="arm", cluster_size="size", block=("block",)))
    analysed = from_analysis(analyze(data, block="block", cluster_size="size"))
    assert vars(from_file) | {"notices": 0} == pytest.approx(vars(analysed) | {"notices": 0}, nan_ok=True)
    assert abs(from_file.mean) < 25 and from_file.icc < 0.9

    named = data.assign(arm=data["arm"].map({0: "A", 1: "B"}))
    with pytest.raises(crct.InputError, match="Choose the control arm"):
        from_table(named, replace(COLUMNS, treatment="arm"))
    assert from_table(named, replace(COLUMNS, treatment="arm", control="B")).mean > 25


def test_a_baseline_shows_what_strata_or_matching_explain():
    rng = np.random.default_rng(0)
    stratum, cluster = np.arange(4000) // 4, np.repeat(np.arange(4000), 5)
    level = np.sqrt(0.6) * rng.normal(size=1000)[stratum]
    y = (level + np.sqrt(0.4) * rng.normal(size=4000))[cluster] + 2 * rng.normal(size=len(cluster))
    data = pd.DataFrame({"id": cluster, "y": y, "stratum": stratum[cluster], "level": level[cluster]})
    strata = from_table(data, replace(COLUMNS, block=("stratum",)))
    matched = from_table(data, replace(COLUMNS, covariates=("level",)))
    assert (strata.r2_block, matched.r2_block) == pytest.approx((0.6, 0.6), abs=0.06)
    assert (strata.block_size, matched.block_size) == (4, None)
    with pytest.raises(crct.InputError, match="whole clusters"):
        from_table(data, replace(COLUMNS, block=("y",)))


def test_a_pilot_of_events_gives_the_incidence_and_its_cv():
    rng = np.random.default_rng(0)
    cluster, arm = np.repeat(np.arange(3000), 2), np.arange(3000) % 2
    rate = 0.02 * (1 - arm / 2) * rng.gamma(0.3**-2, 0.3**2, 3000)
    data = pd.DataFrame({"id": cluster, "arm": arm[cluster], "years": rng.uniform(200, 600, 6000)})
    data["y"] = rng.poisson(rate[cluster] * data["years"])
    for pilot in (
        from_table(data, replace(COLUMNS, treatment="arm", person_time="years")),
        from_analysis(crct.analyze(data, outcome="y", treatment="arm", cluster="id", person_time="years")),
    ):
        assert (pilot.mean, pilot.between_cv, pilot.exposure) == pytest.approx((0.02, 0.3, 800), rel=0.06)
