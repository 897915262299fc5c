"""Columns selected as numbers."""

from math import inf

import pytest

from crct_core import InputError
from tests.reading.files import codes, one_column, values


def numbers(cells, **settings):
    frame, notes = one_column(cells, **settings).select(numbers=["x"])
    assert frame.x.dtype == "float64"
    return values(frame.x), notes


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1", "-2.5", "+.5", "1e3", "1.5E-2", "007", "5."], [1, -2.5, 0.5, 1000, 0.015, 7, 5]),
        (["44,4", "1,234", "-0,5", "1,5e2"], [44.4, 1.234, -0.5, 150]),
        (["1,234.5", "1,234", "12,34,567"], [1234.5, 1234, 1234567]),
        (["1.234,5", "1.234"], [1234.5, 1234]),
        (["1,234,567", "1,234"], [1234567, 1234]),
        (["0,123", "1,234"], [0.123, 1.234]),
        (["1.234", "5.678"], [1.234, 5.678]),
        (["1 234,567", "2\u202f000", "3\u00a0000,5"], [1234.567, 2000, 3000.5]),
        (["1'234.5", "1’000"], [1234.5, 1000]),
        (["−3.5", "–2", "(4.5)", "４４．４"], [-3.5, -2, -4.5, 44.4]),
        (["12%", "7.5 %", "0", "-3%"], [12, 7.5, 0, -3]),
        (["$1,200.50", "-$3", "$-4", "5"], [1200.5, -3, -4, 5]),
        (["12,50 €", "1.200 €"], [12.5, 1200]),
        (["Yes", "no", "TRUE", "f", "1", "NA"], [1, 0, 1, 0, 1, None]),
        (["Oui", "NON", "1"], [1, 0, 1]),
        (["Si", "No", "Sí"], [1, 0, 1]),
        (["1. Yes", "2. No", ""], [1, 0, None]),
        (["inf", "-Inf", "1"], [inf, -inf, 1]),
        (["1", "", "NA", "n/a", "N.A.", ".", ".b", "NaN", "Null", "#N/A", "None", "-"], [1] + [None] * 11),
    ],
)
def test_spellings_of_numbers(cells, expected):
    assert numbers(cells)[0] == expected


@pytest.mark.parametrize("lead", [2, 150])
@pytest.mark.parametrize(
    "cell",
    ["51 approx", "<5", "no", "1-2", "12 34", "1.2.3", "2024-02-03", "0x10", "1_000", "#DIV/0!", "47,7"],
)
def test_other_text_is_refused_by_row_and_value(cell, lead):
    with pytest.raises(InputError, match=f"Column 'x' has '{cell}' in row {lead + 2}, which is not a number"):
        numbers(["44.4"] * lead + [cell, "3"])


@pytest.mark.parametrize(
    ("cell", "separator", "with_point", "with_comma"),
    [("1,234", "\t", 1234, 1.234), ("1,234", ",", 1234, 1.234), ("1.234", ";", 1.234, 1234)],
)
def test_a_number_with_two_readings_asks_only_when_selected(cell, separator, with_point, with_comma):
    table = one_column([cell, "987"], separator)
    assert table.options.decimal is None
    assert values(table.select(numbers=["other"])[0].other) == [7, 7]
    for role in ("numbers", "either"):
        with pytest.raises(InputError, match=f"'{cell}' in row 2.*--decimal"):
            table.select(**{role: ["x"]})
    assert numbers([cell, "987"], separator=separator, decimal=".")[0] == [with_point, 987]
    assert numbers([cell, "987"], separator=separator, decimal=",")[0] == [with_comma, 987]


@pytest.mark.parametrize(
    ("cell", "beside", "expected"),
    [("1,234", "0.5", 1234), ("1,234", "0,5", 1.234), ("1.234", "0,5", 1234), ("1.234", "0.5", 1.234)],
)
def test_other_columns_settle_the_mark_with_a_warning(cell, beside, expected):
    found, notes = numbers([cell, "987"], separator=";", beside=beside)
    assert found == [expected, 987]
    assert "decimal_mark" in codes(notes, warning=True)


def test_a_list_of_answers_between_commas_does_not_settle_the_mark():
    with pytest.raises(InputError, match="--decimal"):
        numbers(["1.234", "5.678"], separator=",", beside='"1,2"')


def test_points_beside_hundreds_draw_a_warning_in_any_file():
    found, notes = numbers(["1.250", "987"])
    assert (found, codes(notes, warning=True)) == ([1.25, 987], ["decimal_mark"])


def test_a_given_mark_holds_for_every_cell():
    with pytest.raises(InputError, match="not a number with a decimal comma"):
        numbers(["44.4"], decimal=",")


def test_a_lone_thousands_separator_draws_a_warning():
    assert codes(numbers(["44.4"] * 20 + ["47,125"])[1], warning=True) == ["thousands"]


def test_percentages_are_noted_and_never_mixed_with_fractions():
    assert codes(numbers(["12%", "15%"])[1], warning=False) == ["percent"]
    assert codes(numbers(["12%", "15"])[1], warning=True) == ["percent"]
    with pytest.raises(InputError, match="fractions or percentages"):
        numbers(["12%", "0.15"])


def test_two_currencies_are_refused():
    with pytest.raises(InputError, match="mixes units"):
        numbers(["$12", "€15"])


def test_a_dash_could_mean_zero():
    assert codes(numbers(["12", "-"])[1], warning=True) == ["missing_or_zero"]


@pytest.mark.parametrize(
    ("cells", "missing"),
    [
        (["-99", "-99.0", "5"], ["-99"]),
        (["-99,0", "−99", "5"], ["-99.0"]),
        (["Not  Tested", "not tested", "5"], ["not tested"]),
        (["9,999", "999", "5"], ["9,999", "999"]),
        (["Inf", "099", "5"], ["inf", "099"]),
    ],
)
def test_declared_missing_values(cells, missing):
    assert numbers(cells, missing=tuple(missing))[0] == [None, None, 5]


@pytest.mark.parametrize("codes_of_98", [1, 30])
def test_yes_and_no_beside_a_code_are_no_numbers_until_it_is_declared(codes_of_98):
    cells = ["Yes", "No", *["98"] * codes_of_98]
    with pytest.raises(InputError, match=r"another number \('98' in row 4\).*--missing"):
        numbers(cells)
    frame, (note,) = one_column(cells).select(either=["x"])
    assert values(frame.x) == cells and note.fields == {"column": "x", "values": ("98",)}
    assert numbers(cells, missing=("98",))[0] == [1, 0, *[None] * codes_of_98]
