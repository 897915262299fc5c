"""The columns that formulas make, worked out before there is an analysis."""

from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from crct_app.reading.in_memory import table_of
from crct_app.trials.profile import Profile
from crct_app.trials.sources import Sources
from crct_core import InputError
from crct_core.analysis import AnalysisSpec, Rows, joined_and_computed
from crct_core.expressions import Definition
from crct_core.notices import Notice
from crct_core.tables import Codebook

Formulas = tuple[str, ...]
"""Each is NAME = EXPRESSION."""


@dataclass(frozen=True, eq=False)
class NewColumns:
    profile: Profile | None
    """Of those that could be made."""
    faults: dict[str, str]
    """Each formula that could not, with the reason."""


@dataclass(frozen=True, eq=False)
class Preview:
    data: pd.DataFrame
    """The columns that a formula reads, and then its own."""
    codebook: Codebook
    notices: list[Notice]


def definition_of(text: str) -> Definition | None:
    """None for a formula that cannot be read, as a settings file may hold."""
    try:
        return Definition.parse(text)
    except InputError:
        return None


def joined_rows(sources: Sources, join_on: tuple[str, ...], formulas: Formulas, *extra: str) -> Rows:
    spec = AnalysisSpec(join_on=join_on, compute=formulas)
    data, attached, _ = Sources(sources.data, joins=sources.joins).read(spec, extra)
    return joined_and_computed(data, spec, attached, extra)


def new_columns(sources: Sources, join_on: tuple[str, ...], formulas: Formulas) -> NewColumns:
    """One bad formula does not keep the others from being made."""
    faults: dict[str, str] = {}
    sound: Formulas = formulas
    rows: Rows | None = None
    try:
        rows = joined_rows(sources, join_on, formulas)
    except InputError:
        sound = ()
        for text in formulas:
            try:
                rows = joined_rows(sources, join_on, (*sound, text))
                sound += (text,)
            except InputError as error:
                faults[text] = str(error)
    if rows is None:
        return NewColumns(None, faults)
    made = rows.data[[Definition.parse(text).name for text in sound]]
    return NewColumns(Profile(table_of(made, rows.codebook, "New columns")), faults)


def preview(sources: Sources, join_on: tuple[str, ...], earlier: Formulas, text: str) -> Preview:
    definition = Definition.parse(text)
    rows = joined_rows(sources, join_on, (*earlier, text))
    notices = definition.evaluate(rows.data.drop(columns=definition.name), rows.codebook).notices
    return Preview(rows.data[[*definition.columns, definition.name]], rows.codebook, list(notices))


def built_on(formulas: Iterable[str], name: str) -> list[Definition]:
    """The formulas that read a column, or one that was made from it."""
    found: list[Definition] = []
    for definition in filter(None, map(definition_of, formulas)):
        if not {name, *(each.name for each in found)}.isdisjoint(definition.columns):
            found.append(definition)
    return found


def in_working_order(formulas: Iterable[str]) -> Formulas:
    """As they are, but that each formula is brought forward to before the first that reads its column."""
    waiting, ordered = [(text, definition_of(text)) for text in formulas], []

    def take(position: int) -> None:
        text, definition = waiting.pop(position)
        for name in definition.columns if definition else ():
            names = [each and each.name for _, each in waiting]
            if name in names:
                take(names.index(name))
        ordered.append(text)

    while waiting:
        take(0)
    return tuple(ordered)
