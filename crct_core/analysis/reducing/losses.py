"""The account of rows and clusters that did not enter the analysis."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from crct_core.analysis.preparing.arms import CONTROL_ARM, NO_ARM, OTHER_ARM, TREATED_ARM, Arms
from crct_core.arrays import Array
from crct_core.errors import InputError
from crct_core.notices import ADVICE, BOOKKEEPING, THREAT, Notice, Severity
from crct_core.tables.columns import Labels
from crct_core.wording import counted, listed


@dataclass(frozen=True)
class Losses:
    """Pairs are (treated, control)."""

    rows: tuple[int, int]
    missing_outcome: tuple[int, int]
    missing_cluster: tuple[int, int]
    weightless: tuple[int, int]
    lost_clusters: tuple[list[str], list[str]]
    missing_arm: int
    other_arms: int


def usable_rows(
    arms: Arms, ids: Labels, blank: Array, weightless: Array | None, outcome: str, named: Callable[[str], str]
) -> tuple[Array, Losses, list[Notice]]:
    """The rows with an arm, a cluster, an outcome and some weight; and the account of the rest.

    `named` gives an arm's label for its code.
    """
    no_cluster = ids.codes < 0
    keep = ~(blank | no_cluster) & (arms.codes <= TREATED_ARM)
    _require_clusters(arms, no_cluster, blank)
    unweighed = (0, 0)
    if weightless is not None:
        unweighed = _by_arm(arms.codes[keep & weightless])
        keep &= ~weightless
    left = np.flatnonzero(~keep)
    arm, blank, no_cluster = arms.codes[left], blank[left], no_cluster[left]
    lost: tuple[list[str], list[str]] = ([], [])
    if len(left):
        present = np.bincount(ids.codes[keep], minlength=len(ids.names)) > 0
        for names, code in zip(lost, (TREATED_ARM, CONTROL_ARM), strict=True):
            found = np.unique(ids.codes[left][(arm == code) & ~no_cluster])
            names += sorted(ids.names[index] for index in found[~present[found]])
    losses = Losses(
        rows=_by_arm(arms.codes),
        missing_outcome=_by_arm(arm[blank]),
        missing_cluster=_by_arm(arm[no_cluster & ~blank]),
        weightless=unweighed,
        lost_clusters=lost,
        missing_arm=int(np.count_nonzero(arm == NO_ARM)),
        other_arms=int(np.count_nonzero(arm == OTHER_ARM)),
    )
    return keep, losses, _notices(losses, arms, outcome, named)


def _require_clusters(arms: Arms, no_cluster: Array, blank: Array) -> None:
    """Refuse an arm in which nobody has a cluster, as when only the treated were put in groups."""
    if not no_cluster.any():
        return
    for code, role, label in ((CONTROL_ARM, "control", arms.control), (TREATED_ARM, "treated", arms.treated)):
        members = (arms.codes == code) & ~blank
        if members.any() and no_cluster[members].all() and not no_cluster[~blank].all():
            raise InputError(
                f"No {role} row ('{label}') has a cluster id: it is blank in all {members.sum():,}. If they "
                "were randomized in clusters, fill in those ids. If they were randomized one by one, and "
                "only the other arm was grouped, give each an id of its own, as a cluster of one."
            )


def _by_arm(codes: Array) -> tuple[int, int]:
    return int(np.count_nonzero(codes == TREATED_ARM)), int(np.count_nonzero(codes == CONTROL_ARM))


def _notices(losses: Losses, arms: Arms, outcome: str, named: Callable[[str], str]) -> list[Notice]:
    notices = []
    causes: list[tuple[str, tuple[int, int], str, Severity]] = [
        ("missing_outcome", losses.missing_outcome, f"no value in '{outcome}'", BOOKKEEPING),
        ("missing_cluster", losses.missing_cluster, "no cluster id", ADVICE),
        ("no_weight", losses.weightless, "no weight or person-time", ADVICE),
    ]
    for code, (treated, control), lacking, severity in causes:
        if treated + control:
            message = (
                f"Dropped {counted(treated + control, 'row')} with {lacking}: {treated:,} treated, "
                f"{control:,} control."
            )
            notices.append(Notice(code, message, severity, treated=treated, control=control))
    if losses.missing_arm:
        notices.append(
            Notice(
                "missing_arm",
                f"Dropped {counted(losses.missing_arm, 'row')} with no arm.",
                ADVICE,
                rows=losses.missing_arm,
            )
        )
    if lost := [*losses.lost_clusters[0], *losses.lost_clusters[1]]:
        message = (
            f"No outcome was recorded in {counted(len(lost), 'cluster')} ({listed(lost)}): "
            f"{len(losses.lost_clusters[0])} treated, {len(losses.lost_clusters[1])} control. "
            "Losing whole clusters can bias the estimate."
        )
        notices.append(Notice("clusters_lost", message, THREAT, clusters=tuple(lost)))
    if arms.others:
        message = (
            f"Left out {counted(losses.other_arms, 'row')} of the other arms: "
            f"{listed(map(named, arms.others), 8)}."
        )
        notices.append(
            Notice("other_arms", message, BOOKKEEPING, arms=tuple(arms.others), rows=losses.other_arms)
        )
    return notices
