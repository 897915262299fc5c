"""Titles, headers, footnotes and totals."""

import pytest

from crct_core import InputError
from tests.reading.files import CLEAN, HEADER, ROWS, codes, read, records

AROUND_THE_TABLE = {
    "title": ("Endline survey\n\n" + CLEAN, ["title_rows"]),
    "padded title": ("Endline survey,,,\n,,,\n" + CLEAN, ["title_rows"]),
    "keys and values": ("Study:,Reading\nYear:,2020\nSchools:,4\n" + CLEAN, ["title_rows"]),
    "comment as wide as the header": ("# by school, arm, sex, and age\n" + CLEAN, ["title_rows"]),
    "group names": ("Design,,Results,\n" + CLEAN, ["title_rows"]),
    "empty rows": (CLEAN.replace("27\n", "27\n\n,,,\n  \n"), []),
    "empty columns": ("".join(f",{line.replace(',', ',,')},\n" for line in CLEAN.splitlines()), []),
    "units": (HEADER + ",,points,pupils\n" + ROWS, ["units_row"]),
    "dashes": (HEADER + "------,---,-----,----\n" + ROWS, ["units_row"]),
    "repeated header": (CLEAN.replace("Cádiz", HEADER + "Cádiz"), ["repeated_header"]),
    "source": (CLEAN + "Source: ministry, 2020\n", ["footnote"]),
    "remark": (CLEAN + ",,,\nPreliminary,,,\n", ["footnote"]),
    "total": (CLEAN + "Total,3,288.3,169\n", ["totals_row"]),
    "total with gaps": (CLEAN + "\nTOTAL:,,288.3\n", ["totals_row"]),
    "total in the second column": (CLEAN + ",Grand total,288.3,169\n", ["totals_row"]),
    "total without a label": (CLEAN + ",,288.3,169\n", ["totals_row"]),
    "total in any language": (CLEAN + "Yhteensä,3,288.3,169\n", ["totals_row"]),
    "mean of all": (CLEAN + "All pupils,0.5,48.05,28.2\n", ["totals_row"]),
    "total on top": (HEADER + "Total,3,288.3,169\n" + ROWS, ["totals_row"]),
    "mean and total": (CLEAN + "Mean,0.5,48.05,28.17\nSumme,3,288.3,169\n", ["totals_row"]),
    "subtotal": (CLEAN.replace("Béziers,1,55", "Århus Total,0,92.1,40\nBéziers,1,55"), ["totals_row"]),
    "total and note": (CLEAN + "Total,,288.3,\n\nNote: all pupils\n", ["totals_row", "footnote"]),
}


@pytest.mark.parametrize("kind", AROUND_THE_TABLE)
def test_what_surrounds_the_data_is_left_out_with_a_note(kind):
    text, notes = AROUND_THE_TABLE[kind]
    table = read(text)
    assert records(table) == records(read(CLEAN))
    assert codes(table) == notes
    assert table.columns == ("school", "arm", "score", "size")


@pytest.mark.parametrize(
    "rows",
    [
        "Total,1,45.5,30\nTotal,1,46.5,30\n",
        "Mean,1,45.5,30\nMean,1,,30\n",
        "Total Learning Academy,1,45.5,30\n",
        "Source of the Nile,1,,30\n",
        "All Saints,1,,30\n",
        ",1,52.5,41\n",
        "Derby,,,\n",
    ],
)
def test_last_rows_that_are_data_stay(rows):
    assert read(CLEAN + rows).rows == 6 + rows.count("\n")


def test_a_total_that_does_not_add_up_is_kept_with_a_warning():
    table = read(CLEAN + "Total,1,45.5,30\n")
    assert (table.rows, codes(table, warning=True)) == (7, ["possible_totals"])


def test_a_total_with_thousands_points_is_recognised():
    assert read("school;arm;score;size\nA;T;4,5;1.200\nB;C;3;987\nInsgesamt;beide;7,5;2.187\n").rows == 2


def test_a_totals_row_can_be_kept():
    assert read(CLEAN + "Total,3,288.3,169\n", keep_totals=True).rows == 7


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        (",school,passed\np1,A,yes\np2,A,no\np3,B,no\n", ("column 1", "school", "passed")),
        (
            "school,treated,passed\nA,treated,yes\nA,treated,no\nB,control,no\n",
            ("school", "treated", "passed"),
        ),
        ("school,arm,2019,2020\nA,x,1,2\nA,x,3,4\nB,y,5,6\n", ("school", "arm", "2019", "2020")),
        ('" school ",arm,"end\nscore"\nA,0,1\nA,0,2\nB,1,3\n', ("school", "arm", "end score")),
        ("school,arm,score\nA,0,absent\nA,0,2\nB,1,3\n", ("school", "arm", "score")),
    ],
)
def test_unusual_headers_are_found(text, columns):
    table = read(text)
    assert (table.columns, table.rows) == (columns, 3)


def test_a_file_without_a_header_is_refused():
    with pytest.raises(InputError, match="No row of column names"):
        read(ROWS)


def test_the_header_row_can_be_set():
    text = "School name,Trial arm,Reading score,Pupils enrolled\n" + CLEAN
    assert records(read(text, header_row=2)) == records(read(CLEAN))
    with pytest.raises(InputError, match="Row 40 holds no column names"):
        read(text, header_row=40)


QUESTIONS = "Response ID,Which school?,Arm,Your score,Pupils\n"
IMPORT_IDS = ",".join(f'"{{""ImportId"":""QID{number}""}}"' for number in range(5)) + "\n"


@pytest.mark.parametrize("under_names", [QUESTIONS + IMPORT_IDS, QUESTIONS, IMPORT_IDS])
def test_a_qualtrics_header_gives_names_and_variable_labels(under_names):
    rows = "".join(f"R_{number},{row}\n" for number, row in enumerate(ROWS.splitlines()))
    table = read("ResponseId," + HEADER + under_names + rows)
    assert (records(table), codes(table, warning=False)) == (records(read(CLEAN)), ["survey_header"])
    assert table.variable_labels.get("school") == ("Which school?" if QUESTIONS in under_names else None)
