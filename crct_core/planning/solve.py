"""Solve a design for its clusters, what is measured in each, or its smallest detectable effect."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from crct_core import methods as m
from crct_core.arrays import Array
from crct_core.errors import InputError
from crct_core.measures import BINARY, RATE
from crct_core.planning.design import Design
from crct_core.planning.formula import Point, forecast, power_at, power_of
from crct_core.planning.limits import MOST_CLUSTERS, MOST_PERSON_TIME, MOST_UNITS
from crct_core.planning.sentences import easier_aim, effect_words
from crct_core.wording import as_typed

_PROBES = 48
_TEETH = 8


class Solution(NamedTuple):
    """The design that reaches the power. If none does: the one that comes closest, and why."""

    design: Design
    reason: str | None = None


def solve(design: Design, method: m.Method, unknown: str, target: float) -> Solution:
    return {"clusters": _clusters, "units": _exposure, "effect": _effect}[unknown](design, method, target)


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
    step = design.step
    most = min(design.population_clusters or MOST_CLUSTERS, MOST_CLUSTERS)
    if design.blocked:
        most -= most % step

    def arms(count: Array) -> tuple[Array, Array]:
        return design.arm_sizes(count * step)

    if not design.analysable(*design.arm_sizes(most)):
        raise InputError(
            f"Even {most:,} clusters leave too few to analyse with this allocation, loss and number of "
            "covariates. Make the arms more equal, or use fewer covariates."
        )

    def power(count: Array) -> Array:
        usable, powers = design.analysable(*arms(count)), np.zeros(len(count))
        if usable.any():
            point = Point(*arms(count[usable]), design.exposure, design.difference)
            powers[usable] = power_at(design, method, point)
        return powers

    found = _first_reaching(power, 1, max(most // step, 1), target)
    if step == 1:
        # A cluster added to the larger of unequal arms can cost more degrees of freedom than it saves
        # variance. Power then rises in teeth, each as long as it takes the smaller arm to grow.
        growth = min(design.treated_share, 1 - design.treated_share) * (1 - design.cluster_loss)
        last, back = found or most, min(math.ceil(_TEETH * design.comparisons / growth), 5000)
        counts = np.arange(max(last - back, 1), last + 1)
        found = next(iter(counts[power(counts) >= target].tolist()), None)
    if found is not None:
        return Solution(replace(design, clusters=found * step))
    best = replace(design, clusters=most)
    if (ceiling := power_of(best, method)) >= target:  # A population that makes no equal arms, all needed.
        return Solution(best)
    if (design.population_clusters or MOST_CLUSTERS) >= MOST_CLUSTERS:
        return Solution(
            best, f"Even {most:,} clusters give only {ceiling:.1%} power. {easier_aim(design).capitalize()}."
        )
    reason = f"All {most:,} clusters that the population can supply give only {ceiling:.1%} power. "
    endless = _clusters(replace(design, population_clusters=None), method, target)
    if endless.reason is None:
        reason += (
            f"A larger population would lift that: about {endless.design.clusters:,} clusters are needed. "
        )
    return Solution(
        best, f"{reason}Otherwise measure more in each, adjust for a baseline, or {easier_aim(design)}."
    )


def exposure_step(design: Design) -> float:
    """What is measured comes in whole units, or in a round person-time that gives under 0.1 events."""
    return 10.0 ** math.floor(math.log10(0.1 / design.control_mean)) if design.kind == RATE else 1


def _exposure(design: Design, method: m.Method, target: float) -> Solution:
    point, step = Point.of(design), exposure_step(design)
    most = design.cluster_size or min(MOST_UNITS * step, MOST_PERSON_TIME)
    found = _first_reaching(
        lambda steps: power_at(design, method, point._replace(exposure=np.minimum(steps * step, most))),
        1,
        math.ceil(most / step),
        target,
    )
    if found is not None:
        return Solution(design.with_exposure(min(round(found * step, 15), most)))
    best = design.with_exposure(most)
    limit = "however long they are followed" if design.kind == RATE else "however many are measured in each"
    if design.cluster_size is not None:
        limit = f"even with {as_typed(most)} measured in each"
    remedy = f"Adjust for a baseline, or {easier_aim(design)}."
    if (more := _clusters(best, method, target)).reason is None:
        remedy = f"More clusters would lift that: {more.design.clusters:,} at the least."
    if design.scheme == "number" and power_of(replace(best, sampling="fraction"), method) >= target:
        remedy += " So would measuring the same fraction of each cluster (--sampling)."
    ceiling = power_of(best, method)
    return Solution(
        best, f"With {design.clusters:,} clusters the power cannot pass {ceiling:.1%}, {limit}. {remedy}"
    )


def _effect(design: Design, method: m.Method, target: float) -> Solution:
    """With a margin, this is the least favourable true effect at which non-inferiority can be shown."""
    sign = float(design.direction)
    found, reached = _smallest_effect(design, method, target, sign)
    if reached:
        return Solution(found)
    most = f"gives more than {power_of(found, method):.1%} power with {design.clusters:,} clusters."
    if design.margin is not None:
        return Solution(found, f"No true effect, however favourable, {most} Add clusters.")
    other, other_reached = _smallest_effect(design, method, target, -sign)
    asked, opposite = ("rise", "fall") if sign > 0 else ("fall", "rise")
    if not other_reached:
        return Solution(found, f"No {asked} of any size {most} Add clusters.")
    way = (
        ("a ratio below 1", "a ratio above 1") if design.ratio else ("a negative effect", "a positive effect")
    )
    return Solution(
        found,
        f"No {asked} {most} A {opposite} can be detected: {effect_words(other)}. To plan for that, ask for a "
        f"{opposite}, which is {way[sign < 0]}.",
    )


def _smallest_effect(design: Design, method: m.Method, target: float, sign: float) -> tuple[Design, bool]:
    """The design nearest the null that reaches the target, or else the most powerful; and which."""
    point, null = Point.of(design), design.null_difference
    scale = float(forecast(design, method, point._replace(effect=0.0)).reported)
    largest = 1e4 * scale
    if sign < 0 and (design.kind in (BINARY, RATE) or design.ratio):
        largest = (design.control_mean + null) * (1 - 1e-9)
    elif design.kind == BINARY:
        largest = (1 - design.control_mean - null) * (1 - 1e-9)
    grid = np.append(0, np.geomspace(min(scale, largest) / 100, largest, 2 * _PROBES))
    for narrowing in range(8):
        powers = power_at(design, method, point._replace(effect=null + sign * grid))
        if not narrowing and powers.max() < target:
            return design.with_difference(float(null + sign * grid[powers.argmax()])), False
        first = int((powers >= target).argmax())
        grid = np.linspace(grid[max(first - 1, 0)], grid[first], _PROBES // 2)
    return design.with_difference(float(null + sign * grid[-1])), True
