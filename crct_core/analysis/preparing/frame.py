"""The population's frame, kept in step with the trial: the same new columns, conditions and codes."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from crct_core.analysis.preparing.choosing_rows import conditions_of
from crct_core.analysis.preparing.columns_in_use import definitions_of, parsed_conditions
from crct_core.analysis.preparing.conditions import Condition
from crct_core.analysis.preparing.prepared import Prepared
from crct_core.analysis.preparing.rows import ANALYSED_ROUND, Rows
from crct_core.analysis.preparing.units import in_several
from crct_core.analysis.specification import AnalysisSpec
from crct_core.arrays import Array
from crct_core.errors import InputError
from crct_core.notices import ADVICE, THREAT, Notice
from crct_core.tables.cells import Cells
from crct_core.tables.codebook import Codebook
from crct_core.tables.columns import column, joint_labels
from crct_core.tables.frames import as_frame
from crct_core.tables.keys import Keys, sides_by_label, written_like
from crct_core.wording import counted, listed, quoted


def frame_columns(spec: AnalysisSpec, is_column: Any) -> list[Any]:
    """The columns that are used if the frame has them, with those that they are computed from."""
    names = [*spec.cluster, *spec.block, spec.frame_size or spec.cluster_size, spec.subgroup]
    names += [each.column for each in parsed_conditions(spec, is_column)]
    for definition in reversed(definitions_of(spec)):
        if definition.name in names and not definition.grouped:
            names += definition.columns
    return [name for name in dict.fromkeys(names) if name is not None]


def prepare_frame(prepared: Prepared) -> Prepared:
    """The rows must still be the whole table's, to show which conditions choose whole clusters."""
    rows, spec = prepared.rows, prepared.spec
    if prepared.attached.frame is None:
        return prepared.having(rows.noting(*_totals_notices(prepared)))
    own = replace(spec, subgroup=rows.underlying(spec.subgroup))
    names = frame_columns(own, rows.data.columns.__contains__)
    frame, codebook = _with_computed(as_frame(prepared.attached.frame, names, "frame"), spec, names)
    in_trial_codes = frame.copy(deep=False)
    for name in (*spec.cluster, *spec.block, None if spec.median_split else own.subgroup):
        if name is not None and name in frame.columns:
            keys = Keys.of(column(frame, name, "frame"), codebook), Keys.of(rows.data[name], rows.codebook)
            if any(sides_by_label(*keys)):
                in_trial_codes[name] = written_like(*keys)
    if own.subgroup != spec.subgroup and own.subgroup in frame.columns:
        in_trial_codes[spec.subgroup] = in_trial_codes[own.subgroup]

    kept = np.ones(len(frame), dtype=bool)
    for condition, verdicts, on_clusters in _verdicts(prepared):
        if not on_clusters:
            rows = rows.noting(*_not_narrowed(condition, verdicts))
        elif condition.column in frame.columns:
            met = _meeting(condition, rows, frame, codebook)
            _require_same_clusters(condition, verdicts, in_trial_codes, met, spec)
            kept &= met
        elif not all(verdicts.values()):
            raise InputError(
                f"The condition {quoted(condition)} leaves out whole clusters, so it must narrow the "
                f"population too, but the frame has no column '{condition.column}'. Add that column to the "
                "frame (--frame). If the clusters were only lost, and still belong to the population, leave "
                "their outcomes blank instead."
            )
    return replace(prepared, rows=rows, frame=in_trial_codes[kept])


def _with_computed(
    frame: pd.DataFrame, spec: AnalysisSpec, names: list[Any]
) -> tuple[pd.DataFrame, Codebook]:
    frame, codebook = frame.copy(deep=False), Codebook.of(frame)
    for each in definitions_of(spec):
        possible = not each.grouped and all(name in frame.columns for name in each.columns)
        if each.name in names and each.name not in frame.columns and possible:
            try:
                found = each.evaluate(frame, codebook)
            except InputError as error:
                raise InputError(f"In the frame: {error}") from None
            frame[each.name], codebook = (
                found.values.array,
                codebook.with_columns(found.codebook, [each.name]),
            )
    return frame, codebook


def _verdicts(prepared: Prepared) -> Iterator[tuple[Condition, dict[str, bool], bool]]:
    """Each condition, which clusters have a row that meets it, and whether it is about whole clusters."""
    rows, spec = prepared.rows, prepared.spec
    assert rows.ledger is not None
    names, clusters = rows.ledger.clusters.names, np.where(rows.in_round(ANALYSED_ROUND), rows.clusters, -1)
    for condition in conditions_of(prepared):
        if condition.column in (spec.treatment, spec.wave):  # The population has no arms and no rounds.
            continue
        cells, inside = rows.cells(condition.column), clusters >= 0
        met = condition.apply(cells)[0]
        if in_several(clusters, rows.codes(condition.column)).any():
            whole = not in_several(clusters, met.astype(int)).any() and not met[inside].all()
        else:  # It describes clusters, unless it is a mark that some of their people have and others lack.
            whole = not in_several(clusters, met.astype(int)).any() or bool(
                (inside & cells.known & ~met).any()
            )
        meeting = np.bincount(clusters[inside], met[inside], len(names)) > 0
        yield (
            condition,
            {names[code]: bool(meeting[code]) for code in np.unique(clusters[inside])},
            bool(whole),
        )


def _meeting(condition: Condition, rows: Rows, frame: pd.DataFrame, codebook: Codebook) -> Array:
    """The frame's rows that meet it. A code is the trial's, and the frame may number its labels otherwise."""
    name = condition.column
    series = column(frame, name, "frame")
    if any(sides_by_label(Keys.of(series, codebook), Keys.of(rows.data[name], rows.codebook))):
        labels = [rows.cells(name).shown(value) for value in condition.values()]
        condition = Condition.of(name, condition.operator, labels, condition.keeps_blanks)
    try:
        return condition.apply(Cells(series, codebook))[0]
    except InputError as error:
        raise InputError(f"In the frame: {error}") from None


def _require_same_clusters(
    condition: Condition, verdicts: dict[str, bool], frame: pd.DataFrame, met: Array, spec: AnalysisSpec
) -> None:
    if not spec.cluster:
        return
    ids = joint_labels(frame, spec.cluster, "frame")
    in_frame = {ids.names[code]: bool(each) for code, each in zip(ids.codes, met, strict=True) if code >= 0}
    if differing := [name for name, verdict in verdicts.items() if in_frame.get(name, verdict) != verdict]:
        raise InputError(
            f"The trial and the frame disagree on whether cluster {listed(differing)} meets the condition "
            f"{quoted(condition)}. Give '{condition.column}' the same values in both."
        )


def _not_narrowed(condition: Condition, verdicts: dict[str, bool]) -> list[Notice]:
    if not (emptied := list(verdicts.values()).count(False)):
        return []
    message = (
        f"The condition {quoted(condition)} empties {counted(emptied, 'cluster')}, but it chooses people, so "
        "the frame was not narrowed and the effect is taken to be for all of it. Give any part of it that is "
        "about whole clusters as a condition of its own (--where)."
    )
    return [Notice("frame_not_narrowed", message, THREAT, column=condition.column, clusters=emptied)]


def _totals_notices(prepared: Prepared) -> list[Notice]:
    spec = prepared.spec
    if spec.population_clusters is None and spec.population_units is None:
        return []
    narrowing = [each for each, verdicts, _ in _verdicts(prepared) if not all(verdicts.values())]
    if not narrowing:
        return []
    message = (
        f"The condition {listed(narrowing)} leaves out whole clusters. The population's totals are taken to "
        "count only the clusters that meet it: correct them if they count all."
    )
    return [Notice("totals_with_condition", message, ADVICE, conditions=tuple(map(str, narrowing)))]
