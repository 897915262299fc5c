"""Several outcomes, arms or subgroups at once, with Holm's adjustment over them all."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from crct_core.analysis.analyze import analysis_of
from crct_core.analysis.commands.recipe import NoRecipe, Recipe
from crct_core.analysis.family import Family, Interaction, Member
from crct_core.analysis.interactions import interactions_of
from crct_core.analysis.preparing.arms import TREATED_ARM, every_arm, read_arms
from crct_core.analysis.preparing.baselines import within_subgroups
from crct_core.analysis.preparing.one_outcome import for_outcome
from crct_core.analysis.preparing.prepare import prepare
from crct_core.analysis.preparing.prepared import Prepared
from crct_core.analysis.reducing.domain import domain
from crct_core.analysis.reducing.reduce import Reduction, reduce
from crct_core.analysis.result import Analysis
from crct_core.analysis.specification import AnalysisSpec, Attachments
from crct_core.analysis.subgroups import Subgroups, find_subgroups
from crct_core.errors import InputError
from crct_core.formulas.intervals import holm
from crct_core.notices import ADVICE, Notice
from crct_core.options import specify, takes
from crct_core.tables.columns import column

T = TypeVar("T")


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
    return family_of(prepare(data, spec, Attachments(frame, join, allocation)), spec)


def family_of(
    prepared: Prepared, spec: AnalysisSpec, progress: Callable[[float], object] | None = None
) -> Family:
    """Every analysis of the prepared rows. One outcome, two arms and no subgroup make a family of one."""
    spec = replace(spec, outcome=prepared.spec.outcome, subgroup=prepared.spec.subgroup)
    comparisons = list(comparisons_of(prepared))
    members: list[tuple[Member, Analysis | InputError]] = []
    overall: list[tuple[Member, Analysis | InputError]] = []
    interactions: list[Interaction] = []
    for done, outcome in enumerate(spec.outcome):
        for arm, rows in comparisons:
            name = arm and rows.rows.codebook.label(spec.treatment, arm)
            member = Member(outcome, None, None, None, None, arm, None, name)
            own = _attempt(for_outcome, rows, outcome)
            whole = own if isinstance(own, InputError) else _attempt(reduce, own)
            (members if spec.subgroup is None else overall).append((member, _analysis(whole)))
            if spec.subgroup is not None and not isinstance(own, InputError):
                own, subgroups, whole = _for_subgroups(rows, own, whole)
                found = _in_subgroups(own, subgroups, whole, member)
                members += found
                tests, notices = _interactions(found, subgroups, whole)
                interactions += tests
                if isinstance(result := overall[-1][1], Analysis):
                    overall[-1] = member, replace(result, warnings=(*result.warnings, *notices))
        if progress is not None:
            progress((done + 1) / len(spec.outcome))
    if not any(isinstance(each, Analysis) for _, each in members):
        raise next(each for _, each in (*overall, *members) if isinstance(each, InputError))
    family = Family(
        _settled(members, adjust=True), spec, _settled(overall, adjust=False), tuple(interactions)
    )
    return _numbered(family) if spec.several else family


def subgroups_of(shared: Prepared, prepared: Prepared) -> tuple[Prepared, Subgroups]:
    """One outcome's subgroups, and its rows as they are for them: without ids, each has its own baseline.

    `shared` are the rows that every outcome starts from, and `prepared` this outcome's.
    """
    spec, rows, earlier = prepared.spec, prepared.rows, prepared.earlier
    arms = read_arms(column(rows.data, spec.treatment), spec.treated, spec.control, rows.codebook)
    subgroups = find_subgroups(prepared, arms.codes)
    if earlier is None or spec.unit or not subgroups.splits_clusters or spec.subgroup == spec.wave:
        return prepared, subgroups
    assert spec.subgroup is not None
    (name,), then = spec.outcome, subgroups.codes_in(earlier, spec.subgroup)
    if (then < 0).all():
        problem = f"No row of the baseline round is in a subgroup of '{spec.subgroup}'"
        if spec.change:
            raise InputError(
                f"{problem}, so a subgroup's own change is not known. Name the participant id (--unit), or "
                "adjust for the baseline without subtracting it (--change)."
            )
        message = f"{problem}, so each subgroup was adjusted for the baseline of its whole cluster."
        notice = Notice("subgroup_lacks_baseline", message, ADVICE, column=spec.subgroup)
        return prepared, replace(subgroups, notices=(*subgroups.notices, notice))
    own = for_outcome(
        within_subgroups(shared, name, subgroups.codes_in(shared.rows, spec.subgroup), then), name
    )
    compared = np.isin(own.rows.arms, rows.arms[arms.codes <= TREATED_ARM])
    return own, replace(subgroups, codes=np.where(compared, subgroups.codes_in(own.rows, spec.subgroup), -1))


def _attempt(step: Callable[..., T], *arguments: Any) -> T | InputError:
    try:
        return step(*arguments)
    except InputError as error:
        return error


def _analysis(rows: Reduction | InputError) -> Analysis | InputError:
    return rows if isinstance(rows, InputError) else _attempt(analysis_of, rows.trial, rows)


def comparisons_of(prepared: Prepared) -> Iterator[tuple[str | None, Prepared]]:
    """Each pair of arms to compare, under its treated arm's code if there are several."""
    spec, rows = prepared.spec, prepared.rows
    if not spec.several:
        yield None, prepared
        return
    arm = column(rows.data, spec.treatment)
    if spec.all_arms:
        control, others = every_arm(arm, spec.control, rows.codebook)
        yield from (
            (each, replace(prepared, spec=replace(spec, treated=each, control=control))) for each in others
        )
    else:
        arms = read_arms(arm, spec.treated, spec.control, rows.codebook)
        named = replace(spec, treated=arms.treated, control=arms.control)
        yield None, replace(prepared, rows=rows.noting(*arms.notices), spec=named)


def _for_subgroups(
    shared: Prepared, prepared: Prepared, whole: Reduction | InputError
) -> tuple[Prepared, Subgroups, Reduction | InputError]:
    """The rows and the whole trial as the subgroups take them, which may be with baselines of their own."""
    own, subgroups = subgroups_of(shared, prepared)
    return own, subgroups, whole if own is prepared else _attempt(reduce, own)


def _interactions(
    found: list[tuple[Member, Analysis | InputError]], subgroups: Subgroups, whole: Reduction | InputError
) -> tuple[list[Interaction], list[Notice]]:
    try:
        return interactions_of(found, subgroups, whole)
    except InputError as error:
        return [], [Notice("no_interaction", f"The subgroups could not be compared. {error}", ADVICE)]


def _in_subgroups(
    prepared: Prepared, subgroups: Subgroups, whole: Reduction | InputError, member: Member
) -> list[tuple[Member, Analysis | InputError]]:
    found: list[tuple[Member, Analysis | InputError]] = []
    for index, (value, name) in enumerate(zip(subgroups.values, subgroups.names, strict=True)):
        alone = _attempt(lambda index: reduce(subgroups.alone(prepared, index)), index)
        if subgroups.own_trials:
            result = _analysis(alone)
        elif isinstance(whole, InputError):
            result = whole
        else:
            trial = _attempt(domain, whole, subgroups.codes == index, subgroups.splits_clusters)
            result = trial if isinstance(trial, InputError) else _attempt(analysis_of, trial, alone)
        if isinstance(result, Analysis):
            result = replace(result, warnings=(*subgroups.notices, *result.warnings))
        found.append((replace(member, subgroup=value, subgroup_name=name), result))
    return found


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


def _settled(found: list[tuple[Member, Analysis | InputError]], adjust: bool) -> tuple[Member, ...]:
    """The members with their results or reasons, and Holm's p-values for their headlines."""
    p_values = np.array(
        [each.headline.p_value if isinstance(each, Analysis) and adjust else np.nan for _, each in found]
    )
    tested = ~np.isnan(p_values)
    p_values[tested] = holm(p_values[tested])
    return tuple(
        replace(member, result=each, p_holm=None if np.isnan(p_holm) else p_holm)
        if isinstance(each, Analysis)
        else replace(member, reason=str(each))
        for (member, each), p_holm in zip(found, p_values.tolist(), strict=True)
    )
