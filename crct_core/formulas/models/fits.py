"""The four methods, from rows to effects in the units that were given."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import wraps
from typing import Any

import numpy as np

from crct_core.arrays import Array, Values
from crct_core.formulas.intervals import Fit
from crct_core.formulas.models.exchangeable import solve_exchangeable
from crct_core.formulas.models.families import FAMILIES
from crct_core.formulas.models.independent import Independent, fit_independent
from crct_core.formulas.models.random_intercept import dispersion_within, fit_random_intercept
from crct_core.formulas.models.records import FitFailure, Link, ModelFit, ModelRows
from crct_core.formulas.models.reml import Reml
from crct_core.formulas.models.working import working_regression, working_rows

_Method = Callable[[ModelRows, Link], ModelFit]


def _checked(method: _Method) -> _Method:
    """Refuse rows that the link does not go with, and let no breakdown of the arithmetic give a number."""

    @wraps(method)
    def checked(rows: ModelRows, link: Link) -> ModelFit:
        if link != "identity" and not 0 <= rows.outcome.min() <= rows.outcome.max() <= FAMILIES[link].highest:
            raise ValueError(f"The outcome is out of range for the {link} link.")
        if rows.time is not None and (link != "log" or rows.outcome[rows.time <= 0].any()):
            raise ValueError("Person-time needs the log link, and must be positive where there are events.")
        try:
            with np.errstate(all="raise", under="ignore"):
                return method(rows, link)
        except (FloatingPointError, np.linalg.LinAlgError) as error:
            raise FitFailure("convergence") from error

    return checked


@_checked
def regression(rows: ModelRows, link: Link) -> ModelFit:
    """Least squares or maximum likelihood, with CR2 and Bell and McCaffrey's df on the working regression."""
    start = fit_independent(rows, link)
    return _with_cr2(rows, start, start.slopes, working_rows(start, start.predictor))


@_checked
def stata(rows: ModelRows, link: Link) -> ModelFit:
    """As `regress`, `logit` or `poisson` with `vce(cluster)`.

    Like them, the logit link leaves wholly separated clusters out of S/(S − 1), and the log link does not.
    """
    start = fit_independent(rows, link)
    table = working_rows(start, start.predictor)
    working, wanted = working_regression(start.design, table), range(start.design.protected)
    if link == "identity":
        fits = [working.liang_zeger(column) for column in wanted]
    else:
        clusters = len(start.design.clusters if link == "logit" else start.all_sizes)
        fits = [Fit(0, clusters / (clusters - 1) * working.sandwich(column), np.inf) for column in wanted]
    return _robust_result(rows, start, start.slopes, fits)


@_checked
def gee(rows: ModelRows, link: Link) -> ModelFit:
    """An exchangeable correlation, with Kauermann and Carroll's variance: CR2 on the whitened rows."""
    start = _start_correlated(rows, link, needs_within=True)
    slopes, alpha, table = solve_exchangeable(start)
    return _with_cr2(rows, start, slopes, table, correlation=alpha, at_zero=alpha == 0)


@_checked
def mixed(rows: ModelRows, link: Link) -> ModelFit:
    """A random intercept: by REML with Satterthwaite's df, or by quadrature with the between df."""
    start = _start_correlated(rows, link, needs_within=link == "identity")
    df: Values = start.design.between_df
    if start.family is not None:
        slopes, variances, sd = fit_random_intercept(start, start.family)
        dispersion = dispersion_within(start.design, slopes) if link == "log" else None
        return _result(
            rows, start, slopes, variances, df, between_variance=sd**2, dispersion=dispersion, at_zero=sd == 0
        )
    reml = Reml(start.design)
    found = reml.fit()
    within = found.within_variance * start.unit**2
    return _result(
        rows,
        start,
        found.slopes,
        found.variances,
        reml.satterthwaite(found) if found.ratio else df,
        between_variance=found.ratio * within,
        within_variance=within,
        correlation=found.ratio / (1 + found.ratio),
        at_zero=found.ratio == 0,
    )


def _start_correlated(rows: ModelRows, link: Link, needs_within: bool) -> Independent:
    if rows.weight is not None:
        raise ValueError("Only the regressions take weights.")
    if link == "logit" and rows.people is not None and rows.within is None:
        rows = replace(rows, within=rows.people * FAMILIES[link].variance(rows.outcome))
    start = fit_independent(rows, link)
    if needs_within and np.isnan(start.design.within).any():
        raise ValueError("This model needs the sum of squares within each row of several people.")
    return start


def _with_cr2(rows: ModelRows, start: Independent, slopes: Array, table: Array, **found: Any) -> ModelFit:
    fits = working_regression(start.design, table).cr2_of_first(start.design.protected)
    return _robust_result(rows, start, slopes, fits, **found)


def _robust_result(
    rows: ModelRows, start: Independent, slopes: Array, fits: Sequence[Fit], **found: Any
) -> ModelFit:
    variances = np.array([fit.variance for fit in fits])
    # Columns and outcome have scales near 1 here, so less than this is rounding.
    if (variances < 1e-22).any():
        raise FitFailure("no_df")
    return _result(rows, start, slopes, variances, np.array([fit.df for fit in fits]), **found)


def _result(
    rows: ModelRows, start: Independent, slopes: Array, variances: Array, df: Values, **found: Any
) -> ModelFit:
    design = start.design
    estimates = (start.removed_slopes + slopes * start.unit) / design.scales
    effects = [Fit(np.nan, np.nan, np.nan)] * rows.protected
    for index in range(design.protected):
        variance = variances[index] * (start.unit / design.scales[index]) ** 2
        if not 0 < variance < np.inf:
            raise FitFailure("convergence")
        own_df = df[index] if np.ndim(df) else df
        effects[design.used[index]] = Fit(float(estimates[index]), float(variance), float(own_df))
    return ModelFit(
        tuple(effects),
        design.used,
        separated_rows=round(start.all_sizes.sum() - design.sizes.sum()),
        separated_clusters=int((~start.remains).sum()),
        **found,
    )
