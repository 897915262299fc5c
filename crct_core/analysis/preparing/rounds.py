"""Long data: the rounds to analyse, and the baseline round that is kept beside them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from crct_core.analysis.preparing.choosing_rows import rows_of_people
from crct_core.analysis.preparing.prepared import Prepared
from crct_core.analysis.preparing.rows import ANALYSED_ROUND, BASELINE_ROUND, OTHER_ROUND, Rows
from crct_core.analysis.preparing.steps import Called, Step
from crct_core.analysis.preparing.units import blank_throughout, mover_notices
from crct_core.analysis.specification import AnalysisSpec
from crct_core.errors import InputError
from crct_core.hints import suggests
from crct_core.notices import ADVICE, THREAT, Notice
from crct_core.tables.columns import plain_number, text_of
from crct_core.wording import counted, listed, quoted, row_list


@dataclass(frozen=True)
class RoundChosen(Step):
    """The rounds are named as they read best."""

    code, selects = "wave", True
    column: Any
    analysed: tuple[str, ...]
    baseline: str | None
    by_participant: bool
    by_subgroup: bool
    """Whether, without ids, each subgroup has a baseline of its own."""
    as_recorded_then: tuple[Any, ...]
    """Without ids, the covariates and the subgroup: they can only be read from the round analysed."""
    lost_clusters: Mapping[str, int] = field(compare=False)
    """Under each arm's `arm_key`, those that met the conditions and have no row at all in the round."""
    uncounted: bool
    """Whether some participants have no row in it, and no baseline round says if they were lost."""

    def words(self, called: Called = str) -> str:
        return f"where {called(self.column)} is {listed(self.analysed, 8, 'or', str)}"

    def action(self, called: Called) -> str:
        return f"Kept the rows {self.words(called)}."

    def details(self, called: Called) -> Iterator[str]:
        if self.baseline is not None:
            whose = "participant's own outcome" if self.by_participant else "cluster's mean"
            yield f"The baseline is each {whose} in the round '{self.baseline}'."
        if self.by_subgroup:
            yield "For a subgroup it is the mean of that subgroup in the cluster."
        if names := listed(map(called, self.as_recorded_then), 12):
            verb = "describes" if len(self.as_recorded_then) == 1 else "describe"
            yield f"With no participant id, {names} {verb} the people measured in the round analysed."


def mark_rounds(prepared: Prepared) -> Prepared:
    """Say of each row whether it is of the baseline round, of one to analyse, or neither."""
    rows, spec = prepared.rows, prepared.spec
    if spec.wave is None:
        return prepared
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
    rounds = np.full(len(rows), OTHER_ROUND, dtype=np.int8)
    rounds[before], rounds[after] = BASELINE_ROUND, ANALYSED_ROUND
    rows = replace(rows, rounds=rounds)
    return prepared.having(rows if spec.before is None else rows.noting(*_order_notices(spec)))


def choose_round(prepared: Prepared) -> Prepared:
    """Keep the rows of the rounds to analyse, and set the baseline round's beside them."""
    rows, spec = prepared.rows, prepared.spec
    if spec.wave is None:
        return prepared
    shown = rows.cells(spec.wave).shown
    baseline = None if spec.before is None else shown(spec.before)
    personal = () if spec.unit else dict.fromkeys((*spec.covariates, spec.subgroup))
    unmatched = tuple(name for name in personal if name is not None and name != spec.wave)
    earlier = None if spec.before is None else rows.keep(rows.in_round(BASELINE_ROUND))
    by_subgroup = (
        earlier is not None and spec.subgroup in unmatched and bool((earlier.codes(spec.subgroup) >= 0).any())
    )
    analysed = tuple(map(shown, spec.after))
    step = RoundChosen(
        spec.wave, analysed, baseline, bool(spec.unit), by_subgroup, unmatched, *_absent(prepared)
    )
    rows = rows.noting(*_blank_round_notices(rows, spec), *mover_notices(rows, spec))
    rows = rows.selecting(rows.in_round(ANALYSED_ROUND), step, step.words())
    _require_design_in_round(rows, spec)
    return replace(prepared, rows=rows, earlier=earlier)


def _absent(prepared: Prepared) -> tuple[dict[str, int], bool]:
    """The step's `lost_clusters` and `uncounted`. A row counts even if a condition has left it out."""
    assert prepared.opened is not None and prepared.rows.ledger is not None
    rows, table, ledger = prepared.rows, prepared.opened.rows, prepared.rows.ledger
    analysed = table.in_round(ANALYSED_ROUND)
    seen = np.bincount(table.clusters[analysed] + 1, minlength=len(ledger.clusters.names) + 1) > 0
    lost = ledger.counts(rows.source_positions[~seen[rows.clusters + 1]]) if ledger.named_clusters else {}
    uncounted = False
    if table.people is not None and prepared.spec.before is None:
        uncounted = bool(((table.people >= 0) & ~rows_of_people(table.people, analysed)).any())
    return {arm: count.clusters for arm, count in lost.items()}, uncounted


def _require_design_in_round(rows: Rows, spec: AnalysisSpec) -> None:
    if blank := blank_throughout(rows.data, [spec.treatment, *spec.cluster], np.ones(len(rows), dtype=bool)):
        remedy = (
            f"It could not be filled in, since the ids in {listed(spec.unit)} do not lead to one earlier row "
            "each. Name the columns that identify a participant in the whole trial (--unit)."
            if spec.unit
            else "If it is only on each participant's first row, name the participant id (--unit), and it is "
            "filled in from there."
        )
        raise InputError(f"Column '{blank[0]}' is blank throughout the round analysed. {remedy}")


def _order_notices(spec: AnalysisSpec) -> list[Notice]:
    """Warn where the baseline round, by its number or the other's name, seems to be the later one."""
    before, after = text_of(spec.before), [text_of(each) for each in spec.after]
    number = plain_number(before)
    for each in after:
        later = number is not None and (own := plain_number(each)) is not None and own < number
        if later or (suggests(each, "baseline") and not suggests(before, "baseline")):
            message = (
                f"The baseline round {quoted(before)} seems to come after {quoted(each)}, which is analysed. "
                "If so, swap the baseline (--before) and the round to analyse (--after)."
            )
            return [Notice("rounds_reversed", message, THREAT, before=before, after=each)]
    return []


def _blank_round_notices(rows: Rows, spec: AnalysisSpec) -> list[Notice]:
    """Warn of outcomes that belong to no round."""
    blank = np.flatnonzero(rows.in_round(OTHER_ROUND))
    blank = blank[rows.codes(spec.wave, blank) < 0]
    blank = blank[np.logical_or.reduce([rows.codes(name, blank) >= 0 for name in spec.outcome])]
    if not len(blank):
        return []
    message = (
        f"Left out {counted(len(blank), 'row')} with an outcome but no round in '{spec.wave}' "
        f"({row_list(rows.data.index[blank], 3)}). Fill in the round to use them."
    )
    return [Notice("missing_round", message, ADVICE, column=spec.wave, rows=len(blank))]
