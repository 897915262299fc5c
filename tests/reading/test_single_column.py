"""A list of one column, and files that blanks really do separate."""

import pytest

from crct_core import InputError
from tests.reading.files import codes, read, values, xlsx

NAMES = ["Alder Primary", "Birch Academy", "Cedar Primary", "Elm College"]


def listed(table, name):
    return values(table.select(labels=[name])[0][name])


@pytest.mark.parametrize("name", ["school", "school name", "Name of the school"])
@pytest.mark.parametrize(
    "cells",
    [
        ["S01", "S02", "S03", "S04"],
        ["1", "2", "3", "6"],
        ["A1", "2", "3", "4", "5"],
        ["School 1", "School 2", "School 3", "School 4"],
        NAMES,
        ["Oak", *NAMES, "Hull, North", "Ash\tPark", "Our Lady of the Lake"],
    ],
    ids=lambda cells: cells[0],
)
def test_one_column_is_read_whole(name, cells):
    for content in ("\n".join([name, *cells, ""]), xlsx({"List": [[cell] for cell in (name, *cells)]})):
        table = read(content)
        assert (table.columns, listed(table, name), codes(table)) == ((name,), cells, [])


def test_a_title_and_a_marked_note_are_left_out():
    table = read("\n".join(["Schools, 2024", "", "school name", *NAMES, "Source: the district", ""]))
    assert listed(table, "school name") == NAMES
    assert {each.code: each.fields["row_numbers"] for each in (*table.notes, *table.warnings)} == {
        "title_rows": (1,),
        "footnote": (8,),
    }


@pytest.mark.parametrize("text", [",id\n0,A\n1,B\n", '"","id"\n"1","A"\n"2","B"\n'])
def test_row_numbers_may_stand_beside_the_column(text):
    assert listed(read(text), "id") == ["A", "B"]


def test_two_words_a_line_are_what_the_user_asks_for():
    table = read("\n".join(["town school", *NAMES, ""]))
    assert listed(table, "town") == ["Alder", "Birch", "Cedar", "Elm"]
    assert listed(table, "town school") == NAMES


@pytest.mark.parametrize(
    "text",
    [
        "id name\nA Oak\nB Elm\n",
        "id size\nA 10\nB 12\n",
        "Schools\nid size\nA 10\nB 12\nC 9\n",
        '"id"\n"1" "A"\n"2" "B"\n',
        "id   region\nA    North\nB    North\nC    North\nD    North\n",
    ],
)
def test_blanks_still_separate(text):
    assert listed(read(text), "id")[:2] == ["A", "B"]


def test_a_table_taken_for_one_column_says_how_to_split_it():
    text = "school name\nA Oak\nB Elm\n"
    with pytest.raises(InputError, match=r"read as one column.*--separator"):
        listed(read(text), "school")
    assert listed(read(text, separator="space"), "school") == ["A", "B"]
    with pytest.raises(InputError, match=r"one name only.*--separator"):
        read("a;b\n1;2\n", separator="tab")


def test_a_sheet_of_notes_gives_way_to_a_table():
    table = read(xlsx({"Notes": [["About"], ["Draft"]], "List": [["id", "size"], ["A", 1], ["B", 2]]}))
    assert table.columns == ("id", "size")
