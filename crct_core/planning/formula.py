"""Power by formula: the variance each method will report, against the variance its estimate has."""

from dataclasses import dataclass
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
from crct_core.formulas.variance import satterthwaite
from crct_core.planning.design import Design
from crct_core.planning.freedom import variance_pieces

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
    units: Values
    effect: Values

    @classmethod
    def of(cls, design: Design) -> "Point":
        return cls(*design.arm_sizes(design.clusters), design.units_per_cluster, design.effect)


@dataclass(frozen=True)
class Forecast:
    reported: Array  # the standard error that the method is expected to report
    true: Array  # the estimate's own standard deviation
    df: Array  # of the method's quantile; infinite for the normal
    noise_df: Array  # of the reported variance, whichever quantile is used
    parts: ExactVariance

    def power(self, design: Design, effect: Values) -> Array:
        """P(|X| > quantile · reported/true), X normal or noncentral t, centred on τ/true."""
        true = np.maximum(self.true, 1e-9 * self.reported)
        threshold = critical_value(design.alpha / design.sides, self.df) * divide(self.reported, true, 1)
        centre = divide(np.abs(effect), true, np.inf)
        power = _upper_tail(threshold, centre, self.df)
        return np.minimum(power + _upper_tail(threshold, -centre, self.df), 1) if design.sides == 2 else power

    def coverage(self, design: Design) -> Array:
        """Roughly how often the interval covers: its standard error is itself estimated, on `noise_df`."""
        reach = critical_value(design.alpha / design.sides, self.df) * divide(
            self.reported, self.true, np.inf
        )
        return 1 - design.sides * special.stdtr(self.noise_df, -reach)


def power_at(design: Design, method: m.Method, point: Point) -> Array:
    return forecast(design, method, point).power(design, point.effect)


def forecast(
    design: Design, method: m.Method, point: Point, *, population: Values = None, best_case: bool = False
) -> Forecast:
    """The keywords are for bounding a search: another C, and the most df and credit that can be had."""
    clusters = design.retained(point.treated), design.retained(point.control)
    if population is None:
        population = design.population(point.treated + point.control)
    spread, noise, effect_spread = _population_moments(design, method.estimator, point)
    parts = exact_parts(
        spread=spread, noise=noise, clusters=clusters, effect_spread=effect_spread, population=population
    )

    ratio = method.estimator == m.HAJEK
    treated, control = (
        Moments(count, between + within, within)
        for count, between, within in zip(clusters, spread, noise, strict=True)
    )
    pieces = variance_pieces((treated.variance, control.variance), clusters, design.size_cv * ratio)
    df = pieces.total_df if ratio else satterthwaite(pieces.variance, pieces.df)
    if best_case:
        df = pieces.df.sum(axis=-1)
    highest = np.sqrt(treated.spread * control.spread)
    earned = (np.minimum(*clusters) >= LARGE_ARM) & (best_case | _spreads_differ(treated, control))
    variances = bounds.variances(treated, control, highest, -highest, population, earned)
    true = np.maximum(parts.total, 0)
    residual_df = clusters[0] + clusters[1] - 2
    if method.estimator == "textbook":
        reported = true = variances["conservative"]
        df = residual_df - design.covariate_count
    else:
        reported = true if method == m.HAJEK_EXACT else variances[method.variance]
    if ratio and design.covariate_count:
        # Estimating the slopes adds to the true variance, and the analysis reports that addition.
        shrinkage = df_factor(residual_df, design.covariate_count)
        inflation = expected_imbalance(residual_df, design.covariate_count)
        reported, true, df = reported * inflation, true * inflation, np.maximum(df * shrinkage, 1)
        parts = ExactVariance(
            *(inflation * part for part in (parts.assignment, parts.cluster_sampling, parts.unit_sampling))
        )
    normal = method in m.NORMAL_METHODS or method in (m.TEXTBOOK_Z, m.HAJEK_EXACT)
    return Forecast(
        np.sqrt(reported), np.sqrt(true), np.asarray(np.inf if normal else df, dtype=float), df, parts
    )


def _population_moments(
    design: Design, estimator: str, point: Point
) -> tuple[tuple[Values, Values], tuple[Values, Values], Values]:
    """(σ_1², σ_0²), (W_1, W_0) and σ_τ²."""
    totals = estimator == m.HORVITZ_THOMPSON
    size = design.mean_size(point.units)  # N̄
    inequality = 1 + design.size_cv**2  # A
    fixed_number = (design.sampling == "number") & (point.units < size)
    per_unit = np.where(fixed_number, inequality, 1) / (point.units * (1 - design.unit_loss))  # B
    effect_sd = 0.0 if estimator == "textbook" else design.effect_sd

    means = design.control_mean + point.effect, design.control_mean
    total = [design.outcome_variance(mean) for mean in means]
    between = [np.sqrt(design.icc * each * (1 if totals else 1 - design.r2_cluster)) for each in total]
    within = [(1 - design.icc) * each * (1 if totals else 1 - design.r2_unit) for each in total]
    levels = (
        between[0] ** 2 + effect_sd**2 + 2 * design.effect_correlation * between[0] * effect_sd,
        between[1] ** 2,
    )
    from_sizes = design.size_cv**2 if totals else 0.0
    spread = [inequality * levels[arm] + within[arm] / size + from_sizes * means[arm] ** 2 for arm in (0, 1)]
    noise = [(per_unit - 1 / size) * each for each in within]
    effect_spread = (
        inequality * (effect_sd**2 + (between[0] - between[1]) ** 2) + from_sizes * point.effect**2
    )
    return (spread[0], spread[1]), (noise[0], noise[1]), effect_spread


def _spreads_differ(treated: Moments, control: Moments) -> Array:
    """The credit's third condition, for normal scores: E e⁴ = 3 s⁴. Such scores always meet the second."""
    share = treated.clusters / (treated.clusters + control.clusters)
    second, fourth = (share * treated.spread**k + (1 - share) * control.spread**k for k in (1, 2))
    gap = treated.spread - control.spread
    return clearly_apart(gap, 3 * fourth - second**2, treated.clusters, control.clusters)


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
