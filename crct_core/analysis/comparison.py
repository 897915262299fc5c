"""One outcome in two arms: its rows as they were seen, with the missing counted, and with them imputed."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from crct_core.analysis.missing.absentees import with_absentees
from crct_core.analysis.missing.everyone import Everyone
from crct_core.analysis.missing.imputations import Imputations
from crct_core.analysis.missing.imputed import ImputedTrial
from crct_core.analysis.parts import Parts, attempt, subgroups_of, succeeded
from crct_core.analysis.preparing.arms import arms_present, every_arm, usual_control
from crct_core.analysis.preparing.events import outcome_values
from crct_core.analysis.preparing.one_outcome import for_outcome
from crct_core.analysis.preparing.prepared import Prepared
from crct_core.analysis.reducing.selection import arms_of
from crct_core.analysis.reducing.trial import Trial
from crct_core.analysis.specification import AnalysisSpec
from crct_core.analysis.subgroups import find_subgroups
from crct_core.errors import InputError
from crct_core.tables.columns import column, labels


class Comparison:
    """`shared` are the rows that every outcome starts from. `changes` are options that differ from theirs.

    A subgroup is named by its value, and the whole trial by None. Nothing is computed until it is needed.
    """

    def __init__(self, shared: Prepared, outcome: Any, changes: Mapping[str, Any] | None = None) -> None:
        self._shared, self._outcome, self._changes = shared, outcome, changes or {}
        self.prepared = for_outcome(shared, outcome)
        self._everyone: dict[Parts, Everyone] = {}
        self._imputations: dict[Parts, Imputations | InputError] = {}
        self._unchanged: Comparison | None = None

    def changed(self, **options: Any) -> "Comparison":
        other = Comparison(self._shared, self._outcome, {**self._changes, **options})
        other._unchanged = self
        return other

    def unadjusted(self, spec: AnalysisSpec) -> "Comparison":
        """`spec` is that of its result, which has any baseline among the covariates."""
        return self.changed(covariates=(), impute_with=(*spec.covariates, *spec.impute_with), margin=None)

    @cached_property
    def divided(self) -> Parts:
        """The rows as the subgroups take them, which may be with baselines of their own."""
        if self.prepared.spec.subgroup is None:
            return Parts(self.prepared).with_options(**self._changes)
        return Parts(*subgroups_of(self._shared, self.prepared)).with_options(**self._changes)

    @cached_property
    def overall(self) -> Parts:
        if self.divided.prepared.rows is self.prepared.rows:
            return self.divided
        return Parts(self.prepared, find_subgroups(self.prepared)).with_options(**self._changes)

    def parts(self, subgroup: str | None) -> Parts:
        return self.overall if subgroup is None else self.divided

    def everyone(self, subgroup: str | None) -> Everyone:
        if (parts := self.parts(subgroup)) not in self._everyone:
            self._everyone[parts] = self._with_the_absent(parts)
        return self._everyone[parts]

    def imputed(self, subgroup: str | None, seen: Trial) -> ImputedTrial | None:
        """None if nobody in the trial is missing. `seen` is the same part, from those with an outcome."""
        everyone, parts = self.everyone(subgroup), self.parts(subgroup)
        if not everyone.missing_from_comparison.any():
            return None
        if parts not in self._imputations:
            self._imputations[parts] = attempt(Imputations, everyone)
        return succeeded(self._imputations[parts]).of(subgroup, seen)

    @cached_property
    def _absentees(self) -> tuple[Prepared, int] | None:
        """The changes do not bear on who is absent, so the rows are prepared again only once."""
        return with_absentees(self._shared) if self._unchanged is None else self._unchanged._absentees

    def _with_the_absent(self, parts: Parts) -> Everyone:
        prepared, first_absent = parts.prepared, len(parts.prepared.rows.source)
        if self._absentees is not None:
            prepared, first_absent = for_outcome(self._absentees[0], self._outcome), self._absentees[1]
        if prepared.spec.change:  # Those with no baseline are left out, whether or not they have an outcome.
            prepared = prepared.keep(~np.isnan(outcome_values(prepared.rows, prepared.outcome.baseline)))
        if prepared.rows is not parts.prepared.rows:
            subgroups = parts.subgroups and find_subgroups(prepared, parts.subgroups.median)
            parts = Parts(prepared, subgroups).with_options(**self._changes)
        return Everyone(parts, prepared.rows.source_positions >= first_absent, self._absentees is not None)


def control_by_name(prepared: Prepared) -> str | None:
    """The code of the arm that is called control, or that is taken for it when no arm is named."""
    rows, name = prepared.rows, prepared.spec.treatment
    found = attempt(every_arm, column(rows.data, name), None, rows.codebook)
    if not isinstance(found, InputError):
        return found[0]
    codes = list(arms_present(labels(column(rows.data, name))).values())
    return usual_control(codes, {code: rows.codebook.label(name, code) for code in codes})


def comparisons_of(prepared: Prepared) -> Iterator[tuple[str | None, Prepared]]:
    """Each pair of arms to compare, under its treated arm's code if there are several."""
    spec, rows = prepared.spec, prepared.rows
    if not spec.several:
        yield None, prepared
        return
    if spec.all_arms:
        control, others = every_arm(column(rows.data, spec.treatment), spec.control, rows.codebook)
        yield from (
            (each, replace(prepared, spec=replace(spec, treated=each, control=control))) for each in others
        )
    else:
        arms = arms_of(prepared)
        named = replace(spec, treated=arms.treated, control=arms.control)
        yield None, replace(prepared, rows=rows.noting(*arms.notices), spec=named)
