"""Comparisons between the rows of a result, and why two estimates differ."""

from dataclasses import replace

from crct_core import methods as m
from crct_core.analysis.result import Analysis, Interval
from crct_core.analysis.trial import Trial
from crct_core.formulas.estimators import Estimators
from crct_core.wording import Format, Notice, format_for

_MATERIAL = 0.5
"""Two estimates differ materially when they are this many recommended standard errors apart."""


def width_change(result: Analysis, row: Interval) -> float | None:
    """The interval's width relative to Liang-Zeger's for the same estimator, less one."""
    reference = result.interval(row.estimator, "liang_zeger")
    if reference is None or row.variance in ("liang_zeger", "sharp_lower"):
        return None
    return (row.high - row.low) / (reference.high - reference.low) - 1


def differences(trial: Trial, fitted: Estimators, intervals: list[Interval]) -> list[Notice]:
    best = next(row for row in intervals if row.recommended)
    show = format_for(best.std_error)
    by_estimator = {row.estimator: row.estimate for row in intervals}

    def differs(estimate: float) -> bool:
        return abs(estimate - best.estimate) > _MATERIAL * best.std_error

    notes = []
    paper = by_estimator.get(m.HORVITZ_THOMPSON)
    if paper is not None and differs(paper):
        notes.append(Notice("estimators_differ", _explain_paper(trial, fitted, paper, best.estimate, show)))
    plain = by_estimator.get(m.DIFFERENCE_IN_MEANS)
    if plain is not None and differs(plain):
        slopes = ", and fits the covariates on units rather than clusters" if trial.covariate_terms else ""
        message = (
            f"The regression estimate ({show(plain)}) differs from the recommended one "
            f"({show(best.estimate)}) because it weights by the units that were measured, not by the units "
            f"that the clusters and blocks hold{slopes}."
        )
        notes.append(Notice("regression_differs", message))
    layout = replace(trial.layout, cluster_average=not trial.layout.cluster_average)
    if layout.block_totals is not None or not layout.blocked:
        other = float(Estimators(trial.sample, layout).hajek.effect.term.value)
        if differs(other):
            name = "cluster" if layout.cluster_average else "participant"
            message = (
                f"The {name}-average effect is {show(other)}, against {show(best.estimate)} here. Large and "
                "small clusters differ in their outcomes or their effects, so say which average you report."
            )
            notes.append(Notice("estimands_differ", message))
    return notes


def _explain_paper(trial: Trial, fitted: Estimators, paper: float, best: float, show: Format) -> str:
    text = (
        f"The paper's Horvitz-Thompson estimate ({show(paper)}) differs from the recommended one "
        f"({show(best)})."
    )
    unadjusted = best
    if trial.covariate_terms:
        unadjusted = float(
            Estimators(replace(trial.sample, covariates=None), trial.layout).hajek.effect.term.value
        )
        text += (
            " It is not adjusted for the covariates; without them the recommended estimate is "
            f"{show(unadjusted)}."
        )
    if abs(paper - unadjusted) > abs(paper - best) / 4:
        # The Horvitz-Thompson mean of a constant 1 is the arm's size relative to what was expected.
        ones = replace(fitted.sample, mean=0 * fitted.sample.mean, origin=1.0)
        sizes = Estimators(ones, trial.layout).horvitz_thompson
        text += (
            f" The treated clusters hold {sizes.treated_mean:.0%} of the units expected of them and the "
            f"controls {sizes.control_mean:.0%}. Horvitz-Thompson divides by the expected number, so that "
            "chance imbalance enters its estimate, the more so the further the outcome is from zero. Hájek "
            "divides by the actual number."
        )
    return text
