"""A planned trial in words."""

from crct_core.measures import BINARY, CONTINUOUS, RATE, RATIO, measure_name
from crct_core.planning.design import Design
from crct_core.wording import as_typed, counted, significant


def percent(share: float) -> str:
    """As typed: 80%, or 2.5%."""
    return f"{as_typed(100 * share)}%"


def points(difference: float) -> str:
    """A difference in proportions."""
    size = as_typed(float(f"{100 * difference:.3g}"))
    return f"{size} percentage point{'s' * (size.lstrip('-') != '1')}"


def effect_words(design: Design) -> str:
    control, difference = design.control_mean, design.difference
    if design.kind == CONTINUOUS and design.ratio is None:
        return f"an effect of {significant(difference)}"
    levels = [significant(level) for level in (control, control + difference)]
    details = [f"{measure_name(RATIO, design.kind)} {significant(1 + difference / control)}"]
    if design.kind == BINARY:
        levels = [f"{significant(100 * level)}%" for level in (control, control + difference)]
        details.insert(design.ratio is not None, points(abs(difference)))
    per = " events per unit of person-time" * (design.kind == RATE)
    return f"a change from {levels[0]} to {levels[1]}{per} ({', '.join(details)})"


def aim_words(design: Design) -> str:
    """What the trial has the power to do."""
    if design.margin is None:
        return f"detect {effect_words(design)}"
    if design.difference == 0:
        return "show non-inferiority if the arms do not truly differ"
    return f"show non-inferiority if the truth is {effect_words(design)}"


def margin_words(design: Design) -> str:
    return effect_words(design.with_difference(design.null_difference))


def margin_sentence(design: Design) -> str:
    worse = "lower" if design.direction > 0 else "higher"
    return f"The margin is {margin_words(design)}, so {worse} is worse."


def easier_aim(design: Design) -> str:
    """The remedy for too little power that needs no larger trial."""
    if design.margin is None:
        return "plan for a larger effect"
    return "see whether a wider margin can be justified"


def block_name(design: Design) -> str:
    if design.strata is not None:
        return "strata"
    return "pairs" if design.block_size == 2 else f"blocks of {design.block_size}"


def trial_words(design: Design) -> str:
    """'34 clusters (17 treated, 17 control) with 25 participants in each, 850 in all'."""
    treated, control = design.arm_sizes(design.clusters)
    arm = "treated" if design.arms == 2 else f"in each of {design.comparisons} treated arms"
    blocks = f" in {design.blocks(treated):,} {block_name(design)}," if design.blocked else ""
    exposure = as_typed(design.exposure)
    if design.kind == RATE:
        each = f"a person-time of {exposure}"
    else:
        each = counted(1, "participant") if design.exposure == 1 else f"{exposure} participants"
    where = "each cluster" if design.strata else "each"
    average = " on average" * (design.size_cv > 0 and design.scheme != "number")
    total = design.clusters * design.exposure
    return (
        f"{design.clusters:,} clusters ({treated:,} {arm}, {control:,} control){blocks} with {each} in "
        f"{where}{average}, {as_typed(total if design.kind == RATE else round(total))} in all"
    )
