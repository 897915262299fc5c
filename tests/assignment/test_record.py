"""The records in `fixtures/allocations` must reproduce for ever: add to them, and never regenerate them."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from crct_core import InputError
from crct_core.assignment import check_list, read_record
from crct_core.assignment.record import checksum
from tests.assignment.lists import assign, clinics, saved
from tests.helpers import FIXTURES

RECORDS = [
    "complete",
    "strata",
    "pairs",
    "blocks",
    "constrained",
    "sampled",
    "sampled-unequal",
    "labelled-line",
    "labelled-categories",
]


def fixture(name):
    return json.loads((FIXTURES / "allocations" / f"v1-{name}.json").read_text(encoding="utf-8"))


def resealed(record):
    content = {key: value for key, value in record.items() if key != "checksum"}
    return {**content, "checksum": checksum(content)}


@pytest.mark.parametrize("name", RECORDS)
def test_version_1_reproduces_without_numpys_generators_or_the_matching(name, monkeypatch):
    monkeypatch.setattr(np, "random", None)
    monkeypatch.setattr("rustworkx.max_weight_matching", None)
    record = fixture(name)
    allocation = read_record(record)
    assert list(allocation.arms) == [row["arm"] for row in record["result"]["assignment"]]
    assert allocation.record() == record


def test_the_kept_allocations_are_rebuilt():
    drawn = assign(clinics(20).iloc[::-1], balance=["size", "kind"], candidates=300)
    assert np.array_equal(read_record(saved(drawn)).kept_allocations(), drawn.kept_allocations())
    assert read_record(saved(assign())).kept_allocations() is None


def test_another_programs_way_of_writing_json_does_no_harm():
    text = json.dumps(fixture("constrained"), sort_keys=True).replace(".0,", ",").replace(".0]", "]")
    assert read_record(json.loads(text)).record() == fixture("constrained")


def test_what_the_command_prints_is_a_record_too():
    printed = json.loads(json.dumps(assign().to_dict()))
    assert read_record(printed).arms == assign().arms
    printed["assignment"][0]["arm"] = "other"
    with pytest.raises(InputError, match="was edited"):
        read_record(printed)


def test_an_edit_is_found_even_with_a_new_checksum():
    record = saved(assign())
    row = record["result"]["assignment"][3]
    row["arm"] = {"treated": "control", "control": "treated"}[row["arm"]]
    with pytest.raises(InputError, match="does not match its own checksum"):
        read_record(record)
    with pytest.raises(InputError, match="another arm for 'c3'"):
        read_record(resealed(record))


@pytest.mark.parametrize(
    ("record", "message"),
    [
        ([], "not an allocation record"),
        ({"format": "crct-settings"}, "not an allocation record"),
        ({"format": "crct-allocation", "version": 2}, "Upgrade"),
        ({"format": "crct-allocation", "version": 1}, "incomplete"),
    ],
)
def test_other_files_are_refused(record, message):
    with pytest.raises(InputError, match=message):
        read_record(record)


@given(st.data(), st.sampled_from([None, -1, 2.5, "x", [], {}, [[1]], float("nan")]))
def test_any_damage_gets_a_message_or_leaves_the_arms(data, value):
    record = part = fixture("constrained")
    while True:
        key = data.draw(st.sampled_from(list(part) if isinstance(part, dict) else range(len(part))))
        if not (part[key] and isinstance(part[key], dict | list) and data.draw(st.integers(0, 4))):
            break
        part = part[key]
    part[key] = value
    try:
        arms = read_record(resealed(record)).arms
    except InputError as error:
        assert "record" in str(error)
    else:
        assert arms == read_record(fixture("constrained")).arms


def test_a_list_is_checked_against_the_record():
    allocation = read_record(saved(assign(balance=["size", "kind"], block="region")))
    check_list(allocation, clinics().iloc[::-1].assign(rate=0))
    with pytest.raises(InputError, match="'c12' is not in the record and 'size' differs for 'c0'"):
        check_list(allocation, clinics(13).replace({"size": {40: 41}}))
