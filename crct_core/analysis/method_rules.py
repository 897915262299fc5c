"""What each method cannot do, and which method does serve."""

from typing import NamedTuple

from crct_core.analysis.specification import IMPUTATION_OPTIONS, AnalysisSpec
from crct_core.errors import InputError, require_number
from crct_core.measures import BINARY, DIFFERENCE, ODDS_RATIO, RATE, RATIO, is_ratio
from crct_core.methods import DESIGN, HEADLINE_METHODS

USE_DESIGN = "Use the design-based interval (--method design)"
_USE_REGRESSION = "Use regression (--method regression), or the design-based interval"


class Refusal(NamedTuple):
    why: str
    remedy: str


def method_refusal(spec: AnalysisSpec) -> str | None:
    """Why the method does not go with the other options, if it does not; and what does."""
    refusal = method_obstacle(spec)
    return None if refusal is None else " ".join(refusal)


def method_obstacle(spec: AnalysisSpec) -> Refusal | None:
    if spec.impute and (why := imputation_refusal(spec)):
        return Refusal(why, "Analyse those with an outcome, without imputing (--impute).")
    if spec.method == DESIGN:
        return None
    method = HEADLINE_METHODS[spec.method]
    by, modelled = f"by {method.phrase}", method.model is not None
    adjusted = spec.covariates or ((spec.baseline or spec.before is not None) and not spec.change)
    rules: list[tuple[object, str, str]] = [
        (
            spec.impute,
            f"Imputed outcomes are not analysed {by}: the imputations are drawn, and checked, only for the "
            "clusters' means that the design-based interval needs.",
            f"{USE_DESIGN}, or keep the method without imputing (--impute), and read the imputed result "
            "among the other analyses (--sensitivity).",
        ),
        (
            spec.received is not None,
            f"There is no complier effect {by}.",
            f"{USE_DESIGN}, or leave out the treatment received (--received).",
        ),
        (
            spec.unequal_chances and modelled,
            f"An estimate {by} knows nothing of the clusters' chances of being sampled.",
            f"{USE_DESIGN}.",
        ),
        (
            spec.estimand == "cluster" and modelled,
            f"An estimate {by} is not the cluster-average effect (--estimand).",
            f"{USE_DESIGN}.",
        ),
        (
            spec.weights is not None and not method.takes_weights,
            f"Weights (--weights) are not defined for an estimate {by}.",
            f"{_USE_REGRESSION}.",
        ),
        (
            adjusted and not modelled,
            f"An estimate {by} takes no covariates and no baseline to adjust for.",
            f"{_USE_REGRESSION}.",
        ),
        (
            any(map(is_ratio, spec.measure)) and not modelled,
            f"There is only a difference {by}.",
            f"{USE_DESIGN} for a ratio.",
        ),
    ]
    return next((Refusal(why, remedy) for broken, why, remedy in rules if broken), None)


def imputation_refusal(spec: AnalysisSpec) -> str | None:
    """Why outcomes of this kind are not imputed, if they are not."""
    rules: list[tuple[object, str]] = [
        (
            spec.person_time is not None,
            "A rate is not imputed: someone who is lost lacks their time at risk as well as their events, "
            "and the rate already counts each person for as long as they were followed.",
        ),
        (
            spec.summarised,
            "With one row a cluster nothing can be imputed: the table does not hold the people who are "
            "missing, or what is known of them.",
        ),
        (
            spec.pools_rounds,
            "Pooled rounds are not imputed: one person's rounds are alike, and the imputations would take "
            "them for different people's. One round at a time can be (--after).",
        ),
        (
            spec.impute and spec.received is not None,
            "There is no complier effect (--received) from imputed outcomes, since what the missing people "
            "received would have to be imputed too.",
        ),
    ]
    return next((message for broken, message in rules if broken), None)


def check_imputation_options(spec: AnalysisSpec) -> None:
    require_number(
        "The number of imputations (--imputations)", spec.imputations, least=2, most=1e5, whole=True
    )
    require_number("The seed (--seed)", spec.seed, least=0, whole=True)
    defaults = AnalysisSpec()
    given = [name for name in IMPUTATION_OPTIONS if getattr(spec, name) != getattr(defaults, name)]
    if given and not (spec.impute or spec.sensitivity):
        raise InputError(
            f"An option of the imputations is set (--{given[0].replace('_', '-')}), but nothing is imputed. "
            "Impute for the headline (--impute) or as a check (--sensitivity), or leave it out."
        )
    for role, names in (
        ("outcome", spec.outcome),
        ("treatment", (spec.treatment,)),
        ("cluster", spec.cluster),
    ):
        if len(names) == 1 and names[0] in spec.impute_with:
            raise InputError(
                f"Column '{names[0]}' is the {role}, which the imputations already use. Leave it out of the "
                "columns to impute from (--impute-with)."
            )


def measure_refusal(spec: AnalysisSpec, measure: str, kind: str, sd_known: bool) -> str | None:
    """Why a model does not give this measure of this kind of outcome, if it does not."""
    method = HEADLINE_METHODS[spec.method]
    by, from_summaries = f"by {method.phrase}", spec.summarised and method.fits_correlation
    to_make_binary = (
        "Give each cluster's count of events as the outcome, with the number that it is out of (--out-of)."
        if spec.summarised
        else "Say which value is the event (--event)."
    )
    rules: list[tuple[object, str]] = [
        (
            measure == ODDS_RATIO and kind != BINARY,
            f"An odds ratio {by} needs a yes/no outcome. {to_make_binary}",
        ),
        (
            measure == RATIO and kind == BINARY and method.within_cluster,
            f"There is no risk ratio {by}. Ask for the odds ratio (--measure odds_ratio), or use GEE "
            "(--method gee).",
        ),
        (
            measure == DIFFERENCE and kind == RATE and method.row is None,
            f"There is no rate difference {by}. Ask for the rate ratio (--measure ratio), or use regression "
            "(--method regression).",
        ),
        (
            from_summaries and kind == RATE and not method.within_cluster,
            f"An estimate {by} needs each person's own events and time, to fit their correlation. With one "
            "row a cluster, use the mixed model (--method mixed) or regression.",
        ),
        (
            from_summaries
            and kind not in (BINARY, RATE)
            and not sd_known
            and not (method.within_cluster and measure == RATIO),
            f"An estimate {by} needs the variation within every cluster. Name the column of each cluster's "
            "SD and fill in any blank (--outcome-sd), or use regression (--method regression).",
        ),
    ]
    return next((message for broken, message in rules if broken), None)
