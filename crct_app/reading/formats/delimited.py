"""Read CSV and other delimited text."""

import re
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from crct_app.reading.cells.column import Integers, matches
from crct_app.reading.contents import Contents
from crct_app.reading.formats.encoding import to_utf8
from crct_app.reading.formats.records import split_records
from crct_app.reading.formats.separator import declared_separator, detect_separator
from crct_app.reading.layout.body import FoundTable, find_table
from crct_app.reading.limits import check_shape
from crct_app.reading.notices import row_fields
from crct_app.reading.options import ReadOptions
from crct_core import InputError
from crct_core.hints import suggests
from crct_core.notices import ADVICE, BOOKKEEPING, THREAT, Notice
from crct_core.wording import quoted, row_list

_ROOM_FOR_TITLES = 1000


def read(content: bytes, options: ReadOptions) -> Contents:
    """The table in a text file."""
    text, encoding, notes = to_utf8(content, options.encoding)
    if b"\r" in text:
        text = text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    text, declared = declared_separator(_unfenced(text.removesuffix(b"\x1a")))
    check_shape(text.count(b"\n") - _ROOM_FOR_TITLES, 1)
    if not re.search(rb"\S", text):
        raise InputError("The file is empty. Check that it is the right file and was saved in full.")
    separator = options.separator or declared or detect_separator(text)
    options = replace(options, encoding=encoding, separator=separator, sheet=None)

    grid, widths = split_records(text, separator)
    found = find_table(grid, options)
    header_width = int(widths[np.searchsorted(grid.row_numbers, found.header_row)])
    row_widths = widths[np.searchsorted(grid.row_numbers, found.body.row_numbers)]
    ends_abruptly = not text.endswith(b"\n") and found.body.row_numbers[-1] == grid.row_numbers[-1]
    if _has_row_names(text, separator, found, header_width, row_widths):
        found = replace(found, names=["", *found.names[:header_width]])
        message = "The header is one name short, as R writes it, so the first column was read as row names."
        notes.append(Notice("row_names", message, ADVICE, row=found.header_row))
    else:
        notes += _check_long_rows(found, header_width, row_widths)
        notes += _check_short_rows(found, row_widths, ends_abruptly, separator)
    if ends_abruptly:
        notes += _check_last_cell(found, int(row_widths[-1]))
    return found.contents(options, notes)


def _unfenced(text: bytes) -> bytes:
    """The text with the lines of a Markdown code fence around it left blank, as when it was pasted."""
    fenced = re.fullmatch(rb"(?s)```\w* *(\n.*\n)```\s*", text)
    return fenced[1] if fenced else text


def _has_row_names(
    text: bytes, separator: str, found: FoundTable, header_width: int, widths: Integers
) -> bool:
    """Whether R's `write.table` wrote this: each row opens with a name that the header leaves out."""
    if len(found.names) != header_width + 1 or (widths != header_width + 1).any():
        return False
    first, last = found.body.columns[0].shown(), found.body.columns[-1]
    if not last.filled().any() or len(first.unique()) < len(widths):
        return False
    if text.startswith(b'"') and text.count(b'\n"') >= len(widths):
        return True
    # Unquoted, they are R's row numbers. The same rows could be an id and a cell too many, which is likelier
    # where the header opens with an id that would then repeat, or decimal commas may have split a number.
    id_repeats = suggests(found.names[0], "row id") and len(found.body.columns[1].shown().unique()) < len(
        widths
    )
    split_numbers = separator == "," and not re.search(rb"\d\.\d", text)
    return bool(matches(first, r"[1-9]\d*(?:\.\d+)?").all()) and not id_repeats and not split_numbers


def _check_long_rows(found: FoundTable, header_width: int, widths: Integers) -> list[Notice]:
    """Refuse rows with more fields than the header, unless they only end in spare separators."""
    columns = found.body.columns
    shifted = np.zeros(len(widths), dtype=bool)
    for column in columns[header_width:]:
        shifted |= column.filled()
    usual = max(header_width, int(np.bincount(widths).argmax()))
    last_filled = columns[header_width - 1].filled()
    if not last_filled[widths <= usual].all():
        # Where rows may end in an empty cell, a spare separator can also be that cell, pushed along.
        shifted |= (widths > usual) & last_filled
    if shifted.any():
        first = shifted.argmax()
        raise InputError(
            f"Row {found.body.row_numbers[first]} has {widths[first]} cells, but the header "
            f"(row {found.header_row}) has {header_width}. Put quotes around any cell that holds the "
            "separator, name every column, or set the separator (--separator) or header row (--header-row)."
        )
    if (widths > header_width).any():
        message = "Spare separators at the ends of rows were ignored."
        return [Notice("trailing_separators", message, BOOKKEEPING, rows=int((widths > header_width).sum()))]
    return []


def _check_short_rows(
    found: FoundTable, widths: Integers, ends_abruptly: bool, separator: str
) -> list[Notice]:
    """Refuse rows with fewer fields than names, unless the file leaves off empty cells as a rule."""
    named = max(position for position, name in enumerate(found.names, 1) if name)
    short = widths < named
    if not short.any():
        return []
    rows = found.body.row_numbers
    as_a_rule = separator != " " and short.sum() >= 3 and found.body.columns[named - 1].filled()[~short].all()
    if short[-1] and (ends_abruptly or short.sum() == 1):
        raise InputError(
            f"The file seems cut off: its last row ({rows[-1]}) has {widths[-1]} of {named} cells. "
            "Save or download it again, or complete or remove that row."
        )
    if not as_a_rule:
        first = short.argmax()
        raise InputError(
            f"Row {rows[first]} has {widths[first]} of the {named} cells that the header "
            f"(row {found.header_row}) names, and which are left out cannot be told. Complete the row, "
            "or set the separator (--separator) or header row (--header-row)."
        )
    message = (
        f"There are fewer cells than column names in {row_list(rows[short])}. "
        "The cells left out were taken to be the last ones, and empty."
    )
    return [Notice("short_rows", message, THREAT, **row_fields(rows[short]))]


def _check_last_cell(found: FoundTable, width: int) -> list[Notice]:
    """Warn where a file with no final line break ends in a cell shorter than any above it."""
    cells = found.body.columns[width - 1].shown()
    lengths = pc.utf8_length(cells).to_numpy()
    if len(lengths) < 3 or lengths[-1] >= lengths[:-1].min():
        return []
    message = (
        f"The file may be cut off: it ends without a line break, in a cell ({quoted(cells[-1].as_py())}) "
        f"shorter than any above it. Check row {found.body.row_numbers[-1]}."
    )
    return [Notice("cut_off", message, THREAT, row=int(found.body.row_numbers[-1]), value=cells[-1].as_py())]
