"""The other analyses are those that a user would get by asking for them. The data are simulated."""

from dataclasses import replace

import numpy as np
import pytest

from crct_core import InputError
from crct_core.analysis import leave_one_out
from crct_core.analysis.agreement import judged
from crct_core.analysis.explaining.agreement import agreement_sentence
from crct_core.analysis.rows import Alternative, Effect
from tests.core.lossy import LONG, as_long, family, lossy_trial, results, row, six, whole_trial
from tests.helpers import analyze

FEW = {"imputations": 10}


def asking_for(name, options):
    """The options with which a user gets this row as their headline."""
    plain = {key: value for key, value in options.items() if key not in ("impute", "impute_with", *FEW)}
    if name == "unadjusted":
        adjusted = [options[key] for key in ("baseline", "covariates") if key in options]
        still = {key: value for key, value in options.items() if key not in ("baseline", "covariates")}
        return still | ({"impute_with": adjusted} if "impute" in options else {})
    if name in ("cluster_average", "participant_average"):
        return options | {"estimand": name.removesuffix("_average"), "method": "design"}
    if name == "imputed":
        return options | FEW | {"impute": True, "method": "design"}
    return plain | {"method": "design" if name == "complete_cases" else name}


HEADLINES = {
    "adjusted, in blocks": {"baseline": "y0", "covariates": "x", "block": "block", "level": 0.9},
    "imputed": {"baseline": "y0", "impute": True, "block": "pair", **FEW},
    "cluster average": {"estimand": "cluster", "cluster_size": "size"},
    "odds ratio by a model": {"outcome": "yes", "measure": "odds_ratio", "covariates": "x", "method": "gee"},
    "weighted ratio": {"outcome": "yes", "measure": "ratio", "weights": "w"},
    "rate ratio": {"outcome": "yes", "measure": "ratio", "person_time": "w", "covariates": "x"},
    "standardized": {"measure": "hedges_g", "covariates": "x", "method": "regression"},
    "subgroups": {"subgroup": "girl", "covariates": "x"},
    "imputed subgroups of clusters": {"subgroup": "half", "covariates": "x", "impute": True, **FEW},
}


@pytest.mark.parametrize("options", HEADLINES.values(), ids=HEADLINES)
def test_each_row_is_the_headline_of_that_analysis(options):
    data = lossy_trial(lost=[3])
    checked = results(family(data, **options | FEW, sensitivity=True))
    assert [each.headline for each in checked] == [each.headline for each in results(family(data, **options))]
    assert sum(each.effect is not None for each in checked[0].sensitivity) >= 3
    for name in (each.name for each in checked[0].sensitivity):
        rows = [row(each, name) for each in checked]
        if name == "unadjusted" and not {"baseline", "covariates"} & set(options):
            assert "no covariate" in rows[0].reason
            continue
        try:
            asked = [each and each.headline for each in results(family(data, **asking_for(name, options)))]
        except InputError:
            asked = [None] * len(rows)
        for found, expected in zip(rows, asked, strict=True):
            if expected is None:
                assert found.effect is None and found.reason, name
            else:
                assert found.effect.measure == checked[0].headline.measure, name
                assert six(found.effect) == pytest.approx(six(expected), rel=1e-8), name


def test_in_long_data_the_unadjusted_row_drops_the_baseline_but_not_a_change():
    data = lossy_trial()
    adjusted = analyze(as_long(data), **LONG, **FEW, sensitivity=True)
    assert six(row(adjusted, "unadjusted").effect) == pytest.approx(six(analyze(data).headline))
    change = analyze(as_long(data), **LONG, **FEW, change=True, covariates="x", sensitivity=True)
    expected = analyze(data, baseline="y0", change=True).headline
    assert six(row(change, "unadjusted").effect) == pytest.approx(six(expected))


@pytest.mark.parametrize(
    "options",
    [
        {"cluster_size": "size", "block": "block"},
        {"outcome": "yes", "measure": "ratio", "block": "pair"},
        {"outcome": "yes", "measure": "odds_ratio", "estimand": "cluster"},
        {"outcome": "yes", "measure": "ratio", "person_time": "w"},
        {"measure": "ratio", "weights": "w"},
        {"outcome": "yes", "measure": "odds_ratio", "method": "regression"},
    ],
)
def test_leaving_one_out_is_refitting_without_it(options):
    data, by_design = lossy_trial(clusters=12), options | {"method": "design"}
    found = leave_one_out(analyze(data, **options))
    refitted = [analyze(data[data["id"] != int(each)], **by_design).headline for each in found.clusters]
    assert found.without == pytest.approx([each.estimate for each in refitted])
    assert found.estimate == pytest.approx(analyze(data, **by_design).headline.estimate)
    assert (found.measure, list(found.treated)) == (refitted[0].measure, list(found.clusters.astype(int) % 2))


@pytest.mark.parametrize("measure", ["standardized", "hedges_g"])
def test_leaving_one_out_keeps_the_whole_trials_sd(measure):
    data = lossy_trial(clusters=8)
    result = analyze(data, measure=measure)
    found, sd = leave_one_out(result), result.difference.estimate / result.headline.estimate
    refitted = [analyze(data[data["id"] != int(each)]).headline.estimate for each in found.clusters]
    assert found.without * sd == pytest.approx(refitted)


def test_leaving_one_out_of_an_imputed_trial_keeps_the_imputations():
    result = analyze(lossy_trial(lost=[3]), impute=True, estimand="cluster")
    found, trial = leave_one_out(result), result._imputed.trial
    means, treated = trial.sample.mean + result._imputed.draws[0].mean(axis=0), trial.layout.treated
    others = ~np.eye(24, dtype=bool)
    assert found.estimate == pytest.approx(result.headline.estimate)
    assert found.without == pytest.approx(
        [means[each & treated].mean() - means[each & ~treated].mean() for each in others]
    )


def test_there_is_no_ratio_without_the_one_cluster_that_has_an_arms_events():
    data = whole_trial(clusters=8)
    data["yes"] *= (data["arm"] == 1) | (data["id"] == 2)
    found = leave_one_out(analyze(data, outcome="yes", measure="ratio"))
    assert list(found.clusters[np.isnan(found.without)]) == ["2"]


def test_all_agree():
    result = analyze(lossy_trial(effect=2), baseline="y0", sensitivity=True, **FEW)
    counted = [each for each in result.sensitivity if each.effect and not each.estimates]
    assert all(each.effect.low > 0 and each.agrees for each in counted)
    assert f"All {len(counted)} " in agreement_sentence(result)


def test_dissent_is_named_with_its_cause():
    data = whole_trial(effect=0.5)
    data["level"] = (data["id"] // 2 - 5.5) * 2.0
    result = analyze(data.assign(y=data["y"] + data["level"]), covariates="level", sensitivity=True)
    assert [each.name for each in result.sensitivity if each.agrees is False] == ["unadjusted"]
    sentence = agreement_sentence(result)
    assert "unadjusted" in sentence and "wider without the covariates" in sentence


def test_dissent_by_imputation_is_laid_to_those_who_were_lost():
    data = whole_trial(effect=-0.15)
    data["y"] += 2 * data["y0"]
    data.loc[(data["arm"] == 1) & (data["y0"] < 4.8), "y"] = np.nan
    result = analyze(data, impute_with="y0", sensitivity=True)
    assert result.headline.low > 0 > row(result, "imputed").effect.low
    assert "those who were lost differ" in agreement_sentence(result)


def test_another_estimand_is_named_but_not_counted():
    data = whole_trial(effect=0, clusters=60)
    large = data["id"] < 20
    data = data.assign(size=np.where(large, 2000, 20), y=data["y"] + data["arm"] * np.where(large, 2, -3))
    result = analyze(data, cluster_size="size", sensitivity=True)
    other = row(result, "cluster_average")
    assert (other.agrees, other.likely_cause, other.estimates) == (False, None, "the average over clusters")
    assert row(result, "regression").estimates == "the average over those who were measured"
    alike = [each for each in result.sensitivity if each.effect and not each.estimates]
    sentence = agreement_sentence(result)
    assert [each.name for each in alike] == ["fang_ridder"] and "one other analysis" in sentence
    assert "something else" in sentence and "the average over clusters" in sentence


def test_a_conditional_odds_ratio_is_another_estimand_and_equal_clusters_have_one_average():
    data = whole_trial().groupby("id").head(8)
    result = analyze(data, outcome="yes", measure="odds_ratio", sensitivity=True)
    assert [each.name for each in result.sensitivity if each.estimates] == ["mixed"]
    assert "their cluster's level of risk" in row(result, "mixed").estimates


@pytest.mark.parametrize(
    ("name", "margin", "moves", "cause"),
    [
        ("unadjusted", None, (0.1, 0.1, 0.1), None),
        ("unadjusted", None, (-1, -1, -1), "differ in the covariates"),
        ("unadjusted", None, (-5, -5, -5), "differ in the covariates"),
        ("fang_ridder", None, (0, -1, 1), "widens with the differences in cluster size"),
        ("mixed", None, (-1, -1, -1), "large and small clusters"),
        ("imputed", None, (0, -1, 1), "widened by what is unknown"),
        ("unadjusted", -1, (-1, -1, -1), None),
        ("unadjusted", -1, (-2, -2, -2), "differ in the covariates"),
        ("stata", 0.9, (0, 0.3, -0.3), "narrower"),
    ],
)
def test_the_cause_follows_from_what_moved_the_limit(name, margin, moves, cause):
    headline = Effect("difference", 0.6, 0.2, 20, 0.2, 1.0, 0.01)
    result = replace(analyze(whole_trial(), margin=margin), headline=headline)
    other = replace(headline, estimate=0.6 + moves[0], low=0.2 + moves[1], high=1.0 + moves[2])
    (found,) = judged(result, [Alternative(name, other)])
    assert found.agrees == (cause is None)
    assert found.likely_cause is None if cause is None else cause in found.likely_cause


def test_a_limit_that_hardly_moves_is_blamed_on_its_nearness():
    headline = Effect("ratio", 1.5, 0.2, 20, 1.01, 2.2, 0.04)
    result = replace(analyze(whole_trial(), measure="ratio"), headline=headline)
    (found,) = judged(result, [Alternative("gee", replace(headline, low=0.99))])
    assert found.agrees is False and "so near no effect" in found.likely_cause
