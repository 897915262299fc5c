"""The cheapest design that reaches a power, and the most powerful within a budget.

Both search every whole number of treated clusters, control clusters and units per cluster, by
branch and bound: a box of designs is split only while its best case could beat the best found.
With blocks the arms keep their shares, and the search is over whole sets of clusters.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from crct_core.arrays import Array, Values, divide
from crct_core.errors import InputError, require_number
from crct_core.planning.design import Design
from crct_core.planning.formula import Point, forecast, power_at
from crct_core.planning.sentences import easier_aim
from crct_core.planning.solve import exposure_step
from crct_core.planning.specification import COST_FIELDS, PowerQuestion
from crct_core.wording import as_typed

MOST_IN_ARM = 2_000
MOST_STEPS = 2_000
"""Of what is measured in a cluster. Person-time, whose steps are finer, has ten times as many."""
_MOST_BOXES = 2_000
"""Several times what ordinary designs need. More are alive only where power is all but flat."""
_CERTAIN = 0.9999
"""Powers above this count as equal, so that a large budget is not spent on the last digit."""


@dataclass(frozen=True)
class Costs:
    treated_cluster: float
    control_cluster: float
    unit: float

    def __post_init__(self) -> None:
        require_number("The cost of a treated cluster", self.treated_cluster, above=0)
        require_number("The cost of a control cluster", self.control_cluster, above=0)
        require_number("The cost of measuring", self.unit, above=0)

    def total(self, design: Design, point: Point) -> Values:
        clusters = design.total(self.treated_cluster * point.treated, self.control_cluster * point.control)
        return clusters + self.unit * point.exposure * design.total(point.treated, point.control)


@dataclass(frozen=True)
class CostedDesign:
    """`treated_clusters` are those of each treated arm. A rate has `person_time` in place of units."""

    treated_clusters: int
    control_clusters: int
    units_per_cluster: int | None
    person_time: float | None
    cost: float
    power: float

    def applied_to(self, design: Design) -> Design:
        treated, control = self.treated_clusters, self.control_clusters
        return replace(
            design,
            clusters=design.total(treated, control),
            treated_share=treated / (treated + control),
            units_per_cluster=self.units_per_cluster,
            person_time=self.person_time,
        )


def costs_of(question: PowerQuestion) -> Costs | None:
    if question.solve != "budget" and all(getattr(question, name) is None for name in COST_FIELDS):
        return None
    if question.cost_treated is None or question.cost_control is None or question.cost_unit is None:
        raise InputError(
            "Costing needs all three costs: of a treated cluster (--cost-treated), of a control cluster "
            "(--cost-control) and of a participant (--cost-unit)."
        )
    return Costs(question.cost_treated, question.cost_control, question.cost_unit)


def best_design(design: Design, costs: Costs, target: float, budget: float | None) -> CostedDesign:
    if design.margin is None and design.difference == 0:
        raise InputError(
            "With no effect, no design has more power than another. Give the effect to plan for."
        )
    return cheapest(design, costs, target) if budget is None else most_powerful(design, costs, budget)


def cheapest(design: Design, costs: Costs, target: float) -> CostedDesign:
    found = _search(design, costs, target, np.inf)
    if found is None or found.power < target:
        ceiling = "" if found is None else f" The most that any gives is {found.power:.1%}."
        raise InputError(
            f"No design reaches {target:.0%} power within the population, or with up to {MOST_IN_ARM:,} "
            f"clusters an arm.{ceiling} {easier_aim(design).capitalize()}, or adjust for a baseline."
        )
    return found


def most_powerful(design: Design, costs: Costs, budget: float) -> CostedDesign:
    require_number("The budget", budget, above=0)
    if (found := _search(design, costs, _CERTAIN, budget)) is None:
        raise InputError(
            f"A budget of {as_typed(budget)} does not pay for even the smallest trial. Raise it."
        )
    return found


def _point(design: Design, place: Array) -> Point:
    """The designs at places of the search: each arm's clusters or the sets, and the exposure's steps."""
    treated, control = design.cells_of(place[0]) if design.blocked else place[:2]
    return Point(treated, control, np.round(place[2] * exposure_step(design), 15), design.difference)


def _search(design: Design, costs: Costs, target: float, budget: float) -> CostedDesign | None:
    """Within the budget, the highest power up to the target; among equals, the lowest cost."""
    rate = design.person_time is not None
    population = design.population_clusters or design.arms * MOST_IN_ARM
    arms = [MOST_IN_ARM // max(design.cells), 2] if design.blocked else [MOST_IN_ARM] * 2
    steps = 10 * MOST_STEPS if rate else int(min(design.cluster_size or MOST_STEPS, MOST_STEPS))
    low, high = np.array([[2], [2], [1]]), np.array([*arms, steps])[:, None]

    def price(place: Array) -> Array:
        return costs.total(design, _point(design, place))

    def clusters(place: Array) -> Array:
        return design.total(*_point(design, place)[:2])

    best: CostedDesign | None = None
    rank = (-np.inf, -np.inf)
    while low.size:
        # Nothing in a box can cost more than this and still win.
        limit = budget if best is None or best.power < target else best.cost
        high = np.minimum.reduce([high, _reach(low, price, limit), _reach(low, clusters, population)])
        possible = (high >= low).all(axis=0) & design.analysable(*_point(design, high)[:2])
        low, high = low[:, possible], high[:, possible]
        if not low.size:
            break
        middle = (low + high) // 2
        usable = design.analysable(*_point(design, middle)[:2]) & (clusters(middle) <= population)
        if (tried := middle[:, usable & (price(middle) <= limit)]).size:
            power, cost = power_at(design, design.recommended, _point(design, tried)), price(tried)
            top = np.lexsort((-cost, np.minimum(power, target)))[-1]
            if (new := (min(power[top], target), -cost[top])) > rank:
                treated, control, exposure = (each.item() for each in _point(design, tried[:, top])[:3])
                units, time = (None, exposure) if rate else (exposure, None)
                rank, best = (
                    new,
                    CostedDesign(treated, control, units, time, float(cost[top]), float(power[top])),
                )
        hope = np.where((high > low).any(axis=0), _best_case(design, low, high), -np.inf)
        promising = np.argsort(-hope, kind="stable")[: min(np.sum(hope >= max(rank[0], 0)), _MOST_BOXES)]
        low, high = _split(low[:, promising], high[:, promising])
    return best


def _reach(low: Array, use: Callable[[Array], Array], limit: float) -> Array:
    """How far each input can rise alone from a box's least corner, until the money or clusters run out."""
    used = use(low)
    each_step = np.array([use(low + step[:, None]) - used for step in np.eye(3, dtype=int)])
    steps = divide(limit * (1 + 1e-9) - used, each_step, np.inf)
    return low + np.floor(np.clip(steps, -1, 1e9)).astype(int)


def _best_case(design: Design, low: Array, high: Array) -> Array:
    """A power that no design in the box exceeds.

    Power is not monotone in an arm's size: enlarging one arm can lower the degrees of freedom, and the
    credit from the bound. So take the smallest variances, the largest credit and the most degrees of
    freedom that any corner allows.
    """
    method, bottom, top = design.recommended, _point(design, low), _point(design, high)
    smallest = forecast(design, method, top, bottom, best=True)
    power = smallest.power(design, design.difference)
    # Below one half, a noisier estimate is significant more often, not less.
    if (weak := (power < 0.5) & design.analysable(bottom.treated, bottom.control)).any():
        largest = forecast(design, method, _point(design, low[:, weak]), _point(design, high[:, weak]))
        true = smallest.true.copy()
        true[weak] = np.maximum(true[weak], np.minimum(largest.true, smallest.reported[weak]))
        power = np.maximum(power, replace(smallest, true=true).power(design, design.difference))
    return power


def _split(low: Array, high: Array) -> tuple[Array, Array]:
    """Halve each box along the input whose range is widest in proportion."""
    side = np.arange(3)[:, None] == np.argmax(high / low, axis=0)
    cut = np.clip(np.sqrt(low * high).astype(int), low, high - 1)
    return np.hstack([low, np.where(side, cut + 1, low)]), np.hstack([np.where(side, cut, high), high])
