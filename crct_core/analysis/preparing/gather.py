"""The first steps: the columns in use are taken from the tables, and others are computed from them."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from crct_core.analysis.preparing.allocation import require_id_columns
from crct_core.analysis.preparing.columns_in_use import columns_by_role, definitions_of, without_absent_arm
from crct_core.analysis.preparing.join import SideTable, join, key_pair, keys_by_table
from crct_core.analysis.preparing.prepared import Prepared
from crct_core.analysis.preparing.rows import Rows
from crct_core.analysis.preparing.steps import Called, Step
from crct_core.analysis.specification import AnalysisSpec, Attachments
from crct_core.tables.codebook import Codebook
from crct_core.tables.columns import column
from crct_core.tables.frames import as_frame


@dataclass(frozen=True)
class ColumnComputed(Step):
    code = "compute"
    column: str
    formula: str

    def action(self, called: Called) -> str:
        return f"Computed '{self.column}' as {self.formula}."


def gather(data: Any, spec: AnalysisSpec, attached: Attachments, extra: tuple[Any, ...]) -> Prepared:
    """The table's rows, with every table joined to them in order."""
    table = as_frame(data)
    sides = [SideTable.of(each, position) for position, each in enumerate(attached.joined)]
    held = [[*each.columns, *filter(None, each.index.names)] for each in (table, *(s.data for s in sides))]
    known = [name for names in held for name in names]
    computed, spec = require_formulas(spec, known), without_absent_arm(spec, known.__contains__)
    require_id_columns(spec, attached.allocation, [*known, *computed].__contains__)
    names = [name for names in columns_by_role(spec, known.__contains__).values() for name in names]
    names += [name for name in extra if name not in computed]
    pairs = [key_pair(text, known.__contains__) for text in spec.join_on]
    wanted = [*names, *(ours for ours, _ in pairs)]

    table, codebook = as_frame(table, wanted), Codebook.of(table)
    if table.attrs:  # pandas copies these at every step.
        table = table.copy(deep=False)
        table.attrs = {}
    rows = Rows(pd.DataFrame(index=table.index), codebook, table)
    for side, keys in zip(sides, keys_by_table(pairs, held, [each.called for each in sides]), strict=True):
        with_levels = as_frame(side.data, [*wanted, *(theirs for _, theirs in keys)])
        rows = join(rows, replace(side, data=with_levels), keys, wanted)
    used = pd.DataFrame({name: column(rows.source, name) for name in names}, copy=False)
    return Prepared(replace(rows, data=used if names else rows.data), spec, attached, extra)


def require_formulas(spec: AnalysisSpec, columns: list[Any]) -> list[str]:
    """The computed columns' names, once each formula is known to use only these or earlier ones."""
    computed: list[str] = []
    for definition in definitions_of(spec):
        definition.require_columns([*map(str, columns), *computed])
        computed.append(definition.name)
    return computed


def compute_columns(prepared: Prepared) -> Prepared:
    """Each formula sees every row of the table, whatever the conditions and the round."""
    rows = prepared.rows
    for definition in definitions_of(prepared.spec):
        found = definition.evaluate(rows.data, rows.codebook)
        rows = rows.with_columns({definition.name: found.values.array}, found.codebook).noting(*found.notices)
        rows = rows.recording(ColumnComputed(definition.name, definition.formula))
    return prepared.having(rows)
