"""The account that each step of preparation gives of itself."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

from crct_core.notices import ADVICE, BOOKKEEPING, Severity
from crct_core.wording import counted

Called = Callable[[Any], str]
"""What to call a column in a sentence: its name, or for a report its label."""


class Count(NamedTuple):
    rows: int
    clusters: int


@dataclass(frozen=True, kw_only=True)
class Step:
    """What one step did. Each kind adds its own fields, and makes its sentences from them."""

    code: ClassVar[str]
    severity: ClassVar[Severity] = ADVICE
    """A step that shapes the result is to be reported with it. The others are bookkeeping."""
    selects: ClassVar[bool] = False
    """Whether it is of a kind that can leave rows out."""

    by_arm: Mapping[str, Count] = field(default_factory=dict, compare=False)
    """What was left after it, under each arm's `arm_key`."""

    def action(self, called: Called) -> str:
        """One sentence. It starts with a verb in the past tense, so that a methods section can add 'We'."""
        raise NotImplementedError

    def details(self, called: Called) -> Iterable[str]:
        return ()

    def message(self, called: Called = str) -> str:
        return " ".join([self.action(called), *self.details(called)])


@dataclass(frozen=True)
class Opening(Step):
    """The count from which the steps start."""

    code, severity = "data", BOOKKEEPING
    rows: int

    def action(self, called: Called) -> str:
        return f"Started from the {counted(self.rows, 'row')} of the data."
