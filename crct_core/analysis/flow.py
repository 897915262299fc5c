"""Where each arm's clusters and rows went, from the table to the analysis: CONSORT's flow."""

from dataclasses import dataclass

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
    start: Count
    steps: tuple[tuple[Step, Count], ...]
    """Each step of preparation that selects rows, and what it left."""
    excluded: tuple[tuple[str, Count], ...]
    """By cause: `no_outcome`, `no_cluster`, `no_weight` or `broken_block`. A cluster that has no usable row
    counts under the first.
    """
    analysed: Count


@dataclass(frozen=True)
class Flow:
    treated: ArmFlow
    control: ArmFlow
    table: Count
    """The whole table's rows, and its clusters that have an arm."""
    rows_without_arm: int


def flow(prepared: Prepared, result: Analysis) -> Flow:
    """`result` is one for the whole trial, and no subgroup."""
    trial = result._trial
    first = trial.steps[0] if trial.steps else prepared.rows.opening()
    steps = [step for step in trial.steps if step.selects]
    rows, clusters = (sum(each) for each in zip(*first.by_arm.values(), strict=True))
    total = len(prepared.rows.source)
    return Flow(
        _arm(trial, 0, first, steps), _arm(trial, 1, first, steps), Count(total, clusters), total - rows
    )


def _arm(trial: Trial, side: int, first: Step, steps: list[Step]) -> ArmFlow:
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
    randomized = None
    if (record := trial.allocation) is not None:
        entry = entries_of(record, list(trial.cluster_names))[trial.arms[side]][0]
        randomized = record.arms.count(record.arms[entry])
    return ArmFlow(
        code,
        randomized,
        counts[0],
        tuple(zip(steps, counts[1:], strict=True)),
        tuple((cause, count) for cause, count in excluded.items() if any(count)),
        analysed,
    )
