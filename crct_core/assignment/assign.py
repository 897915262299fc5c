"""From a list of clusters to their arms."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

import crct_core
from crct_core.assignment.allocation import Allocation
from crct_core.assignment.draw import draw
from crct_core.assignment.matching import Matcher, match_strata, matched_blocks
from crct_core.assignment.roster import Roster, read_roster
from crct_core.assignment.scheme import Scheme
from crct_core.errors import InputError
from crct_core.options import specify, takes
from crct_core.tables.frames import as_frame
from crct_core.wording import counted, listed, quoted


@takes(Scheme)
def assign(data: Any, **options: Any) -> Allocation:
    """Assign the clusters of a list, one to a row, to arms at random. `cluster` and `seed` are required.

    Assignment is complete, within strata (`block`), within matched pairs or blocks (`match`), or
    constrained (`balance`), and these combine. The same list and seed give the same arms, whatever the order
    of the rows. Keep the result's `record()`: it redoes the draw in every later release.

    >>> import pandas as pd
    >>> schools = pd.DataFrame({"school": list("ABCDEFGH"), "pupils": [90, 410, 120, 380, 60, 75, 220, 260]})
    >>> allocation = assign(schools, cluster="school", match="pupils", seed=2026)
    >>> allocation.blocks[:4]
    ('pair 1', 'pair 2', 'pair 1', 'pair 2')
    >>> allocation.arms.count("treated")
    4
    """
    if pd.api.types.is_list_like(options.get("shares")):
        options["shares"] = ":".join(map(str, options["shares"]))
    return allocate(data, specify(Scheme, options))


def allocate(data: Any, scheme: Scheme, matcher: Matcher = match_strata) -> Allocation:
    """`assign`, for a caller who has the scheme, and may run the slow part of matching elsewhere."""
    roster = roster_of(data, scheme, {str(name): True for name in scheme.categorical})
    _require_enough(roster, scheme)
    blocks = matched_blocks(roster, scheme, matcher) if scheme.match else roster.strata
    return Allocation(scheme, roster, blocks, draw(roster, blocks, scheme), crct_core.__version__)


def roster_of(data: Any, scheme: Scheme, categorical: Mapping[str, bool]) -> Roster:
    names = (*scheme.cluster, *scheme.block, *scheme.match, *scheme.balance)
    return read_roster(as_frame(data, names, "list", to_assign=True), scheme, categorical)


def _require_enough(roster: Roster, scheme: Scheme) -> None:
    if len(roster.clusters) * min(scheme.ratio) < sum(scheme.ratio):
        raise InputError(
            f"With {counted(len(roster.clusters), 'cluster')} assigned {scheme.ratio_text}, an arm could be "
            f"left empty. That takes at least {-(-sum(scheme.ratio) // min(scheme.ratio)):,} clusters."
        )
    alone = [
        f"{quoted(name)} (cluster {quoted(roster.clusters[roster.order[members[0]]])})"
        for name, members in roster.groups(roster.strata).items()
        if len(members) == 1
    ]
    if alone:
        raise InputError(
            f"{'A stratum' if len(alone) == 1 else 'Some strata'} of {listed(scheme.block)} "
            f"{'has' if len(alone) == 1 else 'have'} only one cluster: {listed(alone, 3, show=str)}. One "
            "cluster has none to be compared with. Merge it with a similar stratum, or use fewer columns as "
            "strata (--block). For a measurement such as size, match (--match) or balance (--balance) on it."
        )
