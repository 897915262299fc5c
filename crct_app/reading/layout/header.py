"""Find the row that holds the column names."""

import re
from collections import Counter
from dataclasses import dataclass

from crct_app.reading.cells.missing import MISSING_NUMBER
from crct_core.words import fold

Row = tuple[str, ...]

ROWS_NEEDED = 200
_NUMBER_LIKE = re.compile(r"[^\w]{0,3}\d[\d\s.,'’]*(?:[eE][-+]?\d+)?[^\w]{0,3}")


@dataclass(frozen=True)
class _Profile:
    """What one column holds near the top of the file."""

    position: int
    counts: Counter[str]
    numeric: bool


def find_header(rows: list[Row]) -> int | None:
    """The position of the header among the first non-empty rows, or `None` if the data start at once.

    Names are text that does not recur in its column, above all over numbers. The header is the row with
    most such cells before the data start; a title has few, as it does not span the table.
    """
    profiles = _profiles(rows)
    best, best_score = 0, -1.0
    for position, row in enumerate(rows[: ROWS_NEEDED // 2]):
        scores = [_name_score(row[column.position], column) for column in profiles if row[column.position]]
        score = sum(scores) - 0.1 * row[0].startswith("#")
        is_data = len(scores) >= min(len(profiles), max(3, 0.75 * len(profiles))) and max(scores) < 2
        if score > best_score:
            best, best_score = position, score
        if is_data and min(scores) < 1 and (best < position or min(scores) == 0):
            break
    cells = [(rows[best][column.position], column) for column in profiles if rows[best][column.position]]
    scores = [_name_score(*cell) for cell in cells]
    return best if 2 in scores or sum(scores) > len(scores) / 2 else None


def is_subheader(rows: list[Row]) -> bool:
    """Whether the first of the rows under the header gives units or descriptions instead of data."""
    if len(rows) < 4:
        return False
    cells = [(rows[0][column.position], column) for column in _profiles(rows) if rows[0][column.position]]
    scores = [_name_score(cell, column) for cell, column in cells if fold(cell) not in MISSING_NUMBER]
    bracketed_or_dashes = all(cell[0] in "([" or not cell.strip("-") for cell, _ in cells)
    return min(scores, default=1) >= 1 and (2 in scores or (bool(cells) and bracketed_or_dashes))


def _profiles(rows: list[Row]) -> list[_Profile]:
    """The columns that the table uses. Rows that repeat an opening row in full are counted once."""
    lower = rows[len(rows) // 2 :]
    worded = {row for row in rows if not any(map(_NUMBER_LIKE.fullmatch, row))}
    has_numbers = len(worded) < len(set(rows))
    counted = [row for row in rows if row not in worded] + list(worded) if has_numbers else list(set(rows))
    profiles = []
    for position in range(len(rows[0])):
        cells = [row[position] for row in lower if row[position]]
        if cells:
            values = [cell for cell in cells if fold(cell) not in MISSING_NUMBER]
            numbers = sum(bool(_NUMBER_LIKE.fullmatch(cell)) for cell in values)
            counts = Counter(row[position] for row in counted)
            profiles.append(_Profile(position, counts, numbers > len(values) / 2))
    return profiles


def _name_score(cell: str, column: _Profile) -> float:
    """2 for text over numbers, 1 for other text, less for a number, and 0 for what the data below repeat."""
    if fold(cell) in MISSING_NUMBER:
        return 0.5
    if _NUMBER_LIKE.fullmatch(cell):
        return 0.5 if column.counts[cell] == 1 else 0
    if column.numeric:
        return 2
    return 1 if column.counts[cell] == 1 else 0
