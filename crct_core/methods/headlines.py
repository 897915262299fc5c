"""The methods that can give a result's headline. A new one is one entry here, and its formula."""

from collections.abc import Callable
from dataclasses import dataclass

from crct_core.formulas import models
from crct_core.formulas.models import Link, ModelFit, ModelRows
from crct_core.methods import names as n

DESIGN = "design"

_AS_MEASURED = "Every participant measured counts alike"
_BETWEEN_AVERAGES = (
    "Small clusters count for more than their share of participants, so its weights lie between those of "
    "the participant average and the cluster average, and it is neither if the effect depends on cluster size"
)


@dataclass(frozen=True)
class HeadlineMethod:
    """With neither a `row` nor a `model`, it is the recommended design-based interval."""

    title: str
    """For a list or a table."""
    phrase: str
    """As it follows 'by' in a sentence."""
    weighting: str = ""
    """Whose average effect it estimates, where that is not the estimand that was chosen."""
    row: n.Method | None = None
    """The row of `intervals` that is its difference."""
    model: Callable[[ModelRows, Link], ModelFit] | None = None
    """A fit to the units' rows, which gives the other measures and the interactions."""
    takes_weights: bool = True
    fits_correlation: bool = False
    """Whether it needs to see how units vary within their clusters."""
    within_cluster: bool = False
    """Whether its odds ratio is that within a cluster, and not that of the arms' risks."""


HEADLINE_METHODS = {
    DESIGN: HeadlineMethod("Design-based", "the design-based interval"),
    "fang_ridder": HeadlineMethod("Fang and Ridder's", "Fang and Ridder's upper bound", row=n.SHARP_UPPER),
    "blockwise": HeadlineMethod("Block by block", "the block-by-block estimator", row=n.BLOCKWISE),
    "regression": HeadlineMethod(
        "Regression, CR2", "regression with CR2 standard errors", _AS_MEASURED, n.CR2, models.regression
    ),
    "stata": HeadlineMethod(
        "Regression, as in Stata",
        "regression with Stata's clustered standard errors",
        _AS_MEASURED,
        n.STATA,
        models.stata,
    ),
    "gee": HeadlineMethod(
        "GEE, exchangeable",
        "exchangeable GEE",
        _BETWEEN_AVERAGES,
        model=models.gee,
        takes_weights=False,
        fits_correlation=True,
    ),
    "mixed": HeadlineMethod(
        "Mixed model",
        "a random-intercept model",
        _BETWEEN_AVERAGES,
        model=models.mixed,
        takes_weights=False,
        fits_correlation=True,
        within_cluster=True,
    ),
}
