"""The R and Stata commands, and the rows that they read, on simulated trials.

`tests/fixtures/r/commands.txt` holds the text of every case, so that it is pinned where R is absent.
"""

import re
import shutil

import numpy as np
import pandas as pd
import pytest

import crct_core as crct
from crct_app.output.other_programs import commands_text, rows_csv
from crct_core.analysis.commands.names import Namer
from tests.app.hostile import CONTROL, NAMES, TREATED, hostile_trial
from tests.app.in_r import effects_of, gaps, run_in_r
from tests.app.reports import text_of
from tests.app.test_analyse_methods import loaded
from tests.helpers import FIXTURES, ROLES, analyze, trial

ODDS, RATE = "--measure odds_ratio", "--outcome count --person-time time"
MEANS = "--outcome y --units-measured n --outcome-sd sd"
CASES = f"""
units design --outcome y --cluster-size size --measure standardized
units design --outcome yes --estimand cluster {ODDS}
units design {RATE} --measure ratio --subgroup girl
units blockwise --outcome y --block pair
totals blockwise --outcome yes --out-of n --block block
units regression --outcome y --block pair --covariates blanks copy colour --level 0.9
units regression --outcome y --weights weight --subgroup colour --measure hedges_g
units regression --outcome yes --block block --covariates z {ODDS}
units regression --outcome yes --weights weight --covariates x --measure ratio
units regression --outcome yes_rare --block pair --measure ratio
units regression {RATE} --covariates x --subgroup girl
totals regression --outcome yes --out-of n --covariates z {ODDS}
totals regression {MEANS} --block block
units stata --outcome y y_alike --baseline x z --change --where x<1
units stata --outcome yes_rare --block pair --covariates x {ODDS}
units stata {RATE} --weights weight --measure ratio --level 0.99999
units stata --outcome y --treatment three --all-arms --control 0 --covariates x
totals stata {RATE} --units-measured n
totals stata --outcome yes --out-of n --measure ratio
units gee --outcome y --block block --subgroup block
units gee {RATE} --covariates x --measure ratio
units gee --outcome y_flat
units regression --outcome y --block uneven --subgroup colour
totals gee --outcome yes --out-of n {ODDS}
units mixed --outcome y --block block --covariates blanks --subgroup girl
units mixed --outcome y_flat
units mixed --outcome yes --covariates blanks {ODDS} --level 0.9
units mixed --outcome yes --covariates rare {ODDS}
units mixed {RATE} --measure ratio
totals mixed {MEANS} --measure hedges_g
""".strip().splitlines()


@pytest.fixture
def units(tmp_path, monkeypatch):
    """In units.csv, with one row a cluster in totals.csv."""
    monkeypatch.chdir(tmp_path)
    data = pd.read_csv(FIXTURES / "r" / "models.csv")
    data = data.assign(
        colour=np.resize(["red", "dark green", "écru", "red", None, "écru", "dark green"], len(data)),
        blanks=data["x"].where(data.index % 9 > 0) * 1000 + 50_000,
        copy=data["arm"] * 2,
        size=30 + 3 * data["id"],
        three=data["id"] % 3,
        uneven=np.where(data["id"] % 5 < 2, data["arm"], 1 - data["arm"]),
    )
    data.to_csv("units.csv", index=False)
    firsts = {name: (name, "first") for name in ("arm", "block", "z")}
    sums = {name: (name, "sum") for name in ("yes", "count", "time")}
    totals = data.groupby("id").agg(**firsts, **sums, n=("y", "size"), y=("y", "mean"), sd=("y", "std"))
    totals.to_csv("totals.csv")
    return data


def arguments(case):
    file, method, *flags = case.split()
    return ["analyze", f"{file}.csv", "--treatment=arm", "--cluster=id", f"--method={method}", *flags]


def hostile_arguments(method):
    hostile_trial().rename(columns={"size": "d"}).to_csv("hostile.csv", index=False)
    roles = {"outcome": "y", "treatment": "arm", "cluster": "id", "covariates": "x", "subgroup": "block"}
    return [
        *("analyze", "hostile.csv", f"--method={method}", f"--treated={TREATED}", f"--control={CONTROL}"),
        *(f"--{flag}={NAMES[name]}" for flag, name in roles.items()),
        "--covariates=d",
    ]


@pytest.mark.skipif(shutil.which("Rscript") is None, reason="R is not here")
@pytest.mark.usefixtures("units")
def test_r_gives_the_same_numbers(printed, tmp_path):
    cases = [*map(arguments, CASES), hostile_arguments("regression")]
    effects = [
        (case, effect)
        for number, case in enumerate(cases)
        for effect in effects_of(printed(*case, f"--rows=rows {number}.csv"))
        if effect["commands"]["r"]
    ]
    assert len({str(case) for case, _ in effects}) == len(cases)
    found = run_in_r([effect["commands"]["r"] for _, effect in effects], tmp_path)
    for (case, ours), theirs in zip(effects, found, strict=True):
        # lme4 searches without derivatives, and takes its Hessian by differences.
        assert max(gaps(ours, theirs).values()) < (1e-3 if "--method=mixed" in case else 1e-6), case
        assert len(theirs) == 6 or re.search("R gives|R then gives", ours["commands"]["note"])


@pytest.mark.usefixtures("units")
def test_the_text_of_the_commands(printed):
    parts = []
    for case in CASES:
        commands = [each["commands"] for each in effects_of(printed(*arguments(case)))]
        last = [each for each in commands if each["r"]][-1]
        parts += [f"== {case}", *(f"-- {name}\n{text}" for name, text in last.items() if text)]
    assert "\n".join(parts) + "\n" == (FIXTURES / "r" / "commands.txt").read_text(encoding="utf-8")


def test_the_rows_are_those_that_the_model_took(printed, units):
    units.loc[units["id"] == 4, "y"] = np.nan  # So the second pair has lost an arm.
    units.to_csv("units.csv", index=False)
    case = "units regression --outcome y --block pair --covariates blanks colour --where girl=1"
    result = printed(*arguments(case), "--rows=rows.csv")
    rows, kept = pd.read_csv("rows.csv"), units[(units["girl"] == 1) & (units["pair"] != 2)]
    kept = kept[kept.groupby("pair")["arm"].transform("nunique") == 2]
    assert list(rows) == ["row", "y", "id", "pair", "arm", "blanks", "colour_red", "colour_ecru"]
    assert rows["row"].tolist() == (kept.index + 2).tolist()
    np.testing.assert_array_equal(rows[["y", "id", "pair", "arm"]], kept[["y", "id", "pair", "arm"]])
    np.testing.assert_allclose(rows["blanks"], kept["blanks"].fillna(kept["blanks"].mean()))
    columns = pd.get_dummies(rows.iloc[:, 3:], columns=["pair"]).astype(float)
    assert np.linalg.lstsq(columns, rows["y"])[0][0] == pytest.approx(result["headline"]["estimate"])


@pytest.mark.usefixtures("units")
def test_each_result_picks_its_own_rows(printed):
    found = printed(*arguments("units stata --outcome y yes --subgroup girl"), "--rows=rows.csv")
    rows, effects = pd.read_csv("rows.csv"), effects_of(found)
    assert rows["result"].nunique() == len(effects) == 8
    for effect in effects:
        number, model = re.search(r"== (\d+)\nregress (.*?),", effect["commands"]["stata"]).groups()
        own, (outcome, *terms) = rows[rows["result"] == int(number)], model.split()
        slopes = np.linalg.lstsq(own[terms].assign(constant=1), own[outcome])[0]
        assert slopes[-2] == pytest.approx(effect["estimate"])


@pytest.mark.usefixtures("units")
def test_no_text_of_the_users_is_in_the_file_or_acts_in_a_command(printed, tmp_path):
    found = printed(*hostile_arguments("mixed"), '--rows=a"$b`.csv')
    header, cells = (tmp_path / 'a"$b`.csv').read_text().split("\n", 1)
    assert all(re.fullmatch(r"[A-Za-z]\w{,31}", name, re.ASCII) for name in header.split(","))
    assert re.fullmatch(r"[-+\d.e,\n]+", cells)
    for commands in (each["commands"] for each in effects_of(found)):
        assert not re.search(r"[`'#%\\;{!]|\$b|<[a-z/]", commands["r"] + commands["stata"])
        assert "Rename the file of rows to crct-rows.csv" in commands["note"]


def test_names_are_legal_distinct_and_near_the_users():
    name, long = Namer(), "the pupil's score in the second reading test = "
    wanted = ["Âge (ans)", "age ans", "2nd", "得分", "if", "str12", "_n", "NA", "row", long + "a", long + "b"]
    assert [name(each) for each in wanted] == [
        *("Age_ans", "age_ans_2", "x_2nd", "x", "if_", "str12_", "n", "NA_", "row_2"),
        *("the_pupil_s_score_in_ding_test_a", "the_pupil_s_score_in_ding_test_b"),
    ]
    assert [len(name(long + "a")) for _ in range(12)] == [32] * 12


@pytest.mark.parametrize(
    ("case", "reason"),
    [
        ("units design --outcome y --covariates x", "with blocks or covariates"),
        ("units design --outcome y --block block", "with blocks or covariates"),
        ("units fang_ridder --outcome y", "Fang and Ridder's bound"),
        ("units blockwise --outcome y --block pair --cluster-size size", "count by the units measured"),
        (f"units gee --outcome yes_rare --block pair {ODDS}", "all alike"),
    ],
)
@pytest.mark.usefixtures("units")
def test_where_no_command_gives_the_number_there_is_the_reason(command, printed, tmp_path, case, reason):
    commands = printed(*arguments(case))["commands"]
    assert (commands["r"], commands["stata"]) == (None, None) and reason in commands["note"]
    status, _, err = command(*arguments(case), "--rows=rows.csv")
    assert status == 2 and reason in err and not (tmp_path / "rows.csv").exists()


def test_an_interval_that_the_bound_narrowed_is_not_claimed():
    rng = np.random.default_rng(0)
    ids = np.repeat(np.arange(80), 5)
    data = pd.DataFrame({"id": ids, "arm": ids % 2, "y": rng.normal(size=80)[ids] * (1 + 4 * (ids % 2))})
    result = analyze(data)
    assert result.bound.used and "same estimate only" in result.commands.note
    assert result.commands.r.endswith("c(estimate = b)")


def test_a_result_and_a_family_of_one_have_the_same_commands():
    (member,) = crct.analyze_many(trial(), **ROLES, method="mixed").members
    assert member.result.commands == analyze(trial(), method="mixed").commands


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--rows=units.csv", "would overwrite"),
        ("--rows=rows.dta", "ends in .csv"),
        ("--rows=absent/rows.csv", "Cannot write the rows"),
    ],
)
@pytest.mark.usefixtures("units")
def test_a_file_that_cannot_be_written_is_refused(command, flags, words):
    status, out, err = command(*arguments(f"units mixed --outcome y {flags}"))
    assert (status, out) == (2, "") and words in err


@pytest.mark.usefixtures("units")
def test_the_command_prints_them_for_another_method_or_with_the_rows(command):
    assert "In R:" not in command(*arguments("units design --outcome y"))[1]
    assert 'read.csv("mine.csv")' in command(*arguments("units design --outcome y --rows=mine.csv"))[1]
    out = command(*arguments("units stata --outcome y --subgroup girl"))[1]
    assert "--rows crct-rows.csv" in out and "== y: 1 against 0 ==" in out
    assert out.count("In R:") == out.count("In Stata:") == 4


def test_a_run_with_no_command_has_only_the_reason(finished):
    assert commands_text(finished).startswith("No standard command")
    assert not b"".join(rows_csv(finished)).strip()


@pytest.mark.parametrize("name", ["report.html", "report.docx"])
@pytest.mark.usefixtures("units")
def test_the_report_has_each_outcomes_commands_whole(printed, tmp_path, name):
    found = printed(*arguments("units gee --outcome y yes --subgroup girl"), f"--report={name}")
    text = text_of((tmp_path / name).read_bytes())
    assert all(each["commands"][part] in text for each in found["overall"] for part in ("r", "stata", "note"))
    assert text.count("xtgee y") == 2 and "commands for the other results" in text
    printed(*arguments("units design --outcome y"), f"--report={name}")
    assert "The same model in R" not in text_of((tmp_path / name).read_bytes())


def test_the_report_tab_has_the_commands_and_says_what_the_file_holds():
    page = loaded(method="stata", subgroup="w").tab("Report")
    assert "holds participants' own rows" in page.words and "have not been run in Stata" in page.words
    codes = [each.value for each in page.app.code]
    assert sum("lm_robust" in each for each in codes) == sum("\nregress " in each for each in codes) == 3
