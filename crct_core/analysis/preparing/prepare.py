"""The steps from a table to the rows to analyse, in their order: join, fill, conditions, event, rounds."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from crct_core.analysis.preparing.allocation import check_allocation
from crct_core.analysis.preparing.conditions import Condition
from crct_core.analysis.preparing.events import as_events, two_values_notices
from crct_core.analysis.preparing.join import join, key_pair
from crct_core.analysis.preparing.ledger import Ledger
from crct_core.analysis.preparing.names import reads_like_round
from crct_core.analysis.preparing.rounds import (
    blank_round_notices,
    earlier_outcome,
    order_notices,
    round_rows,
)
from crct_core.analysis.preparing.rows import Rows
from crct_core.analysis.preparing.units import blank_throughout, fill_blanks, mover_notices, unit_codes
from crct_core.analysis.rules import check, check_roles
from crct_core.analysis.specification import AnalysisSpec, Attachments
from crct_core.arrays import Array
from crct_core.assignment import Allocation
from crct_core.errors import InputError
from crct_core.notices import ADVICE, Notice
from crct_core.options import Role, options_of
from crct_core.tables.codebook import Codebook
from crct_core.tables.columns import column, numbers
from crct_core.tables.frames import as_frame
from crct_core.tables.missing_codes import missing_code_notices
from crct_core.wording import counted, listed


@dataclass(frozen=True, eq=False)
class Prepared:
    """The rows that every outcome, arm and subgroup of an analysis starts from."""

    rows: Rows
    spec: AnalysisSpec
    frame: pd.DataFrame | None = None
    allocation: Allocation | None = None
    baselines: dict[str, str] = field(default_factory=dict)
    """The column that holds each outcome's earlier value."""
    titles: dict[str, str] = field(default_factory=dict)
    """What to call each outcome."""
    changes_in_points: bool = False
    """Whether the outcome has become the change in a yes or no."""

    def keep(self, kept: Array) -> "Prepared":
        return replace(self, rows=self.rows.keep(kept))

    def for_outcome(self, outcome: str) -> "Prepared":
        """With this outcome alone, and its baseline subtracted or among the covariates."""
        spec, rows = replace(self.spec, outcome=(outcome,), baseline=()), self.rows
        check_roles(spec)
        if (baseline := self.baselines.get(outcome)) is None:
            return replace(self, spec=spec)
        if not spec.change:
            return replace(
                self, spec=replace(spec, covariates=tuple(dict.fromkeys((baseline, *spec.covariates))))
            )
        later, earlier = numbers(rows.data, outcome), numbers(rows.data, baseline)
        rows = rows.noting(*missing_code_notices(later, outcome), *missing_code_notices(earlier, baseline))
        both = np.concatenate([later, earlier])
        rows = rows.noting(*two_values_notices(both[~np.isnan(both)], rows, outcome))
        lacking = np.isnan(earlier) & ~np.isnan(later)
        ledger = Ledger(rows, spec)
        ledger.narrow(~lacking, "change", f"Subtracted '{baseline}' from '{outcome}'.", "have a baseline")
        rows = ledger.applied_to(rows.with_columns({outcome: later - earlier}))
        if lacking.any():
            message = (
                f"Left out {counted(lacking.sum(), 'row')} with no baseline to subtract from '{outcome}'."
            )
            rows = rows.noting(Notice("no_baseline", message, ADVICE, rows=int(lacking.sum())))
        binary = all(np.isin(each[~np.isnan(each)], (0, 1)).all() for each in (later, earlier))
        return replace(self, rows=rows, spec=spec, changes_in_points=binary)


def columns_by_role(spec: AnalysisSpec, is_column: Callable[[str], object]) -> dict[Role, list[Any]]:
    """The columns that a specification names, but for a join's keys, by how each is to be read."""
    roles: dict[Role, list[Any]] = {}
    for name, each in options_of(AnalysisSpec).items():
        value = getattr(spec, name)
        if each.role is not None and value not in (None, ()):
            roles.setdefault(each.role, []).extend(value if each.many else [value])
    if spec.median_split or spec.subgroup in {*spec.covariates, *spec.baseline} - {*spec.categorical}:
        roles["categories"] = list(spec.categorical)  # The subgroup is wanted as numbers.
        roles.setdefault("either", []).extend({spec.subgroup} - {None})
    for text in spec.where:
        roles.setdefault("either", []).append(Condition.parse(text, is_column).column)
    return {role: list(dict.fromkeys(names)) for role, names in roles.items()}


def prepare(data: Any, spec: AnalysisSpec, attached: Attachments, extra: Iterable[str] = ()) -> Prepared:
    """`extra` are further columns to carry along, such as those of a baseline table."""
    check(spec, attached)
    rows, ledger_start = _gathered(data, spec, attached, list(extra))
    conditions = [Condition.parse(text, rows.data.columns.__contains__) for text in spec.where]
    after, before, round_words = round_rows(rows, spec) if spec.wave is not None else (None, None, "")
    units = None
    if spec.unit:
        units, restart = unit_codes(rows, spec)
        names = [spec.treatment, *spec.cluster, spec.cluster_size, *spec.block]
        if after is not None and before is not None:
            once = [*spec.covariates, spec.subgroup, spec.weights, spec.received, *extra]
            once += [each.column for each in conditions]
            names += blank_throughout(rows.data, [name for name in once if name is not None], after)
            names += blank_throughout(rows.data, [each.column for each in conditions], before)
        rows, filled = fill_blanks(rows, units, [name for name in dict.fromkeys(names) if name is not None])
        ledger_start += [("fill", filled)] if filled else []
        if restart:
            ledger_start.append(
                ("unit", f"The ids in {listed(spec.unit)} are read within each cluster, since they restart.")
            )

    ledger = Ledger(rows, spec)
    for step in ledger_start:
        ledger.note(*step)
    for condition in conditions:
        met, words, notices = condition.apply(cells := rows.cells(condition.column))
        blank = int(np.count_nonzero(ledger.kept & ~cells.known))
        unknown = f" In {counted(blank, 'row')} it is missing, and those meet no condition." * bool(blank)
        ledger.narrow(
            met, "where", f"Kept the rows where {words}.{unknown}", "meet the conditions (--where)", words
        )
        rows = rows.noting(*notices)

    titles = {name: rows.codebook.title(name) for name in spec.outcome}
    if spec.event:
        rows, titles = as_events(rows, spec, ledger)
    baselines = dict(zip(spec.outcome, spec.baseline, strict=False))
    if after is not None and before is not None:
        message = f"Kept the rows where {round_words}."
        if spec.before is not None:
            whose = "participant's own outcome" if spec.unit else "cluster's mean"
            message += (
                f" The baseline is each {whose} in the round '{rows.cells(spec.wave).shown(spec.before)}'."
            )
            rows = rows.noting(*order_notices(spec))
            baselines = {name: rows.free_name(f"{name} at baseline") for name in spec.outcome}
            earlier, later = before & ledger.kept, after & ledger.kept
            rows = rows.with_columns(
                {
                    baselines[name]: earlier_outcome(rows, spec, name, earlier, later, units)
                    for name in spec.outcome
                }
            )
        rows = rows.noting(*blank_round_notices(rows, spec, ledger.kept))
        if units is not None:
            rows = rows.noting(*mover_notices(rows, spec, units, after & ledger.kept))
        ledger.narrow(after, "wave", message, "are in the round to analyse (--after)", round_words)
    if spec.change:
        titles = {name: f"the change in {title}" for name, title in titles.items()}

    rows, allocation = ledger.applied_to(rows), None
    if spec.wave is not None:
        _require_in_round(rows, spec)
    if attached.allocation is not None:
        rows, spec, allocation = check_allocation(rows, spec, attached.allocation)
    frame = None if attached.frame is None else as_frame(attached.frame, _frame_names(spec), "frame")
    return Prepared(rows, spec, frame, allocation, baselines, titles)


def _require_in_round(rows: Rows, spec: AnalysisSpec) -> None:
    names = [spec.treatment, *spec.cluster]
    if blank := blank_throughout(rows.data, names, np.ones(len(rows.data), dtype=bool)):
        remedy = (
            f"It could not be filled in, since the ids in {listed(spec.unit)} do not lead to one earlier row "
            "each. Name the columns that identify a participant in the whole trial (--unit)."
            if spec.unit
            else "If it is only on each participant's first row, name the participant id (--unit), and it is "
            "filled in from there."
        )
        raise InputError(f"Column '{blank[0]}' is blank throughout the round analysed. {remedy}")


def _frame_names(spec: AnalysisSpec) -> list[Any]:
    return [name for name in (*spec.cluster, *spec.block, spec.subgroup) if name is not None]


def _gathered(
    data: Any, spec: AnalysisSpec, attached: Attachments, extra: list[str]
) -> tuple[Rows, list[tuple[str, str]]]:
    """The columns in use, from the table and any second one; and the join as a step."""
    table = as_frame(data)
    second = None if attached.join is None else as_frame(attached.join, table="second table")
    known = {
        name for each in (table, second) if each is not None for name in (*each.columns, *each.index.names)
    }
    names = [name for names in columns_by_role(spec, known.__contains__).values() for name in names] + extra
    pairs = [key_pair(text, known.__contains__) for text in spec.join_on]
    table, codebook = as_frame(table, [*names, *(pair[0] for pair in pairs)]), Codebook.of(table)
    if table.attrs:  # pandas copies these at every step.
        table = table.copy(deep=False)
        table.attrs = {}
    steps, notices = [], list[Notice]()
    if second is not None:
        second = as_frame(second, [*names, *(pair[1] for pair in pairs)])
        codebooks = codebook, Codebook.of(second)
        codebook = codebook.with_columns(codebooks[1], [name for name in names if name not in table])
        rounds = filter(reads_like_round, second.columns.drop_duplicates(keep=False))  # To be noticed later.
        table, message, notices = join(table, second, pairs, [*names, *rounds], codebooks)
        steps.append(("join", message))
    used = pd.DataFrame({name: column(table, name) for name in names}, copy=False)
    return Rows(used, codebook, table, notices=tuple(notices)), steps
