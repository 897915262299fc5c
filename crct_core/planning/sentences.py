"""A planned trial in sentences."""

from crct_core.planning.cost import CostedDesign
from crct_core.planning.design import Design
from crct_core.wording import as_typed, counted


def percent(share: float) -> str:
    """As typed: 80%, or 2.5%."""
    return f"{as_typed(round(100 * share, 8))}%"


def effect_words(design: Design) -> str:
    if design.control_rate is None:
        return f"an effect of {design.effect:,.{'4g' if abs(design.effect) < 1000 else '0f'}}"
    return f"a change from {design.control_rate:.1%} to {design.control_rate + design.effect:.1%}"


def trial_words(design: Design) -> str:
    treated, control = design.arm_sizes(design.clusters)
    return (
        f"{design.clusters:,} clusters ({treated:,} treated, {control:,} control) with "
        f"{as_typed(design.units_per_cluster)} "
        f"{'unit' if design.units_per_cluster == 1 else 'units'} measured in each"
    )


def headline(design: Design, power: float, solve: str | None, target: float) -> str:
    trial, effect = trial_words(design), effect_words(design)
    if solve == "effect":
        return f"{trial} can detect {effect} with {percent(target)} power."
    if solve:
        return f"You need {trial}. That gives {power:.1%} power to detect {effect}."
    return f"{trial} give {power:.1%} power to detect {effect}."


def cost_sentence(found: CostedDesign, budget: float | None, target: float) -> str:
    goal = (
        f"The cheapest design with {percent(target)} power"
        if budget is None
        else f"The most powerful design within a budget of {as_typed(budget)}"
    )
    return (
        f"{goal} has {found.treated_clusters:,} treated and {found.control_clusters:,} control clusters, "
        f"with {counted(found.units_per_cluster, 'unit')} measured in each. It costs "
        f"{as_typed(round(found.cost, 2))} and has {found.power:.1%} power."
    )
