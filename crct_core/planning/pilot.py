"""Design inputs taken from data: a pilot or baseline file, or an analysed trial."""

import numpy as np
import pandas as pd

from crct_core.analysis.preparing.arms import arm_key, every_arm
from crct_core.analysis.reducing.outcome import from_units
from crct_core.analysis.reducing.population import cluster_sizes
from crct_core.analysis.result import Analysis
from crct_core.analysis.specification import AnalysisSpec
from crct_core.arrays import Array, divide
from crct_core.errors import InputError, UnnamedArmsError
from crct_core.formulas.sample import Sample
from crct_core.measures import BINARY, CONTINUOUS, RATE
from crct_core.notices import BOOKKEEPING, THREAT, Notice
from crct_core.planning.estimates import Pilot, estimate
from crct_core.tables.codebook import Codebook
from crct_core.tables.columns import column, joint_labels, labels, numbers
from crct_core.tables.grouping import Grouping
from crct_core.tables.missing_codes import missing_code_notices
from crct_core.wording import counted, listed


def untreated_rows(
    data: pd.DataFrame, outcome: str, cluster: str, treatment: str | None = None
) -> tuple[Array, Grouping, list[Notice]]:
    """The outcome and clusters of data that need have no arms. An id found in two arms is two clusters."""
    if outcome == cluster or treatment in (outcome, cluster):
        twice = treatment if outcome != cluster else outcome
        raise InputError(f"Column '{twice}' is chosen for two roles. Choose another column for one of them.")
    ids, values = (
        joint_labels(data, [cluster, *filter(None, [treatment])]),
        numbers(data, outcome),
    )
    keep = ~np.isnan(values) & (ids.codes >= 0)
    groups = Grouping(data, ids, keep)
    if len(groups.counts) < 4:
        raise InputError(
            f"Column '{cluster}' has fewer than four clusters with an outcome. Check the columns chosen."
        )
    values = groups.finite(values, outcome)
    notices = missing_code_notices(values, outcome)
    if not keep.all():
        lacking = "no outcome or no cluster" if treatment is None else "no outcome, cluster or arm"
        notices.append(
            Notice(
                "rows_dropped",
                f"Dropped {counted((~keep).sum(), 'row')} with {lacking}.",
                BOOKKEEPING,
                rows=int((~keep).sum()),
            )
        )
    return values, groups, notices


def from_table(data: pd.DataFrame, columns: AnalysisSpec) -> Pilot:
    """`columns` may have an arm, a size, person-time, blocks, and as `covariates` what to match on."""
    outcome, cluster = columns.outcome[0], columns.cluster[0]
    values, groups, notices = untreated_rows(data, outcome, cluster, columns.treatment)
    arm = np.zeros(len(groups.counts), dtype=int)
    if columns.treatment is not None:
        arm = _arms(groups, columns.treatment, columns.control)
        if shared := len(arm) - len(np.unique(groups.kept(joint_labels(data, [cluster]).codes))):
            message = (
                f"The ids in '{cluster}' recur in another arm {counted(shared, 'time')}. Each was counted as "
                "another cluster. If they are the same clusters, set the arm to none."
            )
            notices.append(Notice("ids_in_several_arms", message, THREAT))
    if columns.person_time is None:
        found = from_units(values, groups, outcome)
        size = cluster_sizes(groups, found.measured, columns.cluster_size)
        sample = Sample(found.measured, size, found.mean, found.variance, found.origin)
        kind = BINARY if found.binary else CONTINUOUS
    else:
        sample, kind = _rates(values, groups, outcome, columns.person_time), RATE
    block = _blocks(groups, columns.block) if columns.block else None
    matched = [_cluster_means(groups, name) for name in columns.covariates]
    return estimate(sample, kind, arm, block, matched, notices)


def from_analysis(result: Analysis) -> Pilot:
    """The trial as it was seen, without its covariates or weights."""
    trial = result._trial
    seen, present, origin = trial.observed, trial.present, trial.sample.origin
    sample = Sample(seen.measured, seen.size, seen.mean, seen.variance, origin).take(present)
    if seen.time is not None:
        sample = _rate_sample(seen.events(origin)[present], seen.time[present])
    block = trial.layout.block[present] if trial.layout.blocked else None
    return estimate(sample, trial.kind, trial.layout.treated[present].astype(int), block, [], [])


def _arms(groups: Grouping, name: str, control: str | None) -> Array:
    """Each cluster's arm, numbered from the control's 0."""
    series = groups.kept(column(groups.data, name))
    try:
        control, _ = every_arm(series, control, Codebook.of(groups.data))
    except UnnamedArmsError:
        raise InputError(
            f"Column '{name}' does not say which of its arms is the control. Choose the control arm."
        ) from None
    coded = labels(series)
    keys = np.array([arm_key(each) for each in coded.names])[groups.per_cluster(coded.codes, fill=0)[0]]
    return np.unique(np.where(keys == arm_key(control), "", keys), return_inverse=True)[1]


def _blocks(groups: Grouping, names: tuple[str, ...]) -> Array:
    codes = groups.kept(joint_labels(groups.data, names).codes)
    block, differing = groups.per_cluster(codes, codes >= 0, -1)
    if len(differing) or block.min() < 0:
        cluster = groups.names[groups.codes[differing[0]] if len(differing) else block.argmin()]
        raise InputError(
            f"Cluster '{cluster}' does not have one value of {listed(names)}. A pair or stratum is made of "
            "whole clusters: choose another column."
        )
    return block


def _cluster_means(groups: Grouping, name: str) -> Array:
    """A cluster with no value takes the mean of the others."""
    values = groups.finite(numbers(groups.data, name), name)
    means = divide(groups.total(np.nan_to_num(values)), groups.total(~np.isnan(values)))
    if np.isnan(means).all():
        raise InputError(f"Column '{name}' has no values to match on. Choose another.")
    return np.where(np.isnan(means), np.nanmean(means), means)


def _rates(events: Array, groups: Grouping, outcome: str, name: str) -> Sample:
    time = groups.finite(numbers(groups.data, name), name)
    for values, column_name in ((events, outcome), (time, name)):
        if (wrong := ~(values >= 0)).any():
            raise InputError(
                f"Column '{column_name}' is blank or negative in row {groups.row(int(wrong.argmax()))}. A "
                "rate needs a count of events and a person-time in every row."
            )
    if not (total := groups.total(time)).all():
        raise InputError(
            f"Cluster '{groups.names[total.argmin()]}' has no person-time in '{name}'. Remove its rows."
        )
    return _rate_sample(groups.total(events), total)


def _rate_sample(events: Array, time: Array) -> Sample:
    return Sample(time, time, events / time, np.full(len(time), np.nan), counts_units=False)
