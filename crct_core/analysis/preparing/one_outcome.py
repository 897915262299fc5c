"""The last step, taken for each outcome in turn: its baseline is subtracted, or becomes a covariate."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from crct_core.analysis.preparing.events import two_values_notices
from crct_core.analysis.preparing.prepared import Prepared
from crct_core.analysis.preparing.rows import Origin
from crct_core.analysis.preparing.steps import Called, Step
from crct_core.analysis.rules import check_roles
from crct_core.notices import ADVICE, Notice
from crct_core.tables.columns import numbers
from crct_core.tables.missing_codes import missing_code_notices
from crct_core.wording import counted


@dataclass(frozen=True)
class BaselineSubtracted(Step):
    code, selects = "change", True
    outcome: Any
    baseline: Any

    def action(self, called: Called) -> str:
        return f"Subtracted '{called(self.baseline)}' from '{called(self.outcome)}'."


def for_outcome(prepared: Prepared, name: Any) -> Prepared:
    """With this outcome alone."""
    spec, baseline = replace(prepared.spec, outcome=(name,), baseline=()), prepared.outcomes[name].baseline
    check_roles(spec)
    if baseline is None:
        return replace(prepared, spec=spec)
    if spec.change:
        return _as_change(replace(prepared, spec=spec), name)
    covariates = tuple(dict.fromkeys((baseline, *spec.covariates)))
    return replace(prepared, spec=replace(spec, covariates=covariates))


def _as_change(prepared: Prepared, name: Any) -> Prepared:
    rows, outcome = prepared.rows, prepared.outcome
    later, earlier = numbers(rows.data, outcome.values), numbers(rows.data, outcome.baseline)
    rows = rows.noting(*missing_code_notices(later, name), *missing_code_notices(earlier, outcome.baseline))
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
