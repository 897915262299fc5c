"""Power, sample size and cost of a planned trial, for every method."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from crct_core import methods as m
from crct_core.errors import InputError, require_number
from crct_core.planning.cautions import cautions
from crct_core.planning.check import simulate_power
from crct_core.planning.cost import CostedDesign, Costs, best_design
from crct_core.planning.design import Design
from crct_core.planning.formula import METHODS, Point, forecast
from crct_core.planning.solve import SOLVED_FIELD, Solution
from crct_core.planning.solve import solve as solve_for
from crct_core.records import json_ready
from crct_core.simulation.tally import Average, Progress, stage
from crct_core.wording import Notice


@dataclass(frozen=True)
class PowerRow:
    """One method. Where it cannot reach the power, the solved field is None and `power` is its ceiling."""

    estimator: str
    variance: str
    recommended: bool
    clusters: int | None
    treated_clusters: int | None
    control_clusters: int | None
    units_per_cluster: float | None
    effect: float | None
    power: float
    std_error: float
    true_std_error: float
    coverage: float | None
    reason: str | None
    simulated_power: float | None = None
    simulated_power_error: float | None = None
    simulated_coverage: float | None = None
    simulated_coverage_error: float | None = None


@dataclass(frozen=True)
class Plan:
    """The result of `power`."""

    methods: tuple[PowerRow, ...]
    warnings: tuple[Notice, ...]
    cost: CostedDesign | None
    _designs: dict[m.Method, Design]

    @property
    def recommended(self) -> PowerRow:
        return next(row for row in self.methods if row.recommended)

    @property
    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self.to_dict()["methods"])

    def to_dict(self) -> dict[str, Any]:
        rows = json_ready(self.methods)
        if all(row.simulated_power is None for row in self.methods):
            rows = [
                {key: value for key, value in row.items() if not key.startswith("simulated")} for row in rows
            ]
        return {"methods": rows, "warnings": json_ready(self.warnings), "cost": json_ready(self.cost)}


def power(
    *,
    solve: str | None = None,
    power: float = 0.8,
    simulate: int = 0,
    seed: int = 0,
    cost_treated: float | None = None,
    cost_control: float | None = None,
    cost_unit: float | None = None,
    budget: float | None = None,
    **inputs: Any,
) -> Plan:
    """The power of a design by each method, or with `solve` the clusters, units or effect that give `power`.

    `inputs` describe the design: `clusters`, `units_per_cluster`, `effect` and `icc` are needed, but for
    the one solved for. `simulate` draws that many trials as a check. With the three costs, `cost` holds
    the cheapest design that reaches `power`, or the most powerful within a `budget`.
    """
    prices = (cost_treated, cost_control, cost_unit)
    cost = None
    if budget is not None or any(price is not None for price in prices):
        if cost_treated is None or cost_control is None or cost_unit is None:
            raise InputError(
                "Costing needs all three costs: of a treated cluster, of a control cluster and of a unit."
            )
        require_number("The power (0.8 for 80%)", power, above=0, below=1)
        free = make_design({"units_per_cluster": 1} | inputs, "clusters")
        costs = Costs(cost_treated, cost_control, cost_unit)
        cost = best_design(free, costs, power, budget)
        if solve is None and "clusters" not in inputs:
            inputs = vars(cost.applied_to(free))
    plan = replace(make_plan(make_design(inputs, solve), solve, power), cost=cost)
    return with_simulation(plan, simulate, seed) if simulate else plan


def make_design(inputs: dict[str, Any], solve: str | None) -> Design:
    """The checked design. The field to be solved for holds a placeholder."""
    if solve is not None and solve not in SOLVED_FIELD:
        raise InputError(f"Solve for 'clusters', 'units' or 'effect', not '{solve}'.")
    given = {name: value for name, value in inputs.items() if value is not None}
    if solve == "effect":
        given["effect"] = -1e-300 if given.get("effect", 0) < 0 else 0.0
    elif solve is not None:
        given[SOLVED_FIELD[solve]] = 4 if solve == "clusters" else 1
    needed = {
        "clusters": "the number of clusters",
        "units_per_cluster": "the units per cluster",
        "effect": "the effect",
    }
    for name, words in needed.items():
        if name not in given:
            raise InputError(f"Give {words}, or solve for it.")
    if "icc" not in given:
        raise InputError("Give the ICC, the share of the outcome's variance that lies between clusters.")
    design = Design(**given)
    if solve == "clusters":
        design.check_inputs()
    else:
        design.check()
    return design


def make_plan(design: Design, solve: str | None, target: float) -> Plan:
    if solve is not None:
        require_number("The power (0.8 for 80%)", target, above=design.alpha, below=1)
    solutions = {
        method: solve_for(design, method, solve, target) if solve else Solution(design) for method in METHODS
    }
    return Plan(
        methods=tuple(_row(method, solution, solve) for method, solution in solutions.items()),
        warnings=tuple(cautions(solutions[m.HAJEK_TIGHTENED].design)),
        cost=None,
        _designs={method: solution.design for method, solution in solutions.items()},
    )


def with_simulation(plan: Plan, replications: int, seed: int, progress: Progress | None = None) -> Plan:
    """The plan with each row checked by simulation, at that row's own design."""
    groups = defaultdict(list)
    for method, row in zip(METHODS, plan.methods, strict=True):
        if row.reason is None:
            groups[plan._designs[method]].append(method)
    rates: dict[m.Method, tuple[Average, Average]] = {}
    for index, (design, methods) in enumerate(groups.items()):
        step = stage(progress, index, len(groups))
        rates |= simulate_power(design, methods, replications, seed, step)
    rows = list(plan.methods)
    for method, (rejected, covered) in rates.items():
        index = METHODS.index(method)
        rows[index] = replace(
            rows[index],
            simulated_power=rejected.value,
            simulated_power_error=rejected.error,
            simulated_coverage=covered.value,
            simulated_coverage_error=covered.error,
        )
    return replace(plan, methods=tuple(rows))


def _row(method: m.Method, solution: Solution, solve: str | None) -> PowerRow:
    design = solution.design
    point = Point.of(design)
    expected = forecast(design, method, point)
    sizes: dict[str, Any] = {
        "clusters": int(design.clusters),
        "treated_clusters": int(point.treated),
        "control_clusters": int(point.control),
        "units_per_cluster": design.units_per_cluster,
        "effect": design.effect,
    }
    if solve and solution.reason:
        sizes |= {name: None for name in sizes if name.endswith(SOLVED_FIELD[solve])}
    return PowerRow(
        *method,
        recommended=method == m.HAJEK_TIGHTENED,
        **sizes,
        power=float(expected.power(design, design.effect)),
        std_error=float(expected.reported),
        true_std_error=float(expected.true),
        coverage=float(expected.coverage(design)) if method in m.ANALYSIS_METHODS else None,
        reason=solution.reason,
    )
