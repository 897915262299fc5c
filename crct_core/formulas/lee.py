"""Lee's bounds on the difference among those who would respond in either arm, and their interval."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from crct_core.arrays import Array, divide
from crct_core.formulas.intervals import Fit, critical_value
from crct_core.formulas.sample import Layout
from crct_core.formulas.terms import Term
from crct_core.formulas.variance import Variance

ArmMeans = Callable[[Array], tuple[Term, Term]]
"""From a value for each row to its mean in the treated arm and in the control arm."""

_HALVINGS = 50


class Trimmed(NamedTuple):
    lower: Fit
    upper: Fit
    share: float
    """1 − q: what is trimmed from the arm that kept more of its people."""
    of_treated: bool


def lee_bounds(outcome: Array, treated: Array, weight: Array, means: ArmMeans, layout: Layout) -> Trimmed:
    """`outcome` is NaN where it is missing, and `weight` is what each row counts for in its arm's mean."""
    responded = ~np.isnan(outcome)
    values = np.where(responded, outcome - np.median(outcome[responded]), 0)
    response = means(responded * 1.0)
    fuller = 0 if response[0].value >= response[1].value else 1
    reached, totals = response[1 - fuller], means(values)[1 - fuller]
    share = float(reached.value / response[fuller].value)
    own = responded & (treated if fuller == 0 else ~treated)

    def bound(side: int) -> Fit:
        """The fuller arm less the other, keeping its top share (side 1) or its bottom one (−1)."""
        edge = side * _least_of_top(side * values[own], weight[own], share)
        excess = means(responded * np.maximum(side * (values - edge), 0))[fuller] * side - totals
        ratio = excess.value / reached.value
        error = ((excess - reached * ratio) * (1 / reached.value)).weighted_as(response[0] - response[1])
        sign = 1 if fuller == 0 else -1
        return Variance(error, layout).fit()._replace(estimate=sign * (edge + ratio))

    bottom, top = bound(-1), bound(1)
    return Trimmed(*((bottom, top) if fuller == 0 else (top, bottom)), 1 - share, fuller == 0)


def _least_of_top(values: Array, weights: Array, share: float) -> float:
    order = np.argsort(-values)
    held = np.cumsum(weights[order])
    return float(values[order[np.searchsorted(held, (share - 1e-12) * held[-1])]])


def interval_for_bounds(lower: Fit, upper: Fit, level: float) -> tuple[float, float]:
    """Imbens and Manski's: it holds the effect itself at this level, wherever it is between the bounds."""
    df = min(lower.df, upper.df)
    gap = divide(upper.estimate - lower.estimate, max(lower.std_error, upper.std_error), 0)
    low, high = (float(critical_value(tail, df)) for tail in (1 - level, (1 - level) / 2))
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        covers = special.stdtr(df, middle + gap) - special.stdtr(df, -middle) >= level
        low, high = (low, middle) if covers else (middle, high)
    return float(lower.estimate - high * lower.std_error), float(upper.estimate + high * upper.std_error)
