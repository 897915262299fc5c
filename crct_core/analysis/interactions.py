"""Whether the effect differs between subgroups, by the method that gave their results."""

import numpy as np

from crct_core.analysis.commands.of_interactions import interaction_recipes
from crct_core.analysis.commands.recipe import NoRecipe, Recipe
from crct_core.analysis.effects import contrast
from crct_core.analysis.explaining.interaction_cautions import interaction_cautions
from crct_core.analysis.family import NO_MODEL, Interaction, Member
from crct_core.analysis.joint_model import joint_model
from crct_core.analysis.missing.imputed import pooled_comparison
from crct_core.analysis.reducing.reduce import Reduction
from crct_core.analysis.result import Analysis
from crct_core.analysis.rows import figures
from crct_core.analysis.subgroups import Subgroups
from crct_core.errors import InputError
from crct_core.formulas.hajek import Hajek
from crct_core.formulas.intervals import Fit
from crct_core.formulas.variance import Variance, independent_difference, satterthwaite
from crct_core.methods import DESIGN, HEADLINE_METHODS
from crct_core.notices import Notice


def interactions_of(
    found: list[tuple[Member, Analysis | InputError]], subgroups: Subgroups, whole: Reduction | InputError
) -> tuple[list[Interaction], list[Notice]]:
    """Each subgroup against the first, of those that have the headline effect and its interval."""
    usable = {
        position: result
        for position, (_, result) in enumerate(found)
        if isinstance(result, Analysis)
        and result.headline.measure == result.spec.headline
        and not np.isnan(result.headline.p_value)
    }
    if len(usable) < 2:
        return [], []
    (first, *members), (reference, *others) = [found[at][0] for at in usable], usable.values()
    spec, notices = reference.spec, []
    recipes: list[Recipe | NoRecipe] = [NO_MODEL] * len(members)
    if HEADLINE_METHODS[spec.method].model is None:
        compare = _design_based if spec.method == DESIGN else _of_separate_trials
        fits = [compare(each, reference) for each in others]
    elif isinstance(whole, InputError):
        raise whole
    else:
        model = joint_model({at: each._trial for at, each in usable.items()}, subgroups, whole)
        fits, recipes = model.interactions(model.fit), interaction_recipes(model, subgroups)
        notices = list(interaction_cautions(model, [subgroups.names[at] for at in usable]))
    interactions = [
        Interaction(
            member.outcome,
            str(member.subgroup),
            str(first.subgroup),
            *figures(fit, spec.level, spec.headline),
            member.arm,
            recipe,
        )
        for member, fit, recipe in zip(members, fits, recipes, strict=True)
    ]
    return interactions, notices


def _design_based(result: Analysis, reference: Analysis) -> Fit:
    trial, measure = result._trial, result.spec.headline
    separate = (trial if result._imputed is None else result._imputed.trial).whole is None

    def compare(fitted: Hajek, one: Variance, other: Variance) -> Fit:
        return (
            independent_difference(one, other) if separate else fitted.variance(one.term - other.term).fit()
        )

    if result._imputed is not None and reference._imputed is not None:
        return pooled_comparison(result._imputed, reference._imputed, measure, compare)
    return compare(trial.hajek, contrast(trial, measure), contrast(reference._trial, measure))


def _of_separate_trials(result: Analysis, reference: Analysis) -> Fit:
    """For differences in subgroups that share no cluster."""
    one, other = result.headline, reference.headline
    variances, df = np.array([one.std_error, other.std_error]) ** 2, np.array([one.df, other.df])
    return Fit(
        one.estimate - other.estimate,
        variances.sum(),
        np.inf if np.isinf(df).all() else satterthwaite(variances, df),
    )
