"""A power calculation in sentences: what the bound adds, and the paragraph for a protocol."""

from crct_core import __version__
from crct_core import methods as m
from crct_core.measures import BINARY, CONTINUOUS, RATE
from crct_core.planning import (
    Design,
    PowerResult,
    aim_words,
    block_name,
    margin_sentence,
    percent,
    points,
    power_of,
    trial_words,
)
from crct_core.wording import as_typed, counted


def bound_gain(result: PowerResult) -> str:
    """Empty where the bound adds nothing that would show."""
    own, without = result.recommended.power, power_of(result.design, m.HAJEK_CONSERVATIVE)
    if result.recommended.reason or f"{own:.1%}" == f"{without:.1%}":
        return ""
    return (
        f"The plan counts on the bound on the variance, which applies because one arm will vary clearly more "
        f"than the other. Without it, the same trial has {without:.1%} power and not {own:.1%}."
    )


def protocol(result: PowerResult) -> str:
    """A paragraph that states the result and every assumption behind it."""
    return _paragraph(result, f"{_analysis(result.design)} Power was calculated with crct {__version__}.")


def sample_size(result: PowerResult) -> str:
    """The same for a plan and its manuscript, which say elsewhere what the analysis is."""
    bound = ", with its variance tightened by a bound," if bound_gain(result) else ""
    return _paragraph(
        result, f"Power was calculated for a design-based t test{bound} with crct {__version__}."
    )


def _paragraph(result: PowerResult, calculation: str) -> str:
    design, row = result.design, result.recommended
    *assumed, last = _assumptions(design)
    test = f"a {'two' if design.sides == 2 else 'one'}-sided test at the {percent(design.alpha)} level"
    if design.margin is not None:
        test = f"a one-sided test at the {percent(design.alpha / design.sides)} level"
    if design.arms > 2:
        test = (
            f"each of {design.comparisons} comparisons with control, which share equally (Bonferroni) the "
            f"level of {test}"
        )
    subject = "This" if design.margin is None else f"{_non_inferiority(design)} The power"
    checked = ""
    if row.simulated_power is not None and row.simulated_power_error is not None:
        checked = (
            f" Simulated trials gave {row.simulated_power:.1%} power (Monte Carlo standard error "
            f"{100 * row.simulated_power_error:.1f} points)."
        )
    return (
        f"A trial of {trial_words(design)}, has {row.power:.1%} power to {aim_words(design)}, in "
        f"{test}. {subject} assumes {'; '.join(assumed)}; and {last}. {calculation}{checked}"
    )


def _non_inferiority(design: Design) -> str:
    """The margin and the rule that decides."""
    limit, side = ("lower", "above") if design.direction > 0 else ("upper", "below")
    interval = f"{'two' if design.sides == 2 else 'one'}-sided {percent(1 - float(f'{design.level:.3g}'))}"
    margin = (points if design.kind == BINARY else as_typed)(design.null_difference)
    return (
        f"{margin_sentence(design)} Non-inferiority will be concluded if the {limit} limit of the {interval} "
        f"confidence interval for the difference, treated less control, is {side} {margin}."
    )


def _assumptions(design: Design) -> list[str]:
    rate = design.kind == RATE
    if rate:
        assumed = [f"true rates with a between-cluster CV of {as_typed(design.between_cv or 0)}"]
    else:
        assumed = [f"an intraclass correlation of {as_typed(design.icc or 0)}"]
    if design.kind == CONTINUOUS:
        assumed.append(f"an outcome standard deviation of {as_typed(design.sd or 1)}")
    sizes = "person-time in the clusters" if rate else "cluster sizes"
    varying = f"{sizes} with a coefficient of variation of {as_typed(design.size_cv)}"
    assumed.append(varying if design.size_cv else f"equal {sizes}")
    if design.cluster_size is not None:
        assumed.append(
            f"{as_typed(design.cluster_size)} people in the average cluster, with a fixed {design.scheme} "
            "measured in each"
        )
    elif not rate:
        assumed.append("that everyone in each cluster is measured")
    if design.population_clusters is not None:
        assumed.append(f"clusters sampled at random from a population of {design.population_clusters:,}")
    if design.strata is not None:
        assumed.append("about as many clusters in each stratum")
    if design.blocked:
        assumed.append(
            f"{block_name(design)} that explain {percent(design.r2_block)} of the variance between clusters"
        )
    varying = (
        "an effect that varies across clusters with a standard deviation of "
        f"{(points if design.kind == BINARY else as_typed)(design.effect_sd)} and a correlation of "
        f"{as_typed(design.effect_correlation)} with the control level"
    )
    assumed.append(varying if design.effect_sd else "the same effect in every cluster")
    if design.r2_cluster or design.r2_unit or design.covariate_count:
        assumed.append(
            f"{counted(design.covariate_count, 'covariate')} explaining {percent(design.r2_cluster)} of the "
            "variance between clusters" + f" and {percent(design.r2_unit)} within them" * (not rate)
        )
    lost = (
        f"the loss at random of {percent(design.cluster_loss)} of clusters and {percent(design.unit_loss)} "
        f"of {'person-time' if rate else 'participants'}"
    )
    return [*assumed, lost if design.cluster_loss or design.unit_loss else "no loss to follow-up"]


def _analysis(design: Design) -> str:
    means = {CONTINUOUS: "means", BINARY: "proportions", RATE: "rates"}[design.kind]
    variance = "a conservative design-based variance"
    pooled = design.blocked and not design.stratified(*design.arm_sizes(design.clusters))
    if design.recommended == m.HAJEK_TIGHTENED and not pooled:
        variance += (
            ", tightened where the data allow by a bound adapted from Fang and Ridder (arXiv:2511.05801)"
        )
    blocks = f" that allows for the {block_name(design)}" if design.blocked else ""
    return (
        f"The analysis will compare the arms' {means}, with clusters weighted by size (the Hájek estimator), "
        f"by a t test of their difference{blocks}. It will use {variance}."
    )
