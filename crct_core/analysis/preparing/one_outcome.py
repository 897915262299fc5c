"""The last step, taken for each outcome in turn: its baseline is subtracted, or becomes a covariate."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from crct_core.analysis.preparing.events import outcome_values, two_values_notices
from crct_core.analysis.preparing.prepared import Prepared
from crct_core.analysis.preparing.rows import Origin, Rows
from crct_core.analysis.preparing.steps import Called, Step
from crct_core.analysis.rules import check_roles
from crct_core.notices import ADVICE, Notice
from crct_core.wording import counted


@dataclass(frozen=True)
class BaselineSubtracted(Step):
    code, selects = "change", True
    outcome: Any
    baseline: Any

    def action(self, called: Called) -> str:
        return f"Subtracted '{called(self.baseline)}' from '{called(self.outcome)}'."


def for_outcome(prepared: Prepared, name: Any) -> Prepared:
    """With this outcome alone, and without the notices that are about the others."""
    spec, baseline = replace(prepared.spec, outcome=(name,), baseline=()), prepared.outcomes[name].baseline
    check_roles(spec)
    rows = prepared.rows
    if spec.index is None:
        own = tuple(each for each in rows.notices if name in each.fields.get("outcomes", [name]))
        prepared = prepared.having(replace(rows, notices=own))
    if baseline is None:
        return replace(prepared, spec=spec)
    if spec.change:
        return _as_change(replace(prepared, spec=spec), name)
    others = [each for each in spec.covariates if not _is_the_same(rows, each, baseline)]
    covariates = (baseline, *others)
    return replace(prepared, spec=replace(spec, covariates=covariates))


def _is_the_same(rows: Rows, covariate: Any, baseline: Any) -> bool:
    """Whether a covariate is the baseline, or the yes or no from which the baseline's event was counted."""
    if covariate == baseline:
        return True
    if covariate != rows.underlying(baseline):
        return False
    pairs = {*zip(rows.codes(covariate).tolist(), rows.codes(baseline).tolist(), strict=True)} - {(-1, -1)}
    return len(pairs) == 2 and all(one >= 0 and other >= 0 for one, other in pairs)


def _as_change(prepared: Prepared, name: Any) -> Prepared:
    rows, outcome = prepared.rows, prepared.outcome
    later, earlier = outcome_values(rows, outcome.values), outcome_values(rows, outcome.baseline)
    both = np.concatenate([later, earlier])
    both = both[~np.isnan(both)]
    rows = rows.noting(*two_values_notices(both, rows, name))
    rows, change = rows.deriving(Origin(outcome.values, "less its baseline"), later - earlier)
    lacking = np.isnan(earlier) & ~np.isnan(later)
    rows = rows.selecting(~lacking, BaselineSubtracted(outcome.values, outcome.baseline), "with a baseline")
    if count := int(lacking.sum()):
        message = f"Left out {counted(count, 'row')} with no baseline to subtract from '{name}'."
        rows = rows.noting(Notice("no_baseline", message, ADVICE, column=name, rows=count))
    title, binary = f"the change in {outcome.title}", bool(np.isin(both, (0, 1)).all())
    return prepared.with_outcome(name, rows, values=change, title=title, in_points=binary)
