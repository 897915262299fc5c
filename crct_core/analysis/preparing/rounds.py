"""Long data: the rounds to analyse, and each row's outcome in the baseline round."""

import re

import numpy as np

from crct_core.analysis.preparing.rows import Rows
from crct_core.analysis.specification import AnalysisSpec
from crct_core.arrays import Array, divide
from crct_core.errors import InputError
from crct_core.notices import ADVICE, THREAT, Notice
from crct_core.tables.columns import joint_codes, numbers, plain_number, require_finite, text_of
from crct_core.wording import counted, listed, quoted, row_list

_FIRST_ROUND = re.compile(r"base|pre(\b|_|test)|before", re.IGNORECASE)


def round_rows(rows: Rows, spec: AnalysisSpec) -> tuple[Array, Array, str]:
    """The rows of the rounds to analyse, those of the baseline round, and the former in words."""
    cells = rows.cells(spec.wave)
    after, absent = cells.any_of(spec.after)
    before = np.zeros(len(after), dtype=bool) if spec.before is None else cells.equal(spec.before)
    if absent or (spec.before is not None and not before.any()):
        value, flag = (absent[0], "after") if absent else (spec.before, "before")
        raise InputError(
            f"Column '{spec.wave}' has no round {quoted(text_of(value))} (--{flag}). {cells.choices()}"
        )
    if (after & before).any():
        raise InputError(
            f"Round {quoted(cells.shown(spec.before))} is both the baseline (--before) and a round to "
            "analyse (--after). Choose an earlier round as the baseline."
        )
    return after, before, f"{spec.wave} is {listed(map(cells.shown, spec.after), 8, 'or', str)}"


def order_notices(spec: AnalysisSpec) -> list[Notice]:
    """Warn where the baseline round, by its number or the other's name, seems to be the later one."""
    before, after = text_of(spec.before), [text_of(each) for each in spec.after]
    number = plain_number(before)
    for each in after:
        later = number is not None and (own := plain_number(each)) is not None and own < number
        if later or (_FIRST_ROUND.match(each) and not _FIRST_ROUND.match(before)):
            message = (
                f"The baseline round {quoted(before)} seems to come after {quoted(each)}, which is analysed. "
                "If so, swap the baseline (--before) and the round to analyse (--after)."
            )
            return [Notice("rounds_reversed", message, THREAT, before=before, after=each)]
    return []


def earlier_outcome(
    rows: Rows, spec: AnalysisSpec, outcome: str, before: Array, after: Array, units: Array | None
) -> Array:
    """For every row, its participant's outcome in the baseline round, or without `units` its
    cluster's mean.
    """
    values = numbers(rows.data, outcome)
    keys = joint_codes(rows.data, spec.cluster) if units is None else units
    amounts = (spec.weights if units is None else None, spec.person_time or spec.out_of)
    weight, exposure = (
        np.ones(len(values)) if name is None else numbers(rows.data, name) for name in amounts
    )
    usable = before & (keys >= 0) & ~np.isnan(values) & (weight > 0) & (exposure > 0)
    if not usable.any():
        who = "a cluster id" if units is None else f"a participant id in {listed(spec.unit)}"
        who += "".join(f", with '{name}' above 0" for name in amounts if name is not None)
        raise InputError(
            f"No row of the baseline round has both '{outcome}' and {who}"
            f"{' and meets the conditions' * bool(spec.where)}. Check the round (--before), or leave it out."
        )
    require_finite(values[usable], outcome, rows.data.index[usable])
    count = keys.max() + 2  # The last is for rows with no key.
    if units is not None and (seen := np.bincount(keys[usable])).max() > 1:
        twice = rows.data.index[usable & (keys == seen.argmax())]
        raise InputError(
            f"One participant, by {listed(spec.unit)}, has several values of '{outcome}' in the baseline "
            f"round ({row_list(twice)}). Name all the columns that together identify a participant (--unit), "
            "or name none to adjust for the cluster's baseline mean."
        )
    total, base = (np.bincount(keys[usable], (weight * each)[usable], count) for each in (values, exposure))
    earlier = divide(total, base)[keys]
    if (keys[after] >= 0).any() and np.isnan(earlier[after]).all():
        remedy = "Leave out the baseline round (--before)"
        if units is not None:
            remedy = "If each round has new people, name no participant id (--unit)"
        raise InputError(
            f"No id in {listed(spec.unit or spec.cluster)} has a value of '{outcome}' at baseline and a row "
            f"in the round analysed. {remedy}, or else give the ids alike in both rounds."
        )
    return earlier


def blank_round_notices(rows: Rows, spec: AnalysisSpec, kept: Array) -> list[Notice]:
    """Warn of outcomes that belong to no round."""
    blank = np.flatnonzero(kept & ~rows.cells(spec.wave).known)
    blank = blank[np.logical_or.reduce([rows.codes(name, blank) >= 0 for name in spec.outcome])]
    if not len(blank):
        return []
    message = (
        f"Left out {counted(len(blank), 'row')} with an outcome but no round in '{spec.wave}' "
        f"({row_list(rows.data.index[blank], 3)}). Fill in the round to use them."
    )
    return [Notice("missing_round", message, ADVICE, rows=len(blank))]
