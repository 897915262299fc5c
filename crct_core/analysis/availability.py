"""What the data, rather than the design, rule out; and whether the bound was used."""

from dataclasses import dataclass

import numpy as np

from crct_core import methods as m
from crct_core.analysis.reducing.trial import Trial
from crct_core.formulas.credit import VARIED_CLUSTERS, unusual_clusters
from crct_core.formulas.intervals import Fit
from crct_core.formulas.sample import LARGE_ARM

_ROUNDING = 1e-12


def is_zero(variance: float, trial: Trial) -> bool:
    return bool(np.sqrt(variance) <= _ROUNDING * np.abs(trial.sample.mean).max())


def has_no_variance(trial: Trial) -> bool:
    """Whether the recommended estimator has nothing to build an interval from."""
    variance = float(trial.hajek.effect.conservative)
    return np.isnan(variance) or is_zero(variance, trial)


def data_obstacle(method: m.Method, fit: Fit, trial: Trial) -> str | None:
    """Why these data give the method no interval, if they do not."""
    if np.isnan(fit.variance) and method == m.SIZE_ADJUSTED:
        return "In one arm at most one cluster differs in size from the rest, so it shows no slope on size."
    if np.isnan(fit.variance):
        return (
            "The bound needs the variation within clusters, and no cluster of one arm shows it: "
            "each has one unit measured, or no SD."
        )
    # A lower bound of zero is a true statement, and no interval is built on it.
    if method != m.SHARP_LOWER and is_zero(float(fit.variance), trial):
        return "The variance estimate is zero, because the clusters within each arm do not differ."
    return None


@dataclass(frozen=True)
class Bound:
    """Whether the sharp bound narrowed the recommended difference. If not, `failed` says what stopped it.

    It is `design`, `large_arms`, `varied_clusters`, `different_spreads` or `no_gain`.
    """

    used: bool
    failed: str | None
    message: str


def bound_status(trial: Trial, best: m.Method) -> Bound:
    def refused(failed: str, reason: str) -> Bound:
        return Bound(
            False, failed, f"The sharp bound was not used, so the variance is the conservative one. {reason}"
        )

    if best != m.HAJEK_TIGHTENED:
        reason = m.obstacle(m.HAJEK_TIGHTENED, trial.features)
        return refused("design", reason or "A subgroup that cuts across blocks has no bound.")
    credit = trial.hajek.credit(trial.hajek.effect)
    if not credit.large_blocks:
        where = " of every block" * trial.layout.blocked
        return refused("large_arms", f"The bound needs {LARGE_ARM} or more clusters in each arm{where}.")
    if not credit.varied:
        return refused(
            "varied_clusters",
            f"The bound needs {VARIED_CLUSTERS} or more clusters whose mean differs from the median, and "
            f"there are {unusual_clusters(trial.sample.mean)}: so few could fake a saving.",
        )
    if not credit.spreads_differ:
        return refused(
            "different_spreads",
            "The bound needs the clusters' spread to differ clearly between the arms, and it does not.",
        )
    if not credit.amount > 0:
        return refused(
            "no_gain", "Once the noise from sampling participants is allowed for, the bound saves nothing."
        )
    share = float(credit.amount * trial.hajek.effect.inflation / trial.hajek.effect.conservative)
    return Bound(
        True,
        None,
        f"The sharp bound was used: the arms' spreads clearly differ, and it takes {share:.1%} off the "
        "variance.",
    )
