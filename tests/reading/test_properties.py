"""Any table reads back the same from any dialect, and a damaged file raises `InputError` or nothing."""

import csv
import functools
import io
from contextlib import suppress

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from crct_core import InputError
from tests.reading.files import CLEAN, ROWS, TRIAL_FILES, WRITERS, read, trial_file, values, written

seeded = functools.partial(settings, derandomize=True, database=None, deadline=None)

NAMES = ["school", "arm", "score", "size"]
LETTERS = "abcdefghijklmnopqrstuvwxyzéñü"
WORDS = st.builds(
    lambda first, middle, last: " ".join(f"{first}{middle}{last}".split()),
    st.sampled_from(LETTERS),
    st.text(LETTERS + "0123456789,;|'\" ", max_size=8),
    st.integers(0, 9),
)
IDS = st.sampled_from([WORDS, st.text("0123456789", min_size=1, max_size=20)])
ARMS = st.sampled_from([("0", "1"), ("control", "treated"), ("usual care", "none")])
SCORES = st.none() | st.integers(-(10**9), 10**9).map(lambda thousandths: thousandths / 1000)


@st.composite
def tables(draw):
    schools = draw(st.lists(draw(IDS), min_size=1, max_size=5))
    row = st.tuples(st.sampled_from(schools), st.sampled_from(draw(ARMS)), SCORES, st.integers(1, 10**7))
    return draw(st.lists(row, min_size=2, max_size=12))


def rows_of(table):
    frame, _ = table.select(labels=["school"], arm="arm", numbers=["score", "size"])
    return list(zip(*(values(frame[name]) for name in NAMES), strict=True))


@seeded(max_examples=250)
@given(
    rows=tables(),
    copies=st.sampled_from([1, 1, 70]),
    separator=st.sampled_from(",;\t| "),
    marks=st.sampled_from([(".", ""), (",", ""), (".", ","), (",", "."), (",", "\u00a0"), (".", "'")]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    missing=st.sampled_from(["", "NA", ".", "n/a"]),
    title=st.sampled_from([[], [["Endline survey"], []], [["Wave 2, final", "", "", ""]]]),
)
def test_text_reads_back_the_same(
    rows, copies, separator, marks, encoding, line_end, quoting, missing, title
):
    def spelled(number):
        if number is None:
            return missing or ("NA" if separator == " " else "")
        return f"{number:,}".translate({ord("."): marks[0], ord(","): marks[1]})

    stream = io.StringIO()
    writer = csv.writer(stream, delimiter=separator, lineterminator=line_end, quoting=quoting)
    writer.writerows([] if separator == " " else title)
    writer.writerows([NAMES, *([*row[:2], *map(spelled, row[2:])] for row in rows * copies)])
    content = stream.getvalue().encode(encoding)
    assert rows_of(read(content, decimal=marks[0])) == rows * copies

    # Left to itself the reader may ask. It may differ only where 1.234 has nothing to mark it as European.
    try:
        table = read(content)
        detected = rows_of(table)
    except InputError as error:
        assert "could be a decimal mark or a thousands separator" in str(error)
    else:
        unmarked = marks[1] == "." and separator != ";" and table.options.decimal is None
        assert detected == rows * copies or unmarked


@pytest.mark.usefixtures("inline_worker")
@pytest.mark.parametrize("extension", WRITERS)
@seeded(max_examples=10)
@given(rows=tables())
def test_typed_formats_read_back_the_same(extension, rows):
    frame = pd.DataFrame(rows, columns=NAMES).astype({"score": float})
    assert rows_of(read(written(frame, extension))) == rows


DAMAGE = st.lists(
    st.tuples(
        st.integers(0, 999),
        st.sampled_from([0, 1, 4, 10**6]),
        st.binary(max_size=4) | st.sampled_from([b'"', b"\n", b",", b";", b"\xff\xff\xff\x7f", b"\nTotal"]),
    ),
    min_size=1,
    max_size=4,
)


def use_damaged(content, damage):
    """Damage a file and do all that the app does with it. Only reading and selecting may refuse."""
    for thousandth, removed, inserted in damage:
        place = len(content) * thousandth // 1000
        content = content[:place] + inserted + content[place + removed :]
    try:
        table = read(content)
    except InputError as error:
        assert "\n" not in str(error)
        return
    assert table.preview().shape == table.sample(20).shape == (min(20, table.rows), len(table.columns))
    for name in table.columns:
        for roles in {"numbers": [name]}, {"labels": [name]}, {"either": [name]}, {"arm": name}:
            with suppress(InputError):
                assert len(table.select(**roles)[0]) == table.rows


@seeded(max_examples=250)
@given(
    text=st.sampled_from([CLEAN, CLEAN + ROWS * 30, CLEAN.replace(",", " "), CLEAN.replace(",", '";"')]),
    encoding=st.sampled_from(["utf-8", "utf-8", "cp1252", "utf-16"]),
    damage=DAMAGE,
)
def test_damaged_text_raises_only_input_error(text, encoding, damage):
    use_damaged(text.encode(encoding), damage)


@pytest.mark.usefixtures("forked_worker")
@pytest.mark.parametrize("name", TRIAL_FILES)
def test_damaged_binary_files_raise_only_input_error(name):
    content = trial_file(name)

    @seeded(max_examples=12)
    @given(damage=DAMAGE, same_length=st.booleans())
    def check(damage, same_length):
        use_damaged(content, [(at, len(new) if same_length else cut, new) for at, cut, new in damage])

    check()
