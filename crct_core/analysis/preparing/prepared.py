"""The rows with all that goes with them, as each step of preparation takes them and hands them on."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from crct_core.analysis.preparing.rows import Rows
from crct_core.analysis.specification import AnalysisSpec, Attachments
from crct_core.arrays import Array
from crct_core.assignment import Allocation


@dataclass(frozen=True)
class OutcomeColumns:
    """Where one outcome is held, once the steps have derived their columns."""

    values: Any
    title: str
    """The outcome as people know it."""
    baseline: Any = None
    """The column of each row's earlier value."""
    earlier: Any = None
    """In long data, the column of the baseline round's rows from which `baseline` was made."""
    baseline_time: Any = None
    """Where `baseline` is each row's own rate, the column of the person-time behind it."""
    in_points: bool = False
    """Whether it has become the change in a yes or no."""


@dataclass(frozen=True, eq=False)
class Prepared:
    """The rows that every outcome, arm and subgroup of an analysis starts from.

    Rows with no outcome are still among them.
    """

    rows: Rows
    spec: AnalysisSpec
    """The options as they now apply: a role may have passed to a derived column."""
    attached: Attachments = field(default_factory=Attachments)
    extra: tuple[Any, ...] = ()
    """Further columns that are carried along, such as those of a baseline table."""
    outcomes: Mapping[Any, OutcomeColumns] = field(default_factory=dict)
    at_baseline: Mapping[Any, str] = field(default_factory=dict)
    """For each column that changes between a participant's rounds, the one that has its baseline value."""
    opened: "Prepared | None" = None
    """All of this as it was before any row was left out."""
    earlier: Rows | None = None
    """The baseline round's rows, with those of people who have no later one."""
    frame: pd.DataFrame | None = None
    allocation: Allocation | None = None
    regression_weights: Any = None
    """The regression rows' column of weights, where it is not that of the design-based estimates."""

    @property
    def outcome(self) -> OutcomeColumns:
        """That of a single analysis."""
        (name,) = self.spec.outcome
        return self.outcomes[name]

    def having(self, rows: Rows) -> "Prepared":
        return replace(self, rows=rows)

    def keep(self, kept: Array) -> "Prepared":
        return self.having(self.rows.keep(kept))

    def with_outcome(self, name: Any, rows: Rows, **changes: Any) -> "Prepared":
        """With these rows, in which an outcome is now held otherwise."""
        return replace(
            self, rows=rows, outcomes={**self.outcomes, name: replace(self.outcomes[name], **changes)}
        )
