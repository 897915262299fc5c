"""Warnings about designs for which the power formula is less sure."""

from scipy import special

from crct_core.planning.design import Design
from crct_core.wording import Notice

CHECKED_CV = 0.6
CHECKED_EQUAL_ARM = 6
CHECKED_UNEQUAL_ARM = 12
_FEW_EVENTS = 15


def cautions(design: Design) -> list[Notice]:
    notices = []
    if outside := _outside_checked_range(design):
        message = (
            "The formula has not been checked against simulation for this design: it has "
            f"{' and '.join(outside)}. Check it by simulation before relying on it."
        )
        notices.append(Notice("outside_checked_range", message))
    if (design.r2_cluster or design.r2_unit) and not design.covariate_count:
        message = (
            "Covariates explain part of the variance, but their number is 0. Give it: each costs a degree "
            "of freedom."
        )
        notices.append(Notice("covariates_uncounted", message))
    if design.cluster_size and design.size_cv > 0.01 and design.sampling == "number":
        shape = design.size_cv**-2
        short = float(special.gammainc(shape, shape * design.units_per_cluster / design.cluster_size))
        if short > 0.2 and design.units_per_cluster < design.cluster_size:
            message = (
                f"About {short:.0%} of clusters would hold fewer than the {design.units_per_cluster:g} units "
                "to be measured, so the formula is a little hopeful. Measure a fixed fraction, or check by "
                "simulation."
            )
            notices.append(Notice("clusters_too_small", message))
    return notices


def _outside_checked_range(design: Design) -> list[str]:
    arms = [int(design.retained(arm)) for arm in design.arm_sizes(design.clusters)]
    fewest = CHECKED_UNEQUAL_ARM if design.size_cv else CHECKED_EQUAL_ARM
    rates = (design.control_mean, design.control_mean + design.effect)
    rarer = min(*rates, *(1 - rate for rate in rates))
    found = {
        f"fewer than {fewest} clusters{' of unequal size' if design.size_cv else ''} in an arm": min(arms)
        < fewest,
        f"a size CV above {CHECKED_CV}": design.size_cv > CHECKED_CV,
        "arms more unequal than 2 to 1": max(arms) > 2 * min(arms) + 1,
        "an effect that varies across clusters by more than half the outcome's SD": design.effect_sd**2
        > design.outcome_variance(design.control_mean) / 4,
        "a rare binary outcome": design.binary
        and (rarer < 0.1 - 1e-9 or rarer * min(arms) * design.units_per_cluster < _FEW_EVENTS),
        "a binary outcome with an ICC above 0.1 and fewer than 10 clusters in an arm": design.binary
        and design.icc > 0.1
        and min(arms) < 10,
        "more than one covariate for every six clusters": 6 * design.covariate_count > sum(arms),
    }
    return [reason for reason, applies in found.items() if applies]
