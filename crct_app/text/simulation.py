"""What is said around a simulation's tables. Its result in sentences is `Study.summary`."""

from crct_app.text.names import tagged_name
from crct_core import Study
from crct_core import methods as m
from crct_core.simulation import MIXED

UNSTATED = (
    "Fang and Ridder give no cluster sizes, and their table follows only if the second argument of each "
    "normal is a standard deviation, though their text says variance. Clusters here hold 175 units. "
    "Where effects vary by cluster the true effect is itself a draw, so the published mean and power belong "
    "to their own population and will not match."
)
EXACT_SD = (
    "Only Horvitz-Thompson has an exact SD. In brackets is the large-sample value, which can be far off "
    "when sizes are very unequal."
)
WITHOUT_THE_BOUND = "“Hájek, conservative” is the recommended interval without the bound."
NO_BOUNDS = "Fang and Ridder's bounds need two or more units measured in a cluster."
ANOTHER_EFFECT = (
    "With a fixed number measured in each cluster, the regression rows count small and large clusters alike. "
    "When the effect changes with size they estimate another average of it, which shows here as bias."
)
NO_SIZE_ADJUSTMENT = (
    "A size-adjusted row joins these when the trial takes every cluster of the population, the clusters "
    "differ in size, and each arm has four or more."
)
MIXED_ANOTHER_EFFECT = (
    "The true effect here is the average over participants. The mixed model counts clusters more alike than "
    "that, so when the effect changes with size it estimates another average, which shows here as bias. The "
    "Learn page has a lesson on it."
)
NO_MIXED = (
    "The mixed model has no row, because some of these trials cannot be fitted: their outcome does not vary "
    "within clusters."
)


def method_name(method: m.Method) -> str:
    return "Mixed model, REML" if method == MIXED else tagged_name(*method)


def estimator_name(method: m.Method) -> str:
    return "Mixed model" if method == MIXED else m.ESTIMATOR_NAMES[method.estimator]


def method_explained(method: m.Method) -> str:
    sentence = (
        "A linear model with a random intercept for each cluster, and Satterthwaite's degrees of freedom, as "
        "lmerTest."
        if method == MIXED
        else m.METHODS[method].sentence
    )
    return f"{method_name(method)}: {sentence}"


def columns_explained(study: Study) -> str:
    units = f" Bias, SDs, standard errors and widths are in {study.unit}." if study.unit else ""
    return (
        "Power is how often the 95% interval excluded zero, and coverage how often it held the true effect."
        + units
    )


def answer(study: Study) -> list[str]:
    return [*study.summary(), *([] if m.SHARP_UPPER in study.fits else [NO_BOUNDS])]
