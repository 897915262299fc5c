"""The generated Python and command, and saved settings, give what is on screen."""

import json
import os
import shlex
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import crct_core as crct
from crct_app.output.allocation_record import dump_record
from crct_app.output.reproduce import analysis_command, analysis_python, command, for_windows
from crct_app.reading import ReadOptions, read_path
from crct_app.settings.analysis import AnalysisSettings, dump_analysis, load_analysis
from crct_app.trials.run import run
from crct_app.trials.sources import RecordFile, Source, Sources
from crct_core.analysis import AnalysisSpec
from crct_core.options import options_of, specify
from tests.app.hostile import NAMES, READING
from tests.core.dense import blocked_trial
from tests.helpers import ROLES, ROOT, trial

PIPES = ReadOptions(separator="pipe")


def test_the_python_call_gives_what_is_on_screen(finished, capsys):
    names = {}
    exec(analysis_python(finished), names)
    assert names["result"].to_dict() == finished.to_dict()
    assert "leak" not in capsys.readouterr().out.splitlines()


@pytest.mark.skipif(os.name != "posix", reason="the command is quoted for a POSIX shell")
def test_the_command_gives_what_is_on_screen(finished):
    shown = analysis_command(finished)
    script = f'crct() {{ "{sys.executable}" -m crct_app "$@"; }}\n{shown} --json'
    done = subprocess.run(
        ["sh", "-c", script], capture_output=True, check=True, env=os.environ | {"PYTHONPATH": str(ROOT)}
    )
    assert json.loads(done.stdout) == finished.to_dict()


def test_saved_settings_give_the_same_analysis(finished, printed):
    Path("s.json").write_bytes(dump_analysis(AnalysisSettings(finished.spec, READING, ReadOptions())))
    assert (
        printed("analyze", finished.sources.data.table.name, "--settings", "s.json", "--frame", "frame.csv")
        == finished.to_dict()
    )


def rich_trial():
    """A simulated trial in two rounds, with a column for every option."""
    data = blocked_trial([(5, 5)] * 2).rename_axis("person").reset_index()
    data = data.assign(
        three=np.array(["A", "B", "C"])[data["id"] % 3],
        chance=0.1 + data["id"] % 4 / 10,
        grade=data["person"] % 3 + 0.5,
        town=np.array(["North, East", "in town", "-1"])[data["person"] % 3],
    )
    return pd.concat([data.assign(round=-1, y=data["x"] + 12), data.assign(round=1.5)], ignore_index=True)


ROUND = {"wave": "round", "after": ["1.5"]}
EVERY_OPTION = [
    {
        "where": ["town != North, East", "round > 0"],
        "covariates": ["x", "grade"],
        "categorical": "grade",
        "slopes": "within",
    },
    {**ROUND, "before": "-1", "unit": "person", "change": True, "estimand": "cluster", "level": 0.9},
    {
        **ROUND,
        "outcome": "grade",
        "event": ["0.5", "2.5"],
        "measure": ["odds_ratio", "ratio"],
        "received": "took",
    },
    {
        **ROUND,
        "outcome": "event",
        "person_time": "years",
        "weights": "weight",
        "block": "block",
        "subgroup": "girl",
    },
    {**ROUND, "outcome": ["y", "event"], "baseline": ["x", "w"], "subgroup": "years", "median_split": True},
    {**ROUND, "treatment": "three", "all_arms": True, "control": "B", "multiplicity": "sharpened"},
    {
        **ROUND,
        "treatment": "three",
        "treated": "A",
        "control": "C",
        "cluster_size": "size",
        "population_clusters": 50,
        "population_units": 2000.0,
    },
    {
        **ROUND,
        "compute": ["high = max(x, by=[id, round]) > 1", "both = if_else(town == 'North, East', y, -y)"],
        "outcome": ["y", "both"],
        "index": "anderson",
        "reverse": "both",
        "winsorize": 0.05,
        "covariates": "high",
        "where": "x > -2 or blank",
    },
    {**ROUND, "method": "mixed", "margin": -0.5, "covariates": ["x", "grade"], "slopes": "score"},
    {
        **ROUND,
        "compute": "seen = if_else(x > 1, blank, y)",
        "outcome": "seen",
        "impute": True,
        "impute_with": ["x", "town"],
        "imputations": 40,
        "seed": 7,
        "sensitivity": True,
    },
    {**ROUND, "sampling_probability": "chance", "frame_size": "people"},
    {**ROUND, "join_on": "id=code", "treatment": "assigned", "covariates": "extra"},
    {**ROUND, "where": "person == first", "units_measured": "size", "outcome_sd": "weight"},
    {**ROUND, "where": "person == first", "outcome": "event", "out_of": "size"},
]


def test_those_cases_use_every_field():
    """A blind result differs each time, and has the next test."""
    assert {*ROLES, "blind", *(name for case in EVERY_OPTION for name in case)} == set(
        options_of(AnalysisSpec)
    )


def test_the_code_of_a_blind_analysis_is_blind(finished):
    """Its shuffle has no seed. The subgroups are made blocks, so that each has both arms in every shuffle."""
    spec = replace(finished.spec, blind=True, block=(NAMES["block"],))
    blind, names = run(finished.sources, spec), {}
    exec(analysis_python(blind), names)
    assert names["result"].spec.blind and "--blind" in analysis_command(blind)


@pytest.mark.filterwarnings("ignore:Column .town. mixes")
@pytest.mark.parametrize("options", EVERY_OPTION, ids=lambda options: " ".join(options))
def test_every_field_survives_the_command_the_python_and_the_settings(
    options, printed, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    data = rich_trial()
    if options.get("where") == "person == first":
        data["person"] = np.where(
            data["person"] == data.groupby("id")["person"].transform("min"), "first", "other"
        )
    data.to_csv("trial.csv", index=False)
    clusters = data.drop_duplicates("id")
    allocation = crct.assign(clusters, cluster="id", seed=1, match="w")
    Path("record.json").write_bytes(dump_record(allocation))
    second = clusters.assign(
        code=clusters["id"], people=clusters["size"], extra=clusters["w"] ** 2, assigned=allocation.arms
    )
    second[["id", "code", "people", "extra", "assigned"]].to_csv("second.csv", sep="|", index=False)
    side, joined = Source(read_path("second.csv", PIPES), PIPES), "join_on" in options
    record = RecordFile.read("record.json", Path("record.json").read_bytes()) if joined else None
    sources = Sources(
        Source(read_path("trial.csv")),
        side if "frame_size" in options else None,
        (side,) if joined else (),
        record,
    )
    finished = run(sources, specify(AnalysisSpec, ROLES | options))
    finished = finished.checked() if finished.spec.sensitivity else finished
    assert all(member.result for member in finished.family.members)

    command = analysis_command(finished)
    assert printed(*shlex.split(command.replace("\\\n", ""))[1:]) == finished.to_dict()
    assert shlex.split(for_windows(command)) == shlex.split(command.replace("\\\n", ""))
    names = {}
    exec(analysis_python(finished).replace("print(", "str("), names)
    assert without_warnings(names["result"].to_dict()) == without_warnings(finished.to_dict())
    saved = AnalysisSettings(finished.spec, ReadOptions(), sources.frame and PIPES, (PIPES,) * joined, joined)
    Path("s.json").write_bytes(dump_analysis(saved))
    assert load_analysis(Path("s.json").read_bytes()) == saved
    files = ["--join", "second.csv", "--allocation", "record.json"] * joined + [
        "--frame",
        "second.csv",
    ] * bool(sources.frame)
    assert printed("analyze", "trial.csv", "--settings", "s.json", *files) == finished.to_dict()


def without_warnings(result):
    """`read_data` reads only the columns in use, and gives the reader's own warnings as Python's."""
    if isinstance(result, dict):
        return {key: without_warnings(value) for key, value in result.items() if key != "warnings"}
    return [without_warnings(each) for each in result] if isinstance(result, list) else result


@pytest.mark.parametrize("code", ["99,99", "999,98", "-9,75"])
def test_a_missing_code_with_a_decimal_comma_stays_one_code(code, printed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    data = trial()
    data.assign(y=data["y"].mask(data.index == 3, float(code.replace(",", ".")))).to_csv(
        "t.csv", sep=";", decimal=",", index=False
    )
    reading = ReadOptions(missing=(code,))
    finished = run(Sources(Source(read_path("t.csv", reading), reading)), specify(AnalysisSpec, ROLES))
    assert finished.to_dict()["sample"]["rows_dropped"] == 1
    assert printed(*shlex.split(analysis_command(finished).replace("\\\n", ""))[1:]) == finished.to_dict()


def test_the_windows_form_is_one_line_or_none(finished):
    shown = command(
        "analyze 'my trial.csv'", {"where": ["age >= 15", "town in a, b"], "level": 0.9, "change": True}
    )
    assert (
        for_windows(shown)
        == 'crct analyze "my trial.csv" "--where=age >= 15" "--where=town in a, b" --level=0.9 --change'
    )
    assert for_windows(analysis_command(finished)) is None


def test_flags_override_saved_settings_that_say_it_another_way(printed, tmp_path):
    rich_trial().to_csv(tmp_path / "t.csv", index=False)
    spec = specify(AnalysisSpec, ROLES | EVERY_OPTION[5] | {"covariates": "grade", "categorical": "grade"})
    (tmp_path / "s.json").write_bytes(dump_analysis(AnalysisSettings(spec)))
    result = printed(
        "analyze",
        tmp_path / "t.csv",
        "--settings",
        tmp_path / "s.json",
        "--treated",
        "C",
        "--covariates",
        "x",
    )
    assert result["sample"]["treated"]["label"] == "C" and "adjust for 'x'," in " ".join(
        result["assumptions"]
    )
