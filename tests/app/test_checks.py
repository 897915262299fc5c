"""Imputation and the sensitivity analyses, as the tables, the report, the command and the page give them."""

import re

import numpy as np
import pandas as pd
import pytest

from crct_app.charts import robustness
from crct_app.charts.sensitivity import analyses_forest, tipping_chart
from crct_app.output.family_tables import family_paper, family_recommended
from crct_app.output.overview_tables import arms_at_a_glance, effects_at_a_glance
from crct_app.output.report import figures
from crct_app.output.report.medical_table import medical_table
from crct_app.output.sensitivity_tables import analyses_sheet, losses_sheet, lost_and_kept_sheet
from crct_app.plans.results import PlanResults
from crct_app.text.labels import Labels
from crct_app.text.methods import methods_paragraph
from crct_app.text.references import cited_in
from crct_app.text.sensitivity import leave_one_out_sentence
from crct_core.analysis import leave_one_out
from tests.app.analyse_page import Page
from tests.app.reports import Page as Html
from tests.app.reports import analysed, people, report, text_of

ARMS = ["T", "C"]
ROUNDS = {"wave": "round", "before": "0", "after": "1", "unit": "person"}


def with_losses():
    """Simulated: the treated with a low `x` are lost, as are every seventh control and all of cluster 0."""
    data = people()
    lost = np.where(data["arm"] == 1, data["x"] < -0.8, (data["person"] % 7 == 0) | (data["id"] == 0))
    return data.assign(y=data["y"].mask(lost), sick=data["sick"].mask(lost))


def checked(folder, data=None, **options):
    run = analysed(
        folder, with_losses() if data is None else data, imputations=60, sensitivity=True, **options
    )
    return (run := run.checked()), run.analysed[0][1]


def test_the_table_and_the_forest_have_each_analysis_in_the_units_shown(tmp_path):
    _, result = checked(tmp_path, outcome="sick", covariates="x")
    effects = {"Design-based (headline)": result.headline}
    names = {"imputed": "Missing outcomes imputed", "unadjusted": "Unadjusted", "mixed": "Mixed model"}
    effects |= {names[each.name]: each.effect for each in result.sensitivity if each.name in names}
    header, *rows = analyses_sheet(result).values()
    assert header[1] == "Risk difference (percentage points)"
    chart = analyses_forest(result)
    for title, effect in effects.items():
        at = [row[0] for row in rows].index(title)
        shown = [100 * effect.estimate, 100 * effect.low, 100 * effect.high]
        assert rows[at][1:5] == pytest.approx([*shown, effect.p_value])
        mark = chart.data[at]
        drawn = [mark.x[0], mark.x[0] - mark.error_x.arrayminus[0], mark.x[0] + mark.error_x.array[0]]
        assert drawn == pytest.approx(shown)
    assert rows[-1][0] == "Cluster average" and "estimates the average over clusters" in rows[-1][-1]
    assert chart.data[-1].marker.symbol == "circle-open"


def test_a_ratio_is_checked_by_ratios_on_a_log_axis(tmp_path):
    _, result = checked(tmp_path, outcome="sick", measure="ratio")
    assert analyses_sheet(result).columns[1] == "Risk ratio"
    assert analyses_forest(result).layout.xaxis.type == tipping_chart(result).layout.yaxis.type == "log"


def test_the_tables_of_the_missing_are_the_datas_own_counts_and_means(tmp_path):
    data = with_losses()
    _, result = checked(tmp_path, covariates=["x", "sex"])
    treated, control = (data[data["arm"] == arm] for arm in (1, 0))
    lost = [each["y"].isna() for each in (treated, control)]
    assert losses_sheet(result, ARMS).values()[1:] == [
        ["Participants", 144, 144],
        ["With no outcome", *(each.sum() for each in lost)],
        ["Share with no outcome", *(pytest.approx(each.mean()) for each in lost)],
        ["Clusters", 12, 12],
        ["Clusters with no outcome at all", 0, 1],
    ]
    header, x, women, _ = lost_and_kept_sheet(result, ARMS).values()
    assert header[1:] == ["T, kept", "T, lost", "C, kept", "C, lost"]
    cells = [arm[gone == kind] for arm, gone in zip((treated, control), lost, strict=True) for kind in (0, 1)]
    assert x[1:] == pytest.approx([each["x"].mean() for each in cells])
    assert women == ["sex = F", *(pytest.approx((each["sex"] == "F").mean()) for each in cells)]


def test_no_mean_gives_away_the_one_person_who_was_lost(tmp_path):
    data = people()
    data.loc[12, "y"] = np.nan
    _, result = checked(tmp_path, data, covariates="x")
    assert lost_and_kept_sheet(result, ARMS).shown()[1][2::2] == ["–", "–"]


@pytest.mark.parametrize("options", [{}, {"margin": -0.5}, {"outcome": "sick", "margin": -0.05}], ids=str)
def test_the_charts_tipping_point_is_where_its_band_meets_the_line(tmp_path, options):
    _, result = checked(tmp_path, **options)
    band, line, start, point = tipping_chart(result).data
    factor, count = result.scale.factor, len(line.x)
    assert point.y[0] == pytest.approx(factor * options.get("margin", 0))
    assert np.interp(point.x[0], band.x[:count], band.y[:count]) == pytest.approx(point.y[0], abs=1e-6)
    assert start.y[0] == pytest.approx(factor * result.missing.imputed.estimate)


@pytest.mark.parametrize("format", ["html", "docx"])
def test_the_report_of_an_imputed_trial_counts_everyone_and_says_how(tmp_path, format):
    run, result = checked(tmp_path, impute=True, covariates="x", block="pair")
    text, missing = " ".join(text_of(report(run, format)).split()), with_losses().query("y != y")
    treated, control = (int((missing["arm"] == arm).sum()) for arm in (1, 0))
    for words in (
        "with missing outcomes imputed, is",
        "compared 12 treated clusters with 12 control clusters",
        "within 12 matched pairs",
        "The 60 imputations (seed 0)",
        "Clusters with no outcome at all were imputed too.",
        f"Of these, imputed: {treated} participants",
        f"Of these, imputed: {control} participants",
        "Lost altogether: 1 cluster",
        "Difference in means (complete cases)",
        "Mixed model, complete cases",
        f"are {result.missing.lee.lower:.2f} to {result.missing.lee.upper:.2f}",
        "Lee, D. S. (2009)",
    ):
        assert words in text
    assert len(re.findall("Analysed ?12 clusters, 144 participants", text)) == 2
    assert not re.search("were not imputed|Dropped|one arm: |conditions were not met", text)


def test_the_flow_shows_those_who_have_a_baseline_and_no_later_row(tmp_path):
    data = with_losses()
    long = pd.concat([data.assign(round=0, y=data["x"]), data.dropna(subset="y").assign(round=1)])
    absent = int(data.loc[data["arm"] == 1, "y"].isna().sum())
    for impute, analysed_as in ((False, 144 - absent), (True, 144)):
        text = text_of(report(checked(tmp_path, long, impute=impute, **ROUNDS)[0]))
        assert f"Lost since baseline, with no row here: {absent} participants" in text
        assert "None in the data" not in text
        assert re.search(rf"Analysed\s*12 clusters, {analysed_as} participants", text)


def in_long(data):
    return pd.concat([data.assign(round=0, y=data["x"]), data[data["person"] % 5 > 0].assign(round=1)])


def test_the_imputed_flow_tells_the_absent_from_the_blank(tmp_path):
    data = with_losses()
    run, result = checked(tmp_path, in_long(data), impute=True, **ROUNDS)
    absent = [int((data.loc[data["arm"] == arm, "person"] % 5 == 0).sum()) for arm in (1, 0)]
    assert ["With no row in the round", *absent] in losses_sheet(result, ARMS).values()
    blank = int(((data["arm"] == 1) & (data["person"] % 5 > 0) & data["y"].isna()).sum())
    text = text_of(report(run))
    assert f"No outcome: {blank} participants" in text and "No baseline" not in text
    assert f"imputed: {blank + absent[0]} participants, counting {absent[0]} lost since baseline" in text


@pytest.mark.parametrize("impute", [False, True])
def test_the_flow_of_a_change_counts_the_lost_who_have_no_baseline_value(tmp_path, impute):
    data = with_losses()
    treated = data[data["arm"] == 1]
    absent = treated.loc[treated["person"] % 5 == 0, "person"]
    data.loc[data["person"].isin(absent[:3]), "x"] = None
    text = text_of(report(checked(tmp_path, in_long(data), change=True, impute=impute, **ROUNDS)[0]))
    assert f"Lost since baseline, with no row here: {len(absent)} participants" in text
    assert (f"counting {len(absent) - 3} lost since baseline" in text) == impute
    assert ("No baseline: 3 participants" in text) == impute
    assert f"No outcome: {((treated['person'] % 5 > 0) & treated['y'].isna()).sum()} participants" in text


def test_the_outcomes_table_has_each_arms_imputed_count_and_mean(tmp_path):
    run, result = checked(tmp_path, impute=True)
    cells = medical_table(PlanResults.of(run)).rows[0].cells[1:3]
    for cell, mean in zip(cells, result.imputation.means, strict=False):
        assert "with imputed, n = 144" in cell and cell.endswith(f"with imputed, {mean:.2f}")
    assert "in 12 clusters" in cells[1] and "in 12 clusters" not in cells[0]


def test_the_table_says_which_analyses_lead_to_another_conclusion(tmp_path):
    _, result = checked(tmp_path, with_losses().assign(y=lambda rows: rows["y"] + rows["arm"] + 100))
    verdicts = {row[0]: (row[2] > 0, row[-1]) for row in analyses_sheet(result).values()[2:-1]}
    assert result.headline.low > 0 and set(verdicts.values()) == {(True, "Same"), (False, "Differs")}


def test_the_reports_forest_is_in_percentage_points(tmp_path):
    _, result = checked(tmp_path, outcome="sick")
    first = figures.analyses(result, "").draw().axes[0].lines[0]
    assert first.get_xdata() == pytest.approx([100 * result.headline.low, 100 * result.headline.high])


def test_leaving_out_each_cluster_is_told_and_drawn_in_the_units_shown(tmp_path):
    data = people()
    _, result = checked(tmp_path, data, outcome="sick")
    risks = {each: data[data["id"] != each].groupby("arm")["sick"].mean() for each in range(24)}
    without = {each: 100 * (risk[1] - risk[0]) for each, risk in risks.items()}
    left_out = leave_one_out(result)
    said = re.search(
        r"from (\S+) \(without '(\d+)'\) to (\S+) .*'(\d+)'", leave_one_out_sentence(result, left_out)
    )
    for figure, cluster, end in ((said[1], said[2], min), (said[3], said[4], max)):
        assert float(figure) == pytest.approx(end(without.values()), abs=0.05)
        assert without[int(cluster)] == pytest.approx(end(without.values()))
    chart, effect = robustness.leave_one_out(result, left_out), result.headline
    assert sorted([*chart.data[0].y, *chart.data[1].y]) == pytest.approx(sorted(without.values()))
    lines = [shape.y0 / 100 for shape in chart.layout.shapes]
    assert lines == pytest.approx([effect.estimate, effect.low, effect.high])


def test_the_figures_beside_the_answer_have_the_clustering_and_the_take_up(tmp_path):
    data = people()
    run = analysed(tmp_path, data, received="took")
    result = run.analysed[0][1]
    found, took = result.diagnostics, data.groupby("arm")["took"].mean()
    icc = f"{found.icc:.3f} ({found.icc_low:.3f} to {found.icc_high:.3f})"
    assert effects_at_a_glance(result).shown()[-1][1] == icc
    assert arms_at_a_glance(result, Labels(run)).shown()[-1][1:] == [f"{took[1]:.1%}", "0.0%"]
    rates = analysed(tmp_path, data.assign(y=data["id"] % 7 + data["sick"]), person_time="years").analysed[0][
        1
    ]
    assert effects_at_a_glance(rates).shown()[-1][1] == f"{rates.diagnostics.between_cv:.2f}" != "0.00"


def test_the_methods_tell_only_the_checks_that_were_made(tmp_path):
    plain = methods_paragraph(analysed(tmp_path, with_losses()))
    assert not re.search("Sensitivity|Rubin|tipping|Lee ", plain)
    whole = methods_paragraph(checked(tmp_path, people())[0])
    assert "Sensitivity analyses" in whole and not re.search("imputations|tipping|Lee ", whole)
    lossy = methods_paragraph(checked(tmp_path, method="mixed")[0])
    assert "not imputed for it" in lossy and "design-based estimate in turn" in lossy
    assert {"Rubin", "Lee", "Imbens"} <= {each.split(",")[0] for each in cited_in(lossy)}


def test_a_users_text_stays_text_in_the_reports_checks(tmp_path):
    name = "<img src=x onerror=1>"
    data = with_losses().rename(columns={"x": name})
    page = Html(report(checked(tmp_path, data.assign(id=name + data["id"].astype(str)), covariates=name)[0]))
    assert ("onerror", "1") not in page.attributes and f"(without '{name}" in page.text


def test_the_command_prints_the_checks_only_when_asked(tmp_path, command, printed):
    with_losses().to_csv(path := tmp_path / "trial.csv", index=False)
    start = ["analyze", path, "--outcome", "y", "--treatment", "arm", "--cluster", "id", "--covariates", "x"]
    assert not {"sensitivity", "missing", "imputation"} & set(printed(*start))
    result, text = printed(*start, "--sensitivity"), " ".join(command(*start, "--sensitivity")[1].split())
    assert result["agreement"] in text and "Lee's bounds" in text and "must have had" in text
    imputed = next(row for row in result["sensitivity"] if row["name"] == "imputed")
    assert printed(*start, "--impute")["headline"]["low"] == imputed["low"]
    assert "test is of the complete cases" in " ".join(
        command(*start, "--impute", "--randomization-test")[1].split()
    )


def test_only_results_with_imputations_are_called_imputed(tmp_path):
    options = {"outcome": ("y", "sick"), "impute": True, "imputations": 20}
    for data, imputed in ((people(), False), (with_losses(), True)):
        family = analysed(tmp_path, data, **options).family
        sheet = family_recommended(family)
        assert ("imputed" in sheet.title) == ("Treated, as observed" in sheet.columns) == imputed
        assert ("complete cases" in family_paper(family).columns[0]) == imputed
    run = analysed(tmp_path, with_losses().assign(sick=people()["sick"]), **options)
    assert "Nothing was imputed (for 'sick')." in methods_paragraph(run)


def on_the_page():
    return Page(with_losses()[["id", "arm", "y", "x"]].rename(columns={"id": "school", "y": "outcome"}))


def test_the_page_makes_the_imputation_the_headline_and_goes_back():
    page = on_the_page().tab("Missing outcomes")
    before, check = page.answer, re.search(r"difference in means is (.*?\))", page.words)[1]
    assert "imputed" not in before and "must have had" in page.words
    assert f"with missing outcomes imputed, is {check}" in page.press("Make this the headline").answer
    assert page.press("Go back to those with an outcome").answer == before


def test_a_further_predictor_serves_the_check_without_changing_the_headline():
    page = on_the_page().tab("Missing outcomes")
    before = page.answer
    assert "alike in 'x'" in page.set("Also impute from", ["x"]).words and page.answer == before


def test_the_other_analyses_tab_has_the_table_and_each_cluster_left_out():
    page = on_the_page().tab("Other analyses")
    table = next(each for each in page.tables if each[0].startswith("Analysis"))
    assert table[1].startswith("Design-based (headline)") and table[2].startswith("Missing outcomes imputed")
    assert "With each cluster left out in turn" in page.words
