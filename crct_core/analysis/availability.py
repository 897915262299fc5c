"""What the data, rather than the design, rule out."""

import numpy as np

from crct_core import methods as m
from crct_core.analysis.reducing.trial import Trial
from crct_core.formulas.intervals import Fit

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
