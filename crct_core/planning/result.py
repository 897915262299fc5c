"""What `power` returns."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from crct_core import methods as m
from crct_core.display import Summarised
from crct_core.notices import Notice
from crct_core.planning.blocking import Blocking, blocking_sentences
from crct_core.planning.cost import CostedDesign, costs_of
from crct_core.planning.design import Design
from crct_core.planning.formula import Point
from crct_core.planning.sentences import aim_words, margin_sentence, percent, trial_words
from crct_core.planning.specification import UNKNOWNS, PowerQuestion
from crct_core.records import json_ready
from crct_core.wording import as_typed, significant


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
    person_time: float | None
    effect: float | None
    ratio: float | None
    power: float
    std_error: float
    true_std_error: float
    coverage: float | None
    reason: str | None
    simulated_power: float | None = None
    simulated_power_error: float | None = None
    simulated_coverage: float | None = None
    simulated_coverage_error: float | None = None

    @property
    def method(self) -> m.Method:
        return m.Method(self.estimator, self.variance)


@dataclass(frozen=True, repr=False)
class PowerResult(Summarised):
    """A row for each method, of which `recommended` is the one to plan on."""

    methods: tuple[PowerRow, ...]
    warnings: tuple[Notice, ...]
    cost: CostedDesign | None
    design_effect: float | None
    blocking: Blocking | None
    question: PowerQuestion
    designs: tuple[Design, ...]
    """Each row's design, with what was solved for filled in."""

    @property
    def design(self) -> Design:
        """The recommended row's."""
        return self.designs[self.methods.index(self.recommended)]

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
        others = {name: getattr(self, name) for name in ("warnings", "cost", "design_effect", "blocking")}
        return {"methods": rows, **json_ready(others)}

    def answer(self) -> tuple[str, str]:
        """What was asked for in one sentence, and then what goes with it."""
        row, solve, target = self.recommended, self.question.solve, percent(self.question.power)
        if row.reason or self.design_effect is None:
            return f"{target} power cannot be reached.", row.reason or ""
        design = self.design
        trial, aim = trial_words(design), aim_words(design)
        if design.arms > 2 and design.margin is None:
            aim += f" in any one arm, each tested at the {significant(100 * design.level)}% level"
        gives = f"That gives {row.power:.1%} power to {aim}."
        if solve == "budget":
            first, second = self.cost_sentence(), gives
        elif solve == "effect" and design.margin is not None:
            first, second = f"You have {target} power to {aim}, or better.", f"The trial has {trial}."
        elif solve == "effect":
            first, second = f"You can {aim} with {target} power.", f"The trial has {trial}."
        elif solve:
            first, second = f"You need {trial}.", gives
        else:
            first, second = f"You have {row.power:.1%} power to {aim}.", f"The trial has {trial}."
        if design.margin is not None:
            test = "The test" if design.arms == 2 else "The power is for any one arm, and each arm's test"
            level = significant(100 * design.tail)
            second += f" {margin_sentence(design)} {test} is one-sided at the {level}% level."
        return first, f"{second} The design effect is {significant(self.design_effect)}."

    def design_cost(self) -> float:
        """What the recommended row's design costs, where costs were given."""
        costs = costs_of(self.question)
        assert costs is not None
        return round(float(costs.total(self.design, Point.of(self.design))), 2)

    def cost_sentence(self) -> str:
        assert self.cost is not None
        budget = self.question.budget
        goal = (
            f"The cheapest design with {percent(self.question.power)} power"
            if budget is None
            else f"The most powerful design within a budget of {as_typed(budget)}"
        )
        power = f" Its power is {self.cost.power:.1%}." * (self.question.solve != "budget")
        return (
            f"{goal} costs {as_typed(round(self.cost.cost, 2))}. It has "
            f"{trial_words(self.cost.applied_to(self.design))}.{power}"
        )

    def blocking_sentences(self) -> list[str]:
        return (
            []
            if self.blocking is None
            else blocking_sentences(self.design, self.blocking, self.question.power)
        )

    def summary(self) -> list[str]:
        return [
            " ".join(self.answer()),
            *([self.cost_sentence()] if self.cost and self.question.solve != "budget" else []),
            *self.blocking_sentences(),
            *(f"Warning: {each.message}" for each in self.warnings),
        ]

    def _shown(self) -> pd.DataFrame:
        solved = UNKNOWNS.get(self.question.solve or "", ())
        wanted = ["estimator", "variance", "recommended", *solved, "power", "coverage", "simulated_power"]
        return self.table.filter(wanted).dropna(axis="columns", how="all")
