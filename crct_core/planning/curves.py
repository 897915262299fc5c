"""Power as one or two inputs move."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from crct_core import methods as m
from crct_core.arrays import Array
from crct_core.errors import InputError
from crct_core.planning.design import MOST_CLUSTERS, MOST_UNITS, Design
from crct_core.planning.formula import Point, forecast, power_at

_STEPS = 25
_WHOLE = ("clusters", "population_clusters", "covariate_count", "units_per_cluster", "cluster_size")


def grid(design: Design, name: str) -> Array:
    """Values of an input around the design's own, in a range worth drawing."""
    sd = float(np.sqrt(design.outcome_variance(design.control_mean)))
    size = design.mean_size(design.units_per_cluster)
    ends = {
        "clusters": (4, min(2.5 * design.clusters, design.population_clusters or MOST_CLUSTERS)),
        "units_per_cluster": (
            1,
            min(max(3 * design.units_per_cluster, 10), design.cluster_size or MOST_UNITS),
        ),
        "effect": (0, 2 * design.effect or sd),
        "icc": (0, min(max(3 * design.icc, 0.1), 1)),
        "sd": (sd / 2, 2 * sd),
        "mean": (0, max(3 * sd, 1.5 * abs(design.control_mean)) * (-1 if design.control_mean < 0 else 1)),
        "control_rate": (0.02, 0.98),
        "treated_share": (0.1, 0.9),
        "cluster_size": (design.units_per_cluster, 5 * size),
        "size_cv": (0, max(1.2, design.size_cv)),
        "population_clusters": (design.clusters, 5 * design.population(design.clusters)),
        "effect_sd": (0, max(sd / 2, 2 * design.effect_sd)),
        "effect_correlation": (-1, 1),
        "r2_cluster": (0, 0.9),
        "r2_unit": (0, 0.9),
        "covariate_count": (0, max(10, design.covariate_count)),
        "alpha": (0.005, 0.2),
        "unit_loss": (0, 0.6),
        "cluster_loss": (0, 0.6),
    }[name]
    values = np.linspace(*ends, _STEPS)
    if name == "clusters":
        values = np.minimum(2 * np.round(values / 2), ends[1])
    if name in _WHOLE:
        values = np.round(values).astype(int)
    return np.unique(values if getattr(design, name) is None else np.append(values, getattr(design, name)))


def power_curves(
    design: Design, name: str, methods: Sequence[m.Method], icc_range: tuple[float, float] | None = None
) -> pd.DataFrame:
    """Power by method (the columns) at each value of an input that gives a possible design (the index).

    With `icc_range`, the columns `icc_low` and `icc_high` hold the recommended power at its two ends.
    """
    values = np.array(
        [value for value in grid(design, name).tolist() if _possible(_with(design, **{name: value}))]
    )
    columns: dict[Any, Array] = {method: _curve(design, method, name, values) for method in methods}
    if icc_range is not None and name != "icc":
        for label, icc in zip(("icc_low", "icc_high"), icc_range, strict=True):
            columns[label] = _curve(replace(design, icc=icc), m.HAJEK_TIGHTENED, name, values)
    return pd.DataFrame(
        np.column_stack(list(columns.values())), values, pd.Index(list(columns), tupleize_cols=False)
    )


def power_surface(design: Design) -> pd.DataFrame:
    """The recommended power by units per cluster (the index) and clusters (the columns)."""
    clusters, units = grid(design, "clusters"), grid(design, "units_per_cluster")
    clusters = clusters[design.analysable(*design.arm_sizes(clusters))]
    point = Point(*design.arm_sizes(clusters), units[:, None], design.effect)
    return pd.DataFrame(power_at(design, m.HAJEK_TIGHTENED, point), units, clusters)


def variance_sources(design: Design) -> dict[str, float]:
    """The recommended estimate's exact variance, by the random step that adds it."""
    parts = forecast(design, m.HAJEK_TIGHTENED, Point.of(design)).parts
    return {name: float(value) for name, value in vars(parts).items()}


def _curve(design: Design, method: m.Method, name: str, values: Array) -> Array:
    """The formula takes arrays, but for two inputs that choose between its branches."""
    if name in ("size_cv", "covariate_count"):
        varied = [_with(design, **{name: value}) for value in values.tolist()]
        return np.array([power_at(each, method, Point.of(each)) for each in varied])
    together = _with(design, **{name: values})
    return np.broadcast_to(power_at(together, method, Point.of(together)), values.shape)


def _with(design: Design, **changes: Any) -> Design:
    return replace(design, **changes)


def _possible(design: Design) -> bool:
    try:
        design.check()
    except InputError:
        return False
    return True
