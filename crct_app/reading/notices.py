"""What the reader tells the user: notes, and warnings where a result could depend on them."""

from collections.abc import Iterable

from crct_core.wording import Notice, listed, quoted


class Doubt(Notice):
    """A notice on which a result could depend, so that it is given as a warning."""


def notice(code: str, message: str, *, warning: bool) -> Notice:
    """A notice that is a warning in some files only."""
    return Doubt(code, message) if warning else Notice(code, message)


def warnings_among(notices: Iterable[Notice]) -> tuple[Notice, ...]:
    return tuple(Notice(*each) for each in notices if isinstance(each, Doubt))


def sheet_warning(chosen: str, others: Iterable[str]) -> Doubt:
    """That one of several sheets or data frames was read without the user's choosing it."""
    remedy = "to read another, set the sheet (--sheet)"
    return Doubt("sheet", f"Read {quoted(chosen)}. The file also has {listed(others)}; {remedy}.")
