"""Hebrew and Arabic names keep to themselves in whatever is read, and are unchanged in whatever is data."""

import io
import json
import re

import docx
import pytest

from crct_app.output.sheet import Sheet
from crct_app.text import direction, escape
from tests.app.reports import people, text_of

OUTCOME, TREATED, CONTROL = "ציון סופי", "קבוצה א", "مجموعة الضبط"
MARK = "\u200e"
LETTER = "[\u0590-\u06ff]"


@pytest.mark.parametrize(
    "sentence",
    [
        "No value in 'y <קבוצה א>': 8 treated",
        "<קבוצה א> (12), <مجموعة الضبط> (13)",
        "'<קבוצה א1>', '<כיתה 3>' and '<ב>': 2 each",
        "<קבוצה> 12 (40%), and <קבוצה> 1,200 rows",
        "s: <כיתה 3>",
        '<משקל (ק"ג)> = 3.5',
        "<גיל> / <מין>: <בן>; <בת>",
        "<می\u200cخواهم، ۱۲> -3",
        "Nothing (1) to isolate",
    ],
)
def test_a_run_holds_the_name_and_no_more(sentence):
    pieces = direction.runs(re.sub("[<>]", "", sentence))
    assert "".join(f"<{piece}>" if right_to_left else piece for piece, right_to_left in pieces) == sentence


def test_an_open_override_does_not_reach_the_sentence():
    assert escape.isolated("'\u202eab': 12") == "'ab': 12"
    assert escape.html_text("\u202eab: 12") == '<bdi dir="rtl">\u202e</bdi>ab: 12'


def test_the_page_isolates_and_spreadsheets_do_not():
    assert escape.markdown(f"{TREATED} (8)") == rf"{MARK}{TREATED}{MARK} \(8\)"
    assert escape.plotly(f"{TREATED} (8)") == f"{MARK}{TREATED}{MARK} (8)"
    sheet = Sheet("Arms", ["Arm"], [[f"{TREATED} (8) <b>"]])
    assert f'<td><bdi dir="rtl">{TREATED}</bdi> (8) &lt;b&gt;</td>' in sheet.html()
    assert sheet.values()[1] == sheet.csv().decode().splitlines()[1:] == [f"{TREATED} (8) <b>"]


@pytest.fixture
def report(command, tmp_path):
    data = people(8, 5)
    data = data.assign(arm=data["arm"].map({0: CONTROL, 1: TREATED}), **{OUTCOME: data["y"][2:]})
    data.to_csv(tmp_path / "trial.csv", index=False)

    def write(name):
        roles = ("--outcome", OUTCOME, "--treatment", "arm", "--cluster", "id", "--control", CONTROL)
        _, out, _ = command("analyze", tmp_path / "trial.csv", *roles, "--report", tmp_path / name, "--json")
        assert MARK not in json.dumps(json.loads(out), ensure_ascii=False)
        return (tmp_path / name).read_bytes()

    return write


def test_the_word_report(report):
    content = report("r.docx")
    body = docx.Document(io.BytesIO(content)).element.body
    assert {run.text for run in body.xpath(".//w:r[w:rPr/w:rtl]")} == {OUTCOME, TREATED, CONTROL}
    assert not any(re.search(LETTER, run.text) for run in body.xpath(".//w:r[not(w:rPr/w:rtl)]"))
    text = text_of(content)
    assert f"'{MARK}{OUTCOME}{MARK}'" in text and f"to {MARK}{TREATED}{MARK}" in text
    assert not re.search("[\u2066-\u2069]", text)
    (line,) = [each for each in text.splitlines() if each.startswith("crct analyze")]
    assert f"'{OUTCOME}'" in text and MARK not in line


def test_the_html_report(report):
    page = report("r.html").decode()
    isolated = re.compile(f'<bdi dir="rtl">(.*?)</bdi>|{MARK}(.*?){MARK}')
    assert {"".join(each) for each in isolated.findall(page)} == {OUTCOME, TREATED, CONTROL}
    assert f">{MARK}{TREATED}{MARK}</text>" in page and not re.search(LETTER, isolated.sub("", page))
