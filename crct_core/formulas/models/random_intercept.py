"""Maximum likelihood for the logistic and Poisson models with a normal random intercept of SD σ."""

import numpy as np

from crct_core.arrays import Array
from crct_core.formulas.models.arrow import Arrow
from crct_core.formulas.models.design import Design
from crct_core.formulas.models.families import Family
from crct_core.formulas.models.independent import Independent
from crct_core.formulas.models.quadrature import Derivatives, Quadrature
from crct_core.formulas.models.records import FitFailure

_STEPS = 100
_HALVINGS = 20
_ROUGHEST = 0.02
"""Beyond this, at a σ of about 5, the peak and its standard errors are artefacts of the quadrature."""


def fit_random_intercept(start: Independent, family: Family) -> tuple[Array, Array, float]:
    """The slopes, their variances, and σ.

    Where every cluster is one yes or no, σ cannot be told from the scale of the slopes, and is taken as 0.
    """
    design, predictor = start.design, start.predictor
    residual, variance = (design.people * each for each in start.residual_and_variance(predictor))
    information = Arrow.of_rows(design.block_rows, design.columns, variance, residual).information
    at_zero = start.slopes, np.linalg.inv(information).diagonal(), 0.0
    means = design.clusters.mean(design.outcome, design.people)
    if ((means == 0) | (means == family.highest)).all():
        if design.sizes.max() < 2:
            return at_zero
        raise FitFailure("uniform")

    # The likelihood can peak both at 0 and beyond it, so the search is made even where 0 is a peak.
    score, weight = design.clusters.sum(residual), design.clusters.sum(variance)
    excess = score**2 - weight
    moment = np.sum(excess / (1 + weight) ** 2) / np.sum((weight / (1 + weight)) ** 2)
    sd = float(np.sqrt(np.clip(moment, 0.3**2, 2**2)))
    guess = (sd * score / (1 + sd**2 * weight)).clip(-3, 3)
    as_zero = np.sqrt((1e-3 if excess.sum() <= 0 else 1e-9) / weight.max())
    point = Quadrature(design, family, start.intercepts, start.slopes, sd, guess)
    for _ in range(_STEPS):
        found = point.derivatives()
        equations = _equations(design, found)
        step, concave = _step(equations, point.sd)
        intercepts = equations.intercepts(step)
        gain = equations.gain(intercepts, step)
        if concave and gain < 1e-13:
            height = design.people @ family.log_likelihood(design.outcome, predictor)
            if excess.sum() <= 0 and height >= point.log_likelihood:
                return at_zero
            if found.roughness > _ROUGHEST:
                break
            variances = np.linalg.inv(equations.information).diagonal()
            return point.slopes + step[:-1], variances[:-1], float(point.sd + step[-1])
        if point.sd + step[-1] < as_zero:
            return at_zero
        point = _climb(design, point, intercepts, step)
    raise FitFailure("convergence")


def dispersion_within(design: Design, slopes: Array) -> float | None:
    """Σ (y − e)² over its Poisson expectation, where e shares each cluster's events out by the model.

    It is a ratio of sums, since Pearson's statistic explodes where an event ends a short follow-up. None
    where the rows do not show how counts vary within clusters.
    """
    clusters, people = design.clusters, design.people
    predictor = design.offset + slopes @ design.columns
    risk = np.exp(predictor - clusters.spread(np.maximum.reduceat(predictor, clusters.starts)))
    share = risk / clusters.spread(clusters.sum(people * risk))
    expected = share * clusters.spread(clusters.sum(people * design.outcome))
    squares = people @ (design.outcome - expected) ** 2 + design.within.sum()
    assumed = people @ (expected * (1 - share))
    return float(squares / assumed) if assumed > 1e-6 and not np.isnan(squares) else None


def _equations(design: Design, found: Derivatives) -> Arrow:
    border, scores = design.blocks.sum(found.border), design.blocks.sum(found.scores)
    return Arrow(border[0], border[1:], found.information[1:, 1:], scores[0], scores[1:].sum(axis=1))


def _step(equations: Arrow, sd: float) -> tuple[Array, bool]:
    """Newton's step in the slopes and σ, and whether the likelihood is concave, as it is for a fixed σ."""
    information, score = equations.information, equations.score
    alone, with_sd = np.linalg.solve(information[:-1, :-1], np.array([score[:-1], information[:-1, -1]]).T).T
    rise = score[-1] - information[-1, :-1] @ alone
    curvature = information[-1, -1] - information[-1, :-1] @ with_sd
    change = min(max(rise / curvature, -0.9 * sd), sd) if curvature > 0 else (sd if rise > 0 else -sd / 2)
    return np.append(alone - with_sd * change, change), curvature > 0


def _climb(design: Design, point: Quadrature, intercepts: Array, step: Array) -> Quadrature:
    """As much of the step as does not lower the likelihood by more than rounding."""
    share = 5 / max(np.abs(design.predictor(intercepts, step[:-1])).max(), 5)
    floor = point.log_likelihood - 1e-10 - 1e-13 * abs(point.log_likelihood)
    for _ in range(_HALVINGS):
        moved = point.moved(share * intercepts, share * step[:-1], share * step[-1])
        if moved.log_likelihood >= floor:
            return moved
        share /= 2
    raise FitFailure("convergence")
