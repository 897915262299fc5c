"""The table of effect measures. Each puts the arms' means through a link, and takes the difference."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy import special

from crct_core.arrays import Values
from crct_core.formulas.hajek import Hajek
from crct_core.formulas.terms import Term

CONTINUOUS, BINARY, RATE = "continuous", "binary", "rate"
"""The kinds of outcome."""


def _same(value: Values) -> Values:
    return value


@dataclass(frozen=True)
class Measure:
    names: Mapping[str, str]
    """What it is called, for each kind of outcome that has it."""
    link: Callable[[Values], Values] = _same
    slope: Callable[[Values], Values] = np.ones_like
    inverse: Callable[[Values], Values] = _same
    """From a difference of links to the effect that is reported."""
    model_link: str = "identity"
    """The link of a regression model that estimates it."""
    limits: tuple[float, float] = (-np.inf, np.inf)
    """Each arm's mean must lie strictly between these."""
    per_sd: str | None = None
    """Whose SD the outcome is first divided by, if any: the 'control' arm's, or both arms' 'pooled'."""

    @property
    def is_ratio(self) -> bool:
        return self.inverse is np.exp

    def defined(self, mean: Values) -> Values:
        """A mean within rounding of a limit is at it."""
        return (mean > self.limits[0]) & (mean < self.limits[1] - 1e-12)

    def contrast(self, fitted: Hajek, sd: Values = 1.0) -> Term:
        """link(μ_1) − link(μ_0). It is NaN where a mean is beyond the limits."""
        if self.link is _same:
            return fitted.effect.term * (1 / sd if self.per_sd else 1.0)

        def linked(arm: Term) -> Term:
            mean = arm.value + fitted.sample.origin
            mean = np.where(self.defined(mean), mean, np.nan)
            return arm.through(self.link(mean), self.slope(mean))

        return linked(fitted.treated) - linked(fitted.control)


DIFFERENCE, RATIO, ODDS_RATIO, STANDARDIZED = "difference", "ratio", "odds_ratio", "standardized"
HEDGES_G = "hedges_g"
COMPLIER = "complier"
"""Not in the table: it is a ratio of two outcomes' effects, and is asked for by naming the second."""

MEASURES = {
    DIFFERENCE: Measure(
        {CONTINUOUS: "difference in means", BINARY: "risk difference", RATE: "rate difference"}
    ),
    RATIO: Measure(
        {CONTINUOUS: "ratio of means", BINARY: "risk ratio", RATE: "rate ratio"},
        np.log,
        np.reciprocal,
        np.exp,
        "log",
        (0, np.inf),
    ),
    ODDS_RATIO: Measure(
        dict.fromkeys((CONTINUOUS, BINARY), "odds ratio"),
        special.logit,
        lambda mean: 1 / (mean * (1 - mean)),
        np.exp,
        "logit",
        (0, 1),
    ),
    STANDARDIZED: Measure(dict.fromkeys((CONTINUOUS, BINARY), "standardized difference"), per_sd="control"),
    HEDGES_G: Measure(dict.fromkeys((CONTINUOUS, BINARY), "Hedges' g"), per_sd="pooled"),
}


def measure_name(measure: str, kind: str) -> str:
    """'risk ratio', for the ratio of a yes/no outcome."""
    return "complier effect" if measure == COMPLIER else MEASURES[measure].names[kind]


def measure_title(measure: str, kind: str) -> str:
    """'Risk ratio', to start a line."""
    name = measure_name(measure, kind)
    return name[0].upper() + name[1:]


def is_ratio(measure: str) -> bool:
    return measure in MEASURES and MEASURES[measure].is_ratio


def is_standardized(measure: str) -> bool:
    return measure in MEASURES and MEASURES[measure].per_sd is not None


def margin_seems_misread(margin: float, as_ratio: bool, kind: str, control_mean: float) -> bool:
    """Whether it is very wide, and its number would be an ordinary one on the other scale."""
    if as_ratio:
        return margin <= 0.25
    return kind != CONTINUOUS and margin >= max(0.5, control_mean / 2)


def hedges_sd(counts: tuple[float, float], sds: tuple[float, float]) -> float:
    """What Hedges' g divides by: the arms' pooled SD, over the correction 1 − 3/(4n − 9)."""
    units = sum(counts)
    pooled = np.sqrt(sum((count - 1) * sd**2 for count, sd in zip(counts, sds, strict=True)) / (units - 2))
    return float(pooled / (1 - 3 / (4 * units - 9)))
