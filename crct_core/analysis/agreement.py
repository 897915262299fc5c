"""Whether another analysis estimates what the headline does, and whether it leads to the same conclusion."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from crct_core.analysis.non_inferiority import higher_is_harmful, rules_out
from crct_core.analysis.rows import Alternative, Effect
from crct_core.arrays import coefficient_of_variation
from crct_core.measures import ODDS_RATIO, RATE, is_ratio
from crct_core.methods import DESIGN, HEADLINE_METHODS
from crct_core.wording import listed

if TYPE_CHECKING:
    from crct_core.analysis.result import Analysis

UNADJUSTED, IMPUTED, COMPLETE_CASES = "unadjusted", "imputed", "complete_cases"
CLUSTER_AVERAGE, PARTICIPANT_AVERAGE = "cluster_average", "participant_average"

_WEIGHTING_MODELS = {name for name, method in HEADLINE_METHODS.items() if method.fits_correlation}
_UNEVEN = 0.1
_SLIGHT = 0.25
"""In the headline's standard errors: a limit that moves less than this has hardly moved."""


class _Estimand(NamedTuple):
    average: str
    alike_in: tuple[str, ...]
    """What an odds ratio is conditional on."""


class Estimands:
    def __init__(self, result: "Analysis") -> None:
        trial = result._trial
        self._result, self._spec = result, result.spec
        self._size_matters = any(each.code == "effect_depends_on_size" for each in result.warnings)
        weights, seen = trial.layout.weights(trial.sample)[trial.present], trial.observed
        measured = (seen.measured if seen.time is None else seen.time)[trial.present]
        self._uneven = (self._spec.sizes_known or trial.features.sampled_clusters) and (
            coefficient_of_variation(weights / measured) > _UNEVEN
        )

    def if_another(self, name: str) -> str | None:
        """What the analysis estimates, in words, unless the headline estimates that too."""
        own, headline = self._of(name), self._of(self._spec.method)
        if own.alike_in != headline.alike_in:
            if own.alike_in:
                return f"the odds ratio among people alike in {listed(own.alike_in, show=str)}"
            if own.average == headline.average:
                return "the odds ratio of the arms' overall risks"
        return None if own == headline else own.average

    def _of(self, name: str) -> _Estimand:
        result, spec = self._result, self._spec
        method = HEADLINE_METHODS.get(spec.method if name == UNADJUSTED else name, HEADLINE_METHODS[DESIGN])
        people = "person-time" if result.kind == RATE else "participants"
        by_cluster = name == CLUSTER_AVERAGE or (spec.estimand == "cluster" and name != PARTICIPANT_AVERAGE)
        alike = result.facts.features.equal_sizes and not result.facts.features.domain
        average = f"the average over {'clusters' if by_cluster and not alike else people}"
        if method.model is None:
            return _Estimand(average, ())
        if method.fits_correlation and self._size_matters:
            average = f"an average between that over {people} and that over clusters"
        elif self._uneven:
            average = "the average over those who were measured"
        given = {
            "their cluster's level of risk": method.within_cluster,
            "their block": result.facts.features.blocked,
            "the covariates": bool(spec.covariates) and name != UNADJUSTED,
        }
        conditional = result.headline.measure == ODDS_RATIO
        return _Estimand(average, tuple(words for words, holds in given.items() if holds and conditional))


def conclusion(effect: Effect, margin: float | None) -> int:
    """1, −1 or 0 as the interval is above no effect, below or across it. A margin ruled out is 1."""
    if margin is not None:
        return int(rules_out(margin, effect))
    null = 1 if is_ratio(effect.measure) else 0
    return int(effect.low > null) - int(effect.high < null)


def judged(result: "Analysis", rows: Sequence[Alternative]) -> tuple[Alternative, ...]:
    """With whether each leads to the headline's conclusion, and if it does not, the likely cause."""
    headline, margin, found = result.headline, result.spec.margin, []
    effects = {result.method: headline} | {row.name: row.effect for row in rows if row.effect is not None}
    for row in rows:
        if row.effect is not None and not math.isnan(row.effect.low + headline.low):
            agrees = conclusion(row.effect, margin) == conclusion(headline, margin)
            cause = None if agrees or row.estimates else _cause(result, row.name, effects)
            row = replace(row, agrees=agrees, likely_cause=cause)
        found.append(row)
    return tuple(found)


def _cause(result: "Analysis", name: str, effects: Mapping[str, Effect]) -> str:
    """It follows 'because'. Where a row differs in two ways, the one that moves the limit more is blamed."""
    headline, check, margin, other = result.headline, result.check, result.spec.margin, effects[name]
    link = (lambda value: math.log(max(value, 1e-300))) if is_ratio(headline.measure) else float
    if margin is None:
        side = -(conclusion(headline, None) or conclusion(other, None))
    else:
        side = 1 if higher_is_harmful(margin, headline.measure) else -1

    def limit(effect: Effect) -> float:
        """The one that decides the conclusion."""
        return link(effect.high if side > 0 else effect.low)

    start, moved = headline, limit(other) - limit(headline)
    if abs(moved) < _SLIGHT * headline.std_error:
        edge = "no effect" if margin is None else "the margin"
        return f"the headline's limit is so near {edge} that a slight change crosses it"
    two_ways = name == IMPUTED if result.imputation is None else name in HEADLINE_METHODS
    if two_ways and check is not None and check.measure == headline.measure:
        if (limit(check) - limit(headline)) / moved > 0.5:
            name, other = DESIGN if result.imputation is None else COMPLETE_CASES, check
        else:
            start = check
    shift = link(other.estimate) - link(start.estimate)
    widening = side * (limit(other) - limit(start) - shift)
    if (shift - side * widening) * moved > 0:
        # Regression is the step between the design-based estimate and a model that weights the clusters.
        middle = link(effects.get("regression", start).estimate)
        model, plain = (start, other) if result.method in _WEIGHTING_MODELS else (other, start)
        by_weights = abs(link(model.estimate) - middle) > abs(middle - link(plain.estimate))
        return _why_it_moves(result, name, by_weights)
    return _why_wider(result, name) if widening > 0 else _why_narrower(result, name)


def _why_it_moves(result: "Analysis", name: str, by_weights: bool) -> str:
    if name == UNADJUSTED:
        return "the arms differ in the covariates"
    if name in (IMPUTED, COMPLETE_CASES):
        return "those who were lost differ from those who were kept, or come from other clusters"
    methods = {result.method, name}
    if "fang_ridder" in methods:
        return "Horvitz-Thompson's estimate moves with any difference in the arms' total sizes"
    weighting = methods & _WEIGHTING_MODELS and (by_weights or DESIGN not in methods)
    if weighting and result.diagnostics.size_cv > _UNEVEN:
        return "the two give large and small clusters different weights"
    if result.spec.covariates:
        return "the two give the covariates different slopes, from within clusters or between them"
    return "the two give the blocks and clusters different weights"


def _why_wider(result: "Analysis", name: str) -> str:
    if name == UNADJUSTED:
        return "its interval is wider without the covariates"
    if name == IMPUTED:
        return "its interval is widened by what is unknown of the missing"
    if name == COMPLETE_CASES:
        return "it does without what is known of the missing, and is less precise"
    if name == "fang_ridder":
        return "Horvitz-Thompson's interval widens with the differences in cluster size"
    if result.method in _NARROW:
        return f"the headline's interval {_NARROW[result.method]}"
    return "it estimates the variance otherwise, and its interval is wider"


def _why_narrower(result: "Analysis", name: str) -> str:
    if name == UNADJUSTED:
        return "the covariates cost more degrees of freedom than they earn"
    if name == IMPUTED:
        return "the imputations use what is known of the missing, and are more precise"
    if name == COMPLETE_CASES:
        return "the headline's interval is widened by what is unknown of the missing"
    if result.method == "fang_ridder":
        return "Horvitz-Thompson's interval widens with the differences in cluster size"
    if name in _NARROW:
        return f"its interval {_NARROW[name]}"
    return "it estimates the variance otherwise, and its interval is narrower"


_NARROW = {
    "stata": "is narrower, as Stata's is with few or unequal clusters",
    "mixed": "is narrower for taking the model to be true",
    "fang_ridder": "is narrower for using normal quantiles and the full bound",
}
