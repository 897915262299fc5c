"""The linear mixed model in simulated trials. It is fitted trial by trial, and so only when asked for."""

from typing import NamedTuple

import numpy as np

from crct_core import methods as m
from crct_core.arrays import Array
from crct_core.formulas import models
from crct_core.formulas.sample import Sample
from crct_core.simulation.population import Population

MIXED = m.Method("mixed", "reml")


def fit_mixed(sample: Sample, treated: Array) -> models.ModelFit:
    """One trial, from its clusters' summaries, as `analyze` fits it."""
    count = len(treated)
    rows = models.ModelRows(
        cluster=np.arange(count),
        block=np.zeros(count, dtype=int),
        columns=treated[:, None].astype(float),
        outcome=sample.mean,
        people=sample.measured,
        within=np.nan_to_num(sample.variance) * (sample.measured - 1),
    )
    return models.mixed(rows, "identity")


class Averages(NamedTuple):
    """Three averages of the clusters' effects, and the ICC that the mixed model fits."""

    participant: float
    cluster: float
    mixed: float
    fitted_icc: float


def averages(population: Population) -> Averages:
    """The mixed model's is its estimate in a trial with every cluster in both arms, which no chance moves."""
    sizes, (control, treated) = population._sizes.astype(float), population._means
    twice = np.tile(sizes, 2)
    both = Sample(twice, twice, population._means.ravel(), population._variances.ravel())
    fit = fit_mixed(both, np.repeat([False, True], len(sizes)))
    assert fit.correlation is not None
    return Averages(
        population.effect, float(np.mean(treated - control)), float(fit.effect().estimate), fit.correlation
    )
