"""Formats that store types: every one reads the same trial, and each has traps of its own."""

import decimal
import io

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pyreadstat
import pytest

from crct_core import InputError
from tests.reading.files import FIXTURES, TRIAL, TRIAL_FILES, codes, read, trial_file, values, written

pytestmark = pytest.mark.usefixtures("inline_worker")


def column(table, role, name="x"):
    frame, notes = table.select(**{role: name if role == "arm" else [name]})
    return values(frame[name]), codes(notes, warning=True)


def labelled(cells, labels, extension="dta", **settings):
    return read(
        written(pd.DataFrame({"x": cells}), extension, variable_value_labels={"x": labels}, **settings)
    )


@pytest.mark.parametrize("name", TRIAL_FILES)
def test_every_format_gives_the_same_trial_whatever_its_name(name):
    table = read(trial_file(name), "trial.csv", missing=("-99",), decimal=",")
    frame, _ = table.select(labels=["school"], arm="arm", numbers=["score"])
    assert values(frame.school) == TRIAL.school.tolist()
    assert values(frame.arm) == list("001111")
    assert values(frame.score) == [44.4, None, 1.234, None, 51, 47.5]
    assert frame.index[0] == (2 if table.options.header_row else 1)
    assert codes(table) == ["mislabelled"]


@pytest.mark.parametrize("extension", ["dta", "sav"])
def test_value_labels_stand_beside_the_codes(extension):
    table = labelled([1, 2, 2], {1: "Control", 2: "Treated"}, extension)
    assert table.value_labels == {"x": {"1": "Control", "2": "Treated"}}
    assert column(table, "arm") == (["1", "2", "2"], [])
    assert column(table, "either") == ([1, 2, 2], [])


def test_stale_value_labels_are_ignored():
    table = labelled([0, 1, 1], {1: "Yes", 2: "No"})
    assert (table.value_labels, codes(table)) == ({}, ["stale_labels"])
    assert column(table, "numbers") == ([0, 1, 1], [])


@pytest.mark.parametrize(("yes", "no"), [("Yes", "No"), ("1. Yes", "2. No"), ("[1] Si", "[2] No")])
def test_codes_labelled_yes_and_no_follow_their_labels(yes, no):
    assert column(labelled([1, 2, 1], {1: yes, 2: no}), "numbers") == ([1, 0, 1], ["yes_no"])
    assert column(labelled([1, 0, 1], {1: yes, 0: no}), "numbers") == ([1, 0, 1], [])


@pytest.mark.parametrize("name", ["labelled_text.rds", "labelled_text.sav"])
def test_text_has_value_labels_and_missing_codes_too(name):
    table = read((FIXTURES / name).read_bytes())
    assert table.value_labels["arm"] == {"0": "Treatment", "1": "Control"}
    assert table.variable_labels == {"x": "Passed"}
    assert column(table, "categories") == (["a", "b", None, None], [])
    assert column(table, "numbers") == ([1, 0, None, None], ["yes_no"])


def test_codes_labelled_yes_no_and_something_else_draw_a_warning():
    table = labelled([1, 2, 3], {1: "Yes", 2: "No", 3: "Partly"})
    assert column(table, "numbers") == ([1, 2, 3], ["codes_as_numbers"])
    assert "--event" in table.select(either=["x"])[1][0].message
    assert column(labelled([1, 2, 9], {1: "Yes", 2: "No"}), "numbers") == ([1, 2, 9], ["codes_as_numbers"])


def test_a_code_declared_missing_does_not_make_labels_stale():
    labels = {"x": {1: "Yes", 2: "No", 3: "Partly"}}
    table = read(written(pd.DataFrame({"x": [1, 2, 9]}), "dta", variable_value_labels=labels), missing=("9",))
    assert column(table, "numbers") == ([1, 0, None], ["yes_no"])


def test_partly_labelled_numbers_stay_numbers():
    assert column(labelled([4.5, 7, 99], {99: "Refused"}), "numbers") == ([4.5, 7, 99], ["labelled_missing"])


def test_the_frame_carries_labels_under_the_names_asked_and_the_values_returned():
    frame = pd.DataFrame({"ill": [1, 2, 1], "region": [3, 1, 2], "arm": [1, 2, 2], "other": [1, 1, 1]})
    regions, arms = {"1": "North", "2": "South", "3": "East"}, {"1": "Nets", "2": "None"}
    labels = {"ill": {"1": "Yes", "2": "No"}, "region": regions, "arm": arms, "other": {"1": "One"}}
    content = written(
        frame,
        "dta",
        variable_value_labels={name: {int(k): v for k, v in each.items()} for name, each in labels.items()},
        column_labels={"ill": "Ill last week", "other": "Unused"},
    )
    table = read(content)
    data, notes = table.select(either=["ILL", "region"], arm="arm", rest=True)
    assert data.attrs == {
        "file": "trial",
        "calendars": {},
        "value_labels": {"ILL": {"1": "Yes", "0": "No"}, "region": regions, "arm": arms},
        "variable_labels": {"ILL": "Ill last week"},
        "recoded": {"ILL": {"1": 1, "2": 0}},
    }
    assert codes(notes) == ["yes_no"]
    assert table.variable_labels == {"ill": "Ill last week", "other": "Unused"}
    assert list(table.values_of("region").items()) == list(regions.items())


def test_missing_values_that_the_file_declares():
    spss = labelled([4.5, 9, 97], {9: "Refused"}, "sav", missing_ranges={"x": [9, {"lo": 90, "hi": 99}]})
    stata = labelled([4.5, "a", "z"], {"a": "Refused"}, missing_user_values={"x": ["a", "z"]})
    assert column(spss, "numbers") == column(stata, "numbers") == ([4.5, None, None], [])


def test_a_transport_file_of_two_data_sets_is_refused():
    content = trial_file("trial.xpt")
    with pytest.raises(InputError, match="several data sets"):
        read(content + content[content.index(b"HEADER RECORD*******MEMB") :])


def test_a_transport_file_cut_between_records_is_refused():
    with pytest.raises(InputError, match="cut off"):
        read(trial_file("trial.xpt")[:-80])


def old_stata(frame):
    stream = io.BytesIO()
    frame.to_stata(stream, version=114, write_index=False)
    return stream.getvalue()


def test_latin_1_in_stata_files():
    frame = pd.DataFrame({"x": ["Cádiz", "Gävle"]})
    mislabelled = written(pd.DataFrame({"x": ["C_diz", "G_vle"]}), "dta")
    for content in old_stata(frame), mislabelled.replace(b"C_d", b"C\xe1d").replace(b"G_v", b"G\xe4v"):
        assert column(read(content), "labels")[0] == ["Cádiz", "Gävle"]


def test_other_encodings_in_stata_files_are_read_or_named_as_the_cause():
    def holding(text):
        return old_stata(pd.DataFrame({"x": ["_" * len(text)]})).replace(b"_" * len(text), text)

    korean = holding("서울".encode("euc_kr"))
    assert column(read(holding("Ávila".encode())), "labels")[0] == ["Ávila"]
    assert column(read(korean, encoding="euc_kr"), "labels")[0] == ["서울"]
    for encoding in ("utf-16", "hz"):
        with pytest.raises(InputError, match=f"lacks the encoding .* '{encoding}'"):
            read(korean, encoding=encoding)
    with pytest.raises(InputError, match=r"not valid as utf-8.*--encoding"):
        read(korean, encoding="utf-8")
    with pytest.raises(InputError, match=r"not valid as UTF-8 or.*--encoding"):
        read(holding("東京、大阪".encode("cp932")))


@pytest.mark.parametrize(("version", "byteorder"), [(117, "little"), (118, "little"), (118, "big")])
def test_a_binary_long_string_is_left_out(version, byteorder):
    stream = io.BytesIO()
    frame = pd.DataFrame({"note": ["text", "more"], "photo": ["abcd", "efgh"], "x": [1, 2]})
    frame.to_stata(stream, version=version, byteorder=byteorder, convert_strl=["note", "photo"])
    length = (5).to_bytes(4, byteorder)
    table = read(
        stream.getvalue().replace(b"\x82" + length + b"efgh\0", b"\x81" + length + b"\x81\xff\0\1\2")
    )
    assert table.columns == ("index", "note", "x")
    assert "'photo': long strings (strL) of binary data" in table.notes[0].message


def test_a_portable_spss_file_is_read_unless_it_is_cut_off(tmp_path):
    pyreadstat.write_por(pd.DataFrame({"x": [1.5, np.nan, 3] * 20}), str(tmp_path / "t.por"))
    content = (tmp_path / "t.por").read_bytes()
    assert column(read(content), "numbers")[0] == [1.5, None, 3] * 20
    with pytest.raises(InputError, match=r"SPSS portable.*cut off"):
        read(content[:-164])


def test_single_precision():
    table = read(old_stata(pd.DataFrame({"x": np.float32([1.1, 99.9, 2**24])})), missing=("99.9",))
    assert column(table, "numbers")[0] == [np.float32(1.1), None, 2**24]
    assert column(table, "labels") == (["1.1", None, "16777216"], ["rounded_ids", "missing_code"])


@pytest.mark.parametrize(
    ("name", "role", "expected"),
    [
        ("sequence", "numbers", [1, 2, 3, 4]),
        ("digits", "labels", ["10", "20", None, "100000"]),
        ("sorted", "numbers", [1.5, 2.5, 3, 4]),
        ("passed", "numbers", [1, 0, None, 1]),
        ("answer", "numbers", [1, 0, None, 0]),
        ("grade", "numbers", [30, 10, 20, 10]),
        ("grade", "either", ["30", "10", "20", "10"]),
        ("scaled", "numbers", [-1, 0, 1, None]),
        ("pair.2", "numbers", [5, 6, 7, 8]),
        ("long_id", "labels", ["9007199254740993", "9007199254740992", None, "1"]),
        ("visit", "labels", ["2024-02-03", None, "1969-12-31", "2024-02-03"]),
        ("latin", "labels", ["Cádiz", "NA", None, "Gävle"]),
        ("coded", "arm", ["1", "2", None, None]),
    ],
)
def test_r_vectors(name, role, expected):
    assert column(read((FIXTURES / "several.rda").read_bytes(), sheet="kinds"), role, name)[0] == expected


def test_r_objects_are_chosen_like_sheets():
    content = (FIXTURES / "several.rda").read_bytes()
    first, second = read(content), read(content, sheet="2")
    assert (first.sheets, first.options.sheet, codes(first)) == (("trial", "kinds"), "trial", ["sheet"])
    assert second.value_labels == {"coded": {"1": "Control", "2": "Treated"}}
    assert "Left out 'nested':" in second.notes[0].message
    assert read((FIXTURES / "list.rds").read_bytes(), sheet="endline").rows == 6
    with pytest.raises(InputError, match="no data frame"):
        read((FIXTURES / "vector.rds").read_bytes())


@pytest.mark.parametrize(
    ("name", "columns", "last_row"),
    [
        ("vectors.rda", "y school age X.y Z.1 Z.2", "3 B 10 1 4 8"),
        ("matrix.rds", "age y", "10 1"),
        ("list_of_vectors.rds", "y school", "3 B"),
    ],
)
def test_r_vectors_and_matrices_of_one_length_are_a_table(name, columns, last_row):
    table = read((FIXTURES / name).read_bytes())
    assert table.preview().loc[4].to_dict() == dict(zip(columns.split(), last_row.split(), strict=True))


def test_a_model_in_a_workspace_is_passed_over_or_named_as_the_obstacle():
    table = read((FIXTURES / "linear_model.rda").read_bytes())
    assert (table.sheets, table.rows) == (("trial", "fit$model"), 6)
    with pytest.raises(InputError, match=r"fitted model.*saveRDS"):
        read((FIXTURES / "general_model.rda").read_bytes())


def test_parquet_types():
    cells = {
        "nested": [{"a": 1, "b": 2}, None],
        "id": pa.array([2**64 - 1, None], pa.uint64()),
        "price": [decimal.Decimal("1.250"), None],
        "passed": [True, None],
        "arm": pa.array(["a", None]).dictionary_encode(),
        "nothing": [None, None],
    }
    stream = io.BytesIO()
    pyarrow.parquet.write_table(pa.table(cells), stream)
    table = read(stream.getvalue(), decimal=",")
    frame, _ = table.select(labels=["id"], numbers=["price", "passed", "nothing"], arm="arm")
    assert values(frame.loc[1, list(cells)[1:]]) == [str(2**64 - 1), 1.25, 1, "a", None]
    assert frame.loc[2].isna().all()
    assert codes(table) == ["columns_skipped"]


@pytest.mark.parametrize("extension", ["parquet", "feather"])
def test_categories_stay_categories_however_they_are_named(extension):
    frame = pd.DataFrame({"x": pd.Categorical([3, 1, None]), "text": pd.Categorical(["3", "1", "3"]), "n": 2})
    table = read(written(frame, extension))
    assert [column(table, "either", name)[0] for name in frame] == [["3", "1", None], list("313"), [2, 2, 2]]
    assert column(table, "numbers")[0] == [3, 1, None]


def test_parquet_columns_may_share_a_name():
    stream = io.BytesIO()
    pyarrow.parquet.write_table(pa.table([[1], [2], [3]], names=["a", "a", "a.b"]), stream)
    assert read(stream.getvalue()).preview().to_numpy().tolist() == [["1", "2", "3"]]
