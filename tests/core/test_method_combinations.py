"""A registered method beside other options, on simulated trials."""

import numpy as np
import pandas as pd
import pytest

import crct_core as crct
from crct_app.text.methods import methods_paragraph
from crct_core.wording import p_equals
from tests.app.reports import analysed
from tests.helpers import ROLES, analyze, codes, message, numbers

MODELS = ["regression", "stata", "gee", "mixed"]


def people(clusters=40, each=20, between=0.5):
    rng = np.random.default_rng(0)
    ids = np.repeat(np.arange(clusters), each)
    y = between * rng.normal(size=clusters)[ids] + rng.normal(size=len(ids))
    girl = np.arange(len(ids)) % 2
    return pd.DataFrame(
        {"id": ids, "arm": ids % 2, "pair": ids // 2, "girl": girl, "y": y, "yes": 1 * (y > 0)}
    )


def many(data, **options):
    return crct.analyze_many(data, **ROLES | options)


@pytest.mark.parametrize("method", MODELS)
def test_a_gap_between_subgroups_in_an_unevenly_treated_block_is_no_interaction(method, tmp_path):
    data = people().assign(block=lambda d: d["id"] // 20)
    data["arm"] = 1 * (data["id"] % 20 < np.where(data["block"], 15, 5))
    options = {"block": "block", "subgroup": "girl", "method": method}
    gapped = data.assign(y=data["y"] + 5 * data["girl"] * data["block"])
    plain, family = many(data, **options), many(gapped, **options)
    assert numbers(family.interactions[0]) == pytest.approx(numbers(plain.interactions[0]))
    boys, girls = (each.result.headline.estimate for each in family.members)
    assert family.interactions[0].estimate == pytest.approx(girls - boys)
    assert "interaction_by_treated_share" in codes(family.overall[0].result.warnings)
    assert "product with its block's share" in methods_paragraph(analysed(tmp_path, data, **options))


def test_one_odd_cluster_leaves_the_model_of_interaction_as_it_is_registered():
    data = people(41).assign(pair=lambda d: d["pair"].clip(upper=19)).iloc[7:]
    family = many(data, block="pair", subgroup="girl", method="regression")
    columns = pd.get_dummies(data[["arm", "girl", "pair"]], columns=["pair"]).astype(float)
    slopes = np.linalg.lstsq(columns.assign(both=data["arm"] * data["girl"]), data["y"])[0]
    assert family.interactions[0].estimate == pytest.approx(slopes[-1])
    assert "interaction_by_treated_share" not in codes(family.overall[0].result.warnings)


def test_a_mixed_models_interaction_is_warned_of_when_the_gap_varies_by_cluster():
    data = people()
    data["y"] += data["girl"] * (data["pair"] % 3)
    mixed, gee = (many(data, subgroup="girl", method=method) for method in ("mixed", "gee"))
    assert mixed.interactions[0].std_error < 0.7 * gee.interactions[0].std_error
    text = message(mixed.overall[0].result, "interaction_too_narrow")
    assert "(--method gee)" in text and p_equals(gee.interactions[0].p_value) in text
    assert "interaction_too_narrow" not in codes(gee.overall[0].result.warnings)


def test_statas_interaction_is_warned_of_when_a_subgroup_has_few_clusters():
    family = many(people().assign(town=lambda d: 1 * (d["id"] < 6)), subgroup="town", method="stata")
    assert "(--method regression)" in message(family.overall[0].result, "interaction_too_narrow")


def test_a_subgroup_that_loses_pairs_counts_the_rows_that_were_fitted(tmp_path):
    data = people().assign(town=lambda d: 1 * ((d["id"] < 8) | (d["id"] % 4 == 0)))
    options = {"block": "pair", "subgroup": "town"}
    design, mixed = (many(data, **options, method=each).members[1].result for each in ("design", "mixed"))
    assert [each.sample["rows_used"] for each in (design, mixed)] == [320, 160]
    assert mixed.sample["control"]["crude_mean"] == pytest.approx(data.query("id < 8 & arm == 0")["y"].mean())
    assert "4 treated and 4 control" in message(mixed, "few_clusters")
    text = methods_paragraph(analysed(tmp_path, data, **options, method="mixed"))
    assert "20 matched pairs" not in text and "blocks left with only one arm" in text


@pytest.mark.parametrize("method", MODELS)
def test_a_collinear_covariate_is_not_said_to_be_adjusted_for(method):
    data = people().assign(region=lambda d: d["id"] // 10, copy=lambda d: 2 * d["girl"])
    result = analyze(data, block="region", covariates=["region", "girl", "copy"], method=method)
    assert result.facts.regression_covariates == ("girl",)


def test_what_it_estimates_follows_the_fitted_correlation(tmp_path):
    data = people(between=0).iloc[7:]
    means = data.groupby("id")["y"].transform("mean")
    for kept, method, words in [
        (2, "gee", "Small clusters count for more"),
        (0.5, "gee", "large clusters count for more"),
        (0.5, "mixed", "counts alike"),
    ]:
        assert words in analyze(data.assign(y=data["y"] + (kept - 1) * means), method=method).estimates
    flat = data.assign(y=data["y"] - 0.99 * means)
    result = analyze(flat, method="gee")
    assert "counts alike" in result.estimates and "correlation_set_to_zero" in codes(result.warnings)
    assert numbers(result.headline) == pytest.approx(numbers(analyze(flat, method="regression").headline))
    assert "it was set to zero" in methods_paragraph(analysed(tmp_path, flat, method="gee"))


@pytest.mark.parametrize(
    ("options", "wide", "usual", "words"),
    [
        ({}, 0.8, 0.1, "80 percentage points"),
        ({"measure": "odds_ratio"}, 0.1, 0.8, "a fall of 90%"),
        ({"person_time": "time"}, 1.25, 0.01, "1,250 per 1,000"),
        ({"person_time": "time"}, -5, -0.005, "-5,000 per 1,000"),
    ],
)
def test_a_margin_that_seems_meant_for_another_scale_is_warned_of(options, wide, usual, words):
    data = people().assign(time=10.0)
    assert words in message(analyze(data, outcome="yes", margin=wide, **options), "margin_very_wide")
    assert "margin_very_wide" not in codes(analyze(data, outcome="yes", margin=usual, **options).warnings)


def test_the_advice_of_two_refusals_leads_to_an_answer():
    data, odds = people().assign(same=lambda d: 1 * (d["pair"] % 3 > d["arm"])), {"measure": "odds_ratio"}
    with pytest.raises(crct.InputError, match=r"never varies within a cluster.*--method regression"):
        analyze(data, outcome="same", method="mixed", **odds)
    assert analyze(data, outcome="same", method="regression", **odds).headline.estimate < 1
    totals = data.groupby("id", as_index=False).agg(arm=("arm", "first"), y=("yes", "mean")).assign(n=20)
    with pytest.raises(crct.InputError, match="--out-of"):
        analyze(totals, units_measured="n", method="gee", **odds)
    counted = analyze(totals.assign(y=(20 * totals["y"]).round()), out_of="n", method="gee", **odds)
    assert numbers(counted.headline) == pytest.approx(
        numbers(analyze(data, outcome="yes", method="gee", **odds).headline)
    )


def test_pairs_are_said_to_have_no_bound():
    found = [codes(analyze(people(), block=each, method="fang_ridder").warnings) for each in ("pair", None)]
    assert ["blocks_too_small_for_bound" in each for each in found] == [True, False]
