"""Check the data's arms against the record of the randomization, and take its blocks."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from crct_core.analysis.preparing.arms import TREATED_ARM, arm_key, read_arms, usual_arms
from crct_core.analysis.preparing.prepared import Prepared
from crct_core.analysis.preparing.rows import Rows
from crct_core.analysis.specification import AnalysisSpec
from crct_core.arrays import Array
from crct_core.assignment import Allocation, read_record
from crct_core.errors import InputError
from crct_core.notices import THREAT, Notice
from crct_core.tables.columns import column, joint_codes, joint_labels, labels
from crct_core.wording import counted, listed
from crct_core.words import fold


def check_allocation(prepared: Prepared) -> Prepared:
    """Take the record's blocks, once every cluster's arm agrees with it."""
    rows, spec, record = prepared.rows, prepared.spec, prepared.attached.allocation
    if record is None:
        return prepared
    if not isinstance(record, Allocation | Mapping):
        raise InputError(
            "The allocation must be what `assign` returned, or its record as parsed JSON, not a "
            f"{type(record).__name__}."
        )
    allocation = record if isinstance(record, Allocation) else read_record(record)
    ids = joint_labels(rows.data, spec.cluster)
    used = np.unique(ids.codes[ids.codes >= 0])
    entry = np.full(len(ids.names) + 1, -1)
    entry[used] = entries_of(allocation, [ids.names[code] for code in used])
    entry = entry[ids.codes]
    _require_same_arms(rows, spec, allocation, entry)
    if absent := sorted(set(range(len(allocation.clusters))) - set(np.unique(entry).tolist())):
        names = [f"{allocation.clusters[each]} ({allocation.arms[each]})" for each in absent]
        message = (
            f"No rows are left to analyse for {counted(len(absent), 'randomized cluster')}: {listed(names)}. "
            "Losing whole clusters can bias the estimate."
        )
        rows = rows.noting(
            Notice(
                "allocated_not_analysed",
                message,
                THREAT,
                clusters=tuple(allocation.clusters[each] for each in absent),
            )
        )
    codes, blocks = pd.factorize(np.array(allocation.blocks or [""] * len(allocation.clusters)))
    block = np.append(codes, -1)[entry]
    if spec.block:
        own = joint_codes(rows.data, spec.block)
        pairs = np.unique(np.column_stack([own, block])[(own >= 0) & (block >= 0)], axis=0)
        if any(len(np.unique(side)) < len(pairs) for side in pairs.T):
            raise InputError(
                f"The groups in {listed(spec.block)} are not those within which the allocation record says "
                "that clusters were randomized. Leave the blocks out (--block), and the record's are used."
            )
    elif allocation.blocks is not None:
        name = rows.free_name("allocation block")
        rows = rows.with_columns({name: pd.Categorical.from_codes(block, pd.Index(blocks))})
        spec = replace(spec, block=(name,))
    return replace(prepared, rows=rows, spec=spec, allocation=allocation)


def entries_of(allocation: Allocation, clusters: list[str]) -> Array:
    """Each cluster's position in the record.

    Letter case and leading zeros count only if they tell ids apart.
    """
    position = {name: index for index, name in enumerate(allocation.clusters)}
    loose = {_loose(name): index for name, index in position.items()}
    if len(loose) < len(position) or len({*map(_loose, clusters)}) < len(clusters):
        loose = {}
    found = np.array([position.get(name, loose.get(_loose(name), -1)) for name in clusters], dtype=int)
    if (found < 0).any():
        raise InputError(
            f"The allocation record has no cluster {listed(np.array(clusters)[found < 0])}. Its ids are such "
            f"as {listed(allocation.clusters[:3])}. Check the cluster column, and that the record is this "
            "trial's."
        )
    return found


def _loose(name: str) -> str:
    return " / ".join(map(arm_key, fold(name).split(" / ")))


def _require_same_arms(rows: Rows, spec: AnalysisSpec, allocation: Allocation, entry: Array) -> None:
    found = labels(column(rows.data, spec.treatment))
    known = (entry >= 0) & (found.codes >= 0)
    pairs = np.unique(np.column_stack([entry[known], found.codes[known]]), axis=0).tolist()
    seen = [(index, found.names[code]) for index, code in pairs]
    meaning = _meanings(rows, spec, allocation, seen)
    differing = [
        f"'{allocation.clusters[index]}' (assigned '{allocation.arms[index]}', but '{label}' in the data)"
        for index, label in seen
        if meaning.get(label) != allocation.arms[index]
    ]
    if differing:
        raise InputError(
            f"Column '{spec.treatment}' differs from the allocation record for "
            f"{counted(len(differing), 'cluster')}: {listed(differing, 20, show=str)}. A trial is analysed "
            "by the arm that was assigned. Correct the column, or join the randomization list (--join) and "
            "use its arm; what clusters really got can be given as the treatment received (--received)."
        )


def _meanings(
    rows: Rows, spec: AnalysisSpec, allocation: Allocation, seen: list[tuple[int, str]]
) -> dict[str, str]:
    """The record's arm for each of the data's labels: by name, by role, or else as most clusters have it."""
    names, by_key = {label for _, label in seen}, {arm_key(name): name for name in allocation.arm_names}
    for spelling in (str, lambda label: rows.codebook.label(spec.treatment, label)):
        if all(arm_key(spelling(label)) in by_key for label in names):
            return {label: by_key[arm_key(spelling(label))] for label in names}
    if (roles := usual_arms(allocation.arm_names)) and len({*map(arm_key, names)}) == 2:
        arms = read_arms(column(rows.data, spec.treatment), spec.treated, spec.control, rows.codebook)
        return {label: roles[arms.role_of(label) != TREATED_ARM] for label in names}
    meaning: dict[str, str] = {}
    for (label, arm), _ in Counter((label, allocation.arms[index]) for index, label in seen).most_common():
        if label not in meaning and arm not in meaning.values():
            meaning[label] = arm
    return meaning
