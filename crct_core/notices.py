"""What a result has to say beside its numbers, and how much that matters."""

from collections.abc import Mapping
from functools import partial
from typing import Any, Final, Literal, NamedTuple

Severity = Literal["threat", "advice", "bookkeeping"]

THREAT: Final = "threat"
"""The result may be wrong, or not mean what it seems to, until this is looked into."""
ADVICE: Final = "advice"
"""The result stands, but the analyst has something to check or to report with it."""
BOOKKEEPING: Final = "bookkeeping"
"""An account of what was done, which calls for nothing."""


class _CodeAndMessage(NamedTuple):
    code: str
    message: str


class Notice(_CodeAndMessage):
    """A warning or a note that travels with a result. It unpacks and compares as `(code, message)`.

    Programs go by the `code`, which is stable, by the `severity`, and by the `fields` that the message was
    made from, such as `column` or `rows`. The `message` is for people, and is never read back.
    """

    severity: Severity
    fields: Mapping[str, Any]

    def __new__(cls, code: str, message: str, severity: Severity, /, **fields: Any) -> "Notice":
        notice = super().__new__(cls, code, message)
        notice.severity, notice.fields = severity, fields
        return notice

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Notice, **self.fields), (self.code, self.message, self.severity)

    def reworded(self, message: str, **fields: Any) -> "Notice":
        """The same notice in other words, with any further fields."""
        return Notice(self.code, message, self.severity, **{**self.fields, **fields})
