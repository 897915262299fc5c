"""Repeat a trial on one population, and see how each method does."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from crct_core import methods as m
from crct_core.arrays import divide
from crct_core.display import Summarised
from crct_core.formulas.estimators import Estimators
from crct_core.formulas.exact import exact_parts
from crct_core.formulas.intervals import Fit
from crct_core.formulas.models import FitFailure
from crct_core.formulas.sample import Sample
from crct_core.records import json_ready
from crct_core.simulation.mixed import MIXED, fit_mixed
from crct_core.simulation.population import Population
from crct_core.simulation.sampling import Scheme, draw_trials
from crct_core.simulation.tally import Average, Progress, batches, covers, generator, joined
from crct_core.wording import format_for, significant

LEVEL = 0.95
METHODS = tuple(each for each in m.ANALYSIS_METHODS if each not in (m.SIZE_ADJUSTED, m.BLOCKWISE))
"""The rows of `simulate`."""
_BATCH_UNITS = 1_500_000
_FITTED_CLUSTERS = 50_000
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


@dataclass(frozen=True, repr=False)
class Study(Summarised):
    """The result of `simulate`: each method's performance over repeated trials on one population."""

    true_effect: float
    exact_std_error: float
    replications: int
    methods: tuple[Performance, ...]
    fits: Mapping[m.Method, Fit] = field(compare=False)
    """Each method's estimate, variance and degrees of freedom in every trial."""
    unit: str = ""
    """What the effect is measured in, where it has a name: 'percentage points'."""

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

    def performance(self, method: m.Method) -> Performance:
        return self.methods[list(self.fits).index(method)]

    def first_intervals(self, method: m.Method, count: int = 100) -> pd.DataFrame:
        fit = Fit(*(part[:count] for part in self.fits[method]))
        half = fit.half_width(LEVEL)
        return pd.DataFrame(
            {"estimate": fit.estimate, "margin": half, "covers": covers(fit.estimate, half, self.true_effect)}
        )

    def summary(self) -> list[str]:
        """What the bound did to the recommended interval; the truth; and how Fang and Ridder's own did."""
        effect = 0 if self._no_effect else self.true_effect
        truth = f"The true effect is {significant(effect)} {self.unit}".rstrip() + "."
        if {m.HAJEK_TIGHTENED, m.HAJEK_CONSERVATIVE} <= self.fits.keys():
            first, *details = self._on_the_bound()
        else:
            method, details = next(iter(self.fits)), []
            first = f"In {self._trials}, the {m.method_name(*method)} interval had {self._rates(method)}."
        paper = " ".join([*self._on_the_upper_bound(), *self._on_the_exact_variance()])
        return [first, " ".join([truth, *details]), *filter(None, [paper])]

    @property
    def _no_effect(self) -> bool:
        """But for rounding."""
        return abs(self.true_effect) <= 1e-7 * self.exact_std_error

    @property
    def _trials(self) -> str:
        return f"{self.replications:,} simulated trials"

    def _rates(self, method: m.Method) -> str:
        row = self.performance(method)
        found = "false positives" if self._no_effect else "power"
        return f"{row.power:.1%} {found} and {row.coverage:.1%} coverage"

    def _width_against(self, method: m.Method, other: m.Method) -> str:
        change = divide(self.performance(method).width, self.performance(other).width, 1) - 1
        if f"{abs(change):.1%}" == "0.0%":
            return "about as wide as"
        return f"{abs(change):.1%} {'wider' if change > 0 else 'narrower'} than"

    def _on_the_bound(self) -> list[str]:
        own, without = m.HAJEK_TIGHTENED, m.HAJEK_CONSERVATIVE
        start = f"In {self._trials}, the recommended 95% interval had {self._rates(own)}"
        if not (taken := np.mean(self.fits[own].variance < self.fits[without].variance)):
            return [f"{start}. The variance bound bought nothing: it applied in none of them."]
        if self._rates(own) == self._rates(without):
            first = f"{start}, as it did without the variance bound."
        else:
            first = f"{start}. Without the variance bound, it had {self._rates(without)}."
        return [
            first,
            f"The bound applied in {taken:.1%} of the trials, and on average the interval was "
            f"{self._width_against(own, without)} without it.",
        ]

    def _on_the_upper_bound(self) -> list[str]:
        """Against another variance of the same estimate, as Fang and Ridder compare it."""
        own, usual = m.SHARP_UPPER, m.HT_LIANG_ZEGER
        if not {own, usual} <= self.fits.keys():
            return []
        return [
            f"Fang and Ridder's own interval had {self._rates(own)}. It was "
            f"{self._width_against(own, usual)} the usual Liang-Zeger interval for their estimate, which had "
            f"{self._rates(usual)}."
        ]

    def _on_the_exact_variance(self) -> list[str]:
        show = format_for(self.exact_std_error)
        return [
            f"The Horvitz-Thompson estimate had an SD of {show(row.sd_estimate)} (Monte Carlo error "
            f"{significant(float(f'{row.sd_estimate_error:.1g}'))}), where Fang and Ridder's formula gives "
            f"{show(self.exact_std_error)}."
            for row in self.methods
            if row.estimator == m.HORVITZ_THOMPSON
        ][:1]

    def _shown(self) -> pd.DataFrame:
        return self.table[
            ["estimator", "variance", "bias", "sd_estimate", "mean_std_error", "coverage", "power"]
        ]


def methods_for(population: Population, scheme: Scheme) -> tuple[m.Method, ...]:
    """The rows of `simulate`, and the size-adjusted one where an analysis of such a trial would have it."""
    trial = m.Features(
        sampled_clusters=scheme.treated + scheme.control < len(population._sizes),
        equal_sizes=not np.ptp(population._sizes),
        smaller_arm=min(scheme.treated, scheme.control),
    )
    return METHODS if m.obstacle(m.SIZE_ADJUSTED, trial) else (*METHODS, m.SIZE_ADJUSTED)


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
    exact = {}
    for name in {m.HORVITZ_THOMPSON, *(method.estimator for method in methods)}:
        variance = exact_parts(**population._ingredients(name, scheme.treated, scheme.control, measured))
        exact[name] = max(variance.total, 0) ** 0.5
    size = _batch_size(population, scheme)
    found: dict[m.Method, list[Fit]] = {method: [] for method in methods}
    drawn = _drawn(population, scheme, replications, seed, progress)
    # Units are drawn in batches that fit the cache. Their summaries are small, so several are fitted at once.
    while several := list(islice(drawn, max(_FITTED_CLUSTERS // (max(size, 1) * len(layout.block)), 1))):
        parts = ("measured", "size", "mean", "variance")
        sample = Sample(*(np.concatenate([getattr(each, part) for each in several]) for part in parts))  # type: ignore[arg-type]
        fitted = Estimators(sample, layout)
        for method in methods:
            found[method].append(m.fit(method, fitted))
    fits = {
        method: fit for method, each in found.items() if not np.isnan((fit := joined(each)).variance).any()
    }
    rows = tuple(
        _performance(method, fit, population.effect, exact[method.estimator]) for method, fit in fits.items()
    )
    return Study(population.effect, exact[m.HORVITZ_THOMPSON], int(replications), rows, fits)


def with_mixed(
    study: Study, population: Population, scheme: Scheme, seed: int, progress: Progress | None = None
) -> Study:
    """The study that these gave, with a row for the mixed model, fitted to the same trials.

    As with any method, there is no row if some trial cannot be fitted.
    """
    treated, fits = scheme.layout(population).treated, []
    for batch in _drawn(population, scheme, study.replications, seed):
        for summaries in zip(batch.measured, batch.size, batch.mean, batch.variance, strict=True):
            try:
                found = fit_mixed(Sample(*summaries), treated)
            except FitFailure:
                return study
            fits.append((*found.effect(), found.correlation))
            if progress is not None:
                progress(len(fits) / study.replications)
    *figures, iccs = np.array(fits).T
    ingredients = population._ingredients(
        m.DIFFERENCE_IN_MEANS, scheme.treated, scheme.control, scheme.measured(population), iccs.mean()
    )
    fit, exact = Fit(*figures), max(exact_parts(**ingredients).total, 0) ** 0.5
    row = _performance(MIXED, fit, study.true_effect, exact)
    return replace(study, methods=(*study.methods, row), fits={**study.fits, MIXED: fit})


def _batch_size(population: Population, scheme: Scheme) -> int:
    units = (scheme.treated + scheme.control) * population._sizes.mean()
    return int(min(_BATCH_UNITS / units, _BATCH_CLUSTERS / len(population._sizes)))


def _drawn(
    population: Population, scheme: Scheme, replications: int, seed: int, progress: Progress | None = None
) -> Iterator[Sample]:
    """The trials, batch by batch. One seed always gives the same ones."""
    rng = generator(seed, stream=1)
    for count in batches(replications, _batch_size(population, scheme), progress):
        yield draw_trials(population, scheme, count, rng)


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
