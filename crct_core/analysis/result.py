"""What an analysis returns."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from crct_core.analysis.diagnostics import Decomposition, Diagnostics
from crct_core.analysis.trial import Trial
from crct_core.formulas.intervals import Fit
from crct_core.methods import Method
from crct_core.records import json_ready
from crct_core.wording import Notice


@dataclass(frozen=True)
class Interval:
    """One method's result. `df` is None where the quantiles are normal.

    The row `sharp_lower` is the low end of the range that the variance can lie in. It has the same
    fields as the others, but is not a confidence interval to report.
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


def make_interval(method: Method, fit: Fit, level: float, recommended: bool) -> Interval:
    estimate, half = float(fit.estimate), float(fit.half_width(level))
    df = None if np.isinf(fit.df) else float(fit.df)
    return Interval(
        *method,
        estimate,
        float(fit.std_error),
        df,
        estimate - half,
        estimate + half,
        float(fit.p_value),
        recommended,
    )


@dataclass(frozen=True)
class Unavailable:
    estimator: str
    variance: str
    reason: str


@dataclass(frozen=True)
class Analysis:
    """The result of `analyze`."""

    intervals: tuple[Interval, ...]
    unavailable: tuple[Unavailable, ...]
    warnings: tuple[Notice, ...]
    assumptions: tuple[str, ...]
    notes: tuple[Notice, ...]
    """Why two estimates differ, where they differ materially."""
    diagnostics: Diagnostics
    decomposition: dict[str, Decomposition]
    """By estimator: Hájek with the recommended variance, Horvitz-Thompson with the paper's bounds."""
    sample: dict[str, Any]
    _trial: Trial = field(repr=False, compare=False)

    @property
    def recommended(self) -> Interval:
        return next(row for row in self.intervals if row.recommended)

    @property
    def table(self) -> pd.DataFrame:
        return pd.DataFrame(json_ready(self.intervals)).astype({"df": float})

    def interval(self, estimator: str, variance: str) -> Interval | None:
        """One row, or None if it is unavailable."""
        return next(
            (row for row in self.intervals if (row.estimator, row.variance) == (estimator, variance)), None
        )

    def to_dict(self) -> dict[str, Any]:
        options = self._trial.options
        names = (
            "intervals",
            "unavailable",
            "sample",
            "warnings",
            "assumptions",
            "notes",
            "diagnostics",
            "decomposition",
        )
        heading = {"outcome": options.outcome, "estimand": options.estimand, "level": options.level}
        return json_ready(heading | {name: getattr(self, name) for name in names})
