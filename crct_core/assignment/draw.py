"""The draw itself. Records of version 1 are redone by this code, so what it gives must never change."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from crct_core.assignment.constraint import Constraint, constrain
from crct_core.assignment.counts import draw_counts
from crct_core.assignment.roster import Roster
from crct_core.assignment.scheme import Scheme
from crct_core.assignment.stream import Stream


@dataclass(frozen=True, eq=False)
class Draw:
    """Each cluster's arm, by number, in the list's order; each block's clusters in each arm, by its name.

    `chosen` is the row of the constraint's kept allocations that was drawn.
    """

    arms: tuple[int, ...]
    counts: dict[str, list[int]]
    constraint: Constraint | None = None
    chosen: int = 0


def draw(roster: Roster, blocks: Sequence[str] | None, scheme: Scheme) -> Draw:
    groups = roster.groups(blocks)
    sizes = [len(members) for members in groups.values()]
    counts = dict(zip(groups, draw_counts(sizes, scheme.ratio, Stream(scheme.seed, "counts")), strict=True))
    stream, places = Stream(scheme.seed, "arms"), np.argsort(roster.order)
    if not scheme.balance:
        arms = np.empty(len(places), dtype=int)
        for name, members in groups.items():
            arms[members] = stream.shuffled([arm for arm, n in enumerate(counts[name]) for _ in range(n)])
        return Draw(tuple(arms[places].tolist()), counts)
    found = constrain(
        roster.terms(scheme.balance),
        [(members, counts[name][0]) for name, members in groups.items()],
        scheme.keep,
        scheme.candidates,
        Stream(scheme.seed, "candidates"),
    )
    kept = found.kept[:, places]
    kept.flags.writeable = False
    chosen = stream.below(len(kept))
    return Draw(tuple(int(not first) for first in kept[chosen]), counts, replace(found, kept=kept), chosen)
