"""Split UTF-8 text into fields."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, zip_longest

import numpy as np
import pyarrow as pa
import pyarrow.csv

from crct_app.reading.cells.column import Integers, matches, text_column
from crct_app.reading.layout.grid import Grid
from crct_app.reading.limits import MAX_COLUMNS, check_shape
from crct_core import InputError

# Titles and the header lie among the first records, and footnotes among the last, so these differ in width.
_OPENING_RECORDS = 100
_CLOSING_LINES = 30
_BATCH_CELLS = 500_000
_MOST_SEPARATORS = 50 * MAX_COLUMNS  # In one line, counting those inside quotes.


@dataclass(frozen=True)
class _Batch:
    fields: list[pa.Array]
    lines: Integers
    widths: Integers


def split_records(text: bytes, separator: str) -> tuple[Grid, Integers]:
    """All records, padded to one width and numbered by their first line, and how many fields each has.

    Arrow splits regular text quickly. It also reads on past a stray quote without a word, so anything
    irregular goes to Python's strict reader.
    """
    if separator == " ":
        text = re.sub(rb"(?m)(?<! ) +$", b"", text.replace(b"\t", b" "))
    try:
        batches = _split(text, separator)
    except _BadQuote as refusal:
        # Blanks after a closing quote, and quotes escaped with a backslash, have only one reading.
        mended = re.sub(rb'" +(?=[%s\n]|\Z)' % separator.strip().encode(), b'"', text)
        try:
            batches = _split(mended.replace(b'\\"', b'""'), separator)
        except _BadQuote:
            raise InputError(str(refusal)) from None
    lines = np.concatenate([batch.lines for batch in batches])
    width = max(len(batch.fields) for batch in batches)
    check_shape(len(lines) - _OPENING_RECORDS, width)
    columns = [
        text_column(pa.concat_arrays([_field(batch, position) for batch in batches]))
        for position in range(width)
    ]
    return Grid(columns, lines), np.concatenate([batch.widths for batch in batches])


class _BadQuote(Exception):
    def __init__(self, line: int) -> None:
        super().__init__(
            f"A quotation mark in row {line} is not closed where its cell ends, so the file is cut off or "
            "the mark is stray. Remove the mark, or save the file again."
        )


def _field(batch: _Batch, position: int) -> pa.Array:
    return batch.fields[position] if position < len(batch.fields) else pa.repeat("", len(batch.lines))


def _split(text: bytes, separator: str) -> list[_Batch]:
    stream = io.BytesIO(text)
    records = _records(stream, separator, first_line=1)
    batches = [_batch(list(islice(records, _OPENING_RECORDS)))]
    start, end = stream.tell(), len(text)
    for _ in range(_CLOSING_LINES):
        end = text.rfind(b"\n", start, max(start, end - 1)) + 1
    if start < end and separator != " ":
        middle = _split_regular(text, start, end, separator, int(np.bincount(batches[0].widths).argmax()))
        if middle is not None:
            stream.seek(end)
            closing = _records(stream, separator, first_line=int(middle.lines[-1]) + 1)
            return [*batches, middle, _batch(list(closing))]
    width, rows = len(batches[0].fields), len(batches[0].lines)
    while some := list(islice(records, min(10_000, _BATCH_CELLS // (width + 1) + 1))):
        width, rows = max(width, *(len(fields) for _, fields in some)), rows + len(some)
        check_shape(rows - _OPENING_RECORDS, width)
        batches.append(_batch(some))
    return batches


def _records(stream: io.BytesIO, separator: str, first_line: int) -> Iterator[tuple[int, list[str]]]:
    """Each record with the number of its first line."""
    mark = separator.encode()
    separators_by_line: list[int] = []

    def lines() -> Iterator[str]:
        for line in stream:
            separators_by_line.append(line.count(mark))
            if separators_by_line[-1] > _MOST_SEPARATORS:  # Refused before the fields take up memory.
                check_shape(1, separators_by_line[-1])
            yield line.decode()

    usual_width = 0
    try:
        for fields in csv.reader(lines(), delimiter=separator, skipinitialspace=True, strict=True):
            if len(separators_by_line) == 1:
                usual_width = len(fields)
            elif usual_width > 2 and set(separators_by_line) == {usual_width - 1}:
                raise _BadQuote(first_line)  # Two stray quotes have joined whole rows into one cell.
            if len(fields) > MAX_COLUMNS:
                check_shape(1, len(fields))
            yield first_line, fields
            first_line += len(separators_by_line)
            separators_by_line.clear()
    except csv.Error as error:
        if "field limit" in str(error) and len(separators_by_line) == 1:
            raise InputError(
                f"Row {first_line} has a cell of more than {csv.field_size_limit():,} characters. "
                "Check that the file is a table, and remove any column of very long text."
            ) from None
        raise _BadQuote(first_line) from None


def _batch(records: list[tuple[int, list[str]]]) -> _Batch:
    rows = [fields for _, fields in records]
    return _Batch(
        [pa.array(cells, pa.string()) for cells in zip_longest(*rows, fillvalue="")],
        np.array([line for line, _ in records], dtype=np.int64),
        np.array([len(fields) for fields in rows], dtype=np.int64),
    )


def _split_regular(text: bytes, start: int, end: int, separator: str, width: int) -> _Batch | None:
    """A stretch of whole lines, if each is blank or one record of `width` plainly quoted fields."""
    stretch = pa.py_buffer(text)[start:end]
    if width < 2 or (text.find(b'"', start, end) >= 0 and not _plainly_quoted(stretch, separator)):
        return None
    check_shape(text.count(b"\n", start, end), width)
    names = [str(position) for position in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(stretch),
            pyarrow.csv.ReadOptions(column_names=names, block_size=2**22),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except MemoryError:
        raise
    except pa.ArrowException:  # Irregular text, or no room for Arrow's threads.
        return None
    lines = np.arange(table.num_rows) + text.count(b"\n", 0, start) + 1
    return _Batch([column.combine_chunks() for column in table.columns], lines, np.full(len(lines), width))


def _plainly_quoted(text: pa.Buffer, separator: str) -> bool:
    offsets = pa.py_buffer(np.array([0, text.size], dtype=np.int64))
    whole = pa.Array.from_buffers(pa.large_binary(), 1, [None, offsets, text])
    field = f'(?:"(?:[^"\n]|"")*"|[^"\n{separator}]*)'
    return bool(matches(whole, f"(?:{field}[\n{separator}])*{field}")[0])
