import json
import re
import shlex

import pytest

from crct_app.reading import read_path
from crct_app.ui.randomize import example
from tests.assignment.lists import assign, clinics
from tests.helpers import ROOT

DRAW = ("--cluster", "id", "--seed", 1)


@pytest.fixture(autouse=True)
def _list(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    clinics().to_csv("list.csv", index=False)


def test_the_command_draws_what_python_does(printed):
    found = printed("assign", *DRAW, "--block", "region", "--balance", "size,kind", "rate", "list.csv")
    expected = assign(block="region", balance=["size", "kind", "rate"]).to_dict()
    assert list(found) == [
        *("assignment", "allocations", "kept", "cutoff", "score", "seed", "balance", "warnings", "record")
    ]
    assert all(found[name] == expected[name] for name in ("assignment", "allocations", "kept", "cutoff"))
    plain = printed("assign", "list.csv", *DRAW, "--arms", "a", "b", "c", "--shares", 2, 1, 1)
    assert [row["arm"] for row in plain["assignment"]].count("a") == 6
    assert plain["assignment"][0]["block"] is plain["allocations"] is plain["kept"] is plain["cutoff"] is None


def test_the_manuals_command_runs_on_the_template(printed, tmp_path):
    (tmp_path / example.FILE_NAME).write_bytes(example.example_csv())
    manual = (ROOT / "docs" / "randomize.md").read_text(encoding="utf-8")
    (line,) = re.findall(r"```sh\ncrct (.*?)```", manual.replace("\\\n", ""), re.DOTALL)
    assert len(printed(*shlex.split(line))["assignment"]) == 24


def test_a_missing_code_is_pointed_out_and_can_be_declared(command, printed):
    clinics().replace({"size": {40: -99}}).to_csv("list.csv", index=False)
    draw = ("assign", "list.csv", *DRAW, "--match", "size")
    assert [each["code"] for each in printed(*draw)["warnings"]] == ["missing_code"]
    assert "missing for cluster 'c0'" in command(*draw, "--missing", "-99,-98")[2]


def test_the_protocol_says_what_was_done(command):
    clinics(13).to_csv("list.csv", index=False)
    text = " ".join(command("assign", "list.csv", *DRAW, "--match", "size", "--compare", "kind")[1].split())
    assert (
        "5 pairs and 1 block of 3 by optimal matching" in text and "remainder was assigned at random" in text
    )
    assert "size, mean (SD)" in text and "kind: city" in text


def test_a_record_is_written_verified_and_never_overwritten(command, printed, tmp_path):
    clinics().to_csv("list.csv", index=False, sep=";", decimal=",")
    draw = (
        "assign",
        "list.csv",
        "--cluster",
        "id",
        "--match",
        "rate",
        "--decimal",
        ",",
        "--record",
        "r.json",
    )
    first = printed(*draw, "--seed", 1)
    assert json.loads((tmp_path / "r.json").read_text()) == first["record"]
    assert printed("assign", "--verify", "r.json") == printed(*draw, "--seed", 1) == first
    assert "byte for byte" in " ".join(command("assign", "list.csv", "--verify", "r.json")[1].split())
    assert "only record of another draw" in command(*draw, "--seed", 2)[2]
    clinics().iloc[1:].to_csv("list.csv", index=False, sep=";", decimal=",")
    assert "'c0' is not in the list" in command("assign", "list.csv", "--verify", "r.json")[2]


@pytest.mark.parametrize(("name", "first"), [("out.csv", "007"), ("out.xlsx", "=1+1")])
def test_the_written_list_reads_back_with_the_same_ids(printed, name, first):
    clinics().replace({"id": {"c0": first, "c1": "7", "c2": 'Saint-É, "old"'}}).to_csv(
        "list.csv", index=False
    )
    found = printed("assign", "list.csv", *DRAW, "--block", "region", "--output", name)["assignment"]
    data, _ = read_path(name).select(labels=["id", "block", "arm"])
    assert data.to_numpy().tolist() == [list(row.values()) for row in found] and found[0]["cluster"] == first


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (DRAW, "Name the list"),
        (("list.csv", "--cluster", "id"), "--seed"),
        (("list.csv", *DRAW, "--output", "list.csv"), "would overwrite"),
        (("list.csv", *DRAW, "--output", "list.pdf"), ".csv or .xlsx"),
        (("list.csv", *DRAW, "--arms", "=a", "b", "--output", "out.csv"), "take for formulas"),
        (("list.csv", *DRAW, "--record", "nowhere/r.json"), "Cannot write"),
        (("--verify", "list.csv"), "not JSON"),
        (("--verify", "r.json", "--seed", 1), "--seed cannot go with --verify"),
    ],
)
def test_mistakes_get_one_message(command, arguments, message):
    status, out, err = command("assign", *arguments)
    assert (status, out) == (2, "") and message in err
