"""Power as one or two inputs move."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from crct_core import methods as m
from crct_core.arrays import Array
from crct_core.errors import InputError
from crct_core.measures import CONTINUOUS, RATE
from crct_core.planning.design import Design
from crct_core.planning.formula import Point, forecast, power_at, power_of
from crct_core.planning.limits import MOST_CLUSTERS, MOST_UNITS, check

_STEPS = 25
_WHOLE = ("clusters", "population_clusters", "covariate_count", "units_per_cluster", "cluster_size")
_ONE_AT_A_TIME = ("size_cv", "covariate_count", "cluster_loss")
"""The formula takes arrays, but for the inputs that choose between its branches."""


def curve_ranges(design: Design) -> dict[str, tuple[float, float]]:
    """The inputs that this design's power depends on, each with a range around its value worth drawing."""
    kind, exposure = design.kind, design.exposure
    between, within = design.variances(design.control_mean)
    scale = float(np.sqrt(between + within)) if kind != RATE else design.control_mean
    effects = _effect_range(design, scale)

    def ratio(difference: float) -> float:
        return max(1 + difference / (design.control_mean or 1), 0.01)

    ranges = {
        "clusters": (4, min(2.5 * design.clusters, design.population_clusters or MOST_CLUSTERS)),
        "units_per_cluster": (1, min(max(3 * exposure, 10), design.cluster_size or MOST_UNITS)),
        "person_time": (exposure / 10, 3 * exposure),
        "effect": effects,
        "ratio": (ratio(effects[0]), ratio(effects[1])),
        "margin": (0, 2 * design.null_difference)
        if design.ratio is None
        else (1, ratio(2 * design.null_difference)),
        "icc": (0, min(max(3 * (design.icc or 0), 0.1), 1)),
        "between_cv": (0, max(2 * (design.between_cv or 0), 0.5)),
        "control_rate": (0.02, 0.98),
        "control_incidence": (scale / 5, 3 * scale),
    }
    ranges = {name: ends for name, ends in ranges.items() if getattr(design, name) is not None}
    if kind == CONTINUOUS:
        far = max(3 * scale, 1.5 * abs(design.control_mean)) * (-1 if design.control_mean < 0 else 1)
        ranges |= {"sd": (scale / 2, 2 * scale), "mean": (0, far)}
    ranges |= {"r2_block": (0, 0.9)} if design.blocked else {"treated_share": (0.1, 0.9)}
    if kind != RATE:
        ranges |= {"cluster_size": (exposure, 5 * design.mean_size(exposure)), "r2_unit": (0, 0.9)}
    return ranges | {
        "r2_cluster": (0, 0.9),
        "covariate_count": (0, max(10, design.covariate_count)),
        "size_cv": (0, max(1.2, design.size_cv)),
        "population_clusters": (design.clusters, 5 * design.population(design.clusters)),
        "effect_sd": (0, max(scale / 2, 2 * design.effect_sd)),
        "effect_correlation": (-1, 1),
        "alpha": (0.005, 0.2),
        "unit_loss": (0, 0.6),
        "cluster_loss": (0, 0.6),
    }


def _effect_range(design: Design, scale: float) -> tuple[float, float]:
    """From no effect to twice the design's. With a margin, from just beyond it to well inside it."""
    if design.margin is None:
        return 0, 2 * design.difference or scale
    margin, own = design.null_difference, design.distance(design.difference)
    best = max(2 * abs(margin), 1.5 * own)
    return margin + design.direction * min(-best / 5, own), margin + design.direction * best


def _grid(design: Design, name: str) -> Array:
    """The values to draw that give a possible design, the design's own among them."""
    ends = curve_ranges(design)[name]
    values = np.linspace(*ends, _STEPS)
    if name == "clusters":
        step = design.step if design.blocked else design.arms
        values = np.minimum(step * np.round(values / step), ends[1])
    if name in _WHOLE:
        values = np.round(values).astype(int)
    values = np.unique(values if getattr(design, name) is None else np.append(values, getattr(design, name)))
    return np.array([value for value in values.tolist() if _possible(_with(design, **{name: value}))])


def power_curves(
    design: Design, name: str, methods: Sequence[m.Method], icc_range: tuple[float, float] | None = None
) -> pd.DataFrame:
    """Power by method (the columns) at each value of an input that gives a possible design (the index).

    With `icc_range`, the columns `icc_low` and `icc_high` hold the recommended power at its two ends.
    """
    values = _grid(design, name)
    columns: dict[Any, Array] = {method: _curve(design, method, name, values) for method in methods}
    if icc_range is not None and name != "icc":
        for label, icc in zip(("icc_low", "icc_high"), icc_range, strict=True):
            columns[label] = _curve(replace(design, icc=icc), design.recommended, name, values)
    return pd.DataFrame(
        np.column_stack(list(columns.values())), values, pd.Index(list(columns), tupleize_cols=False)
    )


def power_surface(design: Design) -> pd.DataFrame:
    """The recommended power by what is measured in a cluster (the index) and clusters (the columns)."""
    clusters, exposures = _grid(design, "clusters"), _grid(design, design.exposure_field)
    point = Point(*design.arm_sizes(clusters), exposures[:, None], design.difference)
    return pd.DataFrame(power_at(design, design.recommended, point), exposures, clusters)


def variance_sources(design: Design) -> dict[str, float]:
    """The recommended estimate's exact variance, by the random step that adds it."""
    parts = forecast(design, design.recommended, Point.of(design)).parts
    return {name: float(value) for name, value in vars(parts).items()}


def _curve(design: Design, method: m.Method, name: str, values: Array) -> Array:
    if name in _ONE_AT_A_TIME:
        return np.array([power_of(_with(design, **{name: value}), method) for value in values.tolist()])
    together = _with(design, **{name: values})
    return np.broadcast_to(power_at(together, method, Point.of(together)), values.shape)


def _with(design: Design, **changes: Any) -> Design:
    return replace(design, **changes)


def _possible(design: Design) -> bool:
    try:
        check(design)
    except InputError:
        return False
    return True
