"""What `analyze_many` returns: several outcomes, arms or subgroups."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from crct_core.analysis.commands.recipe import NoRecipe, Recipe
from crct_core.analysis.commands.writing import Commands, commands_of
from crct_core.analysis.explaining.summary import estimate_with_interval
from crct_core.analysis.result import Analysis
from crct_core.analysis.rows import Effect, Interval
from crct_core.analysis.specification import AnalysisSpec
from crct_core.display import Summarised
from crct_core.formulas.multiplicity import MULTIPLICITY
from crct_core.measures import is_ratio, measure_name
from crct_core.methods import HT_LIANG_ZEGER, SHARP_UPPER
from crct_core.records import json_ready
from crct_core.wording import counted, p_value

_FIGURES = ("estimate", "std_error", "low", "high", "p_value")
NO_MODEL = NoRecipe("This interaction comes from no regression model, so it has no command.")


@dataclass(frozen=True)
class Member:
    """One analysis of a family. Where it could not be made, `reason` says why.

    `subgroup` and `arm` are codes as the data have them, and the two names are their labels.
    """

    outcome: str
    subgroup: str | None
    result: Analysis | None
    p_holm: float | None
    reason: str | None
    arm: str | None = None
    subgroup_name: str | None = None
    arm_name: str | None = None
    p_adjusted: float | None = None
    """By the family's `multiplicity`. None where that is 'none'."""

    @property
    def name(self) -> str:
        """'score, Cash: girls'."""
        start = ", ".join(str(part) for part in (self.outcome, self.arm_name) if part is not None)
        return start if self.subgroup is None else f"{start}: {self.subgroup_name}"

    def to_dict(self) -> dict[str, Any]:
        own = {
            name: getattr(self, name) for name in ("outcome", "subgroup", "p_holm", "p_adjusted", "reason")
        }
        arm = {} if self.arm is None else {"arm": self.arm}
        return own | arm | ({} if self.result is None else self.result.to_dict())


@dataclass(frozen=True)
class Interaction:
    """The effect in one subgroup less that in another, on the scale of the headline: for
    ratios, their ratio.
    """

    outcome: str
    subgroup: str
    against: str
    estimate: float
    std_error: float
    df: float
    low: float
    high: float
    p_value: float
    arm: str | None = None
    _recipe: Recipe | NoRecipe = field(default=NO_MODEL, compare=False, repr=False)

    @property
    def commands(self) -> Commands:
        """Its model in R and in Stata."""
        return commands_of(self._recipe)

    def to_dict(self) -> dict[str, Any]:
        own = {name: value for name, value in vars(self).items() if name not in ("arm", "_recipe")}
        return json_ready(own | ({"arm": self.arm} if self.arm else {}) | {"commands": self.commands})


@dataclass(frozen=True, repr=False)
class Family(Summarised):
    """The result of `analyze_many`. With subgroups, the whole trial's results are in `overall`."""

    members: tuple[Member, ...]
    spec: AnalysisSpec
    overall: tuple[Member, ...] = ()
    interactions: tuple[Interaction, ...] = ()

    @property
    def table(self) -> pd.DataFrame:
        """Each member's difference, then the columns of Fang and Ridder's application table."""
        return pd.DataFrame([_row(member) for member in self.members])

    def interaction_sentence(self, interaction: Interaction) -> str:
        one, other = (
            next(
                each
                for each in self.members
                if (each.outcome, each.arm, each.subgroup) == (interaction.outcome, interaction.arm, code)
            )
            for code in (interaction.subgroup, interaction.against)
        )
        assert one.result is not None
        measure = self.spec.headline
        effect = Effect(
            measure, *(getattr(interaction, name) for name in (*_FIGURES[:2], "df", *_FIGURES[2:]))
        )
        arm = "" if one.arm is None else f" of {one.arm_name}"
        return (
            f"The {measure_name(measure, one.result.kind)}{arm} for {one.result.title} where "
            f"{self.spec.subgroup} is {one.subgroup_name}, {'divided by' if is_ratio(measure) else 'less'} "
            f"that where it is {other.subgroup_name}, is {estimate_with_interval(one.result, effect)}."
        )

    def adjustment_sentence(self) -> str:
        multiplicity = MULTIPLICITY[self.spec.multiplicity]
        if multiplicity.adjust is None:
            return f"Nothing is adjusted for the number of results, which is {len(self.members):,}."
        tested = counted(sum(each.p_adjusted is not None for each in self.members), "result")
        return f"The p-values of {tested} are adjusted {multiplicity.phrase}; the intervals are not."

    def summary(self) -> list[str]:
        everyone = (*self.overall, *self.members)
        warnings = dict.fromkeys(
            each.message for member in everyone if member.result for each in member.result.warnings
        )
        return [
            self.adjustment_sentence(),
            *map(self.interaction_sentence, self.interactions),
            *(f"{each.name} is unavailable. {each.reason}" for each in everyone if each.reason),
            *(f"Warning: {message}" for message in warnings),
        ]

    def to_dict(self) -> dict[str, Any]:
        """What the command prints as JSON."""
        found: dict[str, Any] = {"results": [each.to_dict() for each in self.members]}
        if self.spec.subgroup is not None:
            found["overall"] = [each.to_dict() for each in self.overall]
            found["interactions"] = [each.to_dict() for each in self.interactions]
            found["interaction_measure"] = self.spec.headline
        return found

    def _shown(self) -> pd.DataFrame:
        rows = []
        for member in (*self.overall, *self.members):
            effect = member.result and member.result.headline
            row = {"result": member.name, "measure": effect.measure if effect else "unavailable"}
            rows.append(
                row
                | {name: getattr(effect, name, np.nan) for name in _FIGURES}
                | {"p_adjusted": member.p_adjusted}
            )
        table = pd.DataFrame(rows)
        return table.assign(
            **{
                name: table[name].map(p_value, na_action="ignore").fillna("")
                for name in ("p_value", "p_adjusted")
            }
        )


def width_change(result: Analysis, row: Interval) -> float | None:
    """The interval's width relative to Liang-Zeger's for the same estimator, less one."""
    reference = result.interval(row.estimator, "liang_zeger")
    if reference is None or row.variance in ("liang_zeger", "sharp_lower"):
        return None
    return (row.high - row.low) / (reference.high - reference.low) - 1


def _row(member: Member) -> dict[str, Any]:
    result = member.result
    row: dict[str, Any] = {"outcome": member.outcome, "subgroup": member.subgroup}
    row |= {} if member.arm is None else {"arm": member.arm}
    best = result and result.difference
    upper, usual = (result and result.interval(*method) for method in (SHARP_UPPER, HT_LIANG_ZEGER))
    row |= {name: getattr(best, name, np.nan) for name in _FIGURES}
    row |= {
        "p_holm": np.nan if member.p_holm is None else member.p_holm,
        "paper_estimate": getattr(upper, "estimate", np.nan),
    }
    for prefix, interval in (("upper", upper), ("liang_zeger", usual)):
        row |= {f"{prefix}_{name}": getattr(interval, name, np.nan) for name in ("std_error", "low", "high")}
    change = width_change(result, upper) if result and upper else None
    row |= {"reduction": np.nan if change is None else -change, "reason": member.reason}
    return row | {"p_adjusted": np.nan if member.p_adjusted is None else member.p_adjusted}
