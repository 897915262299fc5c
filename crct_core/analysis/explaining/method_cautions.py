"""Warnings about a headline that is not the design-based one.

The thresholds follow the settings that fall short in docs/coverage.md. Each threat's `method` is one that
serves in its place.
"""

from collections.abc import Iterator, Mapping
from typing import cast

import numpy as np
from scipy import special

from crct_core import methods as m
from crct_core.analysis.explaining.summary import scale_of
from crct_core.analysis.reducing.model_rows import model_rows
from crct_core.analysis.reducing.reduce import Reduction
from crct_core.analysis.reducing.trial import Trial
from crct_core.analysis.rows import Interval
from crct_core.arrays import Array, centre_within, weighted_mean
from crct_core.formulas import models
from crct_core.formulas.intervals import Fit
from crct_core.formulas.models import FitFailure, Link, ModelFit
from crct_core.formulas.sample import LARGE_ARM
from crct_core.formulas.size_adjusted import SMALLEST_ARM, slope_difference
from crct_core.measures import DIFFERENCE, MEASURES, ODDS_RATIO, RATIO, measure_name
from crct_core.notices import ADVICE, THREAT, Notice
from crct_core.wording import counted, p_equals

_MOST_MISSES = 1.15
"""How many times as often as it claims an interval may be expected to miss: 94.25% coverage, for 95%."""
_SUGGESTED = 0.1
"""The p-value under which the data suggest that an assumption fails. The tests have little power."""
_UNDERSTATED = 1.05
_OVERDISPERSED = 2
_MEASURE_OF = {"identity": DIFFERENCE, "logit": ODDS_RATIO, "log": RATIO}
_USE_REGRESSION = "regression with CR2 standard errors (--method regression)"

Rows = Mapping[m.Method, Interval]
Fits = Mapping[str, ModelFit]


def method_cautions(trial: Trial, own: Reduction, rows: Rows, fits: Fits) -> list[Notice]:
    """`own` is what the method was fitted to. `fits` are by link, with the headline's first.

    Each warning is given once, for the first effect that it holds for.
    """
    found = [*_population(trial), *_size(own.trial, fits)]
    if trial.spec.method == "fang_ridder":
        found += _bound(own.trial, rows)
    elif trial.spec.method == "stata":
        found += _stata(own, rows, fits)
    elif trial.spec.method == "mixed":
        for link, fit in fits.items():
            found += [*_likelihood(own.trial, link, fit), *_arm_spreads(own.trial, link, fit)]
            found += _overdispersion(fit)
    first: dict[str, Notice] = {}
    for notice in found:
        first.setdefault(notice.code, notice)
    return list(first.values())


def _population(trial: Trial) -> Iterator[Notice]:
    spec, method = trial.spec, m.HEADLINE_METHODS[trial.spec.method]
    if method.model is not None and (trial.sample.subsampled or trial.features.sampled_clusters):
        message = (
            f"The estimate by {method.phrase} counts the participants measured, and knows nothing of the "
            "clusters' whole sizes or of a wider population. Only the design-based check uses those."
        )
        yield Notice("model_ignores_population", message, ADVICE, method=spec.method)


def shortfall(trial: Trial, given: Fit, sound: Fit) -> float | None:
    """How often the `given` interval covers if the `sound` variance and df are right, where that is low."""
    level = trial.spec.level
    missed = float(sound._replace(estimate=given.half_width(level)).p_value)
    # At a higher level than 95%, the same interval would otherwise be warned of far more readily.
    usual = float(sound._replace(estimate=given.half_width(0.95)).p_value)
    return 1 - missed if usual > _MOST_MISSES * 0.05 else None


def _as_fit(row: Interval) -> Fit:
    return Fit(row.estimate, row.std_error**2, row.df or np.inf)


def _bound(trial: Trial, rows: Rows) -> Iterator[Notice]:
    if trial.layout.blocked and (trial.layout.smaller_arm < LARGE_ARM).all():
        message = (
            f"No block has {LARGE_ARM} clusters in each arm, so Fang and Ridder's bound was not used. The "
            "estimate is their Horvitz-Thompson one, and its variance is the conservative one."
        )
        yield Notice("blocks_too_small_for_bound", message, ADVICE)
    if m.HT_TIGHTENED not in rows:
        return
    if coverage := shortfall(trial, _as_fit(rows[m.SHARP_UPPER]), _as_fit(rows[m.HT_TIGHTENED])):
        treated, control = (int(arm.sum()) for arm in trial.arms)
        message = (
            f"Fang and Ridder's interval is made for many clusters, and this trial has {treated} treated and "
            f"{control} control. It takes its estimated variance and bound as known, so here it may cover "
            f"only {of_the_time(trial, coverage)}. The design-based interval (--method design) allows for "
            "that: report it too."
        )
        yield Notice("bound_too_narrow", message, THREAT, method=m.DESIGN, coverage=coverage)


def _stata(own: Reduction, rows: Rows, fits: Fits) -> Iterator[Notice]:
    trial = own.trial
    for link in dict.fromkeys((MEASURES[trial.spec.headline].model_link, *fits, "identity")):
        if link in fits:
            try:
                given = fits[link].effect()
                sound = models.regression(model_rows(own, link), cast(Link, link)).effect()
            except FitFailure:
                continue
        elif m.STATA in rows and m.CR2 in rows:
            given, sound = _as_fit(rows[m.STATA]), _as_fit(rows[m.CR2])
        else:
            continue
        if coverage := shortfall(trial, given, sound):
            where = "with small blocks" if _small_blocks(trial) else "when clusters are few or uneven"
            wider = float(sound.half_width(trial.spec.level) / given.half_width(trial.spec.level)) - 1
            message = (
                f"Stata's clustered interval is too narrow {where}. Here that of the {_name(trial, link)} "
                f"may cover only {of_the_time(trial, coverage)}. Report {_USE_REGRESSION} too: it has the "
                f"same estimate, and an interval {wider:.0%} wider."
            )
            yield Notice("stata_too_narrow", message, THREAT, method="regression", coverage=coverage)
            return


def _likelihood(trial: Trial, link: str, fit: ModelFit) -> Iterator[Notice]:
    """Maximum likelihood divides the spread between clusters by their number, and not by their df."""
    if link == "identity":
        return
    given, clusters = fit.effect(), int(trial.present.sum()) - fit.separated_clusters
    if coverage := shortfall(trial, given, given._replace(variance=given.variance * clusters / given.df)):
        cause = f"when it has {clusters} of them"
        if trial.layout.blocked:
            cause += f" and an indicator for each of {counted(len(trial.layout.counts), 'block')}"
        message = (
            f"The mixed model underestimates the variance between clusters {cause}. If clusters differ much, "
            f"the interval of the {_name(trial, link)} may cover only {of_the_time(trial, coverage)}. "
            f"Report {_USE_REGRESSION} too."
        )
        yield Notice("mixed_too_narrow", message, THREAT, method="regression", coverage=coverage)


def _arm_spreads(trial: Trial, link: str, fit: ModelFit) -> Iterator[Notice]:
    """One variance for both arms is too small where the arm with less information varies more."""
    counts = np.array([arm.sum() for arm in trial.arms])
    if counts.min() < 2 or (found := _standardized(trial, link, fit)) is None:
        return
    residuals, variances = found
    spreads = np.array([np.sum(residuals[arm] ** 2) for arm in trial.arms]) / (counts - 1)
    parts = np.array([1 / np.sum(1 / variances[arm]) for arm in trial.arms])
    wide, narrow = np.argsort(-spreads)
    if not spreads[narrow] > 0:
        return
    understated = float(np.sqrt(weighted_mean(spreads, parts) / weighted_mean(spreads, counts - 1)))
    chance = special.fdtrc(counts[wide] - 1, counts[narrow] - 1, spreads[wide] / spreads[narrow])
    if understated > _UNDERSTATED and chance < _SUGGESTED:
        arms = ("treated", "control")
        message = (
            f"The mixed model takes clusters to vary alike in both arms, but the {counts[wide]} {arms[wide]} "
            f"clusters vary {np.sqrt(spreads[wide] / spreads[narrow]):.1f} times as widely as the "
            f"{counts[narrow]} {arms[narrow]} ones. The standard error of the {_name(trial, link)} may then "
            f"need to be {understated - 1:.0%} larger. Report {_USE_REGRESSION} too, which lets the arms "
            "differ."
        )
        yield Notice("arms_vary_unequally", message, THREAT, method="regression", factor=understated)


def _standardized(trial: Trial, link: str, fit: ModelFit) -> tuple[Array, Array] | None:
    """Each cluster's distance from its arm and block in the model's SDs, and the model's variance of it.

    Both are on the scale of the link, to first order. None where an arm's mean is beyond that scale.
    """
    seen, layout, measure = trial.observed, trial.layout, MEASURES[_MEASURE_OF[link]]
    amounts, means = seen.measured if seen.time is None else seen.time, trial.hajek.means
    centres = np.where(layout.treated, *(means[arm].mean() for arm in trial.arms))
    if link != "identity" and not measure.defined(centres + trial.sample.origin).all():
        return None
    slope = measure.slope(centres + trial.sample.origin)
    variances = (fit.between_variance or 0) + (fit.within_variance or slope) / amounts
    residuals = centre_within(((means - centres) * slope)[:, None], 1 / variances, layout.starts)[:, 0]
    return residuals / np.sqrt(variances), variances


def _overdispersion(fit: ModelFit) -> Iterator[Notice]:
    if fit.dispersion is not None and fit.dispersion > _OVERDISPERSED:
        message = (
            f"Within clusters, the counts have {fit.dispersion:.1f} times the variance that the Poisson "
            "mixed model assumes. It takes the excess for differences between clusters, and in simulated "
            "trials like that its 95% interval covered as little as 92% of the time. Report "
            f"{_USE_REGRESSION} too, which assumes no such variance."
        )
        yield Notice("overdispersed", message, THREAT, method="regression", dispersion=fit.dispersion)


def _size(trial: Trial, fits: Fits) -> Iterator[Notice]:
    """The test is the design-based result's own, on the difference between the arms."""
    treated, sizes, means = trial.layout.treated, trial.sample.size, trial.hajek.means
    if trial.spec.estimand == "cluster" or min(treated.sum(), (~treated).sum()) < SMALLEST_ARM:
        return
    slopes = slope_difference(means, sizes, treated)
    if not slopes.variance > 0 or not (chance := float(slopes.p_value)) < _SUGGESTED:
        return
    method = m.HEADLINE_METHODS[trial.spec.method]
    harm = (
        f"The interval by {method.phrase} can then cover less often than it claims: in some simulated "
        "trials, under 90% for 95%. The design-based interval (--method design) holds up better: report "
        "it too."
    )
    if method.fits_correlation and not next(iter(fits.values())).at_zero:
        scale, effect = scale_of(trial), trial.hajek.effect.fit()
        show = scale.digits(float(effect.std_error))
        by_cluster = float(means[treated].mean() - means[~treated].mean())
        harm = (
            f"The difference between the arms is {f'{show(float(effect.estimate))} {scale.unit}'.strip()} "
            f"averaged over participants, and {show(by_cluster)} over clusters. The estimate by "
            f"{method.phrase} is of neither average, and its interval can miss the first far more often than "
            "it claims. Report the design-based interval (--method design) too."
        )
    message = (
        f"The effect seems to {'rise' if slopes.estimate > 0 else 'fall'} with cluster size "
        f"({p_equals(chance)}). {harm}"
    )
    yield Notice("effect_depends_on_size", message, THREAT, method=m.DESIGN, p_value=chance)


def _small_blocks(trial: Trial) -> bool:
    return len(trial.layout.counts) > 1 and bool(np.median(trial.layout.counts) <= 8)


def _name(trial: Trial, link: str) -> str:
    return measure_name(_MEASURE_OF[link], trial.kind)


def of_the_time(trial: Trial, coverage: float) -> str:
    return f"about {coverage:.0%} of the time, and not {100 * trial.spec.level:g}%"
