"""The counts by arm that CONSORT asks for, and the facts of the design that a methods section needs."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from crct_core.analysis.preparing.arms import arm_key
from crct_core.analysis.preparing.steps import Count
from crct_core.analysis.reducing.trial import Trial
from crct_core.measures import CONTINUOUS
from crct_core.methods import Features
from crct_core.notices import Severity


@dataclass(frozen=True)
class PreparationStep:
    """One step from the table to the rows analysed, and what it left in each arm."""

    step: str
    message: str
    treated_rows: int
    treated_clusters: int
    control_rows: int
    control_clusters: int
    severity: Severity


@dataclass(frozen=True)
class Facts:
    """How the trial was analysed, for those who put it in words."""

    features: Features
    pairs: int
    """Blocks with a single cluster in an arm."""
    all_pairs: bool
    blocks_pooled: bool
    population_clusters: int
    between_terms: tuple[str, ...]
    within_terms: tuple[str, ...]
    scored_terms: tuple[str, ...]
    regression_covariates: tuple[str, ...]
    """The columns that a regression or another model adjusts for."""
    constrained: bool


def facts(trial: Trial, alone: Trial, collinear: tuple[str, ...]) -> Facts:
    """`alone` is the trial again, or a domain taken as a trial of its own."""
    layout = trial.layout
    left_out = {each.fields["column"] for each in alone.notices if each.code == "covariate_left_out"}
    left_out |= set(collinear)
    return Facts(
        features=trial.features,
        pairs=int(layout.paired.sum()),
        all_pairs=bool((layout.counts == 2).all()),
        blocks_pooled=len(layout.counts) > 1 and not layout.stratified,
        population_clusters=int(layout.population_clusters.sum()),
        between_terms=trial.terms.between,
        within_terms=trial.terms.within,
        scored_terms=trial.terms.scored,
        regression_covariates=tuple(name for name in alone.spec.covariates if name not in left_out),
        constrained=trial.allocation is not None and trial.allocation.constraint is not None,
    )


def preparation(trial: Trial) -> tuple[PreparationStep, ...]:
    treated, control = map(arm_key, trial.arm_codes)
    return tuple(
        PreparationStep(
            step.code,
            step.message(),
            *step.by_arm.get(treated, Count(0, 0)),
            *step.by_arm.get(control, Count(0, 0)),
            step.severity,
        )
        for step in trial.steps
    )


def sample_counts(trial: Trial) -> dict[str, Any]:
    losses = trial.losses
    return {
        "rows_used": sum(trial.rows_used),
        "rows_dropped": sum(losses.rows) - sum(trial.rows_used) + losses.missing_arm,
        "rows_in_other_arms": losses.other_arms,
        "clusters": int(trial.present.sum()),
        "blocks": len(trial.block_names) if trial.layout.blocked else 0,
        "treated": _arm(trial, 0),
        "control": _arm(trial, 1),
    }


def _arm(trial: Trial, side: int) -> dict[str, Any]:
    seen, losses, members, origin = trial.observed, trial.losses, trial.arms[side], trial.sample.origin
    sizes, (mean, sd) = seen.size[members], seen.moments(members)
    events = None if trial.kind == CONTINUOUS else round(float(seen.events(origin)[members].sum()), 6)
    time = None if seen.time is None else float(seen.time[members].sum())
    take_up = None if trial.take_up is None else float(trial.shares[members] @ trial.take_up.mean[members])
    measured = int(seen.measured[members].sum())
    people = trial.participants[side] if trial.participants else None
    return {
        "label": trial.arm_codes[side],
        "name": trial.arm_names[side],
        "clusters": int(members.sum()),
        "clusters_lost": len(losses.lost_clusters[side]),
        "units_measured": measured,
        "participants": people if trial.spec.pools_rounds else measured,
        "units": float(sizes.sum()),
        "size_min": float(sizes.min()),
        "size_median": float(np.median(sizes)),
        "size_max": float(sizes.max()),
        "mean": float((trial.hajek.treated, trial.hajek.control)[side].value) + origin,
        "crude_mean": mean + origin if time is None or events is None else events / time,
        "sd": sd if time is None and not np.isnan(sd) else None,
        "events": events,
        "person_time": time,
        "take_up": take_up,
        "rows_used": trial.rows_used[side],
        "rows_dropped": losses.rows[side] - trial.rows_used[side],
        "missing_outcome": losses.missing_outcome[side],
        "missing_cluster": losses.missing_cluster[side],
    }
