"""The rows of a result's `intervals`. A new row is one entry here, and its name in `names.py`."""

from collections.abc import Callable
from dataclasses import dataclass

from crct_core.formulas.estimators import Estimators
from crct_core.formulas.intervals import Fit
from crct_core.methods import conditions as c
from crct_core.methods import names as n


@dataclass(frozen=True)
class Entry:
    variance_name: str
    sentence: str
    fit: Callable[[Estimators], Fit] | None = None
    """None for a method that exists only in planning."""
    needs: tuple[c.Need, ...] = ()
    known_as: str | None = None


_TOTALS = (c.WHOLE_CLUSTERS, c.POPULATION)
_BOUNDS = (c.EQUAL_CHANCES, c.UNIT_NOISE, *_TOTALS)
_REGRESSION = (c.EQUAL_CHANCES, c.COUNTS_UNITS)

METHODS = {
    n.SHARP_UPPER: Entry(
        "upper bound",
        "Fang and Ridder's interval: the largest variance that the data allow, with normal quantiles.",
        lambda each: each.horvitz_thompson.normal("sharp_upper"),
        _BOUNDS,
        "Fang and Ridder's",
    ),
    n.SHARP_LOWER: Entry(
        "lower bound",
        "The smallest variance that the data allow. It is not an interval to report.",
        lambda each: each.horvitz_thompson.normal("sharp_lower"),
        _BOUNDS,
    ),
    n.HT_CONSERVATIVE: Entry(
        "conservative",
        "Fang and Ridder's estimator, with the variance that holds if the effect is the same in every "
        "cluster.",
        lambda each: each.horvitz_thompson.normal("conservative"),
        _TOTALS,
    ),
    n.HT_LIANG_ZEGER: Entry(
        "Liang-Zeger",
        "Fang and Ridder's estimator with the usual cluster-robust variance, which their bound is compared "
        "to.",
        lambda each: each.horvitz_thompson.normal("liang_zeger"),
        (c.EQUAL_CHANCES, *_TOTALS, c.IGNORES_BLOCKS),
    ),
    n.HT_TIGHTENED: Entry(
        "tightened bound",
        "Fang and Ridder's estimator, with the recommended row's rules for the bound and t quantiles.",
        lambda each: each.horvitz_thompson.student("tightened"),
        _BOUNDS,
    ),
    n.HAJEK_TIGHTENED: Entry(
        "tightened bound",
        "The difference between the arms' size-weighted means. Its variance is the conservative one, less "
        "what the sharp bound saves where the data clearly earn it. It is checked by simulation, not proved.",
        lambda each: each.hajek.tightened(each.hajek.effect),
        (c.EQUAL_CHANCES, c.UNIT_NOISE, c.WHOLE_CLUSTERS),
    ),
    n.HAJEK_CONSERVATIVE: Entry(
        "conservative",
        "The difference between the arms' size-weighted means, with the variance that holds if the effect is "
        "the same in every cluster, and is too large otherwise.",
        lambda each: each.hajek.effect.fit(),
    ),
    n.HAJEK_LIANG_ZEGER: Entry(
        "Liang-Zeger",
        "Stata's cluster-robust variance for the regression that weights each cluster by its size.",
        lambda each: each.size_weighted().liang_zeger(),
        (c.EQUAL_CHANCES, c.WHOLE_CLUSTERS, c.IGNORES_BLOCKS, c.IGNORES_COVARIATES),
    ),
    n.STATA: Entry(
        "Liang-Zeger",
        "Least squares on the units measured, with any blocks and covariates, as Stata's vce(cluster).",
        lambda each: each.least_squares.liang_zeger(),
        _REGRESSION,
        "Stata's",
    ),
    n.CR2: Entry(
        "CR2",
        "The same regression, with a variance corrected for few clusters, as estimatr and clubSandwich.",
        lambda each: each.least_squares.cr2(),
        _REGRESSION,
        "estimatr's",
    ),
    n.SIZE_ADJUSTED: Entry(
        "conservative",
        "Each arm's mean, corrected for any chance difference in cluster sizes. For an effect that depends "
        "on size.",
        Estimators.size_adjusted,
        (c.WHOLE_CLUSTERS, c.PLAIN_TRIAL, c.SIZES_DIFFER),
    ),
    n.BLOCKWISE: Entry(
        "conservative",
        "The effect in each block, averaged by block size, as estimatr's difference_in_means. With small "
        "blocks it is biased if the effect depends on cluster size.",
        lambda each: each.blockwise().student("conservative"),
        (c.WHOLE_CLUSTERS, c.BLOCKS_ALONE),
    ),
    n.UNCLUSTERED: Entry(
        "ignoring clusters", "The t test on units, as if there were no clusters.", Estimators.unclustered
    ),
    n.HAJEK_EXACT: Entry(
        "exact variance", "The recommended estimator, if its variance were known.", known_as="if known"
    ),
    n.TEXTBOOK_Z: Entry("normal", "The design-effect formula with normal quantiles.", known_as="Stata's"),
    n.TEXTBOOK_T: Entry("t", "The design-effect formula with the noncentral t."),
}

ANALYSIS_METHODS = tuple(method for method, entry in METHODS.items() if entry.fit and method != n.UNCLUSTERED)
"""The rows of an analysis, in the order of its `intervals`."""


def fit(method: n.Method, estimators: Estimators) -> Fit:
    fitter = METHODS[method].fit
    assert fitter is not None
    return fitter(estimators)


def obstacle(method: n.Method, trial: c.Features) -> str | None:
    """Why the design rules the method out, if it does."""
    return next((need.otherwise for need in METHODS[method].needs if not need.met(trial)), None)


def method_name(estimator: str, variance: str) -> str:
    """'Hájek, tightened bound'."""
    return f"{n.ESTIMATOR_NAMES[estimator]}, {METHODS[n.Method(estimator, variance)].variance_name}"
