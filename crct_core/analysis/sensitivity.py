"""Would another analysis agree? Each changes one thing in the headline's, and keeps to its scale."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

from crct_core.analysis.agreement import (
    CLUSTER_AVERAGE,
    COMPLETE_CASES,
    IMPUTED,
    PARTICIPANT_AVERAGE,
    UNADJUSTED,
    Estimands,
    judged,
)
from crct_core.analysis.assembling import analysis_of
from crct_core.analysis.chosen_method import ChosenMethod
from crct_core.analysis.comparison import Comparison, comparisons_of
from crct_core.analysis.effects import design_effect, obstacle
from crct_core.analysis.family import Family, Member
from crct_core.analysis.method_rules import imputation_refusal, method_obstacle
from crct_core.analysis.missing.account import account_of, with_tipping_point
from crct_core.analysis.missing.records import Missing
from crct_core.analysis.parts import attempt
from crct_core.analysis.preparing.prepared import Prepared
from crct_core.analysis.reducing.reduce import Reduction
from crct_core.analysis.reducing.trial import Trial
from crct_core.analysis.result import Analysis
from crct_core.analysis.rows import Alternative, Effect
from crct_core.errors import InputError
from crct_core.methods import BLOCKWISE, DESIGN, HEADLINE_METHODS

Progress = Callable[[float], object]


def family_checked(prepared: Prepared, family: Family, progress: Progress | None = None) -> Family:
    """With every result's other analyses and missing outcomes. `prepared` are the family's own rows."""
    arms, everyone = dict(comparisons_of(prepared)), [*family.overall, *family.members]
    order = sorted(range(len(everyone)), key=lambda at: (str(everyone[at].outcome), str(everyone[at].arm)))
    latest: tuple[object, Comparison] | None = None
    for done, at in enumerate(order):
        member = everyone[at]
        if member.result is None:
            continue
        if latest is None or latest[0] != (member.outcome, member.arm):
            latest = (member.outcome, member.arm), Comparison(arms[member.arm], member.outcome)
        part = progress and partial(_part_of, progress, done, len(order))
        everyone[at] = replace(member, result=checked(latest[1], member.subgroup, member.result, part))
    split = len(family.overall)
    return replace(family, overall=tuple(everyone[:split]), members=tuple(everyone[split:]))


def _part_of(progress: Progress, done: int, count: int, share: float) -> None:
    progress((done + share) / count)


def member_checked(prepared: Prepared, member: Member, progress: Progress | None = None) -> Analysis:
    """One result of a family, with its other analyses and missing outcomes."""
    assert member.result is not None
    comparison = Comparison(dict(comparisons_of(prepared))[member.arm], member.outcome)
    return checked(comparison, member.subgroup, member.result, progress)


def checked(
    comparison: Comparison, subgroup: str | None, result: Analysis, progress: Progress | None = None
) -> Analysis:
    others = _OtherAnalyses(comparison, subgroup, result)
    plan, found = list(others.plan()), {}
    for done, (name, effect) in enumerate(plan):
        if progress is not None:
            progress(done / len(plan))
        found[name] = attempt(effect)
    estimands = Estimands(result)
    rows = [
        Alternative(name, reason=str(each))
        if isinstance(each, InputError)
        else Alternative(name, each, estimates=estimands.if_another(name))
        for name, each in found.items()
    ]
    return replace(result, sensitivity=judged(result, rows), missing=others.missing)


class _OtherAnalyses:
    def __init__(self, comparison: Comparison, subgroup: str | None, result: Analysis) -> None:
        self._comparison, self._subgroup, self._result = comparison, subgroup, result
        self._spec, self._measure = result.spec, result.headline.measure

    def plan(self) -> Iterator[tuple[str, Callable[[], Effect]]]:
        spec, imputed = self._spec, self._result.imputation is not None
        yield (COMPLETE_CASES, self._complete_cases) if imputed else (IMPUTED, self._imputed)
        yield UNADJUSTED, self._unadjusted
        if spec.estimand == "cluster":
            yield PARTICIPANT_AVERAGE, partial(self._averaged_over, "participant")
        else:
            yield CLUSTER_AVERAGE, partial(self._averaged_over, "cluster")
        for name in HEADLINE_METHODS:
            if name != spec.method:
                yield name, self._complete_cases if name == DESIGN else partial(self._by_method, name)

    @cached_property
    def missing(self) -> Missing | None:
        missing = account_of(self._comparison.everyone(self._subgroup), self._subgroup)
        if missing is None or not missing.in_both_arms:
            return missing
        if "tipping_point" in missing.reasons:
            return missing
        imputed = self._result._imputed or attempt(
            self._comparison.imputed, self._subgroup, self._result._trial
        )
        assert imputed is not None
        return with_tipping_point(missing, imputed, self._measure)

    def _imputed(self) -> Effect:
        if (missing := self.missing) is not None and missing.imputed is not None:
            return missing.imputed
        if missing is not None and "tipping_point" in missing.reasons:
            raise InputError(missing.reasons["tipping_point"])
        nobody = "Nobody is counted as missing, so there is nothing to impute."
        raise InputError(imputation_refusal(self._spec) or nobody)

    def _complete_cases(self) -> Effect:
        return _design_based(self._result._trial, self._measure)

    def _unadjusted(self) -> Effect:
        spec = self._spec
        if not spec.covariates:
            raise InputError("The headline is adjusted for no covariate.")
        comparison = self._comparison.unadjusted(spec)
        if spec.method == DESIGN:
            return self._by_design(comparison)
        parts = comparison.parts(self._subgroup)
        return analysis_of(parts.part(self._subgroup).trial, parts.alone(self._subgroup)).headline

    def _averaged_over(self, estimand: str) -> Effect:
        return self._by_design(self._comparison.changed(estimand=estimand))

    def _by_design(self, comparison: Comparison) -> Effect:
        """With imputed outcomes, if the headline has them."""
        trial = comparison.parts(self._subgroup).part(self._subgroup).trial
        imputed = self._result.imputation and comparison.imputed(self._subgroup, trial)
        return imputed.effect(self._measure)[0] if imputed else _design_based(trial, self._measure)

    def _by_method(self, name: str) -> Effect:
        """From those with an outcome, whatever the headline."""
        options: dict[str, Any] = {
            "method": name,
            "measure": (self._measure,),
            "received": None,
            "impute": False,
        }
        spec = replace(self._spec, before=None, **options)  # Any baseline is among the covariates by now.
        if HEADLINE_METHODS[name].row == BLOCKWISE and not self._result.facts.features.blocked:
            raise InputError("The trial has no blocks.")
        if refusal := method_obstacle(replace(spec, weights=self._result._trial.model_weights)):
            raise InputError(refusal.why)
        trial, rows = replace(self._result._trial, spec=spec), self._alone
        if isinstance(rows, Reduction):
            rows = replace(rows, trial=replace(rows.trial, spec=replace(rows.trial.spec, **options)))
        return ChosenMethod(trial, rows, [*self._result.intervals, *self._result.unavailable]).effect(
            self._measure
        )

    @cached_property
    def _alone(self) -> Reduction | InputError:
        return self._comparison.parts(self._subgroup).alone(self._subgroup)


def _design_based(trial: Trial, measure: str) -> Effect:
    if reason := obstacle(trial, measure):
        raise InputError(reason)
    return design_effect(trial, measure)
