"""Seeded coverage of the methods that trials register, and their warnings. docs/coverage.md has more."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks.adjusted import AdjustedRatio
from benchmarks.designs import SCORED, arms
from benchmarks.method_coverage import cells
from benchmarks.scenarios import SCENARIOS
from benchmarks.trials import TARGET, batches, coverage
from tests.helpers import analyze, codes

TRIALS = 400
LEAST = TARGET - 2 * np.sqrt(TARGET * (1 - TARGET) / TRIALS)


def simulated(table, name, index=0):
    scenario = SCENARIOS[table][name]
    return scenario, next(batches(scenario, index + 1)), index


def warning(result, code):
    (found,) = [each for each in result.warnings if each.code == code]
    assert found.severity == "threat"
    return found


def covered(half_width, std_error, df):
    return 2 * stats.t.cdf(half_width / std_error, df) - 1


@pytest.mark.parametrize(
    ("table", "name"),
    [
        ("differences", "5 blocks of four"),
        ("differences", "10 + 10, a covariate"),
        ("odds ratios", "2 strata of 10 + 10"),
        ("risk ratios", "10 + 10, a covariate"),
        ("rate ratios", "6 + 6, skewed sizes"),
    ],
)
def test_the_study_measures_the_interval_that_analyze_gives(table, name):
    scenario, trials, index = simulated(table, name, 1)
    for method in scenario.methods:
        found = scenario.analysis(trials, index, method).headline
        limits = np.transpose(scenario.fitted(trials, method).limits)[index]
        assert (found.low, found.high) == pytest.approx(limits if table == "differences" else np.exp(limits))


@pytest.mark.parametrize(
    "setting",
    [
        AdjustedRatio(arms(10, 10), 10, 4.0),
        *(
            replace(SCORED[name], slopes="score")
            for name in ("6 + 6, 4 covariates", "10 pairs, 4 covariates")
        ),
    ],
)
def test_the_score_and_the_adjusted_ratio_are_those_of_analyze_and_cover(setting):
    trials = next(batches(setting, 2))
    assert setting.analysed(trials, 1)[0] == pytest.approx(tuple(np.transpose(setting.limits(trials))[1]))
    assert coverage(setting, 2000).rate >= TARGET


@pytest.mark.parametrize("method", ["regression", "gee", "mixed"])
@pytest.mark.parametrize("table", ["differences", "odds ratios", "rate ratios"])
def test_the_corrected_methods_cover(table, method):
    assert cells(SCENARIOS[table]["10 + 10, equal sizes"], method, TRIALS, 1)[method].coverage >= LEAST


@pytest.mark.parametrize(
    ("table", "name", "method"),
    [
        ("differences", "4 + 4, skewed sizes", "fang_ridder"),
        ("differences", "4 + 4, skewed sizes", "stata"),
        ("differences", "10 pairs", "stata"),
        ("odds ratios", "10 pairs", "stata"),
        ("differences", "10 + 30, treated vary more", "mixed"),
    ],
)
def test_where_one_falls_short_it_seldom_misses_without_a_warning(table, name, method):
    cell = cells(SCENARIOS[table][name], method, TRIALS, 20)[method]
    assert cell.coverage < TARGET and cell.silent < 0.05


def test_a_mixed_model_covers_its_own_average_and_not_the_participants():
    own, of_participants = cells(SCENARIOS["effect depends on size"]["40 + 40"], "mixed", TRIALS, 10).values()
    assert own.coverage >= LEAST and of_participants.coverage < 0.7 and of_participants.silent < 0.05


@pytest.mark.parametrize("level", [0.95, 0.9])
@pytest.mark.parametrize(("table", "link"), [("differences", float), ("odds ratios", np.log)])
def test_statas_interval_is_judged_by_cr2(table, link, level):
    scenario, trials, _ = simulated(table, "6 + 6, skewed sizes")
    stata, cr2 = (
        analyze(trials.table(0), method=method, measure=scenario.measure, level=level)
        for method in ("stata", "regression")
    )
    half, sound = (link(each.headline.high) - link(each.headline.estimate) for each in (stata, cr2))
    expected, found = (
        covered(half, cr2.headline.std_error, cr2.headline.df),
        warning(stata, "stata_too_narrow"),
    )
    assert found.fields["coverage"] == pytest.approx(expected)
    assert f"about {expected:.0%} of the time, and not {level:.0%}" in found.message
    assert f" {sound / half - 1:.0%} wider" in found.message and "stata_too_narrow" not in codes(cr2.warnings)


def test_fang_and_ridders_interval_is_judged_by_the_tightened_one():
    result = analyze(simulated("differences", "6 + 6, skewed sizes")[1].table(0), method="fang_ridder")
    sound, own = result.interval("horvitz_thompson", "tightened"), result.headline
    expected = covered(own.high - own.estimate, sound.std_error, sound.df)
    assert warning(result, "bound_too_narrow").fields["coverage"] == pytest.approx(expected)


def test_a_likelihood_with_pairs_is_judged_by_its_degrees_of_freedom():
    scenario, trials, _ = simulated("odds ratios", "10 pairs")
    result = scenario.analysis(trials, 0, "mixed")
    found, expected = warning(result, "mixed_too_narrow"), covered(stats.t.ppf(0.975, 9), np.sqrt(20 / 9), 9)
    assert found.fields["coverage"] == pytest.approx(expected) and "each of 10 blocks" in found.message


@pytest.mark.parametrize("method", ["fang_ridder", "stata", "mixed"])
def test_a_large_even_trial_is_not_called_too_narrow(method):
    scenario, trials, _ = simulated("differences", "40 + 40, equal sizes")
    assert not [each for each in codes(scenario.analysis(trials, 0, method).warnings) if "narrow" in each]


@pytest.mark.parametrize(("wide_arm", "warned"), [(1, True), (0, False)])
def test_a_smaller_arm_that_varies_more_is_warned_of(wide_arm, warned):
    arm = np.repeat([1, 0], [6, 18])
    means = np.resize([-1.0, 1.0], 24) * np.where(arm == wide_arm, 3, 1)
    data = pd.DataFrame({"id": range(24), "arm": arm, "y": means, "n": 20, "sd": 1.0})
    result = analyze(data, units_measured="n", outcome_sd="sd", method="mixed")
    assert ("arms_vary_unequally" in codes(result.warnings)) == warned
    if warned:
        pooled, welch = (stats.ttest_ind(means[:6] + 1, means[6:], equal_var=each) for each in (True, False))
        found = warning(result, "arms_vary_unequally")
        assert found.fields["factor"] == pytest.approx(pooled.statistic / welch.statistic)
        assert "the 6 treated clusters vary 3.2 times as widely as the 18 control" in found.message


def test_counts_that_vary_more_than_poisson_are_warned_of():
    scenario, trials, _ = simulated("rate ratios", "10 + 10, overdispersed")
    data = trials.table(0)
    share = data["time"] / data.groupby("id")["time"].transform("sum")
    expected = share * data.groupby("id")["y"].transform("sum")
    dispersion = ((data["y"] - expected) ** 2).sum() / (expected * (1 - share)).sum()
    found = warning(scenario.analysis(trials, 0, "mixed"), "overdispersed")
    assert found.fields["dispersion"] == pytest.approx(dispersion)
    scenario, trials, _ = simulated("rate ratios", "10 + 10, equal sizes")
    assert "overdispersed" not in codes(scenario.analysis(trials, 0, "mixed").warnings)


def test_an_effect_that_depends_on_size_is_shown_by_both_averages():
    data = simulated("differences", "40 + 40, skewed sizes")[1].table(0)
    data["y"] += data["arm"] * data.groupby("id")["y"].transform("size") / 30
    by_person = data.groupby("arm")["y"].mean().diff().iloc[1]
    by_cluster = data.groupby(["arm", "id"])["y"].mean().groupby("arm").mean().diff().iloc[1]
    text = warning(analyze(data, method="gee"), "effect_depends_on_size").message
    assert "seems to rise" in text
    shown = [float(text.split(words)[1].split()[0]) for words in ("arms is ", "participants, and ")]
    assert shown == pytest.approx([by_person, by_cluster], abs=0.005)
