"""Columns selected as ids and as the arm."""

import pandas as pd
import pytest

from crct_app.reading import ReadOptions, read_bytes, read_path
from tests.reading.files import codes, one_column, values


def ids(cells, **options):
    frame, notes = one_column(cells, **options).select(labels=["x"])
    assert frame.x.dtype == "category"
    return values(frame.x), codes(notes, warning=True)


def arms(cells, **options):
    frame, notes = one_column(cells, **options).select(arm="x")
    return values(frame.x), codes(notes, warning=True)


def test_ids_are_text():
    cells = [
        "01",
        "1",
        "1.1",
        "1.10",
        "1E5",
        "12345678901234567890",
        "12345678901234567891",
        "A-1-11",
        "A-11-1",
    ]
    assert ids(cells) == (cells, [])


def test_excels_way_of_keeping_leading_zeros():
    assert ids(['=""01""', "01"]) == (["01", "01"], [])


def test_na_is_a_name_among_names_and_missing_among_numbers():
    assert ids(["NA", "EU", "", "#N/A"]) == (["NA", "EU", None, None], ["missing_or_name"])
    assert ids(["NA", "EU"], missing=("x=NA",)) == ([None, "EU"], [])
    assert ids(["NA", "01", ".", "2"]) == ([None, "01", None, "2"], [])


def test_a_declared_number_spares_ids_with_leading_zeros():
    assert ids(["99", "099", "99.0"], missing=("99",))[0] == [None, "099", None]
    assert ids(["99", "9"], missing=("99.0",))[0] == [None, "9"]


def test_case_and_spacing_merge_into_the_commonest_spelling():
    cells = ["st  mary", "St Mary", " St Mary ", "ST MARY"]
    assert ids(cells) == (["St Mary"] * 4, ["labels_merged"])
    assert ids(cells, match_case=True) == (["st  mary", "St Mary", "St Mary", "ST MARY"], [])


@pytest.mark.parametrize("cells", [["St. Mary", "St Mary"], ["Cádiz", "Cadiz"], ["School 1", "School1"]])
def test_names_that_nearly_agree_stay_apart_with_a_warning(cells):
    assert ids(cells) == (cells, ["similar_labels"])


def test_ids_rounded_by_a_spreadsheet_draw_a_warning():
    assert ids(["1.23457E+11", "1.23458E+11"])[1] == ["rounded_ids"]


def test_categories_are_sorted_with_numbers_by_size():
    frame, _ = one_column(["10", "b", "9", "a"]).select(labels=["x"])
    assert list(frame.x.cat.categories) == ["9", "10", "a", "b"]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1", "1.0", "1,0", "0.00", "0", "10"], ["1", "1", "1", "0", "0", "10"]),
        (["Control", "CONTROL", "Control", "control."], ["Control"] * 4),
        (["None", "Drug", "NA", "n/a", "."], ["None", "Drug", None, None, None]),
    ],
)
def test_arms(cells, expected):
    assert arms(cells) == (expected, [])


@pytest.mark.parametrize("form", ["{}", "{:05}", "P-{}.x", "{:04x}-ab", "{}.50", "p{}"])
@pytest.mark.parametrize("odd", [[], ["", "NA", "."], ["P17", "p-18.X", "018"]])
def test_many_serial_ids_read_as_a_few_would(form, odd, monkeypatch):
    cells = [*map(form.format, range(10, 90)), *odd, form.format(17)]
    content = "\n".join(["id,y", *(f"{cell},1" for cell in cells)]).encode()
    options = ReadOptions(missing=(form.format(20), "21.0"))
    few, notes = read_bytes(content, "t.csv", options).select(labels=["id"])
    monkeypatch.setattr("crct_app.reading.cells.labels._MANY", 10)
    many, same_notes = read_bytes(content, "t.csv", options).select(labels=["id"])
    assert many["id"].astype("str").equals(few["id"].astype("str")) and same_notes == notes


def test_a_key_in_a_variable_label_gives_value_labels_if_it_covers_every_code(tmp_path):
    labels = {"arm": "Arm: 0=intervention, 1=control", "pain": "Pain (0=none, 9=worst)"}
    pd.DataFrame({"arm": [0, 1, 1], "pain": [0, 4, 9]}).to_stata(
        tmp_path / "keyed.dta", write_index=False, variable_labels=labels
    )
    table = read_path(tmp_path / "keyed.dta")
    assert table.value_labels == {"arm": {"0": "intervention", "1": "control"}}
    assert table.variable_labels == labels | {"arm": "Arm"}


@pytest.mark.parametrize("match_case", [False, True])
@pytest.mark.parametrize(
    "odd",
    [
        ["", "NA", "none", "N/A", "gone", "21.0", "21"],
        ["St Mary", "ST  MARY", "St Mary", "Straße", "STRASSE", "ﬁr", "fir", "Ἀθῆναι", "ἀθῆναι"],
        ["Cádiz", "Cadiz"],
        ["O’Neil", "ONeil"],
        ["7", "07.0"],
        ['=""X9""', "Bo\u200bgota\u0301", "Zoe\u0308"],
    ],
)
def test_many_irregular_ids_read_as_a_few_would(odd, match_case, monkeypatch):
    cells = [f"{'ab' * (number % 4)}.é{number}@x.org" for number in range(40)] + odd
    options = {"missing": ("x=Gone", "x=21"), "match_case": match_case}
    few, notes = one_column(cells, **options).select(labels=["x"])
    monkeypatch.setattr("crct_app.reading.cells.labels._MANY", 10)
    many, same_notes = one_column(cells, **options).select(labels=["x"])
    assert values(many.x) == values(few.x) and same_notes == notes


def test_whole_numbers_that_floats_would_merge_stay_text():
    cells = [str(10**17), str(10**17 + 1)]
    assert values(one_column(cells).select(either=["x"])[0].x) == cells
    assert one_column([10**17, 2 * 10**17]).select(either=["x"])[0].x.dtype == float
