"""The imputations against mice, and against their steps taken person by person. The data are simulated."""

import json
from dataclasses import astuple

import numpy as np
import pandas as pd
import pytest

from crct_core.formulas.imputation import Posterior, pool
from crct_core.formulas.intervals import Fit
from crct_core.formulas.models.reml import Reml
from tests.core.lossy import family, lossy_trial, results, six, whole_trial
from tests.helpers import FIXTURES, analyze, codes, message

MICE = json.loads((FIXTURES / "r" / "imputation.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("case", MICE["rules"], ids=lambda case: f"df {case['complete_df']}")
def test_rubins_rules_are_those_of_mice(case):
    df = case["complete_df"] + np.linspace(-1, 1, len(case["estimates"]))
    fit, share = pool(Fit(np.array(case["estimates"]), np.array(case["variances"]), df))
    assert fit == pytest.approx((case["estimate"], case["variance"], case["df"]), rel=1e-9)
    assert share == pytest.approx(case["increase"] / (1 + case["increase"]), rel=1e-9)


TWO_LEVEL, DRAWS = MICE["two_level"], 20_000
FOUR_ERRORS = 4 * np.sqrt(1 / TWO_LEVEL["imputations"] + 1 / DRAWS)


def given_to_mice():
    return pd.read_csv(FIXTURES / "r" / "imputation.csv")


def test_the_pooled_effect_agrees_with_mices_two_level_method():
    found = analyze(given_to_mice(), impute=True, impute_with="x", imputations=DRAWS).headline
    assert found.estimate == pytest.approx(
        TWO_LEVEL["estimate"], abs=FOUR_ERRORS * TWO_LEVEL["between"] ** 0.5
    )
    assert found.std_error == pytest.approx(TWO_LEVEL["variance"] ** 0.5, rel=0.02)


def test_with_pans_prior_each_cluster_is_imputed_as_mice_does(monkeypatch):
    """Its prior for the variance between clusters is 1/χ²₁, which shrinks these a little less than ours."""
    data, profile = given_to_mice(), Reml.profile

    def with_prior(reml, t):
        deviance, roots = profile(reml, t)
        between = t * roots[:, -1, -1] ** 2 / reml.spare * data["y"].var()
        spacing = np.sqrt(t) * (1 + t) ** 1.5
        return deviance + 3 * np.log(t) + 1 / between - 2 * np.log(spacing), roots

    monkeypatch.setattr(Reml, "profile", with_prior)
    imputed = analyze(data, impute=True, impute_with="x", imputations=DRAWS)._imputed
    trial, sds = imputed.trial, np.array(TWO_LEVEL["cluster_sds"])
    means = (trial.sample.mean + trial.sample.origin + imputed.draws[0])[
        :, np.argsort(trial.cluster_names.astype(int))
    ]
    assert (np.abs(means.mean(axis=0) - TWO_LEVEL["cluster_means"]) < FOUR_ERRORS * sds + 1e-9).all()
    assert means.std(axis=0) == pytest.approx(sds, rel=FOUR_ERRORS / np.sqrt(2), abs=1e-9)


def person_by_person(outcome, columns, cluster, count, rng):
    """(count, people): the mixed model's imputations, from the people's whole covariance matrix."""
    known, member = ~np.isnan(outcome), cluster[:, None] == np.unique(cluster)
    design = np.column_stack([np.ones(len(outcome)), columns])
    x, y, z = design[known], outcome[known], 1.0 * member[known]
    df, icc = len(y) - x.shape[1], ((np.arange(200) + 0.5) / 200) ** 2
    values, axes = np.linalg.eigh(z @ z.T)
    fits, turned_x, turned_y = [], axes.T @ x, axes.T @ y
    for t in icc / (1 - icc):
        weight = 1 / (1 + t * values)
        covariance = np.linalg.inv(turned_x.T * weight @ turned_x)
        slopes = covariance @ (turned_x.T * weight @ turned_y)
        squares = weight @ (turned_y - turned_x @ slopes) ** 2
        deviance = df * np.log(squares) - np.log(weight).sum() - np.linalg.slogdet(covariance)[1]
        fits.append((deviance, t, slopes, np.linalg.cholesky(covariance), squares))
    deviance, *fitted = map(np.array, zip(*fits, strict=True))
    likelihood = np.exp((deviance.min() - deviance) / 2)
    chosen = rng.choice(200, count, p=likelihood / likelihood.sum())
    t, slopes, root, squares = (each[chosen] for each in fitted)
    t, sd, sizes = t[:, None], np.sqrt(squares / rng.chisquare(df, count))[:, None], z.sum(axis=0)
    slopes = slopes + sd * np.einsum("mij,mj->mi", root, rng.normal(size=slopes.shape))
    gamma, residual = sizes * t / (1 + sizes * t), (y - slopes @ x.T) @ z / np.maximum(sizes, 1)
    levels = rng.normal(gamma * residual, sd * np.sqrt(t * (1 - gamma)))
    return np.where(known, outcome, rng.normal(slopes @ design.T + levels @ member.T, sd))


def completed(data, outcome, predictors, count, by_arm=True):
    rng, found = np.random.default_rng(0), np.empty((count, len(data)))
    for rows in (data["arm"] == 0, data["arm"] == 1) if by_arm else (data["arm"] >= 0,):
        own = data[rows]
        found[:, rows] = person_by_person(
            own[outcome].values, own[predictors].values, own["id"].values, count, rng
        )
    return found


def small():
    """Few people, so that every step's uncertainty counts."""
    return lossy_trial(clusters=16, lost=[2, 5]).groupby("id").head(4).reset_index(drop=True)


@pytest.mark.parametrize("weights", [None, "w"])
def test_each_clusters_mean_is_drawn_as_it_would_be_person_by_person(weights):
    data, count = small(), 40_000
    result = analyze(data, impute=True, impute_with="y0", imputations=count, weights=weights)
    assert result.imputation.by_arm and result.imputation.weights_predict == bool(weights)
    data["total"] = data.groupby("id")["w"].transform("sum")
    trial = result._imputed.trial
    shares = (data["id"].values[:, None] == trial.cluster_names.astype(int)) * (
        data[["w"]].values if weights else 1
    )
    theirs = (
        completed(data, "y", ["y0", "w", "total"] if weights else ["y0"], count) @ shares / shares.sum(axis=0)
    )
    ours = trial.sample.mean + trial.sample.origin + result._imputed.draws[0]
    of_arm = [each[:, trial.layout.treated].mean(axis=1) for each in (ours, theirs)]
    for mine, other in ((ours, theirs), of_arm):
        error = 4 * np.sqrt(2 / count) * other.std(axis=0) + 1e-9
        assert (np.abs(mine.mean(axis=0) - other.mean(axis=0)) < error).all()
        spreads = [np.abs(each - other.mean(axis=0)).mean(axis=0) for each in (mine, other)]
        assert (np.abs(np.subtract(*spreads)) < error).all()


def test_the_variance_within_clusters_is_drawn_too():
    """With one cluster it is the sum of squares over a chi-squared, whose mean is that sum over df − 2."""
    outcome = np.random.default_rng(0).normal(size=12)
    posterior = Posterior(np.zeros(12, dtype=int), 1, np.zeros((12, 0)), outcome)
    variances = posterior.draw(40_000, np.random.default_rng(1)).sd ** 2
    assert variances.mean() == pytest.approx(12 * outcome.var() / 9, abs=4 * variances.std() / 200)


def fit_of(effect):
    link = np.log if effect.measure.endswith("ratio") else float
    return link(effect.estimate), effect.std_error**2, effect.df


def assert_within_simulation_error(ours, theirs, count):
    """`theirs` are the fits of each completed data set."""
    fits = Fit(*np.transpose(theirs))
    pooled, between = pool(fits).fit, np.var(fits.estimate, ddof=1)
    assert ours[0] == pytest.approx(pooled.estimate, abs=4 * np.sqrt(between / count))
    parts = fits.variance + (fits.estimate - pooled.estimate) ** 2
    assert ours[1] == pytest.approx(pooled.variance, abs=4 * parts.std() / np.sqrt(count))
    assert ours[2] == pytest.approx(pooled.df, rel=0.2)


@pytest.mark.parametrize(
    ("options", "predictors"),
    [
        ({"baseline": "y0", "block": "pair"}, ["y0"]),
        ({"covariates": ["y0", "x"], "slopes": "within"}, ["y0", "x"]),
        ({"covariates": ["y0", "x"], "slopes": "score"}, ["y0", "x"]),
        ({"outcome": "yes", "covariates": "y0", "measure": "ratio"}, ["y0"]),
    ],
    ids=["pairs", "within", "score", "ratio"],
)
def test_analysing_each_completed_data_set_gives_the_same(options, predictors):
    data, count, outcome = lossy_trial(clusters=18, lost=[3]), 50, options.get("outcome", "y")
    data["people"] = data.groupby("id")["id"].transform("size")
    theirs = [
        fit_of(analyze(data.assign(**{outcome: each}), **options).headline)
        for each in completed(data, outcome, [*predictors, "people"], count)
    ]
    ours = analyze(data, **options, impute=True, imputations=5000).headline
    assert_within_simulation_error(fit_of(ours), theirs, count)


def test_one_model_for_both_arms_keeps_each_subgroups_own_effect():
    data, count = lossy_trial(clusters=8), 40
    data["both"] = data["arm"] * data["girl"]
    data["y"] += 3 * data["both"]

    def fits(found):
        (test,) = found.interactions
        return [
            *(fit_of(each.headline) for each in results(found)),
            (test.estimate, test.std_error**2, test.df),
        ]

    options = {"subgroup": "girl", "baseline": "y0"}
    drawn = completed(data, "y", ["arm", "girl", "both", "y0"], count, by_arm=False)
    theirs = np.array([fits(family(data.assign(y=each), **options)) for each in drawn])
    ours = family(data, **options, impute=True, imputations=5000)
    assert not results(ours)[0].imputation.by_arm
    for place, fit in enumerate(fits(ours)):
        assert_within_simulation_error(fit, theirs[:, place], count)


def test_subgroups_add_up_to_the_whole_trial():
    data = lossy_trial(lost=[3])
    whole, *parts = results(family(data, subgroup="girl", impute=True, imputations=20))
    shares = pd.crosstab(data["girl"], data["arm"], normalize="columns")[[1, 0]].values
    assert whole.imputation.means == pytest.approx(
        np.sum(shares * [each.imputation.means for each in parts], axis=0)
    )
    assert whole.headline.estimate == pytest.approx(np.subtract(*whole.imputation.means))


@pytest.mark.parametrize(
    ("clusters", "options", "by_arm"), [(10, {}, True), (9, {}, False), (10, {"impute_with": "size"}, False)]
)
def test_an_arm_needs_five_spare_clusters_for_a_model_of_its_own(clusters, options, by_arm):
    assert analyze(lossy_trial(clusters=clusters), impute=True, **options).imputation.by_arm == by_arm


def test_an_effect_that_grows_with_the_weights_is_recovered():
    data = whole_trial(clusters=200)
    data["y"] += 5 * data["arm"] * data["w"]
    truth = analyze(data, weights="w").headline.estimate
    data.loc[::2, "y"] = np.nan
    result = analyze(data, weights="w", impute=True, imputations=50)
    assert result.imputation.weights_predict
    assert result.headline.estimate == pytest.approx(truth, abs=0.1)


def test_a_lost_cluster_is_imputed_from_those_of_its_size():
    data = whole_trial(clusters=200)
    people = data.groupby("id")["id"].transform("size")
    data["y"] += data["arm"] * people
    truth = analyze(data).headline.estimate
    data.loc[data["id"] < 100, "y"] = np.nan
    assert analyze(data, impute=True, imputations=50).headline.estimate == pytest.approx(truth, abs=0.2)


def test_a_blank_predictor_takes_its_clusters_mean_or_else_its_arms():
    data = lossy_trial()
    data["x"] = data["x"].mask((data["person"] % 5 == 0) | (data["id"] == 4))
    filled = data["x"].fillna(data.groupby("id")["x"].transform("mean"))
    filled = filled.fillna(data.groupby("arm")["x"].transform("mean"))
    one, other = (analyze(each, impute=True, impute_with="x") for each in (data, data.assign(x=filled)))
    assert six(one.headline) == pytest.approx(six(other.headline))
    assert f"{data['x'].isna().sum()} rows" in message(one, "predictor_filled")


def test_a_predictor_that_only_respondents_have_is_left_out():
    one, other = (analyze(lossy_trial(), impute=True, impute_with=each) for each in ("z", ()))
    assert one.headline == other.headline
    assert "blank for everyone with no outcome" in message(one, "predictor_left_out")


def test_a_predictor_that_spells_out_the_outcome_recovers_it():
    whole, data = whole_trial(), lossy_trial(lost=[3])
    result = analyze(data.assign(copy=2 * whole["y"]), impute=True, impute_with="copy")
    assert six(result.headline)[:2] == pytest.approx(six(analyze(whole).headline)[:2], rel=1e-4)


def test_a_standardized_effect_divides_by_the_sd_of_those_with_an_outcome():
    data = lossy_trial()
    result = analyze(data, impute=True, measure="standardized")
    sd = data["y"][data["arm"] == 0].std()
    assert np.multiply(six(result.headline), [sd, sd, 1, sd, sd, 1]) == pytest.approx(six(result.difference))


def test_the_seed_decides_the_draws():
    one, again, other = (analyze(lossy_trial(), impute=True, seed=each).headline for each in (1, 1, 2))
    assert one == again != other
    assert one.estimate == pytest.approx(other.estimate, abs=0.1 * one.std_error)


def test_a_lost_cluster_keeps_its_pair_in_the_trial():
    seen, result = (analyze(lossy_trial(lost=[3]), block="pair", impute=each) for each in (False, True))
    assert {"block_left_out", "clusters_lost"} <= set(codes(seen.warnings)) - set(codes(result.warnings))
    assert "'3'" in message(result, "clusters_imputed") and result.imputation.lost_clusters == ("3",)
    assert len(result._imputed.trial.cluster_names) == 24


def test_recorded_figures():
    """A seed keeps its result. The tests above are what show these to be right."""
    result = analyze(lossy_trial(lost=[3]), baseline="y0", impute=True, sensitivity=True)
    found = [*six(result.headline)[:3], result.missing.tipping_point, *astuple(result.missing.lee)[:4]]
    expected = [0.70522127, 0.18030898, 12.417352, -0.98115846, 0.71146726, 0.99789275, 0.22480149, 1.4455031]
    assert found == pytest.approx(expected, rel=1e-6)
