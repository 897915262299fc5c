"""Sheets and the cells that only spreadsheets have."""

import datetime
import re

import pytest

from crct_core import InputError
from tests.reading.files import codes, read, rezipped, trial_file, values, xlsb, xlsx

pytestmark = pytest.mark.usefixtures("inline_worker")

DATA = [["school", "arm", "score"], ["A", 0, 1.5], ["A", 0, 2.5], ["B", 1, 3], ["B", 1, 4]]
SHEETS = {"Cover": [["Study", "Reading"], ["Year", 2020]], "Blank": [], "Endline": DATA, "1": DATA[:4]}


def scores(table):
    return values(table.select(numbers=["score"])[0].score)


def test_the_first_sheet_with_a_table_is_read_with_a_warning():
    table = read(xlsx(SHEETS))
    assert (table.options.sheet, table.sheets) == ("Endline", tuple(SHEETS))
    assert codes(table, warning=True) == ["sheet"]
    assert "also has 'Cover' and '1';" in table.warnings[0].message
    with pytest.raises(InputError, match=r"no column.*--sheet"):
        table.select(numbers=["weight"])


def test_empty_sheets_draw_no_warning():
    assert codes(read(xlsx({"Data": DATA, "Sheet2": []}))) == []


def test_a_visible_sheet_comes_before_a_hidden_one():
    def hide(book):
        book.worksheets()[1].activate()
        book.worksheets()[0].hide()

    assert read(xlsx({"Old": DATA, "New": DATA}, hide)).options.sheet == "New"


@pytest.mark.parametrize(("asked", "found"), [("endline", "Endline"), ("3", "Endline"), ("1", "1")])
def test_a_sheet_is_chosen_by_name_before_number(asked, found):
    table = read(xlsx(SHEETS), sheet=asked)
    assert (table.options.sheet, codes(table)) == (found, [])


@pytest.mark.parametrize(("asked", "message"), [("Baseline", "to 'Cover'"), ("Blank", "is empty")])
def test_a_wrong_sheet_is_refused(asked, message):
    with pytest.raises(InputError, match=message):
        read(xlsx(SHEETS), sheet=asked)


def test_rows_keep_their_numbers_under_a_title_and_above_a_total():
    rows = [[], [None, "Endline"], [], *([None, *row] for row in DATA), [None, "Total", 2, 11]]
    table = read(xlsx({"Data": rows}))
    assert table.preview().index.tolist() == [5, 6, 7, 8]
    assert codes(table) == ["totals_row", "title_rows"]


def test_stored_numbers_do_not_depend_on_the_mark_of_numbers_stored_as_text():
    rows = [DATA[0], [3.0, 0, 1.234], ["3", 0, "44,4"], ["03", True, "1.234"], [123456789012, True, "n/a"]]
    frame, _ = read(xlsx({"Data": rows})).select(numbers=["score", "arm"], labels=["school"])
    assert values(frame.score) == [1.234, 44.4, 1234, None]
    assert values(frame.school) == ["3", "3", "03", "123456789012"]
    assert values(frame.arm) == [0, 0, 1, 1]


def test_a_number_that_became_a_date_is_refused():
    with pytest.raises(InputError, match="'2024-05-01' in row 6"):
        scores(read(xlsx({"Data": [*DATA, ["B", 1, datetime.date(2024, 5, 1)]]})))


def test_merged_cells_fill_their_rows():
    def merge(book):
        book.worksheets()[0].merge_range("A2:A3", "A")

    table = read(xlsx({"Data": DATA}, merge))
    assert (values(table.preview().school), codes(table)) == (list("AABB"), ["merged_cells"])


def test_merged_cells_of_a_binary_workbook_fill_their_rows():
    rows = [DATA[0], ["A", 0, 1.5], [None, 0, 2.5], ["B", 1, 3], ["B", None, 4]]
    content = xlsb({"Old": (DATA, [(2, 4, 0, 0)]), "New": (rows, [(1, 2, 0, 0), (3, 4, 1, 1)])})
    table = read(content, sheet="New")
    assert table.preview().to_numpy().tolist() == [[str(cell) for cell in row] for row in DATA[1:]]
    assert codes(table) == ["merged_cells"]


def test_merged_cells_of_an_opendocument_sheet_fill_their_rows():
    def cell(text, more=""):
        return (
            f'<table:table-cell office:value-type="string" {more}><text:p>{text}</text:p></table:table-cell>'
        )

    def sheet(name, *rows):
        empty = '<table:table-row table:number-rows-repeated="3"><table:table-cell/></table:table-row>'
        margin = '<table:table-cell table:number-columns-repeated="2"/>'
        body = "".join(f"<table:table-row>{margin}{row}</table:table-row>" for row in rows)
        return f'<table:table table:name="{name}">{empty}{body}</table:table>'

    names, two, covered = (
        cell("school") + cell("score"),
        'table:number-rows-spanned="2"',
        "<table:covered-table-cell/>",
    )
    sheets = sheet("Old", names, cell("A") + cell(1, two), cell("A") + covered) + sheet(
        "New", names, cell("A", two) + cell(1), covered + cell(2), cell("B") + cell(3)
    )
    content = rezipped(
        trial_file("trial.ods"),
        "content.xml",
        lambda xml: re.sub(rb"(?s)<table:table .*</table:table>", sheets.encode(), xml),
    )
    table = read(content, sheet="New")
    assert table.preview().to_numpy().tolist() == [["A", "1"], ["A", "2"], ["B", "3"]]
    assert codes(table) == ["merged_cells"]


def test_formulas_give_their_results_and_errors_are_not_taken_for_empty_cells():
    def formulas(book):
        book.worksheets()[0].write_formula("C2", "=1/0", None, "#DIV/0!")
        book.worksheets()[0].write_formula("C3", "=NA()", None, "#N/A")
        book.worksheets()[0].write_formula("C4", "=6*7", None, 42)

    content = xlsx({"Data": DATA}, formulas)
    with pytest.raises(InputError, match="'#DIV/0!' in row 2"):
        scores(read(content))
    assert scores(read(content, missing=("#DIV/0!",))) == [None, None, 42, 4]
    uncalculated = rezipped(
        content, "xl/worksheets/sheet1.xml", lambda xml: xml.replace(b"<v>42</v>", b"<v/>")
    )
    with pytest.raises(InputError, match="'formula without a result' in row 4"):
        scores(read(uncalculated, missing=("#DIV/0!",)))
