"""A power calculation in sentences."""

from crct_app.text import numbers
from crct_core import __version__
from crct_core import methods as m
from crct_core.planning import (
    Point,
    PowerResult,
    effect_words,
    forecast,
    solve,
    trial_words,
)
from crct_core.wording import counted

_COMPARED = (
    m.HAJEK_TIGHTENED,
    m.HAJEK_CONSERVATIVE,
    m.TEXTBOOK_T,
    m.TEXTBOOK_Z,
    m.SHARP_UPPER,
    m.HAJEK_EXACT,
)
_COMPARABLE_POWER = (0.2, 0.99)


def comparison(result: PowerResult) -> str:
    """How many clusters the other methods need for the same power."""
    design, unknown, target = result.design, result.question.solve, result.question.power
    if result.recommended.reason or design.effect == 0:
        return ""
    if unknown is None:
        reached = result.recommended.power - 1e-9
        if _COMPARABLE_POWER[0] < reached < _COMPARABLE_POWER[1] and reached > design.alpha:
            target = reached
    sized = {method: solve(design, method, "clusters", target) for method in _COMPARED}
    own = sized[m.HAJEK_TIGHTENED]
    if own.reason:
        return ""

    def gap(method: m.Method) -> int | None:
        other = sized[method]
        return None if other.reason else other.design.clusters - own.design.clusters

    def against(method: m.Method) -> str:
        if (more := gap(method)) is None:
            return "more than there are"
        return f"{abs(more):,} {'more' if more > 0 else 'fewer'}" if more else "the same"

    saved = gap(m.HAJEK_CONSERVATIVE)
    bound = (
        "is what makes it reachable"
        if saved is None
        else f"saves {counted(saved, 'cluster') if saved else 'no clusters'}"
    )
    paper = sized[m.SHARP_UPPER].design
    coverage = float(forecast(paper, m.SHARP_UPPER, Point.of(paper)).coverage(paper))
    caveat = f" (but it covers only about {coverage:.1%})" if coverage < 1 - 1.1 * design.alpha else ""
    return (
        f"At {target:.0%} power the variance bound {bound}. Against our {own.design.clusters:,} clusters, "
        f"the textbook formula needs {against(m.TEXTBOOK_T)} with t and {against(m.TEXTBOOK_Z)} with the "
        f"normal, the paper's interval {against(m.SHARP_UPPER)}{caveat}, and the exact variance, if it were "
        f"known, {against(m.HAJEK_EXACT)}."
    )


def protocol(result: PowerResult) -> str:
    """A paragraph that states the result and every assumption behind it."""
    design, row = result.design, result.recommended
    assumed = [f"an intraclass correlation of {design.icc:g}"]
    if not design.binary:
        assumed.append(f"an outcome standard deviation of {numbers.as_typed(design.sd or 1)}")
    sizes = f"cluster sizes with a coefficient of variation of {design.size_cv:g}"
    assumed.append(sizes if design.size_cv else "equal cluster sizes")
    if design.cluster_size is not None:
        assumed.append(
            f"{numbers.as_typed(design.cluster_size)} units in the average cluster, of which a fixed "
            f"{design.sampling} is measured"
        )
    if design.population_clusters is not None:
        assumed.append(f"clusters sampled at random from a population of {design.population_clusters:,}")
    varying = (
        f"an effect that varies across clusters with standard deviation {design.effect_sd:g} and correlation "
        f"{design.effect_correlation:g} with the control level"
    )
    assumed.append(varying if design.effect_sd else "the same effect in every cluster")
    if design.r2_cluster or design.r2_unit or design.covariate_count:
        assumed.append(
            f"{counted(design.covariate_count, 'covariate')} explaining {numbers.level(design.r2_cluster)} "
            f"of the variance between clusters and {numbers.level(design.r2_unit)} within them"
        )
    lost = (
        f"the loss at random of {numbers.level(design.cluster_loss)} of clusters and "
        f"{numbers.level(design.unit_loss)} of units"
    )
    assumed.append(lost if design.cluster_loss or design.unit_loss else "no loss to follow-up")
    checked = ""
    if row.simulated_power is not None and row.simulated_power_error is not None:
        checked = (
            f" Simulated trials gave {row.simulated_power:.1%} power (Monte Carlo standard error "
            f"{100 * row.simulated_power_error:.1f} points)."
        )
    return (
        f"A trial of {trial_words(design)} has {row.power:.1%} power to detect {effect_words(design)}, in a "
        f"{'two' if design.sides == 2 else 'one'}-sided test at the {numbers.level(design.alpha)} level. "
        f"This assumes {'; '.join(assumed[:-1])}; and {assumed[-1]}. The analysis will use the Hájek "
        "estimator with t quantiles and an upper bound on its design-based variance, adapted from Fang and "
        f"Ridder (arXiv:2511.05801). Power was calculated with crct {__version__}.{checked}"
    )
