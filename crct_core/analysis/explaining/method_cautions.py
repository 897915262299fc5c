"""Warnings about a headline that is not the design-based one."""

from collections.abc import Iterator

from crct_core.analysis.reducing.trial import Trial
from crct_core.methods import HEADLINE_METHODS
from crct_core.notices import ADVICE, Notice


def method_cautions(trial: Trial) -> Iterator[Notice]:
    spec, method = trial.spec, HEADLINE_METHODS[trial.spec.method]
    if method.model is not None and (trial.sample.subsampled or trial.features.sampled_clusters):
        message = (
            f"The estimate by {method.phrase} counts the participants measured, and knows nothing of the "
            "clusters' whole sizes or of a wider population. Only the design-based check uses those."
        )
        yield Notice("model_ignores_population", message, ADVICE, method=spec.method)
