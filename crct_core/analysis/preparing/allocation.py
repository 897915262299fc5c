"""What the record of the randomization gives an analysis: the cluster column, the arms and the blocks."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from crct_core.analysis.preparing.arms import TREATED_ARM, arm_key, read_arms, usual_arms
from crct_core.analysis.preparing.prepared import Prepared
from crct_core.analysis.preparing.rows import Rows
from crct_core.analysis.preparing.steps import Called, Step
from crct_core.analysis.specification import AnalysisSpec
from crct_core.arrays import Array
from crct_core.assignment import Allocation, read_record
from crct_core.errors import InputError
from crct_core.notices import THREAT, Notice
from crct_core.tables.columns import column, joint_codes, joint_labels, labels
from crct_core.wording import counted, listed
from crct_core.words import fold


@dataclass(frozen=True)
class ArmsTaken(Step):
    code = "allocation"
    columns: tuple[Any, ...]

    def action(self, called: Called) -> str:
        ids = listed(map(called, self.columns))
        return f"Took each cluster's arm from the allocation record, by its id in {ids}."


def as_allocation(record: Any) -> Allocation | None:
    if record is None or isinstance(record, Allocation):
        return record
    if not isinstance(record, Mapping):
        raise InputError(
            "The allocation must be what `assign` returned, or its record as parsed JSON, not a "
            f"{type(record).__name__}."
        )
    return read_record(record)


def require_id_columns(
    spec: AnalysisSpec, allocation: Allocation | None, is_column: Callable[[Any], object]
) -> None:
    if allocation is None or spec.cluster != allocation.scheme.cluster:
        return
    if lacking := [name for name in spec.cluster if not is_column(name)]:
        raise InputError(
            f"The allocation record identifies clusters by {listed(spec.cluster)}, and the data have no "
            f"column {listed(lacking, last='or')}. Name the column that holds its ids, which are such as "
            f"{listed(allocation.clusters[:3])} (--cluster)."
        )


def take_arms(prepared: Prepared) -> Prepared:
    """Give each row its cluster's arm in the record, unless a column of arms is named.

    A cluster that the record lacks has none, and is refused later unless a condition leaves it out.
    """
    rows, spec, allocation = prepared.rows, prepared.spec, prepared.attached.allocation
    if allocation is None or spec.treatment is not None:
        return prepared
    entry, unknown = _entries_of_rows(rows, spec, allocation)
    if unknown and (entry < 0).all():
        raise _not_in_record(allocation, unknown)
    codes = np.append(allocation.draw.arms, -1)[entry]
    name = rows.free_name("allocated arm")
    rows = rows.with_columns({name: pd.Categorical.from_codes(codes, pd.Index(allocation.arm_names))})
    return replace(prepared, rows=rows.recording(ArmsTaken(spec.cluster)), spec=replace(spec, treatment=name))


def check_allocation(prepared: Prepared) -> Prepared:
    """Take the record's blocks, once every cluster's arm agrees with it."""
    rows, spec, allocation = prepared.rows, prepared.spec, prepared.attached.allocation
    if allocation is None:
        return prepared
    entry, unknown = _entries_of_rows(rows, spec, allocation)
    if not unknown and any(isinstance(step, ArmsTaken) for step in rows.steps):
        # Beside a '01' that has since been left out, '1' was another cluster, and so got no arm.
        unknown = _clusters_without_arm(rows)
    if unknown:
        raise _not_in_record(allocation, unknown)
    if not spec.blind:  # Its real arms were checked before they were shuffled.
        _require_same_arms(rows, spec, allocation, entry)
    if absent := sorted(set(range(len(allocation.clusters))) - set(np.unique(entry).tolist())):
        names = [
            allocation.clusters[each] + ("" if spec.blind else f" ({allocation.arms[each]})")
            for each in absent
        ]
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
    return replace(prepared, rows=rows, spec=spec, allocation=None if spec.blind else allocation)


def entries_of(allocation: Allocation, clusters: list[str]) -> Array:
    """Each cluster's position in the record, or −1.

    Letter case and leading zeros count only if they tell ids apart.
    """
    position = {name: index for index, name in enumerate(allocation.clusters)}
    loose = {_loose(name): index for name, index in position.items()}
    if len(loose) < len(position) or len({*map(_loose, clusters)}) < len(clusters):
        loose = {}
    return np.array([position.get(name, loose.get(_loose(name), -1)) for name in clusters], dtype=int)


def _entries_of_rows(rows: Rows, spec: AnalysisSpec, allocation: Allocation) -> tuple[Array, list[str]]:
    """The position in the record of each row's cluster, or −1; and the clusters that the record lacks."""
    ids = joint_labels(rows.data, spec.cluster)
    used = np.unique(ids.codes[ids.codes >= 0])
    entry = np.full(len(ids.names) + 1, -1)
    entry[used] = entries_of(allocation, [ids.names[code] for code in used])
    return entry[ids.codes], [ids.names[code] for code in used if entry[code] < 0]


def _clusters_without_arm(rows: Rows) -> list[str]:
    assert rows.ledger is not None
    codes = np.unique(rows.clusters[(rows.clusters >= 0) & (rows.arms < 0)])
    return [rows.ledger.clusters.names[code] for code in codes]


def _not_in_record(allocation: Allocation, clusters: list[str]) -> InputError:
    return InputError(
        f"The allocation record has no cluster {listed(clusters)}. Its ids are such as "
        f"{listed(allocation.clusters[:3])}. Check the cluster column (--cluster), and that the record is "
        "this trial's. Leave out any cluster that was not randomized (--where)."
    )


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
