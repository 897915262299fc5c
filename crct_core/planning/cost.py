"""The cheapest design that reaches a power, and the most powerful within a budget.

Both search every whole number of treated clusters, control clusters and units per cluster, by
branch and bound: a box of designs is split only while its best case could beat the best found.
"""

from dataclasses import dataclass, replace

import numpy as np

from crct_core.arrays import Array, Values
from crct_core.errors import InputError, require_number
from crct_core.methods import HAJEK_TIGHTENED
from crct_core.planning.design import Design
from crct_core.planning.formula import Point, forecast, power_at

MOST_IN_ARM = 2_000
MOST_UNITS = 2_000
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
        require_number("The cost of a unit", self.unit, above=0)

    def total(self, treated: Values, control: Values, units: Values) -> Values:
        return (
            self.treated_cluster * treated
            + self.control_cluster * control
            + self.unit * units * (treated + control)
        )


@dataclass(frozen=True)
class CostedDesign:
    treated_clusters: int
    control_clusters: int
    units_per_cluster: int
    cost: float
    power: float

    def applied_to(self, design: Design) -> Design:
        total = self.treated_clusters + self.control_clusters
        return replace(
            design,
            clusters=total,
            treated_share=self.treated_clusters / total,
            units_per_cluster=self.units_per_cluster,
        )


def best_design(design: Design, costs: Costs, target: float, budget: float | None) -> CostedDesign:
    return cheapest(design, costs, target) if budget is None else most_powerful(design, costs, budget)


def cheapest(design: Design, costs: Costs, target: float) -> CostedDesign:
    found = _search(design, costs, target, np.inf)
    if found is None or found.power < target:
        ceiling = "" if found is None else f" The most that any gives is {found.power:.1%}."
        raise InputError(
            f"No design reaches {target:.0%} power within the population, or with up to {MOST_IN_ARM:,} "
            f"clusters an arm.{ceiling} Plan for a larger effect, or adjust for a baseline."
        )
    return found


def most_powerful(design: Design, costs: Costs, budget: float) -> CostedDesign:
    require_number("The budget", budget, above=0)
    if (found := _search(design, costs, _CERTAIN, budget)) is None:
        raise InputError(
            f"A budget of {budget:,.10g} does not pay for the smallest trial that can be analysed. Raise it."
        )
    return found


def _search(design: Design, costs: Costs, target: float, budget: float) -> CostedDesign | None:
    """Within the budget, the highest power up to the target; among equals, the lowest cost."""
    population = design.population_clusters or 2 * MOST_IN_ARM
    arm, units = min(population, MOST_IN_ARM), int(min(design.cluster_size or MOST_UNITS, MOST_UNITS))
    low, high = np.array([[2], [2], [1]]), np.array([[arm], [arm], [units]])
    best: CostedDesign | None = None
    rank = (-np.inf, -np.inf)
    while low.size:
        # Nothing in a box can cost more than this and still win.
        limit = budget if best is None or best.power < target else best.cost
        high = np.minimum(high, _affordable(low, costs, limit, population))
        possible = (high >= low).all(axis=0) & design.analysable(high[0], high[1])
        low, high = low[:, possible], high[:, possible]
        if not low.size:
            break
        middle = (low + high) // 2
        usable = design.analysable(middle[0], middle[1]) & (middle[0] + middle[1] <= population)
        if (tried := middle[:, usable & (costs.total(*middle) <= limit)]).size:
            power, cost = power_at(design, HAJEK_TIGHTENED, Point(*tried, design.effect)), costs.total(*tried)  # type: ignore[call-arg]
            top = np.lexsort((-cost, np.minimum(power, target)))[-1]
            if (new := (min(power[top], target), -cost[top])) > rank:
                rank, best = new, CostedDesign(*tried[:, top].tolist(), float(cost[top]), float(power[top]))  # type: ignore[call-arg]
        promising = (high > low).any(axis=0) & (_best_case(design, low, high) >= rank[0])
        low, high = _split(low[:, promising], high[:, promising])
    return best


def _affordable(low: Array, costs: Costs, limit: float, population: int) -> Array:
    """How far each input can rise from a box's cheapest corner before the money or the clusters run out."""
    spare = limit * (1 + 1e-12) - costs.total(*low)
    prices = [costs.total(1, 0, low[2]), costs.total(0, 1, low[2]), costs.unit * (low[0] + low[1])]
    reach = low + np.floor(np.clip(spare / np.array(prices), -1, 1e9)).astype(int)
    reach[:2] = np.minimum(reach[:2], population - low[1::-1])
    return reach


def _best_case(design: Design, low: Array, high: Array) -> Array:
    """A power that no design in the box exceeds.

    Power is not monotone in an arm's size: enlarging one arm can lower the degrees of freedom, and the
    credit from the bound. So take the smallest variances, the largest credit and the most degrees of
    freedom that any corner allows.
    """
    fewest = np.maximum(low[0] + low[1], 4)
    top = Point(high[0], high[1], high[2], design.effect)
    smallest = forecast(design, HAJEK_TIGHTENED, top, population=design.population(fewest), best_case=True)
    power = smallest.power(design, design.effect)
    # Below one half, a noisier estimate is significant more often, not less.
    if (weak := (power < 0.5) & design.analysable(low[0], low[1])).any():
        bottom = Point(low[0, weak], low[1, weak], low[2, weak], design.effect)
        largest = forecast(
            design, HAJEK_TIGHTENED, bottom, population=design.population((high[0] + high[1])[weak])
        )
        true = smallest.true.copy()
        true[weak] = np.maximum(true[weak], np.minimum(largest.true, smallest.reported[weak]))
        power = np.maximum(power, replace(smallest, true=true).power(design, design.effect))
    return power


def _split(low: Array, high: Array) -> tuple[Array, Array]:
    """Halve each box along the input whose range is widest in proportion."""
    side = np.arange(3)[:, None] == np.argmax(high / low, axis=0)
    cut = np.clip(np.sqrt(low * high).astype(int), low, high - 1)
    return np.hstack([low, np.where(side, cut + 1, low)]), np.hstack([np.where(side, cut, high), high])
