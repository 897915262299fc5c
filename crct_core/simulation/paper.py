"""Fang and Ridder's simulation: four data-generating processes and two sampling regimes."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from crct_core.methods import HT_LIANG_ZEGER, SHARP_UPPER
from crct_core.options import option, specify, takes
from crct_core.simulation.population import Population
from crct_core.simulation.sampling import Scheme
from crct_core.simulation.study import Study, run_study, with_mixed
from crct_core.simulation.tally import Progress, generator, stage

CLUSTERS = 120
CLUSTER_SIZE = 175
"""The paper gives no sizes. This one reproduces its standard errors."""
SCHEMES = {"R1": Scheme(40, 40, fraction=0.8), "R2": Scheme(40, 40, number=100)}
REGIMES = {"R1": "80% of each cluster", "R2": "100 units of each cluster"}
PROCESSES = {
    1: "the same effect for everyone",
    2: "effects that vary by unit",
    3: "effects that vary by cluster",
    4: "effects that vary by cluster and by unit",
}


def _meanings(choices: dict[Any, str]) -> str:
    return "; ".join(f"{name} is {meaning}" for name, meaning in choices.items())


@dataclass(frozen=True)
class Simulation:
    """The options of `simulate`."""

    dgp: int = option(
        1, "How the effect varies", f"The data-generating process: {_meanings(PROCESSES)}.", choices=PROCESSES
    )
    regime: str = option(
        "R1", "Units measured", f"The units measured: {_meanings(REGIMES)}.", choices=REGIMES
    )
    replications: int = option(1000, "Trials to simulate", "The number of trials drawn.")
    seed: int = option(0, "Seed", "Another seed gives another population and other trials.")
    reading: str = option(
        "sd",
        "The 25 in their N(·, 25) is",
        "What the second argument of Fang and Ridder's normal distributions is. Their text says a variance, "
        "but their table follows only from a standard deviation.",
        choices=("sd", "variance"),
    )
    model: str = option(
        "none",
        "Fit the mixed model too",
        "With mixed, the linear mixed model is fitted to every trial as well, which takes longer.",
        choices=("none", "mixed"),
    )


class Published(NamedTuple):
    mean_estimate: float
    sd_estimate: float
    upper_std_error: float
    upper_coverage: float
    upper_power: float
    liang_zeger_std_error: float
    liang_zeger_coverage: float
    liang_zeger_power: float


PUBLISHED = {
    (1, "R1"): Published(50.380, 0.412, 0.465, 0.974, 1.0, 0.457, 0.971, 1.0),
    (1, "R2"): Published(50.353, 0.483, 0.562, 0.978, 1.0, 0.535, 0.968, 1.0),
    (2, "R1"): Published(49.430, 1.249, 1.322, 0.965, 1.0, 1.404, 0.970, 1.0),
    (2, "R2"): Published(49.426, 1.461, 1.580, 0.967, 1.0, 1.613, 0.971, 1.0),
    (3, "R1"): Published(48.790, 14.325, 16.083, 0.966, 0.895, 17.976, 0.985, 0.826),
    (3, "R2"): Published(47.515, 14.168, 16.073, 0.968, 0.872, 17.924, 0.981, 0.819),
    (4, "R1"): Published(56.303, 13.273, 14.642, 0.967, 0.977, 16.277, 0.980, 0.961),
    (4, "R2"): Published(55.904, 13.239, 14.716, 0.968, 0.977, 16.331, 0.983, 0.954),
}
"""The paper's table of simulation results, for showing beside ours."""


def paper_population(dgp: int, seed: int, reading: str = "sd") -> Population:
    """`reading` says what the second argument of each of the paper's normals is."""
    rng = generator(seed, stream=10 + dgp)
    units, clusters = (CLUSTERS, CLUSTER_SIZE), (CLUSTERS, 1)

    def normal(mean: float | np.ndarray, second: float | np.ndarray, shape: tuple[int, int]) -> np.ndarray:
        return rng.normal(mean, second if reading == "sd" else np.sqrt(second), shape)

    base = rng.random(units) + rng.random(units)
    intercept = normal(5, 25, clusters) if dgp >= 3 else 0.0
    effect = 50.0 if dgp == 1 else normal(50, 100, units) if dgp == 2 else normal(20, 100, clusters)
    if dgp == 4:
        effect = normal(effect, rng.uniform(0, 4, clusters), units)
    return Population(
        treated=normal(base + intercept + effect, 25, units).ravel(),
        control=normal(base - intercept, 25, units).ravel(),
        cluster=np.repeat(np.arange(CLUSTERS), CLUSTER_SIZE),
    )


@takes(Simulation)
def simulate(**options: Any) -> Study:
    """One cell of Fang and Ridder's simulation: repeated trials on one population of 120 clusters.

    Each trial samples 80 clusters, treats 40, samples units, and is analysed by every method
    that needs no model to be fitted.

    >>> from crct_core import simulate
    >>> study = simulate(dgp=3, regime="R2", replications=200, seed=0)
    >>> round(study.true_effect, 1), round(study.exact_std_error, 1)
    (47.9, 13.7)
    >>> bool(study.table.query("variance == 'sharp_upper'")["coverage"].iloc[0] > 0.93)
    True
    """
    cell = specify(Simulation, options)
    population = paper_population(cell.dgp, cell.seed, cell.reading)
    study = run_study(population, SCHEMES[cell.regime], cell.replications, cell.seed)
    return with_mixed(study, population, SCHEMES[cell.regime], cell.seed) if cell.model == "mixed" else study


def paper_table(
    seed: int = 0, reading: str = "sd", progress: Progress | None = None
) -> dict[tuple[int, str], Study]:
    """Every cell, with the paper's two intervals and its 1,000 replications."""
    studies = {}
    for index, (dgp, regime) in enumerate(PUBLISHED):
        population, step = paper_population(dgp, seed, reading), stage(progress, index, len(PUBLISHED))
        studies[dgp, regime] = run_study(
            population, SCHEMES[regime], 1000, seed, (SHARP_UPPER, HT_LIANG_ZEGER), step
        )
    return studies
