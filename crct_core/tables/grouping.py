"""The rows of a table, grouped into clusters."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from crct_core.arrays import Array
from crct_core.errors import InputError
from crct_core.tables.columns import LARGEST, Labels, column, is_numeric, numbers, require_finite
from crct_core.wording import as_typed

_PIECE = 32_768


class Grouping:
    """The rows that are kept, each with the number of its cluster. Every cluster has a row."""

    def __init__(self, data: pd.DataFrame, ids: Labels, keep: Array) -> None:
        self.data = data
        self._keep = None if keep.all() else keep
        self.codes = self.kept(ids.codes)
        counts = np.bincount(self.codes, minlength=len(ids.names))
        used = np.flatnonzero(counts)
        if len(used) < len(counts):
            self.codes = (np.cumsum(counts > 0) - 1).take(self.codes)
        self.counts = counts[used]
        self.names = np.array(ids.names, dtype=object)[used]

    def kept(self, values: Any) -> Any:
        return values if self._keep is None else values[self._keep]

    @property
    def positions(self) -> Array | None:
        """Where the kept rows are in the table. None if all are kept."""
        return None if self._keep is None else np.flatnonzero(self._keep)

    def row(self, position: int | Array) -> Any:
        """The label, in the table, of a kept row or rows."""
        return self.kept(self.data.index)[position]

    def finite(self, values: Array, name: str) -> Array:
        """The kept rows of a column of numbers, which must not be infinite."""
        values = self.kept(values)
        require_finite(values, name, self.kept(self.data.index))
        return values

    def total(self, values: Array | None) -> Array:
        """Each cluster's sum of the kept rows' values. None counts the rows."""
        return (
            self.counts.astype(float) if values is None else np.bincount(self.codes, values, len(self.counts))
        )

    @cached_property
    def _representatives(self) -> Array:
        """One kept row of each cluster. A thin sample of the rows usually has them all."""
        found = np.full(len(self.counts), -1)
        for step in (max(int(self.counts.min()) // 16, 1), 1):
            found[self.codes[::step]] = np.arange(0, len(self.codes), step)
            if found.min() >= 0:
                break
        return found

    def _if_constant(self, values: Array) -> Array | None:
        """Each cluster's value, if all its rows have it. It compares in pieces that fit the cache."""
        found = values[self._representatives]
        pieces = (slice(start, start + _PIECE) for start in range(0, len(values), _PIECE))
        return found if all((found.take(self.codes[each]) == values[each]).all() for each in pieces) else None

    def per_cluster(
        self, values: Array, known: Array | None = None, fill: Any = np.nan
    ) -> tuple[Array, Array]:
        """One known value from each cluster, and the kept rows that disagree with it."""
        if (found := self._if_constant(values)) is not None:
            return found, np.zeros(0, dtype=int)
        known = np.ones(len(values), dtype=bool) if known is None else known
        found = np.full(len(self.counts), fill, dtype=values.dtype)
        found[self.codes[known]] = values[known]
        return found, np.flatnonzero(known & (found.take(self.codes) != values))

    def constant_number(self, name: str, meaning: str) -> Array:
        """A number that belongs to the cluster. It is enough that one of its rows gives it."""
        series = column(self.data, name)
        stored = is_numeric(series) and isinstance(series.dtype, np.dtype)
        values = self.kept(series.to_numpy() if stored else numbers(self.data, name))
        if (found := self._if_constant(values)) is not None and float(np.abs(found).max()) <= LARGEST:
            return found.astype(float)
        values = self.finite(numbers(self.data, name), name)
        found, differing = self.per_cluster(values, ~np.isnan(values))
        if len(differing):
            cluster = self.codes[differing[0]]
            raise InputError(
                f"Column '{name}' varies within cluster '{self.names[cluster]}': row "
                f"{self.row(differing[0])} has {as_typed(values[differing[0]])} and another has "
                f"{as_typed(found[cluster])}. Give each cluster one {meaning}."
            )
        if np.isnan(found).any():
            raise InputError(
                f"Column '{name}' is blank for cluster '{self.names[np.isnan(found).argmax()]}'. "
                f"Fill in its {meaning}, or analyse without this column."
            )
        return found
