"""The recipes of the one model that gives an outcome's interactions."""

from dataclasses import replace

import numpy as np

from crct_core.analysis.chosen_method import fit_model
from crct_core.analysis.commands.recipe import MODELS, NoRecipe, Recipe, as_fitted, model_recipe
from crct_core.analysis.effects import standard_deviation
from crct_core.analysis.family import Interaction, Member
from crct_core.analysis.reducing.model_rows import model_rows, with_subgroups
from crct_core.analysis.reducing.reduce import Reduction
from crct_core.analysis.result import Analysis
from crct_core.analysis.subgroups import Subgroups
from crct_core.arrays import Array
from crct_core.errors import InputError
from crct_core.measures import MEASURES


def with_recipes(
    interactions: list[Interaction],
    found: list[tuple[Member, Analysis | InputError]],
    subgroups: Subgroups,
    whole: Reduction | InputError,
) -> list[Interaction]:
    """`found` has each subgroup's result."""
    if not interactions or isinstance(whole, InputError) or whole.trial.spec.method not in MODELS:
        return interactions
    spec = whole.trial.spec
    link = MEASURES[spec.headline].model_link
    compared = [interactions[0].against, *(each.subgroup for each in interactions)]
    positions = tuple(map(subgroups.values.index, compared))
    results = [found[at][1] for at in positions]
    scales = [
        standard_deviation(each._trial, spec.headline) for each in results if isinstance(each, Analysis)
    ]
    place = places(subgroups, positions, whole)
    rows = with_subgroups(model_rows(whole, link), place, np.array(scales))
    recipe = model_recipe(whole.trial, whole, np.inf)
    if isinstance(recipe, Recipe):
        recipe = as_fitted(recipe, fit_model(whole.trial, rows, link), lambda: rows)
    if isinstance(recipe, NoRecipe):
        return [replace(each, _recipe=recipe) for each in interactions]
    arm, *covariates = recipe.regressors
    names = [f"{spec.subgroup} {subgroups.names[at]}" for at in positions[1:]]
    absent = {"block": rows.block.max() == 0, "people": rows.people is None}
    recipe = replace(
        recipe,
        roles={role: name for role, name in recipe.roles.items() if not absent.get(role)},
        regressors=(arm, *names, *(f"{arm} x {name}" for name in names), *covariates),
        divisors=tuple(scales) if recipe.divisors else (),
        subgroups=positions,
        flat_clusters=False,
    )
    return [
        replace(each, _recipe=replace(recipe, wanted=at, df=each.df))
        for at, each in enumerate(interactions, len(positions))
    ]


def places(subgroups: Subgroups, positions: tuple[int, ...], whole: Reduction) -> Array:
    """Each row's place among the subgroups at `positions`, or −1."""
    place = np.full(len(subgroups.values) + 1, -1)
    place[list(positions)] = np.arange(len(positions))
    return place[whole.selection.groups.kept(subgroups.codes)]
