"""Make one outcome of several, in SDs of the control arm."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from crct_core.analysis.preparing.analysed import analysed_rows
from crct_core.analysis.preparing.baselines import from_baseline_round
from crct_core.analysis.preparing.events import outcome_values, two_values_notices
from crct_core.analysis.preparing.prepared import OutcomeColumns, Prepared
from crct_core.analysis.preparing.rows import Origin, Rows
from crct_core.analysis.preparing.steps import Called, Step
from crct_core.analysis.specification import AnalysisSpec
from crct_core.arrays import Array
from crct_core.errors import InputError, UnevenArmsError
from crct_core.formulas.index import inverse_covariance_weights, standardized, weighted_row_means
from crct_core.notices import ADVICE, THREAT, Notice
from crct_core.tables.columns import require_finite
from crct_core.wording import counted, listed

_ILL_CONDITIONED = 1e10


class IndexPart(NamedTuple):
    """One outcome of an index. The weights add up to 1."""

    outcome: Any
    weight: float
    reversed: bool


@dataclass(frozen=True)
class IndexBuilt(Step):
    code = "index"
    method: str
    parts: tuple[IndexPart, ...]
    has_baseline: bool

    def action(self, called: Called) -> str:
        names = listed((called(each.outcome) for each in self.parts), 30)
        if self.method == "average":
            return f"Made an index of {names}, with equal weights, as in Kling, Liebman and Katz (2007)."
        weights = listed((f"{each.weight:z.3f}" for each in self.parts), 30, show=str)
        return f"Made an index of {names}, with the inverse-covariance weights of Anderson (2008): {weights}."

    def details(self, called: Called) -> Iterator[str]:
        if turned := [called(each.outcome) for each in self.parts if each.reversed]:
            yield f"The sign of {listed(turned, 30)} was reversed."
        yield (
            "Each outcome was standardized by the control arm's mean and SD, and a participant's mean over "
            "those that they have was standardized again."
        )
        if self.has_baseline:
            yield "The baseline's index was made likewise."


def build_index(prepared: Prepared) -> Prepared:
    rows, spec = prepared.rows, prepared.spec
    if spec.index is None:
        return prepared
    outcomes = list(prepared.outcomes.values())
    values = _columns(rows, [each.values for each in outcomes])
    baselines = [each.baseline for each in outcomes if each.baseline is not None]
    used, control = analysed_rows(prepared, np.asarray(~np.isnan(values).all(axis=1)), baselines)
    index, weights = _index(values, control, spec, "")
    parts = tuple(
        IndexPart(name, weight, name in spec.reverse)
        for name, weight in zip(spec.outcome, weights.tolist(), strict=True)
    )
    rows = rows.noting(*_notices(rows, parts, values[used]))
    name = rows.free_name("index")
    rows = rows.with_columns({name: index}).recording(IndexBuilt(spec.index, parts, bool(baselines)))
    title = f"the index of {listed(spec.outcome, 4, show=str)} (in control SDs)"
    indexed = replace(
        prepared,
        rows=rows,
        spec=replace(spec, outcome=(name,), baseline=()),
        outcomes={name: OutcomeColumns(name, title)},
    )
    if not baselines:
        return indexed
    if (earlier := prepared.earlier) is None or spec.unit:
        baseline, _ = _index(_columns(rows, baselines), control, spec, " at baseline")
        rows, column = rows.deriving(Origin(name, "at baseline"), baseline)
        return indexed.with_outcome(name, rows, baseline=column)
    # Without ids, the baseline round's people get their index first, and then their clusters its mean.
    then = np.isin(earlier.clusters, rows.clusters[control])
    baseline, _ = _index(_columns(earlier, [each.earlier for each in outcomes]), then, spec, " at baseline")
    return from_baseline_round(replace(indexed, earlier=earlier.with_columns({name: baseline})), name, name)


def _columns(rows: Rows, names: list[Any]) -> Array:
    found = [outcome_values(rows, name) for name in names]
    for name, values in zip(names, found, strict=True):
        require_finite(values, rows.underlying(name), rows.data.index)
    return np.column_stack(found)


def _index(values: Array, control: Array, spec: AnalysisSpec, when: str) -> tuple[Array, Array]:
    """Each row's index, and the weights. `values` has a column for each of the specification's outcomes."""
    for name, own in zip(spec.outcome, values[control].T, strict=True):
        if len(np.unique(own[~np.isnan(own)])) < 2:
            raise UnevenArmsError(
                f"The outcome '{name}'{when} does not vary in the control arm, so it cannot be standardized. "
                "Leave it out of the index (--outcome)."
            )
    scores = standardized(values, control) * [-1 if name in spec.reverse else 1 for name in spec.outcome]
    weights = np.full(len(spec.outcome), 1 / len(spec.outcome))
    if spec.index == "anderson":
        complete = scores[control & ~np.isnan(scores).any(axis=1)]
        if (
            len(complete) <= len(weights)
            or not np.linalg.cond(complete - complete.mean(axis=0)) ** 2 < _ILL_CONDITIONED
        ):
            raise InputError(
                f"Anderson's weights cannot be found from the {counted(len(complete), 'control')} with every "
                f"outcome{when}: there are too few, or one outcome is a sum or a copy of others. Leave that "
                "one out, or use equal weights (--index average)."
            )
        weights = inverse_covariance_weights(complete)
    means = weighted_row_means(scores, weights)
    if not np.nanstd(means[control]) > 1e-9:
        raise InputError(
            f"The outcomes{when} cancel out, so their index does not vary. Check which of them are reversed "
            "(--reverse)."
        )
    return standardized(means, control), weights


def _notices(rows: Rows, parts: tuple[IndexPart, ...], values: Array) -> Iterator[Notice]:
    """`values` are those of the rows analysed."""
    if negative := [each.outcome for each in parts if each.weight < 0]:
        message = (
            f"In the index, {listed(negative)} has a negative weight, so an improvement there lowers the "
            "index. That happens when outcomes are highly correlated. Report the weights, and the index with "
            "equal weights too (--index average)."
        )
        yield Notice("negative_index_weight", message, THREAT, columns=tuple(negative))
    if partial := int(np.isnan(values).any(axis=1).sum()):
        message = f"For {counted(partial, 'row')} the index is the mean of only some of its outcomes."
        yield Notice("index_incomplete", message, ADVICE, rows=partial)
    for part, own in zip(parts, values.T, strict=True):
        yield from two_values_notices(own[~np.isnan(own)], rows, part.outcome)
