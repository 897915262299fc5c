"""The fit that takes units as independent, from which every model starts. It finds any separation."""

from dataclasses import dataclass, replace

import numpy as np

from crct_core.arrays import Array
from crct_core.formulas.models.arrow import Arrow
from crct_core.formulas.models.design import Design, arrange
from crct_core.formulas.models.families import FAMILIES, Family
from crct_core.formulas.models.records import FitFailure, Link, ModelRows

_STEPS = 200


@dataclass(frozen=True)
class Independent:
    """With the identity link, the outcome becomes the residual in `unit`s, and the coefficients 0."""

    design: Design  # without the separated rows
    family: Family | None  # None for the identity link
    intercepts: Array
    slopes: Array
    all_sizes: Array  # each cluster's units, the separated ones too
    remains: Array  # whether each of those clusters is in `design`
    removed_slopes: Array | float = 0.0
    unit: float = 1.0

    @property
    def predictor(self) -> Array:
        return self.design.offset + self.design.predictor(self.intercepts, self.slopes)

    def residual_and_variance(self, predictor: Array) -> tuple[Array, Array]:
        if self.family is None:
            return self.design.outcome - predictor, np.ones(len(predictor))
        return self.family.residual_and_variance(self.design.outcome, predictor)


def fit_independent(rows: ModelRows, link: Link) -> Independent:
    if link == "identity":
        return _least_squares(_estimable(arrange(rows, float(rows.outcome[0]))))
    family, whole = FAMILIES[link], _estimable(arrange(rows))
    design, kept = whole, np.ones(len(whole.outcome), dtype=bool)
    while True:
        separated = _in_uniform_blocks(design, family)
        if not separated.any():
            intercepts, slopes, separated = _maximize(design, family)
        if not separated.any():
            remains = np.logical_or.reduceat(kept, whole.clusters.starts)
            return Independent(_estimable(design), family, intercepts, slopes, whole.sizes, remains)
        kept[kept] = ~separated
        # An effect stays finite only if the remaining rows tell it from every other column.
        effects_last = np.roll(np.arange(len(design.columns)), -design.protected)
        design = design.where(~separated).independent(effects_last)
        if design.protected < whole.protected:
            raise FitFailure("separation")


def _estimable(design: Design) -> Design:
    if design.between_df < 1 or not len(design.columns):
        raise FitFailure("no_df")
    return design


def _least_squares(design: Design) -> Independent:
    largest = np.abs(design.outcome).max() or 1.0
    outcome, mass = design.outcome / largest, design.mass
    residual, removed = outcome, np.zeros(len(design.columns))
    for _ in range(2):  # The second pass takes out the first one's rounding.
        intercepts, slopes = Arrow.of_rows(design.block_rows, design.columns, mass, mass * residual).solve()
        residual, removed = residual - design.predictor(intercepts, slopes), removed + slopes
    within = design.within / largest / largest
    spread = np.sqrt((design.people @ residual**2 + np.nansum(within)) / design.people.sum())
    if spread < 1e-13:
        raise FitFailure("no_df")
    return Independent(
        replace(design, outcome=residual / spread, within=within / spread**2),
        None,
        np.zeros_like(intercepts),
        np.zeros_like(slopes),
        design.sizes,
        np.ones(len(design.clusters), dtype=bool),
        removed * largest,
        float(spread * largest),
    )


def _in_uniform_blocks(design: Design, family: Family) -> Array:
    """The rows of blocks that have no events, or nothing else."""
    starts = design.block_rows.starts
    none = np.maximum.reduceat(design.outcome, starts) == 0
    only = np.minimum.reduceat(design.outcome, starts) == family.highest
    return design.block_rows.spread(none | only)


def _maximize(design: Design, family: Family) -> tuple[Array, Array, Array]:
    """Newton's method. Gives the intercepts, the slopes, and any rows that were found to be separated.

    Those rows' predictors go on moving by about 1 a step after the likelihood has stopped rising.
    """
    blocks, mass, outcome = design.block_rows, design.mass, design.outcome
    intercepts = family.link(blocks.sum(mass * outcome) / blocks.sum(mass * np.exp(design.offset)))
    slopes = np.zeros(len(design.columns))
    predictor = design.offset + blocks.spread(intercepts)
    at_limit = (outcome == 0) | (outcome == family.highest)
    negligible = 1e-10 * (mass @ family.variance(family.mean(predictor)))
    for _ in range(_STEPS):
        residual, variance = family.residual_and_variance(outcome, predictor)
        equations = Arrow.of_rows(blocks, design.columns, mass * variance, mass * residual)
        step = equations.solve(ridge=1e-13)
        change = design.predictor(*step)
        distance = np.abs(change)
        if distance.max() < 1e-8:
            return intercepts + step[0], slopes + step[1], np.zeros(len(outcome), dtype=bool)
        if equations.gain(*step) < negligible:
            moving = distance > 0.01
            if moving.any() and (at_limit & (np.abs(residual) < 2 * variance))[moving].all():
                return intercepts, slopes, moving
        share = _safe_share(design, family, predictor, change)
        intercepts, slopes = intercepts + share * step[0], slopes + share * step[1]
        predictor = predictor + share * change
    raise FitFailure("convergence")


def _safe_share(design: Design, family: Family, predictor: Array, change: Array) -> float:
    """Halve Newton's step until the likelihood rises, as it must once no predictor moves by over 1."""

    def height(share: float) -> float:
        return float(design.mass @ family.log_likelihood(design.outcome, predictor + share * change))

    share, longest = 1.0, np.abs(change).max()
    if longest > 1:
        start = height(0)
        while share * longest > 1 and height(share) < start:
            share /= 2
    return share
