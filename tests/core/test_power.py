import doctest
import inspect
import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import crct_core as crct
from benchmarks import power_grid
from crct_core.formulas.estimators import Estimators
from crct_core.formulas.sample import Layout, Sample
from crct_core.methods import HAJEK_TIGHTENED, SHARP_UPPER
from crct_core.options import options_of
from crct_core.planning.cautions import cautions
from crct_core.planning.cost import Costs, cheapest, most_powerful
from crct_core.planning.curves import power_curves, power_surface
from crct_core.planning.design import Design
from crct_core.planning.formula import METHODS, Point, forecast, power_at
from crct_core.planning.pilot import from_analysis, from_table
from crct_core.simulation.custom import Description, Effects, described_population
from crct_core.simulation.sampling import Scheme
from crct_core.simulation.study import run_study
from tests.helpers import analyze, codes, trial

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


@pytest.mark.parametrize("sizes", power_grid.SIZES)
def test_the_formula_agrees_with_simulation(sizes):
    allowed = 0.05 if sizes[1] else 0.03
    checked = [each for each in power_grid.designs(*sizes) if not cautions(each[0])]
    assert len(checked) >= 30
    for design, target in checked:
        gap, error = power_grid.gap(design, target, 3000)
        assert abs(gap) <= allowed + 2 * error, design


def test_the_simulation_is_seeded_and_checks_every_row():
    first, again, other = (
        crct.power(**BASE, solve="clusters", simulate=2000, seed=seed).table for seed in (1, 1, 2)
    )
    assert first.equals(again) and not first.equals(other)
    assert (abs(first["simulated_power"] - first["power"]) < 0.05).all()
    assert first["simulated_coverage"].between(0.91, 0.97).all()


@pytest.mark.parametrize(("clusters", "size_cv", "share"), power_grid.SIZES + power_grid.BEYOND)
def test_a_design_outside_the_checked_range_says_so(clusters, size_cv, share):
    warned = codes(crct.power(**BASE | {"clusters": clusters}, size_cv=size_cv, treated_share=share).warnings)
    assert ("outside_checked_range" in warned) == ((clusters, size_cv, share) in power_grid.BEYOND)


@settings(max_examples=25)
@given(inputs, st.integers(50, 3000), st.integers(50, 1000), st.integers(1, 80), st.integers(3, 60))
def test_both_cost_searches_equal_an_exhaustive_one(
    keywords, treated_cost, control_cost, unit_cost, thousands
):
    design = Design(**keywords | {"cluster_size": 16, "units_per_cluster": 8, "population_clusters": 50})
    costs, budget = Costs(treated_cost, control_cost, unit_cost), 1000 * thousands
    grid = np.mgrid[2:49, 2:49, 1:17].reshape(3, -1)
    grid = grid[:, design.analysable(grid[0], grid[1]) & (grid[0] + grid[1] <= 50)]
    power, cost = power_at(design, HAJEK_TIGHTENED, Point(*grid, design.effect)), costs.total(*grid)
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
    grid = grid[:, costs.total(*grid) <= 30_000]
    power = power_at(design, HAJEK_TIGHTENED, Point(*grid, design.effect))
    assert most_powerful(design, costs, 30_000).power == power.max()
    assert (
        cheapest(design, costs, 0.9 * power.max()).cost
        == costs.total(*grid)[power >= 0.9 * power.max()].min()
    )


@pytest.mark.parametrize("name", [name for name in options_of(Design) if name not in ("sides", "sampling")])
def test_a_curve_over_any_input_is_the_formula_at_each_value(name):
    design = Design(**BASE, size_cv=0.3, effect_sd=0.1, control_rate=0.3 if name == "control_rate" else None)
    curves = power_curves(design, name, METHODS, (0.02, 0.1))
    assert len(curves) >= 10
    for value, powers in zip(curves.index.tolist(), curves.to_numpy(), strict=True):
        moved = replace(design, **{name: value})
        assert powers[: len(METHODS)] == pytest.approx(
            [power_at(moved, method, Point.of(moved)) for method in METHODS]
        )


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
        ({"simulate": -5}, "replications"),
    ],
)
def test_bad_inputs_are_named(wrong, words):
    with pytest.raises(crct.InputError, match=words):
        crct.power(**BASE | wrong)


def test_a_pilot_recovers_what_made_it():
    data = trial(clusters=3000).assign(y=lambda d: 10 + 2 * d["x"])
    pilot = from_table(data.drop(columns="arm"), "y", "id", "size")
    assert (pilot.mean, pilot.sd, pilot.icc, pilot.units_per_cluster) == pytest.approx(
        (10, 8**0.5, 0.5, 5), rel=0.04
    )
    assert pilot.cluster_size == data.groupby("id")["size"].first().mean()
    treated = from_analysis(analyze(data.assign(y=data["y"] + 50 * data["arm"])))
    assert (treated.mean, treated.sd, treated.icc) == pytest.approx((10, pilot.sd, pilot.icc), rel=0.02)
