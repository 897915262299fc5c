"""Which methods apply to a trial, and why the others do not."""

import numpy as np

from crct_core import methods as m
from crct_core.analysis.trial import Trial
from crct_core.formulas.intervals import Fit

_ROUNDING = 1e-12


def recommended_method(trial: Trial) -> m.Method:
    return m.HAJEK_TIGHTENED if trial.sample.probability is None else m.HAJEK_CONSERVATIVE


def design_obstacle(method: m.Method, trial: Trial) -> str | None:
    """Why the design rules the method out, if it does."""
    options, layout = trial.options, trial.layout
    regression = method.estimator == m.DIFFERENCE_IN_MEANS
    unequal = trial.sample.probability is not None
    if unequal and method.variance != "conservative":
        return "With unequal sampling probabilities only the conservative variance holds."
    if method.estimator == m.HORVITZ_THOMPSON:
        if layout.block_totals is None:
            return "Horvitz-Thompson divides by the number of units in the population, which was not given."
        if (
            unequal
            and layout.cluster_average
            and options.population_clusters is None
            and options.frame is None
        ):
            return (
                "Horvitz-Thompson divides by the number of clusters in the population, which was not given."
            )
    if regression and layout.cluster_average:
        return (
            "The regression counts every measured unit alike, so it does not estimate the cluster-average "
            "effect."
        )
    if method.variance == "liang_zeger" and not regression and layout.blocked:
        return "This Liang-Zeger variance ignores the blocks. The regression rows allow for them."
    if method == m.HAJEK_LIANG_ZEGER and trial.covariate_terms:
        return "This Liang-Zeger variance has no covariate adjustment. The regression rows have one."
    return None


def data_obstacle(method: m.Method, fit: Fit, trial: Trial) -> str | None:
    """Why these data give the method no interval, if they do not."""
    if np.isnan(fit.variance):
        return (
            "The bound needs the variation within clusters, and no cluster of one arm shows it: "
            "each has one unit measured, or no SD."
        )
    # A lower bound of zero is a true statement, and no interval is built on it.
    if method != m.SHARP_LOWER and fit.std_error <= _ROUNDING * np.abs(trial.sample.mean).max():
        return "The variance estimate is zero, because the clusters within each arm do not differ."
    return None
