"""Finding columns by name, covariates, previews and samples."""

import pytest

from crct_app.reading.cells import conversion
from crct_core import InputError
from tests.reading.files import CLEAN, HEADER, codes, one_column, read, values


def test_a_name_matches_apart_from_case_and_spaces_and_comes_back_as_asked():
    frame, _ = read("School ID,arm,score\nA,0,1\n").select(labels=["schoolid"], numbers=[" SCORE"])
    assert set(frame) == {"schoolid", " SCORE"}


def test_an_unknown_column_gets_the_closest_names():
    with pytest.raises(InputError, match=r"no column 'scroe'\. The closest are 'score'"):
        read(CLEAN).select(numbers=["scroe"])


def test_columns_with_one_name_are_both_kept_and_the_bare_name_asks():
    table = read("school,score,score ,Arm,ARM\nA,1,2,3,4\n")
    assert table.columns == ("school", "score (column 2)", "score (column 3)", "Arm", "ARM")
    assert codes(table) == ["duplicate_names"]
    assert table.select(numbers=["score (column 3)", "ARM"])[0].loc[2].tolist() == [2, 4]
    for name in ("score", "arm"):
        with pytest.raises(InputError, match="Say which"):
            table.select(numbers=[name])


@pytest.mark.parametrize(
    ("cells", "expected", "warnings"),
    [
        (["1,5", "2", "NA"], [1.5, 2, None], []),
        (["yes", "no"], [1, 0], []),
        (["F", "M", "NA", "none"], ["F", "M", None, "none"], []),
        (["yes", "no"] * 5 + ["unsure"], ["yes", "no"] * 5 + ["unsure"], []),
        (["1", "2", "3+", "3+"], ["1", "2", "3+", "3+"], ["mixed_column"]),
    ],
)
def test_a_covariate_is_numbers_or_categories(cells, expected, warnings):
    frame, notes = one_column(cells).select(either=["x"])
    assert (values(frame.x), codes(notes, warning=True)) == (expected, warnings)


def test_a_covariate_of_numbers_with_a_stray_word_is_refused():
    with pytest.raises(InputError, match="'ten' in row 12"):
        one_column([*"0123456789", "ten"]).select(either=["x"])


def test_a_conversion_is_done_once_and_cannot_be_changed_from_outside(monkeypatch):
    table = read(CLEAN)
    first, _ = table.select(numbers=["score"], labels=["school"])
    expected = first.copy()
    first.loc[2] = first.loc[7]
    monkeypatch.delattr(conversion, "read_numbers")
    monkeypatch.delattr(conversion, "read_labels")
    assert table.select(numbers=["score"], labels=["school"])[0].equals(expected)


def test_the_preview_shows_cells_as_written():
    preview = read(HEADER + "01,0,NA,1e3\n1,1,4.50,\n2,1,3,3\n").preview(2)
    assert preview.to_numpy().tolist() == [["01", "0", "NA", "1e3"], ["1", "1", "4.50", ""]]


def test_the_sample_spans_the_file_and_does_not_refuse():
    rows = "".join(f'S{row},{"yes" if row % 4 else "no"},{row or "absent"},"1,234"\n' for row in range(11))
    sample = read(HEADER + rows).sample(6)
    assert sample.index.tolist() == [2, 4, 6, 8, 10, 12]
    assert sample.dtypes.astype(str).tolist() == ["str", "float64", "float64", "float64"]
    assert values(sample.score) == [None, 2, 4, 6, 8, 10]
    assert values(sample.arm) == [0, 1, 0, 1, 0, 1]


def test_categories_are_text_and_yield_only_to_arm_and_labels():
    table = one_column(["2", "1", "NA", "01"])
    assert values(table.select(categories=["x"], numbers=["x"])[0].x) == ["2", "1", None, "01"]
    assert values(table.select(categories=["x"], arm="x")[0].x) == ["2", "01", None, "01"]


def test_the_rest_comes_as_stored_and_cannot_be_changed_from_outside():
    table = read(HEADER + "01,0,NA,\n1,1,4.50,3\n")
    frame, _ = table.select(arm="ARM", rest=True)
    assert list(frame) == ["ARM", "school", "score", "size"]
    assert frame.iloc[:, 1:].to_numpy().tolist() == [["01", "NA", ""], ["1", "4.50", "3"]]
    frame.loc[2, "school"] = "changed"
    assert table.select(rest=True)[0].school[2] == "01"


def test_find_gives_the_column_that_select_would_use():
    table = read("School ID,Arm,ARM\nA,0,1\n")
    assert [table.find(name) for name in ("schoolid", "ARM", "score")] == ["School ID", "ARM", None]
    with pytest.raises(InputError, match="Say which"):
        table.find("arm")


def test_values_are_listed_in_natural_order_up_to_a_limit():
    table = one_column(["visit 10", "10", "visit 2", "NA", "-1", "9.5", "99", "10"], missing=("99",))
    assert list(table.values_of("x", most=5)) == ["-1", "9.5", "10", "visit 2", "visit 10"]
    assert table.values_of("x", most=4) is None
    assert one_column(range(100)).values_of("x", most=2) is None
