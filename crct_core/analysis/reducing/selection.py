"""Which of the prepared rows can be analysed, and the clusters, arms and blocks that they form."""

from dataclasses import dataclass, replace

import numpy as np

from crct_core.analysis.preparing.arms import CONTROL_ARM, TREATED_ARM, Arms, read_arms
from crct_core.analysis.preparing.events import outcome_values
from crct_core.analysis.preparing.prepared import Prepared
from crct_core.analysis.preparing.repeats import Repeats, find_repeated_clusters, find_repeats
from crct_core.analysis.reducing import outcome as outcomes
from crct_core.analysis.reducing.identity import arm_in_id_notices, arms_and_blocks
from crct_core.analysis.reducing.losses import Losses, usable_rows
from crct_core.arrays import Array
from crct_core.errors import InputError, UnevenArmsError
from crct_core.notices import THREAT, Notice
from crct_core.tables.columns import Labels, column, joint_labels, numbers
from crct_core.tables.grouping import Grouping
from crct_core.wording import counted, listed


@dataclass(frozen=True)
class Selection:
    """The rows that can be analysed, in their clusters; and each cluster's arm and block."""

    arms: Arms
    ids: Labels
    values: Array  # the outcome, on every prepared row
    weightless: Array | None
    groups: Grouping
    arm: Array
    block: Array
    block_names: list[str]
    losses: Losses
    repeats: Repeats
    people: Array | None  # each prepared row's participant, where rounds are pooled


def arms_of(prepared: Prepared) -> Arms:
    spec, rows = prepared.spec, prepared.rows
    return read_arms(column(rows.data, spec.treatment), spec.treated, spec.control, rows.codebook)


def cluster_ids(prepared: Prepared) -> Labels:
    data = prepared.rows.data
    if prepared.spec.cluster:
        return joint_labels(data, prepared.spec.cluster)
    return Labels(np.arange(len(data)), [f"row {label}" for label in data.index])


def recorded_values(prepared: Prepared) -> Array:
    """The outcome on every prepared row. A cluster's 0 out of 0 is no outcome."""
    values = outcome_values(prepared.rows, prepared.outcome.values)
    if total := prepared.spec.out_of or prepared.spec.units_measured:
        return np.where((numbers(prepared.rows.data, total) == 0) & (values == 0), np.nan, values)
    return values


def select(prepared: Prepared, notices: list[Notice]) -> Selection:
    spec, rows, (name,) = prepared.spec, prepared.rows, prepared.spec.outcome
    data, arms = rows.data, arms_of(prepared)
    ids, values = cluster_ids(prepared), recorded_values(prepared)
    blank = np.isnan(values)
    # A column that another was derived from is in use, whatever its name suggests.
    in_use = replace(spec, baseline=tuple(map(rows.underlying, rows.origins)))
    repeats = Repeats() if spec.summarised else find_repeats(rows, in_use, ids.codes, ~blank)
    if not spec.cluster:
        repeats = find_repeated_clusters(rows, spec, ~blank)
    weightless = None
    if spec.weighted:
        weightless = outcomes.weightless_rows(
            rows, spec, values, ~blank & (arms.codes <= TREATED_ARM), ids.codes
        )
    keep, losses, lost = usable_rows(
        arms, ids, blank, weightless, name, lambda code: rows.codebook.label(spec.treatment, code)
    )
    notices += [*([repeats.notice] if repeats.notice else []), *arms.notices, *arm_in_id_notices(spec)]
    notices += [each for each in lost if each.code != "other_arms" or not spec.all_arms]
    if not keep.any():
        raise InputError(
            f"No row has a value in '{name}', an arm and a cluster{' and a weight' * spec.weighted}. Check "
            "the columns chosen."
        )

    groups = Grouping(data, ids, keep)
    arm, block, block_names = arms_and_blocks(rows, groups, groups.kept(arms.codes), spec)
    require_two_an_arm(arm, (arms.treated, arms.control), groups.names)
    whole = _has_both_arms(arm, block)
    if not whole.all():
        notices.append(_broken_blocks(whole, [block_names[b] for b in np.unique(block[~whole])], groups))
        keep[keep] = whole[groups.codes]
        groups, arm, block = Grouping(data, ids, keep), arm[whole], block[whole]
        require_two_an_arm(arm, (arms.treated, arms.control), groups.names)
    used, block = np.unique(block, return_inverse=True)
    names = [block_names[index] for index in used]
    people = rows.people if spec.pools_rounds else None
    return Selection(arms, ids, values, weightless, groups, arm, block, names, losses, repeats, people)


def participants(chosen: Selection, members: Array | None = None) -> tuple[int, int] | None:
    """The people behind each arm's rows of pooled rounds, or behind a subgroup's `members`."""
    if chosen.people is None:
        return None
    people, arms = chosen.groups.kept(chosen.people), chosen.groups.kept(chosen.arms.codes)
    if members is not None:
        people, arms = people[members], arms[members]
    if (people < 0).any():
        return None
    treated, control = (len(np.unique(people[arms == arm])) for arm in (TREATED_ARM, CONTROL_ARM))
    return treated, control


def require_two_an_arm(arm: Array, labels: tuple[str, str], clusters: Array) -> None:
    for code, role, label in zip((TREATED_ARM, CONTROL_ARM), ("treated", "control"), labels, strict=True):
        if len(names := clusters[arm == code]) < 2:
            held = f"only one cluster, {listed(names)}" if len(names) else "no cluster that can be analysed"
            raise UnevenArmsError(
                f"The {role} arm ('{label}') has {held}. A variance needs at least two clusters in each arm. "
                "Check the columns chosen for the arm and the cluster."
            )


def _has_both_arms(arm: Array, block: Array) -> Array:
    treated = np.bincount(block, arm)
    whole = ((treated > 0) & (treated < np.bincount(block)))[block]
    if not whole.any():
        raise InputError(
            "No block has both a treated and a control cluster. A block is a group of clusters within which "
            "treatment was assigned: choose that column, or none."
        )
    return whole


def _broken_blocks(whole: Array, names: list[str], groups: Grouping) -> Notice:
    return Notice(
        "block_left_out",
        f"Left out {counted(len(names), 'block')} with only one arm ({listed(names, 50)}): "
        f"{counted((~whole).sum(), 'cluster')}, {counted(groups.counts[~whole].sum(), 'row')}. "
        "The effect is for the remaining blocks.",
        THREAT,
        blocks=tuple(names),
    )
