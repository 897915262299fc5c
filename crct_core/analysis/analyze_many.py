"""Several outcomes, arms or subgroups at once, with their p-values adjusted for their number."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from crct_core.analysis.assembling import result_of
from crct_core.analysis.commands.recipe import NoRecipe, Recipe
from crct_core.analysis.comparison import Comparison, comparisons_of
from crct_core.analysis.family import Family, Interaction, Member
from crct_core.analysis.interactions import interactions_of
from crct_core.analysis.parts import Parts, attempt
from crct_core.analysis.preparing.prepare import prepare
from crct_core.analysis.preparing.prepared import Prepared
from crct_core.analysis.result import Analysis
from crct_core.analysis.sensitivity import family_checked
from crct_core.analysis.specification import AnalysisSpec, Attachments
from crct_core.errors import InputError
from crct_core.formulas.multiplicity import HOLM, adjusted_p_values
from crct_core.notices import ADVICE, Notice
from crct_core.options import specify, takes

Attempted = tuple[Member, Analysis | InputError]


@takes(AnalysisSpec)
def analyze_many(
    data: Any, *, frame: Any = None, join: Any = None, allocation: Any = None, **options: Any
) -> Family:
    """`analyze` for several outcomes, for every arm against control, or in each subgroup.

    An analysis that cannot be made carries its reason, and the others go on. Subgroups come with the whole
    trial's result and the test of each one's difference from the first. `data`, `frame`, `join` and
    `allocation` are as for `analyze`.

    >>> import pandas as pd
    >>> import crct_core as crct
    >>> data = pd.DataFrame({"id": range(6), "arm": [0, 0, 0, 1, 1, 1], "a": [1, 2, 3, 6, 7, 8]})
    >>> data["b"] = [3, 1, 2, 2, 4, 3]
    >>> family = crct.analyze_many(data, outcome=["a", "b"], treatment="arm", cluster="id")
    >>> family.table["estimate"].round(1).tolist()
    [5.0, 1.0]
    """
    spec = specify(AnalysisSpec, options)
    prepared = prepare(data, spec, Attachments(frame, join, allocation))
    family = family_of(prepared, spec)
    return family_checked(prepared, family) if spec.sensitivity else family


def family_of(
    prepared: Prepared, spec: AnalysisSpec, progress: Callable[[float], object] | None = None
) -> Family:
    """Every analysis of the prepared rows, as yet unchecked against others.

    One outcome, two arms and no subgroup make a family of one.
    """
    roles = {name: getattr(prepared.spec, name) for name in ("outcome", "subgroup", "treatment", "cluster")}
    spec, comparisons = replace(spec, **roles), list(comparisons_of(prepared))
    members: list[Attempted] = []
    overall: list[Attempted] = []
    interactions: list[Interaction] = []
    for done, outcome in enumerate(spec.outcome):
        for arm, rows in comparisons:
            name = arm and rows.rows.codebook.label(spec.treatment, arm)
            member = Member(outcome, None, None, None, None, arm, None, name)
            comparison = attempt(Comparison, rows, outcome)
            result = (
                comparison if isinstance(comparison, InputError) else attempt(result_of, comparison, None)
            )
            if spec.subgroup is not None and not isinstance(comparison, InputError):
                found = _in_subgroups(comparison, member)
                members += found
                tests, notices = _interactions(found, comparison.divided)
                interactions += tests
                if isinstance(result, Analysis):
                    result = replace(result, warnings=(*result.warnings, *notices))
            (members if spec.subgroup is None else overall).append((member, result))
        if progress is not None:
            progress((done + 1) / len(spec.outcome))
    if not any(isinstance(each, Analysis) for _, each in members):
        raise next(each for _, each in (*overall, *members) if isinstance(each, InputError))
    family = Family(_settled(members, spec.multiplicity), spec, _settled(overall, None), tuple(interactions))
    return _numbered(family) if spec.several else family


def _in_subgroups(comparison: Comparison, member: Member) -> list[Attempted]:
    subgroups, found = comparison.divided.subgroups, []
    assert subgroups is not None
    for value, name in zip(subgroups.values, subgroups.names, strict=True):
        if isinstance(result := attempt(result_of, comparison, value), Analysis):
            result = replace(result, warnings=(*subgroups.notices, *result.warnings))
        found.append((replace(member, subgroup=value, subgroup_name=name), result))
    return found


def _interactions(found: list[Attempted], parts: Parts) -> tuple[list[Interaction], list[Notice]]:
    assert parts.subgroups is not None
    try:
        return interactions_of(found, parts.subgroups, parts.whole)
    except InputError as error:
        return [], [Notice("no_interaction", f"The subgroups could not be compared. {error}", ADVICE)]


def _numbered(family: Family) -> Family:
    """With the number by which each result's commands pick its rows. One model's interactions share one."""
    numbers: dict[object, int] = {}

    def number(recipe: Recipe | NoRecipe, *key: object) -> Recipe | NoRecipe:
        if isinstance(recipe, NoRecipe):
            return recipe
        return replace(recipe, number=numbers.setdefault(key, len(numbers) + 1))

    def member(each: Member) -> Member:
        if each.result is None:
            return each
        recipe = number(each.result._recipe, each.outcome, each.arm, each.subgroup)
        return replace(each, result=replace(each.result, _recipe=recipe))

    return replace(
        family,
        overall=tuple(map(member, family.overall)),
        members=tuple(map(member, family.members)),
        interactions=tuple(
            replace(each, _recipe=number(each._recipe, each.outcome, each.arm))
            for each in family.interactions
        ),
    )


def _settled(found: list[Attempted], multiplicity: str | None) -> tuple[Member, ...]:
    """The members with their results or reasons, and with any `multiplicity` their adjusted p-values."""
    p_values = [
        each.headline.p_value if isinstance(each, Analysis) and multiplicity else np.nan for _, each in found
    ]
    adjusted = (adjusted_p_values(p_values, each) for each in (HOLM, multiplicity or HOLM))
    return tuple(
        replace(member, result=each, p_holm=p_holm, p_adjusted=p_adjusted)
        if isinstance(each, Analysis)
        else replace(member, reason=str(each))
        for (member, each), p_holm, p_adjusted in zip(found, *adjusted, strict=True)
    )
