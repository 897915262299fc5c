"""The binomial and Poisson likelihoods. Both links are canonical, so dμ/dη is the variance V(μ)."""

import numpy as np
from scipy import special

from crct_core.arrays import Array

FARTHEST = 300.0
"""A limit on what is exponentiated, so that nothing overflows or vanishes."""


class Binomial:
    highest = 1.0

    def link(self, mean: Array) -> Array:
        return special.logit(mean)

    def mean(self, predictor: Array) -> Array:
        """Short of 1, so that `shifted` and `shift_cost` stay finite."""
        return 1 / (1 + np.exp(-predictor.clip(-FARTHEST, 36)))

    def variance(self, mean: Array) -> Array:
        return mean * (1 - mean)

    def variance_slope(self, mean: Array) -> Array:
        """dV/dη."""
        return self.variance(mean) * (1 - 2 * mean)

    def residual_and_variance(self, outcome: Array, predictor: Array) -> tuple[Array, Array]:
        """With all their digits, however near μ is to 1."""
        odds = np.exp(predictor.clip(-FARTHEST, FARTHEST))
        no = 1 / (1 + odds)
        yes = odds * no
        return outcome * no - (1 - outcome) * yes, yes * no

    def log_likelihood(self, outcome: Array, predictor: Array) -> Array:
        return outcome * predictor - predictor.clip(0) - np.log1p(np.exp(-np.abs(predictor)))

    def shifted(self, mean: Array, growth: Array) -> Array:
        """The mean once η has risen by d, where `growth` is e^d − 1."""
        gain = mean * growth
        return (mean + gain) / (1 + gain)

    def shift_cost(self, mean: Array, growth: Array) -> Array:
        """The log-likelihood then rises by y d less this."""
        return np.log1p(mean * growth)


class Poisson:
    highest = np.inf

    def link(self, mean: Array) -> Array:
        return np.log(mean)

    def mean(self, predictor: Array) -> Array:
        return np.exp(predictor.clip(-FARTHEST, FARTHEST))

    def variance(self, mean: Array) -> Array:
        return mean

    def variance_slope(self, mean: Array) -> Array:
        return mean

    def residual_and_variance(self, outcome: Array, predictor: Array) -> tuple[Array, Array]:
        mean = self.mean(predictor)
        return outcome - mean, mean

    def log_likelihood(self, outcome: Array, predictor: Array) -> Array:
        return outcome * predictor - self.mean(predictor)

    def shifted(self, mean: Array, growth: Array) -> Array:
        return mean * (1 + growth)

    def shift_cost(self, mean: Array, growth: Array) -> Array:
        return mean * growth


Family = Binomial | Poisson
FAMILIES: dict[str, Family] = {"logit": Binomial(), "log": Poisson()}
