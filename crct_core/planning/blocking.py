"""What blocks gain a design, against the degrees of freedom that they cost."""

from dataclasses import dataclass, replace

import numpy as np

from crct_core.arrays import Values
from crct_core.planning.design import Design
from crct_core.planning.formula import Point, power_at, power_of
from crct_core.planning.sentences import block_name, percent
from crct_core.planning.solve import solve
from crct_core.wording import counted


@dataclass(frozen=True)
class Blocking:
    """The recommended analysis as planned, without the blocks, and with equal sizes within each block.

    Powers are at the design's clusters. Clusters are for the target power, and None where it is out of reach.
    """

    power: float
    unblocked_power: float
    size_matched_power: float
    clusters: int | None
    unblocked_clusters: int | None
    size_matched_clusters: int | None
    break_even_r2: float | None
    """The least whole percent of the variance between clusters that the blocks must explain to pay."""


def weigh_blocks(design: Design, target: float) -> Blocking:
    method = design.recommended
    unblocked = replace(design, strata=None, block_size=None, r2_block=0.0)
    three = design, unblocked, replace(design, matched_sizes=True)
    power, unblocked_power, size_matched_power = (power_of(each, method) for each in three)
    clusters, unblocked_clusters, size_matched_clusters = (
        None if found.reason else found.design.clusters
        for found in (solve(each, method, "clusters", target) for each in three)
    )
    shares: Values = np.arange(100) / 100
    pays = power_at(replace(design, r2_block=shares), method, Point.of(design)) >= unblocked_power
    break_even = float(shares[pays.argmax()]) if pays.any() else None
    return Blocking(
        power,
        unblocked_power,
        size_matched_power,
        clusters,
        unblocked_clusters,
        size_matched_clusters,
        break_even,
    )


def blocking_sentences(design: Design, found: Blocking, target: float) -> list[str]:
    name = block_name(design)
    powers = f"{found.power:.1%} power with them, and {found.unblocked_power:.1%} without"
    if f"{found.power:.1%}" == f"{found.unblocked_power:.1%}":
        verdict = f"The {name} make no difference to the power."
    else:
        worth = "worth" if found.power > found.unblocked_power else "not worth"
        lost = "the degrees of freedom" + " and the clusters" * (design.cluster_loss > 0)
        verdict = (
            f"The {name} are {worth} {lost} that they cost: these {design.clusters:,} clusters have {powers}."
        )
    if found.clusters and found.unblocked_clusters and found.clusters != found.unblocked_clusters:
        verdict += (
            f" For {percent(target)} power you need {found.clusters:,} with them, and "
            f"{found.unblocked_clusters:,} without."
        )
    return [f"{verdict} {_break_even('They', found)}", *[_size_matching(found)] * (design.size_cv > 0)]


def pairing_sentence(design: Design, target: float) -> str | None:
    """For a design with equal arms and no blocks: what matching its clusters would have to explain."""
    clusters = design.clusters - design.clusters % design.arms
    paired = replace(design, clusters=clusters, block_size=design.arms)
    if design.treated_share != 0.5 or not paired.analysable(*paired.arm_sizes(clusters)):
        return None
    return _break_even(f"Matched {block_name(paired)}", weigh_blocks(paired, target))


def _break_even(subject: str, found: Blocking) -> str:
    if found.break_even_r2 is None:
        return f"{subject} cannot pay in this design, however well the clusters are matched."
    if found.break_even_r2 == 0:
        return f"{subject} cost next to no power, however little they explain."
    return f"{subject} pay once they explain {found.break_even_r2:.0%} of the variance between clusters."


def _size_matching(found: Blocking) -> str:
    if found.size_matched_power < found.power + 0.001:
        return "Matching on cluster size as well would save nothing: the analysis already allows for sizes."
    saved = (found.clusters or 0) - (found.size_matched_clusters or 0)
    saving = f", and save up to {counted(saved, 'cluster')}" * (saved > 0)
    return (
        f"Matching on cluster size as well could raise the power to {found.size_matched_power:.1%}{saving}."
    )
