"""Where each arm's clusters and rows went, from the table to the analysis: CONSORT's flow."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from crct_core.analysis.preparing.allocation import entries_of
from crct_core.analysis.preparing.arms import arm_key
from crct_core.analysis.preparing.prepared import Prepared
from crct_core.analysis.preparing.steps import Count, Step
from crct_core.analysis.reducing.trial import Trial
from crct_core.analysis.result import Analysis


@dataclass(frozen=True)
class ArmFlow:
    """`start`, less what each step removed and less the `excluded`, is `analysed`."""

    code: str
    randomized: int | None
    """The arm's clusters in the allocation record, if there is one."""
    not_in_data: int
    """Those of them that have no row with an arm."""
    start: Count
    steps: tuple[tuple[Step, Count], ...]
    """Each step of preparation that selects rows, and what it left."""
    excluded: tuple[tuple[str, Count], ...]
    """By cause: `no_outcome`, `no_cluster`, `no_weight` or `broken_block`. A cluster that has no usable row
    counts under the first.
    """
    analysed: Count
    imputed: Count | None = None
    """Those of the `analysed` who have no outcome, and the clusters that have none at all."""
    without_row: int = 0
    """People with a baseline row and no later one. No step left them, but any imputation adds them."""
    imputed_without_row: int = 0
    """Those of them that it does add: for a change, only those with a value at baseline."""


@dataclass(frozen=True)
class Flow:
    treated: ArmFlow
    control: ArmFlow
    table: Count
    """The whole table's rows, and its clusters that have an arm."""
    rows_without_arm: int
    randomized: int | None
    """The clusters of every arm in the allocation record, if there is one."""


def flow(prepared: Prepared, result: Analysis, lost: Counter[str]) -> Flow:
    """`result` is one for the whole trial, and no subgroup. `lost` is from `lost_since_baseline`."""
    trial = result._trial
    first = trial.steps[0] if trial.steps else prepared.rows.opening()
    steps = [step for step in trial.steps if step.selects]
    rows, clusters = (sum(each) for each in zip(*first.by_arm.values(), strict=True))
    total = len(prepared.rows.source)
    treated, control = (
        replace(_arm(prepared, trial, side, first, steps), without_row=lost[arm_key(code)])
        for side, code in enumerate(trial.arm_codes)
    )
    treated, control = _with_the_missing(treated, result, 0), _with_the_missing(control, result, 1)
    randomized = None if trial.allocation is None else len(trial.allocation.clusters)
    return Flow(treated, control, Count(total, clusters), total - rows, randomized)


def _with_the_missing(arm: ArmFlow, result: Analysis, side: int) -> ArmFlow:
    if result._imputed is None:
        return arm
    trial, record = result._imputed.trial, result._imputed.record
    losses, analysed = trial.losses, Count(trial.rows_used[side], int(trial.arms[side].sum()))
    lost = np.isin(trial.cluster_names[trial.arms[side]], record.lost_clusters).sum()
    no_cluster = losses.missing_outcome[side] + losses.missing_cluster[side]
    in_broken_blocks = losses.rows[side] - analysed.rows - no_cluster - losses.weightless[side]
    left = (arm.steps[-1][1] if arm.steps else arm.start).clusters
    excluded = {
        "no_baseline": Count(result._trial.losses.rows[side] + arm.without_row - losses.rows[side], 0),
        "no_cluster": Count(no_cluster, 0),
        "no_weight": Count(losses.weightless[side], 0),
        "broken_block": Count(in_broken_blocks, max(left - analysed.clusters, 0) if in_broken_blocks else 0),
    }
    return replace(
        arm,
        excluded=tuple((cause, count) for cause, count in excluded.items() if any(count)),
        analysed=analysed,
        imputed=Count((record.treated, record.control)[side], int(lost)),
        imputed_without_row=result._imputed.without_row[side],
    )


def _arm(prepared: Prepared, trial: Trial, side: int, first: Step, steps: list[Step]) -> ArmFlow:
    code, losses = trial.arm_codes[side], trial.losses
    counts = [step.by_arm.get(arm_key(code), Count(0, 0)) for step in (first, *steps)]
    analysed = Count(trial.rows_used[side], int(trial.arms[side].sum()))
    excluded = {
        "no_outcome": Count(losses.missing_outcome[side], len(losses.lost_clusters[side])),
        "no_cluster": Count(losses.missing_cluster[side], 0),
        "no_weight": Count(losses.weightless[side], 0),
    }
    rows, clusters = (sum(each) for each in zip(analysed, *excluded.values(), strict=True))
    excluded["broken_block"] = Count(losses.rows[side] - rows, counts[-1].clusters - clusters)
    randomized, absent = None, 0
    if (record := trial.allocation) is not None and (ledger := prepared.rows.ledger) is not None:
        entry = entries_of(record, list(trial.cluster_names))[trial.arms[side]][0]
        own = np.flatnonzero(np.array(record.arms) == record.arms[entry])
        ids = np.unique(ledger.clusters.codes[(ledger.clusters.codes >= 0) & (ledger.arms.codes >= 0)])
        present = entries_of(record, [ledger.clusters.names[each] for each in ids])
        seen = np.union1d(present, entries_of(record, list(trial.cluster_names)))
        randomized, absent = len(own), len(np.setdiff1d(own, seen))
    return ArmFlow(
        code,
        randomized,
        absent,
        counts[0],
        tuple(zip(steps, counts[1:], strict=True)),
        tuple((cause, count) for cause, count in excluded.items() if any(count)),
        analysed,
    )
