"""Analyse one outcome of a cluster randomized trial."""

from typing import Any

import numpy as np
import pandas as pd

from crct_core import methods as m
from crct_core.analysis.assumptions import describe
from crct_core.analysis.availability import data_obstacle, design_obstacle, recommended_method
from crct_core.analysis.cautions import cautions
from crct_core.analysis.comparisons import differences
from crct_core.analysis.diagnostics import decompose, decompose_hajek, diagnose
from crct_core.analysis.options import Columns, Options, as_names
from crct_core.analysis.result import Analysis, Unavailable, make_interval
from crct_core.analysis.trial import Trial, read_trial
from crct_core.errors import InputError
from crct_core.formulas.estimators import Estimators


def analyze(
    data: pd.DataFrame,
    *,
    outcome: str,
    treatment: str,
    cluster: Columns | None = None,
    cluster_size: str | None = None,
    population_clusters: int | None = None,
    population_units: float | None = None,
    treated: Any = None,
    control: Any = None,
    block: Columns | None = None,
    covariates: Columns | None = (),
    estimand: str = "participant",
    level: float = 0.95,
    frame: pd.DataFrame | None = None,
    frame_size: str | None = None,
    sampling_probability: str | None = None,
    units_measured: str | None = None,
    outcome_sd: str | None = None,
    out_of: str | None = None,
) -> Analysis:
    """Estimate the average treatment effect, with every interval that applies to the design.

    `outcome`, `treatment` and `cluster` name columns of `data`; several columns may together identify
    a cluster or a `block`. `treated` and `control` name the arms where their labels do not say.

    `cluster_size` (N_c) is the column of units in the whole cluster; without it the rows are the whole
    cluster. `population_clusters` (C) and `population_units` (N) describe a population that the
    clusters were sampled from; without them the effect is for the trial's own clusters. A `frame`
    lists that population instead, with its sizes in `frame_size` or `cluster_size`.

    For one row a cluster, `outcome` is the cluster's mean, with `units_measured` and, if known,
    `outcome_sd`; or it is a count of events `out_of` a total.

    Raises `InputError` for input that cannot be analysed.
    """
    options = Options(
        outcome=outcome,
        treatment=treatment,
        cluster=as_names(cluster),
        cluster_size=cluster_size,
        population_clusters=population_clusters,
        population_units=population_units,
        treated=treated,
        control=control,
        block=as_names(block),
        covariates=as_names(covariates),
        estimand=estimand,
        level=level,
        frame=frame,
        frame_size=frame_size,
        sampling_probability=sampling_probability,
        units_measured=units_measured,
        outcome_sd=outcome_sd,
        out_of=out_of,
    )
    return _analyze_trial(read_trial(data, options))


def _analyze_trial(trial: Trial) -> Analysis:
    fitted = Estimators(trial.sample, trial.layout, trial.unit_rows)
    best = recommended_method(trial)
    intervals, unavailable = [], []
    for method in m.ANALYSIS_METHODS[:10]:
        reason = design_obstacle(method, trial)
        if reason is None:
            fit = m.fit(method, fitted)
            reason = data_obstacle(method, fit, trial)
        if reason is None:
            intervals.append(make_interval(method, fit, trial.options.level, method == best))
        elif method == best:
            raise InputError(
                f"The outcome '{trial.options.outcome}' gives a difference of {float(fit.estimate):.6g} "
                "between the arms, but it never varies from cluster to cluster once the design is allowed "
                "for, so no interval can be built. Check that it is the right column, and that no covariate "
                "is a copy of it."
            )
        else:
            unavailable.append(Unavailable(*method, reason))

    available = {(row.estimator, row.variance) for row in intervals}
    decomposition = {m.HAJEK: decompose_hajek(fitted.hajek, float(m.fit(best, fitted).variance))}
    if m.HT_CONSERVATIVE in available:
        bounded = m.SHARP_UPPER in available
        bound = m.SHARP_UPPER if bounded else m.HT_CONSERVATIVE
        decomposition[m.HORVITZ_THOMPSON] = decompose(fitted.horvitz_thompson, bound.variance, bounded)
    return Analysis(
        intervals=tuple(intervals),
        unavailable=tuple(unavailable),
        warnings=(*trial.notices, *cautions(trial)),
        assumptions=tuple(describe(trial)),
        notes=tuple(differences(trial, fitted, intervals)),
        diagnostics=diagnose(trial),
        decomposition=decomposition,
        sample=_counts(trial, fitted),
        _trial=trial,
    )


def _counts(trial: Trial, fitted: Estimators) -> dict[str, Any]:
    sample, losses, treated = trial.sample, trial.losses, trial.layout.treated
    arms = {}
    for index, (role, label, members, mean) in enumerate(
        (
            ("treated", trial.treated_label, treated, fitted.hajek.treated.value + sample.origin),
            ("control", trial.control_label, ~treated, fitted.hajek.control.value + sample.origin),
        )
    ):
        sizes = sample.size[members]
        arms[role] = {
            "label": label,
            "clusters": int(members.sum()),
            "clusters_lost": len(losses.lost_clusters[index]),
            "units_measured": int(sample.measured[members].sum()),
            "units": float(sizes.sum()),
            "size_min": float(sizes.min()),
            "size_median": float(np.median(sizes)),
            "size_max": float(sizes.max()),
            "mean": float(mean),
            "rows_used": trial.rows_used[index],
            "rows_dropped": losses.rows[index] - trial.rows_used[index],
            "missing_outcome": losses.missing_outcome[index],
            "missing_cluster": losses.missing_cluster[index],
        }
    return {
        "rows_used": sum(trial.rows_used),
        "rows_dropped": sum(losses.rows) - sum(trial.rows_used) + losses.missing_arm,
        "rows_in_other_arms": losses.other_arms,
        "clusters": len(treated),
        "blocks": len(trial.block_names) if trial.layout.blocked else 0,
        **arms,
    }
