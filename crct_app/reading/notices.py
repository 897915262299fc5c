"""What the reader tells the user: notes, and warnings where a result could depend on them."""

from collections.abc import Iterable, Sequence
from typing import Any

from crct_core.notices import ADVICE, BOOKKEEPING, THREAT, Notice
from crct_core.wording import listed, quoted


def notice(code: str, message: str, *, warning: bool, **fields: Any) -> Notice:
    """A notice that is a warning in some files only."""
    return Notice(code, message, THREAT if warning else BOOKKEEPING, **fields)


def warnings_among(notices: Iterable[Notice]) -> tuple[Notice, ...]:
    """The reader's bookkeeping stays with the file, and the rest goes with the result."""
    return tuple(each for each in notices if each.severity != BOOKKEEPING)


def row_fields(rows: Iterable[Any]) -> dict[str, Any]:
    """The fields of a notice about some rows of a file: how many they are, and their numbers."""
    numbers = tuple(map(int, rows))
    return {"rows": len(numbers), "row_numbers": numbers}


def sheet_warning(chosen: str, others: Sequence[str]) -> Notice:
    """That one of several sheets or data frames was read without the user's choosing it."""
    remedy = "to read another, set the sheet (--sheet)"
    message = f"Read {quoted(chosen)}. The file also has {listed(others)}; {remedy}."
    return Notice("sheet", message, ADVICE, sheet=chosen, others=tuple(others))
