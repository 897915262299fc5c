"""Power, sample size and cost of a planned trial, for every method."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

from crct_core import methods as m
from crct_core.errors import InputError, require_number
from crct_core.options import specify, takes
from crct_core.planning.cautions import cautions
from crct_core.planning.check import simulate_power
from crct_core.planning.cost import Costs, best_design
from crct_core.planning.design import Design, design_of
from crct_core.planning.formula import METHODS, Point, forecast
from crct_core.planning.result import PowerResult, PowerRow
from crct_core.planning.solve import Solution, solve
from crct_core.planning.specification import COST_FIELDS, SOLVED_FIELD, PowerQuestion
from crct_core.simulation.tally import Progress, stage


@takes(PowerQuestion)
def power(**options: Any) -> PowerResult:
    """The power of a design by each method, or with `solve` the clusters, units or effect that give `power`.

    `clusters`, `units_per_cluster`, `effect` and `icc` are needed, but for the one solved for. When the
    effect is solved for, a negative `effect` asks for a fall. With the three costs, the result's `cost`
    holds the cheapest design that reaches `power`, or the most powerful within a `budget`.

    >>> result = power(solve="clusters", units_per_cluster=25, effect=0.3, icc=0.05)
    >>> result.recommended.clusters, round(result.recommended.power, 3)
    (34, 0.816)
    """
    question = specify(PowerQuestion, {name: value for name, value in options.items() if value is not None})
    cost, inputs = None, question
    if any(getattr(question, name) is not None for name in COST_FIELDS):
        if question.cost_treated is None or question.cost_control is None or question.cost_unit is None:
            raise InputError(
                "Costing needs all three costs: of a treated cluster, of a control cluster and of a unit."
            )
        require_number("The power (0.8 for 80%)", question.power, above=0, below=1)
        free = design_of(replace(question, units_per_cluster=1), "clusters")
        costs = Costs(question.cost_treated, question.cost_control, question.cost_unit)
        cost = best_design(free, costs, question.power, question.budget)
        if question.solve is None and question.clusters is None:
            inputs = replace(question, **vars(cost.applied_to(free)))
    design = design_of(inputs, question.solve)
    if question.solve is not None:
        require_number("The power (0.8 for 80%)", question.power, above=design.alpha, below=1)
    solutions = {
        method: solve(design, method, question.solve, question.power) if question.solve else Solution(design)
        for method in METHODS
    }
    result = PowerResult(
        methods=tuple(_row(method, solution, question.solve) for method, solution in solutions.items()),
        warnings=tuple(cautions(solutions[m.HAJEK_TIGHTENED].design)),
        cost=cost,
        question=question,
        designs=tuple(solution.design for solution in solutions.values()),
    )
    return with_simulation(result, question.simulate, question.seed) if question.simulate else result


def with_simulation(
    result: PowerResult, replications: int, seed: int, progress: Progress | None = None
) -> PowerResult:
    """The result with each row checked by simulation, at that row's own design."""
    rows = {row.method: row for row in result.methods}
    groups: dict[Design, list[m.Method]] = defaultdict(list)
    for row, design in zip(result.methods, result.designs, strict=True):
        if row.reason is None:
            groups[design].append(row.method)
    for index, (design, methods) in enumerate(groups.items()):
        rates = simulate_power(design, methods, replications, seed, stage(progress, index, len(groups)))
        for method, (rejected, covered) in rates.items():
            rows[method] = replace(
                rows[method],
                simulated_power=rejected.value,
                simulated_power_error=rejected.error,
                simulated_coverage=covered.value,
                simulated_coverage_error=covered.error,
            )
    return replace(result, methods=tuple(rows.values()))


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
