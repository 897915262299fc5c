"""The methods of the imputations and of the sensitivity analyses."""

from collections.abc import Iterator, Sequence

from crct_app.text.labels import Labels
from crct_core.analysis import Analysis, Imputation, alternative_phrase
from crct_core.measures import BINARY, is_ratio, is_standardized
from crct_core.methods import DESIGN, HEADLINE_METHODS
from crct_core.wording import listed


def _record(result: Analysis) -> Imputation | None:
    return result.imputation or (result.missing.imputation if result.missing else None)


def imputation_method(results: Sequence[Analysis], labels: Labels) -> Iterator[str]:
    """For results that have imputations, as their headline or as a check."""
    records = [record for record in map(_record, results) if record is not None]
    first = records[0]
    shared = [name for name in first.predictors if all(name in each.predictors for each in records)]
    predictors = [labels.variable(name) for name in shared]
    if any(len(each.predictors) > len(shared) for each in records):
        predictors.append("each outcome's own baseline or further predictors")
    if any(each.weights_predict for each in records):
        predictors.append("the weight that each participant or cluster had in the analysis")
    fitted = "in each arm"
    if not all(each.by_arm for each in records):
        fitted = "to both arms with the arm as a predictor, as the clusters were few"
        if any(each.by_arm for each in records):
            fitted = "in each arm, or to both with the arm as a predictor where the clusters were too few"
    on = f" on {listed(predictors, 30, show=str)}" if predictors else ""
    yield (
        f"The {first.imputations:,} imputations (seed {first.seed}) were drawn from the posterior of a "
        f"linear model of the outcome{on}, with a random intercept for each cluster, fitted {fitted}."
    )
    if any(each.lost_clusters for each in records):
        yield "Clusters with no outcome at all were imputed too."
    if any(each.kind == BINARY for each in results):
        yield "Imputed yes/no outcomes were not rounded."
    if any(is_standardized(each.headline.measure) for each in results):
        yield "The SD that standardizes the effect was that of the observed outcomes."
    scale = " on the log scale" if any(is_ratio(each.headline.measure) for each in results) else ""
    yield (
        "Each completed data set was analysed by the design-based estimator with its conservative variance, "
        f"and the results were pooled{scale} by the rules of Rubin (1987). This assumes that outcomes were "
        "missing at random, given the cluster and the predictors."
    )


def sensitivity_methods(results: Sequence[Analysis], labels: Labels) -> Iterator[str]:
    """For the whole trial's results, once they have been checked."""
    names = dict.fromkeys(row.name for each in results for row in each.sensitivity or () if row.effect)
    if names:
        where = ", where they applied" if len(results) > 1 else ""
        yield (
            f"Sensitivity analyses on the same scale{where} were "
            f"{listed(map(alternative_phrase, names), 12, show=str)}."
        )
    if any(each.imputation for each in results) and names.keys() & HEADLINE_METHODS.keys():
        yield "Those by other methods were of the complete cases."
    whose = "" if results[0].method == DESIGN else "design-based "
    yield f"We also left each cluster out of the {whose}estimate in turn."
    accounts = [each.missing for each in results if each.missing is not None]
    if checks := [each for each in results if each.imputation is None and _record(each) is not None]:
        yield from imputation_method(checks, labels)
    if any(each.tipping for each in accounts):
        goal = "no effect" if results[0].spec.margin is None else "the margin"
        yield (
            "The tipping point is the amount that, added to every imputed outcome in the treated arm, "
            f"brought the pooled interval's limit to {goal}."
        )
    if any(each.lee for each in accounts):
        yield (
            "We bounded the unadjusted difference among those who would respond in either arm as in Lee "
            "(2009), assuming that treatment moved response in one direction only, with the interval of "
            "Imbens and Manski (2004)."
        )
