"""What `power` returns."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from crct_core import methods as m
from crct_core.display import Summarised
from crct_core.planning import sentences
from crct_core.planning.cost import CostedDesign
from crct_core.planning.design import Design
from crct_core.planning.specification import SOLVED_FIELD, PowerQuestion
from crct_core.records import json_ready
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

    @property
    def method(self) -> m.Method:
        return m.Method(self.estimator, self.variance)


@dataclass(frozen=True, repr=False)
class PowerResult(Summarised):
    """A row for each method, of which `recommended` is the one to plan on."""

    methods: tuple[PowerRow, ...]
    warnings: tuple[Notice, ...]
    cost: CostedDesign | None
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
        return {"methods": rows, "warnings": json_ready(self.warnings), "cost": json_ready(self.cost)}

    def answer(self) -> str:
        asked, row = self.question, self.recommended
        if row.reason:
            return f"{sentences.percent(asked.power)} power cannot be reached. {row.reason}"
        return sentences.headline(self.design, row.power, asked.solve, asked.power)

    def summary(self) -> list[str]:
        asked = self.question
        costed = [] if self.cost is None else [sentences.cost_sentence(self.cost, asked.budget, asked.power)]
        return [self.answer(), *costed, *(f"Warning: {each.message}" for each in self.warnings)]

    def _shown(self) -> pd.DataFrame:
        table = self.table
        wanted = {"estimator", "variance", "recommended", "power", "std_error", "coverage", "simulated_power"}
        return table[
            [name for name in table if name in wanted or name == SOLVED_FIELD.get(self.question.solve or "")]
        ]
