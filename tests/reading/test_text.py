"""Encodings, separators, quoting and ragged rows."""

import gzip
import hashlib
import lzma
import unicodedata

import pytest

from crct_app.reading import read_path
from crct_core import InputError
from tests.reading.files import CLEAN, HEADER, ROWS, codes, read, records, values, zipped

EXPECTED = {
    "school": ["Århus", "Århus", "Béziers", "Béziers", "Cádiz", "Derby"],
    "arm": ["0", "0", "1", "1", "0", "1"],
    "score": [44.4, 47.7, 55.6, 51, 39.5, 50.1],
    "size": [20, 20, 27, 27, 34, 41],
}
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
SAME = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    **{name: CLEAN.encode(name) for name in ("cp1252", "mac-roman", "cp850")},
    "two encodings": CLEAN.encode().replace("Å".encode(), b"\xc5", 1),
    "decomposed accents": CLEAN.replace("é", unicodedata.normalize("NFD", "é"), 1),
    **{f"line end {end!r}": CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n")},
    **{
        f"separator {mark!r}": CLEAN.replace(",", mark)
        for mark in (";", "\t", "|", "   ", ", ", " ; ", ",\t")
    },
    "no final line end": CLEAN.rstrip(),
    "code fence": f"```csv\n{CLEAN}```\n",
    "end-of-file mark": CLEAN + "\x1a",
    "decimal commas": EUROPEAN,
    "decimal commas between blanks": EUROPEAN.replace(";", " "),
    "declared separator": "sep=;\n" + EUROPEAN,
    "blanks around quotes": CLEAN.replace("Derby,", ' "Derby" ,'),
    "no-break spaces": CLEAN.replace(",", "\u00a0,"),
    "spare separator on data rows": HEADER + ROWS.replace("\n", ",\n"),
    "spare separator on one row": CLEAN.replace("34\n", "34,\n"),
    "spare separator on the header": HEADER.replace("\n", ",\n") + ROWS,
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
    "xz": lzma.compress(CLEAN.encode()),
    "zip": zipped({"data/trial.csv": CLEAN, "__MACOSX/._trial.csv": "x"}),
}


@pytest.mark.parametrize("kind", SAME)
def test_every_dialect_gives_the_clean_result(kind):
    assert records(read(SAME[kind])) == EXPECTED


def test_detected_options_are_reported_and_can_be_given_back():
    content = ("Endline;;;\n" + EUROPEAN).encode("cp1252")
    table = read(content)
    options = table.options
    assert (options.encoding, options.separator, options.decimal, options.header_row) == (
        "cp1252",
        ";",
        ",",
        2,
    )
    assert codes(table) == ["encoding", "title_rows"]
    assert table.sha256 == hashlib.sha256(content).hexdigest()
    assert records(read(content, **vars(options))) == EXPECTED


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1251", ["Москва", "Новосибирск", "Екатеринбург", "Нижний Новгород"]),
        ("cp1250", ["Łódź", "Wrocław", "Białystok", "Poznań"]),
        ("cp932", ["さくら小学校", "ひまわり小学校", "東京第一", "みどり中学校"]),
        ("cp1252", ["St Mary’s", "Østre", "Peñón", "Straße – Süd"]),
    ],
)
def test_code_pages_are_detected(encoding, names):
    text = "school,arm\n" + "".join(f"{name},1\n" for name in names)
    table = read(text.encode(encoding))
    assert values(table.preview().school) == names
    assert codes(table) == ["encoding"]


def test_a_given_encoding_is_used():
    assert read("school,arm\nŞile,1\n".encode("cp1254"), encoding="cp1254").preview().school[2] == "Şile"


@pytest.mark.parametrize("copies", [1, 60])
def test_rows_are_numbered_by_their_line(copies):
    table = read("Title\n\n" + HEADER + (ROWS + "\n") * copies + '"two\nlines",0,1,1\nLast,1,2,2\n')
    index = table.select(numbers=["score"])[0].index.tolist()
    expected = [4 + 7 * copy + row for copy in range(copies) for row in range(6)]
    assert index == [*expected, 4 + 7 * copies, 6 + 7 * copies]


def test_quotes_keep_separators_and_inch_marks_stay():
    table = read(HEADER + '"Huy, ""Old""",0,1,2\n5" Ward,1,3,4\n"The \\"New\\" one",1,3,4\n')
    assert records(table)["school"] == ['Huy, "Old"', '5" Ward', 'The "New" one']


def test_row_names_as_r_writes_them_do_not_shift_columns():
    table = read('"school" "arm" "score"\n"1" "A b" 0 4.5\n"2" "C" 1 5.5\n"3" "C" 1 6\n')
    assert table.columns == ("column 1", "school", "arm", "score")
    assert values(table.preview().score) == ["4.5", "5.5", "6"]
    assert codes(table, warning=True) == ["row_names"]


@pytest.mark.parametrize("separator", "\t ,;")
def test_unquoted_row_names_do_not_shift_columns(separator):
    rows = "".join(f"{number},{row}\n" for number, row in zip("137542", ROWS.splitlines(), strict=True))
    table = read((HEADER + rows).replace(",", separator))
    assert (records(table), codes(table, warning=True)) == (EXPECTED, ["row_names"])


@pytest.mark.parametrize(
    "text",
    ["pupil,arm,score\n1,0,44,4\n2,0,47,7\n3,1,55,6\n", "id;arm;score\n1;0;44;7\n2;0;47;8\n3;1;55;7\n"],
)
def test_an_id_and_a_cell_too_many_are_not_taken_for_row_names(text):
    with pytest.raises(InputError, match="Row 2 has 4 cells"):
        read(text)


@pytest.mark.parametrize("copies", [0, 40])
@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("Huy,1,49,7,69\n", "Row {row} has 5 cells"),
        ("Huy,49.7,69\n", "Row {row} has 3 of the 4"),
        ('"Huy,1,49.7,69\n', "quotation mark in row {row} "),
        ('"Huy,1,49.7,69\n"Huy",1,49.7,69\n', "quotation mark in row {row} "),
        ('",1,49.7,69\n",1,47.6,69\n', "quotation mark in row {row} "),
    ],
)
def test_a_broken_row_is_refused_by_number(line, message, copies):
    with pytest.raises(InputError, match=message.format(row=8 + 6 * copies)):
        read(CLEAN + ROWS * copies + line + ROWS * (copies + 1))


def test_unquoted_decimal_commas_between_commas_are_refused():
    with pytest.raises(InputError, match="Row 2 has 5 cells"):
        read(CLEAN.replace(",51,", ",51.0,").replace(".", ","))


def test_a_cell_pushed_into_an_empty_last_column_is_refused():
    with pytest.raises(InputError, match="Row 4 has 5 cells"):
        read("school,arm,score,comment\nA,0,44.4,\nA,0,41.5,late\nB,1,47,7,\nB,1,40.1,\n")


def test_empty_last_cells_left_off_as_a_rule_are_read_with_a_warning():
    table = read(HEADER.replace("\n", ",comment\n") + ROWS.replace("34\n", "34,late\n"))
    assert records(table) == EXPECTED
    assert codes(table, warning=True) == ["short_rows"]


@pytest.mark.parametrize("end", ["Der", "Essen", "Derby,1,5", "Derby,1\n", 'Derby,1,50.1,"4'])
def test_a_cut_off_file_is_refused(end):
    with pytest.raises(InputError, match="cut off"):
        read(CLEAN + end)


def test_a_file_cut_within_its_last_cell_draws_a_warning():
    assert codes(read(CLEAN[:-2]), warning=True) == ["cut_off"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b" \r\n\n", "empty"),
        (b",,\n,,\n", "empty"),
        (HEADER, "no rows of data"),
        ("Dear colleague,\nHere are the data that you asked for.\nBest wishes\n", "one name only"),
        ("The data are in the other file.\nAsk me for them.\n", "one name only"),
        ("S01\nS02\nS03\n", "No row of column names"),
        ("1\n2\n3\n", "No row of column names"),
        (CLEAN.encode() + b"\xc3", "cut off"),
        (CLEAN.encode("utf-16")[:-1], "cut off"),
        (CLEAN.encode() + bytes(50), "damaged"),
        (CLEAN.replace("Derby", "Der\0by"), "Row 7 holds a null character"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-12], "cut off"),
        (b"%PDF-1.7\n", "PDF"),
        (b"<!DOCTYPE html><table>", "web page"),
        (b'[{"school": 1, "arm": 0}]', "JSON"),
        (zipped({"a.csv": CLEAN, "b.csv": CLEAN}), "'a.csv' and 'b.csv'"),
        (zipped({"[Content_Types].xml": "", "word/document.xml": ""}), "Office document"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_a_table_is_refused_plainly(content, message):
    with pytest.raises(InputError, match=message):
        read(content, "trial.csv")


@pytest.mark.parametrize(
    "option",
    [{"separator": ":"}, {"decimal": ";"}, {"encoding": "base64"}, {"encoding": "ascii"}, {"header_row": 0}],
)
def test_a_bad_option_is_named(option):
    with pytest.raises(InputError, match="--" + next(iter(option)).replace("_", "-")):
        read(CLEAN, **option)


def test_a_separator_can_be_given_by_name():
    assert records(read(CLEAN.replace(",", "\t"), separator="tab")) == EXPECTED


def test_paths(tmp_path):
    (tmp_path / "trial.xlsx").write_text(CLEAN, encoding="utf-8")
    table = read_path(tmp_path / "trial.xlsx")
    assert (table.name, codes(table), records(table)) == ("trial.xlsx", ["mislabelled"], EXPECTED)
    with pytest.raises(InputError, match="does not exist"):
        read_path(tmp_path / "other.csv")
    with pytest.raises(InputError, match="folder"):
        read_path(tmp_path)
