"""What the bound saves in Fang and Ridder's processes 3 and 4, with its three conditions and without."""

from typing import NamedTuple

import numpy as np

from crct_core import methods as m
from crct_core.formulas import bounds
from crct_core.formulas.estimators import Estimators
from crct_core.formulas.scores import hajek_scores
from crct_core.simulation import LEVEL, SCHEMES, paper_population
from crct_core.simulation.sampling import draw_trials
from crct_core.simulation.tally import generator


class Widths(NamedTuple):
    """Mean widths. `unconditional` takes the credit in every trial, as release 0.1.0 did."""

    conservative: float
    unconditional: float
    recommended: float

    @property
    def kept(self) -> float:
        return (self.conservative - self.recommended) / (self.conservative - self.unconditional)


def widths(dgp: int, regime: str, seed: int, replications: int) -> Widths:
    population, scheme = paper_population(dgp, seed), SCHEMES[regime]
    sample, layout = (
        draw_trials(population, scheme, replications, generator(seed, 1)),
        scheme.layout(population),
    )
    fitted, noise = Estimators(sample, layout), sample.noise(layout.treated)
    (high, treated), (low, control) = (
        hajek_scores(sample.mean[:, arm], noise[:, arm], sample.size[:, arm])
        for arm in (layout.treated, ~layout.treated)
    )
    credit = bounds.credit(
        treated, control, bounds.covariance_bounds(high, low)[0], layout.population_clusters
    )
    fits = fitted.hajek.effect.fit(), fitted.hajek.effect.fit(credit), m.fit(m.HAJEK_TIGHTENED, fitted)
    return Widths(*(2 * float(np.mean(fit.half_width(LEVEL))) for fit in fits))
