"""One participant's several rows: knowing them, and filling each from the others."""

from typing import Any

import numpy as np
import pandas as pd

from crct_core.analysis.preparing.rows import Rows
from crct_core.analysis.specification import AnalysisSpec
from crct_core.arrays import Array
from crct_core.notices import THREAT, Notice
from crct_core.tables.columns import codes_of, column, combined, joint_codes
from crct_core.wording import counted, listed, row_list


def unit_codes(rows: Rows, spec: AnalysisSpec) -> tuple[Array, bool]:
    """A code for each row's participant, −1 where unknown; and whether the ids restart in each cluster."""
    units = joint_codes(rows.data, spec.unit)
    if not spec.cluster:
        return units, False
    clusters = joint_codes(rows.data, spec.cluster)
    # People move between rounds. Ids that restart put most of them in several clusters in one round.
    restart = _mostly_in_several(units, clusters) and (
        spec.wave is None or _mostly_in_several(combined([units, rows.codes(spec.wave)]), clusters)
    )
    return (combined([clusters, units]) if restart else units), restart


def mover_notices(rows: Rows, spec: AnalysisSpec, units: Array, analysed: Array) -> list[Notice]:
    """Warn of participants on the `analysed` rows who are in another cluster and arm in another round."""
    moved = analysed & bool(spec.cluster)
    for names in ([str(spec.treatment)], spec.cluster):
        if moved.any():
            moved &= _in_several(units, joint_codes(rows.data, names))
    if not moved.any():
        return []
    message = (
        f"By {listed(spec.unit)}, {counted(len(np.unique(units[moved])), 'participant')} changed cluster and "
        f"arm between rounds ({row_list(rows.data.index[moved], 3)}). They were analysed where they are in "
        "the round analysed, and moving may depend on the arm. To analyse them as randomized, give those "
        "rows the cluster and the arm that they started in."
    )
    return [Notice("units_changed_arm", message, THREAT, rows=int(moved.sum()))]


def _in_several(units: Array, groups: Array) -> Array:
    """The rows whose participant is in more than one of the groups."""
    known = (units >= 0) & (groups >= 0)
    return known & _one_value(units[known], groups[known], units.max() + 2)[1][units]


def _mostly_in_several(units: Array, groups: Array) -> bool:
    return bool(2 * _in_several(units, groups).sum() > np.count_nonzero((units >= 0) & (groups >= 0)))


def fill_blanks(rows: Rows, units: Array, names: list[Any]) -> tuple[Rows, str | None]:
    """Fill blank cells from the participant's other rows, where those agree. Also the step in words."""
    filled, touched = {}, np.zeros(len(units), dtype=bool)
    for name in names:
        series = column(rows.data, name)
        codes = codes_of(series)
        blank, given = (units >= 0) & (codes < 0), np.flatnonzero((units >= 0) & (codes >= 0))
        if not blank.any() or not len(given):
            continue
        donor, ambiguous = _one_value(units[given], codes[given], units.max() + 1)
        blank &= ((donor >= 0) & ~ambiguous)[units]
        if blank.any():
            filled[name] = series.array.take(np.where(blank, given[donor[units]], np.arange(len(units))))
            touched |= blank
    if not filled:
        return rows, None
    message = (
        f"Filled {listed(filled, 12)} in {counted(touched.sum(), 'row')} from the same participant's other "
        "rows."
    )
    return rows.with_columns(filled), message


def blank_throughout(data: pd.DataFrame, names: list[Any], rows: Array) -> list[Any]:
    """The columns that have no value on these rows, as when they were recorded at baseline only."""
    positions = np.flatnonzero(rows)
    return [
        name
        for name in names
        if len(positions)
        and all((codes_of(data[name].take(some)) < 0).all() for some in (positions[:100], positions))
    ]


def _one_value(units: Array, values: Array, count: int) -> tuple[Array, Array]:
    """For each unit, the position of one of its values (−1 if none), and whether it has several."""
    position = np.full(count, -1)
    position[units] = np.arange(len(units))
    ambiguous = np.zeros(len(position), dtype=bool)
    ambiguous[units[values[position[units]] != values]] = True
    return position, ambiguous
