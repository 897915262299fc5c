"""Which of the tables' columns a specification uses, and how each is to be read."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from crct_core.analysis.preparing.conditions import Condition
from crct_core.analysis.specification import AnalysisSpec
from crct_core.expressions import Definition
from crct_core.options import Role, options_of

IsColumn = Callable[[str], object]


def definitions_of(spec: AnalysisSpec) -> list[Definition]:
    return [Definition.parse(str(text)) for text in spec.compute]


def without_absent_arm(spec: AnalysisSpec, is_column: IsColumn) -> AnalysisSpec:
    """A blind analysis may name a column of arms that the data do not yet have."""
    if not spec.blind or spec.treatment is None or is_column(spec.treatment):
        return spec
    computed = any(each.name == spec.treatment for each in definitions_of(spec))
    return spec if computed else replace(spec, treatment=None)


def named_columns(spec: AnalysisSpec, is_column: IsColumn) -> dict[Role, list[Any]]:
    """The columns that the options name, computed or not. A join's keys and formulas' inputs are left out."""
    roles: dict[Role, list[Any]] = {}
    spec = without_absent_arm(spec, is_column)
    for name, each in options_of(AnalysisSpec).items():
        value = getattr(spec, name)
        if each.role is not None and value not in (None, ()):
            roles.setdefault(each.role, []).extend(value if each.many else [value])
    as_numbers = {*spec.outcome, *spec.covariates, *spec.baseline, *roles.get("numbers", ())}
    if spec.median_split or spec.subgroup in as_numbers - {*spec.categorical}:
        roles["categories"] = list(spec.categorical)
        roles.setdefault("either", []).extend({spec.subgroup} - {None})
    roles.setdefault("either", []).extend(each.column for each in parsed_conditions(spec, is_column))
    return roles


def parsed_conditions(spec: AnalysisSpec, is_column: IsColumn) -> list[Condition]:
    computed = {each.name for each in definitions_of(spec)}
    return [Condition.parse(text, lambda name: name in computed or is_column(name)) for text in spec.where]


def columns_by_role(spec: AnalysisSpec, is_column: IsColumn) -> dict[Role, list[Any]]:
    """The columns to be taken from the tables, but for a join's keys."""
    roles, definitions = named_columns(spec, is_column), definitions_of(spec)
    values = {name for names in roles.values() for name in names}
    values |= {name for each in definitions for name in each.amounts}
    for definition in definitions:
        for name in definition.columns:
            ids = name not in values and any(name in each.groups for each in definitions)
            roles.setdefault("labels" if ids else "either", []).append(name)
    computed = {each.name for each in definitions}
    return {
        role: [name for name in dict.fromkeys(names) if name not in computed] for role, names in roles.items()
    }


def columns_only_matched(spec: AnalysisSpec, is_column: IsColumn) -> set[Any]:
    """The columns whose values are matched with a condition, a round or a formula's, and are no amounts."""
    conditions = zip(spec.where, parsed_conditions(spec, is_column), strict=True)
    ordered = tuple(text for text, condition in conditions if condition.orders)
    others = named_columns(replace(spec, where=ordered, wave=None), is_column).values()
    amounts = (each.amounts for each in definitions_of(spec))
    return set(columns_by_role(spec, is_column)["either"]).difference(*others, *amounts)
