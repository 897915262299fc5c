"""The variances in a planned trial's population, as each estimator meets them."""

from typing import NamedTuple

import numpy as np

from crct_core import methods as m
from crct_core.arrays import Values
from crct_core.planning.design import Design
from crct_core.planning.freedom import Arms

TEXTBOOK = m.TEXTBOOK_T.estimator


class PopulationMoments(NamedTuple):
    """The first three are within blocks. The last two are what the blocks took out of them."""

    spread: Arms  # σ_d²
    noise: Arms  # W_d
    effect_spread: Values  # σ_τ²
    block_spread: Arms
    block_effect_spread: Values


def population_moments(
    design: Design,
    estimator: str,
    exposure: Values,
    effect: Values,
    blocks: Values = 1,
    stratified: Values = False,
) -> PopulationMoments:
    totals = estimator == m.HORVITZ_THOMPSON
    size = design.mean_size(exposure)  # N̄
    inequality = 1 + design.size_cv**2  # A
    measured = exposure * (1 - design.unit_loss) / (1 - design.emptied(exposure))
    per_unit = (inequality if design.scheme == "number" else 1) / measured  # B
    effect_sd = 0.0 if estimator == TEXTBOOK else design.effect_sd
    tied = design.effect_correlation * effect_sd

    means = design.control_mean + effect, design.control_mean
    unadjusted = [design.variances(mean) for mean in means]
    between = [np.sqrt(each * (1 if totals else 1 - design.r2_cluster)) for each, _ in unadjusted]
    within = [each * (1 if totals else 1 - design.r2_unit) for _, each in unadjusted]
    levels = between[0] ** 2 + effect_sd**2 + 2 * tied * between[0], between[1] ** 2
    scaling = (between[0] - between[1]) ** 2

    # Unlike sizes in a block let part of its level back in, unless the block has a mean of its own. Hájek
    # takes out the mean level of its blocks, which is much of what a few of them differ by. Strata are not
    # drawn afresh, and what they explain is already about their own mean.
    explained: Values = design.r2_block * inequality
    if totals:
        explained = design.r2_block
    elif not (estimator == TEXTBOOK or design.matched_sizes):
        taken_out = design.size_cv**2 / blocks if design.strata is None else 0.0
        explained = np.where(stratified, explained, design.r2_block * (1 + taken_out))
    by_blocks = explained * (between[0] + tied) ** 2, explained * between[1] ** 2
    effect_by_blocks = explained * (tied**2 + scaling)

    from_sizes = design.size_cv**2 if totals else 0.0
    treated, control = (
        inequality * levels[arm] - by_blocks[arm] + within[arm] / size + from_sizes * means[arm] ** 2
        for arm in (0, 1)
    )
    return PopulationMoments(
        spread=(treated, control),
        noise=((per_unit - 1 / size) * within[0], (per_unit - 1 / size) * within[1]),
        effect_spread=inequality * (effect_sd**2 + scaling) - effect_by_blocks + from_sizes * effect**2,
        block_spread=by_blocks,
        block_effect_spread=effect_by_blocks,
    )
