"""A trial with its missing outcomes imputed: each imputation is analysed by design, and they are pooled."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from crct_core.analysis.effects import obstacle, standard_deviation
from crct_core.analysis.reducing.trial import Trial
from crct_core.analysis.rows import Effect, Imputation, figures
from crct_core.arrays import Array
from crct_core.errors import InputError, UnevenArmsError
from crct_core.formulas.hajek import Hajek
from crct_core.formulas.imputation import Pooled, pool
from crct_core.formulas.intervals import Fit
from crct_core.formulas.variance import Variance
from crct_core.measures import MEASURES, measure_name
from crct_core.notices import Notice

_BATCH_CELLS = 200_000


@dataclass(frozen=True, eq=False)
class ImputedTrial:
    """In `trial` each missing outcome is the mean of its imputations. Any slopes within clusters are its."""

    trial: Trial
    seen: Trial
    """Those with an outcome, whose SD is what a standardized effect is divided by."""
    draws: tuple[Array, Array]
    """(imputations, clusters): their means less the trial's. And the treated arm's missing share of each."""
    whole_draws: tuple[Array, Array] | None
    """The same for the whole trial, whose slopes a domain takes."""
    record: Imputation
    notices: tuple[Notice, ...]
    missing_mean: float
    """The mean imputed outcome of the treated arm's missing people."""
    observed_range: tuple[float, float]
    without_row: tuple[int, int]
    """The imputed of each arm, treated first, who have a baseline row and none in the round."""

    def contrasts(self, measure: str, batch: int, shift: float = 0.0) -> Iterator[tuple[Hajek, Variance]]:
        """A `batch` of imputations at a time, with `shift` added to each imputed outcome of the treated."""
        sd = standard_deviation(self.seen, measure)
        for first in range(0, self.record.imputations, batch):
            some, whole = slice(first, first + batch), None
            if self.trial.whole is not None and self.whole_draws is not None and self.trial.terms.all:
                whole = _fitted(self.trial.whole, self.whole_draws, some, shift, None)
            fitted = _fitted(self.trial, self.draws, some, shift, whole)
            yield fitted, fitted.variance(MEASURES[measure].contrast(fitted, sd))

    def pooled(self, measure: str, shift: float = 0.0) -> Pooled:
        """On the scale of the link. It is NaN if an arm's mean is beyond the measure's limits in any."""
        return _pool([each.fit() for _, each in self.contrasts(measure, _batch([self]), shift)])

    def effect(self, measure: str) -> tuple[Effect, float]:
        """With its share of missing information."""
        if reason := obstacle(self.seen, measure):
            raise InputError(reason)
        fit, share = self.pooled(measure)
        if np.isnan(fit.variance):
            raise UnevenArmsError(
                f"The {measure_name(measure, self.seen.kind)} is unavailable with imputed outcomes: an arm's "
                "mean is so near its limit that some imputations take it beyond. The difference can be "
                "imputed."
            )
        return Effect(measure, *figures(fit, self.seen.spec.level, measure)), share

    def arm_means(self) -> tuple[float, float]:
        """Adjusted and weighted as in the analysis, and averaged over the imputations."""
        fitted = self.averaged.hajek
        origin = self.trial.sample.origin
        return float(fitted.treated.value) + origin, float(fitted.control.value) + origin

    @property
    def averaged(self) -> Trial:
        """The trial with each cluster's mean over the imputations. Its difference is the pooled one."""

        def mean_of(trial: Trial, draws: tuple[Array, Array]) -> Trial:
            return replace(
                trial, sample=replace(trial.sample, mean=trial.sample.mean + draws[0].mean(axis=0))
            )

        own = mean_of(self.trial, self.draws)
        if self.trial.whole is None or self.whole_draws is None:
            return own
        return replace(own, whole=mean_of(self.trial.whole, self.whole_draws))


def pooled_comparison(
    one: ImputedTrial, other: ImputedTrial, measure: str, compare: Callable[[Hajek, Variance, Variance], Fit]
) -> Fit:
    """Two subgroups' effects are compared within each imputation, and the comparisons are pooled."""
    batch = _batch([one, other])
    pairs = zip(one.contrasts(measure, batch), other.contrasts(measure, batch), strict=True)
    return _pool([compare(fitted, mine, theirs) for (fitted, mine), (_, theirs) in pairs]).fit


def _batch(trials: Sequence[ImputedTrial]) -> int:
    return max(_BATCH_CELLS // max(len(each.trial.cluster_names) for each in trials), 1)


def _fitted(
    trial: Trial, draws: tuple[Array, Array], some: slice, shift: float, whole: Hajek | None
) -> Hajek:
    means = trial.sample.mean + draws[0][some] + shift * draws[1]
    return Hajek(replace(trial.sample, mean=means), trial.layout, whole)


def _pool(fits: list[Fit]) -> Pooled:
    return pool(Fit(*(np.concatenate(each) for each in zip(*fits, strict=True))))
