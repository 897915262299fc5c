"""Who is missing, how they differ from the others, and the bounds and tipping point that follow."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from crct_core.analysis.availability import has_no_variance
from crct_core.analysis.effects import design_effect
from crct_core.analysis.missing.doubts import doubts
from crct_core.analysis.missing.everyone import ONLY_LEFT_OUT, Everyone
from crct_core.analysis.missing.imputed import ImputedTrial
from crct_core.analysis.missing.predictors import row_weights
from crct_core.analysis.missing.records import ArmLosses, LeeBounds, LostAndKept, Missing
from crct_core.analysis.missing.tipping import tipping
from crct_core.analysis.parts import attempt, succeeded
from crct_core.analysis.preparing.arms import CONTROL_ARM, TREATED_ARM
from crct_core.analysis.reducing.covariates import terms_of
from crct_core.analysis.reducing.selection import cluster_ids
from crct_core.analysis.rows import Effect
from crct_core.arrays import Array
from crct_core.errors import InputError
from crct_core.formulas.hajek import Hajek
from crct_core.formulas.lee import interval_for_bounds, lee_bounds
from crct_core.formulas.terms import Term
from crct_core.measures import DIFFERENCE
from crct_core.tables.grouping import Grouping

_FEWEST_SHOWN = 3
"""A mean of fewer would give away people's own values."""


def account_of(everyone: Everyone, subgroup: str | None) -> Missing | None:
    """All but the imputations. None if no outcome is missing, and nothing suggests otherwise."""
    members = everyone.parts.marks(subgroup)
    unplaced = int((everyone.unplaced & members).sum())
    if not ((warnings := doubts(everyone, subgroup)) or (everyone.missing & members).any()):
        return None
    counted = Missing(
        _arm(everyone, members, TREATED_ARM),
        _arm(everyone, members, CONTROL_ARM),
        unplaced,
        warnings=warnings,
    )
    if not (everyone.missing & members).any():
        return counted
    if not (everyone.missing_from_comparison & members).any():
        return replace(counted, reasons=dict.fromkeys(("difference", "tipping_point", "lee"), ONLY_LEFT_OUT))
    difference, lee = attempt(_difference, everyone, subgroup), attempt(lee_of, everyone, subgroup)
    found = {"difference": difference, "lee": lee}
    return replace(
        counted,
        baseline=tuple(_lost_and_kept(everyone, members)),
        difference=None if isinstance(difference, InputError) else difference[0],
        difference_unweighted=not isinstance(difference, InputError) and difference[1],
        lee=None if isinstance(lee, InputError) else lee,
        reasons={name: str(each) for name, each in found.items() if isinstance(each, InputError)},
    )


def with_tipping_point(missing: Missing, imputed: ImputedTrial | InputError, measure: str) -> Missing:
    try:
        trial = succeeded(imputed)
        effect, share = trial.effect(measure)
        record = replace(trial.record, missing_information=share, means=trial.arm_means())
        missing = replace(
            missing, imputed=effect, imputation=record, warnings=(*missing.warnings, *trial.notices)
        )
        if not record.treated:
            raise InputError("Nobody in the treated arm is missing.")
    except InputError as error:
        return replace(missing, reasons=missing.reasons | {"tipping_point": str(error)})
    found = tipping(trial, measure)
    return replace(missing, tipping_point=found.to_no_effect, tipping=found)


def _arm(everyone: Everyone, members: Array, arm: int) -> ArmLosses:
    rows = members & everyone.placed & (everyone.arms == arm)
    clusters, kept = (len(np.unique(everyone.clusters[each])) for each in (rows, rows & ~everyone.missing))
    units, missing, absent = (
        int(each.sum()) for each in (rows, rows & everyone.missing, rows & everyone.absent)
    )
    return ArmLosses(units, missing, absent, clusters, clusters - kept)


def _difference(everyone: Everyone, subgroup: str | None) -> tuple[Effect, bool]:
    """The effect on 1 − R, and whether it had to do without the weighting."""
    spec, unweighted = everyone.parts.prepared.spec, False
    try:
        trial = (everyone.unweighted_response if spec.summarised else everyone.response).part(subgroup).trial
    except InputError:
        trial, unweighted = everyone.unweighted_response.part(subgroup).trial, True
    if has_no_variance(trial):
        return Effect(DIFFERENCE, 0 - float(trial.hajek.effect.term.value), *[np.nan] * 5), unweighted
    kept = design_effect(trial, DIFFERENCE)
    return replace(kept, estimate=0 - kept.estimate, low=-kept.high, high=-kept.low), unweighted


def lee_of(everyone: Everyone, subgroup: str | None) -> LeeBounds:
    spec = everyone.parts.prepared.spec
    if spec.person_time is not None:
        raise InputError("They rank people by their outcomes, and a rate belongs to no one person.")
    if spec.summarised:
        raise InputError("They rank people by their outcomes, which one row a cluster does not give.")
    part = everyone.response.part(subgroup)
    trial, units, parts = part.trial, part.rows.units, everyone.parts
    own = parts.marks(subgroup) if part.members is None else slice(None)
    outcome, treated = (
        units.groups.kept(each[own]) for each in (everyone.values, everyone.arms == TREATED_ARM)
    )
    if part.members is not None:
        units, outcome = units.among(part.members), np.where(part.members, outcome, np.nan)

    def means(values: Array) -> tuple[Term, Term]:
        fitted = Hajek(replace(trial.sample, mean=units.mean(values)[part.rows.order]), trial.layout)
        return fitted.treated, fitted.control

    lower, upper, share, of_treated = lee_bounds(outcome, treated, row_weights(part), means, trial.layout)
    if np.isnan(lower.variance + upper.variance):
        raise InputError("One block holds all of an arm's people, so they would have no interval.")
    limits = interval_for_bounds(lower, upper, spec.level)
    arm = "treated" if of_treated else "control"
    return LeeBounds(float(lower.estimate), float(upper.estimate), *limits, share, arm)


def _lost_and_kept(everyone: Everyone, members: Array) -> Iterator[LostAndKept]:
    prepared = everyone.parts.prepared
    rows, spec = prepared.rows, prepared.spec
    groups = Grouping(rows.data, cluster_ids(prepared), members & everyone.placed)
    lost, treated = groups.kept(everyone.missing), groups.kept(everyone.arms) == TREATED_ARM
    for name in dict.fromkeys((prepared.outcome.baseline, *spec.covariates)):
        if name is None or name in spec.outcome:
            continue
        terms = attempt(lambda name: list(terms_of(rows, groups, name, spec.categorical)), name)
        for term, values in [] if isinstance(terms, InputError) else terms:
            known = ~np.isnan(values)
            if known.sum() >= _FEWEST_SHOWN:
                cells = [values[known & arm & kind] for arm in (treated, ~treated) for kind in (~lost, lost)]
                one, two, three, four = (
                    float(each.mean()) if len(each) >= _FEWEST_SHOWN else np.nan for each in cells
                )
                share, sd = bool(np.isin(values[known], (0, 1)).all()), float(values[known].std(ddof=1))
                yield LostAndKept(name, str(term), share, one, two, three, four, sd)
