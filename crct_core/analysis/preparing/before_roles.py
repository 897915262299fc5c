"""The joined rows with their computed columns, to be looked at before any column has a role."""

from collections.abc import Iterable
from typing import Any

from crct_core.analysis.preparing.gather import compute_columns, gather
from crct_core.analysis.preparing.rows import Rows
from crct_core.analysis.specification import AnalysisSpec, Attachments


def joined_and_computed(
    data: Any, spec: AnalysisSpec, attached: Attachments, extra: Iterable[str] = ()
) -> Rows:
    """Every row, with the formulas' columns, those that they read, and `extra`. No outcome is needed."""
    return compute_columns(gather(data, spec, attached, tuple(extra))).rows
