"""Seeded coverage of the recommended interval. docs/coverage.md has the larger study."""

from dataclasses import replace
from string import ascii_uppercase

import numpy as np
import pandas as pd
import pytest

from benchmarks.designs import CASES, UNAFFECTED, Case, arms
from benchmarks.effects import EFFECTS
from benchmarks.saving import widths
from benchmarks.trials import TARGET, Coverage, Limits, batches, coverage, unwarned_share
from tests.helpers import analyze, codes

TRIALS = 1500
SETTINGS = {
    **CASES,
    **{f"{name}, 20 + 20": replace(case, blocks=arms(20, 20)) for name, case in UNAFFECTED.items()},
    **{f"{name}, 10 + 10": replace(effect, blocks=arms(10, 10)) for name, effect in EFFECTS.items()},
    **{
        f"{name}, 10 pairs": replace(EFFECTS[name], blocks=arms(1, 1, 10))
        for name in ("Risk ratio, risk 30%", "Complier effect, take-up 60%", "Interaction, half against half")
    },
    **{
        f"{name}, effect grows steeply with size": replace(CASES[name], effects="grows steeply with size")
        for name in ("100 pairs", "40 blocks of four")
    },
}
SHORT = {
    "take-up as covariate": SETTINGS["10 + 10, take-up as covariate"],
    **{name: each for name, each in SETTINGS.items() if "ratio" in name and "concentrated" in name},
    "sparse, unequal arms": replace(UNAFFECTED["Zero outside 5 clusters"], blocks=arms(20, 60)),
    "less sparse, unequal arms": replace(UNAFFECTED["Zero outside 12 clusters"], blocks=arms(10, 30)),
}
"""Settings in which the interval falls short, or comes near to it."""


@pytest.mark.parametrize("name", SETTINGS)
def test_the_study_measures_the_interval_that_analyze_gives(name):
    setting = SETTINGS[name]
    trials = next(batches(setting, 6))
    limits = np.transpose(setting.limits(trials))
    for index in np.flatnonzero(~np.isnan(limits[:, 0]))[[0, -1]]:
        assert setting.analysed(trials, index)[0] == pytest.approx(tuple(limits[index]), rel=1e-7)


@pytest.mark.parametrize("name", ["10 + 10", "10 + 10, 2 covariates", "10 + 10, 3 within-cluster slopes"])
def test_the_two_also_agree_where_the_credit_is_taken(name):
    case = replace(CASES[name], blocks=arms(30, 30), effects="grows with level")
    trials = next(batches(case, 20))
    fitted = case.estimators(trials).hajek
    index = np.flatnonzero(fitted.credit(fitted.effect).amount)[0]
    assert case.analysed(trials, index)[0] == pytest.approx(tuple(np.transpose(case.limits(trials))[index]))


@pytest.mark.parametrize(
    "name",
    [name for name, each in SETTINGS.items() if each not in SHORT.values()],
)
def test_the_recommended_interval_covers(name):
    assert coverage(SETTINGS[name], TRIALS).rate >= TARGET - 2 * np.sqrt(TARGET * (1 - TARGET) / TRIALS)


@pytest.mark.parametrize("name", SHORT)
def test_where_it_falls_short_it_seldom_misses_without_a_warning(name):
    missed = 1 - coverage(SHORT[name], TRIALS).rate
    assert missed * unwarned_share(SHORT[name], TRIALS, 10) < 0.025 < missed


def test_the_size_adjusted_row_covers_where_the_effect_is_steep_in_size():
    case = Case(arms(10, 30), 0.8, "grows steeply with size")
    found = [(Limits.of(case.estimators(each).size_adjusted()), each.truth) for each in batches(case, TRIALS)]
    assert Coverage.of(found).rate >= TARGET > coverage(case, TRIALS).rate


@pytest.mark.parametrize(
    ("differing", "warned"),
    [(9, ["sparse_outcome"]), (10, ["partly_sparse_outcome"]), (19, ["partly_sparse_outcome"]), (20, [])],
)
def test_an_outcome_is_sparse_until_twenty_clusters_differ(differing, warned):
    rows = pd.DataFrame({"id": range(60), "arm": np.arange(60) % 2, "n": 10})
    found = analyze(rows.assign(y=1.0 * (rows["id"] < differing)), units_measured="n").warnings
    assert [code for code in codes(found) if "sparse" in code] == warned


def test_the_warnings_leave_an_ordinary_trial_alone():
    for setting in (Case(arms(20, 20)), replace(EFFECTS["Risk ratio, risk 30%"], blocks=arms(20, 20))):
        trials = next(batches(setting, 30))
        assert sum(bool(setting.analysed(trials, index)[1]) for index in range(30)) <= 6


@pytest.mark.parametrize(("events", "warned"), [(11, False), (12, True)])
def test_a_cluster_with_three_times_its_share_of_the_events_is_named(events, warned):
    rows = pd.DataFrame({"y": [events, *[2, 3, 4] * 3, *[3, 5] * 5], "n": 50, "arm": np.repeat([1, 0], 10)})
    found = analyze(rows.assign(id=list(ascii_uppercase[:20])), out_of="n").warnings
    assert codes(found) == ["concentrated_outcome"] * warned
    assert all("'A' accounts for 31% of its arm's events, with 10.0%" in each.message for each in found)


@pytest.mark.parametrize(
    ("dgp", "regime", "released"),
    [(3, "R1", 63.7903206), (3, "R2", 63.8121305), (4, "R1", 53.6351969), (4, "R2", 53.6574648)],
)
def test_the_conditions_keep_nine_tenths_of_what_the_bound_saved(dgp, regime, released):
    """`released` is the recommended interval's mean width in release 0.1.0, on the same trials."""
    found = widths(dgp, regime, seed=0, replications=100)
    assert found.unconditional == pytest.approx(released)
    assert found.unconditional < 0.92 * found.conservative and found.kept >= 0.9
