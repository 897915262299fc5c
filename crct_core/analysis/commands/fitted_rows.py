"""The rows that each result's commands read. They are made again on demand, since a result keeps none."""

from collections.abc import Iterator, Mapping
from functools import lru_cache

import numpy as np
import pandas as pd

from crct_core.analysis.commands.names import RESULT, ROW
from crct_core.analysis.commands.recipe import CLUSTER_MEANS, NoRecipe, Recipe
from crct_core.analysis.commands.variables import Columns
from crct_core.analysis.comparison import comparisons_of
from crct_core.analysis.family import Family, Interaction, Member
from crct_core.analysis.joint_model import places, uneven_treated_shares
from crct_core.analysis.parts import subgroups_of
from crct_core.analysis.preparing.arms import TREATED_ARM
from crct_core.analysis.preparing.one_outcome import for_outcome
from crct_core.analysis.preparing.prepared import Prepared
from crct_core.analysis.reducing.covariates import Covariate
from crct_core.analysis.reducing.reduce import Reduction, reduce
from crct_core.analysis.reducing.trial import Trial
from crct_core.analysis.subgroups import Subgroups
from crct_core.arrays import Array
from crct_core.tables.columns import numbers

_LARGEST_ID = {"cluster": 2_000_000_000, "block": 32_000}
"""What Stata takes as a panel's number and as a factor's level, in every edition."""


def fitted_columns(family: Family) -> list[str]:
    """Every column of `fitted_rows`. There are none if no result has a command."""
    found: dict[str, None] = {}
    for _, recipe in _with_commands(family):
        columns = Columns(recipe)
        own = [RESULT] if recipe.number is not None else []
        own += [ROW] if recipe.fit != CLUSTER_MEANS else []
        found |= dict.fromkeys([*own, *columns.roles.values(), *columns.regressors])
    return list(found)


def fitted_rows(prepared: Prepared, family: Family) -> Iterator[pd.DataFrame]:
    """A table of numbers for each result that has a command, and for each model of interactions."""
    comparisons = dict(comparisons_of(prepared))

    @lru_cache(maxsize=1)
    def divided(outcome: str, arm: str | None) -> tuple[Prepared, Subgroups]:
        return subgroups_of(comparisons[arm], for_outcome(comparisons[arm], outcome))

    for owner, recipe in _with_commands(family):
        if isinstance(owner, Interaction):
            rows, subgroups = divided(owner.outcome, owner.arm)
            table = _of_units(recipe, reduce(rows), subgroups)
        elif recipe.fit == CLUSTER_MEANS:
            assert owner.result is not None
            table = _of_clusters(recipe, owner.result._trial)
        elif owner.subgroup is None:
            table = _of_units(recipe, reduce(for_outcome(comparisons[owner.arm], owner.outcome)))
        else:
            rows, subgroups = divided(owner.outcome, owner.arm)
            table = _of_units(recipe, reduce(subgroups.alone(rows, subgroups.values.index(owner.subgroup))))
        yield table if recipe.number is None else table.assign(**{RESULT: recipe.number})


def _with_commands(family: Family) -> list[tuple[Member | Interaction, Recipe]]:
    """The interactions of one model share its number, and so its rows."""
    found: list[tuple[Member | Interaction, Recipe | NoRecipe]] = [
        (each, each.result._recipe) for each in (*family.overall, *family.members) if each.result
    ]
    found += [(each, each._recipe) for each in family.interactions]
    return list({each.number: (owner, each) for owner, each in found if isinstance(each, Recipe)}.values())


def _of_clusters(recipe: Recipe, trial: Trial) -> pd.DataFrame:
    sample, layout = trial.sample, trial.layout
    weight = layout.counts_for(sample) if sample.probability is None else layout.weights(sample)
    roles = {
        "outcome": sample.mean + sample.origin,
        "cluster": _ids(list(trial.cluster_names), "cluster"),
        "weight": weight,
        "divisor": np.resize(recipe.divisors, len(weight)),
    }
    return _table(recipe, roles, [layout.treated])[weight > 0]


def _of_units(recipe: Recipe, rows: Reduction, subgroups: Subgroups | None = None) -> pd.DataFrame:
    chosen, units, trial = rows.selection, rows.units, rows.trial
    groups, place = chosen.groups, np.zeros(len(chosen.groups.codes), dtype=int)
    arm = (chosen.arm == TREATED_ARM)[groups.codes]
    if subgroups is not None:
        place = places(subgroups, recipe.subgroups, rows)
    indicators = [place == each for each in range(1, len(recipe.subgroups))]
    roles = {
        "outcome": groups.kept(chosen.values),
        "cluster": _ids(list(groups.names), "cluster")[groups.codes],
        "block": _ids(trial.block_names, "block")[chosen.block[groups.codes]],
        "weight": rows.regression_weights,
        "time": units.time,
        "people": units.people,
        "sd": np.sqrt(np.nan_to_num(trial.observed.variance))[np.argsort(rows.order)][groups.codes],
        "divisor": np.array(recipe.divisors)[place] if recipe.divisors else None,
    }
    covariates = [column for each in rows.covariates for column in _as_given(each, rows)]
    if recipe.by_treated_share:
        covariates += [each * uneven_treated_shares(rows) for each in indicators]
    table = _table(recipe, roles, [arm, *indicators, *(arm & each for each in indicators), *covariates])
    table[ROW] = groups.kept(groups.data.index)
    return table[(place >= 0) if units.time is None else (place >= 0) & (units.time > 0)]


def _table(recipe: Recipe, roles: Mapping[str, Array | None], regressors: list[Array]) -> pd.DataFrame:
    columns = Columns(recipe)
    named = {name: roles[role] for role, name in columns.roles.items()}
    return pd.DataFrame(named | dict(zip(columns.regressors, regressors, strict=True))).astype(float)


def _as_given(covariate: Covariate, rows: Reduction) -> list[Array]:
    """In its own units, or as the indicators of its categories. A blank takes the column's mean."""
    groups = rows.selection.groups
    if covariate.table is None:
        columns = [groups.kept(numbers(groups.data, covariate.name))]
    else:
        codes, blank = covariate.values, len(covariate.table) - 1
        shown = range(blank - len(covariate.terms), blank)
        columns = [np.where(codes == blank, np.nan, codes == code) for code in shown]
    return [np.where(np.isnan(each), np.nanmean(each), each) for each in columns]


def _ids(names: list[str], role: str) -> Array:
    """The user's own, if they are all whole numbers that Stata takes. Otherwise 1, 2, 3 and so on."""
    whole = [int(name) for name in names if name.isascii() and name.isdigit() and len(name) < 11]
    if len(set(whole)) == len(names) and max(whole) <= _LARGEST_ID[role]:
        return np.array(whole)
    return np.argsort(np.argsort(np.array(names, dtype=object), kind="stable")) + 1
