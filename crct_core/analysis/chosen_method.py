"""The effects by a method other than the design-based one. A model is fitted only for a measure asked for."""

from dataclasses import dataclass
from functools import partial
from typing import cast

import numpy as np

from crct_core.analysis.commands.recipe import NoRecipe, Recipe, as_fitted, blockwise_recipe, model_recipe
from crct_core.analysis.effects import lacks_sd, standard_deviation
from crct_core.analysis.explaining.fits import failure_sentence, fit_notices, left_out_of_subgroup
from crct_core.analysis.explaining.method_cautions import method_cautions
from crct_core.analysis.method_rules import USE_DESIGN, measure_refusal
from crct_core.analysis.reducing.model_rows import model_rows
from crct_core.analysis.reducing.reduce import Reduction
from crct_core.analysis.reducing.trial import Trial
from crct_core.analysis.rows import Effect, Interval, Unavailable, UnavailableEffect, figures
from crct_core.errors import InputError, UnevenArmsError
from crct_core.formulas.estimators import Estimators
from crct_core.formulas.intervals import Fit
from crct_core.formulas.models import FitFailure, Link, ModelFit, ModelRows
from crct_core.measures import BINARY, DIFFERENCE, MEASURES, RATE, RATIO, is_ratio, measure_name
from crct_core.methods import BLOCKWISE, HEADLINE_METHODS, SHARP_UPPER, Method
from crct_core.notices import Notice


@dataclass(frozen=True)
class Model:
    """What the headline's model fitted beside the effect, on the scale of its link."""

    between_variance: float | None
    within_variance: float | None
    correlation: float | None
    terms: tuple[str, ...]
    """The covariates' columns that stayed in it."""

    @property
    def likeness(self) -> float | None:
        """Of the units of a cluster. Only its sign means the same in every model."""
        return self.between_variance if self.correlation is None else self.correlation


@dataclass(frozen=True)
class MethodResult:
    """`effects` start with the headline."""

    effects: tuple[Effect, ...]
    unavailable: tuple[UnavailableEffect, ...]
    model: Model | None
    notices: tuple[Notice, ...]
    recipe: Recipe | NoRecipe | None = None
    collinear: tuple[str, ...] = ()
    """The covariates of which no column stayed in the headline's model."""


class ChosenMethod:
    """`rows` are those of the trial, or of a subgroup by itself; `intervals` are the result's own."""

    def __init__(
        self, trial: Trial, rows: Reduction | InputError, intervals: list[Interval | Unavailable]
    ) -> None:
        if isinstance(rows, InputError):
            kind = UnevenArmsError if isinstance(rows, UnevenArmsError) else InputError
            raise kind(f"Taken alone, the subgroup fails. {rows}")
        self._trial, self._rows, self._method = trial, rows, HEADLINE_METHODS[trial.spec.method]
        self._row = next(
            (each for each in intervals if Method(each.estimator, each.variance) == self._method.row), None
        )
        self._intervals = {
            Method(each.estimator, each.variance): each for each in intervals if isinstance(each, Interval)
        }
        self._fits: dict[str, ModelFit] = {}

    def result(self, estimators: Estimators | None) -> MethodResult:
        """The headline must be given, or else the analysis is refused: no other method stands in for it.

        `estimators` are those of the rows.
        """
        spec, trial = self._trial.spec, self._trial
        asked = list(dict.fromkeys((spec.headline, *spec.measure)))
        unasked = [DIFFERENCE] if self._method.row is not None else []
        has_ratio = trial.kind == RATE or (trial.kind == BINARY and not self._method.within_cluster)
        if has_ratio and not any(map(is_ratio, asked)) and self._method.model is not None:
            unasked.append(RATIO)
        effects, unavailable = [self.effect(spec.headline)], []
        for measure in list(dict.fromkeys((*asked, *unasked)))[1:]:
            try:
                effects.append(self.effect(measure))
            except InputError as error:
                reason = f"The {measure_name(measure, trial.kind)} is unavailable. {error}"
                unavailable.append(UnavailableEffect(measure, reason))
        terms = np.array([term for each in self._rows.covariates for term in each.terms], dtype=object)
        fit, model = self._fits.get(MEASURES[spec.headline].model_link), None
        if fit is not None:
            used = np.asarray(fit.used)
            model = Model(
                fit.between_variance, fit.within_variance, fit.correlation, tuple(terms[used[used > 0] - 1])
            )
        notices = [each for link, fit in self._fits.items() for each in fit_notices(trial, fit, link, terms)]
        notices += left_out_of_subgroup(trial, self._rows.trial)
        notices += method_cautions(trial, self._rows, self._intervals, self._fits)
        recipe = self._recipe(effects[0], estimators)
        return MethodResult(
            tuple(effects),
            tuple(unavailable),
            model,
            tuple(dict.fromkeys(notices)),
            recipe,
            self._collinear(fit, estimators),
        )

    def _collinear(self, fit: ModelFit | None, estimators: Estimators | None) -> tuple[str, ...]:
        """A term that separates the outcome leaves the fit too, but has been allowed for."""
        if not (covariates := self._rows.covariates) or (fit is not None and fit.separated_rows):
            return ()
        assert estimators is not None
        owners = np.array(["", *(each.name for each in covariates for _ in each.terms)], dtype=object)
        stayed = set(owners[estimators.least_squares.used if fit is None else fit.used])
        return tuple(each.name for each in covariates if each.name not in stayed)

    def _recipe(self, headline: Effect, estimators: Estimators | None) -> Recipe | NoRecipe:
        trial, rows, link = self._trial, self._rows, MEASURES[headline.measure].model_link
        if self._method.row == BLOCKWISE:
            return blockwise_recipe(trial, rows)
        if self._method.row == SHARP_UPPER:
            return NoRecipe("No standard command in R or Stata gives Fang and Ridder's bound.")
        if link not in self._fits:
            assert estimators is not None
            return model_recipe(trial, rows, headline.df, estimators.least_squares.used)
        if isinstance(recipe := model_recipe(trial, rows, headline.df), NoRecipe):
            return recipe
        return as_fitted(recipe, self._fits[link], partial(model_rows, rows, link))

    def effect(self, measure: str) -> Effect:
        trial, link = self._trial, MEASURES[measure].model_link
        if problem := lacks_sd(trial, measure):
            raise UnevenArmsError(f"There is nothing to standardize the effect by: {problem}")
        if isinstance(self._row, Unavailable) and link == "identity":
            raise InputError(
                f"There is no interval by {self._method.phrase}. {self._row.reason} {USE_DESIGN}."
            )
        if isinstance(self._row, Interval) and link == "identity":
            fit = Fit(self._row.estimate, self._row.std_error**2, self._row.df or np.inf)
        else:
            fit = self._fitted(measure).effect()
        sd = standard_deviation(trial, measure)
        return Effect(
            measure, *figures(Fit(fit.estimate / sd, fit.variance / sd**2, fit.df), trial.spec.level, measure)
        )

    def _fitted(self, measure: str) -> ModelFit:
        link, own = MEASURES[measure].model_link, self._rows.trial
        if link not in self._fits:
            sd_known = not np.isnan(own.observed.variance[own.observed.measured > 1]).any()
            if refusal := measure_refusal(own.spec, measure, self._trial.kind, sd_known):
                raise InputError(refusal)
            self._fits[link] = fit_model(self._trial, model_rows(self._rows, link), link)
        return self._fits[link]


def fit_model(trial: Trial, rows: ModelRows, link: str) -> ModelFit:
    """The fit by the trial's method, or a refusal in plain words."""
    method, (name,) = HEADLINE_METHODS[trial.spec.method], trial.spec.outcome
    assert method.model is not None
    if link == "log" and (rows.outcome < 0).any():
        raise InputError(
            f"A ratio by {method.phrase} needs an outcome that is never negative, and '{name}' is. Report "
            "its difference (--measure)."
        )
    if (
        link == "log"
        and method.within_cluster
        and (np.round(rows.outcome * (1 if rows.people is None else rows.people), 6) % 1).any()
    ):
        raise InputError(
            f"A ratio by {method.phrase} is for counts, and '{name}' has fractions. Use GEE (--method gee) "
            "or regression."
        )
    try:
        return method.model(rows, cast(Link, link))
    except FitFailure as failure:
        kind = UnevenArmsError if failure.cause in ("separation", "convergence") else InputError
        raise kind(failure_sentence(trial, failure.cause)) from None
