"""Warnings that the count of the missing may be too low or too high."""

from collections.abc import Iterator

import numpy as np

from crct_core.analysis.missing.everyone import Everyone
from crct_core.analysis.preparing.choosing_rows import conditions_of
from crct_core.analysis.preparing.prepared import Prepared
from crct_core.analysis.preparing.rows import ANALYSED_ROUND
from crct_core.analysis.preparing.units import in_several
from crct_core.arrays import Array
from crct_core.notices import THREAT, Notice
from crct_core.wording import counted, listed, quoted, row_list


def doubts(everyone: Everyone, subgroup: str | None) -> tuple[Notice, ...]:
    unlisted = (
        each for each in everyone.parts.prepared.rows.notices if each.code == "allocated_not_analysed"
    )
    return (*unlisted, *_unplaced(everyone, subgroup), *condition_doubts(everyone), *_without_ids(everyone))


def _unplaced(everyone: Everyone, subgroup: str | None) -> Iterator[Notice]:
    index, spec = everyone.parts.prepared.rows.data.index, everyone.parts.prepared.spec
    if (rows := everyone.unplaced & everyone.parts.marks(subgroup)).any():
        message = (
            f"Neither counted as missing nor imputed: {counted(rows.sum(), 'row')} with no outcome and no "
            f"arm or no cluster ({row_list(index[rows], 3)}). Fill those in, if these people were randomized."
        )
        yield Notice("missing_unplaced", message, THREAT, rows=int(rows.sum()))
    subgroups = everyone.parts.subgroups
    if (
        subgroup is not None
        and subgroups is not None
        and (rows := everyone.missing & (subgroups.codes < 0)).any()
    ):
        message = (
            f"Column '{spec.subgroup}' is blank for {rows.sum():,} of those with no outcome. They are "
            "counted and imputed in the overall result, and in no subgroup, so a subgroup's losses may be "
            "larger."
        )
        yield Notice("missing_in_no_subgroup", message, THREAT, column=spec.subgroup, rows=int(rows.sum()))


def condition_doubts(everyone: Everyone) -> Iterator[Notice]:
    """A condition that the missing cannot meet, or that is judged for them in another round."""
    prepared = everyone.parts.prepared
    if (opened := prepared.opened) is None or not opened.spec.where:
        return
    rows, lacking = opened.rows, _lacking_outcome(prepared, opened)
    lacking[prepared.rows.source_positions] = False
    for condition in conditions_of(opened):
        name, codes = condition.column, rows.codes(condition.column)
        if not condition.keeps_blanks and (count := int(np.count_nonzero(lacking & (codes < 0)))):
            remedy = "Set the condition on a column that is known for everyone"
            if name in opened.spec.outcome:
                remedy = f"To keep them, write {quoted(condition._replace(keeps_blanks=True))}"
            message = (
                f"Not counted as missing: {counted(count, 'participant')} with no outcome for whom '{name}' "
                f"is blank, since a blank meets no condition. {remedy} (--where)."
            )
            yield Notice("missing_fail_condition", message, THREAT, column=name, rows=count)
        elif (
            everyone.has_absentees
            and rows.people is not None
            and in_several(rows.codes(opened.spec.wave), codes).any()
            and in_several(rows.people, codes).any()
        ):
            message = (
                f"Column '{name}' changes between rounds. Those with no later row had its condition judged "
                "at baseline, and the others in the round analysed, so the missing are miscounted. Set the "
                "condition on a new column that holds its baseline value (--compute)."
            )
            yield Notice("missing_judged_at_baseline", message, THREAT, column=name)


def _lacking_outcome(prepared: Prepared, opened: Prepared) -> Array:
    """Of all the table's rows, before any condition."""
    names = opened.spec.outcome if opened.spec.index is not None else prepared.spec.outcome
    return np.logical_and.reduce(
        [opened.rows.in_round(ANALYSED_ROUND), *(opened.rows.codes(name) < 0 for name in names)]
    )


def _without_ids(everyone: Everyone) -> Iterator[Notice]:
    prepared = everyone.parts.prepared
    if (people := prepared.rows.people) is None or not everyone.absent.any():
        return
    rows = (people < 0) & everyone.placed & np.isin(everyone.clusters, everyone.clusters[everyone.absent])
    if rows.any():
        message = (
            f"The id in {listed(prepared.spec.unit)} is blank in {counted(rows.sum(), 'row')} of the round "
            f"analysed ({row_list(prepared.rows.data.index[rows], 3)}). If those people were there at "
            "baseline, they are counted twice: once as missing. Fill in their ids."
        )
        yield Notice("missing_may_lack_ids", message, THREAT, rows=int(rows.sum()))
