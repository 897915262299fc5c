"""Why two estimates differ, where they differ materially."""

from dataclasses import replace

import numpy as np

from crct_core import methods as m
from crct_core.analysis.explaining.summary import scale_of
from crct_core.analysis.reducing.trial import Trial
from crct_core.analysis.rows import Interval
from crct_core.formulas.blockwise import horvitz_thompson
from crct_core.formulas.hajek import Hajek
from crct_core.formulas.sample import Layout, Sample
from crct_core.measures import DIFFERENCE, measure_name
from crct_core.notices import ADVICE, Notice
from crct_core.wording import Format, listed

_MATERIAL = 0.5
"""Two estimates differ materially when they are this many recommended standard errors apart."""


def differences(trial: Trial, intervals: list[Interval]) -> list[Notice]:
    best, scale = next(row for row in intervals if row.recommended), scale_of(trial)
    by_estimator = {row.estimator: row.estimate for row in intervals}

    def show(value: float) -> str:
        return scale.digits(best.std_error)(value) + " points" * trial.in_points

    def differs(estimate: float) -> bool:
        return abs(estimate - best.estimate) > _MATERIAL * best.std_error

    notes = []
    if differs(theirs := by_estimator.get(m.HORVITZ_THOMPSON, np.nan)):
        causes = _totals_causes(trial, theirs, best.estimate, show)
        message = (
            f"Fang and Ridder's Horvitz-Thompson estimate ({show(theirs)}) differs from the recommended one "
            f"({show(best.estimate)})."
        )
        message = " ".join([message, *causes.values()])
        notes.append(Notice("estimators_differ", message, ADVICE, estimate=theirs, form=tuple(causes)))
    if differs(regression := by_estimator.get(m.DIFFERENCE_IN_MEANS, np.nan)):
        because = _regression_causes(trial, regression, best.estimate)
        message = (
            f"The regression estimate ({show(regression)}) differs from the recommended one "
            f"({show(best.estimate)}) because it {because}."
        )
        notes.append(Notice("regression_differs", message, ADVICE, estimate=regression, form=because))
    if differs(blockwise := by_estimator.get(m.BLOCKWISE.estimator, np.nan)):
        message = (
            f"The block-by-block estimate ({show(blockwise)}) differs from the recommended one "
            f"({show(best.estimate)}). The two part when the clusters of a block differ in size, and only "
            "the recommended one stays right if the effect depends on size."
        )
        notes.append(Notice("blockwise_differs", message, ADVICE, estimate=blockwise, form=()))
    layout = replace(trial.layout, cluster_average=not trial.layout.cluster_average)
    possible = trial.whole is None and (layout.block_totals is not None or not layout.blocked)
    if possible and differs(other := _estimate(trial.sample, layout)):
        name = "cluster" if layout.cluster_average else "participant"
        message = (
            f"The {name}-average {measure_name(DIFFERENCE, trial.kind)} is {show(other)}, against "
            f"{show(best.estimate)} for the {trial.spec.estimand} average. Large and "
            "small clusters differ in their outcomes or their effects, so say which average you report."
        )
        notes.append(Notice("estimands_differ", message, ADVICE, estimate=other, form=()))
    return notes


def _estimate(sample: Sample, layout: Layout) -> float:
    return float(Hajek(sample, layout).effect.term.value)


def _regression_causes(trial: Trial, regression: float, best: float) -> str:
    """Walk from the recommended estimate to the regression's, and name the changes that move it most."""
    sample, layout, seen = trial.sample.unadjusted(), trial.layout, trial.observed
    weights = seen.measured if seen.time is None else seen.time
    if trial.spec.weights is not None and not trial.spec.sizes_known:
        weights = sample.size
    cells = layout.by_cell(weights)
    as_measured = replace(layout, population_clusters=layout.counts, population_units=cells.sum(axis=-1))
    unadjusted, measured = _estimate(sample, layout), _estimate(replace(sample, size=weights), as_measured)
    # With block indicators, least squares weights each block's own effect by its precision.
    usable = (cells > 0).all(axis=-1)
    effects = -np.diff(layout.by_cell(weights * sample.mean)[usable] / cells[usable])[:, 0]
    by_size, by_precision = (
        float(np.average(effects, weights=each))
        for each in (cells[usable].sum(axis=-1), 1 / (1 / cells[usable]).sum(axis=-1))
    )
    sampling = "weights by the units that were measured, not by the units that the clusters and blocks hold"
    shares = "gives most weight to the blocks whose treated share is nearest a half, and those shares differ"
    moves = {
        sampling: measured - unadjusted,
        "compares within each block, where the recommended estimate pools small blocks": by_size - measured,
        shares: by_precision - by_size,
        "fits the covariates on units rather than on clusters": regression - by_precision + unadjusted - best,
    }
    ranked = sorted(moves, key=lambda cause: -moves[cause] / (regression - best))
    named = [ranked[0], *(cause for cause in ranked[1:] if moves[cause] / (regression - best) > 0.25)]
    return listed(named, last="and because it", show=str)


def _totals_causes(trial: Trial, theirs: float, best: float, show: Format) -> dict[str, str]:
    """A sentence or two for each cause."""
    if trial.whole is not None:
        return {
            "subgroup": "It takes the subgroup as a trial of its own, and leaves out any block where it "
            "lacks an arm."
        }
    causes, unadjusted = {}, best
    if trial.terms.all:
        unadjusted = _estimate(trial.sample.unadjusted(), trial.layout)
        causes["covariates"] = (
            "It is not adjusted for the covariates; without them the recommended estimate is "
            f"{show(unadjusted)}."
        )
    if abs(theirs - unadjusted) > abs(theirs - best) / 4:
        # The Horvitz-Thompson mean of a constant 1 is the arm's size relative to what was expected.
        sizes = horvitz_thompson(replace(trial.sample, mean=0 * trial.sample.mean, origin=1.0), trial.layout)
        causes["sizes"] = (
            f"The treated clusters hold {sizes.treated_mean:.0%} of the units expected of them and the "
            f"controls {sizes.control_mean:.0%}. Horvitz-Thompson divides by the expected number, so that "
            "chance imbalance enters its estimate, the more so the further the outcome is from zero. Hájek "
            "divides by the actual number."
        )
        if trial.spec.weights is not None and not trial.spec.sizes_known:
            causes["weights"] = (
                "Here a cluster's size is the sum of its weights, so the cause may not be chance: weights "
                "that include the chance of assignment count it twice in Horvitz-Thompson."
            )
    return causes
