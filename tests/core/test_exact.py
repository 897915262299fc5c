"""Exact properties, by listing every sample, and the closed forms against the paper's own sums."""

import math
from fractions import Fraction
from itertools import combinations, permutations, product

import numpy as np
import pandas as pd
import pytest

import crct_core as crct
from crct_core.formulas.bounds import covariance_bounds
from crct_core.formulas.estimators import Estimators
from crct_core.formulas.sample import Layout, Sample
from crct_core.formulas.scores import hajek_df
from crct_core.simulation.enumeration import every_estimate, mean_and_variance
from tests.helpers import analyze, trial

EXACT = {"rel": 1e-10, "abs": 1e-10}
DESIGNS = [
    ([2, 3, 3, 2, 4], [2, 2, 2, 2, 3], 2, 2),
    ([3, 3, 2, 4], [2, 2, 2, 2], 2, 2),
    ([3, 2, 3, 2, 2, 3], [2, 2, 3, 2, 2, 2], 3, 2),
]


def outcomes(sizes):
    rng = np.random.default_rng(len(sizes))
    control = [rng.normal(5 + c, 2, size) for c, size in enumerate(sizes)]
    treated = [each * 1.5 + rng.normal(1, 2, len(each)) for each in control]
    cluster = np.repeat(np.arange(len(sizes)), sizes)
    return (
        treated,
        control,
        crct.Population(treated=np.concatenate(treated), control=np.concatenate(control), cluster=cluster),
    )


def assignments(count, treated, control):
    for one in combinations(range(count), treated):
        for zero in combinations([c for c in range(count) if c not in one], control):
            yield one, zero


@pytest.mark.parametrize(("sizes", "measured", "treated", "control"), DESIGNS)
def test_every_sample_gives_an_unbiased_estimate_with_the_exact_variance(sizes, measured, treated, control):
    one, zero, population = outcomes(sizes)
    rows, weights = [], []
    for arms in assignments(len(sizes), treated, control):
        pools = [
            combinations(y[c], measured[c]) for y, arm in zip((one, zero), arms, strict=True) for c in arm
        ]
        samples = list(product(*pools))
        chosen = [*arms[0], *arms[1]]
        rows += [
            [(len(u), sizes[c], np.mean(u), np.var(u, ddof=1)) for c, u in zip(chosen, s, strict=True)]
            for s in samples
        ]
        weights += [1 / len(samples)] * len(samples)
    layout = Layout.simple(treated, control, len(sizes), sum(sizes))
    fitted = Estimators(Sample(*np.moveaxis(np.array(rows), -1, 0)), layout).horvitz_thompson
    exact = population.exact_variance(treated_clusters=treated, control_clusters=control, measured=measured)
    effect = (np.concatenate(one) - np.concatenate(zero)).mean()

    assert population.effect == pytest.approx(effect, **EXACT)
    assert np.average(fitted.estimate, weights=weights) == pytest.approx(effect, **EXACT)
    assert np.average((fitted.estimate - effect) ** 2, weights=weights) == pytest.approx(exact.total, **EXACT)
    effects = [(a.sum() - b.sum()) / np.mean(sizes) for a, b in zip(one, zero, strict=True)]
    dropped = np.var(effects, ddof=1) / len(sizes)
    assert np.average(fitted.variances["conservative"], weights=weights) == pytest.approx(
        exact.total + dropped, **EXACT
    )
    listed = mean_and_variance(*every_estimate(population, treated, control, np.array(measured)))
    assert listed == pytest.approx((effect, exact.total), **EXACT)


@pytest.mark.parametrize(("sizes", "measured", "treated", "control"), DESIGNS)
def test_the_infeasible_estimator_has_the_first_two_parts(sizes, measured, treated, control):
    population = outcomes(sizes)[2]
    by_sample = {}
    for one, zero in assignments(len(sizes), treated, control):
        by_sample.setdefault(frozenset(one + zero), []).append(
            population.infeasible_estimate(treated=one, control=zero)
        )
    estimates = np.array(list(by_sample.values()))
    exact = population.exact_variance(treated_clusters=treated, control_clusters=control, measured=measured)
    assert estimates.mean() == pytest.approx(population.effect, **EXACT)
    assert estimates.var() == pytest.approx(exact.infeasible, **EXACT)
    assert estimates.mean(axis=1).var() == pytest.approx(exact.cluster_sampling, **EXACT)
    assert estimates.var(axis=1).mean() == pytest.approx(exact.assignment, **EXACT)


def double_sum(values, drawn, available):
    """Σ_i Σ_j Δ_ij y_i y_j/(π_ij π_i π_j), for a simple random sample."""
    single, joint = drawn / available, drawn * (drawn - 1) / (available * max(available - 1, 1))
    total = 0
    for (i, a), (j, b) in product(enumerate(values), repeat=2):
        both = single if i == j else joint
        total += (both - single**2) * a * b / (both * single**2)
    return total


@pytest.mark.parametrize(("seed", "clusters", "population"), [(0, 12, 12), (1, 9, 30), (2, 7, 8)])
def test_the_closed_forms_equal_the_papers_double_sums(seed, clusters, population):
    data = trial(seed, clusters)
    units = data.groupby("id")["size"].first().sum() + 20 * (population - clusters)
    totals, arm_variances, conservative = [], 0, 0
    for arm in (1, 0):
        groups = [
            (g["y"].to_numpy() / (units / population), g["size"].iloc[0])
            for _, g in data[data["arm"] == arm].groupby("id")
        ]
        totals.append(sorted(y.sum() * size / len(y) for y, size in groups))
        first = double_sum(totals[-1], len(groups), population)
        second = sum(double_sum(y, len(y), size) for y, size in groups) * population / len(groups)
        arm_variances += (first + second) / population**2
        conservative += first / population**2 / (1 - len(groups) / population)
    grid = sorted({Fraction(i, len(each)) for each in totals for i in range(len(each) + 1)})
    one, zero = (np.array([each[math.ceil(len(each) * b) - 1] for b in grid[1:]]) for each in totals)
    widths, means = np.diff(grid).astype(float), np.mean(totals[0]) * np.mean(totals[1])

    result = analyze(data, cluster_size="size", population_clusters=population, population_units=units)
    for variance, expected in (
        ("sharp_upper", arm_variances + 2 / population * (widths @ (one * zero) - means)),
        ("sharp_lower", arm_variances + 2 / population * (widths @ (one * zero[::-1]) - means)),
        ("conservative", conservative),
    ):
        row = result.interval("horvitz_thompson", variance)
        assert row.std_error**2 == pytest.approx(expected, **EXACT)
        assert row.estimate == pytest.approx(np.mean(totals[0]) - np.mean(totals[1]), **EXACT)


def test_the_bounds_are_the_extremes_over_all_pairings():
    rng = np.random.default_rng(0)
    one, zero = rng.normal(size=2), rng.gamma(1, size=3)
    covariances = [
        np.cov(np.repeat(one, 3), order, ddof=0)[0, 1] for order in permutations(np.repeat(zero, 2))
    ]
    assert covariance_bounds(one, zero) == pytest.approx((max(covariances), min(covariances)), **EXACT)
    assert covariance_bounds(one + 1e5, zero + 1e5) == pytest.approx(covariance_bounds(one, zero), rel=1e-9)


@pytest.mark.parametrize("weights", [[1, 1, 1, 1], [1, 5], [3, 9, 1, 40, 7], [1, 2, 1, 100_000]])
def test_hajek_degrees_of_freedom_equal_the_full_matrix(weights):
    h = np.array(weights) / np.sum(weights)
    residual = (np.eye(len(h)) - h) * (h / np.sqrt(1 - h))[:, None]
    matrix = residual @ residual.T
    assert hajek_df(np.array(weights, dtype=float)) == pytest.approx(
        np.trace(matrix) ** 2 / np.sum(matrix**2), rel=1e-6
    )


@pytest.mark.parametrize("design", [{}, {"block": "block"}, {"covariates": ["x"]}])
def test_the_randomization_test_holds_its_level(design):
    data = trial(3, clusters=8)
    choices = (
        product(combinations(range(4), 2), combinations(range(4, 8), 2))
        if "block" in design
        else product(combinations(range(8), 3))
    )
    tests = []
    for choice in choices:
        reassigned = data.assign(arm=data["id"].isin(np.concatenate(choice)))
        tests.append(crct.randomization_test(analyze(reassigned, cluster_size="size", **design)))
    p_values, statistics = np.array([(test.p_value, test.statistic) for test in tests]).T
    assert tests[0].exact and tests[0].assignments == len(tests)
    np.testing.assert_allclose(np.sort(tests[0].distribution), np.sort(statistics), atol=1e-9)
    for level in np.unique(p_values):
        assert np.mean(p_values <= level) == pytest.approx(level)


def test_a_large_randomization_test_is_drawn_seeded_and_counts_the_trial():
    data = trial(clusters=30)
    result = analyze(data.assign(y=data["y"] + 100 * data["arm"]))
    test = crct.randomization_test(result, draws=999)
    assert (test.exact, test.assignments, test.p_value) == (False, 1000, 0.001)
    shuffled = analyze(data.sample(frac=1, random_state=0))
    assert crct.randomization_test(shuffled).p_value == crct.randomization_test(analyze(data)).p_value


def test_the_randomization_test_survives_assignments_with_no_variance():
    data = pd.DataFrame({"id": range(6), "arm": [1, 1, 1, 0, 0, 0], "y": [1, 1, 0, 1, 0, 0]})
    assert crct.randomization_test(analyze(data)).p_value == 1


@pytest.mark.parametrize(
    "wrong",
    [
        {"measured": 9},
        {"measured": [1, 2]},
        {"measured": 1.5},
        {"treated_clusters": 4},
        {"control_clusters": 0},
    ],
)
def test_an_impossible_scheme_is_refused(wrong):
    with pytest.raises(crct.InputError):
        outcomes([2, 3, 3, 2])[2].exact_variance(**{"treated_clusters": 2, "control_clusters": 2} | wrong)
