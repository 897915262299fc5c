"""The rows of a result's tables."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from crct_core.formulas.intervals import Fit
from crct_core.measures import MEASURES
from crct_core.methods import Method


@dataclass(frozen=True)
class Interval:
    """One method's difference between the arms. `df` is None where the quantiles are normal.

    The row `sharp_lower` is the low end of the range that the variance can lie in. It has the same
    fields as the others, but is not a confidence interval to report. Where the clusters within each arm do
    not differ at all, the recommended row has an estimate, and NaN for the rest.
    """

    estimator: str
    variance: str
    estimate: float
    std_error: float
    df: float | None
    low: float
    high: float
    p_value: float
    recommended: bool

    @classmethod
    def of(cls, method: Method, fit: Fit, level: float, recommended: bool) -> "Interval":
        estimate, std_error, df, *rest = figures(fit, level)
        return cls(*method, estimate, std_error, None if np.isinf(df) else df, *rest, recommended)  # type: ignore[call-arg,arg-type]


@dataclass(frozen=True)
class Effect:
    """The effect on another scale. A ratio's `std_error` is that of its logarithm.

    `low` and `high` are NaN where a complier effect's interval is unbounded.
    """

    measure: str
    estimate: float
    std_error: float
    df: float
    low: float
    high: float
    p_value: float


@dataclass(frozen=True)
class Unavailable:
    estimator: str
    variance: str
    reason: str


@dataclass(frozen=True)
class UnavailableEffect:
    measure: str
    reason: str


@dataclass(frozen=True)
class Imputation:
    """How the missing outcomes were imputed. `treated` and `control` count them."""

    imputations: int
    seed: int
    treated: int
    control: int
    lost_clusters: tuple[str, ...]
    predictors: tuple[Any, ...]
    weights_predict: bool
    """Whether the weight of each person or cluster in the analysis was a predictor too."""
    by_arm: bool
    """False where the clusters were too few, and one model had the arm in it."""
    missing_information: float = np.nan
    """The share of the effect's variance that is owed to the missing outcomes."""
    means: tuple[float, float] = (np.nan, np.nan)
    """The treated and the control arm's, as they are weighted and adjusted."""


@dataclass(frozen=True)
class Alternative:
    """Another analysis, on the headline's scale. It has either the six numbers or a `reason`."""

    name: str
    effect: Effect | None = None
    reason: str | None = None
    estimates: str | None = None
    """What it estimates, where that is not what the headline does."""
    agrees: bool | None = None
    """Whether its interval leads to the headline's conclusion."""
    likely_cause: str | None = None
    """Of its other conclusion."""

    def to_dict(self) -> dict[str, Any]:
        if self.effect is None:
            return {"name": self.name, "reason": self.reason}
        verdict = {name: getattr(self, name) for name in ("estimates", "agrees", "likely_cause")}
        return {"name": self.name} | vars(self.effect) | verdict


def figures(
    fit: Fit, level: float, measure: str = "difference"
) -> tuple[float, float, float, float, float, float]:
    """The estimate, standard error, df, limits and p-value, taken back from the scale of the
    measure's link.
    """
    inverse, half = MEASURES[measure].inverse, fit.half_width(level)
    with np.errstate(over="ignore"):
        estimate, low, high = (
            float(inverse(fit.estimate + side * half if side else fit.estimate)) for side in (0, -1, 1)
        )
    return (
        estimate,
        float(fit.std_error),
        float(fit.df),
        low,
        high,
        float(fit.p_value if fit.variance >= 0 else np.nan),
    )
