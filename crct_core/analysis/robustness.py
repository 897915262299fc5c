"""What an analyst looks at before trusting a result: single clusters, baseline balance, assumptions."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from crct_core import methods as m
from crct_core.analysis.availability import recommended_method
from crct_core.analysis.covariates import terms
from crct_core.analysis.diagnostics import arm_shares
from crct_core.analysis.options import Columns, as_names
from crct_core.analysis.result import Analysis, make_interval
from crct_core.analysis.trial import read_trial_with_rows
from crct_core.arrays import Array, divide, weighted_mean
from crct_core.formulas.bounds import quantile_function
from crct_core.formulas.credit import term_scores
from crct_core.formulas.estimators import Estimators

_FRACTIONS = (1.0, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1, 0.05, 0.01)


def cluster_table(result: Analysis) -> pd.DataFrame:
    """One row a cluster, with the recommended estimate when that cluster is left out.

    Covariate slopes stay at their full-sample values. A block that loses an arm goes with the cluster.
    """
    trial = result._trial
    sample, layout = trial.sample, trial.layout
    mean, weights = Estimators(sample, layout).hajek.means, layout.weights(sample)
    cell = 2 * layout.block + layout.treated
    totals, masses = np.bincount(cell, weights * mean), np.bincount(cell, weights)
    levels = totals / masses
    effects = levels[1::2] - levels[::2]
    alone = np.bincount(cell)[cell] == 1
    shift = (
        divide(totals[cell] - weights * mean, np.where(alone, 0, masses[cell] - weights), 0) - levels[cell]
    )
    new_effect = effects[layout.block] + np.where(layout.treated, shift, -shift)

    mass = np.ones(1) if layout.block_totals is None else layout.block_totals
    old_mass = new_mass = mass[layout.block]
    if layout.blocked and trial.options.frame is None:  # The population is the trial, so it shrinks too.
        new_mass = old_mass - layout.counts_for(sample)
    new_mass = np.where(alone, 0, new_mass)
    without = divide(
        mass @ effects - old_mass * effects[layout.block] + new_mass * new_effect,
        mass.sum() - old_mass + new_mass,
    )
    return pd.DataFrame(
        {
            "cluster": trial.cluster_names,
            "treated": layout.treated,
            "size": sample.size,
            "measured": sample.measured,
            "mean": sample.mean + sample.origin,
            "estimate_without": without,
        }
    )


def score_quantiles(result: Analysis, estimator: str) -> tuple[Array, Array] | None:
    """The treated and control quantile functions behind the bound. None where no single pair gives it."""
    trial = result._trial
    if estimator not in result.decomposition or trial.sample.probability is not None:
        return None
    fitted, layout = Estimators(trial.sample, trial.layout), trial.layout
    if layout.blocked:
        return None
    scores: Any = [term_scores(fitted.hajek.effect.term, arm[0]) for arm in layout.shapes[0][1:]]
    if estimator != m.HAJEK:
        scores = fitted.horvitz_thompson.scores
    return None if scores is None else (quantile_function(scores[0]), quantile_function(scores[1]))


def balance(
    result: Analysis, data: pd.DataFrame, columns: Columns, frame: pd.DataFrame | None = None
) -> pd.DataFrame:
    """Baseline means by arm among the rows analysed, weighted as the recommended estimate is."""
    trial, groups, order = read_trial_with_rows(
        data, replace(result._trial.options, covariates=(), frame=frame)
    )
    cluster = np.argsort(order)[groups.codes]
    weight, treated = arm_shares(trial)[cluster] / groups.counts[groups.codes], trial.layout.treated[cluster]
    rows = []
    for term in (term for name in as_names(columns) for term in terms(groups, name, every_category=True)):
        known = ~np.isnan(term.values)
        (one, one_spread), (zero, zero_spread) = (
            _moments(term.values[known & arm].astype(float), weight[known & arm])
            for arm in (treated, ~treated)
        )
        spread = np.sqrt((one_spread + zero_spread) / 2)
        standardised = float(divide(one - zero, spread if spread > 1e-12 * abs(one) else 0))
        rows.append((term.name, one, zero, standardised, int((~known).sum())))
    return pd.DataFrame(
        rows, columns=["variable", "treated", "control", "standardised_difference", "missing"]
    )


def _moments(values: Array, weights: Array) -> tuple[float, float]:
    if not len(values):
        return np.nan, np.nan
    mean = float(weighted_mean(values, weights))
    return mean, float(weighted_mean((values - mean) ** 2, weights))


def sampling_sensitivity(result: Analysis) -> pd.DataFrame:
    """The recommended interval as each sampling fraction that was not given falls from 1.

    Sizes are scaled by one common factor, so the estimate does not move.
    """
    trial = result._trial
    options, sample, layout = trial.options, trial.sample, trial.layout
    cases: list[tuple[str, float, Estimators]] = []
    if sample.probability is None and options.population_clusters is None and options.frame is None:
        for share in _FRACTIONS:
            wider = replace(layout, population_clusters=layout.population_clusters / share)
            cases.append(("clusters", share, Estimators(sample, wider)))
    if sample.probability is None and not options.sizes_known:
        cases += [
            ("units", share, Estimators(replace(sample, size=sample.size / share), layout))
            for share in _FRACTIONS
        ]
    method = recommended_method(trial)
    rows: list[Any] = []
    for stage, share, fitted in cases:
        row = make_interval(method, m.fit(method, fitted), options.level, True)
        rows.append((stage, share, row.low, row.high, (row.high - row.low) / 2))
    return pd.DataFrame(rows, columns=["stage", "fraction", "low", "high", "margin"])
