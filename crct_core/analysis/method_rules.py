"""What each method cannot do, and which method does serve."""

from crct_core.analysis.specification import AnalysisSpec
from crct_core.measures import BINARY, DIFFERENCE, ODDS_RATIO, RATE, RATIO, is_ratio
from crct_core.methods import DESIGN, HEADLINE_METHODS

USE_DESIGN = "Use the design-based interval (--method design)"
_USE_REGRESSION = "Use regression (--method regression), or the design-based interval"


def method_refusal(spec: AnalysisSpec) -> str | None:
    """Why the method does not go with the other options, if it does not."""
    if spec.method == DESIGN:
        return None
    method = HEADLINE_METHODS[spec.method]
    by, modelled = f"by {method.phrase}", method.model is not None
    adjusted = spec.covariates or ((spec.baseline or spec.before is not None) and not spec.change)
    rules: list[tuple[object, str]] = [
        (
            spec.received is not None,
            f"There is no complier effect {by}. {USE_DESIGN}, or leave out the treatment received "
            "(--received).",
        ),
        (
            spec.unequal_chances and modelled,
            f"An estimate {by} knows nothing of the clusters' chances of being sampled. {USE_DESIGN}.",
        ),
        (
            spec.estimand == "cluster" and modelled,
            f"An estimate {by} is not the cluster-average effect (--estimand). {USE_DESIGN}.",
        ),
        (
            spec.weights is not None and not method.takes_weights,
            f"Weights (--weights) are not defined for an estimate {by}. {_USE_REGRESSION}.",
        ),
        (
            adjusted and not modelled,
            f"An estimate {by} takes no covariates and no baseline to adjust for. {_USE_REGRESSION}.",
        ),
        (
            any(map(is_ratio, spec.measure)) and not modelled,
            f"There is only a difference {by}. For a ratio: {USE_DESIGN}.",
        ),
    ]
    return next((message for broken, message in rules if broken), None)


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
