"""Power by formula: the variance each method will report, against the variance its estimate has."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import special

from crct_core import methods as m
from crct_core.arrays import Array, Values, divide
from crct_core.formulas import bounds
from crct_core.formulas.adjustment import df_factor, expected_imbalance
from crct_core.formulas.credit import clearly_apart
from crct_core.formulas.exact import ExactVariance, exact_parts
from crct_core.formulas.intervals import critical_value
from crct_core.formulas.sample import LARGE_ARM
from crct_core.formulas.scores import Moments
from crct_core.measures import RATE
from crct_core.planning.design import Design
from crct_core.planning.freedom import Arms, planned_df, textbook_df
from crct_core.planning.moments import TEXTBOOK, population_moments

METHODS = (
    m.TEXTBOOK_Z,
    m.TEXTBOOK_T,
    m.SHARP_UPPER,
    m.HT_CONSERVATIVE,
    m.HT_LIANG_ZEGER,
    m.HAJEK_CONSERVATIVE,
    m.HAJEK_TIGHTENED,
    m.HAJEK_EXACT,
)


class Point(NamedTuple):
    """The inputs that searches and charts vary. Each may be an array."""

    treated: Values
    control: Values
    exposure: Values
    effect: Values

    @classmethod
    def of(cls, design: Design) -> "Point":
        return cls(*design.arm_sizes(design.clusters), design.exposure, design.difference)


@dataclass(frozen=True)
class Forecast:
    reported: Array  # the standard error that the method is expected to report
    true: Array  # the estimate's own standard deviation
    df: Array  # of the method's quantile; infinite for the normal
    noise_df: Array  # of the reported variance, whichever quantile is used
    parts: ExactVariance

    def power(self, design: Design, effect: Values) -> Array:
        """P(|X| > quantile · reported/true), X normal or noncentral t, centred on τ/true.

        With a margin, X is centred on the distance from it, and only the upper tail counts.
        """
        true = np.maximum(self.true, 1e-9 * self.reported)
        threshold = critical_value(design.tail, self.df) * divide(self.reported, true, 1)
        centre = divide(design.distance(effect), true, np.inf)
        power = _upper_tail(threshold, centre, self.df)
        if design.rejects_both_ways:
            return np.minimum(power + _upper_tail(threshold, -centre, self.df), 1)
        return power

    def coverage(self, design: Design) -> Array:
        """Roughly how often the interval covers: its standard error is itself estimated, on `noise_df`."""
        reach = critical_value(design.tail, self.df) * divide(self.reported, self.true, np.inf)
        return 1 - design.sides * special.stdtr(self.noise_df, -reach)


def methods_for(design: Design) -> list[m.Method]:
    """The rows that the analysis of this design will have, with the textbook's and the exact one."""
    return [method for method in METHODS if m.obstacle(method, design.features) is None]


def power_at(design: Design, method: m.Method, point: Point) -> Array:
    return forecast(design, method, point).power(design, point.effect)


def power_of(design: Design, method: m.Method) -> float:
    return float(power_at(design, method, Point.of(design)))


def design_effect(design: Design) -> float:
    """The textbook variance over that of randomizing individuals, before blocks, covariates and loss."""
    bare = replace(design, r2_cluster=0.0, r2_unit=0.0, r2_block=0.0, unit_loss=0.0)
    moments = population_moments(bare, TEXTBOOK, design.exposure, design.difference)
    variances = np.array([design.variances(design.control_mean + each) for each in (design.difference, 0)])
    individual = variances[:, 1] if design.kind == RATE else variances.sum(axis=1)
    arms = np.array(design.arm_sizes(design.clusters))
    return float(
        design.exposure * np.sum(np.add(moments.spread, moments.noise) / arms) / np.sum(individual / arms)
    )


def forecast(
    design: Design, method: m.Method, point: Point, scale: Point | None = None, best: bool = False
) -> Forecast:
    """The last two are for bounding a search. The trial's own population and its number of blocks are taken
    from `scale`, and with `best` it has the most degrees of freedom and credit that it could.
    """
    scale = scale or point
    population = design.population(scale.treated + scale.control)
    clusters = design.analysed(point.treated, point.control, design.emptied(point.exposure))
    arms = point.treated, point.control
    stratified = design.stratified(*arms)
    moments = population_moments(
        design, method.estimator, point.exposure, point.effect, design.blocks(scale.treated), stratified
    )
    parts = exact_parts(
        spread=moments.spread,
        noise=moments.noise,
        clusters=clusters,
        effect_spread=moments.effect_spread,
        population=population,
    )
    # An arm expected to keep under two clusters counts as two, as much more spread out.
    treated, control = (
        Moments(
            np.maximum(count, 2), *(each * np.maximum(2 / count, 1) for each in (between + within, within))
        )
        for count, between, within in zip(clusters, moments.spread, moments.noise, strict=True)
    )
    reported = true = np.maximum(parts.total, 0)
    if method.estimator == TEXTBOOK:
        reported = true = bounds.conservative(treated, control)
        df = textbook_df(design, arms, point.exposure) - design.covariate_count
    else:
        if method != m.HAJEK_EXACT:
            reported = _variances(design, treated, control, arms, population, best)[method.variance]
            if design.paired:  # The spread of the pairs' differences takes in that of their effects.
                reported = reported + moments.block_effect_spread * design.cells[0] / clusters[0]
        weighted = method.estimator == m.HAJEK
        df = planned_df(design, arms, point.exposure, (treated.variance, control.variance), weighted, best)
        if weighted and design.covariate_count:
            # Estimating the slopes adds to the true variance, and the analysis reports that addition.
            # Pooled blocks are not in that regression, so what they explain is noise to it.
            residual_df = design.residual_df(*arms)
            inflation = expected_imbalance(residual_df, design.covariate_count)
            pooled = np.where(stratified, 0, sum(moments.block_spread[d] / clusters[d] for d in (0, 1)))
            reported, true = (each * inflation + (inflation - 1) * pooled for each in (reported, true))
            df = df * df_factor(residual_df, design.covariate_count)
    df = np.maximum(df, 1)
    normal = method in m.NORMAL_METHODS or method in (m.TEXTBOOK_Z, m.HAJEK_EXACT)
    return Forecast(np.sqrt(reported), np.sqrt(true), np.asarray(np.inf) if normal else df, df, parts)


def _variances(
    design: Design, treated: Moments, control: Moments, arms: Arms, population: Values, best: bool
) -> dict[str, Values]:
    """Every reported variance by name. Blocks have bounds only if they are large."""
    conservative = bounds.conservative(treated, control)
    bounded = design.stratified(*arms) if design.blocked else True
    if not np.any(bounded):
        return defaultdict(lambda: conservative)
    counts = [np.maximum(count, 1) for count in design.smallest_cells(*arms)]
    earned = (np.minimum(*counts) >= LARGE_ARM) & (
        best | _spreads_differ(treated.spread, control.spread, *counts)
    )
    highest = np.sqrt(treated.spread * control.spread)
    found = bounds.variances(treated, control, highest, -highest, population, earned)
    return {name: np.where(bounded, each, conservative) for name, each in found.items()}


def _spreads_differ(treated: Values, control: Values, *counts: Values) -> Array:
    """The credit's third condition, for normal scores: E e⁴ = 3 s⁴. Such scores always meet the second."""
    share = counts[0] / sum(counts)
    second, fourth = (share * treated**k + (1 - share) * control**k for k in (1, 2))
    return clearly_apart(treated - control, 3 * fourth - second**2, *counts)


def _upper_tail(threshold: Array, centre: Array, df: Array) -> Array:
    if np.isinf(df).all():
        return special.ndtr(centre - threshold)
    # The series for the noncentral t gives up far out in a tail. There the numerator is all but
    # constant or the tail all but empty, and the normal approximation to it is exact enough.
    approximate = special.ndtr(
        (centre - threshold * (1 - 1 / (4 * df))) / np.sqrt(1 + threshold**2 / (2 * df))
    )
    near = np.abs(centre) < 1000
    exact = special.nctdtr(df, -np.where(near, centre, 0), -np.where(near, threshold, 0))
    return np.where(near & ~np.isnan(exact), exact, approximate)
