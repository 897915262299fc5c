"""Joined files, formulas and indices from the command, in the generated code, and in the report."""

import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from crct_app.output.reproduce import analysis_command, analysis_python
from crct_app.reading import ReadOptions, read_path
from crct_app.settings.analysis import AnalysisSettings, dump_analysis, load_analysis
from crct_app.trials.run import run
from crct_app.trials.sources import Source, Sources
from crct_core.analysis import AnalysisSpec
from crct_core.options import specify
from tests.app.reports import analysed, report, text_of
from tests.core.test_layouts import ROUNDS, cohort, long
from tests.helpers import FLAGS, ROLES, analyze

pytestmark = pytest.mark.usefixtures("inline_worker")
DATA = cohort(3).assign(arm=lambda rows: (rows["arm"] == "a") * 1)
CLUSTERS = DATA.drop_duplicates("id")[["id", "arm", "km"]]
JOIN = ["--join", "clusters.csv", "people.csv", "--join-on", "id", "person"]


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    DATA[["id", "person", "y", "z"]].to_csv("trial.csv", index=False)
    CLUSTERS.to_csv("clusters.csv", index=False)
    DATA[["person", "age"]].assign(age=DATA["age"].mask(DATA.index < 9, -99)).to_csv(
        "people.csv", index=False
    )


def assert_headline(printed, result):
    assert printed["headline"] == pytest.approx(result.to_dict()["headline"])


def warnings(printed, code):
    return [each["message"] for each in printed["warnings"] if each["code"] == code]


def test_the_headline_is_the_first_measure(printed):
    DATA.to_csv("whole.csv", index=False)
    found = printed("analyze", "whole.csv", *FLAGS, "--outcome", "sick", "--measure", "odds_ratio")
    for result in found["results"][1:]:
        assert result["headline"] == result["effects"][0] | {"method": "design"}
    (best,) = [row for row in printed("analyze", "whole.csv", *FLAGS)["intervals"] if row["recommended"]]
    headline = analyze(DATA).to_dict()["headline"]
    assert (headline.pop("measure"), headline.pop("method")) == ("difference", "design")
    assert headline == pytest.approx({name: best[name] for name in headline})


def test_a_code_in_a_joined_file_is_met_with_that_files_flag(printed):
    arguments = [
        "analyze",
        "trial.csv",
        *FLAGS,
        *JOIN,
        "--compute",
        "adult = age >= 18",
        "--covariates",
        "adult",
        "km",
    ]
    (advice,) = warnings(printed(*arguments, "--missing", "-99"), "missing_code")
    assert advice.startswith("In the joined file 'people.csv'") and "(--join-missing) as 'age=-99'" in advice
    by_hand = analyze(
        DATA.assign(adult=(DATA["age"] >= 18).mask(DATA.index < 9).astype(float)), covariates=["adult", "km"]
    )
    for code in ("age=-99", "-99"):
        followed = printed(*arguments, "--join-missing", code)
        assert_headline(followed, by_hand)
        assert not warnings(followed, "missing_code")


@pytest.mark.parametrize("side", ["join", "frame"])
def test_a_side_file_that_cannot_be_read_is_named_with_its_own_flags(command, side):
    Path("ragged.csv").write_text("id,x\n1,2\n2,3,4,5\n3,1\n")
    status, _, error = command("analyze", "trial.csv", *FLAGS, f"--{side}", "ragged.csv", "--join-on", "id")
    assert status == 2 and "'ragged.csv'" in error and f"(--{side}-" in error and "(--separator" not in error


@pytest.mark.filterwarnings("ignore:.*missing")
def test_each_joined_file_keeps_its_own_reading_in_the_command_the_python_and_the_settings(printed):
    CLUSTERS.to_csv("clusters.csv", sep="|", index=False)
    readings = ReadOptions(separator="pipe"), ReadOptions(separator="comma", missing=("age=-99",))
    joins = tuple(Source(read_path(name, each), each) for name, each in zip(JOIN[1:3], readings, strict=True))
    spec = specify(AnalysisSpec, ROLES | {"join_on": ["id", "person"], "covariates": ["age", "km"]})
    finished = run(Sources(Source(read_path("trial.csv")), joins=joins), spec)
    assert_headline(
        finished.to_dict(),
        analyze(DATA.assign(age=DATA["age"].mask(DATA.index < 9)), covariates=["age", "km"]),
    )
    assert printed(*shlex.split(analysis_command(finished).replace("\\\n", ""))[1:]) == finished.to_dict()
    names = {}
    exec(analysis_python(finished).replace("print(", "str("), names)
    assert names["result"].to_dict() == finished.to_dict()
    Path("s.json").write_bytes(dump_analysis(saved := AnalysisSettings(spec, join_readings=readings)))
    assert load_analysis(Path("s.json").read_bytes()) == saved
    assert printed("analyze", "trial.csv", "--settings", "s.json", *JOIN[:3]) == finished.to_dict()


def test_settings_ask_for_all_their_files_and_a_report_overwrites_none(command):
    Path("s.json").write_bytes(dump_analysis(AnalysisSettings(join_readings=(ReadOptions(),) * 2)))
    assert "2 joined files" in command("analyze", "trial.csv", "--settings", "s.json", *JOIN[:2])[2]
    assert "overwrite" in command("analyze", "trial.csv", *FLAGS, *JOIN, "--report", "people.csv")[2]


def test_stata_files_with_their_own_codes_are_joined_by_name(printed):
    for name, table, order in (("a.dta", DATA[["id", "y"]], 1), ("b.dta", CLUSTERS, -1)):
        names = [f"village {each}" for each in range(len(CLUSTERS))][::order]
        village = pd.Categorical([f"village {each}" for each in table["id"]], names)
        table.assign(id=village).to_stata(name, write_index=False)
    assert_headline(printed("analyze", "a.dta", *FLAGS, "--join", "b.dta", "--join-on", "id"), analyze(DATA))


def test_a_bad_formula_is_pointed_at_and_a_settings_file_runs_nothing(command):
    status, _, error = command("analyze", "trial.csv", *FLAGS, *JOIN, "--compute", "v = log(agee) + 1")
    assert (status, error.count("\n")) == (2, 1) and "'age'" in error and "character 9" in error
    stored = json.loads(dump_analysis(AnalysisSettings(specify(AnalysisSpec, ROLES))))
    stored["settings"]["compute"] = ["v = open('ran', 'w')"]
    Path("s.json").write_text(json.dumps(stored))
    assert command("analyze", "trial.csv", "--settings", "s.json", *JOIN)[0] == 2 and not Path("ran").exists()


def test_labelled_yes_and_no_give_no_number_until_a_third_code_is_explained(command, printed):
    codes = (2 - DATA["sick"]).mask(DATA.index % 30 == 0, 98)
    DATA[["id", "arm"]].assign(y=codes).to_stata(
        "t.dta", write_index=False, value_labels={"y": {1: "Yes", 2: "No"}}
    )
    status, _, error = command("analyze", "t.dta", *FLAGS)
    assert status == 2 and "98" in error
    by_hand = analyze(DATA.assign(y=DATA["sick"].mask(DATA.index % 30 == 0)))
    assert_headline(printed("analyze", "t.dta", *FLAGS, "--missing", "98"), by_hand)


def test_a_year_against_dates_stored_as_plain_numbers_is_pointed_out(printed):
    DATA.assign(visit_date=20191231 + 8870 * (DATA.index % 2)).to_csv("t.csv", index=False)
    assert warnings(printed("analyze", "t.csv", *FLAGS, "--where", "visit_date >= 2020"), "dates_as_numbers")
    assert (
        printed("analyze", "t.csv", *FLAGS, "--where", "visit_date >= 20200101")["sample"]["rows_used"]
        == len(DATA) // 2
    )


def test_the_baseline_table_shows_dates_as_dates(command):
    born = pd.Timestamp("2010-01-01") + pd.to_timedelta(DATA.index * 3, "D")
    DATA[["id", "arm", "y"]].assign(dob=born).to_stata(
        "t.dta", write_index=False, convert_dates={"dob": "td"}
    )
    assert command("analyze", "t.dta", *FLAGS, "--baseline-table", "dob", "--report", "r.docx")[0] == 0
    low, median, high = (
        f"{each:%Y-%m-%d}" for each in pd.Series(born[DATA["arm"] == 1]).quantile([0.25, 0.5, 0.75])
    )
    assert f"{median} ({low} to {high})" in text_of(Path("r.docx").read_bytes())


@pytest.mark.parametrize("format", ["html", "docx"])
def test_the_report_tells_how_the_outcome_and_the_covariates_were_made(tmp_path, format):
    options = {
        "outcome": ["y", "z"],
        "index": "anderson",
        "reverse": "z",
        "winsorize": 0.01,
        "unit": "person",
    }
    options |= {"compute": "kg = round(weight)", "covariates": "kg", "subgroup": "band"}
    finished = analysed(tmp_path, long(DATA), **ROUNDS, **options)
    text, result = text_of(report(finished, format)), finished.analysed[0][1]
    weights = " and ".join(f"{each.weight:.3f}" for each in result.index)
    for words in (
        "We computed 'kg' as round(weight).",
        "We read 'kg' and 'band' from each participant's baseline row",
        "We winsorized 'y' at its 1% and 99% quantiles",
        f"weights of Anderson (2008): {weights}. The sign of 'z' was reversed.",
        "Anderson, M. L. (2008)",
        "band at baseline: low",
        f"{np.round(DATA['weight0'][DATA['arm'] == 1]).mean():.2f} (",
    ):
        assert words in text


def test_the_report_counts_the_people_of_pooled_rounds_once(tmp_path):
    finished = analysed(tmp_path, long(DATA), wave="wave", after=["baseline", "endline"], unit="person")
    people, text = DATA["arm"].sum(), text_of(report(finished, "docx"))
    assert (
        text.count(f"{2 * people} records of {people} participants") == 2
        and f"{2 * people} participants" not in text
    )
