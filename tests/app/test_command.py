from dataclasses import replace

import pandas as pd
import pyreadstat
import pytest

import crct_core as crct
from crct_app.trials.examples import EXAMPLES
from crct_app.trials.propose import propose
from crct_app.trials.run import run
from crct_app.trials.sources import Source, Sources
from tests.helpers import FLAGS, analyze, trial


@pytest.fixture
def path(tmp_path):
    trial(clusters=16).to_csv(tmp_path / "trial.csv", index=False)
    return tmp_path / "trial.csv"


def best(result):
    return next(row for row in result["intervals"] if row["recommended"])


def test_the_json_is_the_cores_result(printed, path):
    expected = analyze(trial(clusters=16), cluster_size="size", covariates=["x", "size"], level=0.9).to_dict()
    for covariates in (["x", "size"], ["x,size"], ["x", "--covariates", "size"]):
        result = printed(
            "analyze", path, *FLAGS, "--cluster-size", "size", "--level", 0.9, "--covariates", *covariates
        )
        assert best(result) == pytest.approx(best(expected))
        assert result["assumptions"] == expected["assumptions"]


def test_the_file_may_come_last(command, path):
    assert command("analyze", *FLAGS, path) == command("analyze", path, *FLAGS)


def test_the_table_leads_with_the_answer_and_offers_no_lower_bound_interval(command, path):
    status, out, _ = command("analyze", path, *FLAGS, "--randomization-test")
    assert status == 0 and out.startswith("The effect on y is")
    assert "not an interval" in next(line for line in out.splitlines() if "lower bound" in line)
    assert "all 12,870 possible assignments" in " ".join(out.split())


def test_several_outcomes(command, printed, path):
    results = printed(
        "analyze", path, *FLAGS, "--outcome", "x", "--subgroup", "block", "--randomization-test"
    )["results"]
    assert [(each["outcome"], each["subgroup"]) for each in results] == [
        ("y", "0"),
        ("y", "1"),
        ("x", "0"),
        ("x", "1"),
    ]
    assert all(
        each["p_holm"] >= best(each)["p_value"] and each["randomization_test"]["exact"] for each in results
    )
    assert "effect on y where block is 1 is" in command("analyze", path, *FLAGS, "--subgroup", "block")[1]
    assert "Reduction in width" in command("analyze", path, *FLAGS, "--outcome", "x")[1]


@pytest.mark.parametrize("declared", [["-99", "-98"], ["-99,-98"], ["-99", "--missing=-98"]])
def test_missing_codes_can_be_declared(printed, path, declared):
    clean = printed("analyze", path, *FLAGS)
    path.write_text(path.read_text() + "0,0,-99,0,9,0\n1,1,-98.0,0,9,0\n")
    assert printed("analyze", path, *FLAGS, "--missing", *declared)["intervals"] == clean["intervals"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["analyze", "absent.csv", *FLAGS], "absent.csv"),
        (["analyze", "FILE", "--outcome", "y"], "--treatment"),
        (["analyze", "FILE", *FLAGS, "--level", "high"], "--level"),
        (["analyze", "FILE", *FLAGS, "--report", "FILE"], "overwrite"),
        (["analyze", "FILE", *FLAGS, "--report", "no/such/folder/r.html"], "Cannot write"),
        (["analyze", "FILE", *FLAGS, "--settings", "FILE"], "not a crct settings file"),
        (["analyze", "FILE", "--outcome", "y", "--treatment", "size", "--cluster", "id"], "--treated"),
        (["power", "--clusters", "20"], "units per cluster"),
        (["power", "--clusters=20", "--units-per-cluster=9", "--effect=inf", "--icc=0"], "finite"),
        (["simulate", "--dgp", "5"], "--dgp"),
        (["simulate", "--seed", "-1"], "seed"),
        (["simulate", "--replications", "1"], "replications"),
        (["draw"], "analyze"),
    ],
)
def test_bad_input_exits_2_with_one_message(command, path, arguments, words):
    status, out, err = command(*(path if each == "FILE" else each for each in arguments))
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert words in err


@pytest.mark.parametrize(
    ("codes", "labels", "extra", "sign"),
    [
        ((1, 2), ("Control", "Intervention"), [], 1),
        ((0, 1), ("Treatment group", "Control group"), [], -1),
        ((0, 1), ("Treatment", "Control"), ["--treatment", "A rm"], -1),
        ((0, 1), ("Nothing", "Cash"), [], 1),
        ((1, 2), ("Voucher", "Cash"), ["--treated", "voucher"], -1),
        ((1, 2), ("Voucher", "Cash"), ["--treated", "2"], 1),
        ((1, 2), ("Voucher", "Cash"), [], None),
        ((0, 1), ("Cash transfer", "Pure control"), [], None),
    ],
)
def test_value_labels_help_to_pick_the_arms(command, printed, tmp_path, codes, labels, extra, sign):
    data = trial()
    coded = data.assign(arm=data["arm"].map(dict(enumerate(codes))))
    pyreadstat.write_dta(
        coded, str(tmp_path / "t.dta"), variable_value_labels={"arm": dict(zip(codes, labels, strict=True))}
    )
    if sign is None:
        assert "treated arm" in command("analyze", tmp_path / "t.dta", *FLAGS)[2]
    else:
        found = best(printed("analyze", tmp_path / "t.dta", *FLAGS, *extra))
        assert found["estimate"] == pytest.approx(sign * analyze(data).recommended.estimate)


def test_a_labelled_covariate_stays_a_number_and_says_so(printed, tmp_path):
    data = trial().assign(x=lambda d: d.index % 3)
    pyreadstat.write_sav(data, str(tmp_path / "t.sav"), variable_value_labels={"x": {0: "a", 1: "b", 2: "c"}})
    result = printed("analyze", tmp_path / "t.sav", *FLAGS, "--covariates", "x")
    assert best(result)["estimate"] == pytest.approx(analyze(data, covariates=["x"]).recommended.estimate)
    assert [each["code"] for each in result["warnings"] if "as numbers" in each["message"]] == [
        "codes_as_numbers"
    ]


def test_naming_the_event_answers_the_readers_doubt(printed, tmp_path):
    data = trial(clusters=16).assign(y=lambda d: 1 + d.index % 3)
    pyreadstat.write_dta(
        data, str(tmp_path / "t.dta"), variable_value_labels={"y": {1: "Yes", 2: "No", 3: "Partly"}}
    )
    unnamed, named = (
        printed("analyze", tmp_path / "t.dta", *FLAGS, *extra) for extra in ([], ["--event", "yes", "3"])
    )
    assert ["--event" in str(each["warnings"]) for each in (unnamed, named)] == [True, False]
    assert best(named)["estimate"] == pytest.approx(
        analyze(data.assign(y=data["y"] != 2)).recommended.estimate
    )


def test_running_out_of_memory_is_a_plain_message(command, path, monkeypatch):
    def exhausted(*arguments, **keywords):
        raise MemoryError

    monkeypatch.setattr("crct_app.cli.analyze.run", exhausted)
    status, out, err = command("analyze", path, *FLAGS)
    assert (status, out, err.count("\n")) == (2, "", 1) and "not enough memory" in err


def test_the_command_looks_at_columns_that_were_not_named(command, printed, tmp_path):
    data = pd.concat([trial().assign(visit=visit) for visit in (1, 2)])
    data.to_csv(tmp_path / "long.csv", index=False)
    assert "repeated_units" in [
        each["code"] for each in printed("analyze", tmp_path / "long.csv", *FLAGS)["warnings"]
    ]
    data.assign(arm=(data["arm"] + data["visit"]) % 2).to_csv(tmp_path / "long.csv", index=False)
    assert "changes with 'visit'" in command("analyze", tmp_path / "long.csv", *FLAGS)[2]


def test_labels_serve_in_conditions_and_keys_match_across_formats(printed, tmp_path):
    data = trial(clusters=16).assign(poor=lambda d: 1 + (d.index % 3 > 0))
    labels = {"poor": {1: "No", 2: "Yes"}}
    pyreadstat.write_dta(
        data.drop(columns="arm").astype(float), str(tmp_path / "t.dta"), variable_value_labels=labels
    )
    data.drop_duplicates("id")[["id", "arm"]].to_csv(tmp_path / "arms.csv", index=False)
    for condition in ("poor == yes", "poor == 2", "poor != 1"):
        found = printed(
            "analyze",
            tmp_path / "t.dta",
            *FLAGS,
            "--join",
            tmp_path / "arms.csv",
            "--join-on",
            "id",
            "--where",
            condition,
        )
        assert best(found)["estimate"] == pytest.approx(analyze(data[data["poor"] == 2]).recommended.estimate)


def test_power_and_simulate_print_the_cores_results(command, printed):
    design = {
        "units_per_cluster": 20,
        "effect": -0.3,
        "icc": 0.05,
        "cost_treated": 900,
        "cost_control": 400,
        "cost_unit": 10,
    }
    arguments = [f"--{name.replace('_', '-')}={value}" for name, value in design.items()]
    assert printed("power", *arguments, "--simulate", 200) == crct.power(**design, simulate=200).to_dict()
    assert "The cheapest design" in command("power", *arguments)[1]
    assert (
        printed("simulate", "--dgp", 2, "--replications", 50)
        == crct.simulate(dgp=2, replications=50).to_dict()
    )
    assert "Monte Carlo errors" in command("simulate", "--replications", 50)[1]


@pytest.mark.parametrize("example", EXAMPLES[:3], ids=lambda example: example.title)
def test_an_example_is_a_template_that_reads_back_as_itself(example):
    table = example.table()
    proposal = propose(table)
    assert "simulated" in table.name and example.csv() == example.csv()
    proposal = replace(proposal, outcome=proposal.outcome or example.request.outcome)
    assert Sources(Source(table)).roles(proposal) == Sources(Source(table)).roles(example.request)
    assert not {
        row.estimator for row in run(Sources(Source(table)), example.request).analysed[0][1].unavailable
    } - {"size_adjusted", "blockwise"}


def test_the_first_example_has_the_shape_of_the_papers_application():
    sample = run(Sources(Source(EXAMPLES[0].table())), EXAMPLES[0].request).analysed[0][1].sample
    assert (sample["clusters"], sample["treated"]["clusters"], round(sample["rows_used"] / 314)) == (
        314,
        150,
        45,
    )
