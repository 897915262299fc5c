"""Reports, exports, generated code and settings."""

import base64
import csv
import hashlib
import io
import json
import os
import re
import shlex
import subprocess
import sys
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import parse_qsl

import numpy as np
import openpyxl
import pytest

import crct_core as crct
from crct_app.output import analysis_tables as tables
from crct_app.output import settings
from crct_app.output.report import report
from crct_app.output.reproduce import analysis_command, analysis_python, command, python_call
from crct_app.planning import Planning
from crct_app.reading import ReadOptions, read_path
from crct_app.request import Request
from crct_app.run import run
from tests.app.hostile import CONTROL, NAMES, TREATED, hostile_trial
from tests.helpers import FIXTURES, FLAGS, ROOT, trial

READING = ReadOptions(missing=("-99",), decimal=",")
REQUEST = Request(
    (NAMES["y"],),
    NAMES["arm"],
    (NAMES["id"],),
    "size",
    treated=TREATED,
    control=CONTROL,
    covariates=(NAMES["x"],),
)


@pytest.fixture(params=[REQUEST, replace(REQUEST, subgroup=NAMES["block"])], ids=["one", "subgroups"])
def finished(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    data = hostile_trial()
    data.loc[0, NAMES["y"]] = -99
    data.to_csv("my trial's.csv", sep=";", decimal=",", index=False)
    data.drop_duplicates(NAMES["id"]).to_csv("frame.csv", index=False)
    return run(read_path("my trial's.csv", READING), request.param, read_path("frame.csv"))


def test_the_python_call_gives_what_is_on_screen(finished, capsys):
    names = {}
    exec(analysis_python(finished, READING, ReadOptions()), names)
    assert names["result"].to_dict() == finished.to_dict()
    assert "leak" not in capsys.readouterr().out.splitlines()


@pytest.mark.skipif(os.name != "posix", reason="the command is quoted for a POSIX shell")
def test_the_command_gives_what_is_on_screen(finished):
    shown = analysis_command(finished, READING, ReadOptions())
    script = f'crct() {{ "{sys.executable}" -m crct_app "$@"; }}\n{shown} --json'
    done = subprocess.run(
        ["sh", "-c", script], capture_output=True, check=True, env=os.environ | {"PYTHONPATH": str(ROOT)}
    )
    assert json.loads(done.stdout) == finished.to_dict()


def test_saved_settings_give_the_same_analysis(finished, printed):
    Path("s.json").write_bytes(settings.dump_analysis(finished.request, READING, ReadOptions()))
    assert (
        printed("analyze", finished.table.name, "--settings", "s.json", "--frame", "frame.csv")
        == finished.to_dict()
    )


class Parsed(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.tags, self.attributes, self.text = [], set(), ""
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes |= {name for name, _ in attributes}

    def handle_data(self, data):
        if self.tags and self.tags[-1] not in ("script", "style"):
            self.text += data


def test_the_report_keeps_names_as_text_and_refers_to_nothing_outside(finished):
    page = Parsed(report(finished, READING, ReadOptions()).decode())
    assert not {"img", "a", "b", "i", "link"} & set(page.tags)
    assert not {"src", "href"} & page.attributes
    assert NAMES["y"] in page.text and TREATED in page.text


def test_the_report_has_every_part_and_no_units_values(command, tmp_path):
    data = trial(clusters=16)
    data = data[(data["id"] != 3) | ~data["id"].duplicated()].round(7)
    data.to_csv(tmp_path / "t.csv", index=False)
    assert (
        command("analyze", tmp_path / "t.csv", *FLAGS, "--covariates", "x", "--report", tmp_path / "r.html")[
            0
        ]
        == 0
    )
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    text = Parsed(page).text
    checksum = hashlib.sha256((tmp_path / "t.csv").read_bytes()).hexdigest()
    for part in (
        "Warnings",
        "assumptions",
        "CONSORT",
        "Intraclass",
        "Baseline balance",
        "Methods paragraph",
        "References",
        checksum,
        crct.__version__,
    ):
        assert part in text
    assert not [value for value in data["y"] if repr(value) in page]
    packed = re.findall(r'"dtype":"f8","bdata":("[^"]+")', page)
    drawn = np.concatenate([np.frombuffer(base64.b64decode(json.loads(each))) for each in packed])
    assert np.isclose(drawn, data["y"][data["id"] == 2].mean(), rtol=1e-12).any()
    assert not np.isclose(drawn[:, None], data["y"].to_numpy(), rtol=1e-12).any()
    assert "Clusters with one unit measured are not drawn" in text


def test_exports_keep_text_as_text_and_numbers_unrounded(finished):
    sheet = tables.family_recommended(finished.family, 0.95)
    best = finished.analysed[0][1].recommended
    first = list(csv.reader(io.StringIO(sheet.csv().decode("utf-8-sig"))))[1]
    assert first[0].startswith("'" + NAMES["y"])
    assert [float(each) for each in first[1:5]] == [best.estimate, best.std_error, best.low, best.high]
    cells = openpyxl.load_workbook(io.BytesIO(sheet.excel())).active[2]
    assert cells[0].data_type == "s" and cells[0].value.startswith(NAMES["y"])
    assert cells[1].value == pytest.approx(best.estimate, rel=1e-14)
    latex = tables.balance(finished.baseline_balance(finished.analysed[0][0], [NAMES["x"]])).latex().decode()
    assert r"-x, \textbackslash{}input\{leak\} 50\% \& \textless{}/script" in latex
    assert r"95\% interval" in sheet.latex().decode()


def test_version_1_settings_open_whole():
    folder = FIXTURES / "settings"
    request, reading, frame = settings.load_analysis((folder / "analysis-v1.json").read_bytes())
    design = settings.load_design((folder / "design-v1.json").read_bytes())
    for name, parts in (
        ("analysis", {"settings": request, "reading": reading, "frame_reading": frame}),
        ("design", {"settings": design}),
    ):
        stored = json.loads((folder / f"{name}-v1.json").read_text())
        for part, loaded in parts.items():
            assert json.loads(json.dumps({key: getattr(loaded, key) for key in stored[part]})) == stored[part]
    assert settings.from_query(dict(parse_qsl((folder / "design-v1.link").read_text().strip()))) == (
        design,
        [],
    )


def test_a_design_survives_its_file_its_link_and_its_code(printed, tmp_path):
    planning = Planning(
        solve="effect",
        outcome="binary",
        rate_difference=-0.05,
        treated_share=1 / 3,
        population_clusters=90,
        budget=5e4,
    )
    assert settings.load_design(settings.dump_design(planning)) == planning
    assert settings.from_query(settings.to_query(planning)) == (planning, [])
    (tmp_path / "d.json").write_bytes(settings.dump_design(planning))
    assert printed("power", "--settings", tmp_path / "d.json") == crct.power(**planning.keywords()).to_dict()
    names = {}
    exec(python_call("power", planning.keywords()).replace("print", "str"), names)
    assert names["result"].recommended.effect < 0
    assert (
        printed(*shlex.split(command("power", planning.keywords()).replace("\\\n", ""))[1:])
        == names["result"].to_dict()
    )


def test_a_damaged_link_names_what_it_lost():
    planning, problems = settings.from_query(
        {"icc": "abc", "clusters": "1e99", "solve": "x", "sd": "nan", "effect": "0.4"}
    )
    assert planning == Planning(effect=0.4)
    assert [problem.split("'")[1] for problem in problems] == ["solve", "clusters", "sd", "icc"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"version": 2}, "Upgrade"),
        ({"kind": "design"}, "Design page"),
        ({"format": "other"}, "not a crct settings file"),
        ({"settings": None}, "incomplete"),
        ({"settings": {"level": "high"}}, "'level'"),
        ({"settings": {"cluster": [1]}}, "'cluster'"),
        ({"settings": {"colour": 1}}, "'colour'"),
    ],
)
def test_damaged_settings_get_a_message(change, words):
    stored = json.loads(settings.dump_analysis(REQUEST, READING, None)) | change
    with pytest.raises(crct.InputError, match=words):
        settings.load_analysis(json.dumps(stored).encode())
