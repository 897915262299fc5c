"""The report's figures that are easily taken for one another, against values worked out here."""

import re

import docx
import numpy as np
import pytest
from scipy import stats

from tests.app.reports import people


@pytest.fixture
def report(command, tmp_path):
    """Runs the command, and gives the report's paragraphs, and the rows of its outcomes by column."""

    def write(data, *flags):
        data.to_csv(file := tmp_path / "trial.csv", index=False)
        roles = ("--treatment", "arm", "--cluster", "id")
        assert command("analyze", file, *roles, *flags, "--report", tmp_path / "r.docx")[0] == 0
        document = docx.Document(tmp_path / "r.docx")
        tables = ([[cell.text for cell in row.cells] for row in table.rows] for table in document.tables)
        ((header, *rows),) = [table for table in tables if table[0][0] == "Outcome"]
        results = [dict(zip(header, row, strict=True)) for row in rows if len(set(row)) > 1]
        return "\n".join(each.text for each in document.paragraphs), results

    return write


def test_holms_p_is_not_the_raw_one(report):
    """With equal clusters, and outcomes that spread alike in both arms, the test is Student's on means."""
    data, level = people(12, 4), np.array([0, 1, 3, 4, 6, 9])
    data["noise"] = np.tile([-1, 1], 24)
    shifts = {"first": 4.5, "second": 3, "third": 1}
    for name, shift in shifts.items():
        data[name] = level[data["id"] // 2] + shift * data["arm"] + data["noise"]
    raw = np.array([stats.ttest_ind(level + shift, level).pvalue for shift in shifts.values()])
    holm = [f"{each:.3f}" for each in np.maximum.accumulate(raw * [3, 2, 1])]
    text, rows = report(data, "--outcome", *shifts)
    assert [row["p"] for row in rows] == [f"{each:.3f}" for each in raw] != holm
    assert [row["Holm p"] for row in rows] == holm
    assert re.findall(r"Holm p = (\d\.\d+)", text) == holm * 2


def test_the_adjusted_effect_is_not_the_crude_one(report):
    data = people(12, 4)
    data["x"] += 0.6 * data["arm"]
    data["y"] += 4 * data["x"]
    means = data.groupby("id")[["arm", "x", "y"]].mean()
    design = np.column_stack([means["arm"], 1 - means["arm"], means["x"] - means["x"].mean()])
    adjusted = np.linalg.lstsq(design, means["y"])[0]
    _, (row,) = report(data, "--outcome", "y", "--covariates", "x")
    control, treated = data.groupby("arm")["y"].mean()
    shown = [
        row[name].split()[0] for name in ("Treated", "Control", "Unadjusted\n(95% CI)", "Adjusted\n(95% CI)")
    ]
    expected = (treated, control, treated - control, adjusted[0] - adjusted[1])
    assert shown == [f"{each:.{len(shown[-1].partition('.')[2])}f}" for each in expected]
    assert shown[2] != shown[3]


def test_a_rate_has_k_and_a_mean_has_the_icc(report):
    data = people(12, 4)
    data["events"] = np.random.default_rng(0).poisson(data["years"] * (0.1 + data["id"] % 5 / 10))
    control = data[data["arm"] == 0].groupby("id")[["events", "years"]].sum()
    rate = control["events"].sum() / control["years"].sum()
    between = (control["events"] / control["years"]).var() - rate * (1 / control["years"]).mean()
    _, (row, *_) = report(data, "--outcome", "events", "--person-time", "years")
    assert row["k"] == f"{np.sqrt(between) / rate:.3f}" and "ICC" not in row

    clusters = data.groupby(["arm", "id"])["y"]
    among, within = 4 * clusters.mean().groupby("arm").var().mean(), clusters.var().mean()
    _, (row,) = report(data, "--outcome", "y")
    assert row["ICC"] == f"{(among - within) / (among + 3 * within):.3f}" and "k" not in row
