"""Fit every method to a reduced trial, and put its result together."""

from dataclasses import replace

import numpy as np

from crct_core import methods as m
from crct_core.analysis.availability import data_obstacle, has_no_variance, is_zero
from crct_core.analysis.bound import bound_status
from crct_core.analysis.chosen_method import ChosenMethod, MethodResult
from crct_core.analysis.commands.recipe import design_recipe
from crct_core.analysis.comparison import Comparison
from crct_core.analysis.counts import facts, preparation, sample_counts
from crct_core.analysis.diagnostics import decompose_hajek, decompose_totals, diagnose
from crct_core.analysis.effects import effects
from crct_core.analysis.explaining.assumptions import describe
from crct_core.analysis.explaining.cautions import cautions, doubtful_margin, no_interval
from crct_core.analysis.explaining.comparisons import differences
from crct_core.analysis.explaining.fits import what_it_estimates
from crct_core.analysis.explaining.oddities import beyond_possible, negative_icc
from crct_core.analysis.missing.doubts import doubts
from crct_core.analysis.missing.headline import (
    imputed_result,
    nothing_imputed,
    notices_with_imputation,
    of_complete_cases,
)
from crct_core.analysis.missing.imputed import ImputedTrial
from crct_core.analysis.non_inferiority import non_inferiority
from crct_core.analysis.preparing.blinding import blaming_the_shuffle
from crct_core.analysis.reducing.reduce import Reduction
from crct_core.analysis.reducing.trial import Trial
from crct_core.analysis.result import Analysis
from crct_core.analysis.rows import Effect, Interval, Unavailable
from crct_core.errors import InputError, UnevenArmsError
from crct_core.formulas.estimators import Estimators
from crct_core.formulas.hajek import Hajek
from crct_core.formulas.intervals import Fit
from crct_core.measures import COMPLIER, DIFFERENCE
from crct_core.notices import ADVICE, Notice
from crct_core.wording import significant

_OWN_METHODS = (m.HAJEK_TIGHTENED, m.HAJEK_CONSERVATIVE)


def result_of(comparison: Comparison, subgroup: str | None) -> Analysis:
    """That of the whole trial, or of the subgroup with this value."""
    with blaming_the_shuffle(comparison.prepared.spec):
        return _result_of(comparison, subgroup)


def _result_of(comparison: Comparison, subgroup: str | None) -> Analysis:
    parts = comparison.parts(subgroup)
    part = parts.part(subgroup)
    trial, alone = part.trial, part.rows if part.members is None else parts.alone(subgroup)
    if not trial.spec.impute:
        return analysis_of(trial, alone)
    everyone, imputed = comparison.everyone(subgroup), comparison.imputed(subgroup, trial)
    result, warnings = analysis_of(trial, alone, imputed), doubts(everyone, subgroup)
    if imputed is None:
        warnings = (nothing_imputed(trial, everyone, doubtful=bool(warnings)), *warnings)
    return replace(result, warnings=tuple(dict.fromkeys((*warnings, *result.warnings))))


def analysis_of(trial: Trial, rows: Reduction | InputError, imputed: ImputedTrial | None = None) -> Analysis:
    """`rows` are what the other methods are fitted to.

    For a domain they are the subgroup taken as a trial of its own, or the reason why it cannot be one.
    """
    best, level = m.recommended(trial.features), trial.spec.level
    own = Estimators(trial.sample, trial.layout, hajek=trial.hajek)
    others = (
        None
        if isinstance(rows, InputError)
        else Estimators(rows.trial.sample, rows.trial.layout, rows.unit_rows)
    )
    flat = has_no_variance(trial)
    if flat:
        _refuse_unless_arms_differ(trial)
        if imputed is not None:
            raise InputError(
                f"The outcome '{trial.spec.outcome[0]}' never varies from cluster to cluster within an arm, "
                "so there is nothing to impute it from. Analyse it without imputing (--impute)."
            )
    intervals, unavailable = [], []
    for method in m.ANALYSIS_METHODS:
        fitted = own if method in _OWN_METHODS else others
        reason = m.obstacle(method, trial.features) or (
            None if fitted else f"Taken alone, the subgroup fails. {rows}"
        )
        if reason is None and fitted is not None:
            fit = m.fit(method, fitted)
            if flat and method == best:
                fit = Fit(fit.estimate, np.nan, np.nan)
            elif flat:
                reason = "The clusters within each arm do not differ, so there is no variance to estimate."
            else:
                reason = data_obstacle(method, fit, trial)
        if reason is None:
            intervals.append(Interval.of(method, fit, level, method == best))
        elif method == best:
            raise InputError(f"No interval can be built for '{trial.spec.outcome[0]}'. {reason}")
        else:
            unavailable.append(Unavailable(*method, reason))

    by_method = {m.Method(row.estimator, row.variance): row for row in intervals}
    decomposition = {m.HAJEK: decompose_hajek(trial.hajek, 0.0 if flat else by_method[best].std_error ** 2)}
    if others is not None and m.HT_CONSERVATIVE in by_method:
        decomposition[m.HORVITZ_THOMPSON] = decompose_totals(
            others.horvitz_thompson, m.SHARP_UPPER in by_method
        )
    found, lacking = effects(trial)
    alone = trial if isinstance(rows, InputError) else rows.trial
    diagnostics = diagnose(trial, alone)
    recommended = by_method[best]
    assert recommended.df is not None
    difference = Effect(
        DIFFERENCE,
        recommended.estimate,
        recommended.std_error,
        recommended.df,
        recommended.low,
        recommended.high,
        recommended.p_value,
    )
    design_based, chosen = (difference, *found), MethodResult((difference, *found), tuple(lacking), None, ())
    if trial.spec.method != m.DESIGN:
        chosen = ChosenMethod(trial, rows, [*intervals, *unavailable]).result(others)
    imputation, described = None, trial
    if imputed is not None:
        (chosen, imputation), described = imputed_result(imputed), imputed.trial
    given = {each.measure: each for each in chosen.effects}
    headline = given.get(trial.spec.headline, difference if imputed is None else given[DIFFERENCE])
    # A subgroup that another method takes alone can lose blocks, and its counts are then of what is left.
    counted = alone if trial.spec.method != m.DESIGN and alone.rows_used != trial.rows_used else trial
    cautious = [no_interval(trial)] if flat else cautions(counted, recommended, by_method)
    return Analysis(
        intervals=tuple(intervals),
        unavailable=tuple(unavailable),
        headline=headline,
        difference=given.get(DIFFERENCE),
        effects=tuple(each for each in chosen.effects if each.measure != DIFFERENCE),
        unavailable_effects=chosen.unavailable,
        design_based=design_based,
        model=chosen.model,
        estimates=what_it_estimates(trial, headline.measure, chosen.model.likeness if chosen.model else None),
        non_inferiority=non_inferiority(trial, headline),
        bound=bound_status(trial, best, found),
        warnings=(
            *(trial.notices if imputed is None else notices_with_imputation(imputed)),
            *(
                Notice("effect_unavailable", each.reason, ADVICE, measure=each.measure)
                for each in chosen.unavailable
                if each.measure in (*trial.spec.measure, COMPLIER)
            ),
            *chosen.notices,
            *doubtful_margin(trial),
            *(cautious if imputed is None else map(of_complete_cases, cautious)),
            *beyond_possible(trial, chosen.effects),
        ),
        assumed=tuple(describe(described, imputation)),
        notes=(*differences(trial, intervals), *negative_icc(diagnostics)),
        diagnostics=diagnostics,
        decomposition=decomposition,
        sample=sample_counts(counted),
        preparation=preparation(trial),
        facts=facts(described, alone, chosen.collinear),
        imputation=imputation,
        _trial=trial,
        _imputed=imputed,
        _recipe=chosen.recipe or design_recipe(trial, headline),
    )


def _refuse_unless_arms_differ(trial: Trial) -> None:
    """All against none is a result with no interval. Any other lack of variance is a mistake in the input."""
    effect, name = trial.hajek.effect, trial.spec.outcome[0]
    if np.isnan(effect.conservative):
        raise UnevenArmsError(
            f"One block holds all of an arm's values of '{name}', so there is nothing to build an interval "
            "from. Analyse without the blocks, or a larger group."
        )
    unadjusted = Hajek(trial.sample.unadjusted(), trial.layout).effect.conservative
    if is_zero(float(effect.term.value) ** 2, trial) or not is_zero(float(unadjusted), trial):
        raise InputError(
            f"The outcome '{name}' gives a difference of {significant(round(float(effect.term.value), 12))} "
            "between the arms, but it never varies from cluster to cluster once the design is allowed for, "
            "so no interval can be built. Check that it is the right column, and that no covariate is a copy "
            "of it."
        )
