"""Check the prepared rows of one outcome and two arms, and reduce them to a trial."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from crct_core.analysis.preparing.arms import CONTROL_ARM, TREATED_ARM
from crct_core.analysis.preparing.events import two_values_notices
from crct_core.analysis.preparing.prepared import Prepared
from crct_core.analysis.reducing import outcome as outcomes
from crct_core.analysis.reducing.covariates import Covariate, read_covariates
from crct_core.analysis.reducing.outcome import Outcome, Units
from crct_core.analysis.reducing.population import Frame, cluster_sizes, probabilities, typed_totals
from crct_core.analysis.reducing.selection import Selection, participants, select
from crct_core.analysis.reducing.slopes import Slopes, TooManyCovariatesError
from crct_core.analysis.reducing.take_up import received_values
from crct_core.analysis.reducing.trial import Observed, Terms, Trial
from crct_core.analysis.reducing.unit_rows import rotated_rows
from crct_core.analysis.specification import AnalysisSpec
from crct_core.arrays import Array, divide
from crct_core.formulas.regression import Stack
from crct_core.formulas.sample import Layout, Sample
from crct_core.measures import BINARY, CONTINUOUS, RATE
from crct_core.methods import DESIGN, Features
from crct_core.notices import ADVICE, BOOKKEEPING, Notice
from crct_core.tables.columns import numbers


@dataclass(frozen=True)
class Column:
    """A column on the kept rows, as each row's part of its cluster's mean, with its slopes
    within clusters.
    """

    values: Array
    within_slopes: Array


@dataclass(frozen=True)
class Reduction:
    """A trial, and the rows behind it, which the regressions and any subgroups need."""

    trial: Trial
    selection: Selection
    units: Units
    order: Array  # the grouping's clusters, in the layout's order
    unit_rows: list[Stack] | None
    slopes: Slopes | None
    outcome: Column
    received: Column | None
    covariates: list[Covariate]
    regression_weights: Array | None


def reduce(prepared: Prepared) -> Reduction:
    spec, rows, (name,) = prepared.spec, prepared.rows, prepared.spec.outcome
    notices = list(rows.notices)
    chosen = select(prepared, notices)
    groups, arm = chosen.groups, chosen.arm
    units, values = outcomes.read_units(groups, spec), groups.finite(chosen.values, name)
    found = _summarise(values, units, prepared, notices)
    size, layout = _population(prepared, chosen, found.measured, notices)

    if spec.person_time is not None or spec.out_of is not None:
        values = divide(values, units.exposure, 0)
    elif found.origin:
        values = values - found.origin
    mean = units.mean(values) if spec.weighted else found.mean
    # Sorted by what was observed, so that no result depends on the order of rows or on the ids.
    order = np.lexsort((size, mean, -arm, chosen.block))
    sample = Sample(
        found.measured, size, mean, found.variance, found.origin, probabilities(groups, spec)
    ).take(order)
    sample = replace(sample, subsampled=bool((found.measured < size).any()))
    time = None if units.time is None else groups.total(units.time)[order]
    observed = Observed(sample.measured, sample.size, found.mean[order], sample.variance, time)
    features = _features(spec, sample, layout, prepared.frame is not None)
    if spec.weighted:
        sample, layout = resized(sample, layout, amounts(units, size if spec.sizes_known else None)[order])
        features = replace(features, equal_sizes=_all_equal(sample.size))

    treated_rows = groups.kept(chosen.arms.codes) == TREATED_ARM if spec.covariates or spec.received else arm
    covariates, more = read_covariates(prepared, groups, treated_rows)
    notices += more
    stacks = rotated_rows(values, units, covariates, order) if covariates or spec.weighted else None
    outcome, received, slopes, take_up = Column(values, np.zeros(0)), None, None, None
    if covariates and stacks:
        slopes = _slopes(partial(Slopes, covariates, units, order, layout, stacks), spec, notices)
    if slopes is not None and stacks:
        outcome = Column(values, slopes.within_slopes(values, stacks))
        sample = slopes.attach(sample, outcome.within_slopes)
        if sample.counts_units and not spec.summarised:
            sample = replace(
                sample, adjusted_variance=slopes.adjusted_variance(sample, outcome.within_slopes, stacks)
            )
    if spec.received is not None:
        taken, more = received_values(units, spec, treated_rows)
        notices += more
        received = Column(taken, np.zeros(0) if slopes is None else slopes.within_slopes(taken))
        take_up = replace(sample, mean=units.mean(taken)[order], origin=0.0, counts_units=False)
        take_up = take_up if slopes is None else slopes.attach(take_up, received.within_slopes)

    terms, codes = Terms() if slopes is None else slopes.terms, (chosen.arms.treated, chosen.arms.control)
    kind = (
        RATE if spec.person_time is not None else BINARY if found.binary and not spec.change else CONTINUOUS
    )
    trial = Trial(
        spec=spec,
        sample=sample,
        layout=layout,
        observed=observed,
        features=replace(features, adjusted=bool(terms.all)),
        kind=kind,
        in_points=kind == BINARY or prepared.outcome.in_points,
        title=prepared.outcome.title,
        cluster_names=groups.names[order],
        block_names=chosen.block_names,
        arm_codes=codes,
        arm_names=(
            rows.codebook.label(spec.treatment, codes[0]),
            rows.codebook.label(spec.treatment, codes[1]),
        ),
        terms=terms,
        rows_used=(
            int(groups.counts[arm == TREATED_ARM].sum()),
            int(groups.counts[arm == CONTROL_ARM].sum()),
        ),
        participants=participants(chosen),
        losses=chosen.losses,
        steps=rows.steps,
        notices=tuple(notices),
        repeats=chosen.repeats,
        framed=prepared.frame is not None,
        take_up=take_up,
        allocation=prepared.allocation,
        model_weights=prepared.regression_weights or spec.weights,
    )
    weights = units.weight
    if prepared.regression_weights is not None:
        weights = groups.kept(numbers(rows.data, prepared.regression_weights))
        stacks = rotated_rows(values, replace(units, weight=weights), covariates, order)
    return Reduction(trial, chosen, units, order, stacks, slopes, outcome, received, covariates, weights)


def _slopes(fit: Callable[[str], Slopes], spec: AnalysisSpec, notices: list[Notice]) -> Slopes | None:
    """Where the design-based interval is only the check, covariates that are too many for it stop nothing."""
    for fitting in dict.fromkeys((spec.slopes, "score")):
        try:
            slopes = fit(fitting)
        except TooManyCovariatesError:
            if spec.method == DESIGN:
                raise
            continue
        if fitting != spec.slopes:
            message = (
                "The clusters are too few for a slope of each covariate between them, so the design-based "
                "check adjusts for the personal ones as one score."
            )
            notices.append(Notice("check_by_score", message, BOOKKEEPING))
        notices += slopes.notices
        return slopes
    message = "The clusters are too few for these covariates, so the design-based check is unadjusted."
    notices.append(Notice("check_unadjusted", message, ADVICE))
    return None


def amounts(units: Units, people: Array | None) -> Array:
    """N_c: the cluster's weight or person-time, scaled up to its number of `people` where that is given."""
    total = units.total(units.exposure)
    return total if people is None else divide(total * people, units.total(units.people), 0)


def resized(sample: Sample, layout: Layout, size: Array) -> tuple[Sample, Layout]:
    """The trial with other N_c, which do not count units. Each block's total changes in proportion."""
    new = replace(sample, size=size, counts_units=False)
    if layout.population_units is None:
        return new, layout
    by_units = replace(layout, cluster_average=False)
    after, before = (np.add.reduceat(by_units.weights(each), layout.starts) for each in (new, sample))
    return new, replace(layout, population_units=layout.population_units * after / before)


def _summarise(values: Array, units: Units, prepared: Prepared, notices: list[Notice]) -> Outcome:
    spec, (name,) = prepared.spec, prepared.spec.outcome
    if units.weight is not None:
        notices += _idle_weights(units.weight, units, spec)
    if units.time is not None:
        return outcomes.from_events(values, units, spec)
    if spec.summarised:
        return outcomes.from_clusters(values, units, spec)
    if not spec.change:
        notices += two_values_notices(values, prepared.rows, name)
    return outcomes.from_units(values, units.groups, name)


def _idle_weights(weight: Array, units: Units, spec: AnalysisSpec) -> list[Notice]:
    """Warn where the weights are the clusters' own, and something else already says what a cluster counts."""
    by_cluster = spec.estimand == "cluster"
    if not (by_cluster or spec.sizes_known) or _all_equal(weight):
        return []
    if len(units.groups.per_cluster(weight, fill=0)[1]):
        return []
    why = (
        "every cluster counts alike (--estimand). Average over participants"
        if by_cluster
        else "each cluster counts by its size (--cluster-size). Leave out the size"
    )
    message = (
        f"The weights in '{spec.weights}' do not change the recommended estimate: they are the same within "
        f"each cluster, and {why} for them to count."
    )
    return [Notice("weights_unused", message, ADVICE, column=spec.weights)]


def _population(
    prepared: Prepared, chosen: Selection, measured: Array, notices: list[Notice]
) -> tuple[Array, Layout]:
    """Each cluster's number of people, and the design."""
    spec, groups, block = prepared.spec, chosen.groups, chosen.block
    frame = None if prepared.frame is None else Frame(prepared.frame, spec, groups.names)
    size = cluster_sizes(groups, measured, spec.cluster_size, frame)
    if frame is None:
        totals = typed_totals(spec, size, block, spec.unequal_chances)
    else:
        totals, more = frame.totals(np.array(chosen.block_names, dtype=object)[block], chosen.block_names)
        notices += more
    treated = np.bincount(block[chosen.arm == TREATED_ARM])
    return size, Layout(
        treated, np.bincount(block) - treated, *totals, bool(spec.block), spec.estimand == "cluster"
    )


def _features(spec: AnalysisSpec, sample: Sample, layout: Layout, framed: bool) -> Features:
    unequal = spec.unequal_chances
    sampled = unequal or bool(layout.population_clusters.sum() > len(layout.block))
    if layout.cluster_average:
        known = not unequal or framed or spec.population_clusters is not None
    else:
        known = layout.population_units is not None and not (sampled and spec.weighted)
    return Features(
        blocked=layout.blocked,
        cluster_average=layout.cluster_average,
        sampled_clusters=sampled,
        unequal_probabilities=unequal,
        population_known=known,
        weighted=spec.weighted,
        equal_sizes=_all_equal(sample.size),
        smaller_arm=int(min(layout.treated_counts.sum(), layout.control_counts.sum())),
    )


def _all_equal(sizes: Array) -> bool:
    return bool(np.ptp(sizes) <= 1e-9 * sizes.max())
