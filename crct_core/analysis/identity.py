"""Checks that each cluster lies in one arm and one block, and finds the columns that identify it if not."""

import numpy as np
import pandas as pd

from crct_core.analysis.grouping import Grouping
from crct_core.analysis.options import Options
from crct_core.arrays import Array
from crct_core.errors import AmbiguousClustersError, InputError
from crct_core.tables.columns import joint_labels
from crct_core.wording import counted, listed

_CANDIDATE_COLUMNS = 40


def arms_and_blocks(groups: Grouping, arm: Array, options: Options) -> tuple[Array, Array, list[str]]:
    """Each cluster's arm, its block's number, and the blocks' names. `arm` covers the kept rows."""
    cluster_arm, mixed_arm = groups.per_cluster(arm, fill=0)
    if not options.block:
        if len(mixed_arm):
            raise _refusal(groups, options, arm, mixed_arm, "arm", _nesting_column(groups, arm, options))
        return cluster_arm, np.zeros(len(cluster_arm), dtype=int), [""]

    blocks = joint_labels(groups.data, options.block)
    codes = groups.kept(blocks.codes)
    block, mixed_block = groups.per_cluster(codes, codes >= 0, fill=-1)
    if len(mixed_block):
        extra = options.block if _settles(groups, codes, arm) else (*options.block, options.treatment)
        raise _refusal(groups, options, codes, mixed_block, "block", extra)
    if len(mixed_arm):
        raise _refusal(groups, options, arm, mixed_arm, "arm", (options.treatment,))
    if (block < 0).any():
        raise InputError(
            f"Cluster '{groups.names[block.argmin()]}' has no block in {listed(options.block)}. Fill it in."
        )
    order = sorted(range(len(blocks.names)), key=blocks.names.__getitem__)
    return cluster_arm, np.argsort(order)[block], [blocks.names[index] for index in order]


def _combinations(first: Array, second: Array) -> Array:
    """A code for each distinct pair of codes."""
    return pd.factorize(first * (int(second.max()) + 2) + second + 1)[0]


def _settles(groups: Grouping, codes: Array, arm: Array) -> bool:
    """Whether a cluster id and this code together always have one arm."""
    joint = _combinations(groups.codes, codes)
    return bool(joint.max() == _combinations(joint, arm).max())


def _nesting_column(groups: Grouping, arm: Array, options: Options) -> tuple[str, ...]:
    """A column such as a district within which the ids are unique, or else the arm itself."""
    taken = {options.outcome, options.treatment, options.cluster_size, *options.cluster}
    for name in [name for name in groups.data.columns if name not in taken][:_CANDIDATE_COLUMNS]:
        codes = groups.kept(joint_labels(groups.data, [name]).codes)
        levels = len(np.unique(codes))
        holds_both_arms = _combinations(codes, arm).max() + 1 > 1.5 * levels
        if codes.min() >= 0 and holds_both_arms and _settles(groups, codes, arm):
            return (name,)
    return (options.treatment,)


def _refusal(
    groups: Grouping, options: Options, values: Array, mixed: Array, what: str, extra: tuple[str, ...]
) -> InputError:
    affected = np.unique(groups.codes[mixed])
    rows = np.flatnonzero(groups.codes == affected[0])
    seen, counts = np.unique(values[rows], return_counts=True)
    odd = groups.row(rows[values[rows] == seen[counts.argmin()]][0])
    source = listed([options.treatment] if what == "arm" else options.block)
    problem = (
        f"Cluster '{groups.names[affected[0]]}' is in more than one {what}: in column {source}, row {odd} "
        "differs from other rows of the cluster."
    )
    if len(affected) == 1:
        return InputError(f"{problem} A cluster has one {what}, so correct the {what} or the cluster id.")
    columns = tuple(dict.fromkeys((*extra, *options.cluster)))
    return AmbiguousClustersError(
        (
            f"{problem} So it is for {counted(len(affected) - 1, 'other cluster')}. If the ids restart in "
            f"each {listed(extra)}, identify a cluster by the columns {listed(columns)} together. Otherwise "
            f"correct the {what}."
        ),
        columns,
    )
