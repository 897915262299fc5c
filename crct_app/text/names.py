"""What each method is called, and what it is."""

from crct_core import methods as m

GLOSSARY = {
    "The paper": "Fang and Ridder's, on the exact variance of the effect in cluster randomized trials.",
    "Hájek": (
        "Each arm's mean, with clusters weighted by size. Adding a constant to the outcome does not change "
        "the effect."
    ),
    "Horvitz-Thompson": (
        "The paper's estimator. It is exactly unbiased, but noisy when sizes differ and the outcome is far "
        "from zero."
    ),
    "Regression": (
        "Least squares on the units measured: the difference in means, with any blocks and covariates."
    ),
    "Conservative": "The variance if the effect were the same in every cluster. It is too large otherwise.",
    "Upper and lower bound": (
        "The paper's range for the exact variance, over every way the unseen outcomes could pair with the "
        "seen ones. The lower bound is not an interval to report."
    ),
    "Tightened bound": (
        "The upper bound with the noise from sampling units taken out, and t quantiles. It is this "
        "project's extension: checked by simulation, not proved."
    ),
    "Liang-Zeger": "The usual cluster-robust variance.",
    "CR2": "A cluster-robust variance corrected for few clusters.",
    "df": "Degrees of freedom of the t distribution used. The paper's own rows use the normal.",
}


def tag(estimator: str, variance: str, recommended: bool) -> str | None:
    return "recommended" if recommended else m.METHODS[m.Method(estimator, variance)].known_as


def tagged_name(estimator: str, variance: str, recommended: bool | None = None) -> str:
    """'Hájek, tightened bound (recommended)'."""
    note = tag(
        estimator,
        variance,
        (estimator, variance) == m.HAJEK_TIGHTENED if recommended is None else recommended,
    )
    return m.method_name(estimator, variance) + (f" ({note})" if note else "")
