"""Each row's earlier value of each outcome."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from crct_core.analysis.preparing.events import outcome_values
from crct_core.analysis.preparing.prepared import Prepared
from crct_core.analysis.preparing.rows import Origin, Rows
from crct_core.analysis.preparing.steps import Called, Step
from crct_core.analysis.specification import AnalysisSpec
from crct_core.arrays import Array, divide
from crct_core.errors import InputError
from crct_core.notices import ADVICE, THREAT, Notice
from crct_core.tables.columns import combined, numbers, require_finite
from crct_core.wording import listed, row_list


@dataclass(frozen=True)
class BaselineDivided(Step):
    code = "baseline_rate"
    column: Any
    by: Any

    def action(self, called: Called) -> str:
        return (
            f"Divided the baseline count '{called(self.column)}' by '{called(self.by)}', as its outcome is."
        )


def take_baselines(prepared: Prepared) -> Prepared:
    """From the baseline round or the baseline column, on the outcome's own scale."""
    spec = prepared.spec
    for name, outcome in prepared.outcomes.items():
        if prepared.earlier is not None:
            prepared = from_baseline_round(prepared, name, outcome.values)
        elif outcome.baseline is not None and (total := spec.person_time or spec.out_of) is not None:
            prepared = _as_rate(prepared, name, total)
    return prepared


def from_baseline_round(prepared: Prepared, name: Any, column: Any) -> Prepared:
    """Give the outcome `name` each participant's own earlier value, or without ids the cluster's mean."""
    rows, earlier, spec = prepared.rows, prepared.earlier, prepared.spec
    assert earlier is not None
    keys = [each.clusters if each.people is None else each.people for each in (rows, earlier)]
    values, exposure = _means(earlier, spec, column, *keys)
    if (keys[0] >= 0).any() and np.isnan(values).all():
        remedy = "Leave out the baseline round (--before)"
        if spec.unit:
            remedy = "If each round has new people, name no participant id (--unit)"
        raise InputError(
            f"No id in {listed(spec.unit or spec.cluster)} has a value of '{name}' at baseline and a row "
            f"in the round analysed. {remedy}, or else give the ids alike in both rounds."
        )
    rows, baseline = rows.deriving(Origin(column, "at baseline"), values)
    time = None
    if spec.unit and spec.person_time is not None:
        exposure = np.where(np.isnan(values), np.nan, exposure)
        rows, time = rows.deriving(Origin(spec.person_time, "at baseline"), exposure)
    return prepared.with_outcome(name, rows, baseline=baseline, earlier=column, baseline_time=time)


def within_subgroups(prepared: Prepared, name: Any, groups: Array, earlier_groups: Array) -> Prepared:
    """Without ids, give each row the baseline of its subgroup in its cluster. The groups are −1 for none."""
    rows, earlier, outcome = prepared.rows, prepared.earlier, prepared.outcomes[name]
    assert earlier is not None
    cells = combined(
        [np.concatenate(each) for each in ((rows.clusters, earlier.clusters), (groups, earlier_groups))]
    )
    values, _ = _means(earlier, prepared.spec, outcome.earlier, cells[: len(rows)], cells[len(rows) :])
    values = np.where(groups >= 0, values, numbers(rows.data, outcome.baseline))
    rows, baseline = rows.deriving(Origin(outcome.earlier, "at baseline in the subgroup"), values)
    return prepared.with_outcome(name, rows, baseline=baseline)


def _as_rate(prepared: Prepared, name: Any, total: Any) -> Prepared:
    """A baseline count over its outcome's total or person-time. One with fractions is a rate already."""
    rows, spec, column = prepared.rows, prepared.spec, prepared.outcomes[name].baseline
    counts, totals = numbers(rows.data, column), numbers(rows.data, total)
    require_finite(counts, column, rows.data.index)
    if (np.nan_to_num(counts) % 1).any() or (counts < 0).any():
        message = (
            f"The baseline '{column}' is not a count, so it was taken to be a share or a rate already, and "
            f"was not divided by '{total}'."
        )
        notice = Notice("baseline_not_a_count", message, ADVICE, column=column, outcomes=(name,))
        return prepared.having(rows.noting(notice))
    if spec.out_of is not None and (doubt := _unlike_a_count(rows, counts, totals, name)):
        message = (
            f"The baseline '{column}' was taken as a count out of '{total}', but {doubt}, so it may be a "
            "percentage, or out of another total. If so, compute its share (--compute), and give that as the "
            "baseline."
        )
        rows = rows.noting(
            Notice("baseline_may_not_be_count", message, THREAT, column=column, outcomes=(name,))
        )
    rates = divide(counts, np.where(totals > 0, totals, np.nan))
    rows, baseline = rows.recording(BaselineDivided(column, total)).deriving(
        Origin(column, f"over {total}"), rates
    )
    return prepared.with_outcome(name, rows, baseline=baseline, baseline_time=spec.person_time)


def _unlike_a_count(rows: Rows, counts: Array, totals: Array, outcome: Any) -> str | None:
    if (above := counts > totals).any():
        return f"it is above that in {row_list(rows.data.index[above], 3)}"
    events = numbers(rows.data, outcome)
    if not (known := (totals > 0) & (counts >= 0) & (events >= 0)).any() or counts[known].max() > 100:
        return None
    later, as_count = (each[known].sum() / totals[known].sum() for each in (events, counts))
    if abs(counts[known].mean() / 100 - later) < abs(as_count - later) / 2:
        return f"that gives {as_count:.0%} beside the outcome's {later:.0%}"
    return None


def _means(earlier: Rows, spec: AnalysisSpec, column: Any, wanted: Array, keys: Array) -> tuple[Array, Array]:
    """For each `wanted` key, its mean, share or rate in the baseline round, and what that is a mean over.

    `keys` are those of the baseline round's rows.
    """
    values, name = outcome_values(earlier, column), earlier.underlying(column)
    amounts = (None if spec.unit else spec.weights, spec.person_time or spec.out_of)
    weight, exposure = (
        np.ones(len(values)) if each is None else numbers(earlier.data, each) for each in amounts
    )
    usable = (keys >= 0) & ~np.isnan(values) & (weight > 0) & (exposure > 0)
    if not usable.any():
        needs = [f"'{name}'", f"a participant id in {listed(spec.unit)}" if spec.unit else "a cluster id"]
        needs += [f"'{each}' above 0" for each in amounts if each is not None]
        meeting = " that meets the conditions" if spec.where else ""
        raise InputError(
            f"No row of the baseline round{meeting} has {listed(needs, show=str)}. Check the round "
            "(--before), or leave it out."
        )
    require_finite(values[usable], name, earlier.data.index[usable])
    if spec.unit and (seen := np.bincount(keys[usable])).max() > 1:
        twice = earlier.data.index[usable & (keys == seen.argmax())]
        raise InputError(
            f"One participant, by {listed(spec.unit)}, has several values of '{name}' in the baseline "
            f"round ({row_list(twice)}). Name all the columns that together identify a participant (--unit), "
            "or name none to adjust for the cluster's baseline mean."
        )
    count = max(wanted.max(), keys.max()) + 2  # The last is for rows with no key.
    total, base = (np.bincount(keys[usable], (weight * each)[usable], count) for each in (values, exposure))
    return divide(total, base)[wanted], base[wanted]
