"""Checks that each cluster lies in one arm and one block, and tells the causes apart where it does not."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from crct_core.analysis.preparing.arms import TREATED_ARM
from crct_core.analysis.preparing.rows import Rows
from crct_core.analysis.specification import AnalysisSpec
from crct_core.arrays import Array
from crct_core.errors import AmbiguousClustersError, InputError
from crct_core.hints import suggests
from crct_core.notices import THREAT, Notice
from crct_core.tables.columns import coded, combined, joint_labels, plain_number, text_of
from crct_core.tables.grouping import Grouping
from crct_core.wording import counted, listed, row_list

_CANDIDATE_COLUMNS = 60
_STRAY_SHARE = 0.02
_LEAST_HALF = 0.12
_GROUPS = ("place", "block", "cluster", "cohort")


def arms_and_blocks(
    rows: Rows, groups: Grouping, arm: Array, spec: AnalysisSpec
) -> tuple[Array, Array, list[str]]:
    """Each cluster's arm, its block's number, and the blocks' names. `arm` covers the kept rows."""
    cluster_arm, mixed_arm = groups.per_cluster(arm, fill=0)
    block, names = np.zeros(len(cluster_arm), dtype=int), [""]
    if spec.block:
        codes, names = joint_labels(groups.data, spec.block)
        codes = groups.kept(codes)
        block, mixed_block = groups.per_cluster(codes, codes >= 0, fill=-1)
        if len(mixed_block):
            raise _Conflict(rows, groups, spec, codes).of_blocks(bool(len(mixed_arm)), arm)
    if len(mixed_arm):
        raise _Conflict(rows, groups, spec, arm.astype(int)).of_arms()
    if (block < 0).any():
        raise InputError(
            f"Cluster '{groups.names[block.argmin()]}' has no block in {listed(spec.block)}. Fill it in."
        )
    order = sorted(range(len(names)), key=names.__getitem__)
    return cluster_arm, np.argsort(order)[block], [names[index] for index in order]


def arm_in_id_notices(spec: AnalysisSpec) -> list[Notice]:
    if spec.treatment not in spec.cluster:
        return []
    message = (
        f"The arm '{spec.treatment}' is part of the cluster id. That is right only if each arm numbers its "
        "own clusters. If it instead splits real clusters, by who took the treatment or by period, this is "
        "not a randomized comparison and the result is wrong."
    )
    return [Notice("arm_in_cluster_id", message, THREAT, column=spec.treatment)]


def _count(*codes: Array) -> int:
    """How many combinations of these codes occur."""
    joint = combined(codes)
    return len(np.unique(joint[joint >= 0]))


def _runs(*codes: Array) -> int:
    """How many unbroken runs of rows they form."""
    return 1 + int(np.count_nonzero(np.diff(combined(codes))))


class _Conflict:
    """Clusters whose rows disagree on `values`, which code the arm or the block."""

    def __init__(self, rows: Rows, groups: Grouping, spec: AnalysisSpec, values: Array) -> None:
        self._rows, self._groups, self._spec, self._values = rows, groups, spec, values
        self._ids, cells = groups.codes, combined([groups.codes, values])
        known = np.flatnonzero(cells >= 0)
        by_size = known[np.argsort(np.bincount(cells[known])[cells[known]], kind="stable")]
        usual = np.zeros(len(groups.counts), dtype=int)
        usual[self._ids[by_size]] = values[by_size]
        self._odd = known[values[known] != usual[self._ids[known]]]
        self._mixed = np.unique(self._ids[self._odd])

    def of_blocks(self, arms_differ: bool, arm: Array) -> InputError:
        block, ids = self._spec.block, self._ids
        settled = arms_differ and _count(ids, self._values) == _count(ids, self._values, arm)
        if not self._strays() and (settled or _runs(ids, self._values) == _count(ids, self._values)):
            return self._restarting("block", block, block)
        advice = (
            "A block is a group of whole clusters within which treatment was assigned: correct the rows, or "
            "choose another column."
        )
        return InputError(f"{self._problem('block', block)} {advice}")

    def of_arms(self) -> InputError:
        ids, arm, treatment = self._ids, self._values, self._spec.treatment
        problem = self._problem("arm", (treatment,))
        others = list(self._other_columns())
        settling = [(name, codes) for name, codes in others if codes.min() >= 0 and self._settles(codes)]
        for name, codes in settling:
            if self._is_period(name, codes):
                message = (
                    f"The arm in '{treatment}' changes with '{name}' in "
                    f"{counted(len(self._mixed), 'cluster')}, such as "
                    f"'{self._groups.names[self._mixed[0]]}'. Stepped-wedge and crossover designs are not "
                    "covered: there the effect must be told apart from the passing of time. If instead this "
                    "is a parallel trial with a baseline round, choose the column of the arm that was "
                    "assigned, or the round to analyse (--wave)."
                )
                if not suggests(name, "round", "period"):
                    message += (
                        f" If '{name}' is no time, but tells apart groups that were each randomized, "
                        f"identify a cluster by {listed((name, *self._spec.cluster))} (--cluster)."
                    )
                return InputError(message)
        if self._strays():
            return InputError(
                f"{problem} A cluster has one arm, so correct the arm or the cluster id there. Anyone who "
                "moved, or did not take the treatment, keeps the cluster and the arm that they were assigned."
            )
        for name, codes in sorted(settling, key=lambda each: _count(ids, each[1])):
            shared = _count(codes, arm) > 1.5 * _count(codes) and _count(codes) <= _count(ids, codes) / 2
            if shared and self._forms_groups(name, codes):
                return self._restarting("arm", (treatment,), (name,))
        assigned = next((name for name, codes in others if self._decides_who_can_differ(codes)), None)
        if assigned is None and (finer := self._finer_id()) is not None:
            return AmbiguousClustersError(
                f"{problem} Each '{finer}' lies in one such cluster and has one arm. If those are what was "
                f"randomized, make '{finer}' the cluster (--cluster). If instead '{treatment}' is the "
                "treatment that people received, give as the arm what each cluster was assigned.",
                (finer,),
            )
        if assigned is None and self._look_restarted(others):
            return self._restarting("arm", (treatment,), (treatment,))
        instead = "the column of what each cluster was assigned" + (
            f", which may be '{assigned}'" if assigned else ""
        )
        return InputError(
            f"{problem} It looks like the treatment that people received, which was not randomized. Give as "
            f"the arm {instead}, and '{treatment}' as the treatment received (--received). If people were "
            "randomized one by one, this is not a cluster trial; and two clusters that share an id each need "
            "one of their own. Anyone who moved keeps the cluster that they were assigned in."
        )

    def _problem(self, what: str, columns: tuple[Any, ...]) -> str:
        groups = self._groups
        named = self._odd if self._strays() else self._odd[self._ids[self._odd] == self._mixed[0]][:1]
        subject = f"Cluster {listed(groups.names[self._mixed[:1]])} is"
        if len(self._mixed) > 1:
            subject = f"Clusters {listed(groups.names[self._mixed], 5 if self._strays() else 2)} are"
        verb = "differs from other rows of its" if len(named) == 1 else "differ from the other rows of their"
        return (
            f"{subject} in more than one {what}: in column {listed(columns)}, "
            f"{row_list(groups.row(named), 10)} {verb} cluster."
        )

    def _restarting(self, what: str, source: tuple[Any, ...], within: tuple[Any, ...]) -> InputError:
        columns = tuple(dict.fromkeys((*within, *self._spec.cluster)))
        apart = (
            ""
            if within == source
            else f"or if each {listed(within)} of a cluster was randomized separately, "
        )
        return AmbiguousClustersError(
            f"{self._problem(what, source)} The ids seem to restart in each {listed(within)}. If they do, "
            f"{apart}identify a cluster by the columns {listed(columns)} together (--cluster). Otherwise "
            f"correct the {what}.",
            columns,
        )

    def _strays(self) -> bool:
        """Whether there are only a few odd rows, as slips of the hand leave."""
        few = len(self._odd) <= max(_STRAY_SHARE * len(self._ids), min(3, len(self._ids) / 10))
        return few or len(self._mixed) == 1

    def _other_names(self) -> list[Any]:
        taken = {*self._spec.outcome, self._spec.treatment, *self._spec.cluster}
        return [name for name in self._rows.names if name not in taken]

    def _other_columns(self) -> Iterator[tuple[Any, Array]]:
        """The codes of other columns with few values, in the order of those values."""
        names = self._other_names()
        names.sort(
            key=lambda name: not (suggests(name, "round", *_GROUPS) or name == self._spec.cluster_size)
        )
        for name in names[:_CANDIDATE_COLUMNS]:
            try:
                codes, values = coded(self._rows.any_column(name, self._groups.positions))
            except InputError:
                continue
            if 1 < len(values) <= max(2 * len(self._groups.counts), 60):
                texts = [text_of(each) for each in values]
                ranks = (
                    pd.Series([(plain_number(text) or 0, text) for text in texts]).rank().to_numpy(dtype=int)
                )
                yield name, np.append(np.where([bool(text) for text in texts], ranks, -1), -1)[codes]

    def _settles(self, codes: Array) -> bool:
        """Whether a cluster id and this column together always have one arm."""
        return _count(self._ids, codes) == _count(self._ids, codes, self._values)

    def _forms_groups(self, name: Any, codes: Array) -> bool:
        """Whether it could be part of a cluster's id: it measures nothing, and many rows share it."""
        spec = self._spec
        if name in {*spec.baseline, spec.cluster_size, spec.weights, spec.person_time, spec.received}:
            return False
        if suggests(name, "result", "size", "count"):
            return False
        measured = name in spec.covariates or suggests(name, "baseline", "outcome", "age or sex", "amount")
        if measured and not suggests(name, *_GROUPS, "id"):
            return False
        mixed = np.isin(self._ids, self._mixed)
        if 2 * _count(self._ids[mixed], codes[mixed]) > mixed.sum():
            return False
        values = coded(self._rows.any_column(name, self._groups.positions))[1]
        return not any((plain_number(text_of(value)) or 0) % 1 for value in values)

    def _finer_id(self) -> Any:
        """The id of the largest groups that each lie in one of the named clusters, and in one arm."""
        ids, arm = self._ids, self._values
        treated_somewhere = len(np.unique(ids[arm == TREATED_ARM]))
        if treated_somewhere == len(self._mixed) < 0.8 * _count(ids):  # As when some households decline.
            return None
        found = {}
        names = [name for name in self._other_names() if suggests(name, "id", *_GROUPS)]
        for name in names[:_CANDIDATE_COLUMNS]:
            codes = self._rows.codes(name, self._groups.positions)
            if (
                codes.min() >= 0
                and _count(codes) == _count(ids, arm, codes)
                and self._forms_groups(name, codes)
            ):
                found[name] = _count(codes)
        return min(found, key=found.__getitem__, default=None)

    def _is_period(self, name: Any, codes: Array) -> bool:
        """By its name; or because every cluster has every value, and all switch or none ever
        switches back.
        """
        ids, arm = self._ids, self._values
        if suggests(name, "round", "period"):
            # Weeks attended say who was treated. A period says so only if every cluster switches at once.
            return _count(codes, arm) > _count(codes) or len(self._mixed) == _count(ids)
        crossed = _count(ids, codes) >= 0.8 * _count(ids) * _count(codes)
        group = suggests(name, *_GROUPS)
        if group or not crossed or _count(codes, arm) == _count(codes) or len(self._mixed) < 4:
            return False
        order = np.lexsort((codes, ids))
        steps = np.diff(arm[order])[np.diff(ids[order]) == 0]
        return bool((steps >= 0).all() or (_count(codes) == 2 and len(self._mixed) == _count(ids)))

    def _decides_who_can_differ(self, codes: Array) -> bool:
        """Whether this is a two-valued property of clusters that goes with take-up, as an assignment does."""
        if codes.min() < 0 or _count(codes) != 2 or _count(self._ids, codes) != _count(self._ids):
            return False
        low, high = sorted(self._values[codes == code].mean() for code in np.unique(codes))
        return bool(low == 0 or high == 1 or high - low > 0.25)

    def _halves_are_like_clusters(self) -> bool:
        """Two clusters under one id are of like size, and together larger than a cluster with its own."""
        sizes = self._groups.counts
        shared, own = sizes[self._mixed], np.delete(sizes, self._mixed)
        if len(self._odd) < _LEAST_HALF * shared.sum():
            return False
        return len(own) < 3 or bool(own.mean() < 0.75 * shared.mean())

    def _look_restarted(self, others: list[tuple[Any, Array]]) -> bool:
        """Most ids are in both arms, and each half is a run of rows of its own or has a size of its own."""
        ids, arm = self._ids, self._values
        halves = _count(ids, arm)
        if len(self._mixed) < 0.8 * min(len(np.unique(ids[arm == code])) for code in (0, 1)):
            return False
        if not self._halves_are_like_clusters():
            return False
        for _, codes in others:
            if (
                codes.min() >= 0
                and _count(codes) > 3
                and _count(ids) < _count(ids, codes) <= _count(ids, arm, codes) == halves
            ):
                return True
        apart = _runs(ids) == halves or len(self._mixed) >= 0.8 * _count(ids)
        return _runs(ids, arm) == halves and apart
