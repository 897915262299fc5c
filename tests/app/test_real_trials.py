"""The command on real trials, awkward files and published power examples, where they are present."""

import math

import pandas as pd
import pytest

from crct_app.reading import read_path
from crct_app.trials.propose import propose
from tests.helpers import SHARED, analyze, needs_shared, shared_json

pytestmark = needs_shared
TRIALS = shared_json("trials/expected.json", [])
AWKWARD = shared_json("awkward/expected.json", {"cases": []})


def flags(options):
    return [
        word
        for name, value in options.items()
        for word in (
            "--" + name.replace("_", "-"),
            *([] if value is True else value if isinstance(value, list) else [value]),
        )
    ]


def assert_figures(found, expected):
    for name in {"estimate", "std_error", "df", "low", "high"} & {
        name for name in expected if expected[name] is not None
    }:
        assert found[name] == pytest.approx(expected[name], rel=1e-6)


def assert_rows_match(found, expected):
    rows = {(row["estimator"], row["variance"]): row for row in found}
    for row in expected:
        assert_figures(rows[row["estimator"], row["variance"]], row)


@pytest.mark.parametrize(
    "case", shared_json("trials/analyses.json", []), ids=lambda case: f"{case['topic']} {case['file']}"
)
def test_analyses(printed, case):
    result, expected = (
        printed("analyze", SHARED / "trials" / case["file"], *flags(case["options"])),
        case["expect"],
    )
    assert_rows_match(result.get("intervals", []), expected.get("intervals", []))
    for found, effect in zip(result.get("effects", []), expected.get("effects", []), strict=False):
        assert found["measure"] == effect["measure"]
        assert_figures(found, effect)
    assert len(result.get("effects", [])) >= len(expected.get("effects", []))
    if "subgroups" in expected:
        for found, row in zip(result["results"], expected["subgroups"], strict=True):
            assert_rows_match(found["intervals"], [row | {"estimator": "hajek", "variance": "conservative"}])
        (found,) = result["interactions"]
        assert_figures(found | {"estimate": -found["estimate"]}, expected["interaction"])
    for arm, row in expected.get("arms", {}).items():
        assert_rows_match(next(each for each in result["results"] if each["arm"] == arm)["intervals"], [row])
    assert not {"repeated_units", "two_values"} & {each["code"] for each in result.get("warnings", [])}


CASES = shared_json("trials/headlines.json", [])
HEADLINES = [case for case in CASES if "headline" in case["expect"]]


@pytest.mark.parametrize("case", HEADLINES, ids=lambda case: f"{case['topic']} {case['file']}")
def test_headlines(printed, monkeypatch, case):
    monkeypatch.chdir(SHARED / "trials")
    result = printed("analyze", case["file"], *flags(case["options"]))
    expected, tolerance, found = case["expect"], case["tolerance"], result["headline"]
    link = math.log if found["measure"].endswith("ratio") else float
    assert link(found["estimate"]) == pytest.approx(
        link(expected["headline"]["estimate"]), abs=tolerance * found["std_error"]
    )
    expected = expected | {"headline": {name: expected["headline"][name] for name in ("std_error", "df")}}
    for part, figures in expected.items():
        assert {name: result[part][name] for name in figures} == pytest.approx(figures, rel=tolerance)


@pytest.mark.parametrize(
    "case", [case for case in CASES if case not in HEADLINES], ids=lambda case: case["file"]
)
def test_lees_bounds(printed, case):
    found = printed("analyze", SHARED / "trials" / case["file"], *flags(case["options"]))["missing"]["lee"]
    expected = case["expect"]["missing"]["lee"]
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=case["tolerance"])


@pytest.mark.parametrize("case", TRIALS, ids=lambda case: case["file"])
def test_trials(printed, case):
    result = printed("analyze", SHARED / "trials" / case["file"], *flags(case["options"]))
    assert (result["sample"]["rows_used"], result["sample"]["clusters"]) == (
        case["rows_used"],
        case["clusters"],
    )
    assert_rows_match(result["intervals"], case["intervals"])


@pytest.mark.parametrize("case", TRIALS, ids=lambda case: case["file"])
def test_what_is_proposed_for_each_trial_is_right_or_absent(case):
    proposal, options = propose(read_path(SHARED / "trials" / case["file"])), case["options"]
    assert proposal.cluster == (options["cluster"],)
    assert proposal.treatment in (options["treatment"], None)
    assert proposal.outcome in ((options["outcome"],), ())


@pytest.mark.parametrize("case", AWKWARD["cases"], ids=lambda case: case["file"])
def test_awkward_files(command, printed, case):
    arguments = ["analyze", SHARED / "awkward" / case["file"], *flags(AWKWARD["options"])]
    if case["expect"] == "error":
        status, out, err = command(*arguments)
        assert (status, out, err.count("\n")) == (2, "", 1)
        assert case["mentions"] in err
        return
    result = printed(*arguments)
    if case["expect"] == "warning":
        assert any(case["mentions"] in warning["message"] for warning in result["warnings"])
        result = printed(*arguments, "--missing", case["mentions"])
    else:
        assert result["sample"]["rows_dropped"] == case.get("rows_dropped", 0)
    assert_rows_match(result["intervals"], AWKWARD["clean"])


@pytest.mark.parametrize("case", shared_json("power_examples.json", []), ids=lambda case: case["source"])
def test_power_examples(printed, case):
    rows = printed("power", *flags(case["options"]))["methods"]
    (row,) = [
        row for row in rows if (row["estimator"], row["variance"]) == (case["estimator"], case["variance"])
    ]
    assert abs(row[case["field"]] - case["value"]) <= case["tolerance"]


@pytest.mark.parametrize("block", [None, "strata"])
def test_counts_equal_the_trial_expanded_to_rows(printed, block):
    path = SHARED / "trials" / "rock_the_vote_clusters.csv"
    counts = pd.read_csv(path)
    rows = counts.loc[counts.index.repeat(counts["n"])].reset_index(names="id")
    rows["y"] = rows.groupby("id").cumcount() < rows["r"]
    expected = analyze(rows, treatment="treated", block=block).to_dict()["intervals"]
    result = printed(
        "analyze",
        path,
        "--outcome=r",
        "--out-of=n",
        "--treatment=treated",
        *([f"--block={block}"] if block else []),
    )
    assert len(result["intervals"]) == len(expected)
    assert_rows_match(result["intervals"], expected)
    proposal = propose(read_path(path))
    assert (proposal.outcome, proposal.out_of, proposal.treatment, proposal.block) == (
        ("r",),
        "n",
        "treated",
        ("strata",),
    )
