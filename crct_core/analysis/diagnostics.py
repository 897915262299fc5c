"""Numbers that describe the trial and its variance, beside the intervals."""

import math
from dataclasses import dataclass

import numpy as np

from crct_core.analysis.trial import Trial
from crct_core.arrays import coefficient_of_variation
from crct_core.formulas.blockwise import Contrast
from crct_core.formulas.correlation import design_effect, intraclass_correlation
from crct_core.formulas.hajek import Hajek
from crct_core.formulas.terms import arm_shares as shares_of


@dataclass(frozen=True)
class Diagnostics:
    """Guides, not tests. None where the data cannot give one."""

    icc: float | None
    icc_low: float | None
    icc_high: float | None
    design_effect: float | None
    size_cv: float
    largest_share: float
    """The largest weight that one cluster has in its arm's mean."""
    omega: float | None
    """The paper's ω = max ω_c."""
    beta: float | None
    """The paper's β = −log p/log C."""
    omega_ratio: float | None
    """ω/C^((1 − 2β)/3), which the paper's large-sample theory needs to be small."""


@dataclass(frozen=True)
class Decomposition:
    """One estimator's variance. The five parts add up to `conservative`; less `credit` it is `upper`."""

    between_treated: float
    within_treated: float
    between_control: float
    within_control: float
    pooled_blocks: float
    conservative: float
    credit: float
    upper: float
    lower: float | None


def arm_shares(trial: Trial) -> np.ndarray:
    """Each cluster's weight in the Hájek mean of its arm."""
    return shares_of(trial.layout.weights(trial.sample), trial.layout)[1]


def diagnose(trial: Trial) -> Diagnostics:
    sample, layout = trial.sample, trial.layout
    found = intraclass_correlation(
        sample.mean, sample.variance, sample.measured, layout.treated.astype(int), trial.options.level
    )
    icc, low, high = (None, None, None) if found is None else found[:3]
    inflation = None
    if icc is not None:
        inflation = float(
            design_effect(max(icc, 0), sample.measured.mean(), coefficient_of_variation(sample.measured))
        )
    omega = beta = ratio = None
    if sample.probability is None:
        population = int(layout.population_clusters.sum())
        beta = math.log(population / len(sample.size)) / math.log(population)
        if layout.block_totals is not None:
            omega = float(layout.counts_for(sample).max() * population / layout.block_totals.sum())
            ratio = omega / population ** ((1 - 2 * beta) / 3)
    size_cv = coefficient_of_variation(sample.size)
    return Diagnostics(icc, low, high, inflation, size_cv, float(arm_shares(trial).max()), omega, beta, ratio)


def decompose(found: Contrast, bound: str, with_lower: bool) -> Decomposition:
    """Split a contrast's variance, with the credit that the variance named `bound` takes."""
    names = ("between_treated", "within_treated", "between_control", "within_control", "pooled_blocks")
    conservative, upper = float(found.variances["conservative"]), float(found.variances[bound])
    return Decomposition(
        **{name: float(found.parts.get(name, 0)) for name in names},
        conservative=conservative,
        credit=conservative - upper,
        upper=upper,
        lower=float(found.variances["sharp_lower"]) if with_lower else None,
    )


def decompose_hajek(fitted: Hajek, reported: float) -> Decomposition:
    treated, control, pooled = fitted.effect.parts.tolist()
    one, zero = fitted.within_clusters().tolist()
    total = float(fitted.effect.conservative)
    return Decomposition(
        treated - one, one, control - zero, zero, pooled, total, total - reported, reported, None
    )
