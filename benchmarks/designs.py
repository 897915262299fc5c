"""Simulated trials of each design that `analyze` takes, for a difference in means.

The outcome has mean 1, SD 1 and ICC 0.1, and the effect averages 0.3, unless the outcome is skewed or sparse.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.trials import MEAN_SIZE, Blocks, Limits, Trials, cluster_levels, cluster_sizes, layout_of
from crct_core import analyze
from crct_core import methods as m
from crct_core.analysis import Analysis
from crct_core.arrays import Array, divide, weighted_mean
from crct_core.formulas.adjustment import Adjustment
from crct_core.formulas.estimators import Estimators
from crct_core.formulas.sample import Sample
from crct_core.simulation import LEVEL

EFFECTS = {
    "constant": (None, 0.0),
    "random": ("chance", 0.3),
    "grows with level": ("level", 0.3),
    "grows with size": ("size", 0.3),
    "grows steeply with size": ("size", 0.6),
}
"""What each kind of effect varies with, and its SD across clusters."""


@dataclass(frozen=True)
class Case:
    blocks: Blocks
    size_cv: float = 0.6
    effects: str = "random"
    fraction: float = 0.5  # of each cluster that is measured, unless a `number` is
    number: int | None = None
    wider: int = 1  # the population has this many times the trial's clusters
    proportional: bool = False  # clusters are sampled in proportion to size
    estimand: str = "participant"
    covariates: int = 0  # that vary within and between clusters, and predict the outcome
    slopes: str = "between"
    tracking: str | None = None  # a covariate that tracks the arm: a "stratum", or "take-up"
    skew: float = 0  # no effect, and a lognormal outcome whose clusters' logs have this SD
    affected: int = 0  # no effect, and an outcome that is zero outside this many clusters

    def draw(self, count: int, rng: np.random.Generator) -> Trials:
        block = self._population_blocks()
        sizes, level = (
            cluster_sizes(self.size_cv, (count, len(block)), rng),
            cluster_levels(block, count, rng),
        )
        if self.proportional:
            sizes = np.take_along_axis(sizes, self._sampled_first(sizes, rng), axis=-1)
        layout = layout_of(self.blocks, block, sizes, cluster_average=self.estimand == "cluster")
        own = np.s_[:, : len(layout.block)]
        wanted = self.number or np.rint(self.fraction * sizes[own])
        trials = Trials(layout, sizes[own], np.clip(wanted, 2, sizes[own]).astype(int), frame_sizes=sizes)
        if self.proportional:
            trials.clusters["p"] = len(layout.block) * sizes[own] / sizes.sum(axis=-1, keepdims=True)
        noise = rng.standard_normal(len(trials.cluster))
        if self.skew or self.affected:
            trials.truth, trials.units["y"] = np.zeros(count), self._unaffected(trials, level, noise, rng)
            return trials
        effect = self._effect(sizes, level, rng)
        trials.truth = effect.mean(axis=-1) if layout.cluster_average else weighted_mean(effect, sizes)
        means = 1 + np.sqrt(0.1) * level[own] + effect[own] * layout.treated
        trials.units["y"] = trials.to_units(means) + np.sqrt(0.9) * noise
        self._add_covariates(trials, level[own], noise, rng)
        return trials

    def _population_blocks(self) -> Array:
        """The trial's clusters come first. All are drawn alike, so their order is already a random one."""
        own = np.repeat(np.arange(len(self.blocks)), np.sum(self.blocks, axis=1))
        return np.tile(own, self.wider)

    def _sampled_first(self, sizes: Array, rng: np.random.Generator) -> Array:
        """A random order in which a systematic sample, in proportion to size, comes first."""
        reach = np.sum(self.blocks) * sizes.cumsum(axis=-1) / sizes.sum(axis=-1, keepdims=True)
        sampled = np.diff(np.floor(reach + rng.random((len(sizes), 1))), prepend=0)
        return np.argsort(rng.random(sizes.shape) - sampled, axis=-1)

    def _effect(self, sizes: Array, level: Array, rng: np.random.Generator) -> Array:
        driver, sd = EFFECTS[self.effects]
        if driver == "size":
            return 0.3 + sd * (sizes / MEAN_SIZE - 1) / self.size_cv
        return 0.3 + sd * (level if driver == "level" else rng.standard_normal(sizes.shape))

    def _unaffected(self, trials: Trials, level: Array, noise: Array, rng: np.random.Generator) -> Array:
        if self.skew:
            return np.exp(trials.to_units(self.skew * level) + noise)
        rank = level.argsort(axis=-1).argsort(axis=-1)
        return trials.to_units(rank < self.affected) * rng.exponential(size=len(noise))

    def _add_covariates(self, trials: Trials, level: Array, noise: Array, rng: np.random.Generator) -> None:
        for index in range(self.covariates):
            between = trials.to_units(0.4 * (level + rng.standard_normal(level.shape)))
            trials.units[f"x{index}"] = between + 0.4 * noise + rng.standard_normal(len(noise))
        treated = trials.layout.treated
        if self.tracking == "stratum":  # It holds four fifths of the treated and a fifth of the controls.
            stratum = (np.arange(len(treated)) % 5 > 0) == treated
            trials.units["x0"] = trials.to_units(1.0 * stratum)
            trials.units["y"] += 0.5 * trials.units["x0"]
        elif self.tracking == "take-up":
            trials.units["x0"] = 1.0 * (rng.random(len(noise)) < trials.to_units(0.7 * treated))

    def estimators(self, trials: Trials) -> Estimators:
        sample = replace(trials.sample(trials.units["y"]), probability=trials.clusters.get("p"))
        if _covariate_names(trials):
            sample = self._adjusted(trials, sample)
        return Estimators(sample, trials.layout)

    def _adjusted(self, trials: Trials, sample: Sample) -> Sample:
        columns = [trials.units[name] for name in _covariate_names(trials)]
        means = np.stack([trials.totals(each) / trials.measured for each in columns], axis=-1)
        if self.slopes != "between":
            centred = [each - trials.to_units(means[..., index]) for index, each in enumerate(columns)]
            others = [*centred, trials.units["y"]]
            products = np.array([[trials.totals(a * b).sum(axis=-1) for a in centred] for b in others]).T
            slopes = np.linalg.solve(products[..., :-1], products[..., -1:])
        if self.slopes == "within":
            sample = replace(sample, explained=(means @ slopes)[..., 0])
        elif self.slopes == "score":
            sample = replace(sample, covariates=means @ slopes)
            adjustment = Adjustment(sample, trials.layout)
            slopes = adjustment.whitened(slopes) @ adjustment.slopes
        else:
            sample = replace(sample, covariates=means)
            adjustment = Adjustment(sample, trials.layout)
            slopes = adjustment.whitened(np.eye(len(columns))) @ adjustment.slopes
        explained = sum(trials.to_units(slopes[:, index]) * each for index, each in enumerate(columns))
        return replace(sample, adjusted_variance=trials.sample(trials.units["y"] - explained).variance)

    def limits(self, trials: Trials) -> Limits:
        recommended = m.recommended(m.Features(unequal_probabilities=self.proportional))
        return Limits.of(m.fit(recommended, self.estimators(trials)))

    def analysis(self, trials: Trials, index: int) -> Analysis:
        design: dict[str, Any] = {"sampling_probability": "p"} if self.proportional else {}
        if self.wider > 1 and not self.proportional:
            assert trials.frame_sizes is not None
            frame = pd.DataFrame({"size": trials.frame_sizes[index], "block": self._population_blocks()})
            design["frame"] = frame.assign(id=frame.index)
        if names := _covariate_names(trials):
            design |= {"covariates": names, "slopes": self.slopes}
        return analyze(
            trials.table(index), **trials.roles, cluster_size="size", estimand=self.estimand, **design
        )

    def relative_widths(self, trials: Trials, most: int) -> Array:
        """The recommended interval's widths over CR2's. With covariates, of the first `most` trials only.

        Zero stands for a design whose effect CR2 does not estimate.
        """
        if self.proportional or self.estimand == "cluster":
            return np.zeros(1)
        if _covariate_names(trials):
            results = (self.analysis(trials, index) for index in range(min(most, len(trials.size))))
            pairs = ((each.recommended, each.interval(*m.CR2)) for each in results)
            return np.array(
                [(ours.high - ours.low) / (usual.high - usual.low) for ours, usual in pairs if usual]
            )
        fitted = self.estimators(trials)
        ours, usual = (m.fit(each, fitted).half_width(LEVEL) for each in (m.HAJEK_TIGHTENED, m.CR2))
        return divide(ours, usual)

    def analysed(self, trials: Trials, index: int) -> tuple[Limits, list[str]]:
        result = self.analysis(trials, index)
        return Limits(result.recommended.low, result.recommended.high), [
            each.code for each in result.warnings
        ]


def _covariate_names(trials: Trials) -> list[str]:
    return [name for name in trials.units if name != "y"]


def arms(treated: int, control: int, blocks: int = 1) -> Blocks:
    return ((treated, control),) * blocks


CASES = {
    "10 + 10": Case(arms(10, 10)),
    "10 + 10, with 15 measured in each": Case(arms(10, 10), number=15),
    "10 + 10, cluster-average effect": Case(arms(10, 10), estimand="cluster"),
    "7 + 14": Case(arms(7, 14)),
    "5 + 15": Case(arms(5, 15)),
    "2 + 6": Case(arms(2, 6)),
    "10 pairs": Case(arms(1, 1, 10)),
    "100 pairs": Case(arms(1, 1, 100)),
    "5 blocks of four": Case(arms(2, 2, 5)),
    "40 blocks of four": Case(arms(2, 2, 40)),
    "2 blocks of 10 + 10": Case(arms(10, 10, 2)),
    "Pairs, triples and a block of 4 + 4": Case(arms(1, 1, 3) + arms(1, 2, 2) + arms(4, 4)),
    "10 + 10, 2 covariates": Case(arms(10, 10), covariates=2),
    "10 pairs, a covariate": Case(arms(1, 1, 10), covariates=1),
    "10 + 10, an unevenly treated stratum as covariate": Case(arms(10, 10), tracking="stratum"),
    "10 + 10, take-up as covariate": Case(arms(10, 10), tracking="take-up"),
    "5 + 5, 6 within-cluster slopes": Case(arms(5, 5), covariates=6, slopes="within"),
    "10 + 10, 3 within-cluster slopes": Case(arms(10, 10), covariates=3, slopes="within"),
    "10 + 10 from a frame of 80": Case(arms(10, 10), wider=4),
    "2 blocks of 5 + 5 from a frame of 80": Case(arms(5, 5, 2), wider=4),
    "10 + 10 of 200, sampled in proportion to size": Case(arms(10, 10), wider=10, proportional=True),
}
SCORED = {
    "4 + 4, 4 covariates": Case(arms(4, 4), covariates=4),
    "6 + 6, 4 covariates": Case(arms(6, 6), covariates=4),
    "10 + 10, 4 covariates": Case(arms(10, 10), covariates=4),
    "10 + 10, 8 covariates": Case(arms(10, 10), covariates=8),
    "5 + 15, 4 covariates": Case(arms(5, 15), covariates=4),
    "10 pairs, 4 covariates": Case(arms(1, 1, 10), covariates=4),
    "10 + 10, 4 covariates, effect grows with size": Case(
        arms(10, 10), effects="grows with size", covariates=4
    ),
    "20 + 20, 8 covariates": Case(arms(20, 20), covariates=8),
}
"""Several personal covariates, to be tried with each way of fitting their slopes."""
_CENSUS = Case((), size_cv=0, fraction=1)
UNAFFECTED = {
    "Skewed": replace(_CENSUS, skew=0.5),
    "Very skewed": replace(_CENSUS, skew=1.5),
    **{f"Zero outside {count} clusters": replace(_CENSUS, affected=count) for count in (3, 5, 8, 12, 18)},
}
"""Outcomes on which the treatment has no effect. They take their blocks from the table's columns."""
