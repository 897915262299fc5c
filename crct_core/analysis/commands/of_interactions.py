"""The recipes of the one model that gives an outcome's interactions."""

from dataclasses import replace

import numpy as np

from crct_core.analysis.commands.recipe import NoRecipe, Recipe, as_fitted, model_recipe
from crct_core.analysis.joint_model import JointModel
from crct_core.analysis.subgroups import Subgroups


def interaction_recipes(model: JointModel, subgroups: Subgroups) -> list[Recipe | NoRecipe]:
    """One for each subgroup but the first."""
    whole, rows, fits = model.whole, model.rows, model.interactions(model.fit)
    recipe = model_recipe(whole.trial, whole, np.inf)
    if isinstance(recipe, Recipe):
        recipe = as_fitted(recipe, model.fit, lambda: rows)
    if isinstance(recipe, NoRecipe):
        return [recipe] * len(fits)
    arm, *covariates = recipe.regressors
    names = [f"{whole.trial.spec.subgroup} {subgroups.names[at]}" for at in model.positions[1:]]
    by_share = [f"share treated x {name}" for name in names] * model.by_treated_share
    absent = {"block": rows.block.max() == 0, "people": rows.people is None}
    recipe = replace(
        recipe,
        roles={role: name for role, name in recipe.roles.items() if not absent.get(role)},
        regressors=(arm, *names, *(f"{arm} x {name}" for name in names), *covariates, *by_share),
        divisors=model.scales if recipe.divisors else (),
        subgroups=model.positions,
        by_treated_share=model.by_treated_share,
        flat_clusters=False,
    )
    return [replace(recipe, wanted=at, df=fit.df) for at, fit in enumerate(fits, len(model.positions))]
