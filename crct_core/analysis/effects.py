"""Ratios, standardized effects and complier effects, each a term of the recommended estimator."""

import numpy as np

from crct_core.analysis.availability import has_no_variance
from crct_core.analysis.reducing.trial import Trial
from crct_core.analysis.rows import Effect, UnavailableEffect, figures
from crct_core.formulas.complier import complier_effect
from crct_core.formulas.variance import Variance
from crct_core.measures import (
    BINARY,
    COMPLIER,
    CONTINUOUS,
    DIFFERENCE,
    MEASURES,
    RATIO,
    hedges_sd,
    measure_name,
)
from crct_core.methods import HAJEK_TIGHTENED, recommended
from crct_core.wording import significant

_UNMOVED = 1e-12


def wanted_measures(trial: Trial) -> list[str]:
    """Those asked for, in order; then the complier effect; then, for events, the ratio in any case."""
    wanted = list(trial.spec.measure)
    if trial.take_up is not None:
        wanted.append(COMPLIER)
    if trial.kind != CONTINUOUS:
        wanted.append(RATIO)
    return [each for each in dict.fromkeys(wanted) if each != DIFFERENCE]


def effects(trial: Trial) -> tuple[list[Effect], list[UnavailableEffect]]:
    """All that are wanted, but the difference."""
    spec = trial.spec
    found, unavailable = [], []
    for measure in wanted_measures(trial):
        if (reason := obstacle(trial, measure)) is not None:
            unavailable.append(UnavailableEffect(measure, reason))
        elif measure == COMPLIER:
            fit, *rest = complier_effect(trial.hajek, trial.received, spec.level)
            found.append(
                Effect(measure, float(fit.estimate), float(fit.std_error), float(fit.df), *map(float, rest))
            )
        else:
            found.append(design_effect(trial, measure))
    return found, unavailable


def design_effect(trial: Trial, measure: str) -> Effect:
    """With the recommended variance. It is for data that put no `obstacle` in its way."""
    variance, tightened = contrast(trial, measure), recommended(trial.features) == HAJEK_TIGHTENED
    fit = trial.hajek.tightened(variance) if tightened else variance.fit()
    return Effect(measure, *figures(fit, trial.spec.level, measure))


def contrast(trial: Trial, measure: str) -> Variance:
    """The effect on the scale of the measure's link, with its conservative variance."""
    return trial.hajek.variance(MEASURES[measure].contrast(trial.hajek, standard_deviation(trial, measure)))


def standard_deviation(trial: Trial, measure: str) -> float:
    """What the measure divides the outcome by: 1, unless it is standardized."""
    if (whose := MEASURES[measure].per_sd) is None:
        return 1.0
    treated, control = (trial.observed.moments(arm)[1] for arm in trial.arms)
    if whose == "control":
        return control
    one, zero = (float(trial.observed.measured[arm].sum()) for arm in trial.arms)
    return hedges_sd((one, zero), (treated, control))


def obstacle(trial: Trial, measure: str) -> str | None:
    """Why these data do not give the effect, if they do not."""
    start = f"The {measure_name(measure, trial.kind)} is unavailable:"
    if measure == COMPLIER and abs(trial.received.effect.term.value) <= _UNMOVED:
        return (
            f"{start} the arms do not differ in '{trial.spec.received}'. Check that it is the treatment "
            "received."
        )
    if measure in MEASURES and (problem := _undefined(trial, measure)):
        return f"{start} {problem} The difference between the arms is still given."
    if has_no_variance(trial):
        return f"{start} the clusters within each arm do not differ, so it has no interval."
    return None


def lacks_sd(trial: Trial, measure: str) -> str | None:
    """Why a standardized measure has nothing to divide by, if it has not."""
    if (sd := standard_deviation(trial, measure)) > 0:
        return None
    where = "the control arm" if MEASURES[measure].per_sd == "control" else "the arms"
    if np.isnan(sd):
        return f"the SD in {where} is not known. Name the column of each cluster's SD (--outcome-sd)."
    return f"the outcome does not vary in {where}."


def _undefined(trial: Trial, name: str) -> str | None:
    measure, origin = MEASURES[name], trial.sample.origin
    if problem := lacks_sd(trial, name):
        return problem
    for role, members, term in zip(
        ("treated", "control"), trial.arms, (trial.hajek.treated, trial.hajek.control), strict=True
    ):
        crude, mean = trial.observed.moments(members)[0] + origin, float(term.value) + origin
        if trial.kind != CONTINUOUS and not measure.defined(crude):
            return (
                f"the {role} arm has no events."
                if crude <= 0 or trial.kind != BINARY
                else f"everyone in the {role} arm has the event."
            )
        if not measure.defined(mean):
            low, high = measure.limits
            wanted = f"above {low:g}" if np.isinf(high) else f"between {low:g} and {high:g}"
            adjusted = "adjusted " * trial.features.adjusted
            return f"the {role} arm's {adjusted}mean is {significant(mean)}, and it needs means {wanted}."
    return None
