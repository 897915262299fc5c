"""Clip each outcome's extreme values."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from crct_core.analysis.preparing.analysed import analysed_rows
from crct_core.analysis.preparing.events import outcome_values, two_valued
from crct_core.analysis.preparing.prepared import Prepared
from crct_core.analysis.preparing.rows import Origin
from crct_core.analysis.preparing.steps import Called, Step
from crct_core.errors import InputError
from crct_core.notices import ADVICE, Notice
from crct_core.tables.columns import require_finite
from crct_core.wording import as_typed, counted


@dataclass(frozen=True)
class Winsorized(Step):
    code = "winsorize"
    column: Any
    share: float
    limits: tuple[float, float]
    clipped: tuple[int, int]
    has_baseline: bool

    def action(self, called: Called) -> str:
        low, high = (f"{as_typed(100 * each)}%" for each in (self.share, 1 - self.share))
        return (
            f"Winsorized '{called(self.column)}' at its {low} and {high} quantiles, over all arms analysed."
        )

    def details(self, called: Called) -> Iterator[str]:
        low, high = (as_typed(float(f"{each:.6g}")) for each in self.limits)
        raised, lowered = self.clipped
        yield f"That raised {counted(raised, 'value')} to {low}, and lowered {lowered:,} to {high}."
        if self.has_baseline:
            yield "Its baseline was not clipped."


def winsorize(prepared: Prepared) -> Prepared:
    if prepared.spec.winsorize:
        for name in prepared.outcomes:
            prepared = _clipped(prepared, name, prepared.spec.winsorize)
    return prepared


def _clipped(prepared: Prepared, name: Any, share: float) -> Prepared:
    rows, outcome = prepared.rows, prepared.outcomes[name]
    values = outcome_values(rows, outcome.values)
    used = analysed_rows(prepared, ~np.isnan(values), [outcome.baseline]).compared
    if not len(seen := values[used]):
        return prepared  # The analysis will say what the outcome lacks.
    require_finite(seen, name, rows.data.index[used])
    if two_valued(seen, seen.min(), seen.max()):
        message = f"The outcome '{name}' has no more than two values, so it was not winsorized (--winsorize)."
        notice = Notice("not_winsorized", message, ADVICE, column=name, outcomes=(name,))
        return prepared.having(rows.noting(notice))
    low, high = np.quantile(seen, [share, 1 - share]).tolist()
    if low == high:
        raise InputError(
            f"Winsorizing '{name}' at {as_typed(100 * share)}% would leave only the value {as_typed(low)}. "
            "Choose a smaller share (--winsorize)."
        )
    clipped = int(np.count_nonzero(seen < low)), int(np.count_nonzero(seen > high))
    rows = rows.recording(Winsorized(name, share, (low, high), clipped, outcome.baseline is not None))
    words = f"winsorized at {as_typed(100 * share)}%"
    rows, column = rows.deriving(Origin(outcome.values, words), np.clip(values, low, high))
    return prepared.with_outcome(name, rows, values=column, title=f"{outcome.title} {words}")
