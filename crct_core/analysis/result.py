"""What an analysis returns."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from crct_core.analysis.bound import Bound
from crct_core.analysis.chosen_method import Model
from crct_core.analysis.commands.recipe import NoRecipe, Recipe
from crct_core.analysis.commands.writing import Commands, commands_of
from crct_core.analysis.counts import Facts, PreparationStep, sample_counts
from crct_core.analysis.diagnostics import Decomposition, Diagnostics
from crct_core.analysis.explaining import summary as words
from crct_core.analysis.explaining.agreement import agreement_sentence
from crct_core.analysis.explaining.missing import missing_sentences
from crct_core.analysis.missing.imputed import ImputedTrial
from crct_core.analysis.missing.records import Missing
from crct_core.analysis.non_inferiority import NonInferiority
from crct_core.analysis.preparing.index import IndexBuilt, IndexPart
from crct_core.analysis.preparing.repeats import Repeats
from crct_core.analysis.reducing.trial import Trial
from crct_core.analysis.rows import Alternative, Effect, Imputation, Interval, Unavailable, UnavailableEffect
from crct_core.analysis.specification import AnalysisSpec
from crct_core.display import Summarised
from crct_core.measures import DIFFERENCE
from crct_core.methods import DESIGN, HEADLINE_METHODS
from crct_core.notices import Notice
from crct_core.records import json_ready

_IN_JSON = """outcome estimand level index estimates model non_inferiority difference design_based
    intervals unavailable effects unavailable_effects bound sample
    preparation warnings assumptions notes diagnostics decomposition commands"""


@dataclass(frozen=True, repr=False)
class Analysis(Summarised):
    """The result of `analyze`. Printed, it is its summary and its `table`."""

    intervals: tuple[Interval, ...]
    """The difference between the arms, by every method that applies."""
    unavailable: tuple[Unavailable, ...]
    headline: Effect
    """The first measure asked for: the difference if none was, or if a design-based one is unavailable."""
    difference: Effect | None
    """By the method chosen. None where that is a model, and it was not asked for."""
    effects: tuple[Effect, ...]
    """Ratios, standardized effects and the complier effect, by the method chosen."""
    unavailable_effects: tuple[UnavailableEffect, ...]
    design_based: tuple[Effect, ...]
    """The recommended difference and the other design-based effects, whatever the method."""
    model: Model | None
    estimates: str
    """What the headline estimates, in a sentence."""
    non_inferiority: NonInferiority | None
    bound: Bound
    warnings: tuple[Notice, ...]
    assumed: tuple[Notice, ...]
    """The design read back, with every default that was assumed."""
    notes: tuple[Notice, ...]
    """Why two estimates differ, where they differ materially; and figures that need a word."""
    diagnostics: Diagnostics
    decomposition: dict[str, Decomposition]
    """By estimator: Hájek with the recommended variance, Horvitz-Thompson with Fang and Ridder's bounds."""
    sample: dict[str, Any]
    preparation: tuple[PreparationStep, ...]
    facts: Facts
    _trial: Trial = field(compare=False)
    _recipe: Recipe | NoRecipe = field(compare=False)
    imputation: Imputation | None = None
    """Where `headline`, `difference` and `effects` are imputed. All else is from those with an outcome."""
    _imputed: ImputedTrial | None = field(default=None, compare=False)
    sensitivity: tuple[Alternative, ...] | None = None
    """The other analyses, on the headline's scale. None unless they were asked for."""
    missing: Missing | None = None
    """With `sensitivity`, unless no outcome is missing."""

    @property
    def spec(self) -> AnalysisSpec:
        """The options as they were applied: with this outcome alone, and any baseline among the
        covariates.
        """
        return self._trial.spec

    @property
    def outcome(self) -> str:
        return self.spec.outcome[0]

    @property
    def estimand(self) -> str:
        return self.spec.estimand

    @property
    def level(self) -> float:
        return self.spec.level

    @property
    def kind(self) -> str:
        """'continuous', 'binary' or 'rate'."""
        return self._trial.kind

    @property
    def title(self) -> str:
        """The outcome as people know it, with its label and any event."""
        return self._trial.title

    @property
    def scale(self) -> words.Scale:
        """The units in which its means and differences read well."""
        return words.scale_of(self._trial)

    @property
    def assumptions(self) -> tuple[str, ...]:
        """The design in sentences."""
        return tuple(each.message for each in self.assumed)

    @property
    def index(self) -> tuple[IndexPart, ...] | None:
        """The outcomes of an index, each with its weight. None if the outcome is no index."""
        return next((step.parts for step in self._trial.steps if isinstance(step, IndexBuilt)), None)

    @property
    def repeats(self) -> Repeats:
        """The columns behind a `repeated_units` warning."""
        return self._trial.repeats

    @property
    def recommended(self) -> Interval:
        return next(row for row in self.intervals if row.recommended)

    @property
    def method(self) -> str:
        """The name of the method that gives the headline and `effects`."""
        return self.spec.method

    @property
    def weighted_by(self) -> str | None:
        """The column of the weights that the headline used."""
        if HEADLINE_METHODS[self.method].model is not None:
            return self._trial.model_weights
        return None if any(each.code == "weights_unused" for each in self.warnings) else self.spec.weights

    @property
    def analysed(self) -> dict[str, Any]:
        """The counts behind the headline. They are `sample`, but with any who were imputed."""
        return self.sample if self._imputed is None else sample_counts(self._imputed.trial)

    @property
    def headed_by_recommended(self) -> bool:
        """Whether the headline is the recommended row's: by design, and with nothing imputed."""
        return self.method == DESIGN and self.imputation is None

    @property
    def check(self) -> Effect | None:
        """Beside any other headline, the recommended row's effect on its scale, or else its difference."""
        if self.headed_by_recommended:
            return None
        return next(
            (each for each in self.design_based if each.measure == self.headline.measure),
            self.design_based[0],
        )

    @property
    def commands(self) -> Commands:
        """The headline's model in R and in Stata."""
        return commands_of(self._recipe, self.used_bound(self.headline.measure))

    @property
    def table(self) -> pd.DataFrame:
        """`intervals`, as a table."""
        return pd.DataFrame([vars(row) for row in self.intervals]).astype({"df": float})

    def interval(self, estimator: str, variance: str) -> Interval | None:
        """One row, or None if it is unavailable."""
        return next(
            (row for row in self.intervals if (row.estimator, row.variance) == (estimator, variance)), None
        )

    def effect(self, measure: str) -> Effect | None:
        """One of `effects`, or the 'difference'.

        None if it is unavailable or was not asked for.
        """
        if measure == DIFFERENCE:
            return self.difference
        return next((row for row in self.effects if row.measure == measure), None)

    def used_bound(self, measure: str) -> bool:
        """Whether the sharp bound narrowed this effect."""
        if not self.headed_by_recommended:
            return False
        return self.bound.used if measure == DIFFERENCE else measure in self.bound.effects

    def summary(self) -> list[str]:
        first = " ".join(words.answer(self))
        said = [self.bound.message] if self.headed_by_recommended else []
        if self.sensitivity is not None:
            said += [agreement_sentence(self), *missing_sentences(self)]
        return [first, *said, *(f"Warning: {each.message}" for each in self.warnings)]

    def to_dict(self) -> dict[str, Any]:
        """What the command prints as JSON."""
        headline = {"measure": self.headline.measure, "method": self.method} | vars(self.headline)
        found = {"headline": headline} | {name: getattr(self, name) for name in _IN_JSON.split()}
        if self.model is not None:
            fitted = {name: value for name, value in vars(self.model).items() if isinstance(value, float)}
            found["model"] = fitted or None
        if self.spec.blind:
            found["blind"] = True
        if self.spec.impute:
            found["imputation"] = self.imputation
        if self.sensitivity is not None:
            found["sensitivity"] = [each.to_dict() for each in self.sensitivity]
            found |= {"agreement": agreement_sentence(self), "missing": self.missing}
        return json_ready(found)

    def _shown(self) -> pd.DataFrame:
        table = self.table.assign(recommended=lambda rows: rows["recommended"].map({True: "yes", False: ""}))
        table.loc[table["variance"] == "sharp_lower", ["low", "high", "p_value"]] = float("nan")
        return table.assign(p_value=table["p_value"].map(words.p_value, na_action="ignore"))
