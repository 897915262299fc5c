"""Seeded coverage of the recommended interval. docs/coverage.md has the larger study."""

import pytest

from benchmarks.designs import CASES, coverage, trials
from tests.helpers import analyze, codes, trial

SMALL_ARM = [name for name, case in CASES.items() if min(map(sum, zip(*case.blocks, strict=True))) < 8]


@pytest.mark.parametrize("name", [name for name in CASES if name != "Very unequal arms, 5 + 15"])
def test_the_recommended_interval_covers(name):
    assert coverage(CASES[name], 0.6, "random", populations=30, draws=50) >= 0.93


@pytest.mark.parametrize("name", SMALL_ARM)
def test_designs_with_a_small_arm_are_warned_of(name):
    ((treated, control),) = CASES[name].blocks
    data = trial(clusters=treated + control).assign(arm=lambda d: d["id"] < treated)
    assert "few_clusters" in codes(analyze(data).warnings)


@pytest.mark.parametrize(
    "name",
    ["10 pairs", "10 pairs and a covariate", "2 covariates, 10 + 10", "Frame, 2 blocks of 5 + 5 of 40"],
)
def test_designs_that_fall_short_when_the_effect_follows_size_are_warned_of(name):
    found = trials(CASES[name], 0.6, "grows steeply with size", populations=100, draws=1)
    assert sum("unequal_sizes" in codes(result.warnings) for result, _ in found) >= 90
