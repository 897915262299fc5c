"""The designs on which the power formula is checked against simulation. The tests use these too."""

from collections.abc import Iterator
from itertools import product
from typing import Any

from crct_core.methods import HAJEK_TIGHTENED
from crct_core.planning.check import simulate_power
from crct_core.planning.design import Design
from crct_core.planning.solve import solve

SIZES = [(12, 0.0, 1 / 2), (20, 0.0, 1 / 2), (18, 0.0, 1 / 3), (40, 0.0, 1 / 2)]
SIZES += [(24, 0.6, 1 / 2), (40, 0.6, 1 / 2), (39, 0.6, 1 / 3), (80, 0.6, 1 / 2)]
"""Clusters, size CV and treated share, within the range that the page calls checked."""
BEYOND = [(8, 0.0, 1 / 2), (12, 0.0, 1 / 3), (12, 0.6, 1 / 2), (24, 0.6, 1 / 3), (40, 1.0, 1 / 2)]

_VARIANTS: list[dict[str, Any]] = [
    {},
    {"effect_sd": 0.3, "effect_correlation": 0.5},
    {"cluster_size": 100, "population_clusters": 200, "effect_sd": 0.2},
    {"control_rate": 0.2},
    {"r2_cluster": 0.5, "r2_unit": 0.3, "covariate_count": 2},
    {"unit_loss": 0.2, "sides": 1},
]


def designs(clusters: int, size_cv: float, share: float) -> Iterator[tuple[Design, float]]:
    """Designs whose effect gives 50% or 80% power by formula, with that power."""
    for variant, icc, target in product(_VARIANTS, (0.0, 0.05, 0.2), (0.5, 0.8)):
        inputs = {
            "clusters": clusters,
            "size_cv": size_cv,
            "treated_share": share,
            "icc": icc,
            "units_per_cluster": 20,
        }
        solution = solve(Design(**inputs | variant), HAJEK_TIGHTENED, "effect", target)
        if solution.reason is None:
            yield solution.design, target


def gap(design: Design, target: float, replications: int) -> tuple[float, float]:
    """Simulated less formula power, and its Monte Carlo error."""
    simulated = simulate_power(design, [HAJEK_TIGHTENED], replications, seed=0)[HAJEK_TIGHTENED][0]
    return simulated.value - target, simulated.error
