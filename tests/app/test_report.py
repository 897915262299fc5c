"""Reports and exports."""

import base64
import csv
import hashlib
import io
import json
import re
from html.parser import HTMLParser

import numpy as np
import openpyxl
import pytest

import crct_core as crct
from crct_app.output import analysis_tables as tables
from crct_app.output.report import report
from tests.app.hostile import NAMES, TREATED
from tests.helpers import FLAGS, trial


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
    page = Parsed(report(finished).decode())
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
    sheet = tables.family_recommended(finished.family)
    best = finished.analysed[0][1].recommended
    first = list(csv.reader(io.StringIO(sheet.csv().decode("utf-8-sig"))))[1]
    assert first[0].startswith("'" + NAMES["y"])
    assert [float(each) for each in first[2:6]] == [best.estimate, best.low, best.high, best.p_value]
    cells = openpyxl.load_workbook(io.BytesIO(sheet.excel())).active[2]
    assert cells[0].data_type == "s" and cells[0].value.startswith(NAMES["y"])
    assert cells[2].value == pytest.approx(best.estimate, rel=1e-14)
    latex = tables.balance(finished.baseline_balance(finished.analysed[0][0], [NAMES["x"]])).latex().decode()
    assert r"-x, \textbackslash{}input\{leak\} 50\% \& \textless{}/script" in latex
    assert r"95\% interval" in sheet.latex().decode()
