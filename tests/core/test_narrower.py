"""The score of covariates, the adjusted ratio's variance, Hedges' g, and the warnings about blocks."""

import numpy as np
import pandas as pd
import pytest

import crct_core as crct
from crct_core import methods as m
from tests.core.test_methods import DATA
from tests.helpers import ROLES, analyze, assert_same, codes, message, numbers

PERSONAL = ["y0", "z0", "weight0"]


def score(data, weights=None):
    """Each covariate times its slope within clusters."""
    weight = np.ones(len(data)) if weights is None else data[weights]
    columns = data[[*PERSONAL, "y"]]
    means = columns.mul(weight, axis=0).groupby(data["id"]).transform("sum")
    within = (
        columns - means.div(pd.Series(weight, data.index).groupby(data["id"]).transform("sum"), axis=0)
    ).mul(np.sqrt(weight), axis=0)
    return data[PERSONAL] @ np.linalg.lstsq(within[PERSONAL], within["y"])[0]


@pytest.mark.parametrize("options", [{}, {"block": "block"}, {"weights": "w"}, {"cluster_size": "size"}])
def test_the_score_is_one_covariate(options):
    data = DATA.assign(size=60, took=DATA["arm"] * DATA["sick0"], score=score(DATA, options.get("weights")))
    options = options | {"received": "took", "measure": "standardized"}
    result = analyze(data, covariates=[*PERSONAL, "km"], slopes="score", **options)
    by_hand = analyze(data, covariates=["score", "km"], **options)
    assert_same(result, by_hand, "hajek")
    np.testing.assert_allclose([*map(numbers, result.effects)], [*map(numbers, by_hand.effects)])
    assert_same(result, analyze(data, covariates=[*PERSONAL, "km"], **options), "difference_in_means")
    assert (result.facts.scored_terms, result.facts.between_terms) == (tuple(PERSONAL), ("km",))


def test_with_one_personal_covariate_the_score_is_the_default_and_a_subgroup_takes_the_trials():
    assert_same(
        analyze(DATA, covariates=["y0", "km"], slopes="score"), analyze(DATA, covariates=["y0", "km"])
    )
    family = crct.analyze_many(DATA, **ROLES, covariates=PERSONAL, slopes="score", subgroup="sex")
    by_hand = crct.analyze_many(DATA.assign(s=score(DATA)), **ROLES, covariates="s", subgroup="sex")
    for one, other in zip(family.members, by_hand.members, strict=True):
        assert_same(one.result, other.result, "hajek")


def test_an_adjusted_ratio_pays_for_sampling_the_covariates_mean():
    data = DATA.assign(y=DATA["y"] + 4 + 3 * DATA["arm"], size=3 * DATA.groupby("id")["y"].transform("size"))
    data, options = data[data["id"] < 27], {"covariates": "y0", "measure": "ratio"}  # Too few for the bound.
    own = analyze(data, **options)
    clusters = data.groupby("id").agg(
        y=("y", "mean"), x=("y0", "mean"), arm=("arm", "first"), n=("y", "size")
    )
    count, share = len(clusters), clusters["n"] / len(data)
    slope = np.linalg.lstsq(np.column_stack([clusters["x"], clusters["arm"], np.ones(count)]), clusters["y"])[
        0
    ][0]
    slopes_differ = 1 / own.sample["treated"]["mean"] - 1 / own.sample["control"]["mean"]
    added = (
        slopes_differ**2
        * count
        / (count - 1)
        * ((share * slope * (clusters["x"] - share @ clusters["x"])) ** 2).sum()
    )
    for sampling, unseen in (({"population_clusters": 4 * count}, 0.75), ({"cluster_size": "size"}, 1)):
        result = analyze(data, **options, **sampling)
        assert not result.bound.effects and numbers(result.recommended) == pytest.approx(
            numbers(own.recommended)
        )
        assert result.headline.std_error**2 == pytest.approx(own.headline.std_error**2 + unseen * added)
        assert result.headline.df == pytest.approx(own.headline.df)


def test_the_adjusted_ratio_of_a_sampled_population_is_covered():
    """Without its term for the covariate's mean, the interval covers about half as often."""
    rng, ids, covered = np.random.default_rng(0), np.repeat(np.arange(30), 2), []
    for _ in range(400):
        x = rng.normal(size=30)[ids]
        data = pd.DataFrame(
            {"id": ids, "arm": ids % 2, "x": x, "y": 5 + 5 * (ids % 2) + x + rng.normal(0, 0.3, 60)}
        )
        ratio = analyze(data, covariates="x", measure="ratio", population_clusters=10**6).headline
        covered.append(ratio.low < 2 < ratio.high)
    assert 0.925 < np.mean(covered) < 0.985


@pytest.mark.parametrize("method", ["design", "regression", "mixed"])
def test_hedges_g(method):
    arms = DATA.groupby("arm")["y"]
    pooled = np.sqrt(((arms.size() - 1) * arms.var()).sum() / (len(DATA) - 2))
    options = {"covariates": "y0", "method": method}
    difference, g = (analyze(DATA, measure=each, **options).headline for each in ("difference", "hedges_g"))
    factor = (1 - 3 / (4 * len(DATA) - 9)) / pooled
    assert (g.estimate, g.low, g.p_value) == pytest.approx(
        (difference.estimate * factor, difference.low * factor, difference.p_value)
    )


def pairs(sizes):
    rng, ids = np.random.default_rng(0), np.arange(40)
    level = 2 * rng.normal(size=20)[ids // 2]
    return pd.DataFrame(
        {
            "id": ids,
            "arm": ids % 2,
            "pair": ids // 2,
            "level": level,
            "n": sizes,
            "y": level + rng.normal(0, 0.3, 40),
        }
    )


def test_pairs_of_unlike_size_are_pointed_out_with_the_choices():
    data, options = (
        pairs(np.random.default_rng(1).integers(10, 200, 40)),
        {"block": "pair", "units_measured": "n"},
    )
    result = analyze(data, **options)
    narrowest = min(result.interval(*row).std_error for row in (m.BLOCKWISE, m.CR2))
    advice = message(result, "pooled_blocks_wide")
    assert f"{result.headline.std_error / narrowest:.1f} times" in advice
    assert "--method blockwise" in advice and "--method regression" in advice
    for remedy in ({"covariates": "level"}, {"method": "blockwise"}):
        followed = analyze(data, **options | remedy)
        assert followed.headline.std_error < result.headline.std_error / 1.25
        assert "pooled_blocks_wide" not in codes(followed.warnings)
    assert "pooled_blocks_wide" not in codes(analyze(pairs(50), **options).warnings)


def test_blocks_that_leave_few_degrees_of_freedom_are_blamed():
    data = pairs(50)[:12].assign(block=lambda rows: rows["id"] // 6, arm=[1, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 0])
    result = analyze(data, block="block", units_measured="n")
    assert "leave only 1.0 degrees of freedom" in message(result, "few_blocks")
    assert "wide" not in message(result, "few_clusters")
    lopsided = analyze(
        data[:7].assign(block=[0, 0, 0, 1, 1, 1, 1], arm=[1, 0, 0, 1, 0, 0, 0]),
        block="block",
        units_measured="n",
    )
    assert "few_blocks" in codes(lopsided.warnings)
    small = analyze(pairs(50)[:4], block="pair", units_measured="n")
    assert "few_blocks" not in codes(small.warnings) and "few_clusters" in codes(small.warnings)


def test_unequal_chances_and_separate_subgroups_pay_for_the_covariates_mean_too():
    data = DATA.assign(y=DATA["y"] + 4 + 3 * DATA["arm"], chance=0.25, half=DATA["id"] // 3 % 2)
    options = {"covariates": "y0", "measure": "ratio"}
    by_chance = analyze(data, sampling_probability="chance", **options)
    endless = analyze(data, population_clusters=10**9, weights="chance", **options)
    assert by_chance.headline.std_error == pytest.approx(endless.headline.std_error)
    assert (
        by_chance.headline.std_error > 1.001 * analyze(data, weights="chance", **options).headline.std_error
    )
    family = crct.analyze_many(data.assign(size=99), **ROLES, cluster_size="size", subgroup="half", **options)
    variances = [each.result.headline.std_error**2 for each in family.members]
    assert family.interactions[0].std_error ** 2 == pytest.approx(sum(variances))
