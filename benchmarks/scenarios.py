"""Simulated trials for the methods that a trial may have registered. Everyone is measured.

Ratios are on the log scale. Each method is judged against the effect that it says it estimates.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, cast

import numpy as np
from scipy import special

from benchmarks.designs import arms
from benchmarks.trials import MEAN_SIZE, Blocks, Limits, Trials, cluster_levels, cluster_sizes, layout_of
from crct_core import analyze
from crct_core import methods as m
from crct_core.analysis import Analysis
from crct_core.arrays import Array, weighted_mean
from crct_core.formulas.estimators import Estimators
from crct_core.formulas.intervals import Fit
from crct_core.formulas.models import FitFailure, Link, ModelRows
from crct_core.measures import DIFFERENCE, MEASURES, ODDS_RATIO, RATIO

_EFFECT, _LOG_EFFECT = 0.3, -0.4
_ICC = 0.1
_SLOPE = 0.5


class Fitted(NamedTuple):
    """One method in many trials. The limits are NaN where it refuses."""

    limits: Limits
    own_effect: Array
    """What it says it estimates. NaN where the effect depends on size, and that has no closed form."""


@dataclass(frozen=True)
class Scenario:
    blocks: Blocks
    measure: str = DIFFERENCE
    risk: float | None = None  # a yes/no outcome, with this risk in the median control cluster
    rate: float | None = None  # counts, with this many events for each unit of person-time
    size_cv: float = 0.4
    spread: float = 0.5  # the SD between clusters of the log odds or the log rate
    treated_spread: float = 1.0  # how many times as widely the treated clusters vary
    frailty: float = 0.0  # the variance of a gamma factor on each person's rate
    treated_frailty: float = 1.0  # how many times that variance the treated have
    by_size: float = 0.0  # the effect's rise for one SD of size
    covariate: bool = False  # a personal one, a fifth of whose variance is between clusters

    @property
    def link(self) -> Link:
        return cast(Link, MEASURES[self.measure].model_link)

    @property
    def methods(self) -> list[str]:
        """The names of those that give this measure of this outcome."""
        plain = self.measure == DIFFERENCE and not self.covariate
        lacking = {
            m.DESIGN: True,
            "fang_ridder": not plain,
            "blockwise": not plain or len(self.blocks) < 2,
            "mixed": self.measure == RATIO and self.risk is not None,
        }
        return [name for name in m.HEADLINE_METHODS if not lacking.get(name)]

    def draw(self, count: int, rng: np.random.Generator) -> Trials:
        """The trials' `truth` is the participant average, and for an odds ratio that of overall risks."""
        block = np.repeat(np.arange(len(self.blocks)), np.sum(self.blocks, axis=1))
        sizes = cluster_sizes(self.size_cv, (count, len(block)), rng)
        trials = Trials(layout_of(self.blocks, block, sizes), sizes, sizes)
        units, people, treated = trials.units, len(trials.cluster), trials.layout.treated
        level = cluster_levels(block, count, rng)
        scale = np.where(treated, self.treated_spread, 1) * (
            np.sqrt(_ICC) if self.measure == DIFFERENCE else self.spread
        )
        effect = self._effects(sizes)
        predictor, shift = trials.to_units(scale * level), trials.to_units(effect * treated)
        if self.covariate:
            between = trials.to_units(rng.standard_normal(sizes.shape))
            units["x"] = np.sqrt(0.2) * between + np.sqrt(0.8) * rng.standard_normal(people)
            predictor = predictor + _SLOPE * units["x"]
        trials.truth = np.full(count, self._marginal_effect)
        if self.rate:
            units["time"] = np.exp(0.5 * rng.standard_normal(people))
            expected = self.rate * units["time"] * np.exp(predictor)
            frailty = trials.to_units(self.frailty * np.where(treated, self.treated_frailty, 1))
            own = rng.gamma(1 / frailty, frailty) if self.frailty else 1
            units["y"] = 1.0 * rng.poisson(own * expected * np.exp(shift))
            if self.by_size:
                trials.truth = np.log(weighted_mean(np.exp(effect), trials.totals(expected)))
        elif self.risk:
            odds = special.logit(self.risk) + predictor
            by_odds = self.measure == ODDS_RATIO
            risk = special.expit(odds + shift) if by_odds else special.expit(odds) * np.exp(shift)
            units["y"] = 1.0 * (rng.random(people) < risk)
        else:
            units["y"] = 1 + predictor + shift + np.sqrt(1 - _ICC) * rng.standard_normal(people)
            trials.truth = weighted_mean(effect, sizes)
        return trials

    def _effects(self, sizes: Array) -> Array:
        """Within each cluster, on the scale of the link."""
        average = _EFFECT if self.measure == DIFFERENCE else _LOG_EFFECT
        return average + self.by_size * (sizes / MEAN_SIZE - 1) / (self.size_cv or 1)

    @cached_property
    def _marginal_effect(self) -> float:
        """The log ratio over clusters, among people alike in their block and the covariate."""
        if self.risk is None:
            return _LOG_EFFECT + self.spread**2 * (self.treated_spread**2 - 1) / 2
        if self.measure == RATIO:
            return _LOG_EFFECT
        points, weights = np.polynomial.hermite_e.hermegauss(40)
        weights /= weights.sum()
        in_blocks = self.spread**2 / 2 if len(self.blocks) > 1 else 0
        known = np.sqrt(in_blocks + _SLOPE**2 * self.covariate) * points[:, None] + special.logit(self.risk)
        unknown = np.sqrt(self.spread**2 - in_blocks) * points
        one = special.expit(known + self.treated_spread * unknown + _LOG_EFFECT) @ weights
        zero = special.expit(known + unknown) @ weights
        information = weights / (1 / (one * (1 - one)) + 1 / (zero * (1 - zero)))
        return float(weighted_mean(special.logit(one) - special.logit(zero), information))

    def fitted(self, trials: Trials, name: str) -> Fitted:
        """The method's interval in every trial, by the formulas."""
        method, count = m.HEADLINE_METHODS[name], len(trials.size)
        if method.row is not None and self.measure == DIFFERENCE and not self.covariate:
            estimators = Estimators(trials.sample(trials.units["y"]), trials.layout)
            return Fitted(Limits.of(m.fit(method.row, estimators)), trials.truth)
        assert method.model is not None
        figures, correlation = np.full((count, 3), np.nan), np.zeros((count, 1))
        for index in range(count):
            try:
                fit = method.model(self._rows(trials, index), self.link)
            except FitFailure:
                continue
            figures[index], correlation[index] = fit.effect(), fit.correlation or 0
        own = np.full(count, _LOG_EFFECT) if method.within_cluster else trials.truth
        if self.measure == DIFFERENCE:
            weights = trials.size / (1 + (trials.size - 1) * correlation)
            own = weighted_mean(self._effects(trials.size), weights)
        elif self.by_size and method.fits_correlation:
            own = np.full(count, np.nan)
        return Fitted(Limits.of(Fit(*figures.T)), own)

    def _rows(self, trials: Trials, index: int) -> ModelRows:
        counts, start = trials.measured[index], trials.measured[:index].sum()
        units = {name: values[start : start + counts.sum()] for name, values in trials.units.items()}
        cluster = np.repeat(np.arange(len(counts)), counts)
        columns = [1.0 * trials.layout.treated[cluster], *([units["x"]] if self.covariate else [])]
        return ModelRows(
            cluster, trials.layout.block, np.column_stack(columns), units["y"], time=units.get("time")
        )

    def analysis(self, trials: Trials, index: int, name: str) -> Analysis:
        """One trial, by the public function."""
        keywords: dict[str, Any] = {"person_time": "time"} if self.rate else {}
        keywords |= {"covariates": "x"} if self.covariate else {}
        return analyze(trials.table(index), **trials.roles, method=name, measure=self.measure, **keywords)


def _designs(base: Scenario) -> dict[str, Scenario]:
    """Those in which differences, odds ratios and rate ratios are all tried."""
    return {
        **{f"{n} + {n}, equal sizes": replace(base, blocks=arms(n, n), size_cv=0) for n in (4, 10, 20)},
        **{f"{n} + {n}, skewed sizes": replace(base, blocks=arms(n, n), **_SKEWED) for n in (4, 6, 10, 20)},
        "5 + 15": replace(base, blocks=arms(5, 15)),
        "10 pairs": replace(base, blocks=arms(1, 1, 10)),
        "5 blocks of four": replace(base, blocks=arms(2, 2, 5)),
        "2 strata of 10 + 10": replace(base, blocks=arms(10, 10, 2)),
        "10 + 10, a covariate": replace(base, blocks=arms(10, 10), covariate=True),
    }


_SKEWED: dict[str, Any] = {"size_cv": 0.8}
_DIFFERENCE, _ODDS = Scenario(()), Scenario((), ODDS_RATIO, risk=0.3)
_RISK, _RATE = Scenario((), RATIO, risk=0.3), Scenario((), RATIO, rate=0.3)
_OVERDISPERSED = Scenario((), RATIO, rate=2, frailty=2, spread=0.2, **_SKEWED)
SCENARIOS = {
    "differences": {
        **_designs(_DIFFERENCE),
        "40 + 40, equal sizes": Scenario(arms(40, 40), size_cv=0),
        "40 + 40, skewed sizes": Scenario(arms(40, 40), **_SKEWED),
        "20 + 60, skewed sizes": Scenario(arms(20, 60), **_SKEWED),
        "4 pairs": Scenario(arms(1, 1, 4)),
        "40 pairs": Scenario(arms(1, 1, 40)),
        **{
            f"{one} + {zero}, treated vary more": Scenario(arms(one, zero), treated_spread=2)
            for one, zero in ((10, 10), (5, 15), (16, 24), (10, 30))
        },
    },
    "odds ratios": {
        **_designs(_ODDS),
        "40 + 40, skewed sizes": replace(_ODDS, blocks=arms(40, 40), **_SKEWED),
        "20 pairs": replace(_ODDS, blocks=arms(1, 1, 20)),
        "6 + 6, clusters differ widely": replace(_ODDS, blocks=arms(6, 6), spread=1),
        "10 + 30, treated vary more": replace(_ODDS, blocks=arms(10, 30), treated_spread=2),
        **{f"{n} + {n}, risk 3%": replace(_ODDS, blocks=arms(n, n), risk=0.03) for n in (6, 20)},
    },
    "risk ratios": {
        "4 + 4, equal sizes": replace(_RISK, blocks=arms(4, 4), size_cv=0),
        **{f"{n} + {n}, skewed sizes": replace(_RISK, blocks=arms(n, n), **_SKEWED) for n in (6, 10, 20)},
        "5 + 15": replace(_RISK, blocks=arms(5, 15)),
        "10 pairs": replace(_RISK, blocks=arms(1, 1, 10)),
        "10 + 10, a covariate": replace(_RISK, blocks=arms(10, 10), covariate=True),
        "10 + 10, risk 3%": replace(_RISK, blocks=arms(10, 10), risk=0.03),
    },
    "rate ratios": {
        **_designs(_RATE),
        "10 + 10, a rare event": replace(_RATE, blocks=arms(10, 10), rate=0.03),
        "10 + 10, clusters differ widely": replace(_RATE, blocks=arms(10, 10), spread=1),
        **{f"{n} + {n}, overdispersed": replace(_OVERDISPERSED, blocks=arms(n, n)) for n in (6, 10, 20)},
        "20 + 20, treated more overdispersed": replace(
            _OVERDISPERSED, blocks=arms(20, 20), treated_frailty=3
        ),
    },
    "effect depends on size": {
        **{f"{n} + {n}": Scenario(arms(n, n), by_size=0.3, **_SKEWED) for n in (4, 6, 10, 20, 40)},
        "20 + 20, size CV 0.4": Scenario(arms(20, 20), by_size=0.3),
        "10 + 30": Scenario(arms(10, 30), by_size=0.3, **_SKEWED),
        "20 pairs": Scenario(arms(1, 1, 20), by_size=0.3, **_SKEWED),
        "20 + 20, rate ratio": replace(_RATE, blocks=arms(20, 20), by_size=-0.3, **_SKEWED),
    },
}
"""The study's tables, and the rows of each."""
