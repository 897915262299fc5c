"""Repeat a trial on one population, and see how each method does."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from crct_core import methods as m
from crct_core.arrays import Array
from crct_core.formulas.estimators import Estimators
from crct_core.formulas.intervals import Fit
from crct_core.records import json_ready
from crct_core.simulation.population import Population
from crct_core.simulation.sampling import Scheme, draw_trials
from crct_core.simulation.tally import Average, Progress, batches, covers, generator, joined

LEVEL = 0.95
METHODS = tuple(each for each in m.ANALYSIS_METHODS if each not in (m.SIZE_ADJUSTED, m.BLOCKWISE))
_BATCH_UNITS = 1_500_000
_BATCH_CLUSTERS = 100_000


@dataclass(frozen=True)
class Performance:
    """One method over the replications. A name ending in `_error` is a Monte Carlo standard error.

    `exact_sd` is exact for Horvitz-Thompson, and the large-sample value for the other estimators.
    """

    estimator: str
    variance: str
    mean_estimate: float
    bias: float
    bias_error: float
    sd_estimate: float
    sd_estimate_error: float
    exact_sd: float
    mean_std_error: float
    mean_std_error_error: float
    coverage: float
    coverage_error: float
    width: float
    width_error: float
    power: float
    power_error: float


@dataclass(frozen=True)
class Study:
    """The result of `simulate`."""

    true_effect: float
    exact_std_error: float
    replications: int
    methods: tuple[Performance, ...]
    _fits: dict[m.Method, Fit] = field(repr=False, compare=False)

    @property
    def table(self) -> pd.DataFrame:
        return pd.DataFrame(json_ready(self.methods))

    def to_dict(self) -> dict[str, Any]:
        return json_ready(
            {
                name: getattr(self, name)
                for name in ("true_effect", "exact_std_error", "replications", "methods")
            }
        )


def performance(study: Study, method: m.Method) -> Performance:
    return next(row for row in study.methods if (row.estimator, row.variance) == method)


def run_study(
    population: Population,
    scheme: Scheme,
    replications: int,
    seed: int,
    methods: Sequence[m.Method] = METHODS,
    progress: Progress | None = None,
) -> Study:
    """A method that some replication cannot compute (a bound, with one unit a cluster) is left out."""
    measured, layout = scheme.measured(population), scheme.layout(population)
    exact = {
        name: max(population._variance(name, scheme.treated, scheme.control, measured).total, 0) ** 0.5
        for name in (m.HORVITZ_THOMPSON, m.HAJEK, m.DIFFERENCE_IN_MEANS)
    }
    rng = generator(seed, stream=1)
    units = (scheme.treated + scheme.control) * population._sizes.mean()
    size = int(min(_BATCH_UNITS / units, _BATCH_CLUSTERS / len(measured)))
    found: dict[m.Method, list[Fit]] = {method: [] for method in methods}
    for count in batches(replications, size, progress):
        fitted = Estimators(draw_trials(population, scheme, count, rng), layout)
        for method in methods:
            found[method].append(m.fit(method, fitted))
    fits = {
        method: fit for method, each in found.items() if not np.isnan((fit := joined(each)).variance).any()
    }
    rows = tuple(
        _performance(method, fit, population.effect, exact[method.estimator]) for method, fit in fits.items()
    )
    return Study(population.effect, exact[m.HORVITZ_THOMPSON], int(replications), rows, fits)


def _performance(method: m.Method, fit: Fit, truth: float, exact_sd: float) -> Performance:
    half = fit.half_width(LEVEL)
    averages = {
        "bias": Average.of(fit.estimate - truth),
        "mean_std_error": Average.of(fit.std_error),
        "coverage": Average.of(covers(fit.estimate, half, truth)),
        "width": Average.of(2 * half),
        "power": Average.of(~covers(fit.estimate, half, 0)),
    }
    sd = float(np.std(fit.estimate, ddof=1))
    squares = Average.of((fit.estimate - fit.estimate.mean()) ** 2)
    figures: dict[str, Any] = {name: each.value for name, each in averages.items()}
    figures |= {f"{name}_error": each.error for name, each in averages.items()}
    return Performance(
        estimator=method.estimator,
        variance=method.variance,
        mean_estimate=float(fit.estimate.mean()),
        sd_estimate=sd,
        sd_estimate_error=squares.error / (2 * sd) if sd else 0.0,
        exact_sd=exact_sd,
        **figures,
    )


def first_intervals(study: Study, method: m.Method, count: int = 100) -> pd.DataFrame:
    fit = Fit(*(part[:count] for part in study._fits[method]))
    half = fit.half_width(LEVEL)
    return pd.DataFrame(
        {"estimate": fit.estimate, "margin": half, "covers": covers(fit.estimate, half, study.true_effect)}
    )


def normal_limit(mean: float, sd: float) -> tuple[Array, Array]:
    """The normal density out to four standard deviations."""
    z = np.linspace(-4, 4, 161)
    return mean + sd * z, np.exp(-(z**2) / 2) / (sd * np.sqrt(2 * np.pi))


def bound_convergence(
    population: Population, scheme: Scheme, seed: int, replications: int = 100
) -> pd.DataFrame:
    """The estimated bounds as multiples of the exact standard error, as the trial grows.

    The population grows with it, by repeating its clusters, so that the sampling fractions stay put.
    """
    sampled, available = scheme.treated + scheme.control, len(population._sizes)
    shuffled = generator(seed, stream=2).permutation(available)
    rows = []
    for clusters in (10, 20, 40, 80, 160, 320, 640):
        if clusters > 40 and clusters * scheme.measured(population).mean() > 200_000:
            break
        treated = int(np.clip(round(clusters * scheme.treated / sampled), 2, clusters - 2))
        grown = population._select(np.resize(shuffled, round(clusters * available / sampled)))
        larger = replace(scheme, treated=treated, control=clusters - treated)
        study = run_study(grown, larger, replications, seed, (m.SHARP_UPPER, m.SHARP_LOWER))
        for method, fit in study._fits.items() if study.exact_std_error else ():
            rows.append(
                (
                    clusters,
                    method.variance,
                    *np.quantile(fit.std_error / study.exact_std_error, [0.1, 0.5, 0.9]),
                )
            )
    return pd.DataFrame(rows, columns=["clusters", "bound", "low", "median", "high"])
