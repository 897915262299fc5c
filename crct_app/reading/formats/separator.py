"""Find the character that separates the fields of a text file."""

import csv
import re
from collections import Counter
from itertools import islice

from crct_app.reading.options import SEPARATORS

_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d)")


def declared_separator(text: bytes) -> tuple[bytes, str | None]:
    """The text with Excel's opening `sep=;` line left blank, and the separator that it names."""
    line = re.match(rb'(?i)"?sep=([,;|\t])"?[,;]*(?=\n)', text)
    return (text[line.end() :], line[1].decode()) if line else (text, None)


def detect_separator(text: bytes) -> str:
    """The separator that splits the first lines most evenly and leaves the cleanest cells."""
    start = text[: 2**20].decode(errors="ignore").split("\n")
    lines = list(islice((line[:5000] for line in start if line.strip()), 200))
    return max(SEPARATORS.values(), key=lambda separator: _fit(lines, separator))


def _fit(lines: list[str], separator: str) -> float:
    if separator == " ":
        lines = [line.replace("\t", " ").strip() for line in lines]
    # Line by line, so that a stray quote spoils one line only.
    rows = [next(csv.reader([line], delimiter=separator, skipinitialspace=True)) for line in lines]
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
