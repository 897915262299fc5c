"""Populations of the user's own: made from a description, or from data with an effect added."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from crct_core.analysis.reducing.outcome import from_units
from crct_core.arrays import Array, divide, weighted_mean
from crct_core.errors import InputError, require_number
from crct_core.notices import Notice
from crct_core.planning.pilot import untreated_rows
from crct_core.simulation.population import Population
from crct_core.simulation.sizes import gamma_sizes
from crct_core.simulation.tally import generator
from crct_core.wording import as_typed

MOST_UNITS = 5_000_000
_POINTS = 100
"""A yes/no outcome is held as 100 or 0, so that all that follows from it is in percentage points."""


@dataclass(frozen=True)
class Effects:
    """How the effect varies across clusters. Its average over all units is exactly `mean`."""

    mean: float = 0.0
    sd: float = 0.0  # of a part unrelated to anything
    by_size: float = 0.0  # the change for one SD of cluster size
    by_level: float = 0.0  # the change for one SD of the cluster's control mean

    def __post_init__(self) -> None:
        require_number("The average effect", self.mean)
        require_number("The effect's SD across clusters", self.sd, least=0)
        require_number("The effect's change with size", self.by_size)
        require_number("The effect's change with the control level", self.by_level)


def modest_effect(sd: float) -> float:
    """An effect to start from: 0.3 of the outcome's SD, to two digits."""
    return float(f"{0.3 * sd:.2g}")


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
        require_number("The outcome's mean", self.mean)
        require_number("The outcome's SD", self.sd, least=1e-30)
        require_number("The skewness", self.skew, least=-10, most=10)
        if self.clusters * self.mean_size > MOST_UNITS:
            raise InputError(f"That population has over {MOST_UNITS:,} units. Use fewer or smaller clusters.")


def described_population(description: Description, effects: Effects, seed: int) -> Population:
    """Gamma sizes, and an outcome whose cluster and unit parts are normal, or gamma if skewed."""
    rng = generator(seed)
    sizes = gamma_sizes(description.mean_size, description.size_cv, (description.clusters,), rng).astype(int)
    cluster = np.repeat(np.arange(len(sizes)), sizes)
    icc = description.icc
    # The skew of each part, so that their sum has the skew asked for.
    skew = description.skew / (icc**1.5 + (1 - icc) ** 1.5)

    def standard(count: int) -> Array:
        if abs(skew) < 1e-3:
            return rng.standard_normal(count)
        return (rng.standard_gamma(4 / skew**2, count) - 4 / skew**2) * skew / 2

    noise = np.sqrt(icc) * standard(len(sizes))[cluster] + np.sqrt(1 - icc) * standard(len(cluster))
    control = description.mean + description.sd * noise
    treated = control + _cluster_effects(control, cluster, effects, rng)[cluster]
    return Population(treated=treated, control=control, cluster=cluster)


@dataclass(frozen=True, eq=False)
class Untreated:
    """A data set's outcome, taken as everyone's control outcome."""

    outcome: Array
    cluster: Array
    binary: bool
    notices: list[Notice]

    @classmethod
    def of(cls, data: pd.DataFrame, outcome: str, cluster: str) -> "Untreated":
        values, groups, notices = untreated_rows(data, outcome, cluster)
        binary = from_units(values, groups, outcome).binary  # Refuses an outcome that never varies.
        return cls(_POINTS * values if binary else values, groups.codes, binary, notices)

    @property
    def clusters(self) -> int:
        return int(self.cluster.max()) + 1

    @property
    def modest_effect(self) -> float:
        """A fall, for a yes/no outcome that has no room to rise so far."""
        effect = modest_effect(float(self.outcome.std()))
        return -effect if self.binary and self.outcome.mean() + effect > _POINTS else effect


def data_population(data: Untreated, effects: Effects, seed: int) -> Population:
    """The data, with an effect added. A yes/no outcome stays one: the effect changes some units' answers."""
    rng = generator(seed)
    by_cluster = _cluster_effects(data.outcome, data.cluster, effects, rng)
    treated = _switched(data, by_cluster, rng) if data.binary else data.outcome + by_cluster[data.cluster]
    return Population(treated=treated, control=data.outcome, cluster=data.cluster)


def _cluster_effects(control: Array, cluster: Array, effects: Effects, rng: np.random.Generator) -> Array:
    sizes = np.bincount(cluster)
    by_cluster = sum(
        scale * divide(driver - driver.mean(), driver.std(), 0)
        for scale, driver in (
            (effects.sd, rng.standard_normal(len(sizes))),
            (effects.by_size, sizes),
            (effects.by_level, np.bincount(cluster, control) / sizes),
        )
    )
    return np.asarray(by_cluster) + effects.mean - weighted_mean(np.asarray(by_cluster), sizes)


def _switched(data: Untreated, effect: Array, rng: np.random.Generator) -> Array:
    """Yes/no outcomes under treatment. What a cluster at 0% or 100% has no room for, the others take."""
    sizes = np.bincount(data.cluster)
    wanted = np.bincount(data.cluster, data.outcome) / sizes + effect
    overall, before = float(weighted_mean(wanted, sizes)), data.outcome.mean()
    if not 0 <= round(overall, 9) <= _POINTS:
        raise InputError(
            f"The outcome is yes for {before:.1f}% of the units, so the effect must be between "
            f"{as_typed(-np.floor(10 * before) / 10)} and {as_typed(np.floor(10 * (_POINTS - before)) / 10)} "
            "percentage points. Change the average effect."
        )
    low, high = -wanted.max(), _POINTS - wanted.min()
    for _ in range(60):
        rates = np.clip(wanted + (shift := (low + high) / 2), 0, _POINTS)
        low, high = (shift, high) if weighted_mean(rates, sizes) < overall else (low, shift)
    # Rounding the running total keeps the whole population's count to within one event.
    events = np.diff(np.rint(np.cumsum(rates * sizes / _POINTS)), prepend=0)
    order = np.lexsort((rng.random(len(data.outcome)), -data.outcome, data.cluster))
    place = np.argsort(order) - (np.cumsum(sizes) - sizes)[data.cluster]  # In its cluster, yeses first.
    return _POINTS * (place < events[data.cluster])
