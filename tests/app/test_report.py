"""The report as a file, and the command that writes it."""

import hashlib
import io
import os
import re
import shlex
import sys
import time

import docx
import numpy as np
import pytest

import crct_core as crct
from crct_app.cli import progress
from crct_app.output.report import figures
from crct_app.plans import results as running
from crct_app.plans.results import PlanResults
from crct_app.settings.analysis import AnalysisSettings, dump_analysis
from crct_app.text.labels import Labels
from tests.app.hostile import NAMES, TREATED
from tests.app.reports import Page, analysed, people, report, text_of
from tests.helpers import FLAGS, SHARED, needs_shared

both_formats = pytest.mark.parametrize("format", ["html", "docx"])


@pytest.fixture
def write(command, tmp_path, monkeypatch):
    """Runs `crct analyze` on the data, and gives the report's text."""
    monkeypatch.chdir(tmp_path)

    def run(data, *flags, format="html", name="t.csv"):
        data.to_csv(name, index=False)
        status, _, errors = command("analyze", name, *(flags or FLAGS), "--report", f"r.{format}")
        assert (status, errors) == (0, "")
        return text_of((tmp_path / f"r.{format}").read_bytes())

    return run


def test_names_stay_text_and_nothing_is_fetched(finished):
    page = Page(report(finished, test=False))
    assert not {"img", "a", "b", "i", "link", "script"} & set(page.tags)
    assert all(value.startswith("#") for name, value in page.attributes if name.endswith(("src", "href")))
    for text in (page.text, text_of(report(finished, "docx", test=False))):
        assert NAMES["y"] in text and TREATED in text and NAMES["x"] in text


@both_formats
def test_it_has_every_part_and_no_participants_values(write, tmp_path, format):
    data = (
        people()
        .round(7)
        .assign(name=lambda rows: "Person " + (rows["person"] % 90 * (rows["id"] < 7)).astype(str))
    )
    flags = [*FLAGS, "--covariates", "x", "--baseline-table", "sex,area", "name"]
    text = write(data, *flags, format=format)
    parts = [
        *("Warnings", "Statistical analysis", "CONSORT", "References", "Fang and Ridder", "Liang-Zeger"),
        *("Figure 1. Flow", "Table 1. Baseline", "Table 2. Outcomes", "Where the variance", "Size condition"),
        hashlib.sha256((tmp_path / "t.csv").read_bytes()).hexdigest(),
        crct.__version__,
    ]
    assert not [part for part in parts if part not in text]
    assert "the paper" not in text.lower() and not re.search(r"\bnan\b|\(--", text)
    assert not [value for value in data["y"] if f"{value:.5f}" in text]
    assert re.findall(r"Person \d+", text) == ["Person 0"]


def test_word_gets_real_headings_captions_tables_and_pictures(tmp_path):
    file = docx.Document(io.BytesIO(report(analysed(tmp_path, people(), outcome="sick"), "docx")))
    styled = {
        name: [p.text for p in file.paragraphs if p.style.name == name] for name in ("Heading 1", "Caption")
    }
    assert styled["Heading 1"] == [
        "Summary",
        "Methods",
        "Results",
        "Limitations",
        "References",
        "Reporting checklist",
        "Technical appendix",
    ]
    assert len(styled["Caption"]) == len(file.tables) + len(file.inline_shapes)
    assert len(file.inline_shapes) == 2
    assert [cell.text for cell in file.tables[2].rows[0].cells][:4] == [
        "Outcome",
        "Treated",
        "Control",
        "Effect",
    ]


def test_saved_settings_name_the_baseline_table(write, tmp_path):
    (tmp_path / "saved.json").write_bytes(dump_analysis(AnalysisSettings(baseline_table=("area",))))
    assert "Area, mean (SD)" in write(people(), *FLAGS, "--settings", "saved.json")


def test_its_command_makes_the_same_report(write, command, tmp_path):
    text = write(people(), *FLAGS, "--where", "x > -1", "--baseline-table", "sex")
    words = [word for word in shlex.split(text[text.index("crct analyze") :]) if word != "\n"]
    assert command(*words[1:])[0] == 0
    assert text_of((tmp_path / "report.html").read_bytes()) == text


@both_formats
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux allows a file name that is no UTF-8")
def test_odd_characters_crash_neither_format(write, format):
    name = "Δ\x0bscore\ufffe 得分"
    data = people().rename(columns={"y": name}).replace({"three": {"Cash": "現金\x1b"}})
    flags = ["--outcome", name, "--treatment", "three", "--all-arms", "--cluster", "id"]
    text = write(data, *flags, format=format, name=os.fsdecode(b"donn\xe9es.csv"))
    assert "données.csv" in text and "得分" in text and "現金" in text


def test_an_estimate_without_an_interval_says_so(write):
    text = write(people().assign(y=lambda rows: rows["arm"]))
    assert "100 (no interval)" in text and "No interval could be given" in text
    assert "the control arm has no events" in text and not re.search(r"\bnan\b", text)


def test_ratios_are_drawn_on_a_log_axis_and_lone_participants_are_not_drawn(tmp_path):
    data = people()
    finished = analysed(tmp_path, data[(data["id"] != 3) | ~data["id"].duplicated()], outcome="sick")
    difference, ratio = figures.effects(PlanResults.of(finished)).draw().axes
    assert (difference.get_xscale(), ratio.get_xscale()) == ("linear", "log")
    best = finished.analysed[0][1].recommended
    np.testing.assert_allclose(difference.lines[0].get_xdata(), [100 * best.low, 100 * best.high])
    marks = figures.clusters(finished, Labels(finished)).draw().axes[0].lines
    assert [len(each.get_xdata()) for each in marks] == [11, 12]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--report", "r.PDF"], "cannot be a .PDF"),
        (["--report", "r.doc"], ".docx for Word"),
        (["--baseline-table", "x"], "--report"),
        (["--report", "r.html", "--baseline-table", "absent"], "absent"),
    ],
)
def test_refusals_write_nothing(command, tmp_path, monkeypatch, flags, words):
    monkeypatch.chdir(tmp_path)
    people().to_csv("t.csv", index=False)
    status, out, errors = command("analyze", "t.csv", *FLAGS, *flags)
    assert (status, out, os.listdir()) == (2, "", ["t.csv"]) and words in errors


def test_a_slow_randomization_test_is_run_only_if_asked_for_and_then_once(write, monkeypatch):
    results = []

    def counted(result, progress):
        results.append(result)
        return crct.RandomizationTest(0.4321, 1.0, 10_000, False, np.zeros(1))

    monkeypatch.setattr(running, "randomization_with_progress", counted)
    data = people(clusters=1_200, each=2)
    assert "Randomization test" not in write(data) and not results
    assert "0.4321" in write(data, *FLAGS, "--randomization-test") and len(results) == 1


def test_progress_rises_to_one(tmp_path):
    shares = []
    report(analysed(tmp_path, people(), subgroup="sex"), "docx", test=True, progress=shares.append)
    assert shares == sorted(shares) and shares[-1] == 1


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_shows_only_on_a_terminal_and_is_wiped(monkeypatch, terminal):
    screen = io.StringIO()
    monkeypatch.setattr(screen, "isatty", lambda: terminal)
    monkeypatch.setattr(sys, "stderr", screen)
    with progress.Progress() as quick:
        quick.stage("Reading")
    assert not screen.getvalue()
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    with progress.Progress() as slow:
        slow.stage("Analysing")(0.25)
        for _ in range(500 if terminal else 10):
            time.sleep(0.01 * ("25%" not in screen.getvalue()))
    assert ("Analysing... 25%" in screen.getvalue() and screen.getvalue().endswith(" \r")) == terminal


@needs_shared
@both_formats
def test_the_mema_kwa_vijana_trial(command, tmp_path, format):
    flags = ["--outcome", "know", "--treatment", "arm", "--cluster", "community", "--block", "stratum"]
    command(
        "analyze", SHARED / "trials" / "mkvtrial.dta", *flags, "--report", path := tmp_path / f"r.{format}"
    )
    text = text_of(path.read_bytes())
    for part in ("1,356/2,076", "908/2,024", "1.46 (1.21 to 1.75)", "Allocated to Intervention"):
        assert part in text
