"""A subgroup that cuts across clusters or blocks, as part of its whole trial."""

from dataclasses import replace

import numpy as np

from crct_core.analysis.preparing.arms import OTHER_ARM
from crct_core.analysis.reducing.losses import usable_rows
from crct_core.analysis.reducing.outcome import never_varies, product
from crct_core.analysis.reducing.reduce import Column, Reduction, amounts, resized
from crct_core.analysis.reducing.selection import participants, require_two_an_arm
from crct_core.analysis.reducing.trial import Observed, Trial
from crct_core.arrays import Array, divide, group_moments
from crct_core.formulas.sample import Sample
from crct_core.notices import BOOKKEEPING, Notice


def domain(reduction: Reduction, subgroup: Array, splits_clusters: bool) -> Trial:
    """The trial for the prepared rows that `subgroup` marks.

    Clusters with none of them stay, with weight 0.
    """
    whole, chosen, order = reduction.trial, reduction.selection, reduction.order
    groups, (name,) = chosen.groups, whole.spec.outcome
    members = groups.kept(subgroup)
    units, everyone = reduction.units.among(members), reduction.units
    people = None
    if whole.spec.sizes_known:
        share = units.total(units.people) / everyone.total(everyone.people)
        people = whole.observed.size[np.argsort(order)] * share
    size = amounts(units, people)[order]
    present = size > 0
    require_two_an_arm(whole.layout.treated[present], whole.arm_codes, whole.cluster_names[present])
    if np.ptp(own := groups.kept(chosen.values)[members]) == 0 and (not whole.spec.summarised or not own[0]):
        raise never_varies(name, own[0])

    sample, layout = whole.sample, whole.layout
    if layout.cluster_average:  # Each cluster with anyone in the subgroup counts once.
        sample, size = replace(sample, size=np.ones(len(size))), present * 1.0
        layout = replace(layout, cluster_average=False, population_units=layout.population_clusters * 1.0)
    sample, layout = resized(sample, layout, size)
    notices = list(whole.notices)
    if layout.stratified and layout.by_cell(present * 1.0).min() < 2:
        layout = replace(layout, always_pooled=True)
        message = (
            "A block has under two clusters of this subgroup in an arm, so its blocks were pooled as small "
            "ones are."
        )
        notices.append(Notice("subgroup_pooled", message, BOOKKEEPING))

    covariates = reduction.slopes.cluster_means(units) if reduction.slopes else None

    def of(column: Column, origin: float) -> Sample:
        found = replace(sample, mean=units.mean(column.values)[order], origin=origin)
        return (
            found
            if reduction.slopes is None
            else reduction.slopes.attach(found, column.within_slopes, covariates)
        )

    arms = chosen.arms._replace(codes=np.where(subgroup, chosen.arms.codes, OTHER_ARM))
    _, losses, _ = usable_rows(arms, chosen.ids, np.isnan(chosen.values), chosen.weightless, name, str)
    treated_rows = int(np.count_nonzero(groups.kept(chosen.arms.codes)[members]))
    return replace(
        whole,
        sample=of(reduction.outcome, sample.origin),
        layout=layout,
        observed=_observed(reduction, members),
        features=replace(whole.features, domain=True, splits_clusters=splits_clusters),
        rows_used=(treated_rows, int(members.sum()) - treated_rows),
        participants=participants(chosen, members),
        losses=replace(losses, other_arms=int(np.count_nonzero(subgroup & (chosen.arms.codes == OTHER_ARM)))),
        notices=tuple(notices),
        take_up=of(reduction.received, 0.0) if reduction.received else None,
        whole=whole,
    )


def _observed(reduction: Reduction, members: Array) -> Observed:
    whole, units, order = reduction.trial, reduction.units, reduction.order
    groups, seen = units.groups, whole.observed
    measured = groups.total(product(units.people, members * 1.0))[order]
    mean, variance = np.where(measured > 0, seen.mean, np.nan), seen.variance
    if not whole.spec.summarised:
        values = groups.kept(reduction.selection.values)[members] - whole.sample.origin
        moments = group_moments(values, groups.codes[members], groups.total(members * 1.0))
        mean, variance = (each[order] for each in moments)
    time = None if units.time is None else groups.total(units.time * members)[order]
    variance = np.where((measured > 1) & (time is None), variance, np.nan)
    return Observed(measured, seen.size * divide(measured, seen.measured), mean, variance, time)
