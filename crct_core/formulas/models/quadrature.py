"""The likelihood of a model with a random intercept σz, by adaptive Gauss-Hermite quadrature over z."""

from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from crct_core.arrays import Array
from crct_core.formulas.models.design import Design
from crct_core.formulas.models.families import FARTHEST, Family
from crct_core.formulas.models.records import FitFailure

_POINTS = 25
_CHUNK_CELLS = 50_000
_STEPS = 200
_SMOOTH = 1e-4
_NUDGE = 1e-4


class Derivatives(NamedTuple):
    """In a cluster's intercept, the slopes and σ, in that order."""

    scores: Array  # (parameters, clusters)
    border: Array  # (parameters, clusters): the intercept's row of each cluster's information
    information: Array  # (parameters, parameters), over all clusters
    roughness: float  # the most that a cluster's log-likelihood depends on the log of its points' spacing


@cache
def _rule() -> tuple[Array, Array]:
    """The points, and the logs of their weights over the normal density."""
    points, weights = np.polynomial.hermite_e.hermegauss(_POINTS)
    return points[:, None], (np.log(weights / weights.sum()) + points**2 / 2)[:, None]


class Quadrature:
    """At one value of the parameters. `guess` is where to start looking for each cluster's likeliest z."""

    def __init__(
        self, design: Design, family: Family, intercepts: Array, slopes: Array, sd: float, guess: Array
    ) -> None:
        self._design, self._family = design, family
        self.intercepts, self.slopes, self.sd = intercepts, slopes, sd
        clusters, people = design.clusters, design.people
        self._events = clusters.sum(people * design.outcome)
        fixed = design.offset + design.predictor(intercepts, slopes)
        self.modes = self._modes(fixed, guess)
        predictor = fixed + clusters.spread(sd * self.modes)
        self._mean = family.mean(predictor)
        self._weight = people * family.variance(self._mean)
        self._precision = 1 + sd**2 * clusters.sum(self._weight)

        points, log_weights = _rule()
        self._steps = points / np.sqrt(self._precision)
        shifts = (sd * self._steps).clip(-FARTHEST, FARTHEST / 3)
        self._growth = np.expm1(shifts)
        # Heights are measured from the mode's, so that a large cluster's keep their digits.
        heights = log_weights + self._events * shifts - self._steps * (self.modes + self._steps / 2)
        for chunk in self._chunks():
            cost = family.shift_cost(self._mean, clusters.spread(self._growth[chunk]))
            heights[chunk] -= clusters.sum(cost * people)
        self._posterior = np.exp(heights)
        total = self._posterior.sum(axis=0)
        self._posterior /= total
        self.log_likelihood = float(
            people @ family.log_likelihood(design.outcome, predictor)
            + np.sum(np.log(total) - (self.modes**2 + np.log(self._precision)) / 2)
        )

    def moved(self, intercepts: Array, slopes: Array, sd: float) -> "Quadrature":
        """After these changes to the parameters."""
        rates = self._mode_rates
        drift = rates[0] * self._design.blocks.spread(intercepts) + slopes @ rates[1:-1] + sd * rates[-1]
        return Quadrature(
            self._design,
            self._family,
            self.intercepts + intercepts,
            self.slopes + slopes,
            self.sd + sd,
            self.modes + drift,
        )

    def derivatives(self) -> Derivatives:
        """Louis's information needs the quadrature to be near exact. Otherwise the scores are differenced."""
        found = self._louis()
        if found.roughness < _SMOOTH:
            return found

        def scores(change: Array) -> Array:
            intercepts = np.full(len(self.intercepts), change[0])
            return self.moved(intercepts, change[1:-1], change[-1])._louis().scores

        nudges = _NUDGE * np.eye(len(found.scores))
        each = np.array([scores(-nudge) - scores(nudge) for nudge in nudges]) / (2 * _NUDGE)
        return found._replace(border=each[0], information=each.sum(axis=-1))

    def _louis(self) -> Derivatives:
        """The scores, and the mean of the information given z less the variance of the score given z."""
        design, family = self._design, self._family
        clusters, people, count = design.clusters, design.people, len(design.columns) + 2
        scores, border = np.zeros((2, count, len(clusters)))
        by_shift, by_stretch = np.zeros(len(clusters)), np.ones(len(clusters))
        information = np.zeros((count, count))
        weight, weight_by_z = np.zeros((2, len(people)))
        for chunk in self._chunks():
            posterior, z = self._posterior[chunk], self.modes + self._steps[chunk]
            mean = family.shifted(self._mean, clusters.spread(self._growth[chunk]))
            given_z = self._scores_given(z, people * (design.outcome - mean))
            weighted = given_z * posterior
            scores += weighted.sum(axis=1)
            border -= np.einsum("pjc,jc->pc", weighted, given_z[0])
            information -= weighted.reshape(count, -1) @ given_z.reshape(count, -1).T
            variance = family.variance(mean) * clusters.spread(posterior)
            weight += variance.sum(axis=0)
            weight_by_z += np.einsum("ji,ji->i", variance, clusters.spread(z))
            information[-1, -1] += np.vdot(clusters.sum(variance * people), z**2)
            tilt = self.sd * weighted[0] - z * posterior
            by_shift += tilt.sum(axis=0)
            by_stretch += np.einsum("jc,jc->c", tilt, self._steps[chunk])
        columns = self._columns
        weighted, weight_by_z = columns * (weight * people), weight_by_z * people
        information[:-1, :-1] += weighted @ columns.T
        information[:-1, -1] += columns @ weight_by_z
        information[-1, :-1] = information[:-1, -1]
        border[:-1] += clusters.sum(weighted)
        border[-1] += clusters.sum(weight_by_z)
        # The points move with the parameters. That would add nothing if the quadrature were exact.
        moving = by_shift * self._mode_rates + by_stretch * self._width_rates()
        return Derivatives(
            scores + moving,
            border + scores * scores[0],
            information + scores @ scores.T,
            np.abs(by_stretch).max(),
        )

    def _scores_given(self, z: Array, residuals: Array) -> Array:
        """(parameters, points, clusters)."""
        design, clusters = self._design, self._design.clusters
        total = clusters.sum(residuals)
        slopes = [
            clusters.sum(residuals * column) if varies else total * column[clusters.starts]
            for column, varies in zip(design.columns, design.varies, strict=True)
        ]
        return np.array([total, *slopes, total * z])

    @cached_property
    def _columns(self) -> Array:
        return np.vstack([np.ones(len(self._mean)), self._design.columns])

    def _totals(self, values: Array) -> Array:
        """Each cluster's totals of `values` times dη/d(parameter), at its mode."""
        totals = self._design.clusters.sum(self._columns * values)
        return np.vstack([totals, totals[0] * self.modes])

    @cached_property
    def _mode_rates(self) -> Array:
        """How each mode moves with each parameter."""
        rates = -self.sd * self._totals(self._weight)
        rates[-1] += self.modes / self.sd
        return rates / self._precision

    def _width_rates(self) -> Array:
        """How the log of the points' spacing does."""
        totals = self._totals(self._design.people * self._family.variance_slope(self._mean))
        rates = self.sd**2 * (totals + self.sd * totals[0] * self._mode_rates)
        rates[-1] += 2 * (self._precision - 1) / self.sd
        return -rates / (2 * self._precision)

    def _modes(self, fixed: Array, modes: Array) -> Array:
        """Newton's method, which cannot cycle while no predictor moves by over 1."""
        clusters, people, sd = self._design.clusters, self._design.people, self.sd
        for _ in range(_STEPS):
            mean = self._family.mean(fixed + clusters.spread(sd * modes))
            precision = 1 + sd**2 * clusters.sum(people * self._family.variance(mean))
            step = (sd * (self._events - clusters.sum(people * mean)) - modes) / precision
            modes = modes + step.clip(-1 / sd, 1 / sd)
            if (step**2 * precision).max() < 1e-11:
                return modes
        raise FitFailure("convergence")

    def _chunks(self) -> list[slice]:
        """A few points at a time, so that memory does not hold every row at every point."""
        size = max(_CHUNK_CELLS // len(self._mean), 1)
        return [slice(first, first + size) for first in range(0, _POINTS, size)]
