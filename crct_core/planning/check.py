"""Check the power formula: draw trials of the design and run the real estimators on them.

Trials are drawn as cluster summaries, which is all that the estimators see. Sizes are gamma. A
continuous outcome is normal at both levels; a binary one is binomial around beta rates.
"""

from dataclasses import replace

import numpy as np
from scipy import special

from crct_core import methods as m
from crct_core.arrays import Array, divide
from crct_core.errors import InputError
from crct_core.formulas.estimators import Estimators
from crct_core.formulas.intervals import Fit, critical_value
from crct_core.formulas.sample import Layout, Sample
from crct_core.planning.design import Design
from crct_core.planning.formula import Point, forecast
from crct_core.simulation.sizes import gamma_sizes, round_at_random
from crct_core.simulation.tally import Average, Progress, batches, generator, joined

_BATCH_CELLS = 40_000
_MOST_CELLS = 2_000_000_000


def simulate_power(
    design: Design, methods: list[m.Method], replications: int, seed: int, progress: Progress | None = None
) -> dict[m.Method, tuple[Average, Average]]:
    """Each method's power and coverage. Coverage is of the effect in each trial's own population."""
    cells = design.clusters * (design.covariate_count + 1)
    if cells * replications > _MOST_CELLS:
        raise InputError(
            f"Simulating {design.clusters:,} clusters {replications:,} times would take hours. Ask for fewer."
        )
    rng = generator(seed)
    fits: dict[m.Method, list[Fit]] = {method: [] for method in methods}
    truths = []
    for count in batches(replications, _BATCH_CELLS // cells, progress):
        plain, adjusted, layout, truth = _draw(design, count, rng)
        fitted = Estimators(plain, layout), Estimators(adjusted, layout)
        truths.append(truth)
        for method in methods:
            fits[method].append(_fit(design, method, fitted[method.estimator != m.HORVITZ_THOMPSON]))
    return {method: _rates(design, joined(each), np.concatenate(truths)) for method, each in fits.items()}


def _fit(design: Design, method: m.Method, fitted: Estimators) -> Fit:
    if method in m.ANALYSIS_METHODS:
        fit = m.fit(method, fitted)
        # With one unit a cluster there is no bound, and the analyst falls back on the conservative variance.
        fallback = m.fit(m.Method(method.estimator, "conservative"), fitted).variance
        return fit._replace(variance=np.where(np.isnan(fit.variance), fallback, fit.variance))
    expected = forecast(design, method, Point.of(design))
    fit = m.fit(m.HAJEK_CONSERVATIVE, fitted)._replace(df=expected.df)
    return fit._replace(variance=expected.true**2) if method == m.HAJEK_EXACT else fit


def _rates(design: Design, fit: Fit, truth: Array) -> tuple[Average, Average]:
    margin = critical_value(design.alpha / design.sides, fit.df) * fit.std_error

    def beyond(difference: Array) -> Array:
        return (
            np.abs(difference) if design.sides == 2 else np.copysign(1, design.effect) * difference
        ) > margin

    return Average.of(beyond(fit.estimate)), Average.of(~beyond(fit.estimate - truth))


def _draw(design: Design, count: int, rng: np.random.Generator) -> tuple[Sample, Sample, Layout, Array]:
    """Trials without and with their covariates, their layout, and their populations' effects."""
    arms = [int(design.retained(arm)) for arm in design.arm_sizes(design.clusters)]
    shape = (count, sum(arms))
    population = design.population(design.clusters)
    mean_size = design.mean_size(design.units_per_cluster)
    size = gamma_sizes(mean_size, design.size_cv, shape, rng)
    measured = _measured(design, size, rng)

    # The clusters outside the trial enter only through their total size and total effect.
    outside = population - sum(arms)
    outside_units = (
        gamma_sizes(mean_size * outside, design.size_cv / np.sqrt(outside), (count,), rng) if outside else 0
    )
    units = size.sum(axis=-1) + outside_units
    level = rng.standard_normal(shape)
    tied = design.effect_correlation
    deviation = design.effect_sd * (tied * level + np.sqrt(1 - tied**2) * rng.standard_normal(shape))
    outside_effect = (
        design.effect_sd * mean_size * np.sqrt(outside * (1 + design.size_cv**2)) * rng.standard_normal(count)
    )
    # Each population is shifted to have the planned effect, as the formula assumes.
    shift = (np.sum(size * deviation, axis=-1) + outside_effect) / units
    deviation -= shift[:, None]

    layout = Layout.simple(arms[0], arms[1], population, units)
    arm_mean = design.control_mean + design.effect * layout.treated
    untreated = _cluster_means(design, design.control_mean, level)
    planned = _cluster_means(design, design.control_mean + design.effect, level)
    treated = np.clip(planned + deviation, 0, 1) if design.binary else planned + deviation
    truth = design.effect + np.sum(size * (treated - untreated - design.effect - deviation), axis=-1) / units
    centre = np.where(layout.treated, treated, untreated)

    total = design.outcome_variance(arm_mean)
    within = (1 - design.icc) * total
    if design.binary:
        mean = rng.binomial(measured.astype(int), centre) / measured
        variance = divide(measured * mean * (1 - mean), measured - 1)
    else:
        mean = centre + np.sqrt(within / measured) * rng.standard_normal(shape)
        variance = divide(within * rng.chisquare(np.maximum(measured - 1, 1)), measured - 1)
    plain = Sample(measured, size, mean, variance)

    # A covariate with slope 1 that explains a share R² of u is R² u plus noise of variance R²(1 − R²) Var(u).
    explained = sum(
        share * part + np.sqrt(share * (1 - share) * spread) * rng.standard_normal(shape)
        for share, part, spread in (
            (design.r2_cluster, np.where(layout.treated, planned, untreated) - arm_mean, design.icc * total),
            (design.r2_unit, mean - centre, within / measured),
        )
    )
    adjusted = replace(plain, variance=variance * (1 - design.r2_unit))
    if not design.covariate_count:
        return plain, replace(adjusted, mean=mean - explained), layout, truth
    covariates = rng.standard_normal((*shape, design.covariate_count))
    if np.any(explained):
        covariates[..., 0] = explained / np.std(explained)
    return plain, replace(adjusted, covariates=covariates), layout, truth


def _measured(design: Design, size: Array, rng: np.random.Generator) -> Array:
    share = design.units_per_cluster / design.mean_size(design.units_per_cluster)
    wanted = (
        size * share
        if design.sampling == "fraction" or share == 1
        else np.minimum(design.units_per_cluster, size)
    )
    approached = round_at_random(wanted, rng).astype(int)
    return np.maximum(rng.binomial(approached, 1 - design.unit_loss), 1).astype(float)


def _cluster_means(design: Design, mean: float, level: Array) -> Array:
    """Cluster means with the design's ICC around `mean`, in the order of the standard normal `level`."""
    if not design.binary or design.icc < 1e-8:
        return mean + np.sqrt(design.icc * design.outcome_variance(mean)) * level * (not design.binary)
    if design.icc == 1:
        return (special.ndtr(level) > 1 - mean).astype(float)
    precision = 1 / design.icc - 1
    return special.betaincinv(mean * precision, (1 - mean) * precision, special.ndtr(level))
