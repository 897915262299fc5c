"""Each row's earlier value of each outcome."""

from typing import Any

import numpy as np

from crct_core.analysis.preparing.prepared import Prepared
from crct_core.analysis.preparing.rows import Origin, Rows
from crct_core.analysis.specification import AnalysisSpec
from crct_core.arrays import Array, divide
from crct_core.errors import InputError
from crct_core.tables.columns import numbers, require_finite
from crct_core.wording import listed, row_list


def take_baselines(prepared: Prepared) -> Prepared:
    """From the baseline round, each participant's own outcome, or without ids the cluster's mean."""
    if prepared.earlier is not None:
        for name, outcome in prepared.outcomes.items():
            prepared = from_baseline_round(prepared, name, outcome.values)
    return prepared


def from_baseline_round(prepared: Prepared, name: Any, column: Any) -> Prepared:
    """Give the outcome `name` its baseline, from this column of the baseline round's rows."""
    rows, earlier, spec = prepared.rows, prepared.earlier, prepared.spec
    assert earlier is not None
    keys, earlier_keys = (each.clusters if each.people is None else each.people for each in (rows, earlier))
    values = _means(earlier, spec, column, earlier_keys, max(keys.max(), earlier_keys.max(initial=0)))[keys]
    if (keys >= 0).any() and np.isnan(values).all():
        remedy = "Leave out the baseline round (--before)"
        if spec.unit:
            remedy = "If each round has new people, name no participant id (--unit)"
        raise InputError(
            f"No id in {listed(spec.unit or spec.cluster)} has a value of '{name}' at baseline and a row "
            f"in the round analysed. {remedy}, or else give the ids alike in both rounds."
        )
    rows, baseline = rows.deriving(Origin(column, "at baseline"), values)
    return prepared.with_outcome(name, rows, baseline=baseline, earlier=column)


def _means(earlier: Rows, spec: AnalysisSpec, column: Any, keys: Array, last_key: int) -> Array:
    """Each key's mean, share or rate in the baseline round, and then NaN for rows with no key."""
    values, name = numbers(earlier.data, column), earlier.underlying(column)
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
    total, base = (
        np.bincount(keys[usable], (weight * each)[usable], last_key + 2) for each in (values, exposure)
    )
    return divide(total, base)
