"""The count, by arm, of the rows and clusters that each step of preparation leaves."""

from functools import cached_property

import numpy as np
import pandas as pd

from crct_core.analysis.preparing.arms import arm_key
from crct_core.analysis.preparing.steps import Count
from crct_core.analysis.specification import AnalysisSpec
from crct_core.arrays import Array
from crct_core.tables.columns import Labels, column, joint_labels, labels, relabel


class Ledger:
    """The arm and the cluster of every row of the table. With no steps, nothing is ever counted."""

    def __init__(self, data: pd.DataFrame, spec: AnalysisSpec) -> None:
        self._data, self._spec = data, spec
        self.named_clusters = bool(spec.cluster)

    @cached_property
    def arms(self) -> Labels:
        """Under their `arm_key`."""
        found = labels(column(self._data, self._spec.treatment))
        return relabel(found.codes, [arm_key(name) for name in found.names])

    @cached_property
    def clusters(self) -> Labels:
        if self._spec.cluster:
            return joint_labels(self._data, self._spec.cluster)
        return Labels(np.arange(len(self._data)), [f"row {label}" for label in self._data.index])

    def counts(self, positions: Array | None) -> dict[str, Count]:
        """Of the rows at these positions, or of all."""
        arm, ids = self.arms.codes + 1, self.clusters.codes
        if positions is not None:
            arm, ids = arm[positions], ids[positions]
        arm_of = np.zeros(len(self.clusters.names) + 1, dtype=int)  # The last is for rows with no cluster.
        arm_of[ids[arm > 0]] = arm[arm > 0]
        rows, clusters = (
            np.bincount(each, minlength=len(self.arms.names) + 1)[1:].tolist() for each in (arm, arm_of[:-1])
        )
        return dict(zip(self.arms.names, map(Count, rows, clusters), strict=True))
