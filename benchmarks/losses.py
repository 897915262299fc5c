"""Simulated trials that lose outcomes, and their intervals: complete cases, imputed, and Lee's.

Each trial goes through the steps of `analyze` that give these intervals, and skips the rest.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from benchmarks.trials import Blocks, Trials, cluster_levels, cluster_sizes, layout_of
from crct_core.analysis.comparison import Comparison
from crct_core.analysis.effects import contrast, design_effect, obstacle
from crct_core.analysis.missing.account import lee_of
from crct_core.analysis.missing.imputed import pooled_comparison
from crct_core.analysis.preparing.prepare import prepare
from crct_core.analysis.rows import figures
from crct_core.analysis.specification import AnalysisSpec, Attachments
from crct_core.arrays import Array
from crct_core.formulas.hajek import Hajek
from crct_core.formulas.intervals import Fit
from crct_core.formulas.variance import Variance
from crct_core.measures import DIFFERENCE, RATIO
from crct_core.options import specify
from crct_core.simulation import LEVEL

SUBGROUP, INTERACTION = "subgroup", "interaction"
IMPUTATIONS = 100
Found = tuple[float, float, float]
"""An estimate and its limits."""
NOTHING: Found = (np.nan, np.nan, np.nan)

_ICC, _SLOPE, _EFFECT = 0.1, 0.6, 0.3


@dataclass(frozen=True)
class Losses:
    """Without treatment the outcome is standard normal, or else whether such a value passes a threshold."""

    blocks: Blocks
    loss: str = "covariate"
    """What it depends on: 'covariate', 'nothing' or 'outcome'. With 'treated' or 'control', that arm loses
    the `trimmed` share with the highest outcomes, which puts the truth at one of Lee's bounds."""
    trimmed: float = 0.2
    lost_clusters: int = 0  # in each arm
    risk: float | None = None
    adjusted: bool = False
    subgroup: bool = False
    grows_with: str | None = None
    """What the effect grows with: 'size', 'weights', 'population', 'cluster average' or 'block'."""

    @property
    def effects(self) -> tuple[str, ...]:
        if self.subgroup:
            return SUBGROUP, INTERACTION
        return (DIFFERENCE,) if self.risk is None else (DIFFERENCE, RATIO)

    def draw(self, count: int, rng: np.random.Generator) -> Trials:
        """The `truth` has a column for each of the `effects`, and last the one that Lee's bounds are for."""
        block = np.repeat(np.arange(len(self.blocks)), np.sum(self.blocks, axis=1))
        sizes = cluster_sizes(0.6 if self.grows_with else 0.4, (count, len(block)), rng)
        measured = np.minimum(sizes, 10) if self.grows_with == "population" else sizes
        trials = Trials(layout_of(self.blocks, block, sizes), sizes, measured)
        units, people = trials.units, len(trials.cluster)
        treated = trials.to_units(trials.layout.treated)

        def varying() -> Array:
            return trials.to_units(rng.standard_normal(sizes.shape))

        units["x"] = np.sqrt(0.1) * varying() + np.sqrt(0.9) * rng.standard_normal(people)
        untreated = np.sqrt(_ICC) * trials.to_units(cluster_levels(block, count, rng)) + _SLOPE * units["x"]
        untreated += np.sqrt(1 - _ICC - _SLOPE**2) * rng.standard_normal(people)
        weight, growth = self._weights(trials, rng)
        effect = _EFFECT + growth + 0.3 * self.adjusted * units["x"]
        if self.subgroup:
            units["g"] = 1 * (rng.random(people) < special.expit(special.logit(0.4) + 0.5 * varying()))
            effect += 0.3 * units["g"]
        one, zero = untreated + effect, untreated
        if self.risk is not None:
            one, zero = (1.0 * (each > special.ndtri(1 - self.risk)) for each in (one, zero))

        kept = self._responses(units["x"], untreated, varying(), rng)
        gone = np.zeros(sizes.shape, dtype=bool)
        for arm in (trials.layout.treated, ~trials.layout.treated):
            gone[:, arm] = rng.random((count, arm.sum())).argsort(axis=1) < self.lost_clusters
        kept &= ~trials.to_units(gone)
        units["y"] = np.where(np.where(treated, *kept), np.where(treated, one, zero), np.nan)

        def mean(values: Array, among: Any = 1) -> Array:
            total, base = (trials.totals(weight * among * each).sum(axis=1) for each in (values, 1))
            return total / base

        members, truths = units.get("g", 1), [mean(one - zero, units.get("g", 1))]
        if self.subgroup:
            truths.append(truths[0] - mean(one - zero, 1 - members))
        elif self.risk is not None:
            truths.append(mean(one) / mean(zero))
        trials.truth = np.column_stack([*truths, mean(one - zero, members * kept.all(axis=0))])
        return trials

    def _weights(self, trials: Trials, rng: np.random.Generator) -> tuple[Array, Array]:
        """What each person counts for in the true effect, and what is added to their own effect."""
        size, people = trials.to_units(trials.size), len(trials.cluster)
        if self.grows_with == "weights":
            normal = rng.standard_normal(people)
            trials.units["w"] = np.exp(0.7 * normal)
            return trials.units["w"], 0.5 * normal
        if self.grows_with == "block":
            return np.ones(people), 1.0 * trials.to_units(trials.layout.block)
        weights = {"population": size / trials.to_units(trials.measured), "cluster average": 1 / size}
        growth = 0.5 * (size - size.mean()) / size.std() * (self.grows_with is not None)
        return weights.get(str(self.grows_with), np.ones(people)), growth

    def _responses(self, x: Array, untreated: Array, of_cluster: Array, rng: np.random.Generator) -> Array:
        """(2, people): who would have an outcome if treated, and if not."""
        chance = rng.logistic(size=len(x)) + 0.5 * of_cluster
        if self.loss == "covariate":
            return np.array([chance + 1.2 * x > -1.2, chance > -1.4])
        if self.loss == "nothing":
            return np.array([chance > -0.4] * 2)
        stays = chance > -2.2
        if self.loss == "outcome":
            return np.array([stays & (rng.logistic(size=len(x)) + 1.5 * untreated > -1.7), stays])
        fewer = stays & (untreated < special.ndtri(1 - self.trimmed))
        return np.array([fewer, stays] if self.loss == "treated" else [stays, fewer])

    def options(self, trials: Trials, index: int) -> dict[str, Any]:
        weighting = {
            "weights": {"weights": "w"},
            "population": {"cluster_size": "size"},
            "cluster average": {"estimand": "cluster"},
        }
        return (
            trials.roles
            | {"impute": True, "imputations": IMPUTATIONS, "seed": index}
            | {"covariates" if self.adjusted else "impute_with": "x"}
            | ({"subgroup": "g"} if self.subgroup else {})
            | weighting.get(str(self.grows_with), {})
        )

    def comparison(self, trials: Trials, index: int) -> Comparison:
        spec = specify(AnalysisSpec, self.options(trials, index))
        return Comparison(prepare(trials.table(index), spec, Attachments()), "y")


def complete_cases(comparison: Comparison, effect: str) -> Found:
    trial = comparison.overall.part("1" if effect in (SUBGROUP, INTERACTION) else None).trial
    if effect == INTERACTION:
        others = comparison.overall.part("0").trial
        return _found(_less(trial.hajek, contrast(trial, DIFFERENCE), contrast(others, DIFFERENCE)))
    measure = RATIO if effect == RATIO else DIFFERENCE
    if obstacle(trial, measure):
        return NOTHING
    found = design_effect(trial, measure)
    return found.estimate, found.low, found.high


def imputed(comparison: Comparison, effect: str) -> Found:
    subgroups = {SUBGROUP: ("1",), INTERACTION: ("1", "0")}.get(effect, (None,))
    own, *others = (comparison.imputed(each, comparison.overall.part(each).trial) for each in subgroups)
    assert own is not None
    if others and others[0] is not None:
        return _found(pooled_comparison(own, others[0], DIFFERENCE, _less))
    found, _ = own.effect(RATIO if effect == RATIO else DIFFERENCE)
    return found.estimate, found.low, found.high


def bounds(comparison: Comparison, effect: str) -> Found:
    """The estimate is the middle of the bounds."""
    subgroup = "1" if effect == SUBGROUP else None
    found = lee_of(comparison.everyone(subgroup), subgroup)
    return (found.lower + found.upper) / 2, found.low, found.high


def _less(fitted: Hajek, one: Variance, other: Variance) -> Fit:
    return fitted.variance(one.term - other.term).fit()


def _found(fit: Fit) -> Found:
    estimate, _, _, low, high, _ = figures(fit, LEVEL)
    return estimate, low, high
