"""One participant's several rows: knowing them, and filling each from the others."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from crct_core.analysis.preparing.choosing_rows import conditions_of
from crct_core.analysis.preparing.prepared import Prepared
from crct_core.analysis.preparing.rows import ANALYSED_ROUND, BASELINE_ROUND, Rows
from crct_core.analysis.preparing.steps import Called, Step
from crct_core.analysis.specification import AnalysisSpec
from crct_core.arrays import Array
from crct_core.notices import BOOKKEEPING, THREAT, Notice
from crct_core.tables.columns import codes_of, column, combined, joint_codes
from crct_core.wording import counted, listed, row_list


@dataclass(frozen=True)
class IdsRestart(Step):
    code, severity = "unit", BOOKKEEPING
    columns: tuple[Any, ...]

    def action(self, called: Called) -> str:
        return f"Read the ids in {listed(map(called, self.columns))} within each cluster, since they restart."


@dataclass(frozen=True)
class Filled(Step):
    code = "fill"
    columns: tuple[Any, ...]
    rows: int

    def action(self, called: Called) -> str:
        return (
            f"Filled {listed(map(called, self.columns), 12)} in {counted(self.rows, 'row')} from the same "
            "participant's other rows."
        )


def identify_participants(prepared: Prepared) -> Prepared:
    """Give each row its participant's code."""
    rows, spec = prepared.rows, prepared.spec
    if not spec.unit:
        return prepared
    people = joint_codes(rows.data, spec.unit)
    if spec.cluster:
        clusters = joint_codes(rows.data, spec.cluster)
        # People move between rounds. Ids that restart put most of them in several clusters in one round.
        if _mostly_in_several(people, clusters) and (
            spec.wave is None or _mostly_in_several(combined([people, rows.codes(spec.wave)]), clusters)
        ):
            people, rows = combined([clusters, people]), rows.recording(IdsRestart(spec.unit))
    return prepared.having(replace(rows, people=people))


def fill_blanks(prepared: Prepared) -> Prepared:
    """Fill blank cells from the participant's other rows, where those agree."""
    rows, people = prepared.rows, prepared.rows.people
    if people is None:
        return prepared
    filled, touched = {}, np.zeros(len(people), dtype=bool)
    for name in _columns_to_fill(prepared):
        series = column(rows.data, name)
        codes = codes_of(series)
        blank, given = (people >= 0) & (codes < 0), np.flatnonzero((people >= 0) & (codes >= 0))
        if not blank.any() or not len(given):
            continue
        donor, ambiguous = one_value(people[given], codes[given], people.max() + 1)
        blank &= ((donor >= 0) & ~ambiguous)[people]
        if blank.any():
            filled[name] = series.array.take(np.where(blank, given[donor[people]], np.arange(len(people))))
            touched |= blank
    if not filled:
        return prepared
    return prepared.having(rows.with_columns(filled).recording(Filled(tuple(filled), int(touched.sum()))))


def _columns_to_fill(prepared: Prepared) -> list[Any]:
    """The design and what describes a participant; and other columns if a whole round lacks them.

    A condition goes by the row's own cell, and so a blank in its column stays one.
    """
    rows, spec = prepared.rows, prepared.spec
    names = [spec.treatment, *spec.cluster, spec.cluster_size, *spec.block]
    if spec.wave is not None:
        tested = [each.column for each in conditions_of(prepared)]
        personal = [*spec.covariates, spec.subgroup, *spec.baseline, *spec.impute_with, *prepared.extra]
        own = {*tested, *spec.outcome, spec.weights, spec.received, spec.person_time}
        once = [name for name in (spec.weights, spec.received, *tested) if name is not None]
        names += [
            name
            for name in personal
            if name not in own and name not in rows.origins and _is_steady(rows, name)
        ]
        once += [name for name in personal if name is not None and name not in (*spec.outcome, *rows.origins)]
        names += blank_throughout(rows.data, once, rows.in_round(ANALYSED_ROUND))
        names += blank_throughout(rows.data, tested, rows.in_round(BASELINE_ROUND))
    return [name for name in dict.fromkeys(names) if name is not None]


def _is_steady(rows: Rows, name: Any) -> bool:
    """Whether the round analysed has blanks in a column that changes for nobody."""
    if name is None or rows.people is None:
        return False
    codes = codes_of(column(rows.data, name))
    return bool((codes[rows.in_round(ANALYSED_ROUND)] < 0).any()) and not in_several(rows.people, codes).any()


def mover_notices(rows: Rows, spec: AnalysisSpec) -> list[Notice]:
    """Warn of participants in the round analysed who are in another cluster and arm in another round."""
    if rows.people is None or not spec.cluster:
        return []
    moved = rows.in_round(ANALYSED_ROUND)
    for groups in (rows.arms, rows.clusters):
        if moved.any():
            moved &= in_several(rows.people, groups)
    if not moved.any():
        return []
    count = len(np.unique(rows.people[moved]))
    message = (
        f"By {listed(spec.unit)}, {counted(count, 'participant')} changed cluster and arm between rounds "
        f"({row_list(rows.data.index[moved], 3)}). They were analysed where they are in the round analysed, "
        "and moving may depend on the arm. To analyse them as randomized, give those rows the cluster and "
        "the arm that they started in."
    )
    return [Notice("units_changed_arm", message, THREAT, participants=count)]


def in_several(owners: Array, groups: Array) -> Array:
    """The rows whose owner, such as a participant, is in more than one of the groups."""
    known = (owners >= 0) & (groups >= 0)
    return known & one_value(owners[known], groups[known], owners.max() + 2)[1][owners]


def _mostly_in_several(people: Array, groups: Array) -> bool:
    return bool(2 * in_several(people, groups).sum() > np.count_nonzero((people >= 0) & (groups >= 0)))


def blank_throughout(data: pd.DataFrame, names: list[Any], rows: Array) -> list[Any]:
    """The columns that have no value on these rows, as when they were recorded at baseline only."""
    positions = np.flatnonzero(rows)
    return [
        name
        for name in names
        if len(positions)
        and all((codes_of(data[name].take(some)) < 0).all() for some in (positions[:100], positions))
    ]


def one_value(owners: Array, values: Array, count: int) -> tuple[Array, Array]:
    """For each owner, the position of one of its values (−1 if none), and whether it has several."""
    position = np.full(count, -1)
    position[owners] = np.arange(len(owners))
    ambiguous = np.zeros(len(position), dtype=bool)
    ambiguous[owners[values[position[owners]] != values]] = True
    return position, ambiguous
