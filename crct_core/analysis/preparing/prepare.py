"""The steps from a table to the rows to analyse, in their order."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from crct_core.analysis.preparing.allocation import as_allocation, check_allocation, take_arms
from crct_core.analysis.preparing.assignment_weights import separate_assignment_weights
from crct_core.analysis.preparing.baselines import take_baselines
from crct_core.analysis.preparing.blinding import blaming_the_shuffle, shuffle_arms
from crct_core.analysis.preparing.choosing_rows import apply_conditions
from crct_core.analysis.preparing.events import count_events
from crct_core.analysis.preparing.frame import prepare_frame
from crct_core.analysis.preparing.gather import compute_columns, gather
from crct_core.analysis.preparing.index import build_index
from crct_core.analysis.preparing.ledger import Ledger
from crct_core.analysis.preparing.people_at_baseline import read_at_baseline
from crct_core.analysis.preparing.prepared import OutcomeColumns, Prepared
from crct_core.analysis.preparing.rounds import choose_round, mark_rounds
from crct_core.analysis.preparing.suspect_codes import check_missing_codes
from crct_core.analysis.preparing.units import fill_blanks, identify_participants
from crct_core.analysis.preparing.winsorize import winsorize
from crct_core.analysis.rules import check_options
from crct_core.analysis.specification import AnalysisSpec, Attachments


def _open_account(prepared: Prepared) -> Prepared:
    """Every column is now there, so the outcomes can be named and the arms counted."""
    rows, spec = prepared.rows, prepared.spec
    baselines = dict(zip(spec.outcome, spec.baseline, strict=False))
    outcomes = {
        name: OutcomeColumns(name, rows.codebook.title(name), baselines.get(name)) for name in spec.outcome
    }
    rows = rows.with_ledger(Ledger(rows.data, spec))
    opened = replace(prepared, rows=rows, outcomes=outcomes)
    return replace(opened, opened=opened)


def _blind(prepared: Prepared) -> Prepared:
    """The clusters are shuffled among those that the later steps will leave, and in the blocks they find."""

    def ahead(rows: Prepared) -> Prepared:
        for step in STEPS[STEPS.index(_blind) + 1 : STEPS.index(check_allocation) + 1]:
            rows = step(rows)
        return rows

    return shuffle_arms(prepared, ahead) if prepared.spec.blind else prepared


STEPS: tuple[Callable[[Prepared], Prepared], ...] = (
    compute_columns,
    take_arms,
    _blind,
    mark_rounds,
    identify_participants,
    read_at_baseline,
    fill_blanks,
    _open_account,
    prepare_frame,
    apply_conditions,
    check_missing_codes,
    count_events,
    choose_round,
    take_baselines,
    check_allocation,
    separate_assignment_weights,
    winsorize,
    build_index,
)
"""Each goes from rows to rows, and does nothing unless the options ask for it."""


def prepare(data: Any, spec: AnalysisSpec, attached: Attachments, extra: Iterable[str] = ()) -> Prepared:
    """`extra` are further columns to carry along, such as those of a baseline table."""
    attached = replace(attached, allocation=as_allocation(attached.allocation))
    if attached.allocation is not None and not spec.cluster:
        spec = replace(spec, cluster=attached.allocation.scheme.cluster)
    check_options(spec, attached)
    prepared = gather(data, spec, attached, tuple(extra))
    with blaming_the_shuffle(spec):
        for step in STEPS:
            prepared = step(prepared)
    return prepared


def prepare_again(opened: Prepared) -> Prepared:
    """The steps that follow the opening of the account, for rows that have been added to since."""
    for step in STEPS[STEPS.index(_open_account) :]:
        opened = step(opened)
    return opened
