"""From an estimate and its variance to an interval and a p-value. Infinite `df` means normal."""

from typing import NamedTuple

import numpy as np
from scipy import special

from crct_core.arrays import Array, Values, divide


class Fit(NamedTuple):
    estimate: Values
    variance: Values
    df: Values

    @property
    def std_error(self) -> Array:
        return np.sqrt(self.variance)

    @property
    def statistic(self) -> Array:
        """|estimate|/standard error: infinite for an effect with no variance, and zero for neither."""
        return np.where(self.estimate == 0, 0.0, divide(np.abs(self.estimate), self.std_error, np.inf))

    @property
    def p_value(self) -> Array:
        return 2 * special.stdtr(self.df, -self.statistic)

    def half_width(self, level: float) -> Array:
        return critical_value((1 - level) / 2, self.df) * self.std_error


def critical_value(tail: Values, df: Values) -> Array:
    """The point with probability `tail` above it."""
    normal = np.isinf(df)
    return -np.where(normal, special.ndtri(tail), special.stdtrit(np.where(normal, 1.0, df), tail))
