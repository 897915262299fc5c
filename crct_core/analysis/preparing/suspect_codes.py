"""The one look for missing-value codes: in every column in use, before any is averaged or recoded."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from crct_core.analysis.preparing.choosing_rows import conditions_of
from crct_core.analysis.preparing.columns_in_use import columns_by_role, definitions_of, named_columns
from crct_core.analysis.preparing.events import no_answer_notices
from crct_core.analysis.preparing.prepared import Prepared
from crct_core.analysis.preparing.rows import ANALYSED_ROUND, OTHER_ROUND, Rows
from crct_core.analysis.specification import AnalysisSpec
from crct_core.arrays import Array
from crct_core.errors import InputError
from crct_core.expressions import Definition
from crct_core.notices import ADVICE, Notice
from crct_core.tables.columns import as_floats, is_numeric, numbers, plain_number
from crct_core.tables.dates import as_dates
from crct_core.tables.missing_codes import missing_code_notices
from crct_core.words import fold

_MOST_IDS, _FEW_ANSWERS = 20_000, 12


def check_missing_codes(prepared: Prepared) -> Prepared:
    assert prepared.opened is not None
    rows, spec, whole = prepared.rows, prepared.spec, prepared.opened.rows
    definitions = definitions_of(spec)
    subgroup = [] if spec.subgroup in (None, spec.wave) else [spec.subgroup]
    amounts = [
        *spec.outcome,
        *spec.baseline,
        *named_columns(spec, rows.data.columns.__contains__).get("numbers", ()),
    ]
    amounts += [name for name in spec.covariates if name not in spec.categorical]
    amounts += subgroup if spec.median_split else []
    categories = [*spec.categorical, *subgroup]

    found = [each for name in amounts for each in _notices(rows, name, name == spec.cluster_size)]
    across_rows = any(each.grouped for each in definitions)  # Those take in rows that are not analysed.
    for definition in definitions:
        found += _in_formula(whole if across_rows else rows, definition, across_rows, spec)
    found += [_as_group(each) for name in categories for each in _notices(rows, name, True)]
    for name in (*spec.cluster, *spec.block):
        found += [_as_group(each) for each in _notices(rows, name, True) if _is_code_for_no_id(each)]
    for name in (each.column for each in conditions_of(prepared) if each.column not in (*amounts, spec.wave)):
        notices = _notices(whole, name, name in (*categories, *spec.cluster, *spec.block))
        notices = [each for each in notices if each.fields["value"] not in _spelt_out(prepared, name)]
        found += [each if _is_left(rows, each) else _as_advice(each) for each in notices]

    once: dict[tuple[Any, Any], Notice] = {}
    computed = {each.name for each in definitions}
    for notice in (each for each in found if each.fields["column"] not in computed):
        once.setdefault(
            (notice.fields["column"], notice.fields.get("value")), _with_outcomes(prepared, notice)
        )
    return prepared.having(rows.noting(*once.values()))


def _in_formula(
    rows: Rows, definition: Definition, every_round: bool, spec: AnalysisSpec
) -> Iterator[Notice]:
    """Of the codes and words that a formula neither spells out nor turns into a blank."""
    for name in (name for name in definition.columns if name not in definition.groups):
        for notice in _notices(rows, name, every_round=every_round):
            holding = rows.cells(name).equal(notice.fields["value"])
            if (
                notice.fields["value"] not in definition.numbers
                and (rows.codes(definition.name)[holding] >= 0).any()
            ):
                yield notice
        series = rows.data[name]
        if not is_numeric(series) and series[:1000].nunique() <= _FEW_ANSWERS:
            cells = rows.cells(name)
            named = [each for each in cells.values() if fold(cells.shown(each)) in fold(definition.formula)]
            dealt_with = cells.any_of(tuple(named))[0] | (rows.codes(definition.name) < 0)
            yield from no_answer_notices(
                cells, dealt_with, f"taken as an answer in '{definition.name}'", spec
            )


def _with_outcomes(prepared: Prepared, notice: Notice) -> Notice:
    """A code in one outcome or its baseline is no concern of the others."""
    name, spec = notice.fields["column"], prepared.spec
    owners = tuple(key for key, each in prepared.outcomes.items() if name in (each.values, each.baseline))
    shared = columns_by_role(replace(spec, outcome=(), baseline=()), prepared.rows.data.columns.__contains__)
    if not owners or any(name in names for names in shared.values()):
        return notice
    return notice.reworded(notice.message, outcomes=owners)


def _notices(rows: Rows, name: Any, per_cluster: bool = False, every_round: bool = False) -> list[Notice]:
    """`per_cluster` columns repeat their values on many rows, so that a heap of one means nothing."""
    values = _as_numbers(rows, name, few=per_cluster)
    if values is None:
        return []
    if rows.rounds is not None and not every_round:
        # A column read from the baseline is the same in all of a participant's rows.
        values = values[
            rows.in_round(ANALYSED_ROUND) if name in rows.origins else ~rows.in_round(OTHER_ROUND)
        ]
    own = rows.underlying(name)
    found = missing_code_notices(values, own)
    if found and per_cluster:
        apart = {each.fields["value"] for each in missing_code_notices(np.unique(values), own)}
        found = [each for each in found if each.fields["value"] in apart]
    return found if found and as_dates(rows.data[name], rows.codebook) is None else []


def _as_numbers(rows: Rows, name: Any, few: bool) -> Array | None:
    """None for text. Ids are looked at only if that is quick."""
    series = rows.data[name]
    if is_numeric(series):
        plain = isinstance(series.dtype, np.dtype) and series.dtype.kind in "if"
        return series.to_numpy() if plain else as_floats(series)
    categories = series.cat.categories if isinstance(series.dtype, pd.CategoricalDtype) else None
    if few and (categories is None or len(categories) > _MOST_IDS):
        return None
    try:
        return numbers(rows.data, name)
    except InputError:
        return None


def _spelt_out(prepared: Prepared, name: Any) -> Iterator[float | None]:
    """The numbers that a condition on this column spells out, and so knows of."""
    for condition in conditions_of(prepared):
        yield from map(plain_number, condition.values()) if condition.column == name else ()


def _is_code_for_no_id(notice: Notice) -> bool:
    """Ids are scattered, and 77 or 88 is likelier to be one of them than 99 or −1 is."""
    code = notice.fields["value"]
    return bool(code < 0 or set(f"{code:.0f}") == {"9"})


def _is_left(rows: Rows, notice: Notice) -> bool:
    return bool(rows.cells(notice.fields["column"]).equal(notice.fields["value"]).any())


def _as_group(notice: Notice) -> Notice:
    name, code = notice.fields["column"], f"{notice.fields['value']:.10g}"
    return notice.reworded(
        f"Column '{name}' has the value {code}, apart from its other values, and those rows were taken as a "
        f"group of their own. If it stands for no value, declare it missing (--missing) as '{name}={code}'."
    )


def _as_advice(notice: Notice) -> Notice:
    """The conditions left those rows out, as they would have if the code had been declared."""
    return Notice(notice.code, notice.message, ADVICE, **notice.fields)
