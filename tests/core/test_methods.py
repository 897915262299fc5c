"""Any method as the headline: through subgroups, arms, outcomes and summaries, and where it is refused."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import crct_core as crct
from crct_core import methods as m
from crct_core.formulas import models
from crct_core.formulas.models import FitFailure, ModelRows
from tests.core.test_layouts import by_cluster, cohort
from tests.helpers import FLAGS, ROLES, analyze, codes, message, numbers

THREE = cohort(4, arms=3)
DATA = THREE[THREE["arm"] != "b"].assign(arm=lambda rows: (rows["arm"] == "a") * 1)
MODELS = ["regression", "stata", "gee", "mixed"]
KINDS = {
    "mean": {"outcome": "y"},
    "g": {"outcome": "y", "measure": "hedges_g"},
    "risk": {"outcome": "sick"},
    "odds": {"outcome": "sick", "measure": "odds_ratio"},
    "rate": {"outcome": "visits", "person_time": "years", "measure": "ratio"},
}


def rows_of(data, outcome, *columns, **more):
    ids, cluster = np.unique(data["id"], return_inverse=True)
    regressors = np.column_stack([data["arm"], *columns]).astype(float)
    return ModelRows(
        cluster, np.zeros(len(ids), dtype=int), regressors, data[outcome].to_numpy(float), **more
    )


@pytest.mark.parametrize(
    ("method", "row"),
    [("fang_ridder", m.SHARP_UPPER), ("blockwise", m.BLOCKWISE), ("regression", m.CR2), ("stata", m.STATA)],
)
def test_a_released_row_becomes_the_headline_and_the_intervals_stay(method, row):
    plain, result = analyze(DATA, block="block"), analyze(DATA, block="block", method=method)
    found, (wanted,) = (
        result.to_dict(),
        [each for each in plain.to_dict()["intervals"] if (each["estimator"], each["variance"]) == row],
    )
    assert found["intervals"] == plain.to_dict()["intervals"]
    assert found["headline"] == pytest.approx(
        {"measure": "difference", "method": method}
        | {name: wanted[name] for name in list(found["headline"])[2:]}
    )
    assert result.check == plain.headline and plain.check is None
    assert (
        m.HEADLINE_METHODS[method].phrase in result.summary()[0]
        and "design-based difference" in result.summary()[0]
    )


@pytest.mark.parametrize("method", MODELS)
def test_the_model_gets_the_rows_analysed_with_their_covariates(method):
    data = DATA.assign(sick=DATA["sick"].mask(DATA.index % 7 == 0), z=DATA["z"].mask(DATA.index % 5 == 0))
    result = analyze(data, outcome="sick", covariates=["z", "sex"], measure="odds_ratio", method=method)
    used = data.dropna(subset="sick")
    fit = getattr(models, method)(
        rows_of(used, "sick", used["z"].fillna(used["z"].mean()), used["sex"] == "m"), "logit"
    )
    estimate, variance, df = fit.effect()
    assert numbers(result.headline) == pytest.approx((np.exp(estimate), np.sqrt(variance), df), rel=1e-6)
    fitted = {
        name: value
        for name in ("between_variance", "correlation")
        if (value := getattr(fit, name)) is not None
    }
    assert result.to_dict()["model"] == (pytest.approx(fitted, rel=1e-5) if fitted else None)
    assert "the covariates" in result.estimates and ("level of risk" in result.estimates) == (
        method == "mixed"
    )


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("method", MODELS)
def test_rows_and_cluster_summaries_agree(method, kind):
    options = KINDS[kind] | {"method": method, "block": "block", "covariates": "km", "subgroup": "coast"}
    totals = {
        "y": {"units_measured": "n", "outcome_sd": "sd"},
        "sick": {"out_of": "n"},
        "visits": {"units_measured": "n"},
    }
    summarised = ROLES | options | totals[options["outcome"]]
    if (method, kind) == ("gee", "rate"):
        with pytest.raises(crct.InputError, match="--method mixed"):
            crct.analyze_many(by_cluster(DATA), **summarised)
        return
    one, other = crct.analyze_many(DATA, **ROLES | options), crct.analyze_many(by_cluster(DATA), **summarised)
    found = [
        [
            *map(
                numbers,
                (
                    *(each.result.headline for each in (*family.overall, *family.members)),
                    *family.interactions,
                ),
            )
        ]
        for family in (one, other)
    ]
    assert len(found[0]) == 4
    np.testing.assert_allclose(*found, rtol=1e-5)


@pytest.mark.parametrize("method", MODELS)
def test_subgroups_are_fitted_apart_and_compared_in_one_model(method):
    family = crct.analyze_many(DATA, **ROLES, subgroup="sex", covariates="z", method=method)
    for member in family.members:
        alone = analyze(DATA[DATA["sex"] == member.subgroup], covariates="z", method=method)
        assert numbers(member.result.headline) == pytest.approx(numbers(alone.headline))
    male = DATA["sex"] == "m"
    fit = getattr(models, method)(
        rows_of(DATA, "y", male, male * DATA["arm"], DATA["z"], protected=3), "identity"
    )
    estimate, variance, df = fit.effect(2)
    assert numbers(family.interactions[0]) == pytest.approx((estimate, np.sqrt(variance), df), rel=1e-6)


def test_a_standardized_interaction_is_the_difference_of_the_subgroups_own():
    family = crct.analyze_many(DATA, **ROLES, subgroup="sex", measure="hedges_g", method="regression")
    first, second = (each.result.headline.estimate for each in family.members)
    assert family.interactions[0].estimate == pytest.approx(second - first)


def test_subgroups_of_whole_clusters_are_compared_as_separate_trials_by_fang_and_ridder():
    family = crct.analyze_many(DATA, **ROLES, subgroup="coast", method="fang_ridder")
    first, second = (each.result.interval(*m.SHARP_UPPER) for each in family.members)
    expected = second.estimate - first.estimate, np.hypot(first.std_error, second.std_error), np.inf
    assert numbers(family.interactions[0]) == pytest.approx(expected)


def test_arms_and_outcomes_take_the_method_and_holm_its_p_values():
    family = crct.analyze_many(THREE, **ROLES | {"outcome": ["y", "z"]}, all_arms=True, method="mixed")
    for member in family.members:
        alone = analyze(THREE, outcome=member.outcome, treated=member.arm, control="control", method="mixed")
        assert member.result.headline == alone.headline
    least = min(family.members, key=lambda each: each.result.headline.p_value)
    assert least.p_holm == pytest.approx(4 * least.result.headline.p_value)
    assert list(family.table["estimate"]) == [each.result.headline.estimate for each in family.members]


@pytest.mark.parametrize(
    ("options", "serves"),
    [
        ({"method": "mixed", "weights": "w"}, {"method": "regression"}),
        ({"method": "gee", "weights": "w"}, {"method": "regression"}),
        ({"method": "mixed", "outcome": "sick", "measure": "ratio"}, {"method": "gee"}),
        ({"method": "mixed", "outcome": "visits", "person_time": "years"}, {"measure": "ratio"}),
        ({"method": "mixed", "outcome": "weight", "measure": "ratio"}, {"method": "gee"}),
        ({"method": "stata", "estimand": "cluster"}, {"method": "design"}),
        ({"method": "regression", "received": "sick"}, {"method": "design"}),
        ({"method": "fang_ridder", "covariates": "z"}, {"method": "regression"}),
        ({"method": "fang_ridder", "weights": "w"}, {"method": "design"}),
        ({"method": "blockwise"}, {"method": "design"}),
        (
            {"method": "blockwise", "block": "block", "outcome": "sick", "measure": "ratio"},
            {"method": "design"},
        ),
    ],
)
def test_what_is_not_defined_is_refused_with_what_serves(options, serves):
    ((flag, value),) = serves.items()
    with pytest.raises(crct.InputError, match=f"--{flag} {value}"):
        analyze(DATA, **options)
    assert np.isfinite(analyze(DATA, **options | serves).headline.std_error)


def test_a_separated_outcome_and_a_fit_that_fails_give_no_number(monkeypatch):
    none_treated = DATA.assign(y=DATA["sick"] * (1 - DATA["arm"]))
    for method in MODELS:
        with pytest.raises(crct.InputError, match="is separated"):
            analyze(none_treated, method=method, measure="odds_ratio")
    result = analyze(none_treated, method="gee", measure=["difference", "odds_ratio"])
    assert result.effects == () and "is separated" in message(result, "effect_unavailable")

    def failing(rows, link):
        raise FitFailure("convergence")

    monkeypatch.setitem(m.HEADLINE_METHODS, "mixed", replace(m.HEADLINE_METHODS["mixed"], model=failing))
    with pytest.raises(crct.InputError, match="did not converge"):
        analyze(DATA, method="mixed")
    assert analyze(DATA).model is None  # No model is fitted unasked.


def test_a_variance_fitted_as_zero_is_said():
    noise = DATA["y"] - 0.9 * DATA.groupby("id")["y"].transform("mean")
    result = analyze(DATA.assign(y=noise), method="mixed")
    assert result.model.between_variance == 0 and result.headline.df == DATA["id"].nunique() - 2
    assert "zero_between_variance" in codes(result.warnings)


def test_covariates_that_are_too_many_for_the_check_do_not_stop_a_model():
    few, options = DATA[DATA["id"] < 12], {"covariates": ["z", "y0", "z0", "weight0", "age"]}
    with pytest.raises(crct.InputError, match="--slopes score"):
        analyze(few, **options)
    result = analyze(few, **options, method="mixed")
    assert result.check == analyze(few, **options, slopes="score").headline
    assert "check_by_score" in codes(result.warnings)


def test_a_new_method_is_one_entry_and_its_formula(monkeypatch, printed, command, tmp_path):
    def on_ranks(rows, link):
        return models.regression(replace(rows, outcome=stats.rankdata(rows.outcome)), link)

    monkeypatch.setitem(
        m.HEADLINE_METHODS,
        "ranks",
        m.HeadlineMethod("Ranks", "regression on ranks", "All alike", model=on_ranks),
    )
    DATA.to_csv(path := tmp_path / "t.csv", index=False)
    wanted = analyze(DATA.assign(y=DATA["y"].rank())).interval(*m.CR2)
    assert printed("analyze", path, *FLAGS, "--method", "ranks")["headline"]["low"] == pytest.approx(
        wanted.low
    )
    status, out, _ = command(
        "analyze", path, *FLAGS, "--method=ranks", "--subgroup=sex", "--report", tmp_path / "r.html"
    )
    assert status == 0 and "by regression on ranks" in " ".join(out.split())
    assert "regression on ranks" in (tmp_path / "r.html").read_text()


@pytest.mark.parametrize("method", ["design", "mixed", "stata"])
@pytest.mark.parametrize(("measure", "link"), [("difference", float), ("odds_ratio", np.log)])
def test_non_inferiority_is_the_interval_against_the_margin(method, measure, link):
    data = DATA.assign(sick=DATA["sick"] * ((DATA["arm"] == 0) | (DATA["person"] % 2 == 0)))
    options = {"outcome": "sick", "method": method, "measure": measure}
    effect = analyze(data, **options).headline
    assert effect.high < (1 if measure == "odds_ratio" else 0)
    at_limit = analyze(data, **options, margin=effect.low).non_inferiority
    assert at_limit.p_value == pytest.approx(0.025)
    width = effect.high - effect.low
    for margin, shown, words in (
        (effect.low - width / 9, True, "is shown, taking lower as worse: the interval lies wholly above"),
        (effect.low + width / 9, False, "is not shown, taking lower as worse: the interval reaches"),
        (
            effect.high + width / 99,
            False,
            "is not shown, taking lower as worse: the interval lies wholly below",
        ),
        (
            1.2 if measure == "odds_ratio" else 0.05,
            True,
            "is shown, taking higher as worse: the interval lies wholly below",
        ),
    ):
        result = analyze(data, **options, margin=margin)
        statistic = (link(effect.estimate) - link(margin)) / effect.std_error
        tail = stats.t.cdf if "higher" in words else stats.t.sf
        assert result.to_dict()["non_inferiority"] == {
            "margin": margin,
            "shown": shown,
            "p_value": pytest.approx(tail(statistic, min(effect.df, 1e12))),
        }
        assert words in result.summary()[0]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"margin": 0}, "superiority"),
        ({"margin": 1, "measure": "ratio"}, "superiority"),
        ({"margin": -0.2, "measure": "ratio"}, "above 0"),
        ({"margin": -5, "outcome": "sick"}, "-5 points is -0.05"),
        ({"margin": 1.2, "measure": "odds_ratio", "outcome": "weight"}, "which these data do not give"),
        ({"margin": 1, "outcome": ["y", "z"]}, "belongs to one outcome"),
    ],
)
def test_a_margin_that_makes_no_sense_is_refused(options, words):
    with pytest.raises(crct.InputError, match=words):
        crct.analyze_many(DATA, **ROLES | options)


def test_an_interval_that_straddles_a_margin_above_shows_nothing():
    effect = analyze(DATA).headline
    inside = effect.high - (effect.high - effect.low) / 9
    assert inside > 0 and not analyze(DATA, margin=inside).non_inferiority.shown


def test_block_by_block_subgroups_are_compared_on_satterthwaites_df():
    data = DATA.assign(pair=DATA["id"] // 3, half=DATA["id"] // 3 % 3 == 0)
    family = crct.analyze_many(data, **ROLES, block="pair", subgroup="half", method="blockwise")
    effects = [each.result.headline for each in family.members]
    variances, df = np.array([(each.std_error**2, each.df) for each in effects]).T
    assert family.interactions[0].df == pytest.approx(variances.sum() ** 2 / (variances**2 / df).sum())
