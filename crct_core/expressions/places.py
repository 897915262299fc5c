"""Errors that point at a place in a formula."""

from typing import NamedTuple

from crct_core.errors import InputError
from crct_core.wording import quoted

_FLAG = " (--compute)"
_AROUND = 20
"""The characters quoted on each side of a place."""


class FormulaError(InputError):
    """A formula that cannot be used. `position` counts from 0 in the whole of NAME = EXPRESSION."""

    def __init__(self, message: str, position: int = 0) -> None:
        super().__init__(message)
        self.position = position


class FormulaText(NamedTuple):
    """NAME = EXPRESSION as it was typed. The name is empty until it has been read."""

    text: str
    name: str = ""

    def error(self, position: int, problem: str) -> FormulaError:
        start, end = max(position - _AROUND, 0), position + _AROUND
        before, after = "..." if start else "", "..." if end < len(self.text) else ""
        subject = f"The formula for {quoted(self.name)}" if self.name else "The formula"
        near = quoted(before + self.text[start:end] + after)
        fault = f" has a fault at character {position + 1:,}, near {near}. {problem}"
        return FormulaError(_FLAG.join(map(_plain, (subject, fault))), position)


def _plain(text: str) -> str:
    """On one line and without the flag, whatever a name or a cell holds."""
    return " ".join(text.splitlines()).replace(_FLAG, " (compute)")
