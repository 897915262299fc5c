"""Find the character that separates the fields of a text file."""

import csv
import re
from collections import Counter
from itertools import islice

from crct_app.reading.options import SEPARATORS

_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d)")
_NUMBER = re.compile(r"[-+]?[\d.,]+(?:[eE][-+]?\d+)?|NA")
_ONE_NAME = re.compile(r"(?i)(?!(id|code|no) )\S+ name|(name|list) of .+")


def declared_separator(text: bytes) -> tuple[bytes, str | None]:
    """The text with Excel's opening `sep=;` line left blank, and the separator that it names."""
    line = re.match(rb'(?i)"?sep=([,;|\t])"?[,;]*(?=\n)', text)
    return (text[line.end() :], line[1].decode()) if line else (text, None)


def detect_separator(text: bytes) -> str:
    """The separator that splits the first lines most evenly and leaves the cleanest cells."""
    start = text[: 2**20].decode(errors="ignore").split("\n")
    lines = list(islice((line[:5000] for line in start if line.strip()), 200))
    best = max(SEPARATORS.values(), key=lambda separator: _fit(lines, separator))
    if not _is_one_column(lines, best):
        return best
    return "|" if b"\t" in text else "\t"  # It leaves each line whole.


def _is_one_column(lines: list[str], separator: str) -> bool:
    """Whether what looks like a separator is only part of the names in a list."""
    if 3 * sum("\t" in line.strip() for line in lines) >= len(lines):
        return False
    rows = _split(lines, separator)
    split = [row for row in rows if len(row) > 1]
    if separator != " " or not split:
        return len(rows[0]) == 1 and len(split) < len(rows) / 3 and all(len(row) == 2 for row in split)
    width = Counter(map(len, split)).most_common(1)[0][0]
    even = [row for row in split if len(row) == width]
    cells = list(zip(*even[1:] or even, strict=True))
    numeric = [2 * sum(map(bool, map(_NUMBER.fullmatch, column))) > len(column) for column in cells]
    laid_out = all(re.search(r'" +\S|\S +"|\S  +\S', line) for line in lines[len(lines) // 2 :])
    if sum(numeric) > 1 or laid_out:
        return False
    if width == len(rows[0]) + 1 and numeric[0] and len(even) == len(rows) - 1:
        return False  # R's row names, which the header leaves out.
    # A column of numbers under a word shows where a table starts, so that it may have titles above it.
    has_header = any(numeric) and not _NUMBER.fullmatch(even[0][numeric.index(True)])
    table = rows[rows.index(even[0]) :] if has_header else rows
    if len(even) < (0.8 if has_header else 1) * len(table):
        return True
    shares_a_word = width == 2 and len(even) > 3 and any(len(set(column)) == 1 for column in cells)
    return shares_a_word or bool(_ONE_NAME.fullmatch(" ".join(even[0])))


def _split(lines: list[str], separator: str) -> list[list[str]]:
    if separator == " ":
        lines = [line.replace("\t", " ").strip() for line in lines]
    # Line by line, so that a stray quote spoils one line only.
    return [next(csv.reader([line], delimiter=separator, skipinitialspace=True)) for line in lines]


def _fit(lines: list[str], separator: str) -> float:
    rows = _split(lines, separator)
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths:
        return -1
    cells = [cell for row in rows for cell in row]
    others = re.compile('[,;|\t"]'.replace(separator, ""))
    unsplit = sum(bool(others.search(_DECIMAL_COMMA.sub("", cell))) for cell in cells) / len(cells)
    # A tab that only pads another separator leaves that one at the ends of the cells.
    unsplit += sum(cell.endswith((",", ";", "|")) for cell in cells) / len(cells)
    even = (widths.total() + max(widths.values())) / len(rows)
    # Blanks also part the words of names and titles, so they win only where no other separator is left over.
    return even - unsplit * (4 if separator == " " else 0.5)
