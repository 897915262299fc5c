"""How the estimated bounds settle as a trial grows."""

from dataclasses import replace

import numpy as np
import pandas as pd

from crct_core import methods as m
from crct_core.simulation.population import Population
from crct_core.simulation.sampling import Scheme
from crct_core.simulation.study import run_study
from crct_core.simulation.tally import Progress, generator, stage

_CLUSTERS = (10, 20, 40, 80, 160, 320, 640)
_REPLICATIONS = 100


def bound_convergence(
    population: Population, scheme: Scheme, seed: int, progress: Progress | None = None
) -> pd.DataFrame:
    """The estimated bounds as multiples of the exact standard error, as the trial grows.

    The population grows with it, by repeating its clusters, so that the sampling fractions stay put.
    """
    sampled, available = scheme.treated + scheme.control, len(population._sizes)
    shuffled = generator(seed, stream=2).permutation(available)
    units = scheme.measured(population).mean()
    counts = [clusters for clusters in _CLUSTERS if clusters <= 40 or clusters * units <= 200_000]
    rows = []
    for index, clusters in enumerate(counts):
        treated = int(np.clip(round(clusters * scheme.treated / sampled), 2, clusters - 2))
        grown = population._select(np.resize(shuffled, round(clusters * available / sampled)))
        larger = replace(scheme, treated=treated, control=clusters - treated)
        step = stage(progress, index, len(counts))
        study = run_study(grown, larger, _REPLICATIONS, seed, (m.SHARP_UPPER, m.SHARP_LOWER), step)
        for method, fit in study.fits.items() if study.exact_std_error else ():
            multiples = fit.std_error / study.exact_std_error
            rows.append((clusters, method.variance, *np.quantile(multiples, [0.1, 0.5, 0.9])))
    return pd.DataFrame(rows, columns=["clusters", "bound", "low", "median", "high"])
