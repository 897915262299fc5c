"""Which columns are numbers and which categories, and the table of balance."""

import json
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

from crct_app import read_data
from crct_app.ui.navigation import script
from tests.assignment.lists import REGIONS, assign, clinics, coded_clinics, codes, labelled_file
from tests.helpers import FIXTURES

DRAW = ("--cluster", "id", "--seed", 5)


@pytest.fixture(autouse=True)
def _list(tmp_path, monkeypatch, inline_worker):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "list.dta").write_bytes(labelled_file())


def notices(printed):
    return [each["code"] for each in printed["warnings"]]


def levels(printed, column):
    return [row["level"] for row in printed["balance"] if row["column"] == column]


def cutoff_with_indicators():
    data = coded_clinics()
    terms = pd.get_dummies(data["region"], drop_first=True, dtype=float).assign(rate=data["rate"])
    standard = ((terms - terms.mean()) / terms.std()).to_numpy()
    scores = [np.sum(standard[list(arm)].sum(axis=0) ** 2) for arm in combinations(range(12), 6)]
    return pytest.approx(np.quantile(scores, 0.1))


def test_labelled_codes_are_balanced_as_categories(printed):
    found = printed("assign", "list.dta", *DRAW, "--balance", "region", "rate")
    assert found["cutoff"] == cutoff_with_indicators()
    assert levels(found, "region") == list(REGIONS.values()) and "labelled_categories" in notices(found)
    data = read_data("list.dta", labels=["id"], either=["region", "rate"])
    in_python = assign(data, seed=5, balance=["region", "rate"])
    assert list(in_python.arms) == [row["arm"] for row in found["assignment"]]
    assert in_python.balance[0].level == "North" and "4 categories" in in_python.summary()[1]


def test_labelled_codes_are_matched_and_compared_as_categories(printed):
    matched = printed("assign", "list.dta", *DRAW, "--match", "region", "rate")
    assert (
        matched["assignment"]
        == assign(coded_clinics(), seed=5, match=["region", "rate"], categorical="region").to_dict()[
            "assignment"
        ]
    )
    compared = printed("assign", "list.dta", *DRAW, "--compare", "region")
    treated = coded_clinics()["region"][[row["arm"] == "treated" for row in compared["assignment"]]]
    assert [(row["level"], row["means"][0]) for row in compared["balance"]] == [
        (label, pytest.approx((treated == code).mean())) for code, label in REGIONS.items()
    ]


def test_the_page_takes_labelled_codes_as_categories():
    app = AppTest.from_file(script("randomize"), default_timeout=60).run()
    app.main.file_uploader[0].set_value(("list.dta", labelled_file(), "application/octet-stream")).run()
    app.radio(key="randomize.method").set_value("balance").run()
    app.multiselect(key="randomize.balance").set_value(["region", "rate"]).run()
    assert any("used as 4 categories" in each.value for each in app.caption)
    app.main.button[0].click().run()
    assert app.session_state["randomize_view"].drawn.allocation.cutoff == cutoff_with_indicators()


@pytest.mark.parametrize("flag", ["--balance", "--match", "--compare"])
def test_a_measurement_with_a_missing_code_stays_a_number(printed, flag):
    found = printed("assign", "list.dta", *DRAW, flag, "size")
    assert levels(found, "size") == [None] and notices(found).count("labelled_missing") == 1
    assert "partly_labelled" not in notices(found)


def test_python_points_out_the_labelled_value_of_a_measurement():
    with pytest.warns(UserWarning, match="99 = Missing"):
        data = read_data("list.dta", labels=["id"], either=["size"])
    (notice,) = [each for each in assign(data, balance="size").warnings if each.code == "partly_labelled"]
    assert notice.fields == {"column": "size", "values": ("99",)} and "99 (Missing)" in notice.message


@pytest.mark.parametrize(
    ("labels", "expected", "notice"),
    [
        ({1: "Low", 4: "High"}, [None], "partly_labelled"),
        ({1: "A", 2: "B", 3: "C"}, ["A", "B", "C", "4"], "labelled_categories"),
        ({1: "A", 2: "A", 3: "B", 4: "C"}, ["1 (A)", "2 (A)", "3 (B)", "4 (C)"], "labelled_categories"),
        (
            {1: "Yes", 2: "No", 3: "Partly", 4: "Refused"},
            ["Yes", "No", "Partly", "Refused"],
            "labelled_missing",
        ),
    ],
)
def test_other_ways_of_labelling(printed, tmp_path, labels, expected, notice):
    (tmp_path / "list.dta").write_bytes(labelled_file(region=labels))
    found = printed("assign", "list.dta", *DRAW, "--balance", "region", "rate")
    assert levels(found, "region") == expected and notice in notices(found)
    assert "codes_as_numbers" not in notices(found)
    assert not any("counted as a number" in each["message"] for each in found["warnings"])


@pytest.mark.parametrize("flag", ["--balance", "--match", "--compare"])
@pytest.mark.parametrize("step", [1, 110])
def test_unlabelled_codes_draw_a_warning_whose_advice_works(printed, flag, step):
    coded_clinics().assign(region=lambda d: step * d["region"]).to_csv("list.csv", index=False)
    draw = ("assign", "list.csv", *DRAW, flag, "region", "rate")
    assert notices(printed(*draw)).count("codes_as_numbers") == 1
    declared = printed(*draw, "--categorical", "region")
    assert len(levels(declared, "region")) == 4 and "codes_as_numbers" not in notices(declared)


def test_the_page_can_compare_unlabelled_codes_as_categories():
    app = AppTest.from_file(script("randomize"), default_timeout=60).run()
    content = coded_clinics().to_csv(index=False).encode()
    app.main.file_uploader[0].set_value(("list.csv", content, "text/csv")).run()
    app.main.button[0].click().run()
    assert "codes for categories" in app.warning[0].value
    app.multiselect(key="randomize.compare_as_categories").select("region").run()
    assert not app.warning and any("region: 4" in each.proto.body for each in app.get("html"))


def test_measurements_and_ranks_draw_none():
    data = clinics().assign(rank=range(1, 13), urban=[0, 1] * 6)
    assert "codes_as_numbers" not in codes(assign(data, balance=["size", "rank", "urban"]))


@pytest.mark.parametrize(("name", "rows"), [("line", 1), ("categories", 4)])
def test_a_record_of_release_0_2_0_on_labelled_codes_verifies(command, printed, tmp_path, name, rows):
    path = FIXTURES / "allocations" / f"v1-labelled-{name}.json"
    record = json.loads(path.read_text())
    for file in ([], ["list.dta"]):
        found = printed("assign", *file, "--verify", path)
        assert found["record"] == record and len(levels(found, "region")) == rows
    coded_clinics().replace({"region": {4: 3}}).to_csv("other.csv", index=False)
    assert "'region' differs" in command("assign", "other.csv", "--verify", path)[2]


def test_a_new_record_on_labelled_codes_verifies_and_equals_the_declared_one(printed):
    found = printed("assign", "list.dta", *DRAW, "--balance", "region", "rate", "--record", "r.json")
    declared = json.loads((FIXTURES / "allocations" / "v1-labelled-categories.json").read_text())
    assert all(found["record"][part] == declared[part] for part in ("result", "list"))
    coded_clinics().to_csv("codes.csv", index=False)
    for file in ([], ["list.dta"], ["codes.csv"]):
        assert printed("assign", *file, "--verify", "r.json")["record"] == found["record"]


@pytest.mark.parametrize("names", [["city", "town", "village"], ["5", "10+", "none"]])
def test_the_order_of_a_files_factor_does_not_change_the_draw(names):
    data = clinics()
    data["kind"] = data["kind"].map(dict(zip(["city", "town", "village"], names, strict=True)))
    data.to_csv("list.csv", index=False)
    text = read_data("list.csv", labels=["id"], either=["rate"], categories=["kind"])
    factor = text.assign(kind=text["kind"].cat.reorder_categories(names[::-1], ordered=True))
    assert (
        assign(factor, balance=["kind", "rate"]).record() == assign(text, balance=["kind", "rate"]).record()
    )


@pytest.mark.parametrize(("pairs", "listed"), [(100, 100), (101, 0), (1_500, 0)])
def test_the_table_of_balance_sets_no_limit_on_strata(printed, pairs, listed):
    data = pd.DataFrame({"id": range(2 * pairs), "pair": np.arange(2 * pairs) // 2})
    data.to_csv("pairs.csv", index=False)
    found = printed("assign", "pairs.csv", *DRAW, "--block", "pair", "--compare", "pair")
    assert len({(row["block"], row["arm"]) for row in found["assignment"]}) == 2 * pairs
    assert len(found["balance"]) == listed and ("strata_not_listed" in notices(found)) == (not listed)
    assert len(assign(data, block="pair").balance_on(data, "pair")) == pairs
