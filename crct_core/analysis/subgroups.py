"""Who is in each subgroup, and whether a subgroup is a trial of its own or a domain of the whole."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from crct_core.analysis.preparing.analysed import arm_rows
from crct_core.analysis.preparing.arms import CONTROL_ARM, TREATED_ARM
from crct_core.analysis.preparing.prepared import Prepared
from crct_core.analysis.preparing.rows import Rows
from crct_core.analysis.preparing.units import in_several
from crct_core.analysis.reducing.selection import arms_of, cluster_ids
from crct_core.arrays import Array, divide
from crct_core.errors import InputError, UnevenArmsError
from crct_core.notices import ADVICE, THREAT, Notice
from crct_core.tables.codebook import Codebook
from crct_core.tables.columns import (
    Labels,
    codes_of,
    column,
    joint_labels,
    labels,
    numbers,
    plain_number,
    relabel,
    text_of,
)
from crct_core.tables.dates import as_days, day_text
from crct_core.tables.grouping import Grouping
from crct_core.tables.order import in_order
from crct_core.wording import as_typed, counted, row_list

MOST_SUBGROUPS = 30


class Median(NamedTuple):
    value: float
    shown: str


@dataclass(frozen=True)
class Subgroups:
    """`codes` numbers each prepared row's subgroup, with −1 for none. `values` are the codes as written."""

    codes: Array
    values: list[str]
    names: list[str]
    in_both_arms: Array
    splits_clusters: bool
    own_trials: bool
    """Whether each is made of whole clusters in a trial without blocks, or of whole blocks."""
    notices: tuple[Notice, ...]
    median: Median | None = None

    def codes_in(self, rows: Rows, name: str) -> Array:
        """The subgroup of each of these rows by its own value, whatever its arm or round."""
        coded = _coded(rows.data, rows.codebook, name, self.median)
        place = {value: index for index, value in enumerate(self.values)}
        written = _as_written(coded.names, rows, name)
        return np.array([*(place.get(value, -1) for value in written), -1])[coded.codes]

    def alone(self, prepared: Prepared, index: int) -> Prepared:
        """One subgroup's rows, as if they were the whole trial."""
        spec, frame = prepared.spec, prepared.frame
        if not self.in_both_arms[index]:
            raise UnevenArmsError(
                f"Only one arm has rows where '{spec.subgroup}' is '{self.names[index]}', so there is "
                "nothing to compare. A subgroup needs clusters of both arms (--subgroup)."
            )
        if self.splits_clusters:  # Only the regressions are fitted to these, and they need no population.
            spec = replace(
                spec, cluster_size=None, population_clusters=None, population_units=None, frame_size=None
            )
            frame = None
        elif frame is not None:
            assert spec.subgroup is not None
            held = _coded(frame, Codebook.of(frame), spec.subgroup, self.median, "frame")
            written = _as_written(held.names, prepared.rows, spec.subgroup)
            frame = frame[np.array([*written, ""], dtype=object)[held.codes] == self.values[index]]
        return replace(prepared.keep(self.codes == index), spec=spec, frame=frame)


def find_subgroups(prepared: Prepared, median: Median | None = None) -> Subgroups:
    """A split is at the `median` of other rows, if one is given."""
    arms = arms_of(prepared).codes
    compared = arms <= TREATED_ARM
    spec, data, name = prepared.spec, prepared.rows.data, prepared.spec.subgroup
    assert name is not None
    if spec.median_split and median is None:
        median = _median(prepared, name)
    if (
        median is None
        and (count := len(np.unique(codes_of(column(data, name))[compared]))) > MOST_SUBGROUPS + 1
    ):
        raise _too_many(data, name, count)
    coded = _coded(data, prepared.rows.codebook, name, median)
    codes = np.where(compared, coded.codes, -1)
    ids = cluster_ids(prepared)
    whole_clusters, codes = _if_shared(data, ids, codes, compared)
    own_trials = whole_clusters and (
        not spec.block or _if_shared(data, joint_labels(data, spec.block), codes, compared)[0]
    )
    if own_trials and (spec.population_clusters is not None or spec.population_units is not None):
        raise InputError(
            f"The population's totals do not say how much of it lies in each subgroup of '{name}'. Give a "
            "frame with that column, or leave the totals blank to estimate the effects for the trial's own "
            "clusters."
        )
    used = np.unique(codes[codes >= 0]).tolist()
    written = _as_written(coded.names, prepared.rows, name)
    if median is None:
        used = in_order(data[name], used, written)
    if len(used) > MOST_SUBGROUPS:
        raise _too_many(data, name, len(used))
    if not used:
        raise InputError(f"Column '{name}' is blank in every row analysed. Choose another as the subgroup.")
    notices = []
    if (blank := compared & (codes < 0)).any():
        message = (
            f"Column '{name}' is blank in {counted(blank.sum(), 'row')} ({row_list(data.index[blank], 3)}). "
            "They are in the overall result, and in no subgroup."
        )
        notices.append(Notice("missing_subgroup", message, ADVICE, column=name, rows=int(blank.sum())))
    if prepared.rows.underlying(name) == spec.received or (
        not whole_clusters and _follows_arm(codes, arms, ids)
    ):
        message = (
            f"The subgroups of '{name}' seem to depend on the arm. If it was decided after assignment, as "
            "take-up is, the comparisons within them are not randomized: report the overall result, with the "
            "complier effect if it is the treatment received (--received)."
        )
        notices.append(Notice("subgroup_follows_arm", message, THREAT, column=name))
    position = np.full(len(coded.names) + 1, -1)
    position[used] = np.arange(len(used))
    values, labelled = [written[code] for code in used], prepared.rows.codebook.value_labels.get(name, {})
    names = [labelled.get(coded.names[code], written[code]) for code in used]
    both = np.logical_and(
        *(
            np.bincount(codes[arms == arm] + 1, minlength=len(position))[1:][used]
            for arm in (TREATED_ARM, CONTROL_ARM)
        )
    )
    return Subgroups(
        position[codes], values, names, both, not whole_clusters, own_trials, tuple(notices), median
    )


def _as_written(values: list[str], rows: Rows, name: str) -> list[str]:
    """The file's own codes, where a subgroup that is also a covariate was read as yes and no."""
    own = rows.codebook.file_codes(name)
    codes = {text_of(number): code for number, code in own.items()}
    return [codes.get(value, value) for value in values]


def _follows_arm(codes: Array, arms: Array, ids: Labels) -> bool:
    """Whether a subgroup is in every cluster of one arm, or nearly, and in none of the other's."""
    shares = []
    for arm in (TREATED_ARM, CONTROL_ARM):
        rows, width = (arms == arm) & (codes >= 0) & (ids.codes >= 0), codes.max() + 1
        held = np.bincount(ids.codes[rows] * width + codes[rows], minlength=len(ids.names) * width) > 0
        present = held.reshape(-1, width)
        shares.append(divide(present.sum(axis=0), present.any(axis=1).sum()))
    return bool(((np.minimum(*shares) == 0) & (np.maximum(*shares) > 0.8)).any())


def _if_shared(data: pd.DataFrame, ids: Labels, codes: Array, compared: Array) -> tuple[bool, Array]:
    """Whether the rows of each cluster or block agree; and if so the codes, with blanks filled
    from the rest.
    """
    identified = compared & (ids.codes >= 0)
    if not identified.any():
        return True, codes
    groups = Grouping(data, ids, identified)
    own, differing = groups.per_cluster(codes[identified], codes[identified] >= 0, fill=-1)
    if not len(differing):
        codes = codes.copy()
        codes[identified] = own[groups.codes]
    return not len(differing), codes


def _coded(
    data: pd.DataFrame, codebook: Codebook, name: str, median: Median | None, table: str = "data"
) -> Labels:
    if median is None:
        return labels(column(data, name, table))
    values = _amounts(data, codebook, name, table)[0]
    return relabel(
        np.where(np.isnan(values), -1, values > median.value),
        [f"up to {median.shown}", f"above {median.shown}"],
    )


def _amounts(data: pd.DataFrame, codebook: Codebook, name: str, table: str = "data") -> tuple[Array, bool]:
    """The column as numbers, and whether those are days."""
    days = as_days(column(data, name, table), codebook)
    return (numbers(data, name, table), False) if days is None else (np.floor(days), True)


def _median(prepared: Prepared, name: str) -> Median:
    """Over every arm in the analysis. A column that describes clusters counts each of them once."""
    (values, dated), clusters = (
        _amounts(prepared.rows.data, prepared.rows.codebook, name),
        prepared.rows.clusters,
    )
    known = arm_rows(prepared).compared & np.isfinite(values)
    values, clusters = values[known], clusters[known]
    if (clusters >= 0).any() and not in_several(clusters, pd.factorize(values)[0]).any():
        codes, firsts = np.unique(clusters, return_index=True)
        values = values[firsts[codes >= 0]]
    if not len(values) or (median := float(np.median(values))) == values.max():
        raise InputError(
            f"No row has '{name}' above its median, so it cannot be split there. Use its own values, or "
            "another column."
        )
    return Median(median, day_text(median) if dated else as_typed(median))


def _too_many(data: pd.DataFrame, name: str, count: int) -> InputError:
    split = "Choose"
    if all(plain_number(text_of(each)) is not None for each in column(data, name).dropna()[:100]):
        split = "Split it at its median (--median-split), or choose"
    return InputError(
        f"Column '{name}' has over {min(count - 1, MOST_SUBGROUPS)} values. {split} a column with at most "
        f"{MOST_SUBGROUPS} subgroups."
    )
