"""The rows on their way to analysis, and the account of each step that shaped them."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from crct_core.arrays import Array
from crct_core.errors import InputError
from crct_core.notices import Notice
from crct_core.tables.cells import Cells
from crct_core.tables.codebook import Codebook
from crct_core.tables.columns import codes_of, column


class Count(NamedTuple):
    rows: int
    clusters: int


class Step(NamedTuple):
    """One step, and what was left after it in each arm. `by_arm` is keyed by `arm_key`."""

    name: str
    message: str
    by_arm: dict[str, Count]


@dataclass(frozen=True, eq=False)
class Rows:
    """`data` has the columns in use, under the table's own row labels. Others are fetched on demand."""

    data: pd.DataFrame
    codebook: Codebook
    source: pd.DataFrame
    positions: Array | None = None  # of these rows in `source`; None for all of them
    steps: tuple[Step, ...] = ()
    notices: tuple[Notice, ...] = ()

    def cells(self, name: Any) -> Cells:
        return Cells(column(self.data, name), self.codebook)

    @property
    def names(self) -> list[Any]:
        """Every column, in use or not, that has a name of its own."""
        unique = self.source.columns[~self.source.columns.duplicated(keep=False)]
        return list(dict.fromkeys([*unique, *self.data.columns]))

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

    def keep(self, kept: Array) -> "Rows":
        if kept.all():
            return self
        rows = np.flatnonzero(kept)
        return replace(
            self,
            data=self.data.take(rows),
            positions=rows if self.positions is None else self.positions[rows],
        )

    def with_columns(self, columns: dict[Any, Any]) -> "Rows":
        data = self.data.copy(deep=False)
        for name, values in columns.items():
            data[name] = values
        return replace(self, data=data)

    def noting(self, *notices: Notice) -> "Rows":
        return replace(self, notices=(*self.notices, *notices))

    def free_name(self, wanted: str) -> str:
        """A name for a new column that no other has."""
        while wanted in self.source.columns or wanted in self.data.columns:
            wanted += "_"
        return wanted
