"""The Analyse page's first screen, its folds and its tab on the bound, on simulated trials."""

import json
from dataclasses import fields

import numpy as np
import pandas as pd
import pytest

import crct_core as crct
from crct_app.charts import bounds
from crct_app.output import analysis_tables as tables
from crct_app.output.overview_tables import crude_effect
from crct_app.ui.analyse import folds
from crct_core.analysis import AnalysisSpec, cluster_table, headline
from tests.app.analyse_page import Page
from tests.app.test_analyse_methods import DATA, loaded
from tests.helpers import analyze, trial

PLAIN = DATA[["id", "arm", "y", "x"]]
LOSSES = PLAIN.assign(y=PLAIN["y"].mask(PLAIN.index % 6 == 0))


def chart(page):
    """The traces of the first screen's."""
    return json.loads(page.app.get("plotly_chart")[0].proto.spec)["data"]


def test_the_answer_names_the_arms_and_what_stayed_in_the_fit_by_their_labels(tmp_path):
    data = PLAIN.assign(
        arm=PLAIN["arm"] + 1, gone=PLAIN["x"].mask(PLAIN["arm"] == 1) ** 2, stratum=DATA["id"] // 12
    )
    data.to_stata(
        tmp_path / "trial.dta",
        write_index=False,
        variable_labels={"x": "Age at entry"},
        value_labels={"arm": {1: "Usual care", 2: "Home visits"}},
    )
    page = Page().send((tmp_path / "trial.dta").read_bytes(), name="trial.dta")
    page.set("Treated arm", "2").set("Baseline covariates", ["x", "gone"])
    assert page.answer.endswith(
        "Home visits against Usual care, adjusted for Age at entry, allowing for the 2 strata."
    )
    assert page.glance[0] == "Home visits Usual care" and "'gone' was left out" in page.threats[0]
    assert page.press("Leave out 'gone'").spec.covariates == ("x",) and not page.threats


def test_an_arm_that_has_only_a_code_is_named_with_its_column():
    data = PLAIN.assign(arm=2 - PLAIN["arm"])
    assert "against control (arm = 2), not adjusted" in Page(data).press("arm = 1").answer
    assert "control clusters (arm = 2)" in analyze(data, treated=1).summary()[0]


def test_the_chart_and_the_tables_hold_the_clusters_the_means_and_both_effects():
    page, result = loaded(covariates=("x",)), analyze(DATA, covariates="x")
    treated, treated_mean, control, control_mean, effect = chart(page)
    assert sorted(treated["hovertext"] + control["hovertext"]) == sorted(cluster_table(result)["cluster"])
    assert treated_mean["x"][0] - control_mean["x"][0] == pytest.approx(result.headline.estimate)
    assert effect["x"] == [result.headline.estimate]
    means, show = DATA.groupby("arm")["y"].mean(), result.scale.digits(result.headline.std_error)
    assert f"Crude difference in means {show(means[1] - means[0])}" in page.glance
    assert any(
        row.startswith(f"Adjusted difference in means {show(effect['x'][0])} (") for row in page.glance
    )
    assert page.glance[-1].startswith(f"ICC, unadjusted {result.diagnostics.icc:.3f}")


@pytest.mark.parametrize("measure", ["difference", "ratio", "odds_ratio", "standardized", "hedges_g"])
def test_the_crude_effect_is_the_plain_analysis_on_the_headlines_scale(measure):
    adjusted = analyze(DATA, outcome="ill", measure=measure, covariates="x", weights="w")
    plain = analyze(DATA, outcome="ill", measure=measure).headline.estimate
    assert crude_effect(adjusted) == pytest.approx(plain) != adjusted.headline.estimate


def test_a_rate_with_one_row_a_cluster_counts_no_participants():
    rows = DATA.groupby(["id", "arm"], as_index=False)[["visits", "days"]].sum()
    glance = " ".join(loaded(rows, outcome=("visits",), person_time="days").glance)
    assert "Clusters 12 12" in glance and "Participants" not in glance


def test_concentrated_events_threaten_a_ratio_and_not_a_difference():
    data = PLAIN.assign(y=((PLAIN.index % 5 == 0) | (PLAIN["id"] == 3)) * (1 + 9 * (PLAIN["id"] == 3)))
    page = loaded(data.assign(days=1.0), person_time="days")
    assert "accounts for" in page.words and "accounts for" not in " ".join(page.threats)
    assert "accounts for" in " ".join(page.set("Report the effect as", "ratio").threats)
    assert page.press("Lead with the difference").spec.measure == ("difference", "ratio")


def test_only_threats_are_highlighted_and_a_button_answers_one():
    data = LOSSES.assign(
        x=LOSSES["x"].mask(LOSSES.index == 1, -99), arm=LOSSES["arm"].mask(LOSSES.index == 2)
    )
    page = loaded(data, covariates=("x",))
    assert len(page.threats) == 1 and "has the value -99" in page.threats[0]
    assert "Dropped 1 row with no arm" in page.words and "with no value in 'y'" in page.words
    page.press("Treat -99 in 'x' as missing")
    assert (
        not page.threats
        and headline(analyze(data.replace({"x": {-99: np.nan}}), covariates="x")) in page.answer
    )


def test_a_method_that_falls_short_offers_the_one_that_its_warning_names():
    page = loaded(trial(clusters=8), method="stata")
    assert "too narrow" in page.threats[0]
    assert page.press("Use regression with CR2").spec.method == "regression"


def test_each_line_of_the_checks_leads_to_its_tab():
    page = Page(LOSSES)
    assert "other analyses" in page.words and "Missing for" in page.words and "Checking" not in page.words
    assert "Tipping point" in [each.value for each in page.press("Missing outcomes").app.subheader]
    assert "Randomization test" in [each.value for each in page.press("Other analyses").app.subheader]


def test_beside_an_imputed_headline_the_complete_cases_are_called_so():
    page = Page(LOSSES).tab("Missing outcomes").press("Make this the headline")
    result = analyze(LOSSES, impute=True)
    assert page.answer.startswith(headline(result)) and page.folds[folds.FITTING] == "imputed"
    _, treated, _, control, imputed, complete = chart(page)
    assert (treated["x"][0], control["x"][0]) == result.imputation.means
    assert (imputed["x"], complete["x"]) == ([result.headline.estimate], [result.recommended.estimate])
    assert f"Outcomes imputed {result.imputation.treated} {result.imputation.control}" in page.glance
    assert "are of the complete cases" in page.tab("Design and clusters").words
    rows = page.tab("Fang and Ridder").tables[0]
    assert "(complete cases)" in rows[1] and "recommended" not in " ".join(rows)
    assert "None of them is the headline" in page.words
    assert page.set("Method", "mixed").app.error and page.press("Do not impute").spec.method == "mixed"


def test_the_imputations_options_serve_the_check_without_an_imputed_headline():
    page = Page(LOSSES).set("Also impute from", ["x"])
    assert headline(analyze(LOSSES)) in page.answer and "alike in 'x'" in page.tab("Missing outcomes").words


def test_weights_are_offered_and_body_weights_are_not():
    data = PLAIN.assign(weight=60.0 + PLAIN.index % 9, birth_wt=3.0 + PLAIN.index % 2, pweight=DATA["w"])
    data = data.assign(weight_kg=50.0 + data["id"], low_weight=data.index % 3)
    page = Page(data)
    assert [each for each in page.buttons if each.startswith("Weight by")] == ["Weight by pweight"]
    assert headline(analyze(data)) in page.answer
    assert headline(analyze(data, weights="pweight")) in page.press("Weight by").answer
    assert page.answer.endswith("weighted by pweight.") and "Weight by pweight" not in page.buttons


def test_a_covariate_named_as_groups_is_taken_as_categories_until_the_user_says_otherwise():
    data = PLAIN.assign(agegp=PLAIN.index % 4, siblings=PLAIN.index % 5)
    page = Page(data).set("Baseline covariates", ["agegp", "siblings"])
    assert page.spec.categorical == ("agegp",) and "agegp (as categories) and siblings" in page.answer
    page.set("Treat as categories", []).set("Baseline covariates", ["agegp"])
    assert headline(analyze(data, covariates="agegp")) in page.answer


def test_every_option_is_in_sight_or_in_the_title_of_one_of_six_folds():
    in_sight = {"treatment", "cluster", "event", "method", "covariates", "blind"}
    in_titles = {name for words in folds.WORDS.values() for name in words}
    never_set_alone = {"join_on", "sensitivity"}
    assert {each.name for each in fields(AnalysisSpec)} == in_sight | in_titles | never_set_alone
    page = loaded(outcome=("ill",), subgroup="w", where=("x > -9",), weights="w", level=0.9, margin=-0.05)
    assert page.folds[folds.QUESTION] == "by w · margin set"
    assert page.tab("Data").folds == {
        folds.FILES: "",
        folds.ROWS: "x > -9",
        folds.ASSIGNMENT: "",
        folds.SAMPLING: "weights: w",
        folds.QUESTION: "by w · margin -5 percentage points",
        folds.FITTING: "90% intervals",
    }


def test_a_blinded_file_needs_only_its_record():
    allocation = crct.assign(PLAIN.drop_duplicates("id"), cluster="id", seed=1)
    blinded = PLAIN[["id", "y"]]
    page = Page(blinded)
    assert page.question == "Which column is the treatment arm?"
    page.send(json.dumps(allocation.record()).encode(), "Or, for a blinded file")
    assert headline(crct.analyze(blinded, outcome="y", allocation=allocation)) in page.answer
    for tab in ("Other analyses", "Data", "Report"):
        assert not page.tab(tab).app.error
    corrected = blinded.assign(y=-blinded["y"])
    assert (
        headline(crct.analyze(corrected, outcome="y", allocation=allocation)) in page.send(corrected).answer
    )


def test_an_arm_that_the_record_contradicts_can_give_way_to_it():
    allocation = crct.assign(PLAIN.drop_duplicates("id"), cluster="id", seed=1)
    page = Page(PLAIN).send(json.dumps(allocation.record()).encode(), "The record")
    assert page.app.error
    expected = crct.analyze(PLAIN, outcome="y", allocation=allocation)
    assert headline(expected) in page.press("Take the arms from").answer


def test_the_range_of_the_variance_is_that_of_the_rows():
    result = analyze(DATA)
    lower, upper, usual = (
        result.interval("horvitz_thompson", name).std_error ** 2
        for name in ("sharp_lower", "sharp_upper", "liang_zeger")
    )
    band = bounds.variance_range(result).data[1]
    assert (band.base[0], band.base[0] + band.x[0]) == pytest.approx((lower / usual, upper / usual))
    assert f"between {lower / usual:.1%} and {upper / usual:.1%}" in loaded().tab("Fang and Ridder").words


def test_the_reason_comes_before_an_interval_that_is_far_off_or_unavailable():
    words = loaded(DATA.assign(y=DATA["y"] + 1000)).tab("Fang and Ridder").words
    assert 0 < words.index("divides by the expected number") < words.index("with upper-bound interval")
    page = loaded(weights="w").tab("Fang and Ridder")
    assert (
        page.app.tabs[3]
        .markdown[0]
        .value.startswith("Fang and Ridder\\'s upper\\-bound interval is unavailable")
    )


def test_a_row_that_a_warning_speaks_of_is_shown():
    sizes = np.tile(np.arange(5, 45, 2), 2)
    data = pd.DataFrame({"id": np.repeat(np.arange(40), sizes)})
    noise = np.random.default_rng(0).normal(size=len(data))
    data = data.assign(arm=data["id"] // 20, y=lambda d: noise + d["arm"] * np.repeat(sizes, sizes) / 10)
    page = Page(data).tab("Fang and Ridder")
    assert "size-adjusted estimate" in page.threats[0]
    assert any(row.startswith("Size-adjusted") for row in page.tables[0])


def test_a_table_with_p_values_labels_its_cells_for_a_phone():
    result = analyze(DATA)
    assert 'data-heading="p-value"' in tables.intervals(result).html()
    assert "data-heading" not in tables.diagnostics(result).html()
