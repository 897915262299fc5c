"""Simulated trials for a ratio of means that is adjusted for a covariate, with sampled clusters."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from benchmarks.trials import Blocks, Limits, Trials, cluster_sizes, layout_of
from crct_core import analyze
from crct_core.arrays import weighted_mean
from crct_core.formulas.hajek import Hajek
from crct_core.measures import MEASURES, RATIO


@dataclass(frozen=True)
class AdjustedRatio:
    """The control clusters' means average 4, and a covariate of theirs explains 94% of their variance.

    The size CV is 0.4, everyone in a sampled cluster is measured, and ratios are on the log scale.
    """

    blocks: Blocks
    wider: int  # the population has this many times the trial's clusters
    effect: float  # added to everyone's outcome

    def draw(self, count: int, rng: np.random.Generator) -> Trials:
        own = int(np.sum(self.blocks))
        sizes = cluster_sizes(0.4, (count, own * self.wider), rng)
        covariate = rng.standard_normal(sizes.shape)
        control = 4 + 0.8 * covariate + 0.2 * rng.standard_normal(sizes.shape)
        layout = layout_of(self.blocks, np.zeros(sizes.shape[1], dtype=int), sizes)
        trials = Trials(layout, sizes[:, :own], sizes[:, :own], frame_sizes=sizes)
        trials.clusters["x"] = covariate[:, :own]
        trials.truth = np.log1p(self.effect / weighted_mean(control, sizes))
        noise = rng.standard_normal(len(trials.cluster))
        means = control[:, :own] + self.effect * layout.treated - trials.totals(noise) / trials.measured
        trials.units["y"] = trials.to_units(means) + noise
        return trials

    def limits(self, trials: Trials, corrected: bool = True) -> Limits:
        """Uncorrected, the covariate's mean is taken as known."""
        sample = replace(trials.sample(trials.units["y"]), covariates=trials.clusters["x"][..., None])
        fitted = Hajek(sample, trials.layout)
        term = MEASURES[RATIO].contrast(fitted)
        term = term if corrected else replace(term, centring=0 * term.centring)
        return Limits.of(fitted.tightened(fitted.variance(term)))

    def analysed(self, trials: Trials, index: int) -> tuple[Limits, list[str]]:
        assert trials.frame_sizes is not None
        frame = pd.DataFrame({"size": trials.frame_sizes[index]}).rename_axis("id").reset_index()
        result = analyze(
            trials.table(index),
            **trials.roles,
            cluster_size="size",
            frame=frame,
            covariates="x",
            measure=RATIO,
        )
        limits = Limits(*np.log([result.headline.low, result.headline.high]))
        return limits, [each.code for each in result.warnings]
