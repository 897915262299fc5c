"""The rows behind one result of the whole trial, found again for the tables that go with it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from crct_core.analysis.assembling import result_of
from crct_core.analysis.comparison import Comparison, comparisons_of
from crct_core.analysis.family import Member
from crct_core.analysis.missing.doubts import condition_doubts
from crct_core.analysis.parts import attempt, succeeded
from crct_core.analysis.preparing.one_outcome import for_outcome
from crct_core.analysis.preparing.prepared import Prepared
from crct_core.analysis.preparing.rows import Rows
from crct_core.analysis.reducing.model_rows import model_rows
from crct_core.analysis.reducing.outcome import Units, product, read_units
from crct_core.analysis.reducing.reduce import Reduction
from crct_core.analysis.reducing.selection import select
from crct_core.analysis.result import Analysis
from crct_core.arrays import Array, divide, weighted_mean
from crct_core.errors import InputError
from crct_core.formulas.blockwise import blockwise
from crct_core.formulas.hajek import Hajek
from crct_core.methods import BLOCKWISE, HEADLINE_METHODS
from crct_core.notices import Notice


class AnalysedRows(NamedTuple):
    rows: Rows
    units: Units
    cluster: Array
    """Each kept row's cluster, in the result's order."""
    shares: Array
    """Each kept row's weight, as a share of its cluster's."""


def rows_of_member(prepared: Prepared, member: Member) -> AnalysedRows:
    assert member.result is not None and member.subgroup is None
    trial = member.result._trial
    spec = replace(prepared.spec, treated=trial.arm_codes[0], control=trial.arm_codes[1])
    own = for_outcome(replace(prepared, spec=spec), member.outcome)
    groups = select(own, []).groups
    cluster = pd.Index(trial.cluster_names).get_indexer(pd.Index(groups.names))[groups.codes]
    units = read_units(groups, own.spec)
    weight = product(product(units.weight, units.exposure), np.ones(len(cluster)))
    assert weight is not None
    return AnalysedRows(own.rows, units, cluster, divide(weight, groups.total(weight)[groups.codes], 0))


def _comparison(prepared: Prepared, member: Member) -> Comparison:
    return Comparison(dict(comparisons_of(prepared))[member.arm], member.outcome)


def _alone(prepared: Prepared, member: Member) -> Reduction:
    """As the methods other than the design-based one take it."""
    return succeeded(_comparison(prepared, member).parts(member.subgroup).alone(member.subgroup))


def without_covariates(prepared: Prepared, member: Member) -> Analysis:
    """The same result by the same method, adjusted for nothing. Any imputations are still drawn from them."""
    assert member.result is not None
    return result_of(_comparison(prepared, member).unadjusted(member.result.spec), member.subgroup)


def losses_hidden_by_conditions(prepared: Prepared, member: Member) -> list[Notice]:
    """Warnings of conditions that hide losses, whether or not the missing were imputed or accounted for."""
    if not prepared.spec.where:
        return []
    everyone = attempt(_comparison(prepared, member).everyone, None)
    return [] if isinstance(everyone, InputError) else list(condition_doubts(everyone))


def weighted_means(prepared: Prepared, member: Member) -> tuple[float, float]:
    """Of the treated and the controls with an outcome: weighted as the headline weights them, not adjusted.

    A model's are weighted only by any weights that it was given. Fang and Ridder's method compares totals,
    and gets the design-based means.
    """
    assert member.result is not None
    trial, sample = member.result._trial, member.result.sample
    method = HEADLINE_METHODS[member.result.method]
    if method.row == BLOCKWISE:
        alone = _alone(prepared, member).trial
        found, origin = blockwise(alone.sample, alone.layout), alone.sample.origin
        return float(found.treated_mean) + origin, float(found.control_mean) + origin
    if method.model is None:
        fitted, origin = Hajek(trial.sample.unadjusted(), trial.layout), trial.sample.origin
        return float(fitted.treated.value) + origin, float(fitted.control.value) + origin
    if trial.model_weights is None:
        return sample["treated"]["crude_mean"], sample["control"]["crude_mean"]
    reduction = _alone(prepared, member)
    rows = model_rows(reduction, "identity")
    assert rows.weight is not None
    treated, control = (
        float(weighted_mean(rows.outcome[arm], rows.weight[arm])) + reduction.trial.sample.origin
        for arm in (rows.columns[:, 0] == 1, rows.columns[:, 0] == 0)
    )
    return treated, control
