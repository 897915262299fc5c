"""Populations of the user's own: made from a description, or from data with an effect added."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from crct_core.analysis.outcome import from_units
from crct_core.arrays import Array, divide, weighted_mean
from crct_core.errors import InputError, require_number
from crct_core.planning.pilot import untreated_rows
from crct_core.simulation.population import Population
from crct_core.simulation.sizes import gamma_sizes
from crct_core.simulation.tally import generator
from crct_core.wording import Notice

MOST_UNITS = 5_000_000


@dataclass(frozen=True)
class Effects:
    """How the effect varies across clusters. Its average over all units is exactly `mean`."""

    mean: float = 0.0
    sd: float = 0.0  # of a part unrelated to anything
    by_size: float = 0.0  # the change for one SD of cluster size
    by_level: float = 0.0  # the change for one SD of the cluster's control mean


@dataclass(frozen=True)
class Description:
    clusters: int
    mean_size: float
    size_cv: float = 0.0
    icc: float = 0.1
    mean: float = 0.0
    sd: float = 1.0
    skew: float = 0.0

    def __post_init__(self) -> None:
        require_number("The number of clusters in the population", self.clusters, least=4, whole=True)
        require_number("The mean cluster size", self.mean_size, least=1)
        require_number("The size CV", self.size_cv, least=0, most=3)
        require_number("The ICC", self.icc, least=0, most=1)
        require_number("The outcome's SD", self.sd, above=0)
        if self.clusters * self.mean_size > MOST_UNITS:
            raise InputError(f"That population has over {MOST_UNITS:,} units. Use fewer or smaller clusters.")


def described_population(description: Description, effects: Effects, seed: int) -> Population:
    """Gamma sizes, and an outcome whose cluster and unit parts are normal, or gamma if skewed."""
    rng = generator(seed)
    sizes = gamma_sizes(description.mean_size, description.size_cv, (description.clusters,), rng).astype(int)
    cluster = np.repeat(np.arange(len(sizes)), sizes)
    icc = description.icc
    skew = description.skew / (
        icc**1.5 + (1 - icc) ** 1.5
    )  # of each part, so that their sum has the skew asked for

    def standard(count: int) -> Array:
        if abs(skew) < 1e-3:
            return rng.standard_normal(count)
        return (rng.standard_gamma(4 / skew**2, count) - 4 / skew**2) * skew / 2

    noise = np.sqrt(icc) * standard(len(sizes))[cluster] + np.sqrt(1 - icc) * standard(len(cluster))
    return _with_effects(description.mean + description.sd * noise, cluster, effects, rng)


def data_population(
    data: pd.DataFrame, outcome: str, cluster: str, effects: Effects, seed: int
) -> tuple[Population, list[Notice]]:
    """The data as everyone's control outcome."""
    values, groups, notices = untreated_rows(data, outcome, cluster)
    from_units(values, groups, outcome)  # Refuses an outcome that never varies.
    return _with_effects(values, groups.codes, effects, generator(seed)), notices


def _with_effects(control: Array, cluster: Array, effects: Effects, rng: np.random.Generator) -> Population:
    sizes = np.bincount(cluster)
    by_cluster = sum(
        scale * divide(driver - driver.mean(), driver.std(), 0)
        for scale, driver in (
            (effects.sd, rng.standard_normal(len(sizes))),
            (effects.by_size, sizes),
            (effects.by_level, np.bincount(cluster, control) / sizes),
        )
    )
    effect = np.asarray(by_cluster) + effects.mean - weighted_mean(np.asarray(by_cluster), sizes)
    return Population(treated=control + effect[cluster], control=control, cluster=cluster)
