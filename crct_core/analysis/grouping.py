"""The rows of a table, grouped into clusters."""

from typing import Any

import numpy as np
import pandas as pd

from crct_core.arrays import Array
from crct_core.errors import InputError
from crct_core.tables.columns import Labels, numbers, require_finite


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

    def row(self, position: int) -> Any:
        """The label, in the table, of a kept row."""
        return self.kept(self.data.index)[position]

    def finite(self, values: Array, name: str) -> Array:
        """The kept rows of a column of numbers, which must not be infinite."""
        values = self.kept(values)
        require_finite(values, name, self.kept(self.data.index))
        return values

    def per_cluster(
        self, values: Array, known: Array | None = None, fill: Any = np.nan
    ) -> tuple[Array, Array]:
        """One known value from each cluster, and the kept rows that disagree with it."""
        found = np.full(len(self.counts), fill, dtype=values.dtype)
        if known is None or known.all():
            found[self.codes] = values
            return found, np.flatnonzero(found.take(self.codes) != values)
        found[self.codes[known]] = values[known]
        return found, np.flatnonzero(known & (found.take(self.codes) != values))

    def constant_number(self, name: str, meaning: str) -> Array:
        """A number that belongs to the cluster. It is enough that one of its rows gives it."""
        values = self.finite(numbers(self.data, name), name)
        found, differing = self.per_cluster(values, ~np.isnan(values))
        if len(differing):
            cluster = self.codes[differing[0]]
            raise InputError(
                f"Column '{name}' varies within cluster '{self.names[cluster]}': row "
                f"{self.row(differing[0])} has {values[differing[0]]:.10g} and another has "
                f"{found[cluster]:.10g}. Give each cluster one {meaning}."
            )
        if np.isnan(found).any():
            raise InputError(
                f"Column '{name}' is blank for cluster '{self.names[np.isnan(found).argmax()]}'. "
                f"Fill in its {meaning}, or analyse without this column."
            )
        return found
