"""The columns in use, from the table and any that is joined to it."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from crct_core.analysis.preparing.conditions import Condition
from crct_core.analysis.preparing.join import join, key_pair
from crct_core.analysis.preparing.names import reads_like_round
from crct_core.analysis.preparing.prepared import Prepared
from crct_core.analysis.preparing.rows import Rows
from crct_core.analysis.preparing.steps import Step
from crct_core.analysis.specification import AnalysisSpec, Attachments
from crct_core.notices import Notice
from crct_core.options import Role, options_of
from crct_core.tables.codebook import Codebook
from crct_core.tables.columns import column
from crct_core.tables.frames import as_frame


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


def gather(data: Any, spec: AnalysisSpec, attached: Attachments, extra: tuple[str, ...]) -> Prepared:
    table = as_frame(data)
    second = None if attached.join is None else as_frame(attached.join, table="second table")
    known = {
        name for each in (table, second) if each is not None for name in (*each.columns, *each.index.names)
    }
    names = [
        *(name for names in columns_by_role(spec, known.__contains__).values() for name in names),
        *extra,
    ]
    pairs = [key_pair(text, known.__contains__) for text in spec.join_on]
    table, codebook = as_frame(table, [*names, *(pair[0] for pair in pairs)]), Codebook.of(table)
    if table.attrs:  # pandas copies these at every step.
        table = table.copy(deep=False)
        table.attrs = {}
    steps, notices = list[Step](), list[Notice]()
    if second is not None:
        second = as_frame(second, [*names, *(pair[1] for pair in pairs)])
        codebooks = codebook, Codebook.of(second)
        codebook = codebook.with_columns(codebooks[1], [name for name in names if name not in table])
        rounds = filter(reads_like_round, second.columns.drop_duplicates(keep=False))  # To be noticed later.
        table, step, notices = join(table, second, pairs, [*names, *rounds], codebooks)
        steps.append(step)
    used = pd.DataFrame({name: column(table, name) for name in names}, copy=False)
    rows = Rows(used, codebook, table, steps=tuple(steps), notices=tuple(notices))
    frame_names = [name for name in (*spec.cluster, *spec.block, spec.subgroup) if name is not None]
    frame = None if attached.frame is None else as_frame(attached.frame, frame_names, "frame")
    return Prepared(rows, spec, attached, extra, frame=frame)
