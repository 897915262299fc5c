"""Find the name of a table that is one column, such as a list of clusters."""

import re

from crct_app.reading.cells.column import Integers
from crct_app.reading.layout.header import Row

_MOST_TITLES = 5
_NAME = re.compile(r"(?=.*[^\W\d])(?!.*[.!?:]$)[^\s,;|{}<>=]+( +[^\s,;|{}<>=]+){0,5}")
_NAMES_IDS = re.compile(r"(?i)(\b|_)(names?|ids?|codes?|clusters?)$")


def could_be_a_name(cell: str) -> bool:
    """Whether this could head a column, as prose, code and a row that was not split could not."""
    return _NAME.fullmatch(cell) is not None


def is_numbered_list(rows: list[Row]) -> bool:
    """Whether the rows are one named column beside the row numbers that R and pandas write."""
    if len(rows) < 3 or len(rows[0]) != 2 or all(rows[0]) or rows[1][0] not in ("0", "1"):
        return False
    return all(row[0] == str(number) for number, row in enumerate(rows[1:], int(rows[1][0])))


def find_name(cells: list[str], rows: Integers) -> int | None:
    """The position of the name among the first cells that are not empty, or None if the ids start at once."""
    numbered = [bool(re.search(r"\d", cell)) for cell in cells]
    for position in range(1, min(_MOST_TITLES, len(cells) - 1)):
        above, cell = cells[position - 1], cells[position]
        set_apart = rows[position] - rows[position - 1] > 1
        names_ids = _NAMES_IDS.search(cell) or (not numbered[position] and all(numbered[position + 1 :]))
        if (above.startswith("#") and not cell.startswith("#")) or (set_apart and names_ids):
            return position
    shapes = {re.sub(r"\d+", "0", cell) for cell in cells}
    return None if len(cells) > 1 and numbered[0] and len(shapes) == 1 else 0
