"""What the Analyse page asks, offers and shows, on simulated trials."""

import io
import re

import numpy as np
import pandas as pd
import pytest

import crct_core as crct
from crct_app.charts import analysis as charts
from crct_app.charts import bounds
from crct_app.charts.effects import forest
from crct_app.trials.examples import EXAMPLES
from crct_app.ui.analyse import agreement_tab
from crct_core.analysis import headline
from tests.app.analyse_page import Page, example
from tests.helpers import ROLES, analyze, trial

MALARIA, GRANTS = (pd.read_csv(io.BytesIO(example(name).csv())) for name in ("malaria", "grants"))
VILLAGES = {"treatment": "arm", "cluster": "village"}
TABS = ("Other analyses", "Missing outcomes", "Data", "Report", "Fang and Ridder")


@pytest.mark.parametrize("each", [EXAMPLES[2], *EXAMPLES[4:]], ids=lambda each: each.title)
def test_an_example_opens_on_its_answer_and_every_tab_works(each):
    page = Page(data=each.file_name.removesuffix(".csv"))
    assert page.glance and "assigned at random" in page.words
    for tab in TABS:
        assert page.tab(tab).answer and not page.app.error and "(--" not in page.words
    assert "harp bound was" in page.words


def test_an_unclear_outcome_is_asked_for_and_a_new_one_takes_the_headline():
    page = Page(MALARIA)
    assert (page.question, page.answer) == ("Which column is the primary outcome?", "")
    assert page.press("episodes").answer.startswith("The effect on episodes")
    assert page.set("Further outcomes", ["used_net"]).answer.startswith("The effect on episodes")
    assert page.set("Primary outcome", "used_net").answer.startswith("The effect on used_net")


def test_the_event_is_asked_for_and_the_headline_is_picked():
    page = Page(MALARIA).press("parasites")
    assert (page.question, page.answer) == ("Which value is the event?", "")
    options = {"outcome": "parasites", "event": 1, **VILLAGES}
    treated = MALARIA[MALARIA["arm"] == "intervention"]["parasites"]
    assert headline(crct.analyze(MALARIA, **options)) in page.press("parasites = 1").answer
    assert page.answer.startswith("The effect on parasites = 1 is")
    assert page.glance[3].startswith(f"With the event {(treated == 1).sum()} ({(treated == 1).mean():.2%})")
    assert any(row.startswith("Risk ratio") for row in page.glance)
    page.set("Report the effect as", "odds_ratio").set("Weights", "sampling_weight")
    weighted = crct.analyze(MALARIA, measure="odds_ratio", weights="sampling_weight", **options)
    assert page.answer.startswith(headline(weighted))
    assert not page.set("The event is", []).answer and page.press("Neither").answer


def test_a_rate_is_offered_and_a_complier_effect_comes_with_its_assumption():
    page = (
        Page(MALARIA)
        .press("episodes")
        .press("Analyse the outcome as a rate")
        .set("Treatment received", "used_net")
    )
    rates = MALARIA.groupby("arm")[["episodes", "years_at_risk"]].sum().eval("episodes / years_at_risk")
    assert page.answer.startswith(
        f"The rate ratio for episodes is {rates['intervention'] / rates['control']:.2f}"
    )
    rows = {row.split()[0]: row for row in page.glance}
    assert (
        rows["Rate,"] == f"Rate, per 1,000 {1000 * rates['intervention']:.0f} {1000 * rates['control']:.0f}"
    )
    assert {"Complier", "Received", "k,"} <= set(rows) and "complier effect assumes" in page.words
    assert page.widget("Report the effect as").options == ["Rate difference", "Rate ratio"]


def test_the_round_is_asked_for_with_the_rest_proposed_and_every_arm_is_compared():
    page = Page(GRANTS)
    assert (page.question, page.answer) == ("Which round is to be analysed?", "")
    page.press("endline, adjusted for baseline").set("Keep only rows where", "poor").set(
        "Value of poor", ["yes"]
    )
    assert page.spec == example("grants").request
    wide = GRANTS.query("poor == 'yes'").pivot(
        index=["village", "stratum", "arm", "child_id"], columns="wave", values="score"
    )
    wide = wide.reset_index().eval("gain = endline - baseline")
    expected = crct.analyze(
        wide, outcome="gain", block="stratum", treated="grant", control="control", **VILLAGES
    )
    rows = page.set("Analyse the change from baseline", True).tables[0]
    assert len(rows) == 3 and f"{expected.recommended.low:.2f} to {expected.recommended.high:.2f}" in rows[1]

    steps, summary = page.tab("Data").tables[1:3]
    counts = wide["arm"].value_counts()
    assert steps[3].endswith(f"{counts['grant']} 18 {counts['control']} 18")
    assert summary[1].split()[1:] == [str(count) for count in counts.sort_index()]
    assert len(page.app.dataframe[0].value) == len(wide)


def test_copied_rows_are_asked_about_once():
    data = trial().assign(pupil=lambda rows: rows.index)
    page = Page(pd.concat([data, data[:9]]))
    assert not page.answer and "9 rows are copies" in page.words
    assert page.press("They are different people").set("Confidence level", 0.9).answer


def test_a_factorial_trial_is_asked_about_and_offered_its_view():
    data = trial(clusters=16)[["id", "y"]].assign(radio=lambda d: d["id"] % 2, visits=lambda d: d["id"] // 8)
    page = Page(data)
    assert page.question == "Which column is the treatment arm?"
    page.press("radio").press("Show the effect at each level of visits")
    family = crct.analyze_many(data, **ROLES | {"treatment": "radio"}, subgroup="visits")
    assert page.answer.startswith(headline(family.overall[0].result))
    assert family.interaction_sentence(family.interactions[0]) in page.words
    assert [row.split()[0] for row in page.tables[0][1:]] == ["Overall", "visits:", "visits:"]


def test_a_numeric_subgroup_is_split_at_its_median():
    page = Page(MALARIA).press("episodes").set("Subgroup", "age_months")
    assert page.tables[0][2].startswith(f"age_months: up to {MALARIA['age_months'].median():.0f}")


def test_four_rows_lead_and_equal_rows_appear_once():
    page = Page(trial()[["id", "arm", "y"]]).tab("Fang and Ridder")
    names = (
        "Hájek, conservative (recommended)",
        "Horvitz-Thompson, upper",
        "Horvitz-Thompson, Liang",
        "Regression, Liang",
    )
    assert all(row.startswith(name) for row, name in zip(page.tables[0][1:], names, strict=True))
    assert "Fang and Ridder" not in page.answer
    rows = page.set("Show every method", True).tables[0]
    assert any("CR2" in row for row in rows) and sum("Hájek, conservative" in row for row in rows) == 1
    assert "bound was not used" in page.words and not any("Hájek, tightened" in row for row in rows)
    assert Page().tab("Fang and Ridder").tables[0][1].startswith("Hájek, tightened bound (recommended)")


def test_a_result_with_no_interval_has_sentences_in_place_of_charts():
    page = Page(trial()[["id", "arm"]].assign(y=lambda d: d["arm"]))
    assert "100 percentage points, with no interval" in page.answer
    assert "no variance to bound" in page.tab("Fang and Ridder").words
    assert len(page.app.get("plotly_chart")) == 1
    assert "whichever cluster is left out" in page.tab("Other analyses").words


def test_a_slow_randomization_test_waits_for_its_button(monkeypatch):
    monkeypatch.setattr(agreement_tab, "randomization_is_quick", lambda result: False)
    page = Page(trial()).tab("Other analyses")
    assert "Against no effect" not in page.words
    assert "Against no effect" in page.press("Run the test").words


def test_charts_are_in_points_and_ratios_on_a_log_axis():
    options = {"outcome": "parasites", "event": 1, **VILLAGES}
    result = crct.analyze(MALARIA, **options)
    assert charts.intervals(result).data[0].x[0] == pytest.approx(100 * result.recommended.estimate)
    family = crct.analyze_many(MALARIA, subgroup="sex", measure="ratio", **options)
    figure, ratio = forest(family), family.overall[0].result.headline
    mark = figure.data[0]
    assert figure.layout.xaxis.type == "log" and len(figure.data) == 3
    ends = mark.x[0] + np.array([-mark.error_x.arrayminus[0], mark.error_x.array[0]])
    assert ends == pytest.approx([ratio.low, ratio.high])
    assert bounds.decomposition(analyze(trial(blocks=6), block="block"), "hajek") is None


def test_the_methods_paragraph_comes_with_the_works_that_it_cites():
    paragraph, works, *_ = (each.value for each in Page().tab("Report").app.code)
    years = set(re.findall(r"\b(?:19|20)\d\d\b", paragraph))
    assert years and all(f"({year})" in works for year in years)


@pytest.mark.parametrize(
    ("name", "values", "treated"), [("placebo", (1, 0), "placebo = 0"), ("is_control", ("Yes", "No"), "No")]
)
def test_a_column_that_marks_the_controls_does_not_reverse_the_effect(name, values, treated):
    data = trial()[["id", "arm", "y"]]
    page = Page(data.assign(arm=np.take(values, data["arm"])).rename(columns={"arm": name}))
    assert not page.answer and page.question == "Which arm was treated?"
    expected = crct.analyze(data, outcome="y", treatment="arm", cluster="id")
    assert headline(expected) in page.press(treated).answer


def test_an_arm_that_was_told_from_its_contents_alone_is_named():
    data = trial()[["id", "arm", "y"]]
    assert "'private' was taken" in Page(data.rename(columns={"arm": "private"})).words
    assert "was taken" not in Page(data).words
