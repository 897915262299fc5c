"""Each figure of the two styles of table, against values worked out here, and in every format."""

import csv
import io
import re
import shutil
import subprocess

import docx
import numpy as np
import openpyxl
import pandas as pd
import pytest

from crct_app.output.report.document import Figures
from crct_app.output.report.files import tables_file
from crct_app.output.report.html_table import table_html
from crct_app.output.report.tables import arms_table, balance_tables, results_tables
from crct_app.text.plan import result_sentence
from crct_core.formulas.multiplicity import holm
from tests.app.plans import ANALYSES, analysis, locked_plan, plan, ran
from tests.app.reports import Page, people
from tests.helpers import analyze

DATA = people().iloc[5:].assign(w=lambda rows: rows["years"] + 9 * rows["sick"]).reset_index(drop=True)
DATA.loc[::11, "sick"] = np.nan
WEIGHTED = [
    analysis("Ill", "primary", outcome="sick", weights="w", method="stata", block="half"),
    analysis("Score", outcome="y"),
    analysis("Risk", outcome="sick", measure=["ratio", "odds_ratio"], covariates=[]),
    analysis("Rate", outcome="sick", person_time="years", covariates=[]),
]
HOSTILE = "=1+1 \\input{leak} 50% & <b>$x$ 得"


def by_column(table):
    return [dict(zip(table.columns, row.cells, strict=True)) for row in table.rows if row.kind != "heading"]


def close(text, *values):
    """Whether the numbers in the text are these, as rounded there."""
    if isinstance(text, Figures) and text.startswith("<"):
        return text.value == pytest.approx(values[0], rel=1e-6, abs=0) and values[0] < 0.001
    shown = re.findall(r"-?\d[\d,]*\.?\d*", text)
    return [each.replace(",", "") for each in shown] == [
        f"{value:z.{len(each.partition('.')[2])}f}" for each, value in zip(shown, values, strict=True)
    ]


def interval(effect, factor=1):
    return factor * effect.estimate, factor * effect.low, factor * effect.high


def test_the_medical_table():
    (table,) = results_tables(
        ran(plan(WEIGHTED, arm_names={"1": "Cash", "control": "No cash"}, units={"y": "kg"}), DATA)
    )
    assert [row.cells for row in table.rows if row.kind == "heading"] == [
        ["Primary analysis"],
        ["Secondary analyses"],
    ]
    ill, ratio, check, score, risk, *_ = rows = by_column(table)
    options = {"outcome": "sick", "weights": "w", "method": "stata", "block": "half"}
    adjusted, crude = analyze(DATA, covariates="x", **options), analyze(DATA, **options)
    for name, arm in (("Cash", 1), ("No cash", 0)):
        own = DATA[DATA["arm"] == arm].dropna()
        weighted = 100 * np.average(own["sick"], weights=own["w"])
        assert close(ill[name], own["sick"].sum(), len(own), 100 * own["sick"].mean(), 12, weighted)
        scores = DATA.loc[DATA["arm"] == arm, "y"]
        assert close(score[name], scores.mean(), scores.std(), len(scores), 12)
    before, after = "Unadjusted\n(95% CI)", "Adjusted\n(95% CI)"
    assert close(ill[before], *interval(crude.headline, 100)) and close(
        ill[after], *interval(adjusted.headline, 100)
    )
    assert close(ratio[before], *interval(crude.effect("ratio"))) and close(
        ratio[after], *interval(adjusted.effect("ratio"))
    )
    assert close(check[after], *interval(adjusted.check, 100)) and close(check["p"], adjusted.check.p_value)
    assert close(ill["p"], adjusted.headline.p_value) and close(ill["ICC"], adjusted.diagnostics.icc)
    assert (ill["Holm p"], score["Outcome"], risk[after]) == ("", "Score, kg", "–")
    secondary = [row for row in rows[3:] if row["Outcome"]]
    assert all(
        map(
            close,
            [row["Holm p"] for row in secondary],
            holm(np.array([row["p"].value for row in secondary])),
        )
    )
    assert secondary[-1]["ICC"].startswith("k = ")
    assert "Stata's clustered standard errors for “Ill”; otherwise by the design" in table.notes[0]
    assert "Covariates: x for “Ill” and “Score”. Weights: w for “Ill”." in table.notes[0]


def test_the_economics_table():
    (table,) = results_tables(ran(plan(WEIGHTED, table_style="economics"), DATA))
    names = [row.cells[0] for row in table.rows]
    ill, score, risk, rate = (
        {name: table.rows[names.index(name)].cells[at] for name in names} for at in (1, 2, 3, 4)
    )
    assert names[:2] == ["Treatment effect", "Standard error"] and table.columns[1] == "Ill\n(1)"
    result = analyze(DATA, outcome="sick", weights="w", method="stata", block="half", covariates="x")
    effect, seen = result.headline, DATA.dropna()
    controls = seen[seen["arm"] == 0]
    assert close(ill["Treatment effect"], effect.estimate) and close(ill["95% CI"], effect.low, effect.high)
    assert close(ill["Standard error"], effect.std_error) and ill["Standard error"].startswith("(")
    assert close(ill["p"], effect.p_value) and close(ill["Design-based check"], result.check.estimate)
    assert ill["Control mean"].value == pytest.approx(np.average(controls["sick"], weights=controls["w"]))
    assert risk["Control mean"].value == pytest.approx(controls["sick"].mean())
    assert rate["Control rate, per 1,000 units of person-time"].value == pytest.approx(
        1000 * controls["sick"].sum() / controls["years"].sum()
    )
    assert score["Control mean"].value == pytest.approx(DATA.loc[DATA["arm"] == 0, "y"].mean())
    facts = ("Observations", "Clusters", "Covariates", "Strata", "Measure", "Role")
    assert [ill[name] for name in facts] == [str(len(seen)), "24", "Yes", "2", "Difference", "Primary"]
    assert [risk[name] for name in facts[2:]] == ["No", "No", "Risk ratio", "Secondary"]
    ratios = analyze(DATA, outcome="sick", measure=["ratio", "odds_ratio"])
    assert close(risk["Odds ratio"], ratios.effect("odds_ratio").estimate) and close(
        risk["ICC"], ratios.diagnostics.icc
    )
    assert close(risk["Standard error"], ratios.headline.std_error) and risk["Holm p"].value > risk["p"].value


def test_the_balance_table():
    results = ran(plan(WEIGHTED[2:3], table_style="economics", baseline_table=["x", "sex"]), DATA)
    table, seen = arms_table(results), DATA.dropna()
    assert [table] == balance_tables(results) and table.columns[1::2] == [
        "Control, mean",
        "Treated, mean",
        "Difference",
        "p",
    ]
    x, women, _, people_row, clusters, joint = (row.cells for row in table.rows)
    arms, same = seen.groupby("arm")["x"], analyze(seen, outcome="x").interval("hajek", "conservative")
    expected = (*arms.agg(["mean", "std"]).to_numpy().ravel(), same.estimate, same.std_error, same.p_value, 0)
    assert close(" ".join(x[1:]), *expected)
    assert women[0] == "Sex: F" and women[1].value == pytest.approx(
        (seen.query("arm == 0")["sex"] == "F").mean()
    )
    assert close(" ".join(people_row[1:]), *arms.size()) and close(" ".join(clusters[1:]), 12, 12)
    entry = results.results[0]
    assert joint[7].value == entry.run.baseline_balance(entry.member, ["x", "sex"]).p_value


def test_different_arms_are_named_in_their_rows_and_a_roles_name_goes_to_neither():
    analyses = [
        analysis(arm, outcome="y", treatment="three", treated=arm, control="Control")
        for arm in ("Cash", "Food")
    ]
    (table,) = results_tables(ran(plan(analyses, arm_names={"treated": "Grant", "control": "Nothing"})))
    assert table.columns[1:3] == ["Treated", "Nothing"]
    assert [row["Outcome"] for row in by_column(table)] == [
        "Cash\nCash against Nothing",
        "Food\nFood against Nothing",
    ]


def test_many_columns_go_on_in_another_table_with_their_marks():
    stored = locked_plan(table_style="economics")
    stored["analyses"] += [analysis("Late", outcome="years"), analysis("Typo", outcome="absent")]
    first, second = results_tables(ran(stored))
    assert (first.continued, second.continued, first.notes) == (False, True, [])
    assert (
        first.columns[4:] == ["Late\n(added)\n(4)", "Typo\n(added)\n(5)"]
        and first.rows[0].cells[5] == "not obtained"
    )
    assert second.columns[-1] == "Clusters alike\n(9)"


@pytest.fixture(params=["medical", "economics"])
def tables(request):
    analyses = [ANALYSES[0] | {"name": HOSTILE}, analysis("Less", outcome="less"), ANALYSES[1]]
    stored = plan(analyses, table_style=request.param, arm_names={"treated": HOSTILE}, labels={"x": HOSTILE})
    results = ran(stored, DATA.assign(less=-1000 * DATA["y"]))
    return [*results_tables(results), *balance_tables(results)]


def figures(tables):
    return [
        each
        for table in tables
        for row in table.rows
        for cell in row.cells
        if isinstance(cell, Figures)
        for each in cell.shown
    ]


def in_order(wanted, found):
    rest = iter(found)
    return all(each in rest for each in wanted)


def test_every_format_has_the_same_figures_and_text_stays_text(tables):
    cells = [cell for table in tables for row in table.rows for cell in row.cells if cell]
    word = docx.Document(io.BytesIO(tables_file(tables, "docx")))
    assert in_order(cells, [cell.text for table in word.tables for row in table.rows for cell in row.cells])
    page = Page("".join(map(table_html, tables)).encode())
    assert "b" not in page.tags and all(cell in page.text for cell in cells)

    lines = list(csv.reader(io.StringIO(tables_file(tables, "csv").decode("utf-8-sig"))))
    plain = [cell for line in lines for cell in line]
    assert (
        in_order([each.replace(",", "") for each in figures(tables)], plain) and len({*map(len, lines)}) == 1
    )
    assert not [cell for cell in plain if cell.startswith(("=", "("))] and any(
        cell.startswith("'=1+1") for cell in plain
    )

    sheets = openpyxl.load_workbook(io.BytesIO(tables_file(tables, "xlsx"))).worksheets
    for table, sheet in zip(tables, sheets, strict=True):
        for row, stored in zip(table.rows, sheet.iter_rows(min_row=3), strict=False):
            for cell, held in zip(row.cells, stored, strict=False):
                if held.data_type == "n" and cell:
                    assert close(cell, held.value) and held.number_format.startswith(
                        '"("'
                    ) == cell.startswith("(")
                else:
                    assert (held.value or "") == cell and held.data_type != "f"

    latex = tables_file(tables, "tex").decode().replace("$-$", "-").replace(r"\textless{}", "<")
    assert in_order(
        [each.lstrip("< ") for each in figures(tables)], re.findall(r"-?\d[\d,]*\.?\d*(?<!,)", latex)
    )
    assert r"\input{leak}" not in latex and r"50\% \&" in latex


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.parametrize("name", ["table", "paper"])
def test_the_latex_compiles_alone_and_within_a_paper(tables, tmp_path, name):
    (tmp_path / "table.tex").write_bytes(tables_file(tables, "tex"))
    start = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (tmp_path / "paper.tex").write_text(start + r"\input{table}\typeout{AFTER}\end{document}")
    done = subprocess.run(["pdflatex", "-halt-on-error", name], cwd=tmp_path, capture_output=True, check=True)
    assert (b"AFTER" in done.stdout) == (name == "paper")


def test_a_second_factor_does_not_take_the_names_of_the_first():
    analyses = [ANALYSES[0], analysis("Other", outcome="y", treatment="half")]
    (table,) = results_tables(ran(plan(analyses, arm_names={"treated": "Nets", "0": "No nets"})))
    assert [row["Outcome"] for row in by_column(table)] == [
        "Score\nNets against No nets",
        "Other\nhalf = 1 against half = 0",
    ]


def test_a_baseline_without_ids_is_called_the_clusters_mean():
    long = pd.concat([DATA.assign(t=0, y=DATA["spread"]), DATA.assign(t=1)])
    stored = plan([analysis("Score", outcome="y", wave="t", before=0, after=1)], table_style="economics")
    assert arms_table(ran(stored, long)).rows[0].cells[0].endswith(", the cluster's mean")


def test_a_table_alone_says_whose_figures_they_are_and_what_was_done_to_them():
    analyses = [
        analysis("Women", "primary", outcome="y", where="sex == F"),
        analysis("Cut", outcome="y", winsorize=0.05),
    ]
    results = ran(plan(analyses))
    (note,) = results_tables(results)[0].notes
    assert (
        "restricted to those where sex is F for “Women”." in note
        and "winsorized at 5% at each end for “Cut”." in note
    )
    assert "among those where sex is F" in result_sentence(results, results.results[0])


def test_imputed_figures_rates_and_verdicts_are_each_their_own():
    data = DATA.assign(
        gaps=DATA["y"].where(DATA["x"] < 0.5 + DATA["arm"]), events=DATA["sick"] * (1 + DATA["id"] % 7)
    )
    imputing = {"outcome": "gaps", "impute": True, "imputations": 30}
    analyses = [
        analysis("Imputed", **imputing, margin=5),
        analysis("Rate", outcome="events", person_time="years", covariates=[], margin=-0.5),
        analysis("Coin", outcome="coin", covariates=[], measure=["ratio", "odds_ratio"]),
    ]
    data["coin"] = data["years"] > 20
    imputed, *rest = by_column(*results_tables(ran(plan(analyses), data)))
    plain = analyze(data, **imputing, impute_with="x")
    assert close(imputed["Control"].split(", ")[-1], plain.imputation.means[1])
    assert close(imputed["Unadjusted\n(95% CI)"], *interval(plain.headline))
    coin = analyze(data, outcome="coin", measure=["ratio", "odds_ratio"])
    assert rest[-2]["p"].value == pytest.approx(coin.difference.p_value, rel=1e-9) != coin.headline.p_value

    (table,) = results_tables(ran(plan(analyses, table_style="economics"), data))
    rows = {row.cells[0]: row.cells[1:] for row in table.rows}
    assert rows["Observations"][0].value == len(data) > data["gaps"].count()
    assert close(rows["k"][1], analyze(data, outcome="events", person_time="years").diagnostics.between_cv)
    assert rows["Non-inferiority"][:2] == ["shown", "shown"]
    (strict,) = results_tables(
        ran(plan([analysis("Score", outcome="y", margin=0.1)], table_style="economics"))
    )
    assert ["Non-inferiority", "not shown"] in [row.cells for row in strict.rows]


def test_the_balance_table_counts_the_missing_and_names_nobody():
    data = DATA.assign(x=DATA["x"].mask(DATA.index < 4), sex=DATA["sex"].mask(DATA.index == 9, "Only one"))
    table = arms_table(ran(plan(ANALYSES[:1], table_style="economics", baseline_table=["x", "sex"]), data))
    assert (
        table.rows[0].cells[-1] == "4"
        and "Only one" not in str(table)
        and "Rare categories" in table.notes[0]
    )
