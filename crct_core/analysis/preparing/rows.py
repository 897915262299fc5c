"""The rows on their way to analysis, with the account of each step that shaped them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from crct_core.analysis.preparing.ledger import Ledger
from crct_core.analysis.preparing.steps import Opening, Step
from crct_core.arrays import Array
from crct_core.errors import InputError
from crct_core.notices import ADVICE, Notice
from crct_core.tables.cells import Cells
from crct_core.tables.codebook import Codebook
from crct_core.tables.columns import codes_of, column
from crct_core.wording import counted, listed

OTHER_ROUND, BASELINE_ROUND, ANALYSED_ROUND = 0, 1, 2


class Origin(NamedTuple):
    """What a derived column is: another column, and words to follow that one's name."""

    column: Any
    words: str


@dataclass(frozen=True, eq=False)
class Rows:
    """`data` has the columns in use, under the table's own row labels. Others are fetched on demand.

    No step changes what a column means: one that recodes or rescales derives a new column.
    """

    data: pd.DataFrame
    codebook: Codebook
    source: pd.DataFrame
    positions: Array | None = None
    """Where these rows are in `source`. None if they are all of it."""
    people: Array | None = None
    """A code for each row's participant, −1 where unknown. None without participant ids."""
    rounds: Array | None = None
    """For each row of long data, one of the three constants above."""
    origins: Mapping[Any, Origin] = field(default_factory=dict)
    ledger: Ledger | None = None
    """None until the arm and the cluster are settled, as a join or a formula may give them."""
    steps: tuple[Step, ...] = ()
    notices: tuple[Notice, ...] = ()

    def __len__(self) -> int:
        return len(self.data)

    def cells(self, name: Any) -> Cells:
        return Cells(column(self.data, name), self.codebook)

    @property
    def names(self) -> list[Any]:
        """Every column, in use or not, that has a name of its own and is not derived."""
        unique = self.source.columns[~self.source.columns.duplicated(keep=False)]
        return [name for name in dict.fromkeys([*unique, *self.data.columns]) if name not in self.origins]

    @property
    def source_positions(self) -> Array:
        return np.arange(len(self)) if self.positions is None else self.positions

    @property
    def clusters(self) -> Array:
        """A code for each row's cluster, −1 where unknown, that is the same in every round and step."""
        assert self.ledger is not None
        return self._own(self.ledger.clusters.codes)

    @property
    def arms(self) -> Array:
        """Each row's position among the ledger's arms, −1 where unknown."""
        assert self.ledger is not None
        return self._own(self.ledger.arms.codes)

    def _own(self, values: Array) -> Array:
        return values if self.positions is None else values[self.positions]

    def in_round(self, which: int) -> Array:
        """Data that are not long are all of the round analysed."""
        return np.full(len(self), which == ANALYSED_ROUND) if self.rounds is None else self.rounds == which

    def any_column(self, name: Any, rows: Array | None = None) -> pd.Series:
        """A column of the table, on all of these rows or those at the positions `rows`."""
        if name in self.data.columns:
            return self.data[name] if rows is None else self.data[name].take(rows)
        if self.positions is not None:
            rows = self.positions if rows is None else self.positions[rows]
        return self.source[name] if rows is None else self.source[name].take(rows)

    def codes(self, name: Any, rows: Array | None = None) -> Array:
        """Such a column's codes, for looking at it unasked. One that holds lists or the like is all blank."""
        series = self.any_column(name, rows)
        try:
            return codes_of(series)
        except InputError:
            return np.full(len(series), -1)

    def underlying(self, name: Any) -> Any:
        """The user's own column behind a derived one."""
        return self.underlying(self.origins[name].column) if name in self.origins else name

    def keep(self, kept: Array) -> "Rows":
        if kept.all():
            return self
        rows = np.flatnonzero(kept)
        return replace(
            self,
            data=self.data.take(rows),
            positions=rows if self.positions is None else self.positions[rows],
            people=None if self.people is None else self.people[rows],
            rounds=None if self.rounds is None else self.rounds[rows],
        )

    def with_columns(self, columns: Mapping[Any, Any], codebook: Codebook | None = None) -> "Rows":
        """With these columns, and with what `codebook` says of them."""
        data = self.data.copy(deep=False)
        for name, values in columns.items():
            data[name] = values
        known = self.codebook if codebook is None else self.codebook.with_columns(codebook, list(columns))
        return replace(self, data=data, codebook=known)

    def deriving(self, origin: Origin, values: Any, same_codes: bool = False) -> tuple["Rows", str]:
        """With a new column, and its name. Only with the `same_codes` has it the other's labels."""
        name = self.free_name(f"{origin.column} {origin.words}")
        codebook = self.codebook.renamed(origin.column, name) if same_codes else None
        rows = self.with_columns({name: values}, codebook)
        return replace(rows, origins={**self.origins, name: origin}), name

    def free_name(self, wanted: str) -> str:
        """A name for a new column that no other has."""
        while wanted in self.source.columns or wanted in self.data.columns:
            wanted += "_"
        return wanted

    def noting(self, *notices: Notice) -> "Rows":
        return replace(self, notices=(*self.notices, *notices))

    def opening(self) -> Step:
        assert self.ledger is not None
        return Opening(len(self.source), by_arm=self.ledger.counts(None))

    def with_ledger(self, ledger: Ledger) -> "Rows":
        """Start to count. The steps so far have left every row."""
        rows = replace(self, ledger=ledger, steps=())
        if not self.steps:
            return rows
        first = rows.opening()
        return replace(rows, steps=(first, *(replace(step, by_arm=first.by_arm) for step in self.steps)))

    def recording(self, step: Step) -> "Rows":
        """With a step in the account, and these rows as what it left."""
        if self.ledger is None:
            return replace(self, steps=(*self.steps, step))
        before = self.steps or (self.opening(),)
        left = self.ledger.counts(self.positions) if step.selects else before[-1].by_arm
        return replace(self, steps=(*before, replace(step, by_arm=left)))

    def selecting(self, met: Array, step: Step, wanted: str) -> "Rows":
        """The rows that are `met`, by a step that keeps those `wanted`, as in 'where age is above 5'."""
        assert self.ledger is not None
        if not met.any():
            raise InputError(f"No rows are left {wanted}. The last step was: {step.message()}")
        rows, names = self.keep(met).recording(step), self.ledger.clusters.names
        had, has = (np.bincount(each.clusters + 1, minlength=len(names) + 1)[1:] > 0 for each in (self, rows))
        if not self.ledger.named_clusters or not (had & ~has).any():
            return rows
        emptied = sorted(names[each] for each in np.flatnonzero(had & ~has))
        message = (
            f"Left out {counted(len(emptied), 'cluster')} with no row {wanted}: {listed(emptied)}. The "
            "effect is for the other clusters."
        )
        return rows.noting(Notice("clusters_left_out", message, ADVICE, clusters=tuple(emptied)))
