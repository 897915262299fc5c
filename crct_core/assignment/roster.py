"""The list of clusters: ids, strata, and the characteristics that are matched or balanced on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from crct_core.arrays import Array
from crct_core.assignment.characteristic import MOST_CATEGORIES, Characteristic, characteristic
from crct_core.assignment.scheme import Scheme
from crct_core.errors import InputError
from crct_core.tables.columns import Labels, column, joint_labels, labels
from crct_core.wording import counted, listed, quoted, row_list

MOST_CLUSTERS = 100_000


@dataclass(frozen=True)
class Roster:
    """Everything that is taken from the list, in its order. `ids` has the cells of each id column."""

    ids: tuple[tuple[str, ...], ...]
    strata: tuple[str, ...] | None
    characteristics: tuple[Characteristic, ...]

    @cached_property
    def clusters(self) -> tuple[str, ...]:
        return tuple(" / ".join(parts) for parts in zip(*self.ids, strict=True))

    @cached_property
    def order(self) -> list[int]:
        """The rows by their ids' code points. Whatever decides the draw takes them in this order."""
        return sorted(range(len(self.clusters)), key=self.clusters.__getitem__)

    def groups(self, blocks: Sequence[str] | None) -> dict[str, list[int]]:
        """Each block's places in `order`. Blocks come in the order of their first cluster."""
        found: dict[str, list[int]] = {}
        for place, row in enumerate(self.order):
            found.setdefault(blocks[row] if blocks else "", []).append(place)
        return found

    @property
    def categorical(self) -> dict[str, bool]:
        """Whether each characteristic was taken as categories."""
        return {each.name: bool(each.levels) for each in self.characteristics}

    def terms(self, names: Sequence[str]) -> list[list[float]]:
        """The numeric columns that these characteristics make, in `order`."""
        named = {each.name: each for each in self.characteristics}
        return [term for name in names for term in named[str(name)].terms(self.order)]


def read_roster(data: pd.DataFrame, scheme: Scheme, categorical: Mapping[str, bool]) -> Roster:
    """`categorical` says, of the columns where that is settled, whether their numbers are categories."""
    if len(data) > MOST_CLUSTERS:
        raise InputError(
            f"The list has {len(data):,} rows, and at most {MOST_CLUSTERS:,} clusters can be assigned. "
            "Give a list with one row for each cluster."
        )
    clusters = cluster_ids(data, scheme)
    for name in scheme.block:
        _require_values(labels(column(data, name, "list")).codes < 0, name, clusters, data.index)
    characteristics = []
    for name in dict.fromkeys((*scheme.match, *scheme.balance)):
        found = characteristic(data, name, categorical.get(str(name)))
        _require_values(np.isnan(found.values), name, clusters, data.index)
        _require_contrast(found)
        characteristics.append(found)
    return Roster(
        tuple(_texts(labels(data[name])) for name in scheme.cluster),
        _texts(joint_labels(data, scheme.block)) if scheme.block else None,
        tuple(characteristics),
    )


def cluster_ids(data: pd.DataFrame, scheme: Scheme) -> tuple[str, ...]:
    """Each row's id, which must be its own."""
    coded = joint_labels(data, scheme.cluster, "list")
    if (coded.codes < 0).any():
        raise InputError(
            f"The cluster id ({listed(scheme.cluster)}) is missing in "
            f"{row_list(data.index[coded.codes < 0])}. Fill it in, or remove what is not a cluster."
        )
    ids = pd.Series(_texts(coded), index=data.index)
    if len(repeated := ids[ids.duplicated()].unique()):
        others = f" So {'is' if len(repeated) == 2 else 'are'} {listed(repeated[1:], 3)}."
        raise InputError(
            f"The cluster id {quoted(repeated[0])} is repeated, in {row_list(ids.index[ids == repeated[0]])}."
            f"{others * (len(repeated) > 1)} The list needs one row for each cluster. Remove the repeats, or "
            "add the column that tells these clusters apart to the cluster id (--cluster)."
        )
    return tuple(ids)


def _texts(coded: Labels) -> tuple[str, ...]:
    return tuple(coded.names[code] for code in coded.codes)


def _require_values(missing: Array, name: str, clusters: Sequence[str], rows: pd.Index) -> None:
    if missing.any():
        which = [clusters[row] for row in np.flatnonzero(missing).tolist()]
        raise InputError(
            f"Column {quoted(name)} is missing for {'cluster' if len(which) == 1 else 'clusters'} "
            f"{listed(which)} ({row_list(rows[missing])}). Fill in a value, if only an estimate, or leave "
            "the column out."
        )


def _require_contrast(found: Characteristic) -> None:
    if len(set(found.values)) == 1:
        raise InputError(
            f"Column {quoted(found.name)} is the same in every cluster, so there is nothing to match or "
            "balance on. Leave it out."
        )
    if len(found.levels) > min(MOST_CATEGORIES, max(len(found.values) - 1, 2)):
        raise InputError(
            f"Column {quoted(found.name)} has {len(found.levels):,} categories among "
            f"{counted(len(found.values), 'cluster')}, too many to match or balance on. Group its values, "
            "or leave it out."
        )
