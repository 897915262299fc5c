"""A model's fit in plain words: what it estimates, why it failed, and what is odd about it."""

from collections.abc import Iterator

import numpy as np

from crct_core.analysis.reducing.trial import Trial
from crct_core.arrays import Array
from crct_core.formulas.models import ModelFit
from crct_core.measures import BINARY, ODDS_RATIO, RATE, measure_name
from crct_core.methods import BLOCKWISE, HEADLINE_METHODS
from crct_core.notices import ADVICE, Notice
from crct_core.wording import counted, listed

MODEL_NAMES = {"identity": "linear model", "logit": "logistic model", "log": "Poisson model"}


def what_it_estimates(trial: Trial, measure: str, likeness: float | None) -> str:
    """A sentence or two on the headline's estimand. `likeness` is any fitted correlation or variance."""
    spec, method = trial.spec, HEADLINE_METHODS[trial.spec.method]
    name = measure_name(measure, trial.kind)
    if method.model is None:
        whose = (
            "over clusters, each counting alike"
            if spec.estimand == "cluster"
            else "over participants, each counting alike"
        )
        if trial.kind == RATE and spec.estimand != "cluster":
            whose = "over all person-time"
        elif spec.weights is not None and spec.estimand != "cluster":
            whose = "over participants, each counting by their weight"
        where = (
            "the population that was sampled"
            if trial.features.sampled_clusters
            else "the trial's own clusters"
        )
        text = f"This method estimates the effect of assignment as the {name}, averaged {whose}, in {where}."
        if method.row == BLOCKWISE:
            text += " With small blocks that holds only if the effect does not depend on cluster size."
        return text
    weighting = method.weighting
    if likeness == 0:
        weighting = "With no correlation within clusters in the fit, all that was measured counts alike"
    elif likeness is not None and likeness < 0:
        weighting = (
            "The fitted correlation is negative, so large clusters count for more than their share of "
            "participants, and it is not the participant average if the effect depends on cluster size"
        )
    if not method.fits_correlation and trial.model_weights is not None:
        weighting = "Participants count by their weights"
    elif not method.fits_correlation and trial.kind == RATE:
        weighting = "All person-time measured counts alike"
    if not method.fits_correlation and trial.layout.blocked:
        weighting += ", and blocks count most where their arms are nearest equal"
    alike = [
        *(["their cluster's level of risk"] if method.within_cluster else []),
        *(["their block"] if trial.layout.blocked else []),
        *(["the covariates"] if spec.covariates else []),
    ]
    if measure != ODDS_RATIO or not alike:
        return f"This method estimates one effect that is taken to hold for everyone. {weighting}."
    return (
        f"This method estimates the odds ratio among people alike in {listed(alike, show=str)}, which is "
        f"usually further from 1 than the odds ratio of the arms' overall risks. {weighting}."
    )


def failure_sentence(trial: Trial, cause: str) -> str:
    """Why there is no number, and what gives one."""
    by, (name,) = HEADLINE_METHODS[trial.spec.method].phrase, trial.spec.outcome
    design = "the design-based difference (--method design)"
    extreme = "no events, or only events" if trial.kind == BINARY else "no events"
    return {
        "separation": (
            f"No ratio can be estimated by {by}, because the outcome '{name}' is separated: an arm has "
            f"{extreme}, overall or once blocks, subgroups and covariates are allowed for, so the estimate "
            f"would be 0 or infinite. Report {design}, with the randomization test."
        ),
        "uniform": (
            f"No ratio within clusters can be estimated by {by}, because '{name}' never varies within a "
            "cluster. Use regression (--method regression), which compares the clusters."
        ),
        "convergence": (
            f"The fit of '{name}' by {by} did not converge, so it has no number to show. Adjust for fewer "
            f"covariates, or report {design}."
        ),
        "no_df": (
            f"Nothing is left from which to estimate the variance of '{name}' by {by}: the blocks and "
            f"covariates take up all the clusters, or the outcome is fitted exactly. Adjust for less, or "
            f"report {design}."
        ),
        "correlation": (
            f"The correlation of '{name}' within clusters cannot be fitted by {by}: clusters have one unit "
            "each, or it comes out as 1 or more. Use regression (--method regression), "
            "which needs none."
        ),
    }[cause]


def fit_notices(trial: Trial, fit: ModelFit, link: str, terms: Array) -> Iterator[Notice]:
    """`terms` name the covariates' columns, which follow the arm's."""
    model = MODEL_NAMES[link]
    if fit.at_zero and fit.between_variance is None:
        message = (
            f"In the {model}, the correlation within clusters came out more negative than clusters of these "
            "sizes allow, so it was taken as 0. The estimate is then that of a regression, and its standard "
            "error still allows for the clusters."
        )
        yield Notice("correlation_set_to_zero", message, ADVICE, link=link)
    elif fit.at_zero:
        message = (
            f"The {model} fitted the variance between clusters as 0, so its standard error is that of "
            "unclustered data, and only its degrees of freedom allow for the clusters. The true variance is "
            "seldom 0: report the design-based check beside it."
        )
        yield Notice("zero_between_variance", message, ADVICE, link=link)
    if fit.separated_rows:
        message = (
            f"In the {model}, {counted(fit.separated_rows, 'row')} in a block or a category whose outcomes "
            "are all alike say nothing of the effect, and so do not count in it."
        )
        yield Notice("separated_rows", message, ADVICE, link=link, rows=fit.separated_rows)
    elif len(dropped := np.setdiff1d(np.arange(len(terms)), np.asarray(fit.used) - 1)):
        message = (
            f"Left out of the model as collinear: {listed(terms[dropped], 20)}. Nothing is added to the arm, "
            "the blocks and the covariates listed earlier."
        )
        yield Notice("model_collinear", message, ADVICE, terms=tuple(terms[dropped]))


def left_out_of_subgroup(trial: Trial, alone: Trial) -> Iterator[Notice]:
    """What a subgroup loses when it is fitted `alone`, and keeps as a domain of the whole trial."""
    by = HEADLINE_METHODS[trial.spec.method].phrase
    for notice in alone.notices:
        if notice.code in ("block_left_out", "covariate_left_out") and notice not in trial.notices:
            yield notice.reworded(f"The subgroup is taken alone for its estimate by {by}. {notice.message}")
