"""The estimators of one sample, each fitted once and on demand. Analysis and simulation both use this."""

from functools import cached_property

import numpy as np

from crct_core.formulas.blockwise import Contrast, blockwise, horvitz_thompson
from crct_core.formulas.hajek import Hajek
from crct_core.formulas.intervals import Fit
from crct_core.formulas.regression import Regression, Stack, one_row_each
from crct_core.formulas.sample import Layout, Sample
from crct_core.formulas.size_adjusted import size_adjusted


class Estimators:
    """`unit_rows` are for the regression, where weights or covariates vary within clusters.

    `hajek` is that estimator, if it has been fitted already.
    """

    def __init__(
        self, sample: Sample, layout: Layout, unit_rows: list[Stack] | None = None, hajek: Hajek | None = None
    ) -> None:
        self.sample, self.layout, self._unit_rows, self._hajek = sample, layout, unit_rows, hajek

    @cached_property
    def hajek(self) -> Hajek:
        return self._hajek or Hajek(self.sample, self.layout)

    @cached_property
    def horvitz_thompson(self) -> Contrast:
        return horvitz_thompson(self.sample, self.layout)

    @cached_property
    def least_squares(self) -> Regression:
        return self._regression(self._unit_rows or one_row_each(self.sample, self.sample.measured))

    def size_weighted(self) -> Regression:
        return self._regression(one_row_each(self.sample, self.layout.weights(self.sample)))

    def blockwise(self) -> Contrast:
        return blockwise(self.sample, self.layout)

    def size_adjusted(self) -> Fit:
        return size_adjusted(self.sample.mean, self.sample.size, self.layout.treated)

    def unclustered(self) -> Fit:
        within = np.nansum(self.sample.variance * (self.sample.measured - 1), axis=-1)
        return self.least_squares.unclustered(within)

    def _regression(self, rows: list[Stack]) -> Regression:
        return Regression(rows, self.layout, self.sample.measured.sum(axis=-1))
