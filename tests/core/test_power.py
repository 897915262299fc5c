import doctest
import inspect
import json
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import crct_core as crct
from benchmarks import power_grid
from crct_core.formulas.estimators import Estimators
from crct_core.formulas.sample import Layout, Sample
from crct_core.methods import HAJEK_TIGHTENED, HT_CONSERVATIVE, SHARP_UPPER, TEXTBOOK_T
from crct_core.planning.cautions import cautions
from crct_core.planning.cost import Costs, cheapest, most_powerful
from crct_core.planning.curves import curve_ranges, power_curves, power_surface
from crct_core.planning.design import Design
from crct_core.planning.formula import METHODS, Point, forecast, power_at
from crct_core.planning.solve import solve
from crct_core.simulation.custom import Description, Effects, described_population
from crct_core.simulation.sampling import Scheme
from crct_core.simulation.study import run_study
from tests.helpers import codes

BASE = {"clusters": 30, "units_per_cluster": 20, "effect": 0.3, "icc": 0.05}

inputs = st.fixed_dictionaries(
    {
        "clusters": st.integers(24, 60),
        "units_per_cluster": st.integers(2, 30),
        "effect": st.floats(0.15, 0.6),
        "icc": st.sampled_from([0, 0.02, 0.2]),
    },
    optional={
        "treated_share": st.sampled_from([1 / 3, 0.6]),
        "size_cv": st.floats(0, 0.9),
        "cluster_size": st.just(35),
        "sampling": st.just("fraction"),
        "population_clusters": st.sampled_from([61, 400]),
        "effect_sd": st.floats(0, 0.5),
        "effect_correlation": st.floats(-1, 1),
        "control_rate": st.just(0.3),
        "r2_cluster": st.just(0.4),
        "covariate_count": st.integers(1, 3),
        "sides": st.just(1),
        "unit_loss": st.just(0.2),
        "cluster_loss": st.just(0.1),
    },
)


def row(plan, estimator, variance):
    return next(each for each in plan.methods if (each.estimator, each.variance) == (estimator, variance))


def power_of(method, keywords):
    design = Design(**keywords)
    return float(power_at(design, method, Point.of(design)))


@pytest.mark.parametrize("sides", [1, 2])
def test_the_textbook_rows_are_the_design_effect_formula(sides):
    plan = crct.power(**BASE, sd=2, size_cv=0.4, sides=sides, effect_sd=0.5)
    centre = 0.3 / np.sqrt(4 * 4 * (1 + (1.16 * 20 - 1) * 0.05) / 600)
    z, t = stats.norm.isf(0.05 / sides), stats.t.isf(0.05 / sides, 28)
    assert row(plan, "textbook", "design_effect_z").power == pytest.approx(
        stats.norm.sf(z - centre) + (sides - 1) * stats.norm.cdf(-z - centre)
    )
    assert row(plan, "textbook", "design_effect_t").power == pytest.approx(
        stats.nct.sf(t, 28, centre) + (sides - 1) * stats.nct.cdf(-t, 28, centre)
    )


def test_each_covariate_costs_the_textbook_t_a_degree_of_freedom():
    found = row(crct.power(**BASE | {"clusters": 10}, covariate_count=3), "textbook", "design_effect_t")
    centre, t = 0.3 / np.sqrt(4 * 1.95 / 200), stats.t.isf(0.025, 5)
    assert found.power == pytest.approx(stats.nct.sf(t, 5, centre) + stats.nct.cdf(-t, 5, centre))


@pytest.mark.parametrize("sides", [1, 2])
def test_the_planned_coverage_is_that_of_a_normal_quantile_on_t_noise(sides):
    plan = crct.power(**BASE | {"clusters": 8}, sides=sides)
    missed = sides * stats.t.sf(stats.norm.isf(0.05 / sides), 6)
    assert row(plan, "horvitz_thompson", "conservative").coverage == pytest.approx(1 - missed)
    assert plan.recommended.coverage == pytest.approx(0.95)


@pytest.mark.parametrize("effect_sd", [0, 0.1, 0.6])
def test_the_planned_degrees_of_freedom_are_the_analysis_s_at_gamma_sizes(effect_sd):
    design = Design(**BASE | {"clusters": 12}, treated_share=0.75, size_cv=0.5, effect_sd=effect_sd)
    sizes = np.concatenate([stats.gamma.ppf((np.arange(count) + 0.5) / count, 4) for count in (9, 3)])
    sample = Sample(sizes, sizes, np.arange(12.0), np.ones(12))
    pieces = Estimators(sample, Layout.simple(9, 3, 12, sizes.sum())).hajek.effect.pieces
    parts = (1.25 * (0.05 + np.array([effect_sd**2, 0])) + 0.95 / 20) / [9, 3]
    expected = min(each.sum() ** 2 / np.sum(each**2 / pieces.df) for each in (parts, pieces.working))
    assert forecast(design, HAJEK_TIGHTENED, Point.of(design)).df == pytest.approx(expected)


@pytest.mark.parametrize(
    ("clusters", "share", "spread", "taken"),
    [(40, 0.5, 1.85, True), (40, 0.5, 1.78, False), (100, 0.1, 3, True), (100, 0.09, 3, False)],
)
def test_the_credit_is_planned_only_where_its_conditions_hold(clusters, share, spread, taken):
    """With 20 clusters an arm, normal scores differ clearly once their SDs are 1.816 to 1."""
    plan = crct.power(
        **BASE | {"clusters": clusters, "icc": 1},
        treated_share=share,
        effect_sd=spread - 1,
        effect_correlation=1,
    )
    credit = row(plan, "hajek", "conservative").std_error ** 2 - plan.recommended.std_error**2
    assert credit == pytest.approx(taken * (spread - 1) ** 2 / clusters)


def test_help_lists_every_keyword_and_its_example_runs():
    assert all(f"\n    {name}: " in crct.power.__doc__ for name in inspect.signature(crct.power).parameters)
    example = crct.power.__doc__.split("Keywords:")[0]
    test = doctest.DocTestParser().get_doctest(example, {"power": crct.power}, "power", None, 0)
    assert doctest.DocTestRunner().run(test) == (0, 2)


def test_a_result_shows_its_answer_and_its_table():
    plan = crct.power(**BASE | {"clusters": 30.0}, covariate_count=1.0, population_clusters=np.float64(90))
    assert plan == crct.power(**BASE, covariate_count=1, population_clusters=90)
    assert isinstance(plan, crct.PowerResult) and isinstance(plan.recommended, crct.PowerRow)
    for shown in (repr(plan), plan._repr_html_()):
        assert f"{plan.recommended.power:.1%}" in shown and "design_effect_t" in shown
    assert max(map(len, repr(plan).splitlines())) <= 100


def test_with_no_effect_the_power_is_the_level():
    assert crct.power(**BASE | {"effect": 0, "icc": 0}).recommended.power == pytest.approx(0.05)


def test_the_formulas_standard_errors_are_those_of_a_real_population():
    """Against the unit-level engine, which shares nothing with the design formula's moments."""
    description = Description(2000, 60, size_cv=0.4, icc=0.1, mean=1.5)
    population = described_population(description, Effects(0.4, sd=0.3), seed=0)
    study = run_study(population, Scheme(500, 1000, fraction=0.25), 40, 0, (SHARP_UPPER, HAJEK_TIGHTENED))
    plan = crct.power(
        clusters=1500,
        treated_share=1 / 3,
        units_per_cluster=15,
        cluster_size=60,
        sampling="fraction",
        size_cv=0.4,
        icc=0.1,
        mean=1.5,
        effect=0.4,
        effect_sd=0.3,
        population_clusters=2000,
    )
    for seen in study.methods:
        expected = row(plan, seen.estimator, seen.variance)
        assert (seen.exact_sd, seen.mean_std_error) == pytest.approx(
            (expected.true_std_error, expected.std_error), rel=0.05
        )


@settings(max_examples=60)
@given(inputs, st.sampled_from(["clusters", "units", "effect"]), st.sampled_from([0.6, 0.8, 0.95]))
def test_solving_then_recomputing_gives_the_target_and_one_fewer_misses(keywords, unknown, target):
    plan = crct.power(**keywords, solve=unknown, power=target)
    json.dumps(plan.to_dict(), allow_nan=False)
    field = {"units": "units_per_cluster"}.get(unknown, unknown)
    for method, found in zip(METHODS, plan.methods, strict=True):
        value = getattr(found, field)
        if value is None:
            assert found.power < target and found.reason
            continue
        solved = keywords | {field: value}
        assert power_of(method, solved) == found.power >= target
        design = Design(**solved)
        point = Point.of(design)
        if unknown == "effect":
            assert found.power == pytest.approx(target, abs=1e-8)
        elif unknown == "units" and value > 1:
            assert power_of(method, solved | {field: value - 1}) < target
        elif unknown == "clusters" and design.analysable(point.treated - 1, point.control - 1):
            assert power_at(design, method, Point(point.treated - 1, point.control - 1, *point[2:])) < target


def test_an_unreachable_power_gives_its_ceiling_and_a_remedy():
    found = crct.power(clusters=10, effect=0.3, icc=0.2, solve="units").recommended
    ceiling = stats.nct.sf(stats.t.isf(0.025, 8), 8, 0.3 / np.sqrt(0.08))
    assert found.units_per_cluster is None
    assert found.power == pytest.approx(ceiling, abs=0.003)
    assert f"{found.power:.1%}" in found.reason and "More clusters" in found.reason
    assert (
        "All 12 clusters" in crct.power(**BASE, population_clusters=12, solve="clusters").recommended.reason
    )
    assert crct.power(**BASE | {"effect": 0}, solve="clusters").recommended.clusters is None


def test_a_fall_in_a_rate_is_solved_for_downwards():
    found = crct.power(**BASE | {"effect": -1}, control_rate=0.2, solve="effect").recommended
    assert -0.2 < found.effect < 0
    assert crct.power(**BASE | {"effect": found.effect}, control_rate=0.2).recommended.power == pytest.approx(
        0.8
    )


def test_losses_are_made_up_by_recruiting_more():
    needed = crct.power(**BASE, solve="clusters").recommended.treated_clusters
    with_loss = crct.power(
        **BASE | {"units_per_cluster": 25}, unit_loss=0.2, cluster_loss=0.1, solve="clusters"
    )
    assert with_loss.recommended.treated_clusters == np.ceil(needed / 0.9)


def test_only_horvitz_thompson_pays_for_a_mean_away_from_zero():
    near, far = (crct.power(**BASE, size_cv=0.5, mean=mean) for mean in (0, 3))
    assert far.recommended.power == near.recommended.power
    assert row(far, *SHARP_UPPER).power < row(near, *SHARP_UPPER).power / 2


@pytest.mark.parametrize("index", range(0, len(power_grid.CHECKED), 2))
def test_the_formula_agrees_with_simulation(index):
    """A sixth of the designs of every other shape, in rotation. `make coverage` runs them all."""
    shape = power_grid.CHECKED[index]
    checked = [each for each in power_grid.designs(shape) if not cautions(each[1])]
    assert len(checked) >= 36
    for _, design, target in checked[index // 2 % 6 :: 6]:
        gap, error = power_grid.gap(design, target, 3000)
        assert abs(gap) <= (0.05 if shape.size_cv else 0.03) + 2 * error, design


@pytest.mark.parametrize("blocks", [{}, {"block_size": 2}, {"block_size": 4}])
def test_a_cluster_that_loses_its_only_participant_is_lost(blocks):
    design = {"clusters": 80, "units_per_cluster": 1, "effect": 0.7, "icc": 0.3, "unit_loss": 0.5}
    found = crct.power(**design | blocks, simulate=300 if blocks.get("block_size") == 4 else 1500).recommended
    assert found.simulated_power == pytest.approx(found.power, abs=0.03 + 2 * found.simulated_power_error)
    if not blocks:
        assert found.true_std_error == pytest.approx(np.sqrt(2 / 20))


def test_the_simulation_is_seeded_and_checks_every_row():
    first, again, other = (
        crct.power(**BASE, solve="clusters", simulate=2000, seed=seed).table for seed in (1, 1, 2)
    )
    assert first.equals(again) and not first.equals(other)
    assert (abs(first["simulated_power"] - first["power"]) < 0.05).all()
    assert first["simulated_coverage"].between(0.91, 0.97).all()


@pytest.mark.parametrize("shape", power_grid.CHECKED + power_grid.BEYOND)
def test_a_design_outside_the_checked_range_says_so(shape):
    warned = codes(cautions(next(power_grid.designs(shape))[1]))
    assert ("outside_checked_range" in warned) == (shape in power_grid.BEYOND)


def test_a_costed_design_brings_its_own_warnings():
    plan = crct.power(**BASE, cost_treated=1000, cost_control=500, cost_unit=20, budget=8000)
    assert not crct.power(**BASE).warnings
    assert [each.message[:22] for each in plan.warnings] == ["For the costed design:"]


def test_a_solved_effect_is_the_one_that_is_costed():
    costs = {"cost_treated": 1000, "cost_control": 500, "cost_unit": 20}
    plan = crct.power(**BASE, solve="effect", **costs)
    assert plan.cost == crct.power(effect=plan.recommended.effect, icc=0.05, solve="budget", **costs).cost


def test_power_is_continuous_within_a_sampling_scheme():
    design = {"clusters": 30, "size_cv": 0.6, "icc": 0.01, "effect": 0.25}
    found = {
        sampling: [
            crct.power(**design, cluster_size=30, sampling=sampling, units_per_cluster=n).recommended.power
            for n in (29.999, 30)
        ]
        for sampling in ("number", "fraction")
    }
    assert all(below == pytest.approx(at, abs=1e-4) for below, at in found.values())
    everyone = crct.power(**design, units_per_cluster=30).recommended.power
    assert found["number"][1] + 0.05 < found["fraction"][1] == everyone


@pytest.mark.parametrize("share", [0.2, 0.25, 0.3, 0.75, 0.9])
def test_no_smaller_trial_with_unequal_arms_reaches_the_power(share):
    for effect, size_cv in product(np.geomspace(0.6, 4, 25), (0, 0.5)):
        design = Design(**BASE | {"effect": effect}, treated_share=share, size_cv=size_cv)
        totals = np.arange(4, 120)
        totals = totals[design.analysable(*design.arm_sizes(totals))]
        powers = power_at(design, HAJEK_TIGHTENED, Point(*design.arm_sizes(totals), 20, effect))
        assert solve(design, HAJEK_TIGHTENED, "clusters", 0.8).design.clusters == totals[powers >= 0.8][0]


def test_where_no_rise_can_be_detected_a_fall_is_offered():
    design = BASE | {"control_rate": 0.99, "solve": "effect", "effect": None}
    fall = crct.power(**design | {"effect": -1}).recommended
    assert fall.power == pytest.approx(0.8)
    offered = f"A fall can be detected: a change from 99% to {100 * (0.99 + fall.effect):.3g}%"
    assert offered in crct.power(**design).recommended.reason


@settings(max_examples=25)
@given(inputs, st.integers(50, 3000), st.integers(50, 1000), st.integers(1, 80), st.integers(3, 60))
def test_both_cost_searches_equal_an_exhaustive_one(
    keywords, treated_cost, control_cost, unit_cost, thousands
):
    design = Design(**keywords | {"cluster_size": 16, "units_per_cluster": 8, "population_clusters": 50})
    costs, budget = Costs(treated_cost, control_cost, unit_cost), 1000 * thousands
    grid = np.mgrid[2:49, 2:49, 1:17].reshape(3, -1)
    grid = grid[:, design.analysable(grid[0], grid[1]) & (grid[0] + grid[1] <= 50)]
    power, cost = (
        power_at(design, HAJEK_TIGHTENED, Point(*grid, design.effect)),
        costs.total(design, Point(*grid, 0)),
    )
    for search, goal, possible in ((cheapest, 0.8, power >= 0.8), (most_powerful, budget, cost <= budget)):
        if not possible.any():
            with pytest.raises(crct.InputError):
                search(design, costs, goal)
        elif search is cheapest:
            assert search(design, costs, goal).cost == cost[possible].min()
        else:
            found = search(design, costs, goal)
            assert found.cost <= budget
            assert min(found.power, 0.9999) == pytest.approx(min(power[possible].max(), 0.9999), abs=1e-12)


@pytest.mark.parametrize("extra", [{}, {"effect_sd": 0.4, "size_cv": 0.5}, {"icc": 0, "cluster_loss": 0.2}])
def test_the_cost_search_is_exhaustive_with_no_limits_given(extra):
    design, costs = Design(**BASE | extra), Costs(900, 300, 40)
    grid = np.mgrid[3:34, 3:80, 1:125].reshape(3, -1)
    grid = grid[:, costs.total(design, Point(*grid, 0)) <= 30_000]
    power = power_at(design, HAJEK_TIGHTENED, Point(*grid, design.effect))
    assert most_powerful(design, costs, 30_000).power == power.max()
    assert (
        cheapest(design, costs, 0.9 * power.max()).cost
        == costs.total(design, Point(*grid, 0))[power >= 0.9 * power.max()].min()
    )


@pytest.mark.parametrize(
    "design",
    [
        Design(**BASE, size_cv=0.3, effect_sd=0.1),
        Design(**BASE | {"effect": None}, ratio=1.5, control_rate=0.3, block_size=6, cluster_loss=0.1),
        Design(
            clusters=30, effect=-0.004, control_incidence=0.015, person_time=400, between_cv=0.3, block_size=2
        ),
    ],
    ids=lambda design: design.kind,
)
def test_a_curve_over_any_input_is_the_formula_at_each_value(design):
    methods = [design.recommended, TEXTBOOK_T, HT_CONSERVATIVE]
    for name in curve_ranges(design):
        curves = power_curves(design, name, methods)
        assert len(curves) >= 10, name
        for value, powers in zip(curves.index.tolist()[::4], curves.to_numpy()[::4], strict=True):
            moved = replace(design, **{name: value})
            assert powers == pytest.approx([power_at(moved, method, Point.of(moved)) for method in methods])


def test_the_surface_passes_through_the_design():
    assert power_surface(Design(**BASE)).loc[20, 30] == pytest.approx(crct.power(**BASE).recommended.power)


@pytest.mark.parametrize(
    ("wrong", "words"),
    [
        ({"icc": 1.2}, "ICC"),
        ({"icc": None}, "Give the ICC"),
        ({"clusters": None}, "number of clusters, or solve"),
        ({"clusters": 3}, "at least 4"),
        ({"sd": 0}, "SD"),
        ({"effect": float("nan")}, "finite"),
        ({"control_rate": 0.9}, "outside 0 to 1"),
        ({"control_rate": 0.2, "sd": 1}, "binary"),
        ({"cluster_size": 10}, "hold only 10"),
        ({"population_clusters": 20}, "population only 20"),
        ({"treated_share": 0.01}, "at least 2 in each arm"),
        ({"solve": "clusters", "power": 80}, "0.8 for 80%"),
        ({"budget": 100}, "all three costs"),
        ({"ratio": 1.2}, "not both"),
        ({"ratio": 1.2, "effect": None}, "control mean above 0"),
        ({"control_rate": 20}, "comes to 2,000%"),
        ({"control_incidence": 0.1}, "Leave out 'units_per_cluster' and 'icc'"),
        ({"person_time": 100}, "incidence"),
        ({"r2_block": 0.3}, "no size"),
        ({"block_size": 4}, "Use 28 or 32 clusters"),
        ({"block_size": 3}, "multiple of 2, or a treated share of 0.667"),
        ({"arms": 1}, "at least 2"),
        ({"solve": "budget"}, "all three costs"),
        ({"simulate": -5}, "replications"),
    ],
)
def test_bad_inputs_are_named(wrong, words):
    with pytest.raises(crct.InputError, match=words):
        crct.power(**BASE | wrong)
