"""Numbers that describe the trial and its variance, beside the intervals."""

import math
from dataclasses import dataclass

from crct_core.analysis.reducing.trial import Trial
from crct_core.arrays import coefficient_of_variation
from crct_core.formulas.blockwise import Contrast
from crct_core.formulas.correlation import between_cluster_cv, design_effect, intraclass_correlation
from crct_core.formulas.hajek import Hajek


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
    """Fang and Ridder's ω = max ω_c."""
    beta: float | None
    """Their β = −log p/log C."""
    omega_ratio: float | None
    """ω/C^((1 − 2β)/3), which their large-sample theory needs to be small."""
    between_cv: float | None = None
    """With person-time, the coefficient of variation of the control clusters' true rates."""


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


def diagnose(trial: Trial, alone: Trial) -> Diagnostics:
    """`alone` is what Horvitz-Thompson was fitted to: the same trial, unless this is a domain."""
    sample, layout, seen, present = trial.sample, trial.layout, trial.observed, trial.present
    measured = seen.measured[present]
    found = intraclass_correlation(
        seen.mean[present],
        seen.variance[present],
        measured,
        layout.treated[present].astype(int),
        trial.spec.level,
    )
    icc, low, high = (None, None, None) if found is None else found[:3]
    inflation = None
    if icc is not None:
        inflation = float(design_effect(max(icc, 0), measured.mean(), coefficient_of_variation(measured)))
    rates = None
    if seen.time is not None:
        rates = between_cluster_cv(seen.events(0)[trial.arms[1]], seen.time[trial.arms[1]])
    size_cv = coefficient_of_variation(sample.size[present] if trial.spec.weighted else seen.size[present])
    return Diagnostics(
        icc, low, high, inflation, size_cv, float(trial.shares.max()), *_size_conditions(alone), rates
    )


def _size_conditions(trial: Trial) -> tuple[float | None, float | None, float | None]:
    """ω, β and their ratio."""
    sample, layout = trial.sample, trial.layout
    if sample.probability is not None:
        return None, None, None
    population = int(layout.population_clusters.sum())
    beta = math.log(population / len(sample.size)) / math.log(population)
    if layout.block_totals is None:
        return None, beta, None
    omega = float(layout.counts_for(sample).max() * population / layout.block_totals.sum())
    return omega, beta, omega / population ** ((1 - 2 * beta) / 3)


def decompose_hajek(fitted: Hajek, reported: float) -> Decomposition:
    treated, control, pooled = fitted.effect.parts.tolist()
    one, zero = fitted.within_clusters().tolist()
    total = float(fitted.effect.conservative)
    return Decomposition(
        treated - one, one, control - zero, zero, pooled, total, total - reported, reported, None
    )


def decompose_totals(found: Contrast, bounded: bool) -> Decomposition:
    """Horvitz-Thompson's variance, with Fang and Ridder's bounds where there are any."""
    names = ("between_treated", "within_treated", "between_control", "within_control", "pooled_blocks")
    conservative = float(found.variances["conservative"])
    upper = float(found.variances["sharp_upper"]) if bounded else conservative
    return Decomposition(
        **{name: float(found.parts.get(name, 0)) for name in names},
        conservative=conservative,
        credit=conservative - upper,
        upper=upper,
        lower=float(found.variances["sharp_lower"]) if bounded else None,
    )
