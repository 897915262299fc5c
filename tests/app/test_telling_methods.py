"""What the paragraph, the tables, the charts and the report say of a chosen method and of a margin."""

import math

import numpy as np
import pytest

from crct_app.charts import analysis as charts
from crct_app.charts import style
from crct_app.charts.effects import forest, headline_panel
from crct_app.output.effect_table import effects_sheet
from crct_app.output.family_tables import family_recommended
from crct_app.output.report import figures
from crct_app.output.report.cells import with_interval
from crct_app.output.report.medical_table import medical_table
from crct_app.plans.results import PlanResults
from crct_app.text import escape, numbers
from crct_app.text.methods import methods_paragraph
from crct_app.text.references import cited_in
from crct_core.analysis import check_sentence, estimate_with_interval, non_inferiority_sentence
from tests.app.reports import analysed, people, report, text_of
from tests.helpers import analyze

DATA = people().query("person % 12 <= 3 + id % 9").assign(w=lambda rows: 1 + rows["person"] % 3)
ODDS = {"outcome": "sick", "measure": "odds_ratio"}
OF_HAJEK_ALONE = ("We used the Hájek", "conditions were not met", "delta method", "Slopes were fitted")


@pytest.mark.parametrize(
    ("options", "said", "unsaid"),
    [
        (
            {"method": "mixed", "covariates": ["x"], "block": "half"},
            [
                "linear mixed model",
                "restricted maximum",
                "model-based",
                "Satterthwaite",
                "fixed effect for each of the 2 blocks",
                "adjusted for x.",
            ],
            ["zero", "quadrature", "participant-average effect"],
        ),
        (
            {"method": "mixed", **ODDS},
            [
                "logistic mixed",
                "25-point",
                "(22.0) equal to the clusters less the",
                "cluster's level of risk",
            ],
            ["Satterthwaite", "marginal"],
        ),
        (
            {"method": "mixed", "outcome": "sick"},
            ["The linear model fitted the variance between clusters as zero", "(22.0) equal to the"],
            ["Satterthwaite"],
        ),
        ({"method": "gee", **ODDS}, ["a logit link", "exchangeable", "Kauermann and Carroll"], ["CR2"]),
        (
            {"method": "regression", "outcome": "sick", "person_time": "years"},
            ["weighted by its person-time", "log of person-time as an offset", "CR2"],
            ["normal"],
        ),
        (
            {"method": "stata", "weights": "w", **ODDS},
            [
                "weighted by w",
                "of the odds ratio used the normal",
                "risk difference used the t distribution, with degrees of freedom (23.0)",
            ],
            ["CR2", "(inf"],
        ),
        (
            {"method": "gee", "subgroup": "sex"},
            ["in one model of all the subgroups", "a trial of its own"],
            ["conservative", "whole trial's design"],
        ),
        (
            {"method": "fang_ridder", "measure": "hedges_g"},
            ["Horvitz-Thompson", "was the sharp upper bound", "normal distribution", "Hedges (1981)"],
            ["t distribution", "control arm's participants"],
        ),
        (
            {"method": "blockwise", "block": "pair"},
            ["within each of the 12 matched pairs", "variation between blocks", "(11.0)"],
            ["pooled", "upper bound"],
        ),
    ],
)
def test_the_paragraph_tells_of_the_method_that_was_used(tmp_path, options, said, unsaid):
    paragraph = methods_paragraph(analysed(tmp_path, DATA, **options))
    assert [each for each in (*said, "As a check") if each not in paragraph] == []
    assert [each for each in (*unsaid, *OF_HAJEK_ALONE) if each in paragraph] == []
    for name in ("Kauermann", "Hedges (1981)"):
        assert (name in paragraph) == any(each.startswith(name[:6]) for each in cited_in(paragraph))


def test_the_paragraph_names_the_covariates_of_a_score_and_not_one_left_out(tmp_path):
    data = DATA.assign(rare=DATA["years"].where(DATA["person"] % 3 == 0))
    options = {"covariates": ["x", "years", "rare"]}
    paragraph = methods_paragraph(analysed(tmp_path, data, slopes="score", **options))
    assert "adjusted linearly for x and years." in paragraph and "one score" in paragraph
    assert "inflated for the fitted slopes" in paragraph and "As a check" not in paragraph
    for method in ("regression", "mixed"):
        assert "for x and years." in methods_paragraph(analysed(tmp_path, data, method=method, **options))


def test_a_subgroup_says_what_its_own_model_left_out(tmp_path):
    data = DATA.assign(x=DATA["x"].where((DATA["sex"] == "F") | (DATA["person"] % 3 == 0)))
    data = data[(data["sex"] == "F") | (data["id"] != 0)]
    finished = analysed(tmp_path, data, method="gee", subgroup="sex", covariates="x", block="pair")
    women, men = (each.result for each in finished.family.members)
    codes = {each.code for each in men.warnings if "taken alone" in each.message}
    assert codes == {"block_left_out", "covariate_left_out"}
    assert (women.facts.regression_covariates, men.facts.regression_covariates) == (("x",), ())


def test_each_figure_in_the_tables_is_its_own_methods(tmp_path):
    finished = analysed(tmp_path, DATA, method="stata", covariates="x", margin=0.5, subgroup="sex", **ODDS)
    results = [result for _, result in finished.analysed]
    rows = [row.cells for row in medical_table(PlanResults.of(finished)).rows]
    listed, family = effects_sheet(PlanResults.of(finished)).rows, family_recommended(finished.family)
    verdict, check = (family.columns.index(each) for each in ("Non-inferiority", "Design-based check"))
    for index, result in enumerate(results):
        own, checked = (with_interval(result, each, "odds_ratio") for each in (result.headline, result.check))
        assert own != checked and result.non_inferiority.shown
        headline_row, verdict_row, _, check_row = rows[4 * index : 4 * index + 4]
        assert (headline_row[5], verdict_row[3], verdict_row[5]) == (own, "Non-inferiority", "shown")
        assert check_row[3:7] == [
            "Odds ratio (design-based check)",
            "",
            checked,
            numbers.p_value(result.check.p_value),
        ]
        assert "weighted" not in headline_row[1]
        first, _, last = listed[3 * index : 3 * index + 3]
        assert (first[1], first[3].value) == ("Regression, as in Stata", result.headline.estimate)
        assert (last[1], last[3].value) == ("Design-based check", result.check.estimate)
        assert first[6].show(first[6].value) == "normal"
        assert (family.rows[index][verdict], family.rows[index][check]) == ("shown", checked)
    failed = analysed(tmp_path, DATA, method="mixed", margin=1.1, subgroup="sex", **ODDS)
    family = family_recommended(failed.family)
    assert {row[verdict] for row in family.rows} == {"not shown"} and family.columns[-1] == "Control"


def test_the_report_leads_with_the_method_and_calls_the_rest_a_check(tmp_path):
    finished = analysed(tmp_path, DATA, method="gee", margin=-0.5)
    result, text = finished.analysed[0][1], text_of(report(finished, "html"))
    assert (
        f"by exchangeable GEE, is {estimate_with_interval(result, result.headline)}. "
        f"{non_inferiority_sentence(result)}"
        in text
        and check_sentence(result) in text
    )
    assert f"correlation within clusters is {numbers.significant(result.model.correlation)}." in text
    mixed = analysed(tmp_path, DATA, method="mixed")
    model = mixed.analysed[0][1].model
    between, within = map(numbers.significant, (model.between_variance, model.within_variance))
    assert f"{between} between clusters, and {within} within them." in text_of(report(mixed, "html"))
    assert "not a main result above" in text and "the one reported above" not in text
    assert "wholly above the margin of -0.5, which is a one-sided test at the 2.5% level" in text


@pytest.mark.parametrize(
    ("options", "margin", "factor"),
    [
        ({"outcome": "sick"}, -0.05, 100),
        ({"outcome": "sick", "measure": "hedges_g"}, -0.2, 1),
        (ODDS, 0.25, 1),
    ],
)
def test_the_margin_is_drawn_in_the_units_of_the_headline(tmp_path, options, margin, factor):
    finished = analysed(tmp_path, DATA, method="gee", margin=margin, **options)
    result = finished.analysed[0][1]

    def lines(chart):
        return [shape.x0 for shape in chart.layout.shapes if shape.line.dash == "dot"]

    headline_panel(chart := style.figure(), result, "", [0, 1])
    assert [each.x[0] for each in chart.data] == [
        factor * result.headline.estimate,
        factor * result.check.estimate,
    ]
    assert lines(chart) == lines(forest(finished.family)) == [factor * margin]
    assert lines(charts.intervals(result)) == ([factor * margin] if "measure" not in options else [])
    if options is ODDS:
        assert chart.layout.xaxis.range[0] < math.log10(margin) == chart.layout.annotations[0].x
    axes = figures.effects(PlanResults.of(finished)).draw().axes[0]
    dotted = [line.get_xdata()[0] for line in axes.lines if line.get_linestyle() == ":"]
    marks = next(line for line in axes.lines if line.get_marker() == "s")
    assert dotted == [factor * margin] and axes.get_xlim()[0] < factor * margin
    assert np.allclose(marks.get_xdata(), [each.x[0] for each in chart.data])


def test_the_default_has_no_chart_of_a_check_and_hedges_keeps_his_capital(tmp_path):
    finished = analysed(tmp_path, DATA, measure="hedges_g")
    headline_panel(chart := style.figure(), finished.analysed[0][1], "", [0, 1])
    assert len(chart.data) == 1
    assert effects_sheet(PlanResults.of(finished)).rows[0][1] == "Hedges' g, pooled SDs"


@pytest.mark.parametrize("sign", ["<=", ">=", "->", "<-", "<->", "--", "~="])
def test_streamlit_cannot_turn_a_users_sign_into_a_symbol(sign):
    assert f" \u2060{sign} " in escape.markdown(f"age {sign} 5").replace("\\", "")


def test_the_check_says_when_it_would_give_the_other_verdict():
    options = {"method": "stata", "covariates": "x"}
    plain = analyze(DATA, **options)
    assert plain.check.low < plain.headline.low
    between = (plain.check.low + plain.headline.low) / 2
    shifted = DATA.assign(y=DATA["y"] - (between + 1) * DATA["arm"])
    assert check_sentence(analyze(shifted, margin=-1, **options)).endswith("would not show non-inferiority.")
    for margin in (-0.01, -3):
        assert "inferiority" not in check_sentence(analyze(shifted, margin=margin, **options))
