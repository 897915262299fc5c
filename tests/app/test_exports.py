"""Tables as CSV, Excel and LaTeX."""

import csv
import io
import math
import shutil
import subprocess

import openpyxl
import pytest

from crct_app.output.effect_table import effects_sheet
from crct_app.output.sheet import Cell, Sheet, Span
from crct_app.plans.results import PlanResults
from tests.app.reports import analysed, people

FORMULA = "=1+1 \\input{leak} 50% & </b>\x0b\udce9"
AWKWARD = Sheet(
    "a/b: [c]",
    [FORMULA, "Interval", "p"],
    [[FORMULA, Span(0.1, math.inf, str), Cell(math.nan, str)], ["b", "none", Cell(2, str)]],
)


def read_back(sheet):
    rows = list(csv.reader(io.StringIO(sheet.csv().decode("utf-8-sig"))))
    return rows, list(openpyxl.load_workbook(io.BytesIO(sheet.excel())).active.rows)


def test_text_stays_text_and_columns_stay_in_line():
    rows, cells = read_back(AWKWARD)
    shown = "=1+1 \\input{leak} 50% & </b> é"
    assert rows[1:] == [["'" + shown, "0.1", "inf", ""], ["b", "none", "", "2.0"]]
    assert (cells[1][0].data_type, cells[1][0].value) == ("s", shown)
    assert r"\textbackslash{}input\{leak\} 50\% \& \textless{}/b" in AWKWARD.latex().decode()


def test_every_effect_is_exported_unrounded_in_the_units_that_it_names(tmp_path):
    finished = analysed(tmp_path, people(), outcome="sick", measure="odds_ratio", received="took")
    result, sheet = finished.analysed[0][1], effects_sheet(PlanResults.of(finished))
    expected = {
        "Odds ratio": ("odds_ratio", 1),
        "Risk difference, percentage points": ("difference", 100),
        "Complier effect, percentage points": ("complier", 100),
        "Risk ratio": ("ratio", 1),
    }
    rows, cells = read_back(sheet)
    for (name, (measure, factor)), row, cell in zip(expected.items(), rows[1:], cells[1:], strict=True):
        effect = result.effect(measure)
        figures = [factor * each for each in (effect.estimate, effect.low, effect.high, effect.std_error)]
        assert (row[1], [float(each) for each in row[2:6]]) == (name, figures)
        assert [each.value for each in cell[2:6]] == pytest.approx(figures, rel=1e-14)
        assert name in sheet.latex().decode()


@pytest.mark.skipif(shutil.which("pdflatex") is None, reason="pdflatex is not installed")
def test_latex_compiles_whatever_the_names(tmp_path):
    blocks = [range(0x20, 0x500), range(0x1E00, 0x2300), "得分😀\ufeff"]
    names = [each if isinstance(each, str) else chr(each) for block in blocks for each in block]
    sheet = Sheet(
        "", ["Δ weight ≥ 5 µg, Hájek"], [["".join(names[at : at + 8])] for at in range(0, len(names), 8)]
    )
    assert rb"$\Delta$ weight $\geq$ 5 $\mu$g, H\'{a}jek" in sheet.latex()
    start, end = rb"\documentclass{article}\usepackage{booktabs}\begin{document}", rb"\end{document}"
    (tmp_path / "t.tex").write_bytes(b"\n".join([start, sheet.latex(), end]))
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "-draftmode", "t.tex"], cwd=tmp_path, capture_output=True, check=False
    )
    assert done.returncode == 0, done.stdout[-800:]
