"""An outcome file with no arm, analysed with the record of its randomization."""

import shlex
from pathlib import Path

import pandas as pd
import pytest

import crct_core as crct
from crct_app.output.allocation_record import dump_record
from crct_app.output.reproduce import analysis_command, analysis_python
from crct_app.reading import read_path
from crct_app.trials.run import run
from crct_app.trials.sources import RecordFile, Source, Sources
from crct_core.analysis import AnalysisSpec
from tests.helpers import trial

BLINDED = ["analyze", "blinded.csv", "--outcome", "y", "--allocation", "record.json"]
TYPED = ["analyze", "typed.csv", *BLINDED[2:], "--treatment", "allocated arm", "--cluster", "school"]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    """Schools '01' and '1' differ, and would be one if the ids were read as numbers."""
    monkeypatch.chdir(tmp_path)
    data = trial(clusters=16).drop(columns="arm")
    data["school"] = data.pop("id").astype(str).replace({"0": "01"})
    allocation = crct.assign(data.drop_duplicates("school"), cluster="school", seed=1, block="block")
    Path("record.json").write_bytes(dump_record(allocation))
    data.to_csv("blinded.csv", index=False)
    arms = data["school"].map(dict(zip(allocation.clusters, allocation.arms, strict=True)))
    data.assign(**{"allocated arm": arms}).to_csv("typed.csv", index=False)


def test_the_command_needs_only_the_outcome_and_the_record(printed):
    rows = ["--method", "regression", "--rows"]
    taken, typed = printed(*BLINDED, *rows, "taken.csv"), printed(*TYPED, *rows, "rows.csv")
    assert (taken["sample"]["clusters"], taken["sample"]["blocks"]) == (16, 2)
    assert (taken["intervals"], taken["sample"]) == (typed["intervals"], typed["sample"])
    pd.testing.assert_frame_equal(pd.read_csv("taken.csv"), pd.read_csv("rows.csv"))


def test_the_generated_python_and_command_give_the_same(printed):
    record = RecordFile.read("record.json", Path("record.json").read_bytes())
    finished = run(Sources(Source(read_path("blinded.csv")), record=record), AnalysisSpec(("y",)))
    command = shlex.split(analysis_command(finished).replace("\\\n", ""))
    assert printed(*command[1:]) == finished.to_dict() == printed(*BLINDED)
    names = {}
    exec(analysis_python(finished).replace("print(", "str("), names)
    assert names["result"].intervals == finished.analysed[0][1].intervals


def test_the_report_says_where_the_arms_came_from_and_claims_no_check(command):
    assert command(*BLINDED, "--report", "report.html")[0] == 0
    report = Path("report.html").read_text(encoding="utf-8")
    assert "arm from the allocation record, by its id in" in report
    assert "checked against" not in report and "agrees with the allocation" not in report


def test_imputing_gives_what_it_does_with_the_arms_typed_in(printed):
    for name in ("blinded.csv", "typed.csv"):
        data = pd.read_csv(name, dtype=str)
        data.assign(y=data["y"].mask(data.index % 5 == 0)).to_csv(name, index=False)
    taken, typed = (printed(*each, "--impute", "--sensitivity") for each in (BLINDED, TYPED))
    assert all(taken[name] == typed[name] for name in ("headline", "missing", "sensitivity"))


def test_ids_under_another_name_get_one_message(command):
    pd.read_csv("blinded.csv", dtype=str).rename(columns={"school": "site"}).to_csv("blinded.csv")
    status, _, message = command(*BLINDED)
    assert status != 0 and "identifies clusters by 'school'" in message and "(--cluster)" in message
    assert command(*BLINDED, "--cluster", "site")[0] == 0
