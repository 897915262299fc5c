"""Every method's estimate, variance and degrees of freedom. Analysis and simulation both call this."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from crct_core import methods as m
from crct_core.formulas.adjustment import adjust, df_factor, variance_factor
from crct_core.formulas.contrast import Contrast, contrast
from crct_core.formulas.intervals import Fit
from crct_core.formulas.regression import Regression, unclustered
from crct_core.formulas.sample import Layout, Sample


class Estimators:
    """Fits methods to a sample on demand, sharing the work between the rows of one estimator."""

    def __init__(self, sample: Sample, layout: Layout) -> None:
        self.sample, self.layout = sample, layout

    @cached_property
    def adjusted(self) -> Sample:
        return adjust(self.sample, self.layout)

    @cached_property
    def horvitz_thompson(self) -> Contrast:
        return contrast(m.HORVITZ_THOMPSON, self.sample, self.layout)

    @cached_property
    def hajek(self) -> Contrast:
        found = contrast(m.HAJEK, self.adjusted, self.layout)
        count = self.sample.covariate_count
        if not count:
            return found
        factor = variance_factor(self.layout.residual_df, count)
        return replace(
            found,
            variances={name: factor * value for name, value in found.variances.items()},
            parts={name: factor * value for name, value in found.parts.items()},
            df=found.df * df_factor(self.layout.residual_df, count),
        )

    @cached_property
    def _least_squares(self) -> Regression:
        return Regression(self.sample, self.layout, self.sample.measured)

    def contrast(self, estimator: str) -> Contrast:
        return self.hajek if estimator == m.HAJEK else self.horvitz_thompson

    def fit(self, method: m.Method) -> Fit:
        if method == m.CR2:
            return self._least_squares.cr2()
        if method == m.STATA:
            return self._least_squares.liang_zeger()
        if method == m.HAJEK_LIANG_ZEGER:
            return Regression(self.sample, self.layout, self.layout.weights(self.sample)).liang_zeger()
        if method == m.UNCLUSTERED:
            return unclustered(self.sample, self.layout)
        found = self.contrast(method.estimator)
        df = np.inf if method in m.NORMAL_METHODS else found.df
        return Fit(found.estimate, found.variances[method.variance], df)
