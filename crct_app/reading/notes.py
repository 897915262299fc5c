"""What the reader tells the user, and the phrases its messages share."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Note:
    """One plain-text fact about how a file was read. It is a warning where a result could depend on it."""

    code: str
    message: str
    warning: bool = False


def quoted(text: str) -> str:
    """A cell or a name, on one line and short enough for a message."""
    line = " ".join("".join(c if c.isprintable() else " " for c in text[:200]).split())
    return f'"{line}"' if len(line) <= 60 else f'"{line[:57]}..."'


def listed(items: Iterable[object], most: int = 5) -> str:
    """The first few items, with text in quotes."""
    found = list(items)
    shown = ", ".join(quoted(item) if isinstance(item, str) else str(item) for item in found[:most])
    return shown if len(found) <= most else f"{shown} and {len(found) - most:,} more"


def row_list(numbers: Iterable[int]) -> str:
    """`row 3`, or `rows 3, 8`."""
    found = [int(number) for number in numbers]
    return f"{'row' if len(found) == 1 else 'rows'} {listed(found)}"


def sheet_note(chosen: str, others: Iterable[str]) -> Note:
    """The warning that one of several sheets or data frames was read without the user's choosing it."""
    remedy = "to read another, set the sheet (--sheet)"
    return Note(
        "sheet", f"Read {quoted(chosen)}. The file also has {listed(others)}; {remedy}.", warning=True
    )
