"""Warnings about designs for which the power formula is less sure."""

from scipy import special

from crct_core.measures import BINARY, RATE
from crct_core.notices import ADVICE, Notice
from crct_core.planning.design import Design
from crct_core.wording import as_typed, listed

CHECKED_CV = 0.6
CHECKED_EQUAL_ARM = 6
CHECKED_UNEQUAL_ARM = 12
_FEW_EVENTS = 15


def cautions(design: Design) -> list[Notice]:
    notices = []
    if outside := _outside_checked_range(design):
        message = (
            f"The formula may be a few points off for a design with {listed(outside, 9, show=str)}. Check it "
            "by simulation (--simulate) before relying on it."
        )
        notices.append(Notice("outside_checked_range", message, ADVICE, reasons=tuple(outside)))
    if (design.r2_cluster or design.r2_unit) and not design.covariate_count:
        message = (
            "Covariates explain part of the variance, but their number is 0. Give it (--covariate-count): "
            "each costs a degree of freedom."
        )
        notices.append(Notice("covariates_uncounted", message, ADVICE))
    if design.scheme == "number" and design.size_cv > 0.01:
        shape = design.size_cv**-2
        short = float(special.gammainc(shape, shape * design.exposure / design.cluster_size))
        if short > 0.2:
            message = (
                f"About {short:.0%} of clusters would hold fewer than the {as_typed(design.exposure)} "
                "participants to be measured in each, so the formula is a little hopeful. Measure the same "
                "fraction of each (--sampling), or if everyone is measured leave out the mean cluster size."
            )
            notices.append(Notice("clusters_too_small", message, ADVICE, share=short))
    return notices


def size_set_by_strata(design: Design) -> list[Notice]:
    """For a number of clusters that was solved for."""
    if design.strata is None or design.clusters > design.fewest_in_strata:
        return []
    message = (
        f"{design.clusters:,} clusters are the fewest that give each of {design.strata:,} strata two in "
        "every arm. Fewer strata, or matched blocks (--block-size), may need fewer."
    )
    return [Notice("size_set_by_strata", message, ADVICE)]


def _outside_checked_range(design: Design) -> list[str]:
    arms = design.analysed(*design.arm_sizes(design.clusters), design.emptied(design.exposure))
    smaller, larger = (round(float(arm), 2) for arm in sorted(arms))
    fewest = CHECKED_UNEQUAL_ARM if design.size_cv else CHECKED_EQUAL_ARM
    per_covariate = 15 if design.size_cv else 6
    measured = design.exposure * (1 - design.unit_loss)
    means = [design.control_mean, design.control_mean + design.difference]
    binary, rate = design.kind == BINARY, design.kind == RATE
    rarer = min(*means, *(1 - mean for mean in means)) if binary else min(means)
    few_events = rarer * smaller * measured < _FEW_EVENTS
    between, within = design.variances(design.control_mean)
    found = {
        f"fewer than {fewest} clusters{' of unequal size' * bool(design.size_cv)} in an arm": smaller
        < fewest,
        f"a size CV above {CHECKED_CV}": design.size_cv > CHECKED_CV,
        "arms more unequal than 2 to 1": larger > 2 * smaller + 1,
        "an effect that varies widely across clusters": design.effect_sd**2
        > (min(means) ** 2 / 16 if rate else (between + within) / 4),
        "a rare outcome": (binary and rarer < 0.1 - 1e-9) or ((binary or rate) and few_events),
        "strong clustering of events, and fewer than 10 clusters in an arm": smaller < 10
        and ((binary and (design.icc or 0) > 0.1) or (design.between_cv or 0) > 0.3),
        "tests below the 5% level, and fewer than 8 clusters in an arm": design.tail < 0.025 and smaller < 8,
        "clusters lost from blocks, and fewer than 8 left in an arm": smaller < 8
        and bool(design.blocked and design.cluster_loss),
        "a between-cluster CV above 0.5": (design.between_cv or 0) > 0.5,
        f"more than one covariate for every {per_covariate} clusters": per_covariate * design.covariate_count
        > smaller + larger,
        "very few participants in a cluster": not rate
        and (design.unit_loss > measured / 20 or (design.size_cv > 0 and measured < 3)),
    }
    return [reason for reason, applies in found.items() if applies]
