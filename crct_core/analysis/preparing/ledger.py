"""The count, by arm, of the rows and clusters that each step of preparation leaves."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from crct_core.analysis.preparing.arms import arm_key
from crct_core.analysis.preparing.rows import Count, Rows, Step
from crct_core.analysis.specification import AnalysisSpec
from crct_core.arrays import Array
from crct_core.errors import InputError
from crct_core.notices import ADVICE, Notice
from crct_core.tables.columns import Labels, column, joint_labels, labels, relabel
from crct_core.wording import counted, listed


class Ledger:
    """Steps narrow `kept`, and the rows are cut once, at the end. With no steps nothing is counted."""

    def __init__(self, rows: Rows, spec: AnalysisSpec) -> None:
        self._rows, self._spec = rows, spec
        self._steps: list[Step] = []
        self._notices: list[Notice] = []
        self._counts: dict[str, Count] | None = None
        self.kept: Array = np.ones(len(rows.data), dtype=bool)

    def note(self, name: str, message: str) -> None:
        """A step that removes no row."""
        self._open()
        self._steps.append(Step(name, message, self._counted()))

    def narrow(self, met: Array, name: str, message: str, otherwise: str, words: str = "") -> None:
        """A step that keeps the rows that are `met`. `otherwise` ends the sentence 'No rows …'."""
        self._open()
        present = self._present()
        self.kept, self._counts = self.kept & met, None
        if not self.kept.any():
            raise InputError(f"No rows are left that {otherwise}. The last step was: {message}")
        self._steps.append(Step(name, message, self._counted()))
        if self._spec.cluster and (emptied := np.flatnonzero(present & ~self._present())).size:
            message = (
                f"Left out {counted(len(emptied), 'cluster')} with no row "
                f"{f'where {words}' if words else 'left'}: "
                f"{listed(sorted(self._ids.names[each] for each in emptied))}. The effect is for the other "
                "clusters."
            )
            self._notices.append(
                Notice(
                    "clusters_left_out",
                    message,
                    ADVICE,
                    clusters=tuple(self._ids.names[each] for each in emptied),
                )
            )

    def applied_to(self, rows: Rows) -> Rows:
        return replace(rows.keep(self.kept).noting(*self._notices), steps=(*rows.steps, *self._steps))

    def _open(self) -> None:
        if not self._steps and not self._rows.steps:
            self._steps.append(
                Step("data", f"The data have {counted(len(self.kept), 'row')}.", self._counted())
            )

    @cached_property
    def _arms(self) -> Labels:
        found = labels(column(self._rows.data, self._spec.treatment))
        return relabel(found.codes, [arm_key(name) for name in found.names])

    @cached_property
    def _ids(self) -> Labels:
        if self._spec.cluster:
            return joint_labels(self._rows.data, self._spec.cluster)
        return Labels(np.arange(len(self.kept)), [""] * len(self.kept))

    def _present(self) -> Array:
        return np.bincount(self._ids.codes[self.kept] + 1, minlength=len(self._ids.names) + 1)[1:] > 0

    def _counted(self) -> dict[str, Count]:
        if self._counts is None:
            arm, ids, arms = (
                self._arms.codes[self.kept] + 1,
                self._ids.codes[self.kept],
                len(self._arms.names) + 1,
            )
            arm_of = np.zeros(len(self._ids.names) + 1, dtype=int)  # The last is for rows with no cluster.
            arm_of[ids[arm > 0]] = arm[arm > 0]
            rows, clusters = (np.bincount(each, minlength=arms)[1:].tolist() for each in (arm, arm_of[:-1]))
            self._counts = dict(zip(self._arms.names, map(Count, rows, clusters), strict=True))
        return self._counts
