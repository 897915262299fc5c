"""Power, sample size and cost of a planned trial, for every method."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

from crct_core import methods as m
from crct_core.errors import require_number
from crct_core.measures import CONTINUOUS
from crct_core.options import specify, takes
from crct_core.planning.blocking import weigh_blocks
from crct_core.planning.cautions import cautions, size_set_by_strata
from crct_core.planning.check import simulate_power
from crct_core.planning.cost import best_design, costs_of
from crct_core.planning.design import Design
from crct_core.planning.formula import Point, design_effect, forecast, methods_for
from crct_core.planning.limits import design_of
from crct_core.planning.margin import margin_cautions, require_effect_inside_margin
from crct_core.planning.result import PowerResult, PowerRow
from crct_core.planning.solve import Solution, solve
from crct_core.planning.specification import UNKNOWNS, PowerQuestion
from crct_core.simulation.tally import Progress, stage


@takes(PowerQuestion)
def power(**options: Any) -> PowerResult:
    """The power of a design by each method, or with `solve` the clusters, units or effect that give `power`.

    `clusters`, `units_per_cluster`, `effect` (or `ratio`) and `icc` are needed, but for the one solved for.
    An event rate has `control_incidence`, `person_time` and `between_cv` in place of units and ICC. When
    the effect is solved for, a negative `effect` or a `ratio` below 1 asks for a fall. With the three costs,
    `cost` holds the cheapest design that reaches `power`, or the most powerful within a `budget`.
    With a `margin`, the power is that of showing non-inferiority, and the effect is by default none.

    >>> result = power(solve="clusters", units_per_cluster=25, effect=0.3, icc=0.05)
    >>> result.recommended.clusters, round(result.recommended.power, 3)
    (34, 0.816)
    """
    question = specify(PowerQuestion, {name: value for name, value in options.items() if value is not None})
    costs = costs_of(question)
    if costs and question.solve is None and question.clusters is None:
        question = replace(question, solve="budget")
    design = design_of(question, question.solve)
    if question.solve or costs or design.blocked:
        require_number("The power (0.8 for 80%)", question.power, above=design.alpha, below=1)
    if question.solve != "effect" and (question.solve or costs):
        require_effect_inside_margin(design)
    cost = None
    if costs and question.solve == "budget":
        cost = best_design(design, costs, question.power, question.budget)
        design = cost.applied_to(design)
    unknown = None if question.solve == "budget" else question.solve
    solutions = {
        method: solve(design, method, unknown, question.power) if unknown else Solution(design)
        for method in methods_for(design)
    }
    design, reason = solutions[design.recommended]
    warnings = margin_cautions(design) + cautions(design)
    if question.solve == "clusters" and not reason:
        warnings += size_set_by_strata(design)
    if costs and cost is None and not (reason and unknown == "effect"):
        cost = best_design(design, costs, question.power, question.budget)
        warnings += [
            each.reworded(f"For the costed design: {each.message[0].lower()}{each.message[1:]}")
            for each in cautions(cost.applied_to(design))
            if each not in warnings
        ]
    result = PowerResult(
        methods=tuple(_row(method, solution, unknown) for method, solution in solutions.items()),
        warnings=tuple(warnings),
        cost=cost,
        design_effect=None if reason else design_effect(design),
        blocking=weigh_blocks(design, question.power) if design.blocked and not reason else None,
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
        "person_time": design.person_time,
        "effect": design.difference,
        "ratio": design.ratio
        if design.kind == CONTINUOUS
        else design.ratio or 1 + design.difference / design.control_mean,
    }
    if solve and solution.reason:
        sizes |= {name: None for name in sizes if name.endswith(UNKNOWNS[solve])}
    return PowerRow(
        *method,
        recommended=method == design.recommended,
        **sizes,
        power=float(expected.power(design, design.difference)),
        std_error=float(expected.reported),
        true_std_error=float(expected.true),
        coverage=float(expected.coverage(design)) if method in m.ANALYSIS_METHODS else None,
        reason=solution.reason,
    )
