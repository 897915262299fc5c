"""The population that the trial's clusters stand for: typed in, read from a frame, or the trial itself."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from crct_core.analysis.specification import AnalysisSpec
from crct_core.arrays import Array
from crct_core.errors import InputError
from crct_core.notices import ADVICE, Notice
from crct_core.tables.columns import joint_labels, numbers
from crct_core.tables.grouping import Grouping
from crct_core.wording import as_typed, counted, listed


class Totals(NamedTuple):
    """Clusters and units in each block of the population. None where units are unknown."""

    clusters: Array
    units: Array | None


def typed_totals(spec: AnalysisSpec, size: Array, block: Array, unequal: bool) -> Totals:
    """The totals where there is no frame. `block` numbers each cluster's block, and `unequal` is
    whether clusters had unequal chances of being sampled.
    """
    sampled, seen = len(size), float(size.sum())
    clusters, units = spec.population_clusters, spec.population_units
    if clusters is not None and clusters < sampled:
        raise InputError(
            f"The population has {clusters:,} clusters, fewer than the {sampled:,} in the trial. "
            "Correct it, or leave it blank if the trial's own clusters are the population."
        )
    unsampled = 0 if clusters is None else clusters - sampled
    if units is not None and units < seen + unsampled and not np.isclose(units, seen + unsampled, rtol=1e-12):
        others = f", and the {unsampled:,} other clusters hold at least one each" if unsampled else ""
        raise InputError(
            f"The population has {units:,.0f} units, but the trial's clusters alone hold "
            f"{seen:,.0f}{others}. Correct it, or leave it blank."
        )
    if not unsampled and not unequal:
        if units is not None and not np.isclose(units, seen, rtol=1e-9):
            raise InputError(
                f"The population has {units:,.0f} units, but its clusters are taken to be the trial's "
                f"{sampled:,}, which hold {seen:,.0f}. Give the number of clusters in the population if "
                "there are more, or the column of cluster sizes if only some units were measured."
            )
        return Totals(np.bincount(block), np.bincount(block, size))
    if spec.block:
        raise InputError(
            "With blocks and sampled clusters, each block's share of the population is needed. Add a frame "
            "that lists the population's clusters, or leave the population and the sampling probabilities "
            "blank to estimate the effect for the trial's own clusters."
        )
    return Totals(np.array([clusters or sampled]), None if units is None else np.array([float(units)]))


class Frame:
    """A table of the population's clusters, with the trial's own names for its id and block columns."""

    def __init__(self, table: pd.DataFrame, spec: AnalysisSpec, trial_clusters: Array) -> None:
        if not spec.cluster:
            raise InputError("A frame is matched to the trial by cluster id. Name the cluster column.")
        self._table, self._spec, self._names = table, spec, trial_clusters
        ids = self._complete_labels(spec.cluster)
        if not (index := pd.Index(ids)).is_unique:
            raise InputError(
                f"Cluster '{ids[index.duplicated().argmax()]}' appears twice in the frame. Give it one row a "
                "cluster."
            )
        self._rows = index.get_indexer(pd.Index(trial_clusters))
        if (self._rows < 0).any():
            raise InputError(
                f"The frame lacks the trial's cluster {listed(list(trial_clusters[self._rows < 0]))}. "
                "It must list every cluster of the population, with the same ids as the trial."
            )
        self._size_column = spec.frame_size or spec.cluster_size
        self._sizes = None if self._size_column is None else numbers(table, self._size_column, "frame")
        if self._sizes is None and spec.estimand != "cluster":
            raise InputError("Name the frame's column that holds the number of units in each cluster.")
        if self._sizes is not None and not (valid := np.isfinite(self._sizes) & (self._sizes >= 1)).all():
            raise InputError(
                f"The frame has no usable size in '{self._size_column}' for cluster '{ids[valid.argmin()]}'. "
                "Give every cluster a size of 1 or more."
            )

    def sizes(self, own: Array | None) -> Array | None:
        """The sizes of the trial's clusters, which must agree with any that the trial gives."""
        if self._sizes is None:
            return own
        sizes = self._sizes[self._rows]
        if own is not None:
            self._require_agreement("size", own, sizes)
        return sizes

    def totals(self, cluster_blocks: Array, blocks: list[str]) -> tuple[Totals, list[Notice]]:
        """The totals of the blocks analysed. `cluster_blocks` names each trial cluster's block."""
        held = np.full(len(self._table), "", dtype=object)
        if self._spec.block:
            held = self._complete_labels(self._spec.block)
            self._require_agreement("block", cluster_blocks, held[self._rows])
        code = pd.Index(blocks).get_indexer(pd.Index(held))
        inside = code >= 0
        notices = []
        if not inside.all():
            message = (
                f"The frame's block {listed(sorted(set(held[~inside])))} has no comparison in the trial. The "
                f"effect is for the other blocks, which hold {inside.sum():,} of the frame's {len(held):,} "
                "clusters."
            )
            notices.append(
                Notice("frame_block_left_out", message, ADVICE, blocks=tuple(sorted(set(held[~inside]))))
            )
        units = None if self._sizes is None else np.bincount(code[inside], self._sizes[inside])
        return Totals(np.bincount(code[inside]), units), notices

    def _complete_labels(self, names: tuple[str, ...]) -> Array:
        coded = joint_labels(self._table, names, "frame")
        if (coded.codes < 0).any():
            raise InputError(
                f"Row {self._table.index[int(coded.codes.argmin())]} of the frame is blank in "
                f"{listed(names)}. Fill it in."
            )
        return np.array(coded.names, dtype=object)[coded.codes]

    def _require_agreement(self, what: str, trial: Array, frame: Array) -> None:
        if (differs := trial != frame).any():
            bad = differs.argmax()
            raise InputError(
                f"Cluster '{self._names[bad]}' has {what} {trial[bad]} in the trial and {frame[bad]} in the "
                "frame. Correct one of them."
            )


def cluster_sizes(groups: Grouping, measured: Array, name: str | None, frame: Frame | None = None) -> Array:
    size = None if name is None else groups.constant_number(name, "size")
    if frame is not None:
        size = frame.sizes(size)
    if size is None:
        return measured
    if (short := size < measured).any():
        bad = short.argmax()
        others = (
            f" The same holds for {counted(short.sum() - 1, 'other cluster')}." if short.sum() > 1 else ""
        )
        source = "the frame" if name is None else f"'{name}'"
        raise InputError(
            f"Cluster '{groups.names[bad]}' has size {as_typed(size[bad])} in {source}, below the "
            f"{measured[bad]:,.0f} units measured in it.{others} The size is the number of units in the "
            "whole cluster: correct it, or analyse without this column."
        )
    return size


def probabilities(groups: Grouping, spec: AnalysisSpec) -> Array | None:
    if spec.sampling_probability is None:
        return None
    probability = groups.constant_number(spec.sampling_probability, "sampling probability")
    if not (valid := (probability > 0) & (probability <= 1)).all():
        raise InputError(
            f"Cluster '{groups.names[valid.argmin()]}' has {probability[valid.argmin()]:.10g} in "
            f"'{spec.sampling_probability}'. A sampling probability is above 0 and at most 1; "
            "if the column holds weights, use 1/weight."
        )
    return probability
