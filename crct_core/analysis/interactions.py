"""Whether the effect differs between subgroups, by the method that gave their results."""

import numpy as np

from crct_core.analysis.chosen_method import fit_model
from crct_core.analysis.effects import contrast, standard_deviation
from crct_core.analysis.family import Interaction, Member
from crct_core.analysis.reducing.model_rows import model_rows, with_subgroups
from crct_core.analysis.reducing.reduce import Reduction
from crct_core.analysis.result import Analysis
from crct_core.analysis.rows import figures
from crct_core.analysis.subgroups import Subgroups
from crct_core.errors import InputError
from crct_core.formulas.intervals import Fit
from crct_core.formulas.variance import independent_difference, satterthwaite
from crct_core.measures import MEASURES
from crct_core.methods import DESIGN, HEADLINE_METHODS


def interactions_of(
    found: list[tuple[Member, Analysis | InputError]], subgroups: Subgroups, whole: Reduction | InputError
) -> list[Interaction]:
    """Each subgroup against the first, of those that have the headline effect and its interval."""
    usable = {
        position: result
        for position, (_, result) in enumerate(found)
        if isinstance(result, Analysis)
        and result.headline.measure == result.spec.headline
        and not np.isnan(result.headline.p_value)
    }
    if len(usable) < 2:
        return []
    (first, *members), (reference, *others) = [found[at][0] for at in usable], usable.values()
    spec = reference.spec
    if HEADLINE_METHODS[spec.method].model is not None:
        fits = _from_one_model(usable, subgroups, whole)
    else:
        fits = [
            (_design_based if spec.method == DESIGN else _of_separate_trials)(each, reference)
            for each in others
        ]
    return [
        Interaction(
            member.outcome,
            str(member.subgroup),
            str(first.subgroup),
            *figures(fit, spec.level, spec.headline),
            member.arm,
        )
        for member, fit in zip(members, fits, strict=True)
    ]


def _design_based(result: Analysis, reference: Analysis) -> Fit:
    trial, measure = result._trial, result.spec.headline
    one, other = contrast(trial, measure), contrast(reference._trial, measure)
    if trial.whole is None:
        return independent_difference(one, other)
    return trial.hajek.variance(one.term - other.term).fit()


def _of_separate_trials(result: Analysis, reference: Analysis) -> Fit:
    """For differences in subgroups that share no cluster."""
    one, other = result.headline, reference.headline
    variances, df = np.array([one.std_error, other.std_error]) ** 2, np.array([one.df, other.df])
    return Fit(
        one.estimate - other.estimate,
        variances.sum(),
        np.inf if np.isinf(df).all() else satterthwaite(variances, df),
    )


def _from_one_model(
    usable: dict[int, Analysis], subgroups: Subgroups, whole: Reduction | InputError
) -> list[Fit]:
    """From the model with each subgroup and its product with the arm."""
    if isinstance(whole, InputError):
        raise whole
    measure = whole.trial.spec.headline
    link, place = MEASURES[measure].model_link, np.full(len(subgroups.values) + 1, -1)
    place[list(usable)] = np.arange(len(usable))
    scales = np.array([standard_deviation(each._trial, measure) for each in usable.values()])
    rows = with_subgroups(
        model_rows(whole, link), place[whole.selection.groups.kept(subgroups.codes)], scales
    )
    model = fit_model(whole.trial, rows, link)
    fits = [model.effect(column) for column in range(len(usable), rows.protected)]
    if any(np.isnan(each.estimate) for each in fits):
        raise InputError("Within the blocks, a subgroup's effect cannot be told apart from the others'.")
    return fits
