"""Solve a design for its clusters, units per cluster or smallest detectable effect."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from crct_core import methods as m
from crct_core.arrays import Array
from crct_core.errors import InputError
from crct_core.planning.design import MOST_CLUSTERS, MOST_UNITS, Design
from crct_core.planning.formula import Point, forecast, power_at

_PROBES = 48


class Solution(NamedTuple):
    """The design that reaches the power. If none does: the one that comes closest, and why."""

    design: Design
    reason: str | None = None


def solve(design: Design, method: m.Method, unknown: str, target: float) -> Solution:
    return {"clusters": _clusters, "units": _units, "effect": _effect}[unknown](design, method, target)


def _first_reaching(power: Callable[[Array], Array], low: int, high: int, target: float) -> int | None:
    """The least whole number whose power reaches the target, by narrowing a grid around the crossing."""
    while True:
        grid = np.unique(np.rint(np.geomspace(low, high, _PROBES)).astype(int))
        if high - low < _PROBES:
            grid = np.arange(low, high + 1)
        reached = power(grid) >= target
        if not reached.any():
            return None
        first = int(reached.argmax())
        if first == 0 or grid[first] - grid[first - 1] == 1:
            return int(grid[first])
        low, high = int(grid[first - 1]) + 1, int(grid[first])


def _clusters(design: Design, method: m.Method, target: float) -> Solution:
    step = 2 if design.treated_share == 0.5 else 1  # Equal allocation means equal arms.
    most = min(design.population_clusters or MOST_CLUSTERS, MOST_CLUSTERS)
    fewest = _first_reaching(
        lambda count: design.analysable(*design.arm_sizes(count * step)), 1, most // step, 1
    )
    if fewest is None:
        raise InputError(
            f"Even {most:,} clusters leave too few to analyse with this allocation, loss and number of "
            "covariates. Make the arms more equal, or use fewer covariates."
        )

    def power(count: Array) -> Array:
        return power_at(
            design, method, Point(*design.arm_sizes(count * step), design.units_per_cluster, design.effect)
        )

    if (found := _first_reaching(power, fewest, most // step, target)) is not None:
        return Solution(replace(design, clusters=found * step))
    best = replace(design, clusters=most)
    ceiling = float(power_at(best, method, Point.of(best)))
    if ceiling >= target:  # An odd population, all of it needed.
        return Solution(best)
    if most == MOST_CLUSTERS:
        return Solution(
            best, f"Even {most:,} clusters give only {ceiling:.1%} power. Plan for a larger effect."
        )
    reason = f"All {most:,} clusters of the population give only {ceiling:.1%} power. "
    endless = _clusters(replace(design, population_clusters=None), method, target)
    if endless.reason is None:
        reason += (
            f"A larger population would lift that: about {endless.design.clusters:,} clusters are needed. "
        )
    return Solution(
        best, reason + "Otherwise measure more units, adjust for a baseline, or plan for a larger effect."
    )


def _units(design: Design, method: m.Method, target: float) -> Solution:
    point = Point.of(design)
    most = design.cluster_size or MOST_UNITS
    found = _first_reaching(
        lambda units: power_at(design, method, point._replace(units=np.minimum(units, most))),
        1,
        math.ceil(most),
        target,
    )
    if found is not None:
        return Solution(replace(design, units_per_cluster=min(found, most)))
    best = replace(design, units_per_cluster=most)
    ceiling = float(power_at(best, method, Point.of(best)))
    limit = (
        "however many units are measured" if design.cluster_size is None else "even with every unit measured"
    )
    more = _clusters(best, method, target)
    remedy = "Adjust for a baseline, or plan for a larger effect."
    if more.reason is None:
        remedy = f"More clusters would lift that: {more.design.clusters:,} at the least."
    return Solution(
        best, f"With {design.clusters:,} clusters the power cannot pass {ceiling:.1%}, {limit}. {remedy}"
    )


def _effect(design: Design, method: m.Method, target: float) -> Solution:
    """The sign of `design.effect` gives the direction."""
    point, sign = Point.of(design), math.copysign(1, design.effect)
    scale = float(forecast(design, method, point._replace(effect=0.0)).reported)
    largest = 1e4 * scale
    if design.control_rate is not None:
        largest = (1 - design.control_rate if sign > 0 else design.control_rate) * (1 - 1e-9)
    grid = np.append(0, np.geomspace(min(scale, largest) / 100, largest, 2 * _PROBES))
    for narrowing in range(8):
        powers = power_at(design, method, point._replace(effect=sign * grid))
        if not narrowing and powers.max() < target:
            reason = (
                f"No effect of any size gives more than {powers.max():.1%} power with {design.clusters:,} "
                "clusters. Add clusters."
            )
            return Solution(replace(design, effect=float(sign * grid[powers.argmax()])), reason)
        first = int((powers >= target).argmax())
        grid = np.linspace(grid[max(first - 1, 0)], grid[first], _PROBES // 2)
    return Solution(replace(design, effect=float(sign * grid[-1])))
