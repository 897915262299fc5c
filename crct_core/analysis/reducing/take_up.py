"""The treatment that each kept row received."""

import numpy as np

from crct_core.analysis.reducing.outcome import Units, share_of_total
from crct_core.analysis.specification import AnalysisSpec
from crct_core.arrays import Array
from crct_core.errors import InputError
from crct_core.notices import ADVICE, Notice
from crct_core.tables.columns import numbers
from crct_core.wording import as_typed, row_list


def received_values(units: Units, spec: AnalysisSpec, treated: Array) -> tuple[Array, list[Notice]]:
    """From 0 to 1 for each row. `treated` marks the rows of the treated arm."""
    groups, name = units.groups, spec.received
    assert name is not None
    values, notices = groups.finite(numbers(groups.data, name), name), []
    if np.isnan(values[~treated]).all():
        values = np.where(treated, values, 0)
        message = (
            f"Column '{name}' is blank throughout the control arm. That was read as nobody there being "
            "treated."
        )
        notices.append(Notice("received_blank_in_control", message, ADVICE, column=name))
    if (blank := np.flatnonzero(np.isnan(values))).size:
        raise InputError(
            f"Column '{name}' is blank in {row_list(groups.row(blank))}. The complier effect needs to know "
            "who received the treatment, and leaving those rows out could bias it. Fill in 1 or 0, or "
            "analyse without it (--received)."
        )
    if spec.out_of is not None:
        return share_of_total(values, units, name, spec.out_of), notices
    if (outside := (values < 0) | (values > 1)).any():
        row = int(outside.argmax())
        wanted = (
            "the share of the cluster that received" if spec.summarised else "1 or yes for those who received"
        )
        raise InputError(
            f"Column '{name}' has {as_typed(values[row])} in row {groups.row(row)}. It must be {wanted} the "
            "treatment, and 0 for none. Recode it, or choose another column (--received)."
        )
    return values, notices
