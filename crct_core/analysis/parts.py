"""One outcome's rows in two arms, reduced as a whole and in each subgroup."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from crct_core.analysis.preparing.arms import TREATED_ARM
from crct_core.analysis.preparing.baselines import within_subgroups
from crct_core.analysis.preparing.one_outcome import for_outcome
from crct_core.analysis.preparing.prepared import Prepared
from crct_core.analysis.reducing.domain import domain
from crct_core.analysis.reducing.reduce import Reduction, reduce
from crct_core.analysis.reducing.selection import arms_of
from crct_core.analysis.reducing.trial import Trial
from crct_core.analysis.subgroups import Subgroups, find_subgroups
from crct_core.arrays import Array
from crct_core.errors import InputError
from crct_core.notices import ADVICE, Notice

T = TypeVar("T")


def attempt(step: Callable[..., T], *arguments: Any) -> T | InputError:
    try:
        return step(*arguments)
    except InputError as error:
        return error


def succeeded(outcome: T | InputError) -> T:
    """What an attempt gave, or its error again."""
    if isinstance(outcome, InputError):
        raise outcome
    return outcome


@dataclass(frozen=True)
class Part:
    """The whole trial, or a subgroup, with the `rows` that it was reduced from."""

    trial: Trial
    rows: Reduction
    members: Array | None = None
    """For a domain, which of the whole trial's kept rows it has."""


@dataclass(frozen=True, eq=False)
class Parts:
    """A subgroup is named by its value, and the whole trial by None."""

    prepared: Prepared
    subgroups: Subgroups | None = None

    @cached_property
    def whole(self) -> Reduction | InputError:
        return attempt(reduce, self.prepared)

    def alone(self, subgroup: str | None) -> Reduction | InputError:
        """Its rows as a trial of their own, which is how the other methods take them."""
        if subgroup is None or self.subgroups is None:
            return self.whole
        own = attempt(self.subgroups.alone, self.prepared, self.subgroups.values.index(subgroup))
        return own if isinstance(own, InputError) else attempt(reduce, own)

    def part(self, subgroup: str | None) -> Part:
        if subgroup is None or self.subgroups is None or self.subgroups.own_trials:
            rows = succeeded(self.alone(subgroup))
            return Part(rows.trial, rows)
        rows, marked = succeeded(self.whole), self.marks(subgroup)
        trial = domain(rows, marked, self.subgroups.splits_clusters)
        return Part(trial, rows, rows.selection.groups.kept(marked))

    def marks(self, subgroup: str | None) -> Array:
        """Which of the prepared rows it has."""
        if subgroup is None or self.subgroups is None:
            return np.ones(len(self.prepared.rows), dtype=bool)
        return self.subgroups.codes == self.subgroups.values.index(subgroup)

    def with_options(self, **options: Any) -> "Parts":
        return replace(self, prepared=replace(self.prepared, spec=replace(self.prepared.spec, **options)))


def subgroups_of(shared: Prepared, prepared: Prepared) -> tuple[Prepared, Subgroups]:
    """One outcome's subgroups, and its rows as they are for them: without ids, each has its own baseline.

    `shared` are the rows that every outcome starts from, and `prepared` this outcome's.
    """
    spec, rows, earlier = prepared.spec, prepared.rows, prepared.earlier
    subgroups = find_subgroups(prepared)
    if earlier is None or spec.unit or not subgroups.splits_clusters or spec.subgroup == spec.wave:
        return prepared, subgroups
    assert spec.subgroup is not None
    (name,), then = spec.outcome, subgroups.codes_in(earlier, spec.subgroup)
    if (then < 0).all():
        problem = f"No row of the baseline round is in a subgroup of '{spec.subgroup}'"
        if spec.change:
            raise InputError(
                f"{problem}, so a subgroup's own change is not known. Name the participant id (--unit), or "
                "adjust for the baseline without subtracting it (--change)."
            )
        message = f"{problem}, so each subgroup was adjusted for the baseline of its whole cluster."
        notice = Notice("subgroup_lacks_baseline", message, ADVICE, column=spec.subgroup)
        return prepared, replace(subgroups, notices=(*subgroups.notices, notice))
    own = for_outcome(
        within_subgroups(shared, name, subgroups.codes_in(shared.rows, spec.subgroup), then), name
    )
    compared = np.isin(own.rows.arms, rows.arms[arms_of(prepared).codes <= TREATED_ARM])
    return own, replace(subgroups, codes=np.where(compared, subgroups.codes_in(own.rows, spec.subgroup), -1))
